"""
Expressions as plain Python data, for the saved format.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u").function_field()
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.field.encoding import decode, encode
    sage: wrap(K, decode(encode(unwrap(K("sqrt(x)/(1 + u)"))), Ring()))
    sqrt(x)/(1 + u)
"""

from __future__ import annotations

from typing import Any

from flint import fmpq

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.symbols import DEFINED, Symbol

from .expr import Expr, normal
from .ring import Meaning, Region, Ring

PlainRegion = tuple[tuple[str, str, tuple[int, ...], str], ...]


def encode_region(region: Region) -> PlainRegion:
    """The symbols of a region, each with its value."""
    return tuple(sorted((*symbol, str(value)) for symbol, value in region.items()))


def decode_region(data: PlainRegion) -> Region:
    """The inverse of :func:`encode_region`."""
    return {Symbol(kind, name, multi): fmpq(value) for kind, name, multi, value in data}


def encode(a: Expr, shared: dict[Symbol, tuple[Any, ...]] | None = None) -> tuple[Any, ...]:
    """The symbols, the scalar, and the factors as polynomials in ``z0, z1, ...`` with exponents."""
    atoms, ring, known = a.atoms(), a.ring, {} if shared is None else shared
    numbers = {ring.numbers[s]: k for k, s in enumerate(atoms)}

    def entry(symbol: Symbol) -> tuple[Any, ...]:
        if symbol.kind != DEFINED:
            return tuple(symbol)
        if symbol not in known:  # one tuple for each definition, which a pickle stores once
            function, arguments, number = ring.definitions[symbol]
            known[symbol] = DEFINED, function, (number, *(encode(b, known) for b in arguments))
        return known[symbol]

    parts = tuple((polynomials.renamed(str(f.expanded()), numbers), e) for f, e in a.parts())
    return tuple(map(entry, atoms)), str(a.scalar), parts, bool(a.poly_variables())


def decode(data: tuple[Any, ...], ring: Ring, shared: dict[int, int] | None = None) -> Expr:
    """
    The inverse of :func:`encode`. The last entry tells that the first factor may be reducible.
    """
    entries, scalar, parts, has_polynomial = data
    numbers, known = list[int](), {} if shared is None else shared
    for kind, name, rest in entries:
        if kind == DEFINED:
            if id(rest) not in known:
                arguments = tuple(decode(b, ring, known) for b in rest[1:])
                (known[id(rest)],) = ring.define(Meaning(name, arguments, rest[0])).variables()
            numbers.append(known[id(rest)])
        else:
            numbers.append(ring.number(Symbol(kind, name, tuple(rest))))
    result = ring(fmpq(scalar))
    for k, (text, exponent) in reversed(list(enumerate(parts))):
        part = normal(
            ring, fmpq(1), polynomials.parsed(polynomials.renamed(text, numbers), ring.context), {}
        )
        result *= part if has_polynomial and not k else part.factored() ** exponent
    return result
