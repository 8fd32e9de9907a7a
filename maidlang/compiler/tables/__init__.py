"""Turns evaluated CPDs into exact tables."""
