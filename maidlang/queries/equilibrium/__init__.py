"""Queries about equilibria and best responses."""
