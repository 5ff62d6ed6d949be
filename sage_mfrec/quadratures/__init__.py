"""
Integration near one real point: of functions, of first-order equations, of vector fields.

All rings here are local. What is found is exact; what is not found is ``None``.
"""
