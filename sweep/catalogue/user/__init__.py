"""Models made from users' own functions."""
