"""The queries on games with real actions."""
