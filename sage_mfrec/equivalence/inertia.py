"""
Metrics and conformal structures that no real map relates, as their signatures differ.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: E = pseudogroups.metrics("t x y").equivalence("dt^2 - dx^2 - dy^2", "dt^2 + dx^2 + dy^2")
    sage: E.is_real(), E.transformation().components()[:3]
    (False, (t, x*sqrt(-1), y*sqrt(-1)))
"""

from __future__ import annotations

import itertools
import math

from sage_mfrec.algebras.quadrics import orthogonal_basis
from sage_mfrec.algebras.sparse import image, pairing
from sage_mfrec.geometries.natural import lifted
from sage_mfrec.groups.bundles.lifts import ConformalStructures, Lift, Tensors
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.functions.elementary import imaginary_unit
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign, sorted_by_sign
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.symmetries.concrete import Concrete

from .maps import ClosedForm, sends


def _sign(a: Expr) -> int:
    """That which a function has wherever it is not zero, or else 0."""
    sign, _, unknown = sorted_by_sign(a, known_sign)
    return 0 if any(e % 2 for _, e in unknown) else sign


def _diagonal(section: Section, lift: Lift) -> list[Expr]:
    """The squares of an orthogonal basis."""
    ring, size = section.ring, range(lift.size)
    values = [ring.one] * isinstance(lift, ConformalStructures) + section.components[lift.size :]
    upper = dict(zip(itertools.combinations_with_replacement(size, 2), values, strict=True))
    form = {i: {j: a for j in size if (a := upper[min(i, j), max(i, j)])} for i in size}
    basis = orthogonal_basis(form, [{i: ring.one} for i in size]) or []
    return [pairing(ring, image(form, e), e) for e in basis]


def signatures_differ(first: Section, second: Section, lift: Lift) -> bool:
    """Whether that is proved at all pairs of points."""
    if not isinstance(lift, Tensors):
        return False
    ends = [_diagonal(section, lift) for section in (first, second)]
    if not all(ends):
        return False
    is_conformal = isinstance(lift, ConformalStructures)
    one, other = (_sign(math.prod(own[1:], start=own[0])) for own in ends)
    if one * other < 0 and not (is_conformal and lift.size % 2):
        return True
    ours, theirs = ([_sign(a) for a in own] for own in ends)
    excess = [abs(sum(own)) if is_conformal else sum(own) for own in (ours, theirs)]
    return all(ours + theirs) and excess[0] != excess[1]


def wick_rotation(source: Concrete, target: Concrete, lift: Lift) -> ClosedForm | None:
    """A map that multiplies some variables by the imaginary unit."""
    ring, variables = Ring(source.section.region), source.coordinates.point[: lift.size]
    for powers in sorted(itertools.product((0, 1), repeat=lift.size), key=sum)[1:]:
        base = [ring(z) * imaginary_unit(ring) ** k for z, k in zip(variables, powers, strict=True)]
        components = lifted(source.group, lift, base)
        if sends(components, source.section, target.section, reference_sign):
            return ClosedForm(components, True)
    return None
