"""The queries on a game with `repeat forever`."""
