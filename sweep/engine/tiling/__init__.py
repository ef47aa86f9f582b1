"""Runs a plan's compiled stages over broadcast arrays, tile by tile."""
