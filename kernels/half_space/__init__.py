"""Rigid strip and disk on an elastic half-space: the solver, its tables and their look-up."""
