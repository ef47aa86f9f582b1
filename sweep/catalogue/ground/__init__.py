"""Layered ground and piles, and the models of their impedances."""
