"""The order of the blocks, and the game that each plays. Nothing here chooses an action."""
