"""
The dimensions of orbits, from the infinitesimal action at a jet, with no recursion.

The rank at one jet, modulo a prime or in intervals, is a proved lower bound for the generic rank. A
plan's invariants give an upper bound, so that agreement confirms both. Neither arithmetic uses the
kernel's test for zero. The jets are pseudo-random functions of the names of the coordinates, and an
unlucky one can only show as a failed check. The number of invariants is the codimension of an orbit
(Section 3 of the paper).

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.running())
    sage: from sage_mfrec.planning.strata import Stratum
    sage: from sage_mfrec.planning.ranks import orbit_counts
    sage: orbit_counts(G.definition.generator, Stratum(G.coordinates), 4r)
    [0, 0, 0, 2, 3]
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable
from typing import Any

from flint import fmpq, nmod

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.kernel import Expr, Ring, substitute
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.numerical import intervals
from sage_mfrec.kernel.numerical.modular import PRIME, residue
from sage_mfrec.kernel.numerical.numerics import BITS, Point, generic_value, to_fmpq
from sage_mfrec.kernel.symbols import Symbol

from .conditions import Conditions
from .prolongation import Velocities
from .strata import Stratum

_SAMPLES = 96
_RANK_BITS = 4096


def orbit_counts(
    generator: Presentation,
    stratum: Stratum,
    order: int,
    jet: Callable[[Ring, Symbol], Expr] | None = None,
) -> list[int]:
    """The codimension of the orbit of a jet, by default a generic one, order by order."""

    def sampled(label: int, ring: Ring, symbol: Symbol) -> Expr:
        a, value = stratum.reduce(ring(symbol)), intervals.sample(label - 1)
        is_integer = not label and not any(b.defined() for b in generator.action)
        values = {s: generic_value(s) * 2**20 if is_integer else value(s) for s in a.symbols()}
        return substitute(a, {s: ring(c) for s, c in values.items()}, known_sign)

    if jet:
        return _counts(generator, stratum, order, jet)
    for label in range(_SAMPLES):
        with contextlib.suppress(NotRealError, ArithmeticError):
            return _counts(generator, stratum, order, functools.partial(sampled, label))
    raise ValueError(
        "no point was found at which the action is real; check its roots and logarithms"
    )


def _counts(
    generator: Presentation, stratum: Stratum, order: int, jet: Callable[[Ring, Symbol], Expr]
) -> list[int]:
    ring, unknowns = Ring(), generator.system.unknowns
    ring.is_formal = True
    velocities = Velocities(generator, ring, functools.partial(jet, ring))
    blocks = [
        [
            _coefficients(velocity, unknowns(velocity))
            for symbol, velocity in velocities.of_order(n).items()
            if not stratum.is_principal(symbol)
        ]
        for n in range(order + 1)
    ]
    if all(a.is_rational() for rows in blocks for row in rows for a in row.values()):
        ranks = _ranks(blocks, lambda a: nmod(residue(a.scalar), PRIME), min)
    else:
        ranks = _ranks(blocks, intervals.Enclosure(ring, bits=_RANK_BITS), _sharpest)
    growth = (b - a for a, b in itertools.pairwise([0, *ranks]))
    return [len(rows) - n for rows, n in zip(blocks, growth, strict=True)]


def _coefficients(form: Expr, unknowns: list[Symbol]) -> dict[Symbol, Expr]:
    ring = form.ring
    if not form.factors and len(form.atoms()) == len(unknowns):
        return {ring.symbols[powers[0][0]]: ring(c) for c, powers in form.terms() if powers}
    return {unknowns[m.index(1)]: c for m, c in form.collect(unknowns).items()}


def _ranks(
    blocks: list[list[Form]], entry: Callable[[Expr], Any], choose: Callable[[Any], Symbol | None]
) -> list[int]:
    echelon, ranks = Echelon[Symbol, Any](), []
    for rows in blocks:
        for row in rows:
            echelon.extend({s: entry(a) for s, a in row.items()}, choose)
        ranks.append(len(echelon.rows))
    return ranks


def _sharpest(row: dict[Symbol, Any]) -> Symbol | None:
    """The best of the intervals that leave out zero."""
    certain = (s for s, c in row.items() if not c.contains_zero())
    return min(certain, key=lambda s: row[s].relative_diameter(), default=None)


def near(section: Conditions, distance: fmpq, bits: int = BITS) -> Callable[[Symbol], fmpq]:
    """The reference point of a cross-section, moved off it by about this distance."""

    def value(symbol: Symbol) -> fmpq:
        prescribed = section.value(symbol)
        if prescribed is None:
            return generic_value(symbol)
        centre = to_fmpq(Point(prescribed.ring, bits=bits)(prescribed).exact_rational())
        return centre + distance * generic_value(symbol, "off")

    return value
