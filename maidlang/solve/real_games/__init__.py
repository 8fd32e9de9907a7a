"""What the methods for real actions and their judge both go by: the plays, the stages, and rules as formulas."""
