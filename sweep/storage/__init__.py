"""Saving and opening results. A file appears whole or not at all."""
