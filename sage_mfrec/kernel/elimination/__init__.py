"""Polynomial ideals and their Gröbner bases."""
