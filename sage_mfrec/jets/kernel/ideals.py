"""Polynomial ideals, by Sage's Singular."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from ..symbols import Symbol
from . import polynomials
from .expr import Expr, total
from .numerics import to_fmpq
from .ring import Ring


def to_polynomial(a: Expr, atoms: Sequence[Symbol], parent: Any) -> Any:
    """The numerator of ``a`` in a Sage polynomial ring whose generators stand for ``atoms``."""
    column = {a.ring.number(atom): k for k, atom in enumerate(atoms)}
    data = {}
    for coefficient, powers in polynomials.terms(a.expanded()) if a else ():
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
            math.prod((ring(atoms[k]) ** int(e) for k, e in enumerate(m) if e), start=ring(to_fmpq(c)))
            for m, c in polynomial.dict().items()
        ],
    )


def _ideal(generators: Sequence[Expr], *others: Expr) -> tuple[list[Symbol], Any]:
    atoms = sorted({atom for a in (*generators, *others) for atom in a.atoms()})
    parent = PolynomialRing(QQ, len(atoms), "z")
    return atoms, parent.ideal([to_polynomial(a, atoms, parent) for a in generators])


def component(generators: Sequence[Expr], vanishes: Callable[[Expr], bool]) -> list[Expr]:
    """A Gröbner basis of the irreducible component through a smooth point."""
    if len(generators) < 2:
        return list(generators)
    ring = generators[0].ring
    atoms, ideal = _ideal(generators)
    bases = (
        [from_polynomial(ring, g, atoms) for g in prime.groebner_basis()]
        for prime in ideal.minimal_associated_primes()
    )
    return next(basis for basis in bases if all(map(vanishes, basis)))


def contains(generators: Sequence[Expr], members: Sequence[Expr]) -> bool:
    """Whether the numerators of ``members`` lie in the ideal."""
    members = [a for a in members if a]
    if not (members and generators):
        return not members
    atoms, ideal = _ideal(generators, *members)
    return all(to_polynomial(a, atoms, ideal.ring()) in ideal for a in members)
