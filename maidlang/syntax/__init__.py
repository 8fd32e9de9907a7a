"""Source text to a typed syntax tree with spans."""
