"""
Integrals that have no closed form.

One is a defined symbol. Its arguments are the upper limit and the parameters of the integrand,
which is kept apart, in bound symbols, with the rational lower limit. So a substitution reaches the
arguments alone, and captures nothing.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y' = exp(-x^2)").solve()
    y = C1 + integral(exp(-s^2), s, 0, x)
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from flint import fmpq

from sage_mfrec.kernel.symbols import AUXILIARY, DEFINED, Symbol

from .encoding import decode
from .expr import Expr
from .ring import Meaning, Ring

INTEGRAL = "integral"


def bound(k: int) -> Symbol:
    """The variable of integration for 0, and otherwise the parameter in argument number ``k``."""
    return Symbol(AUXILIARY, "bound", (k,))


def lower_limit(definition: Meaning) -> fmpq:
    """That of an integral."""
    return fmpq(definition.number[1])


@functools.lru_cache(maxsize=256)
def _decoded(data: tuple[Any, ...]) -> Expr:
    ring = Ring()
    ring.is_formal = True
    return decode(data, ring)


def integrand(definition: Meaning) -> Expr:
    """That of an integral, in the bound symbols and in a ring of its own."""
    return _decoded(definition.number[0])


def has_integrals(values: Sequence[Expr]) -> bool:
    """Whether one occurs, at any depth."""
    return any(s[:2] == (DEFINED, INTEGRAL) for a in values for s in a.defined())


def bound_name(taken: Sequence[str]) -> str:
    """A name for the variable of integration."""
    names = ("s", *(f"s{k + 1}" for k in range(len(taken))))
    return next(name for name in names if name not in taken)
