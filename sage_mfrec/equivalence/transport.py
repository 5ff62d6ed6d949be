"""
The map along the orbits of the symmetries, by quadratures.

A map pulls the invariant coframe of the target back to that of the source. In coordinates that are
adapted to a normal symmetry of the target, this gives the differential of one coordinate after
another, and each equation is separable.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from sage_mfrec.kernel import Expr, linear
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.kernel.zero.untangling import untangled
from sage_mfrec.quadratures.antiderivatives import closed_form, potential
from sage_mfrec.quadratures.characteristics import Chart
from sage_mfrec.quadratures.inversion import isolated, moved_onto
from sage_mfrec.quadratures.local import put, tried, varies, varying_part

Values = dict[Symbol, Expr]


class InvariantForm(NamedTuple):
    """The pull-back of that on the target is the other, times a ``power`` of the ``ratio``."""

    source: Values
    target: Values
    ratio: Expr
    power: fmpq


def transported(
    forms: Sequence[InvariantForm], chart: Chart, unknowns: Sequence[Symbol], known: Values
) -> Iterator[Values]:
    """The ``unknowns`` of a chart of the target, from some ``known``, for each sign of a root."""
    ring, left = forms[0].ratio.ring, [z for z in unknowns if z not in known]
    old = {z: chart.old.get(z, ring(z)) for z in forms[0].target}
    pulled = [
        [
            put(
                linear.dot(
                    [put(a, chart.old) for a in form.target.values()],
                    [partial(b, z) for b in old.values()],
                ),
                known,
            )
            for z in unknowns
        ]
        for form in forms
    ]
    inverse = dict(zip(unknowns, linear.inverse(pulled), strict=True))
    ratios = [put(put(form.ratio, chart.old), known) for form in forms]
    roots = [(1, -1) if form.power.q % 2 == 0 else (1,) for form in forms]
    for sides in itertools.product((1, -1), repeat=len(left)):
        for z, side in zip(left, sides, strict=True):
            ring.region[z] = abs(ring.region[z]) * side
        if any(
            len(own) > 1 and reference_sign(a) < 0 for own, a in zip(roots, ratios, strict=True)
        ):
            continue
        scales = [_power(a, form.power, left) for a, form in zip(ratios, forms, strict=True)]
        for signs in itertools.product(*roots):
            weights = [a * k for a, k in zip(scales, signs, strict=True)]
            rows = {
                z: {
                    x: linear.dot(
                        inverse[z],
                        [c * form.source[x] for c, form in zip(weights, forms, strict=True)],
                    )
                    for x in forms[0].source
                }
                for z in left
            }
            if found := tried(functools.partial(_integrated, rows, known), 3):
                yield found


def _power(a: Expr, exponent: fmpq, unknowns: Sequence[Symbol]) -> Expr:
    """With the factors in the unknowns under a root of their own."""
    own = varying_part(a, unknowns)
    own *= reference_sign(own)
    return elementary.power(own, a.ring(exponent)) * elementary.power(a / own, a.ring(exponent))


def _integrated(rows: dict[Symbol, Values], known: Values) -> Values | None:
    if not rows:
        return known
    entries = iter(untangled([a for row in rows.values() for a in row.values()]))
    rows = {z: {x: next(entries) for x in row} for z, row in rows.items()}
    for z, row in rows.items():
        if any(varies(a, rows.keys() - {z}) for a in row.values()) or not any(row.values()):
            continue
        speed = varying_part(next(filter(None, row.values())), [z])
        form = {x: a / speed for x, a in row.items()}
        if any(varies(a, [z]) for a in form.values()):
            continue
        left, right = closed_form(1 / speed, z), potential(form)
        if left is None or right is None or has_integrals([right]):
            return None
        for constant in (0, 1, -1):
            equation, start = left - right - constant, speed.ring.region[z]
            is_moved = linear.solve_for(equation, z) is not None or tried(
                functools.partial(moved_onto, equation, z), 1
            )
            if is_moved and (value := isolated(equation, z)) is not None:
                rest = {
                    s: {x: put(a, {z: value}) for x, a in own.items()}
                    for s, own in rows.items()
                    if s != z
                }
                return _integrated(
                    rest, {s: put(a, {z: value}) for s, a in known.items()} | {z: value}
                )
            speed.ring.region[z] = start
        return None
    return None
