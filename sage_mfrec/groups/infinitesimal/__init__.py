"""Generators, their Lie algebra, and the way back to the transformations."""
