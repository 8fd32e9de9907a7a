"""The equilibria in which interchangeable players use the same rules."""
