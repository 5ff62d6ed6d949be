"""
First integrals that need no quadrature: from symmetries, and from an ansatz.

If symmetries are dependent at each point, modulo the equation, the coefficients of the relation are
first integrals, and so are their derivatives along symmetries. That serves ``sl(2)`` and ``so(3)``.
A first integral that is a polynomial in the highest derivatives solves a linear system; its
derivatives by these are integrating factors.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from sage_mfrec.groups.infinitesimal.generators import polynomial_instances, solved_generators
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Derivation, Expr, adopt, is_zero, linear, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import PARAMETER, Symbol, indices
from sage_mfrec.quadratures.local import Velocities, along, varies, varying_part
from sage_mfrec.quadratures.shortening import cost, shortest
from sage_mfrec.symmetries.criterion import impose

_MOST_MINORS = 40
_DIVISORS = 5  # the shortest minors, by which the others are divided
_MOST_CANDIDATES = 24


def independent(candidates: Iterable[Expr], field: Velocities) -> list[Expr]:
    """The first of some integrals that are independent."""
    echelon, found = linear.Echelon[Symbol, Expr](), list[Expr]()
    for a in candidates:
        if len(found) == len(field) - 1:
            break
        row = echelon.reduce({z: partial(a, z) for z in list(field)[1:]})
        if row := {z: b for z, b in row.items() if not is_zero(b)}:
            echelon.add_shortest(row)
            found.append(a)
    return found


def vertical(v: Velocities, field: Velocities) -> Velocities:
    """The symmetry that moves the solutions alike, and leaves the first coordinate alone."""
    x, *others = field
    return {z: v[z] - v[x] * field[z] / field[x] for z in others}


def by_determinants(field: Velocities, symmetries: Sequence[Velocities]) -> list[Expr]:
    """The shortest ratios of the largest minors of the symmetries."""
    rows, echelon = [vertical(v, field) for v in symmetries], linear.Echelon[Symbol, Expr]()
    for row in rows:
        if reduced := {z: a for z, a in echelon.reduce(row).items() if not is_zero(a)}:
            echelon.add_shortest(reduced)
    if len(echelon.rows) in (0, len(rows)):
        return []
    choices = sorted(itertools.combinations(range(len(rows)), len(echelon.rows)), key=max)
    minors = dict[object, Expr]()
    for chosen in choices[:_MOST_MINORS]:
        if minor := linear.determinant([[rows[k][z] for z in echelon.rows] for k in chosen]):
            own = varying_part(minor, field)
            minors[own.fingerprint()] = own
    ordered = sorted(minors.values(), key=cost)
    ratios = [a / b for k, b in enumerate(ordered[:_DIVISORS]) for a in ordered[k + 1 :]]
    ratios = sorted((a for a in ratios if varies(a, field)), key=cost)
    found = independent(ratios[:_MOST_CANDIDATES] + [a / ordered[0] for a in ordered], field)
    found = [shortest(a, field) for a in found]
    moved = [b for a in found for v in symmetries[:3] if varies(b := along(v)(a), field)]
    return independent(sorted(found + [shortest(a, field) for a in moved], key=cost), field)


def polynomial_in(
    fields: Sequence[Velocities], highest: Sequence[Symbol], degree: int
) -> list[Expr]:
    """The common invariants of some fields that are polynomials in the ``highest`` coordinates."""
    lower = [z for z in fields[0] if z not in highest]
    home = fields[0][lower[0]].ring
    ring, zero = home.sibling(), (0,) * len(lower)
    exponents = [m for n in range(degree + 1) for m in indices(len(highest), n)]
    unknowns = [Symbol(PARAMETER, f"coefficient{k}", zero) for k in range(len(exponents))]
    system = LinearSystem(ring.sibling(), lower, dict.fromkeys(unknowns, range(len(lower))))

    def general(coefficients: Iterable[Expr]) -> Expr:
        pairs = zip(coefficients, exponents, strict=True)
        terms = [math.prod(map(pow, map(c.ring, highest), m), start=c) for c, m in pairs]
        return total(terms[0].ring, terms)

    def derivative(field: Velocities) -> Expr:
        v = {z: adopt(ring, a) for z, a in field.items()}

        def image(s: Symbol) -> Expr:
            if not system.is_unknown(s):
                return v.get(s, ring.zero)
            return total(ring, [ring(s.shifted(i)) * v[z] for i, z in enumerate(lower)])

        return Derivation(ring, image)(general(map(ring, unknowns)))

    impose(system, map(derivative, fields))
    solved = solved_generators(system, [{f: system.ring.one} for f in unknowns], (), ())
    rows = [*solved.fields, *polynomial_instances(solved.families, lower, 0, system.ring.one)]
    found = [general(adopt(home, a) for a in row) for row in rows]
    return sorted((a for a in found if varies(a, fields[0])), key=cost)
