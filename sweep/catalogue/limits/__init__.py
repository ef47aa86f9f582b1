"""What a verdict can test: limits, standards and assumptions, and a model with their ratios."""
