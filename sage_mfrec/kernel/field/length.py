"""
The length of a formula, with the arguments of its roots, functions and named parts written out.

A *count* measures one level of a formula, given the lengths inside its defined symbols. These are
measured once each, oldest first, so that the cost is linear even where the length is exponential.
The thresholds that choose between printed forms are each tuned to one count.

EXAMPLES::

    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.field.length import in_variables, length
    sage: from sage_mfrec.kernel.field.parts import named
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: x = Ring()(Symbol("base", "x")); a = named(x + 1r) + 2r*x
    sage: length(a), length(a, in_variables)
    (5, 4)
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from flint import fmpz

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.symbols import Symbol

from .expr import Expr

Lengths = Mapping[Symbol, int]
Count = Callable[[Expr, Lengths], int]


def _terms(a: Expr) -> Iterator[tuple[fmpz, list[Symbol]]]:
    for part, _ in a.parts():
        for c, powers in polynomials.terms(part.expanded()):
            yield c, [a.ring.symbols[i] for i, _ in powers]


def in_symbols(a: Expr, inner: Lengths) -> int:
    """The symbols and numbers that are printed."""
    return sum((abs(c) != 1 or not m) + sum(1 + inner.get(s, 0) for s in m) for c, m in _terms(a))


def in_variables(a: Expr, inner: Lengths) -> int:
    """One more than the occurrences of free symbols."""
    return 1 + sum(inner.get(s, 1) for _, m in _terms(a) for s in m)


def in_terms(a: Expr, inner: Lengths) -> int:
    """The terms, once they are collected by the symbols that have a length."""
    found = 0
    for part, _ in a.parts():
        heavy = [s for s in part.atoms() if s in inner]
        for m, c in part.collect(heavy).items():
            found += c.size() + sum(inner[s] for s, e in zip(heavy, m, strict=True) if e)
    return found


def in_characters(a: Expr, inner: Lengths) -> int:
    """The characters, which tell long numbers from short ones. A defined symbol counts once."""
    own = sum(len(str(part.expanded())) for part, _ in a.parts())
    return own + sum(inner.get(s, 0) for s in a.atoms())


def outer_length(a: Expr) -> int:
    """The terms and their symbols, with nothing written out."""
    return sum(1 + sum(map(bool, m)) for part, _ in a.parts() for m in part.expanded().monoms())


def length(a: Expr, count: Count = in_symbols, names: Lengths | None = None) -> int:
    """About how long ``a`` is. ``names`` has the lengths for which some free symbols stand."""
    inner = dict(names or {})
    for symbol in a.defined():
        arguments = a.ring.definitions[symbol].arguments
        inner[symbol] = inner.get(symbol, 0) + sum(count(b, inner) for b in arguments)
    return count(a, inner)
