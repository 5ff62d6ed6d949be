"""
Scalar invariants and invariant coframes of the objects that have a canonical connection.

These are metrics, and equations of order two, under all transformations of their variables.
"""
