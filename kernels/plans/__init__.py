"""Rigid bases of any plan, alone or side by side, on the surface of layered ground.

`outline` is their geometry, `cells` cuts them up, `weights` integrates between the cells, `shapes`
reduces that to a few sets of forces, and `site` solves on any ground at any frequency.
"""
