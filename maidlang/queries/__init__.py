"""The questions that can be asked of a game, and their answers as plain objects."""
