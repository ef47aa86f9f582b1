"""Nonlinear vertical vibration of a foundation (Novak 1960).

Each spring law is replaced by a linear spring whose stiffness W, over that at rest, depends on
the amplitude x. With r the frequency ratio, u = r^2 and z the damping ratio, x then solves eq 11:

    x^2 ((W - u)^2 + 4 z^2 u) = P^2

where P is the drive p under a constant force, and p u under a rotating mass.
"""
