"""Turns what users give (values, ranges and units) into checked arrays."""
