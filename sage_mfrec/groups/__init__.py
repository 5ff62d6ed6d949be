"""Pseudo-groups: their presentations, determining equations and elements."""
