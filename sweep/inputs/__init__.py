"""Turns what users give (values, units, tables and study files) into checked arrays."""
