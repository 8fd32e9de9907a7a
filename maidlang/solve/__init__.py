"""Best responses, equilibria and their verification."""
