"""
How a change of coordinates moves tensors, connections, conformal structures and equations.

A *lift* gives the new fibre coordinates from the components on the base, both for a transformation
and for a vector field, where it is the Lie derivative. The formulas are the classical ones; for
equations they are the prolongation, as in P. J. Olver, *Equivalence, Invariants, and Symmetry*,
Chapter 4.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.diffeomorphisms("x").induced_on_connections(names="c")
    Pseudo-group X = f, C = -(f_xx - c*f_x)/f_x^2 with f(x)
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sage_mfrec.kernel import Expr, linear, total
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.linear import Matrix
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.syntax.scope import Scope

Slot = tuple[int, ...]

SYMMETRIES: dict[str | None, Callable[[int, int], Iterable[Slot]]] = {
    None: lambda size, k: itertools.product(range(size), repeat=k),
    "symmetric": lambda size, k: itertools.combinations_with_replacement(range(size), k),
    "antisymmetric": lambda size, k: itertools.combinations(range(size), k),
}


class Lift(ABC):
    """
    A natural bundle over a base with ``size`` coordinates, which come first in ``point``.

    ``terms`` estimates the length of the finite formulas for a general change of coordinates.
    """

    size: int
    terms: int
    noun: str

    @abstractmethod
    def finite(self, scope: Scope, point: Sequence[Symbol], base: list[Expr]) -> list[Expr]:
        """The further components of a transformation."""

    @abstractmethod
    def infinitesimal(self, scope: Scope, point: Sequence[Symbol], base: list[Expr]) -> list[Expr]:
        """The further components of a vector field."""

    def jacobian(self, scope: Scope, base: Sequence[Expr]) -> list[list[Expr]]:
        """The derivatives of functions on the base."""
        return [[scope.differentiate(a, i) for i in range(self.size)] for a in base]


class Tensors(Lift):
    """Tensor densities; ``slots`` are the indices of the independent components."""

    noun = "tensors"

    def __init__(
        self, size: int, upper: int, lower: int, symmetry: str | None, weight: str
    ) -> None:
        self.size, self.upper, self.lower = size, upper, lower
        self.symmetry, self.weight = symmetry, weight
        choose = SYMMETRIES[symmetry]
        self.slots = [a + b for a in choose(size, upper) for b in choose(size, lower)]
        self.terms = math.factorial(size - 1) ** lower * size ** (upper + lower) * len(self.slots)

    def entries(self, components: Sequence[Expr]) -> dict[Slot, Expr]:
        """All components, from the independent ones."""
        own, found = dict(zip(self.slots, components, strict=True)), {}
        for slot in itertools.product(range(self.size), repeat=self.upper + self.lower):
            halves = slot[: self.upper], slot[self.upper :]
            key = (*sorted(halves[0]), *sorted(halves[1])) if self.symmetry else slot
            swaps = sum(a > b for half in halves for a, b in itertools.combinations(half, 2))
            sign = (-1) ** (swaps * (self.symmetry == "antisymmetric"))
            found[slot] = own.get(key, components[0].ring.zero) * sign
        return found

    def _contracted(self, entries: dict[Slot, Expr], matrix: Matrix, k: int, slot: Slot) -> Expr:
        column = [entries[(*slot[:k], j, *slot[k + 1 :])] for j in range(self.size)]
        return linear.dot(matrix[slot[k]], column)

    def transformed(self, entries: dict[Slot, Expr], matrices: Sequence[Matrix]) -> list[Expr]:
        """The components after one matrix has acted on each index."""
        for k, matrix in enumerate(matrices):
            needed = {slot[: k + 1] for slot in self.slots}
            entries = {
                slot: self._contracted(entries, matrix, k, slot)
                for slot in entries
                if slot[: k + 1] in needed
            }
        return [entries[slot] for slot in self.slots]

    def moved(self, scope: Scope, components: Sequence[Expr], base: list[Expr]) -> list[Expr]:
        """The push-forward."""
        jacobian = self.jacobian(scope, base)
        inverse = list(zip(*linear.inverse(jacobian), strict=True))
        density = elementary.power(linear.determinant(jacobian), -scope.expression(self.weight))
        matrices: list[Matrix] = [*[jacobian] * self.upper, *[inverse] * self.lower]
        return [density * a for a in self.transformed(self.entries(components), matrices)]

    def rates(self, scope: Scope, components: Sequence[Expr], base: list[Expr]) -> list[Expr]:
        """Its derivative at the identity."""
        jacobian, entries = self.jacobian(scope, base), self.entries(components)
        dual = [[-a for a in column] for column in zip(*jacobian, strict=True)]
        trace = total(scope.ring, [row[i] for i, row in enumerate(jacobian)])
        scaling = -trace * scope.expression(self.weight)
        matrices = list(enumerate([jacobian] * self.upper + [dual] * self.lower))
        return [
            total(scope.ring, [self._contracted(entries, m, k, slot) for k, m in matrices])
            + scaling * entries[slot]
            for slot in self.slots
        ]

    def finite(self, scope: Scope, point: Sequence[Symbol], base: list[Expr]) -> list[Expr]:
        return self.moved(scope, list(map(scope.ring, point[self.size :])), base)

    def infinitesimal(self, scope: Scope, point: Sequence[Symbol], base: list[Expr]) -> list[Expr]:
        return self.rates(scope, list(map(scope.ring, point[self.size :])), base)


class Connections(Tensors):
    """Christoffel symbols, with the upper index first."""

    noun = "connections"

    def __init__(self, size: int, symmetric: bool) -> None:
        super().__init__(size, 1, 2, "symmetric" if symmetric else None, "0")
        self.terms *= size

    def moved(self, scope: Scope, components: Sequence[Expr], base: list[Expr]) -> list[Expr]:
        jacobian, entries = self.jacobian(scope, base), self.entries(components)
        entries = {
            (k, i, j): self._contracted(entries, jacobian, 0, (k, i, j))
            - scope.differentiate(jacobian[k][i], j)
            for k, i, j in entries
        }
        inverse = list(zip(*linear.inverse(jacobian), strict=True))
        unit = [[scope.ring(int(i == j)) for j in range(self.size)] for i in range(self.size)]
        return self.transformed(entries, [unit, inverse, inverse])

    def rates(self, scope: Scope, components: Sequence[Expr], base: list[Expr]) -> list[Expr]:
        return [
            a - scope.differentiate(scope.differentiate(base[k], i), j)
            for a, (k, i, j) in zip(super().rates(scope, components, base), self.slots, strict=True)
        ]


class ConformalStructures(Tensors):
    """Metrics up to a factor, scaled so that the first entry is 1."""

    noun = "conformal structures"

    def __init__(self, size: int) -> None:
        super().__init__(size, 0, 2, "symmetric", "0")

    def moved(self, scope: Scope, components: Sequence[Expr], base: list[Expr]) -> list[Expr]:
        first, *others = super().moved(scope, [scope.ring.one, *components], base)
        scale = first.inverse()
        return [a * scale for a in others]

    def rates(self, scope: Scope, components: Sequence[Expr], base: list[Expr]) -> list[Expr]:
        first, *others = super().rates(scope, [scope.ring.one, *components], base)
        return [a - first * b for a, b in zip(others, components, strict=True)]


class Equations(Lift):
    """
    Ordinary equations for ``count`` unknowns, solved for their derivatives of this ``order``.

    The base has the independent variable, the unknowns, and for contact transformations a slope.
    """

    noun = "differential equations"

    def __init__(self, size: int, count: int, order: int) -> None:
        self.size, self.count, self.order = size, count, order
        self.terms = 8 ** (order + count - 1)

    def _prolonged(
        self, scope: Scope, point: Sequence[Symbol], base: list[Expr], is_finite: bool
    ) -> list[Expr]:
        count, components = self.count, base[:]
        speeds = [scope.ring.one, *map(scope.ring, point[1 + count :])]

        def along(a: Expr) -> Expr:
            return linear.dot(speeds, [scope.differentiate(a, i) for i in range(len(speeds))])

        speed = along(base[0])
        for k in range(self.size, len(point)):
            rate = along(components[k - count])
            components.append(rate / speed if is_finite else rate - scope.ring(point[k]) * speed)
        return components[self.size :]

    def finite(self, scope: Scope, point: Sequence[Symbol], base: list[Expr]) -> list[Expr]:
        return self._prolonged(scope, point, base, True)

    def infinitesimal(self, scope: Scope, point: Sequence[Symbol], base: list[Expr]) -> list[Expr]:
        return self._prolonged(scope, point, base, False)


Recipe = tuple[Any, ...]  # the kind of a lift and its arguments, as they are saved
_KINDS: dict[str, Callable[..., Lift]] = {
    "tensors": Tensors,
    "connections": Connections,
    "conformal": ConformalStructures,
    "equations": Equations,
}


def lift_of(recipe: Recipe) -> Lift:
    """The lift that a recipe names."""
    return _KINDS[recipe[0]](*recipe[1:])
