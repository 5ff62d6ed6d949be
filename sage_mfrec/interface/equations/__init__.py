"""Differential equations as Sage objects."""
