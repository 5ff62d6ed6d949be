"""
Words: generating invariants with invariant derivations applied to them.

The derivations do not commute, so a word keeps their order. Words are independent symbols, and the
syzygies are the relations among their values.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
    sage: A.rewrite(A["u_yyy"].derivative("x", "y").derivative("y")).expand().order()
    6
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TypeVar

from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, substitute
from sage_mfrec.kernel.symbols import WORD

Value = TypeVar("Value")


def formal_derivative(a: Expr, i: int) -> Expr:
    """The derivation that writes the letter ``i`` before each word."""
    ring = a.ring
    return Derivation(ring, lambda s: ring(s.at((i, *s.multi)) if s.kind == WORD else 0))(a)


def replaced(
    a: Expr,
    generator: Callable[[str], Value],
    derivative: Callable[[Value, int], Value],
    value: Callable[[Value], Expr],
) -> Expr:
    """``a`` with each word computed from its generator by these derivations."""
    ring = Ring()

    @functools.cache
    def word(name: str, letters: tuple[int, ...]) -> Value:
        return derivative(word(name, letters[1:]), letters[0]) if letters else generator(name)

    words = {s: adopt(ring, value(word(s.name, s.multi))) for s in a.symbols() if s.kind == WORD}
    return substitute(adopt(ring, a), words)
