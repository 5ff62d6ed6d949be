"""Cones, Janet and Pommaret bases, and the completion of differential systems."""

from .cones import Cone, ReesDecomposition
from .janet import is_delta_regular, janet_basis, multi_index_class, pommaret_basis

__all__ = [
    "Cone",
    "ReesDecomposition",
    "is_delta_regular",
    "janet_basis",
    "multi_index_class",
    "pommaret_basis",
]
