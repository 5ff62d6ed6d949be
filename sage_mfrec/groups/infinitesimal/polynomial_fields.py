"""The generators with polynomial components, by linear algebra on the determining equations."""

from __future__ import annotations

import math

from sage_mfrec.involution.linear.cascade import instance
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.symbols import indices, support

from .generators import primitive


def polynomial_fields(system: LinearSystem, degree: int) -> list[list[Expr]]:
    """A basis of the solutions of at most this degree, the lowest first."""
    ring, variables = system.ring, system.variables
    trials = [
        (f, math.prod(map(pow, map(ring, variables), m), start=ring.one))
        for n in range(degree + 1)
        for m in indices(len(variables), n)
        for f, own in system.arguments.items()
        if set(support(m)) <= set(own)
    ]
    equations = [system.equation(s) for s in system.rules]
    images = [
        [ring.zero, *(instance(form, *trial, variables) for form in equations)] for trial in trials
    ]
    fields = []
    for weights in dependencies(images, variables):
        terms = [(*trials[k], c) for k, c in weights.items()]
        field = [total(ring, [a * c for g, a, c in terms if g == f]) for f in system.arguments]
        fields.append(primitive(field, variables))
    return fields
