"""Steps that shrink a game before the methods see it."""
