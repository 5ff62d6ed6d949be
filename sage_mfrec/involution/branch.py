"""
The quadrics that hold on the identity component of a set of constraints.

An orthogonal matrix is typed by the products of its rows, but a frame is solved most simply by
its columns and cofactors. Primary decomposition would find these, and can take hours. Here they
are interpolated on formal curves modulo a prime, which is enlarged until the coefficients are far
shorter than chance would allow. They only guide the solver: it also solves the constraints
themselves, exactly, and a false quadric would leave it with no solution.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.euclidean_surfaces())
    sage: system = G.definition.given.system
    sage: len(system.constraints), bool(system.implied)
    (6, True)
"""

from __future__ import annotations

import contextlib
import itertools
import math
import operator
from collections.abc import Sequence

from flint import fmpz_mod, fmpz_mod_ctx, nmod
from sage.arith.misc import rational_reconstruction

from sage_mfrec.kernel import Expr, linear, polynomials, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.numerical.modular import drawn, residue
from sage_mfrec.kernel.numerical.numerics import to_fmpq

from .systems import System

_PRECISION = 8
_MOST_UNKNOWNS = 30
_PRIMES = [2**n - 1 for n in (61, 521, 4423)]
_SPARE_BITS = 30

_Series = list[int]


def _on_curve(terms: Sequence[polynomials.Term], curve: dict[int, _Series], prime: int) -> _Series:
    result = [0] * _PRECISION
    for coefficient, powers in terms:
        term = [int(coefficient)] + [0] * (_PRECISION - 1)
        for factor in (curve[i] for i, e in powers for _ in range(e)):
            term = [sum(map(operator.mul, term[: k + 1], factor[k::-1])) for k in range(_PRECISION)]
        result = [(a + b) % prime for a, b in zip(result, term, strict=True)]
    return result


def local_equations(system: System) -> list[Expr]:
    """Further equations of degree two that the constraints imply near the identity."""
    for prime in _PRIMES:
        with contextlib.suppress(ArithmeticError):
            return _quadrics(system, prime)
    return []


def _quadrics(system: System, prime: int) -> list[Expr]:
    ring, constraints, pivots = system.ring, system.constraints, list(system.tangent.rows)
    unknowns = sorted({s for a in constraints for s in a.atoms()})
    centre = {s: system.at_solution(ring(s)) for s in unknowns}
    if (
        len(constraints) < 2
        or len(unknowns) > _MOST_UNKNOWNS
        or not all(map(Expr.is_rational, centre.values()))
    ):
        return []
    tops = [a.numerator() for a in constraints]
    slopes = [[system.at_solution(partial(a, s)) for s in pivots] for a in tops]
    inverse = [[residue(a.scalar, prime) for a in row] for row in linear.inverse(slopes)]
    equations = [list(polynomials.terms(a.expanded())) for a in tops]

    def curve(label: int) -> dict[int, _Series]:
        """A line in the free unknowns, lifted to the variety by Newton's chord method."""
        point = {
            ring.numbers[s]: [residue(centre[s].scalar, prime), drawn((s, label), prime)]
            + [0] * (_PRECISION - 2)
            for s in unknowns
        }
        for k in range(1, _PRECISION):
            errors = [_on_curve(terms, point, prime)[k] for terms in equations]
            for s, row in zip(pivots, inverse, strict=True):
                point[ring.numbers[s]][k] -= sum(map(operator.mul, row, errors)) % prime
        return point

    monomials = [m for d in range(3) for m in itertools.combinations_with_replacement(unknowns, d)]
    field = fmpz_mod_ctx(prime) if prime >> 63 else lambda n: nmod(n, prime)
    echelon = Echelon[int, nmod | fmpz_mod]()
    for label in itertools.count():
        point, rank = curve(label), len(echelon.rows)
        series = [
            _on_curve([(1, [(ring.numbers[s], 1) for s in m])], point, prime) for m in monomials
        ]
        for k in range(_PRECISION):
            echelon.extend({j: field(a[k]) for j, a in enumerate(series)})
        if len(echelon.rows) == rank:
            break
    rows = echelon.reduced()

    def quadric(free: int) -> Expr:
        entries = {free: 1} | {j: -int(rows[j][free]) for j in echelon.rows if free in rows[j]}
        fractions = {
            j: to_fmpq(rational_reconstruction(c % prime, prime)) for j, c in entries.items()
        }
        if any(
            (c.p * c.q).bit_length() + _SPARE_BITS > prime.bit_length() for c in fractions.values()
        ):
            raise ArithmeticError("the prime is too small")
        return total(
            ring, [math.prod(map(ring, monomials[j]), start=ring(c)) for j, c in fractions.items()]
        )

    found = [quadric(j) for j in range(len(monomials)) if j not in echelon.rows]
    return [a for a in found if not any((a / b).is_rational() for b in constraints)]
