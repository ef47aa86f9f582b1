"""Folds maxima, minima and sums into the tile loop."""
