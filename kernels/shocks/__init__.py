"""A machine under blows, pulses and recorded forces.

(K(w) - w^2 M) q = f(w) is solved at the harmonics of a long period, with each shape's exact
transform, and transformed back. `shapes` gives f, `harmonics` solves, `transient` chooses the
period and the highest frequency, and `peaks` reads the histories. `blows` is a short cut to the
peaks after a hammer's blow.
"""
