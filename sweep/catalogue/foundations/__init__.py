"""One machine on a block or a strip, on a uniform soil."""
