"""Answers as text, JSON, pandas, numpy and networkx."""
