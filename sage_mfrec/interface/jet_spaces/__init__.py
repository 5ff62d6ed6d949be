"""Jet spaces, and the fields of formulas on them."""
