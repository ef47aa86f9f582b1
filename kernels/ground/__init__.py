"""Rigid foundations on and in layered ground, with the time factor exp(i w t).

The ground's flexibility at each wavenumber (`layers`, `wall`) is sampled along the real axis
(`spectrum`) and integrated against the tractions of a plan (`rectangle`, `radial`). `galerkin`
solves for the tractions, and `impedance` chooses how many there are.
"""
