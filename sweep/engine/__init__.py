"""Runs chains of compiled stages over broadcast arrays. It knows no physics, labels or units."""
