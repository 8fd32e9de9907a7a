"""Backward induction over the blocks, and the shapes of block that its methods look for."""
