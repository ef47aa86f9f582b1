"""Study files: reading one, and running it."""
