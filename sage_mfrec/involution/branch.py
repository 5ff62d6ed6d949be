"""
The quadrics that hold on the identity component of a set of constraints.

An orthogonal matrix is typed by the products of its rows, but a frame is solved most simply by
its columns and cofactors. Primary decomposition would find these, and can take hours. Here they
are interpolated on formal curves modulo a prime, and then proved.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

from flint import fmpq, nmod_mat, nmod_poly
from sage.arith.misc import rational_reconstruction

from ..jets.kernel import Expr, polynomials, total
from ..jets.kernel.calculus import partial
from ..jets.kernel.numerics import generic_value, to_fmpq
from ..jets.symbols import Symbol
from .systems import System

_PRIME = 2**61 - 1
_PRECISION = 10
_MOST_UNKNOWNS = 30


def _residue(q: fmpq) -> int:
    return int(q.p) * pow(int(q.q), -1, _PRIME) % _PRIME


def _on_curve(terms: Sequence[polynomials.Term], curve: dict[int, Any]) -> Any:
    products = (
        math.prod((curve[i] ** e for i, e in powers), start=nmod_poly([int(c) % _PRIME], _PRIME))
        for c, powers in terms
    )
    return sum(products).truncate(_PRECISION)


def local_equations(system: System) -> list[Expr]:
    """Further equations of degree two that the constraints imply near the identity."""
    ring, constraints, pivots = system.ring, system.constraints, list(system.tangent.rows)
    unknowns = sorted({s for a in constraints for s in a.atoms()})
    centre = {s: system.at_solution(ring(s)) for s in unknowns}
    if len(constraints) < 2 or len(unknowns) > _MOST_UNKNOWNS or not all(map(Expr.is_rational, centre.values())):
        return []
    tops = [a / a.scalar for a in constraints]
    slopes = [[_residue(system.at_solution(partial(a, s)).scalar) for s in pivots] for a in tops]
    inverse = nmod_mat(slopes, _PRIME).inv().tolist()
    equations = [list(polynomials.terms(a.expanded())) for a in tops]

    def curve(label: int) -> dict[int, Any]:
        def line(s: Symbol) -> Any:
            slope = 0 if s in pivots else _residue(generic_value(s, str(label)))
            return nmod_poly([_residue(centre[s].scalar), slope], _PRIME)

        point = {ring.numbers[s]: line(s) for s in unknowns}
        for _ in range(_PRECISION):
            errors = [_on_curve(terms, point) for terms in equations]
            for s, row in zip(pivots, inverse, strict=True):
                point[ring.numbers[s]] -= sum(e * c for c, e in zip(row, errors, strict=True))
        return point

    monomials = [m for d in range(3) for m in itertools.combinations_with_replacement(unknowns, d)]
    rows = []
    for point in map(curve, range(len(monomials) // 2)):
        series = [_on_curve([(1, [(ring.numbers[s], 1) for s in m])], point) for m in monomials]
        rows += [[int(a[k]) for a in series] for k in range(_PRECISION)]
    kernel, nullity = nmod_mat(rows, _PRIME).nullspace()
    try:
        found = [
            total(
                ring,
                [
                    math.prod(map(ring, m), start=ring(to_fmpq(rational_reconstruction(int(c), _PRIME))))
                    for c, m in zip(column, monomials, strict=True)
                    if c
                ],
            )
            for column in kernel.transpose().tolist()[:nullity]
        ]
    except ArithmeticError:
        return []
    new = [a for a in found if not any((a / b).is_rational() for b in constraints)]
    return new if system.is_zero(*new) else []
