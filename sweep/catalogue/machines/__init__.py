"""A machine on a block, declared from its tables: its bodies, its supports and their response."""
