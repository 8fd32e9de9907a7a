"""The queries on the table of policies: `matrix`, `dominance` and `ne --policies`."""
