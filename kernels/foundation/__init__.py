"""Foundations in SI units, with speeds in rad/s and natural frequencies in Hz."""
