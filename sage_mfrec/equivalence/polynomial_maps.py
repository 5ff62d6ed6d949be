"""
Maps between two members of a class, whose arbitrary functions are polynomials of low degree.

Their coefficients solve a few algebraic equations, where a matching needs jets of high order.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.equivalences_of("u_t = u_xx + v*u", "t x", "u", "v(t, x)")
    sage: G.equivalence("(x + t)^3", "x^3").transformation()
    (t, x, v) |--> (t, t + x, v)
"""

from __future__ import annotations

import functools
import itertools
import math

from sage_mfrec.involution.variety_points import Wish, points
from sage_mfrec.kernel import Expr, Ring, adopt, substitute, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign
from sage_mfrec.kernel.symbols import Symbol, indices, word
from sage_mfrec.quadratures.local import tried
from sage_mfrec.symmetries.concrete import Concrete

from .affine_maps import entry, identities, of_entries
from .maps import ClosedForm, passes, sends

_DEGREES, _SECONDS = (1, 2), 0.5  # of counted work, for each
_SOLUTIONS = 4


def polynomial_map(source: Concrete, target: Concrete) -> ClosedForm | None:
    """For rational graphs, under a pseudo-group with functions that the package has found."""
    group, sections = source.group, (source.section, target.section)
    is_rational = not any(a.defined() for one in sections for a in one.components)
    if not (is_rational and all(one.is_graph and not one.constants for one in sections)):
        return None
    if not (group.specification.title and any(group.finite.arguments.values())):
        return None
    ways = (functools.partial(_of_degree, source, target, n) for n in _DEGREES)
    return next(filter(None, (tried(way, _SECONDS) for way in ways)), None)


def _of_degree(source: Concrete, target: Concrete, degree: int) -> ClosedForm | None:
    group, ring, point = source.group.unsolved, Ring(), source.coordinates.point
    system, p = group.presentation.system, source.coordinates.p
    values, wishes = dict[Symbol, Expr](), list[Wish]()
    for i, f in enumerate(system.ranking.functions):
        multis = [m for n in range(degree + 1) for m in indices(len(point), n, system.arguments(f))]
        identity = adopt(ring, system.at_solution(system.ring(f))).collect(point)
        terms = [(ring(entry(i, j)), m) for j, m in enumerate(multis)]
        wishes += [(c, identity.get(m, ring.zero)) for c, m in terms]
        values[f] = total(
            ring, [math.prod(map(pow, map(ring, point), m), start=c) for c, m in terms]
        )

    def derivative(s: Symbol) -> Expr:
        return functools.reduce(partial, (point[i] for i in word(s.multi)), values[s.root()])

    def at(a: Expr) -> Expr:
        return substitute(adopt(ring, a), {s: derivative(s) for s in system.unknowns(a)})

    variety, units = of_entries(ring), list(map(at, group.units))
    for a in units:
        variety.exclude(substitute(a, dict.fromkeys(point, ring.zero)))
    variety.impose(identities(list(map(at, group.equations())), point))
    action = [variety.reduce(at(a)) for a in group.presentation.action]
    place = {z: adopt(ring, a) for z, a in zip(point, source.section.components, strict=True)}
    image = [substitute(a, place) for a in action]
    moved = dict(zip(point[:p], image, strict=False))
    pairs = zip(target.section.components[p:], image[p:], strict=True)
    variety.impose(identities([substitute(adopt(ring, a), moved) - b for a, b in pairs], point))
    wishes.sort(key=lambda wish: bool(wish[1]))
    for cut in itertools.islice(points(variety, wishes), _SOLUTIONS):
        if all(known_sign(cut.reduce(values[s])) > 0 for s in group.presentation.positive):
            components = list(map(cut.reduce, action))
            ends = components, source.section, target.section
            if sends(*ends, reference_sign) and passes(*ends, source.section.region, {}):
                return ClosedForm(components, True)
    return None
