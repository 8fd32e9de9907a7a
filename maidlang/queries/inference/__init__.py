"""Queries about probabilities and expectations."""
