"""Game trees, the transformations between them and models, and file formats."""
