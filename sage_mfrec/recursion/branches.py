"""
The roots of polynomials in one unknown that a witness selects, as exact expressions.

A frame is determined only up to the finite group that keeps its cross-section (Section 3 of the
paper). Pure powers give radicals, quadratics the usual formula, and other polynomials a numbered
real root.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.running().recursive_frame({"u_yy(0,0)": -1}).parameters(1)["X_x"]^2
    -1/u_yy
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.numerical.numerics import real_roots

from .witness import Witness

_MOST_PRODUCTS = 64


def radical(power: Expr, degree: int, unknown: Expr, witness: Witness) -> Expr:
    """The solution of ``unknown ** degree == power``, by earlier radicals where they serve."""
    if degree == 1:
        return power
    ring, power = power.ring, power.factored()
    simple = [(ring(ring.symbols[i]), r.degree) for i, r in ring.relations.items() if r.simple]
    exponents = itertools.product(*(range(k) for _, k in simple))
    products = [
        math.prod((r**e for (r, _), e in zip(simple, choice, strict=True)), start=ring.one)
        for choice in itertools.islice(exponents, _MOST_PRODUCTS)
    ]
    known = min(products, key=lambda m: elementary.root_cost(power / m**degree, degree))
    rest = power / known**degree
    value = known * elementary.root(rest * witness.sign(rest), degree, witness.sign)
    return value * (witness.sign(value) * witness.sign(unknown))


def root(coefficients: Mapping[int, Expr], unknown: Expr, witness: Witness) -> Expr:
    """The root, equal to ``unknown`` at the witness, of the polynomial with these coefficients."""
    ring, step = unknown.ring, math.gcd(*coefficients)
    degree, inner = max(coefficients) // step, unknown**step
    scale = coefficients[degree * step].inverse()
    monic = [coefficients.get(k * step, ring.zero) * scale for k in range(degree)]
    if degree == 1:
        value = -monic[0]
    elif degree == 2:
        half = monic[1] / 2
        value = radical(half * half - monic[0], 2, inner + half, witness) - half
    else:
        roots = real_roots(list(map(witness.value, monic)))
        number = min(range(len(roots)), key=lambda k: abs(roots[k] - witness.value(inner)))
        value = elementary.root_of(monic, number, witness.sign)
    return radical(value, step, unknown, witness)
