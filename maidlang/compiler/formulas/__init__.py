"""Formulas and the nodes that stand for their parts: in a file, in an announcement, in a query and in other worlds."""
