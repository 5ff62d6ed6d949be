"""
Relations that free functions of formulas solve, as ``f(x - t)`` solves ``f_t + f_x = 0``.

Two kinds are known: one first-order operator on a combination of the functions, and strictly
hyperbolic systems in two variables with constant coefficients and no lower terms.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("u_tt = 4*u_xx").symmetries().infinitesimal_generators()[-1]
    h1(2*t + x)*d/du
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.involution.linear.cascade import instance
from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.involution.linear.odes import EXPONENT, characteristic_roots
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, linear, substitute, total
from sage_mfrec.kernel.field.given_functions import Given
from sage_mfrec.kernel.symbols import Symbol, support
from sage_mfrec.quadratures.characteristics import characteristics
from sage_mfrec.quadratures.local import tried, varies

from .generators import Family


class FreeFunction(NamedTuple):
    """The unknowns as multiples of one free function of some ``arguments``."""

    weights: dict[Symbol, Expr]
    arguments: tuple[Expr, ...]


def _equations(family: Family, ring: Ring) -> list[Form]:
    return [
        {s: adopt(ring, a) for s, a in value.items()} | {leader: -ring.one}
        for leader, value in family.relations.items()
    ]


def _transported(family: Family, point: Sequence[Symbol], ring: Ring) -> list[FreeFunction] | None:
    (equation, *others), (first, *rest) = _equations(family, ring), family.arguments
    own = [point[i] for i in family.arguments[first]]
    if others or any(s.order != 1 for s in equation):
        return None
    rows = {
        f: [equation.get(f.shifted(i), ring.zero) for i in family.arguments[first]]
        for f in family.arguments
    }
    k = next((k for k, a in enumerate(rows[first]) if a), 0)
    ratios = {f: rows[f][k] / rows[first][k] for f in rest}
    for f, c in ratios.items():
        if varies(c, point) or any(a - b * c for a, b in zip(rows[f], rows[first], strict=True)):
            return None
    if (orbits := characteristics(dict(zip(own, rows[first], strict=True)))) is None:
        return None
    still = [ring(z) for z in own if z not in orbits.field and z not in orbits.old]
    free = [
        FreeFunction({f: ring.one, first: -c}, tuple(map(ring, own))) for f, c in ratios.items()
    ]
    return [*free, FreeFunction({first: ring.one}, (*orbits.integrals(), *still))]


def _hyperbolic(family: Family, point: Sequence[Symbol], ring: Ring) -> list[FreeFunction] | None:
    equations, functions = _equations(family, ring), list(family.arguments)
    jets = {s for form in equations for s in form}
    plane, orders = sorted({i for s in jets for i in support(s.multi)}), {s.order for s in jets}
    is_constant = not any(varies(a, point) for form in equations for a in form.values())
    if not is_constant or (len(plane), len(orders), len(equations)) != (2, 1, len(functions)):
        return None
    speed, (t, x) = ring(EXPONENT), (ring(point[i]) for i in plane)
    symbol = [
        [
            total(ring, [a * speed ** s.multi[plane[0]] for s, a in form.items() if s.root() == f])
            for f in functions
        ]
        for form in equations
    ]
    roots = characteristic_roots(linear.determinant(symbol))
    if len(roots) != len(functions) * min(orders) or any(
        b or k > 1 or b.symbols() for _, b, k in roots
    ):
        return None
    others = [ring(point[i]) for i in family.arguments[functions[0]] if i not in plane]
    found = []
    for root, _, _ in sorted(roots, key=lambda row: row[0].scalar):
        if len(functions) > 2 or root.defined():
            return None
        rows = [[substitute(a, {EXPONENT: root}) for a in row] for row in symbol]
        weights = next(([-b, a] for a, b in rows if a or b), []) if functions[1:] else [ring.one]
        scale = next(filter(None, weights))
        own = {f: a / scale for f, a in zip(functions, weights, strict=True)}
        found.append(FreeFunction(own, (x + root * t, *others)))
    return found


def _names(family: Family, taken: Collection[str]) -> Iterator[str]:
    own = [f.name for f in family.arguments]
    numbered = (f"{own[0]}{n}" for n in itertools.count(1))
    return itertools.chain(own, (name for name in numbered if name not in taken))


def along_characteristics(
    family: Family, point: Sequence[Symbol], taken: Collection[str]
) -> list[list[Expr]] | None:
    """One field for each free function, which is a given function of the kernel."""
    arguments = {tuple(own) for own in family.arguments.values()}
    coefficients = [a for form in family.relations.values() for a in form.values()]
    if len(arguments) != 1 or not coefficients or any(a.defined() for a in coefficients):
        return None
    ring = Ring({})
    waves = tried(lambda: _transported(family, point, ring), 0.5)
    waves = waves or tried(lambda: _hyperbolic(family, point, ring), 0.5)
    if not waves or any(
        s.name != "exp" for wave in waves for a in wave.arguments for s in a.defined()
    ):
        return None
    forms = [{s: adopt(ring, a) for s, a in form.items()} for form in family.components]
    fields = []
    for wave, name in zip(waves, _names(family, taken), strict=False):
        function = Given(name, (0,) * len(wave.arguments), wave.arguments).symbol()

        def value(form: Form, function: Expr = function, wave: FreeFunction = wave) -> Expr:
            return total(
                ring, [instance(form, f, function * c, point) for f, c in wave.weights.items()]
            )

        if not all(is_zero(value(form)) for form in _equations(family, ring)):
            return None
        fields.append(list(map(value, forms)))
    return fields
