"""Bridges to optional packages."""
