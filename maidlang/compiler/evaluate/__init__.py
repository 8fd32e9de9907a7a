"""Evaluates expressions, in all contexts at once."""
