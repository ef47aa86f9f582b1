"""Runs the stages that cost milliseconds, and shares their solves."""
