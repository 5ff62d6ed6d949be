"""
A Gröbner basis over the rationals from its images modulo primes, which have no growth of digits.

The lifted basis is checked exactly: it is a Gröbner basis, and it generates at least the given
ideal. So each of its zeros is a true one. That it has *all* the zeros rests on the primes, and the
caller must say so, or confirm it.

EXAMPLES::

    sage: from sage_mfrec.kernel.elimination.lifting import lifted
    sage: a, b = PolynomialRing(QQ, "a, b").gens()
    sage: given = [a^2 - 2*b, 7*b - 10^30]
    sage: basis = lifted(given, lambda moved: list(ideal(moved).groebner_basis()))
    sage: sorted(basis) == sorted(ideal(given).groebner_basis())
    True
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sage.arith.misc import previous_prime
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer import Integer

from .singular import singular

SagePolynomial = Any
Basis = list[SagePolynomial]
_Table = list[dict[Any, Any]]


class TooLong(Exception):
    """The basis has more terms than the caller will take."""


def _images(given: Sequence[SagePolynomial], compute: Callable[[Basis], Basis]) -> Iterator[Any]:
    """Primes, each with the terms of the monic basis modulo it."""
    prime = 2**29  # the bound for Singular's prime fields in Sage
    while True:
        prime = previous_prime(prime)
        parent = given[0].parent().change_ring(GF(prime))
        basis = sorted(
            (f / f.lc() for f in compute([parent(f) for f in given])), key=lambda f: f.lm()
        )
        yield prime, [{m: Integer(c) for m, c in f.dict().items()} for f in basis]


def _fractions(table: _Table, modulus: Integer) -> _Table | None:
    with contextlib.suppress(ArithmeticError, ValueError):
        return [{m: c.rational_reconstruction(modulus) for m, c in f.items()} for f in table]
    return None


def lifted(
    given: Sequence[SagePolynomial],
    compute: Callable[[Basis], Basis],
    generators: int | None = None,
    most_terms: float = float("inf"),
) -> Basis:
    """
    What ``compute`` gives for these integer polynomials: a reduced Gröbner basis.

    Its ideal holds the first ``generators`` of them, by default all.
    """
    parent, residues = given[0].parent(), dict[object, tuple[Integer, _Table, _Table | None]]()
    for prime, image in _images(given, compute):
        if sum(map(len, image)) > most_terms:
            raise TooLong
        shape = tuple(frozenset(f) for f in image)  # an unlucky prime has a shape of its own
        if shape in residues:
            modulus, known, guess = residues[shape]
            pairs = list(zip(guess or (), image, strict=False))
            if guess is not None and all(c % prime == g[m] for f, g in pairs for m, c in f.items()):
                basis = [parent(f) for f in guess]
                if _is_basis_over(basis, given[:generators]):
                    return basis
            inverse = modulus.inverse_mod(prime)
            image = [
                {m: c + modulus * ((g[m] - c) * inverse % prime) for m, c in f.items()}
                for f, g in zip(known, image, strict=True)
            ]
            prime *= modulus
        residues[shape] = prime, image, _fractions(image, prime)
    raise AssertionError


def _is_basis_over(basis: Basis, given: Sequence[SagePolynomial]) -> bool:
    ideal = given[0].parent().ideal(basis)
    if {f.lm() for f in singular("std")(ideal) if f} != {f.lm() for f in basis}:
        return False
    return generates(basis, given)


def generates(basis: Basis, given: Sequence[SagePolynomial]) -> bool:
    """Whether these polynomials lie in the ideal of a Gröbner basis."""
    ideal = basis[0].parent().ideal(basis)
    reduce, standard = singular("reduce"), {ideal: {"isSB": 1}}
    return not any(reduce(f, ideal, attributes=standard) for f in given)
