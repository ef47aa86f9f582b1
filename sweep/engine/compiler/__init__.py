"""Compiles kernels into row functions, and keeps them on disk."""
