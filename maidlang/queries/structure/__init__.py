"""Queries about the diagram, which need no solving."""
