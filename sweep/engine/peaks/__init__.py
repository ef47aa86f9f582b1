"""Finds maxima along an axis that is never stored, and refines them on the model itself."""
