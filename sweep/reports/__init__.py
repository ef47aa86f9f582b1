"""Outputs for people: a page with a calculation sheet and an explorer, and spreadsheets."""
