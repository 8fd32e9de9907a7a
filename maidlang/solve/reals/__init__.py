"""Pure equilibria and best responses of games with real actions."""
