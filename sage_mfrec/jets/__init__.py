"""Jet space, its differential field, the reading of input, and the arithmetic under them."""
