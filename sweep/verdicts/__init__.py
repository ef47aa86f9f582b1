"""Judges a result against limits, and reads the verdict back."""
