"""
Janet and Pommaret bases of monomial ideals, by Singular's ``janet``.

A monomial is a multi-index: the number of derivatives in each variable.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import operator
import os
import sys
from collections.abc import Iterable, Iterator, Sequence

from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from sage_mfrec.kernel.elimination.singular import singular, standard_options
from sage_mfrec.kernel.symbols import Index, support

Basis = dict[Index, tuple[int, ...]]


@contextlib.contextmanager
def _silence() -> Iterator[None]:
    """Discard what C code prints, as ``janet`` reports the length of its basis."""
    flush = ctypes.CDLL(None).fflush
    if sys.stdout:
        sys.stdout.flush()
    flush(None)
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        flush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)


@functools.lru_cache(maxsize=4096)
@standard_options()
def _completed(monomials: tuple[Index, ...]) -> tuple[Index, ...]:
    """The minimal Janet basis. With the variables reversed, it is Pommaret's if that is finite."""
    if len(monomials) < 2 or not any(monomials[0]):  # for the unit ideal, Singular returns 0
        return monomials[:1]
    ring = PolynomialRing(QQ, len(monomials[0]), "x")
    ideal = ring.ideal([ring.monomial(*reversed(m)) for m in monomials])
    with _silence():
        basis = singular("janet")(ideal)
    return tuple(sorted(tuple(map(int, b.exponents()[0]))[::-1] for b in basis))


def multi_index_class(multi_index: Sequence[int]) -> int:
    """
    The number, from 1, of the first variable that occurs; at order 0, that of the last.

    EXAMPLES::

        sage: from sage_mfrec.involution import multi_index_class
        sage: multi_index_class((0, 2, 1)), multi_index_class((0, 0, 0))
        (2, 3)
    """
    return min(support(tuple(multi_index)), default=len(multi_index) - 1) + 1


def janet_basis(monomials: Iterable[Sequence[int]]) -> Basis:
    """
    The minimal Janet basis of a monomial ideal.

    OUTPUT: a dictionary from each member to the positions, from 0, of its multiplicative
    variables

    EXAMPLES::

        sage: from sage_mfrec.involution import janet_basis
        sage: janet_basis([(2, 0), (0, 2)])
        {(0, 2): (0, 1), (2, 0): (0,), (2, 1): (0,)}
    """
    given = {tuple(map(operator.index, m)) for m in monomials}
    if len({len(m) for m in given}) > 1 or any(k < 0 for m in given for k in m):
        raise ValueError("the monomials must be tuples of natural numbers, all of one length")
    minimal = [m for m in given if not any(n != m and all(map(int.__le__, n, m)) for n in given)]
    basis = _completed(tuple(sorted(minimal)))
    return {
        m: tuple(
            i for i in range(len(m)) if all(n[i] <= m[i] for n in basis if n[i + 1 :] == m[i + 1 :])
        )
        for m in basis
    }


def is_delta_regular(monomials: Iterable[Sequence[int]]) -> bool:
    """
    Whether the ideal has a finite Pommaret basis, with the variables in this order.

    EXAMPLES::

        sage: from sage_mfrec.involution import is_delta_regular
        sage: is_delta_regular([(0, 1)]), is_delta_regular([(1, 0)]), is_delta_regular([(1, 1)])
        (True, False, False)
    """
    basis = janet_basis(monomials)
    return all(basis[m] == tuple(range(multi_index_class(m))) for m in basis)


def pommaret_basis(monomials: Iterable[Sequence[int]]) -> Basis:
    """
    The Pommaret basis, in the form of :func:`janet_basis`.

    EXAMPLES::

        sage: from sage_mfrec.involution import pommaret_basis
        sage: pommaret_basis([(0, 2), (1, 1)])
        {(0, 2): (0, 1), (1, 1): (0,)}
        sage: pommaret_basis([(1, 1)])
        Traceback (most recent call last):
        ...
        ValueError: the coordinates are not delta-regular...
    """
    basis = janet_basis(monomials)
    if not is_delta_regular(basis):
        raise ValueError(
            "the coordinates are not delta-regular, so the Pommaret basis is infinite; "
            "use janet_basis, or reorder the variables"
        )
    return basis
