"""Vertical piles under a rigid cap, solved as a whole group (Kaynia & Kausel 1982).

`column` finds the modes of the layers, `single` solves each kind of pile alone, and `group` joins
them by the waves that pass between them. Axes and units are those of `ground`.
"""
