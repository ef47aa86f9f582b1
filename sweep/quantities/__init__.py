"""Numbers with units: how engineers spell them, and the factors between them."""
