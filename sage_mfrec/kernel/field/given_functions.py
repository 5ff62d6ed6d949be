"""
Given functions, such as the ``k(u)`` of a family of equations.

Each derivative of one, at each list of arguments, is a defined symbol; an order below 0 is an
integral. They are independent, unless the functions obey *laws*: ordinary differential equations
that give one derivative of each in terms of the lower ones. A symbol carries the laws with it, so
that they hold in every ring.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: K = JetSpace("x", "u", fixed="k(u)").function_field()
    sage: K("k(u^2)").derivative("x")
    2*u*u_x*k'(u^2)
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sage_mfrec.kernel.symbols import DEFINED, Index, Symbol

from .expr import Expr
from .ring import Meaning

_PREFIX = "given "


class Law(NamedTuple):
    """Derivative ``order`` of a function of ``variable`` is the encoded ``value``, free of laws."""

    name: str
    order: int
    variable: tuple[Any, ...]
    value: tuple[Any, ...]


Laws = tuple[Law, ...]


class Given(NamedTuple):
    """One derivative of a given function."""

    name: str
    multi: Index
    arguments: tuple[Expr, ...]
    laws: Laws = ()

    def symbol(self) -> Expr:
        """Its symbol, whatever the laws say."""
        data = self.multi, tuple(map(tuple, self.laws))
        return self.arguments[0].ring.define(Meaning(_PREFIX + self.name, self.arguments, data))


def as_given(meaning: Meaning | None) -> Given | None:
    """The derivative that a symbol stands for, if it is one of a given function."""
    if meaning is None or not meaning.function.startswith(_PREFIX):
        return None
    (multi, laws), name = meaning.number, meaning.function.removeprefix(_PREFIX)
    return Given(name, multi, meaning.arguments, tuple(Law(*law) for law in laws))


def is_given(symbol: Symbol) -> bool:
    """Whether a symbol is such a derivative."""
    return symbol.kind == DEFINED and symbol.name.startswith(_PREFIX)


def given_in(values: Sequence[Expr]) -> list[Given]:
    """Those in some expressions, at any depth."""
    atoms = {(a.ring, s): None for a in values for s in a.defined() if is_given(s)}
    return [found for ring, s in atoms if (found := as_given(ring.definitions[s]))]
