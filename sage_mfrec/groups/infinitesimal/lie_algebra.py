"""
The structure constants of a finite-dimensional pseudo-group, from its determining equations.

A generator is known by its parametric derivatives at a regular point. The involutive system gives
all its other derivatives there, and Leibniz's rule those of a bracket. So no generator needs to be
explicit: G. J. Reid, European J. Appl. Math. 2 (1991), 319-340.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.schwarzian())
    sage: from sage_mfrec.groups.infinitesimal.lie_algebra import structure_constants
    sage: sorted(structure_constants(G.determining_system))
    [(0, 1), (0, 2), (1, 2)]
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, linear, substitute, total
from sage_mfrec.kernel.analysis.simple_points import simple_points
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import Symbol, word

Brackets = dict[tuple[int, int], list[Expr]]


def structure_constants(
    system: LinearSystem, fields: Sequence[Sequence[Expr]] | None = None
) -> Brackets:
    """
    The brackets of pairs of basis vectors, for a system whose unknowns are the components.

    The basis is ``fields`` if they are given, and otherwise dual to the parametric derivatives.
    """
    ring, functions = system.ring, list(system.arguments)
    parametric = sorted((region.vertex for region in system.parametric()), key=system.rank)
    functions_used = system.coefficients() + [a for field in fields or () for a in field]
    place = next(simple_points(ring, system.variables, functions_used), None)
    if place is None:
        raise ValueError("the determining equations have no real regular point")

    def initial(field: Sequence[Expr], symbol: Symbol) -> Expr:
        value = field[functions.index(symbol.root())]
        for i in word(symbol.multi):
            value = partial(value, system.variables[i])
        return substitute(value, place)

    size = len(parametric)
    basis = [[ring(int(i == j)) for j in range(size)] for i in range(size)]
    basis = [[initial(v, s) for s in parametric] for v in fields] if fields else basis

    @functools.cache
    def jets(symbol: Symbol) -> list[Expr]:
        """One derivative of all basis vectors."""
        form = system.value(symbol)
        row = [substitute(form[s], place) if s in form else ring.zero for s in parametric]
        return [linear.dot(row, vector) for vector in basis]

    def bracket(i: int, j: int, symbol: Symbol) -> Expr:
        terms = []
        for lower in itertools.product(*(range(k + 1) for k in symbol.multi)):
            rest = symbol.at(tuple(k - m for k, m in zip(symbol.multi, lower, strict=True)))
            weight = math.prod(map(math.comb, symbol.multi, lower))
            for b, component in enumerate(functions):
                along, moved = jets(component.at(lower)), jets(rest.shifted(b))
                terms += [along[i] * moved[j] * weight, along[j] * moved[i] * -weight]
        return total(ring, terms)

    pairs = list(itertools.combinations(range(size), 2))
    right = [[bracket(i, j, s) for i, j in pairs] for s in parametric]
    solved = linear.solve(list(zip(*basis, strict=True)), right)
    return {pair: [row[k] for row in solved] for k, pair in enumerate(pairs)}
