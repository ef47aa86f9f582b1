"""A mat that bends: a Mindlin plate that also stretches, held at its underside.

`mesh` cuts it into triangles, `elements` integrates over them, and `shapes` reduces that to some
dozens of freedoms. `mat` puts the machine on those, `site` puts the ground or the piles under them,
and `response` solves.
"""
