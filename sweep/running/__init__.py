"""Turns a call into a labelled Dataset, computed at once or lazily through Dask."""
