"""Calls that run a model many times over: reductions, samples, Sobol indices and objectives."""
