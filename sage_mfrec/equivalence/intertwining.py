"""
The map that pushes each field of a transitive Lie algebra to its image under an isomorphism.

The linear relations among the fields give algebraic equations for it. The other components follow
one after another from their differentials, by equations that are linear or separable.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

from sage_mfrec.algebras import sparse
from sage_mfrec.algebras.sparse import Operator
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, linear
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import Symbol, factorial
from sage_mfrec.quadratures.antiderivatives import closed_form, potential
from sage_mfrec.quadratures.inversion import isolated
from sage_mfrec.quadratures.local import coordinate, put, split, varies, varying_part, without
from sage_mfrec.submanifolds.matching import POINT
from sage_mfrec.symmetries.at_point import SymmetryJets

from .guessing import Guesser
from .isomorphisms import taylor

Values = dict[Symbol, Expr]

_ORDERS = {2: 6, 3: 5, 4: 4}  # of a series, by the number of variables


def intertwiner(first: SymmetryJets, second: SymmetryJets, matrix: Operator) -> list[Expr] | None:
    """Its components, in closed form. It sends the point of the first to that of the second."""
    if not (first.fields and second.fields):
        return None
    ring, variables = Ring({}), first.variables
    names = {z: z.as_kind(POINT) for z in variables}
    start = {z: adopt(ring, first.place[z]) for z in variables}
    start |= {s: adopt(ring, second.place[z]) for z, s in names.items()}
    for z, a in start.items():
        coordinate(a, z)
    ours = [[adopt(ring, a) for a in v] for v in first.fields]
    images = (second.explicit(sparse.image(matrix, dict(enumerate(v)))) for v in first.coordinates)
    theirs = [[adopt(ring, a, lambda s: names.get(s, s)) for a in w] for w in images]
    echelon = linear.Echelon[int, Expr]()
    order = sorted(range(len(ours)), key=lambda k: sum(a.size() for a in ours[k] + theirs[k] if a))
    frame = [k for k in order if echelon.extend(dict(enumerate(ours[k])))]
    slopes = linear.solve([ours[k] for k in frame], [theirs[k] for k in frame])
    columns = dict(zip(names.values(), zip(*slopes, strict=True), strict=True))
    relations = [
        linear.dot(v, column) - b
        for v, w in zip(ours, theirs, strict=True)
        for column, b in zip(columns.values(), w, strict=True)
    ]
    rows = {z: dict(zip(variables, own, strict=True)) for z, own in columns.items()}
    known = Values()
    while rows:
        found = _by_relation(relations, rows, start, linear.solve_for) or _by_quadrature(
            rows, start
        )
        if (found := found or _by_relation(relations, rows, start, isolated)) is None:
            return None
        relations = [b for a in relations if (b := put(a, found))]
        known = {z: put(a, found) for z, a in known.items()} | found
        rows = {
            z: {x: put(a, found) for x, a in row.items()}
            for z, row in rows.items()
            if z not in found
        }
    return [known[z] for z in names.values()]


def guessed(first: SymmetryJets, second: SymmetryJets, matrix: Operator) -> list[Expr] | None:
    """The same from its series, if that looks like a short formula."""
    ring, variables, found = Ring(), first.variables, []
    order = _ORDERS[min(len(variables), max(_ORDERS))]
    guesser = Guesser({z: adopt(ring, first.place[z]) for z in variables}, [], order)
    for z, a in zip(variables, taylor(first, second, matrix, order), strict=True):
        terms = (a + second.place[z]).collect(variables).items()
        found.append(guesser.guess({m: adopt(ring, c) * factorial(m) for m, c in terms}))
        if found[-1] is None:
            return None
    return list(filter(None, found))


def _by_relation(
    relations: list[Expr],
    rows: dict[Symbol, Values],
    start: Values,
    solve: Callable[[Expr, Symbol], Expr | None],
) -> Values | None:
    """From a factor that vanishes simply at the point."""
    factors = [f for a in relations if a for f, _ in split(a.numerator()) if varies(f, rows)]
    for f, z in itertools.product(sorted(factors, key=Expr.size), rows):
        is_simple = is_zero(put(f, start)) and not is_zero(put(partial(f, z), start))
        if is_simple and (value := solve(f, z)) is not None:
            return {z: value}
    return None


def _by_quadrature(rows: dict[Symbol, Values], start: Values) -> Values | None:
    def integral(form: Values) -> Expr | None:
        found = potential(form)
        return None if found is None or has_integrals([found]) else found - put(found, start)

    for z, row in rows.items():
        if any(varies(a, rows.keys() - {z}) for a in row.values()):
            continue
        own, rates = start[z].ring(z), {x: partial(a, z) for x, a in row.items()}
        if not any(varies(a, [z]) for a in rates.values()):
            if (exponent := integral(rates)) is not None:
                growth = elementary.exp(exponent)
                shift = integral({x: (a - rates[x] * own) / growth for x, a in row.items()})
                if shift is not None:
                    return {z: put(growth * (shift + start[z]), {})}
            continue
        speed = varying_part(next(filter(None, row.values())), [z])
        form = {x: b for x, a in row.items() if (b := without(a / speed, [z])) is not None}
        if len(form) == len(row) and (left := closed_form(1 / speed, z)) is not None:
            right = integral(form)
            if right and (value := isolated(left - put(left, start) - right, z)) is not None:
                return {z: value}
    return None
