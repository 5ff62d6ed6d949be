"""
The points at which two objects are matched.

The symmetries move some parameters of an object freely, so those may take any values. Fixing them
leaves a *slice*, which meets every orbit near it.
"""

from __future__ import annotations

from collections.abc import Iterator

from sage_mfrec.kernel.analysis.simple_points import GENERAL, SIMPLE, Place
from sage_mfrec.symmetries.concrete import Concrete
from sage_mfrec.symmetries.tangency import Tangency


def first_of(places: Iterator[Place]) -> Place:
    """The first of some points."""
    place = next(places, None)
    if place is None:
        raise ValueError(
            "no real point was found at which the submanifold is regular; check its formulas"
        )
    return place


def general_places(tangency: Tangency, fixed: Place) -> Iterator[Place]:
    """Points that look general, with simple values where the symmetries allow any."""
    for place in tangency.places(GENERAL):
        yield place | fixed if tangency.is_regular(place | fixed) else place


def slice_of(target: Concrete, near: Place | None = None) -> Place:
    """Values for the parameters that the symmetries move: those of ``near`` if it is regular."""
    tangency = target.finite_tangency
    is_usable = (
        near
        and set(near) == set(target.section.parameters)
        and not any(a.defined() for a in near.values())
    )
    place = (
        near
        if near and is_usable and tangency.is_simple(near)
        else first_of(tangency.places(SIMPLE))
    )
    return {z: place[z] for z in tangency.movable}
