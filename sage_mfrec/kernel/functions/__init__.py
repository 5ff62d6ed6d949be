"""Roots and elementary functions, with their signs, derivatives and substitutions."""
