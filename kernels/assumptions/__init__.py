"""Tests of the foundations' assumptions, in SI.

Each gives a ratio that is above 1 where the assumption is broken. The ratio is continuous there,
if the fault has a size, so that an optimiser can find its way out.
"""
