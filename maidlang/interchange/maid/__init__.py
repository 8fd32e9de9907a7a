"""Writes `.maid` source."""
