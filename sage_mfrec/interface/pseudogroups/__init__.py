"""Pseudo-groups, their transformations and their vector fields."""
