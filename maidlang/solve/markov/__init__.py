"""Endless games: best responses, the test of a profile, and Markov perfect equilibria."""
