"""Which method solves what. `table.py` lists the methods in order, and `runner.py` tries them."""
