"""Values and inputs as people read them."""
