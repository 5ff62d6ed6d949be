"""
Linear and nonlinear equations in balls, of which there may be more than unknowns.

Gauss's method chooses as many equations as there are unknowns, and Newton's method solves these.
The others are left as residuals.

EXAMPLES::

    sage: from sage_mfrec.audit.newton import Linearization, solution
    sage: t, = solution(lambda t: Linearization([t[0]^2 - 2], [[2*t[0]]]), [CBF(1)])
    sage: t.overlaps(CBF(2).sqrt()), t.rad() < 1e-10
    (True, True)
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .balls import Ball, Imprecise, Residual, is_finite, size

_MOST_STEPS = 40


class Linearization(NamedTuple):
    """A vector, and its derivative in each variable."""

    value: list[Ball]
    tangents: list[list[Ball]]


class Span:
    """Independent vectors in echelon form. The ``pivots`` are the largest entries unless given."""

    def __init__(self, vectors: Sequence[Sequence[Ball]], pivots: Sequence[int] = ()) -> None:
        self._length, self._count = len(vectors[0]), len(vectors)
        self._rows: dict[int, list[Ball]] = {}
        for k, vector in enumerate(vectors):
            row: list[Ball] = list(map(sum, self._reduced(vector)))
            row[self._length + k] += 1
            columns = pivots[k : k + 1] or range(self._length)
            fit = [j for j in columns if j not in self._rows and not row[j].contains_zero()]
            if not fit:
                raise Imprecise("the vectors may be dependent")
            pivot = max(fit, key=lambda j: size(row[j]))
            self._rows[pivot] = [a / row[pivot] for a in row]
        self.pivots = list(self._rows)

    def _reduced(self, vector: Sequence[Ball]) -> list[list[Ball]]:
        """The terms of each entry, and after them those of the negated coordinates."""
        terms = [[a] for a in (*vector, *[vector[0].parent().zero()] * self._count)]
        for pivot, row in self._rows.items():
            multiple = -sum(terms[pivot])
            for entry, a in zip(terms, row, strict=True):
                entry.append(multiple * a)
        return terms

    def coordinates(self, vector: Sequence[Ball]) -> list[Ball]:
        """The combination that agrees with a vector at the pivots."""
        return [-sum(terms) for terms in self._reduced(vector)[self._length :]]

    def residuals(self, vector: Sequence[Ball]) -> list[Residual]:
        """What vanishes if a vector lies in the span."""
        entries = enumerate(self._reduced(vector)[: self._length])
        return [terms for j, terms in entries if j not in self._rows]


def solution(function: Callable[[list[Ball]], Linearization], start: Sequence[Ball]) -> list[Ball]:
    """Balls around a zero of as many components as there are variables."""
    x, pivots, scale = [a.squash() for a in start], list[int](), 0
    for _ in range(_MOST_STEPS):
        jet = function(x)
        span = Span(jet.tangents, pivots)
        steps, pivots = span.coordinates(jet.value), span.pivots
        if not all(map(is_finite, steps)):
            break
        scale = scale or max(map(size, steps))
        digits = 3 * x[0].parent().precision() // 4
        if all(s.contains_zero() or size(s) * 2**digits < scale for s in steps):
            error = 4 * max(map(size, steps))
            return [a.add_error(error) for a in x]
        x = [(a - s).squash() for a, s in zip(x, steps, strict=True)]
    raise Imprecise("Newton's method does not converge")
