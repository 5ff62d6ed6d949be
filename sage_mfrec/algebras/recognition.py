"""Which of the known types of orbits a linear group has."""

from __future__ import annotations

import itertools

from .lorentz import Conics, lorentz_type
from .orbit_types import HalfLines, LinearGroup, OrbitType, Unimodular
from .phase_space import phase_type
from .quadrics import Hyperbolas, Quadrics, Spirals, orthogonal_basis
from .ranges import Ranges, varies
from .sparse import Operator, entries, mixture


def _orthogonal(group: LinearGroup, matrices: list[Operator], ranges: Ranges) -> OrbitType | None:
    forms = group.invariant_forms(matrices)
    basis = len(forms) == 1 and orthogonal_basis(forms[0], list(group.identity.values()))
    if not basis:
        return None
    found = Quadrics(group, forms[0], basis, ranges)
    signature = found.p, len(basis) - found.p
    if not found.is_present():
        return Spirals(group, found, ranges) if signature == (2, 0) else None
    if signature == (1, 1):
        return Hyperbolas(group, found)
    return Conics(group, found) if signature == (2, 1) else found


def orbit_type(group: LinearGroup, ranges: Ranges) -> OrbitType | None:
    """The orbits, if they are known."""
    size, dimension = len(group.keys), len(group.rows) - bool(group.scaling)
    if size == 1:
        return HalfLines(group)
    if dimension == size * size - 1:
        shears = ({j: {i: group.ring.one}} for i, j in itertools.permutations(group.keys, 2))
        return Unimodular(group) if all(map(group.lift, shears)) else None
    matrices = group.traceless()
    if size == 2 and dimension == len(matrices[:1]) == 1:  # its speed may depend on parameters
        ranges.require(speed := next(iter(entries(matrices[0]).values())))
        matrices = [mixture([(1 / speed, matrices[0])])]
    if not matrices or any(varies(a) for x in matrices for a in entries(x).values()):
        return None
    if dimension == size * (size - 1) // 2:
        return _orthogonal(group, matrices, ranges)
    if size == dimension == 6 and (found := lorentz_type(group, matrices, ranges)):
        return found
    is_phase_space = size > 2 and dimension * 8 == 24 + size * (size - 2)
    return phase_type(group, matrices, ranges) if is_phase_space else None
