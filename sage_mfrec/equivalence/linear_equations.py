"""
Maps between linearizable equations whose solutions are not elementary.

A symmetry that scales the solutions brings each to ``u'' = Q(t) u``. Its invariant ``t`` is unique
up to a fractional linear map, if it is rational, and that map sends one ``Q dt^2`` to the other.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: E = pseudogroups.ode_point().equivalence("y'' = y/x^5", "y'' = x*y")
    sage: E.transformation()
    (x, y) |--> (1/x, -y/x)
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.geometries.straight_lines import straightened_equation
from sage_mfrec.involution.varieties import Variety
from sage_mfrec.involution.variety_points import points
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.ansatz import coefficient_rows
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.quadratures.antiderivatives import closed_form
from sage_mfrec.quadratures.local import Velocities, put, tried, varies

from .developing import composed, inverse_of

_T = Symbol(AUXILIARY, "time")
_ENTRIES = [Symbol(AUXILIARY, "entry", (k,)) for k in range(3)]
_MOST_FIELDS = 3


class LinearForm(NamedTuple):
    """The functions ``t`` and ``u`` on the plane, and ``Q`` in a symbol of its own."""

    time: Expr
    unknown: Expr
    potential: Expr


def linear_form(
    right: Expr, variables: Sequence[Symbol], symmetries: Iterable[Velocities]
) -> LinearForm | None:
    """By the first of some symmetries that serves."""
    own = itertools.islice(symmetries, _MOST_FIELDS)
    return next(
        filter(None, (tried(functools.partial(_by, v, right, variables), 1) for v in own)), None
    )


def _by(v: Velocities, right: Expr, variables: Sequence[Symbol]) -> LinearForm | None:
    """Along the field the equation is Riccati's, for the logarithmic derivative."""
    if (found := straightened_equation(v, right, variables)) is None:
        return None
    ring, (r, _, w), lower = right.ring, found.variables, found.right
    k, zero = -partial(partial(lower, w), w) / 2, {w: ring.zero}
    if not k or varies(k, [r, w]):
        return None
    a, b = put(partial(lower, w), zero), put(lower, zero) * k
    if (drift := closed_form(a / 2, r)) is None:
        return None
    unknown = elementary.exp(found.time * k - put(drift, {r: found.invariant}))
    potential = adopt(Ring(), b + a * a / 4 - partial(a, r) / 2, lambda s: _T if s == r else s)
    return LinearForm(found.invariant, unknown, potential)


def between(
    ours: LinearForm, theirs: LinearForm, variables: Sequence[Symbol]
) -> Iterator[list[Expr]]:
    """Candidates for the map on the plane."""
    ring, chart = ours.time.ring, [theirs.time, theirs.unknown]
    if ours.potential.defined() or not (inverse := inverse_of(chart, variables)):
        return
    for is_affine in (True, False):
        for pair in tried(functools.partial(_fractional, ours, theirs, is_affine), 2) or ():
            time, scale = (put(adopt(ring, a), {_T: ours.time}) for a in pair)
            options = [[time, ours.unknown * scale * sign] for sign in (1, -1)]
            yield from composed(inverse, chart, options, variables)


def _fractional(ours: LinearForm, theirs: LinearForm, is_affine: bool) -> list[tuple[Expr, Expr]]:
    """Some real maps of the time, each with a multiple of the root of its derivative."""
    ring = Ring()
    t, (a, b, c) = ring(_T), map(ring, _ENTRIES)
    time, scale = (a * t + b, ring.one) if is_affine else (a / (t + c) + b, 1 / (t + c))
    pulled = substitute(adopt(ring, theirs.potential), {_T: time}) * partial(time, _T) ** 2
    error = (pulled - adopt(ring, ours.potential)).numerator()
    variety = Variety(ring, lambda s: 0 if s in _ENTRIES else None)
    variety.exclude(a)
    variety.impose(coefficient_rows([[error]], [_T])[0].values())
    cuts = points(variety, [(a, ring.one), (b, ring.zero), (c, ring.zero)])
    return [(cut.reduce(time), cut.reduce(scale)) for cut in itertools.islice(cuts, 2)]
