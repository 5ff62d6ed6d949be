"""
The involutive system of all maps from one concrete object to another.

The matching of the jets at the general point gives equations between the point, its image and the
jets of the map. Read with the image and the jets as functions of the point, they are differential
equations, and they are involutive at the order at which the symmetries are.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: E = pseudogroups.surface_metrics().equivalence([1, 0, 1], [4, 0, 1])
    sage: E.determining_equations()[-1]
    g_yy = 0
"""

from __future__ import annotations

from sage_mfrec.errors import UndecidedError
from sage_mfrec.involution.varieties import Variety
from sage_mfrec.kernel import Expr, linear, substitute
from sage_mfrec.kernel.analysis.simple_points import GENERAL
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.submanifolds.matching import POINT, Matching, level

from .attempts import Attempt
from .decision import Decision


def determining_equations(verdict: Decision) -> list[tuple[Expr, Expr]]:
    """
    The sides of the equations for the parameters, up to the order at which they are involutive.

    They come from the matching at the general point. A variable on which no parameter depends takes
    a value, as the result is free of it.
    """
    first, second = verdict.first, verdict.second
    group, tangency = first.group.unsolved, first.finite_tangency
    system, point = group.presentation.system, group.coordinates.point
    used = {point[i] for f in system.ranking.functions for i in system.arguments(f)}
    if verdict.shift:
        raise NotImplementedError(
            "the maps are no products of the flows of the generators, whose parameters the "
            "equations would be in; see transformation()"
        )
    if not (second.section.is_graph and (tangency.is_direct or not used)):
        raise NotImplementedError(
            "this needs a second object that is a graph, and arbitrary functions of the "
            "independent "
            "variables only; see transformation() and the symmetries of either object"
        )
    place = {z: a for z, a in next(tangency.places(GENERAL)).items() if z not in used}
    attempt = Attempt(
        first, second, place, {}, is_general=not place, by_primes=False, flatten=False
    )
    if not attempt.run():
        raise UndecidedError("the elimination met a special point; see transformation()")
    result = Variety(attempt.ring, level)
    for unit in group.units:
        result.exclude(attempt.matching.plain(unit))
    result.impose(_in_derivatives(attempt))
    ring = attempt.ring
    solved = sorted(result.values, key=lambda s: (s.order, s.name, [-k for k in s.multi]))
    nonlinear = result.ideal.basis if result.ideal else []
    return [(a.numerator(), ring.zero) for a in nonlinear] + [
        (ring(s), result.reduce(ring(s))) for s in solved
    ]


def _in_derivatives(attempt: Attempt) -> list[Expr]:
    """The equations of low order, in the derivatives of the parameters alone."""
    variety, matching, ring = attempt.variety, attempt.matching, attempt.ring
    equations = [
        ring(s) - variety.reduce(ring(s)) for s in variety.values if (level(s) or 0) <= attempt.low
    ]
    equations += [
        a
        for a in (variety.ideal.basis if variety.ideal else [])
        if all((level(s) or 0) <= attempt.low for s in a.symbols())
    ]
    action = matching.group.presentation.action
    values = {
        x.as_kind(POINT): matching.plain(a)
        for x, a in zip(matching.coordinates.independent, action, strict=False)
    }
    values |= _measured(matching, attempt.low)
    return [substitute(a.numerator(), values) for a in equations]


def _measured(matching: Matching, order: int) -> dict[Symbol, Expr]:
    """The jets as the matching measures them, in terms of the derivatives."""
    group, ring, values = matching.group, matching.ring, dict[Symbol, Expr]()
    for symbol in (s for n in range(2, order + 1) for s in group.derivatives(n)):
        if symbol.root() in group.block.values() and symbol not in values:
            own = {i: s for i, f in group.block.items() if group.is_free(s := f.at(symbol.multi))}
            slopes = [[s.root().shifted(i) for i in own] for s in own.values()]
            jacobian = [[ring(s if group.is_free(s) else 0) for s in row] for row in slopes]
            solved = linear.solve(jacobian, [[ring(s)] for s in own.values()])
            values |= {s: row[0] for s, row in zip(own.values(), solved, strict=True)}
    return values
