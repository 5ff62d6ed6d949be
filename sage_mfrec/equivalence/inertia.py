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

from sage_mfrec.algebras.quadrics import orthogonal_basis
from sage_mfrec.algebras.sparse import image, pairing
from sage_mfrec.geometries.natural import lifted
from sage_mfrec.groups.bundles.lifts import ConformalStructures, Lift, Tensors
from sage_mfrec.kernel import Expr, Ring, linear
from sage_mfrec.kernel.functions.elementary import imaginary_unit
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign, sorted_by_sign
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.symmetries.concrete import Concrete

from .maps import ClosedForm, sends


def constant_sign(a: Expr) -> int:
    """That which a function has wherever it is not zero, or else 0."""
    sign, _, unknown = sorted_by_sign(a, known_sign)
    return 0 if any(e % 2 for _, e in unknown) else sign


def _signs(section: Section, lift: Lift) -> tuple[int, list[int]]:
    """That of the determinant, and those of the squares of an orthogonal basis."""
    ring, size = section.ring, range(lift.size)
    values = [ring.one] * isinstance(lift, ConformalStructures) + section.components[lift.size :]
    upper = dict(zip(itertools.combinations_with_replacement(size, 2), values, strict=True))
    matrix = [[upper[min(i, j), max(i, j)] for j in size] for i in size]
    form = {i: {j: a for j, a in enumerate(row) if a} for i, row in enumerate(matrix)}
    if (basis := orthogonal_basis(form, [{i: ring.one} for i in size])) is None:
        return 0, [0]
    volume = linear.determinant(matrix)
    is_polynomial = all(not a.defined() and a.denominator().is_rational() for a in values)
    is_rigid = is_polynomial and volume.is_rational()  # so that no sign can change
    sign = reference_sign if is_rigid else constant_sign
    return constant_sign(volume), [sign(pairing(ring, image(form, e), e)) for e in basis]


def signatures_differ(first: Section, second: Section, lift: Lift) -> bool:
    """Whether that is proved at all pairs of points."""
    if not isinstance(lift, Tensors):
        return False
    (one, ours), (other, theirs) = _signs(first, lift), _signs(second, lift)
    is_conformal = isinstance(lift, ConformalStructures)
    if one * other < 0 and not (is_conformal and lift.size % 2):
        return True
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
