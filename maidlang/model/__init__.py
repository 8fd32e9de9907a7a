"""The MAIM core: diagrams, tables and inference. It knows nothing of text."""
