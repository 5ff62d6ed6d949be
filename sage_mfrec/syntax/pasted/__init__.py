"""Equations and line elements as papers, Maple and Mathematica print them, as ordinary trees."""
