r"""
The structure equations of a pseudo-group, from its linear determining equations.

The Maurer-Cartan forms of all diffeomorphisms are the Taylor coefficients of a series with
`d\mu = \nabla\mu \wedge \mu` on a fibre of the target. On a pseudo-group they satisfy its
determining equations, taken at the target: P. J. Olver and J. Pohjanpelto, Selecta Math. 11 (2005),
99-126.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: PseudoGroup(["a*x + b"], "x", constants="a b").structure_equations(1)
    d(mu^x) = -mu^x /\ mu^x_X
    d(mu^x_X) = 0
"""

from __future__ import annotations

import itertools
import math

from sage_mfrec import patience
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, is_zero, total
from sage_mfrec.kernel.symbols import Symbol

Wedges = dict[tuple[Symbol, Symbol], Expr]


def differentials(system: LinearSystem, order: int) -> dict[Symbol, Wedges]:
    """Those of the forms of the parametric derivatives, for a system of the components."""
    free = (s for n in range(order + 1) for s in system.derivatives(n) if s in system.value(s))
    return {s: _differential(system, s) for s in free}


def _differential(system: LinearSystem, symbol: Symbol) -> Wedges:
    components, terms = list(system.arguments), dict[tuple[Symbol, Symbol], list[Expr]]()

    def place(s: Symbol) -> tuple[object, ...]:
        return s.order, components.index(s.root()), [-k for k in s.multi]

    for lower in itertools.product(*(range(k + 1) for k in symbol.multi)):
        patience.check()
        rest = symbol.at(tuple(k - m for k, m in zip(symbol.multi, lower, strict=True)))
        weight = math.prod(map(math.comb, symbol.multi, lower))
        for i, f in enumerate(components):
            left, right = system.value(rest.shifted(i)), system.value(f.at(lower))
            for (s, a), (t, b) in itertools.product(left.items(), right.items()):
                if s != t:
                    pair, sign = ((s, t), 1) if place(s) < place(t) else ((t, s), -1)
                    terms.setdefault(pair, []).append(a * b * (weight * sign))
    pairs = sorted(terms, key=lambda pair: list(map(place, pair)))
    return {pair: a for pair in pairs if not is_zero(a := total(system.ring, terms[pair]))}
