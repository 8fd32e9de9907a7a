"""The game as a table over policies: listing them, their payoffs, and dominance."""
