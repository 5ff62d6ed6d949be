"""
Polynomial ideals, by Sage's Singular.

A polynomial vanishes on the component of a variety through a regular point if some multiple of it,
by a factor that is not zero there, lies in the ideal.

EXAMPLES::

    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.elimination.ideals import contains_locally
    sage: x = Ring()(Symbol("base", "x"))
    sage: contains_locally([x*x - 1r], [x*x*x - x], bool)
    True
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr, total
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.kernel.numerical.numerics import to_fmpq
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.patience import in_child, is_timed
from sage_mfrec.resources import spend

from .singular import standard_options

_PER_TERM = 3000  # the effort of moving a term into Sage
_IN_PROCESS = 30  # terms of the generators, below which Singular is trusted to meet a deadline


def to_polynomial(a: Expr, atoms: Sequence[Symbol], parent: Any) -> Any:
    """The numerator of ``a`` in a Sage polynomial ring whose generators stand for ``atoms``."""
    column = {a.ring.number(atom): k for k, atom in enumerate(atoms)}
    data = {}
    for coefficient, powers in polynomials.terms(a.expanded()) if a else ():
        spend(_PER_TERM)
        exponents = [0] * len(atoms)
        for i, exponent in powers:
            exponents[column[i]] = exponent
        data[tuple(exponents)] = int(coefficient)
    return parent(data)


def from_polynomial(ring: Ring, polynomial: Any, atoms: Sequence[Symbol]) -> Expr:
    """The inverse of :func:`to_polynomial`."""
    return total(
        ring,
        [
            math.prod(
                (ring(atoms[k]) ** int(e) for k, e in enumerate(m) if e), start=ring(to_fmpq(c))
            )
            for m, c in polynomial.dict().items()
        ],
    )


def _ideal(generators: Sequence[Expr], *others: Expr) -> tuple[list[Symbol], Any]:
    atoms = sorted({atom for a in (*generators, *others) for atom in a.atoms()})
    parent = PolynomialRing(QQ, len(atoms), "z")
    return atoms, parent.ideal([to_polynomial(a, atoms, parent) for a in generators])


@standard_options()
def contains_locally(
    generators: Sequence[Expr], members: Sequence[Expr], vanishes: Callable[[Expr], bool]
) -> bool:
    """Whether the numerators of ``members`` lie in the ideal, up to a factor that is a unit."""
    members = [a for a in members if a]
    if not (members and generators):
        return not members
    atoms, ideal = _ideal(generators, *members)
    parent, ring = ideal.ring(), generators[0].ring
    given = [to_polynomial(a, atoms, parent) for a in members]

    def multipliers() -> list[Any] | None:
        outside = [f for f in map(ideal.reduce, given) if f]
        return list(ideal.quotient(parent.ideal(outside)).gens()) if outside else None

    is_long = is_timed() and sum(a.size() for a in generators) > _IN_PROCESS
    factors = in_child(multipliers) if is_long else multipliers()
    return factors is None or not all(vanishes(from_polynomial(ring, f, atoms)) for f in factors)
