"""Fits Novak's spring law to measured resonance curves."""
