"""Turns what users give (values, ranges and cases) into checked arrays on a grid."""
