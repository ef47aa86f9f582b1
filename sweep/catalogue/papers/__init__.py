"""The dimensionless models of the papers."""
