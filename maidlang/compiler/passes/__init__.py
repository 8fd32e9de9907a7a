"""The passes from a syntax tree to tables, one to a file."""
