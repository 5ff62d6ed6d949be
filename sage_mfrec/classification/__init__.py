"""The cases of a family by its symmetries, for constants and for given functions."""
