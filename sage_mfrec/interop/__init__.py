"""Bridges to optional packages."""

from .differential_algebra import to_differential_algebra

__all__ = ["to_differential_algebra"]
