"""Runs exact code for all values of some real unknowns at once, one case of their signs after another."""
