"""Absolute invariants, as the shortest products of relative ones that have no weight."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping

from flint import fmpq

from sage_mfrec.kernel import Expr

from .projective import Relative, Weight

Monomial = dict[str, int]
"""The exponents of some relative invariants."""

_MOST_FACTORS = 14


def value_of_monomial(monomial: Monomial, invariants: Mapping[str, Relative]) -> Expr:
    """The product."""
    factors = [invariants[name].value.factored() ** k for name, k in monomial.items()]
    return math.prod(factors[1:], start=factors[0])


def weight_of_monomial(monomial: Monomial, invariants: Mapping[str, Relative]) -> list[int]:
    """The sum of the weights."""
    return [sum(k * invariants[name].weight[i] for name, k in monomial.items()) for i in (0, 1)]


def monomial_name(monomial: Monomial) -> str:
    """As ``w41^2/(L*w52)``."""
    sides = []
    for sign in (1, -1):
        powers = [(name, k * sign) for name, k in monomial.items() if k * sign > 0]
        sides.append([name + f"^{k}" * (k > 1) for name, k in powers])
    top, bottom = ("*".join(side) for side in sides)
    return (top or "1") + (f"/({bottom})" if len(sides[1]) > 1 else f"/{bottom}" * bool(bottom))


def _kernel(weights: list[Weight]) -> list[int] | None:
    """The primitive relation among up to three weights, if it is unique and holds them all."""

    def cross(a: Weight, b: Weight) -> int:
        return a[0] * b[1] - a[1] * b[0]

    if len(weights) == 1:
        found = [int(not any(weights[0]))]
    elif len(weights) == 2:
        k = int(not weights[0][0])
        found = [weights[1][k], -weights[0][k]] if not cross(*weights) else [0]
    else:
        found = [cross(weights[k - 2], weights[k - 1]) for k in range(3)]
    return [k // math.gcd(*found) for k in found] if all(found) else None


class Weightless:
    """Products of the nonzero relative invariants of one object, by the degree of their values."""

    def __init__(self, invariants: Mapping[str, Relative]) -> None:
        self._weights = {name: f.weight for name, f in invariants.items() if f.value}
        self._degrees: dict[object, int] = {}
        self._factors = {name: self._split(invariants[name].value) for name in self._weights}
        self._names = sorted(self._weights, key=lambda name: self.degree({name: 1}))[:_MOST_FACTORS]

    def _split(self, a: Expr) -> dict[object, int]:
        parts = [(f, e) for f, e in a.factored().parts() if f.symbols()]
        self._degrees |= {f.fingerprint(): int(f.expanded().total_degree()) for f, _ in parts}
        return {f.fingerprint(): e for f, e in parts}

    def degree(self, monomial: Monomial) -> int:
        """The greater of the degrees of the numerator and the denominator."""
        exponents = Counter[object]()
        for name, k in monomial.items():
            exponents.update({key: e * k for key, e in self._factors[name].items()})
        return max(
            sum(max(e * sign, 0) * self._degrees[key] for key, e in exponents.items())
            for sign in (1, -1)
        )

    def _relations(self, extra: list[Weight]) -> Iterator[tuple[Monomial, int]]:
        for size in range(1 - len(extra), 4 - len(extra)):
            for names in itertools.combinations(self._names, size):
                if found := _kernel([*map(self._weights.__getitem__, names), *extra]):
                    yield dict(zip(names, found, strict=False)), found[-1]

    def absolute(self) -> list[Monomial]:
        """Those with no weight, the lowest first."""
        return sorted((m for m, _ in self._relations([])), key=lambda m: (self.degree(m), len(m)))

    def of_weight(self, weight: Weight) -> tuple[Monomial, fmpq] | None:
        """A monomial, and the power of it that has a weight: one with the least root."""
        found = [(m, fmpq(-1, k)) for m, k in self._relations([weight]) if m]
        return min(found, key=lambda pair: (pair[1].q, self.degree(pair[0])), default=None)
