"""
Noether's theorem: the multipliers of Euler-Lagrange equations are characteristics of symmetries.

Equations are variational if an invertible matrix turns them into a system whose linearization is
self-adjoint (Helmholtz): Olver, *Applications of Lie Groups to Differential Equations*, Sections
5.3 and 5.4. The matrix is sought among the constants; for one equation, also among the functions of
the point, or for a partial one of the first jet.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from sage_mfrec.involution.linear.forms import as_expression
from sage_mfrec.kernel import Expr, adopt, is_zero, linear, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.quadratures.local import tried
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.symmetries.criterion import impose
from sage_mfrec.syntax.coordinates import Coordinates

from .multipliers import adjoint, undetermined

Matrix = list[list[Expr]]


def variational_matrix(coordinates: Coordinates, equations: Sequence[Expr]) -> Matrix | None:
    """Row ``a`` times the equations is the variational derivative in unknown ``a``."""
    order = max(s.order for a in equations for s in jets_in(a))
    if len(equations) != coordinates.q or (coordinates.q == 1 and order % 2):
        return None
    found = tried(lambda: _helmholtz(coordinates, equations, None), 2)
    if found is None and coordinates.q == 1:
        return tried(lambda: _helmholtz(coordinates, equations, int(coordinates.p > 1)), 1)
    return found


def _helmholtz(coordinates: Coordinates, typed: Sequence[Expr], order: int | None) -> Matrix | None:
    home, q, variables = typed[0].ring, coordinates.q, list(coordinates.up_to(order or 0))
    ring, own = home.sibling(), undetermined(home, variables, q * q, Genericity())
    if order is None:
        own.system.complete({s: own.system.ring.one} for s in own.system.derivatives(1))
    entries = [as_expression(ring, form) for form in own.forms]
    equations = [adopt(ring, a) for a in typed]
    rows = [linear.dot(entries[k * q : (k + 1) * q], equations) for k in range(q)]

    def varied(s: Symbol) -> Expr:
        return ring(Symbol(JET, f"varied {s.name}", s.multi)) if s.kind == JET else ring.zero

    variation, derivatives = own.chained(ring, varied), own.total_derivatives(ring, coordinates)
    pairing = linear.dot(rows, list(map(varied, coordinates.dependent)))
    conditions = []
    for u, row in zip(coordinates.dependent, rows, strict=True):
        terms = {s: own.slope(pairing, s) for s in own.jets(rows) if s.root() == u}
        conditions.append(total(ring, adjoint(terms, derivatives)) - variation(row))
    impose(own.system, conditions)
    fields = own.solved(()).fields
    sums = (
        [a + b for a, b in zip(*pair, strict=True)] for pair in itertools.combinations(fields, 2)
    )
    whole = [[total(own.system.ring, column) for column in zip(*fields, strict=True)]]
    for field in itertools.chain(fields, sums, whole if fields else ()):
        matrix = [[adopt(home, a) for a in field[k * q : (k + 1) * q]] for k in range(q)]
        if not is_zero(linear.determinant(matrix)):
            return matrix
    return None


def characteristic_of(matrix: Matrix, multipliers: Sequence[Expr]) -> list[Expr]:
    """The multipliers of the Euler-Lagrange equations."""
    return [a for (a,) in linear.solve(list(zip(*matrix, strict=True)), [[a] for a in multipliers])]


def point_field(
    coordinates: Coordinates, characteristic: Sequence[Expr], reduce: Callable[[Expr], Expr]
) -> list[Expr] | None:
    """The vector field on the point that has this characteristic on the solutions, if any."""
    ring, unknowns = characteristic[0].ring, coordinates.dependent
    vectors = [[reduce(ring(u.shifted(i))) for u in unknowns] for i in range(coordinates.p)]
    vectors += [[-ring(int(u == v)) for u in unknowns] for v in unknowns]
    vectors.append(list(map(reduce, characteristic)))
    derivatives = {s for row in vectors for a in row for s in jets_in(a) if s.order}
    for weights in dependencies(vectors, derivatives):
        if len(vectors) - 1 in weights:
            return [weights.get(k, ring.zero) for k in range(len(vectors) - 1)]
    return None
