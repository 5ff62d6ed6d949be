"""
The curvature of a metric, and its scalar invariants.

These are the traces of the powers of Ricci's tensor, and of Riemann's as an operator on 2-forms,
with the products of their gradients.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: G = pseudogroups.surface_metrics()
    sage: G.equivalence("(dx^2 + dy^2)/y^2", "dx^2 + exp(4*x)*dy^2").reason()
    'The invariant tr(Ric) is -2 on the first, and -8 on the second.'
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.kernel import Expr, adopt, is_zero, linear, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.local import varies, varying_part
from sage_mfrec.submanifolds.sections import Section

Matrix = list[list[Expr]]

_HIGHEST_POWER = 3


def _product(a: Matrix, b: Matrix) -> Matrix:
    return [[linear.dot(row, column) for column in zip(*b, strict=True)] for row in a]


class Warped(NamedTuple):
    """The metric ``base + factor*fibre``."""

    base: Metric
    fibre: Metric
    factor: Expr


class Metric:
    """From the entries of its upper triangle. If degenerate, it raises ``ZeroDivisionError``."""

    def __init__(self, entries: Sequence[Expr], variables: Sequence[Symbol]) -> None:
        self.variables, self.ring, self.range = (
            list(variables),
            entries[0].ring,
            range(len(variables)),
        )
        slots = itertools.combinations_with_replacement(self.range, 2)
        upper = dict(zip(slots, entries, strict=True))
        self.matrix = [[upper[min(i, j), max(i, j)] for j in self.range] for i in self.range]
        self.inverse = linear.inverse(self.matrix)
        self.planes = list(itertools.combinations(self.range, 2))

    @functools.cached_property
    def christoffel(self) -> list[Matrix]:
        """For each direction ``j``, the symbols with upper index ``i`` and lower ``j, k``."""
        slopes = [[[partial(a, z) for a in row] for row in self.matrix] for z in self.variables]
        return [
            _product(
                self.inverse,
                [
                    [(slopes[j][i][k] + slopes[k][i][j] - slopes[i][j][k]) / 2 for k in self.range]
                    for i in self.range
                ],
            )
            for j in self.range
        ]

    @functools.cached_property
    def riemann(self) -> Matrix:
        """The operator on 2-forms, which is ``K`` times the identity for constant curvature."""
        rows, gamma, z = [], self.christoffel, self.variables
        for a, b in self.planes:
            first, second = _product(gamma[a], gamma[b]), _product(gamma[b], gamma[a])
            mixed = [
                [
                    total(
                        self.ring,
                        [
                            partial(gamma[b][i][k], z[a]),
                            -partial(gamma[a][i][k], z[b]),
                            first[i][k],
                            -second[i][k],
                        ],
                    )
                    for k in self.range
                ]
                for i in self.range
            ]
            rows.append([linear.dot(mixed[i], self.inverse[j]) for i, j in self.planes])
        return rows

    def ricci(self) -> Matrix:
        """With one index up."""

        def entry(a: int, i: int, b: int) -> Expr:
            if b in (a, i):
                return self.ring.zero
            row, column = (self.planes.index((min(k, b), max(k, b))) for k in (a, i))
            return self.riemann[row][column] * (1 if (a < b) == (i < b) else -1)

        return [
            [total(self.ring, [entry(a, i, b) for b in self.range]) for i in self.range]
            for a in self.range
        ]

    def constant_curvature(self) -> Expr | None:
        """The sectional curvature, if it is constant."""
        k, size = self.riemann[0][0], range(len(self.planes))
        is_scalar = all(is_zero(self.riemann[i][j] - k * int(i == j)) for i in size for j in size)
        return k if is_scalar and k.symbols().isdisjoint(self.variables) else None

    def block(self, indices: Sequence[int], scale: Expr | None = None) -> Metric:
        """That on some of the variables, over a factor."""
        slots = itertools.combinations_with_replacement(indices, 2)
        entries = [self.matrix[i][j] / (scale or 1) for i, j in slots]
        return Metric(entries, [self.variables[i] for i in indices])

    def as_warped(self) -> Warped | None:
        """As a warped product in its own variables, with a fibre of curvature 1 or -1."""
        sizes = range(len(self.range) - 1, 1, -1)
        for fibre in (own for n in sizes for own in itertools.combinations(self.range, n)):
            base = [i for i in self.range if i not in fibre]
            inner, outer = ([self.variables[i] for i in own] for own in (fibre, base))
            if any(self.matrix[i][j] for i in base for j in fibre) or any(
                varies(self.matrix[i][j], inner) for i in base for j in base
            ):
                continue
            entries = [a for i in fibre for j in fibre if (a := self.matrix[i][j])]
            factor = varying_part(entries[0], outer)
            if varies(factor, inner) or any(varies(a / factor, outer) for a in entries):
                continue
            if (k := self.block(fibre, factor).constant_curvature()) and k.is_rational():
                factor /= abs(k.scalar)
                return Warped(self.block(base), self.block(fibre, factor), factor)
        return None

    def gradient(self, f: Expr) -> list[Expr]:
        """As a vector."""
        slopes = [partial(f, z) for z in self.variables]
        return [linear.dot(row, slopes) for row in self.inverse]

    def cometric(self, f: Expr, g: Expr) -> Expr:
        """The product of two gradients."""
        return linear.dot(self.gradient(f), [partial(g, z) for z in self.variables])

    def laplacian(self, f: Expr) -> Expr:
        """The divergence of the gradient."""
        v = self.gradient(f)
        terms = [partial(a, z) for a, z in zip(v, self.variables, strict=True)]
        return total(self.ring, terms + [linear.dot(self.christoffel[j][j], v) for j in self.range])

    @functools.cached_property
    def scalars(self) -> dict[str, Expr]:
        """The invariants by name: those of order two, and those that were :meth:`derived`."""
        return dict(self._traces())

    def derived(self, names: Sequence[str]) -> dict[str, Expr]:
        """The products of the gradients of some invariants, and their Laplacians."""
        known, found = self.scalars, {}
        for f, g in itertools.combinations_with_replacement(names, 2):
            name = f"|d {f}|^2" if f == g else f"<d {f}, d {g}>"
            found[name] = known[name] if name in known else self.cometric(known[f], known[g])
        for f in names:
            name = f"Laplace({f})"
            found[name] = known[name] if name in known else self.laplacian(known[f])
        known |= found
        return found

    def _traces(self) -> Iterator[tuple[str, Expr]]:
        size = len(self.range)
        operators = [("Ric", self.ricci(), 1 if size == 2 else _HIGHEST_POWER)]
        operators += [("Riem", self.riemann, _HIGHEST_POWER)] * (size > 3)
        for name, matrix, highest in operators:
            powers = itertools.accumulate([matrix] * highest, _product)
            for k, power in enumerate(powers, 1):
                if k > 1 or name == "Ric":
                    trace = total(self.ring, [row[i] for i, row in enumerate(power)])
                    yield f"tr({name}{f'^{k}' * (k > 1)})", trace


def metric_of(section: Section) -> Metric:
    """That of a graph, in a ring of its own."""
    ring = section.ring.sibling()
    return Metric(
        [adopt(ring, a) for a in section.components[section.coordinates.p :]], section.parameters
    )
