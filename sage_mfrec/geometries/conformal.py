"""
A metric that a conformal structure singles out.

Where Weyl's tensor, or in three dimensions Cotton's, has a norm, one metric gives it the norm 1. A
flat structure has flat metrics: ``g/s^2`` is Einstein's if ``Hess s + s P`` is a multiple of ``g``,
for Schouten's tensor ``P`` (T. N. Bailey, M. G. Eastwood and A. R. Gover, Rocky Mountain J. Math.
24 (1994), 1191-1217), and its curvature is a quadratic form in ``s``.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: G = pseudogroups.conformal_structures("x y")
    sage: G.equivalence("dx^2 + x^2*dy^2", "dx^2 + dy^2").transformation()
    (x, y) |--> (x*cos(y), x*sin(y))
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

from flint import fmpq

from sage_mfrec.algebras.sparse import (
    Operator,
    Vector,
    combined,
    image,
    pairing,
    solutions,
    span,
    times,
    with_entries,
)
from sage_mfrec.groups.infinitesimal.generators import solved_generators
from sage_mfrec.involution.linear.forms import combination
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, linear, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import factors_of, product_of, reference_sign
from sage_mfrec.kernel.symbols import PARAMETER, Symbol
from sage_mfrec.quadratures.local import varies, without
from sage_mfrec.quadratures.shortening import cost

from .curvature import Matrix, Metric


def _trace(matrix: Matrix) -> Expr:
    return total(matrix[0][0].ring, [row[i] for i, row in enumerate(matrix)])


def sines_apart(a: Expr) -> list[tuple[Expr, int]]:
    """The factors, with a sine for ``1 - cos^2`` also in a ring that has met none."""
    for atom in (s for s in a.defined() if s.name == "cos"):
        elementary.cos_sin(a.ring.definitions[atom].arguments[0])
    return factors_of(a)


def cleared(others: Sequence[Expr], step: int = 1) -> list[Expr]:
    """The entries, times the powers of their poles that are multiples of ``step``."""
    ring, poles = others[0].ring, dict[object, tuple[Expr, int]]()
    for f, e in (part for a in others if a for part in sines_apart(a)):
        if -e // step * step > poles.get(f.fingerprint(), (f, 0))[1]:
            poles[f.fingerprint()] = f, -e // step * step
    scale = product_of(ring, list(poles.values()))
    return [scale, *(a * scale for a in others)]


class _Quadric:
    """A quadratic form with constant entries."""

    def __init__(self, ring: Ring, gram: Operator, size: int) -> None:
        self.ring, self.gram, self.keys = ring, gram, range(size)

    def __call__(self, v: Vector, w: Vector) -> Expr:
        return pairing(self.ring, v, image(self.gram, w))

    def null_vectors(self) -> Iterator[Vector]:
        """Those of the basis, and then those in a plane of it."""
        basis = [{i: self.ring.one} for i in self.keys]
        yield from (v for v in basis if not self(v, v))
        for v, w in ((v, w) for k, w in enumerate(basis) for v in basis[:k]):
            square = self(v, w) ** 2 - self(v, v) * self(w, w)
            if self(v, v) and self(w, w) and square and reference_sign(square) > 0:
                root = elementary.root(square, 2)
                yield combined([(1, v), ((root - self(v, w)) / self(w, w), w)])

    def axes(self, null: Vector) -> tuple[list[Vector], list[Vector]]:
        """An orthogonal basis across a null vector, of one length up to the sign, by that sign."""
        rest = list(solutions(self.ring, span([image(self.gram, null)]), self.keys).values())
        found = list[Vector]()
        while len(found) < len(self.keys) - 2:
            sums = (combined([(1, v), (1, w)]) for v, w in itertools.combinations(rest, 2))
            found.append(v := next(v for v in itertools.chain(rest, sums) if self(v, v)))
            rest = [combined([(1, w), (-self(v, w) / self(v, v), v)]) for w in rest]
        ratios = [self(found[0], found[0]) / self(v, v) for v in found]
        plus, minus = (
            [
                times(elementary.root(c * sign, 2), v)
                for v, c in zip(found, ratios, strict=True)
                if reference_sign(c) == sign
            ]
            for sign in (1, -1)
        )
        return plus, minus


class ConformalClass:
    """That of a ``metric`` with these ratios of the other entries to the first."""

    def __init__(self, others: Sequence[Expr], variables: Sequence[Symbol]) -> None:
        self.ring, self.size = others[0].ring, len(variables)
        self.entries = cleared(others, 2)
        self.metric = Metric(self.entries, variables)

    @functools.cached_property
    def _schouten(self) -> Matrix:
        """With one index up: the second."""
        ricci, n = self.metric.ricci(), self.size
        scalar = _trace(ricci) / (2 * n - 2)
        return [
            [(a - scalar * int(i == j)) / (n - 2) for j, a in enumerate(row)]
            for i, row in enumerate(ricci)
        ]

    @functools.cached_property
    def _lowered(self) -> Matrix:
        return [[linear.dot(row, own) for own in self.metric.matrix] for row in self._schouten]

    @functools.cached_property
    def _weyl(self) -> Matrix:
        """As an operator on 2-forms."""
        p, planes = self._schouten, self.metric.planes
        return [
            [
                entry
                - total(
                    self.ring,
                    [
                        p[a][i] * int(b == j),
                        p[b][j] * int(a == i),
                        -p[a][j] * int(b == i),
                        -p[b][i] * int(a == j),
                    ],
                )
                for (i, j), entry in zip(planes, row, strict=True)
            ]
            for (a, b), row in zip(planes, self.metric.riemann, strict=True)
        ]

    @functools.cached_property
    def _cotton(self) -> Matrix:
        """York's operator, times the volume."""
        metric, p = self.metric, self._lowered

        def slope(i: int, j: int, k: int) -> Expr:
            column = [row[k] for row in metric.christoffel[i]]
            return partial(p[j][k], metric.variables[i]) - linear.dot(column, p[j])

        planes = ((1, 2), (2, 0), (0, 1))
        return [[slope(i, j, k) - slope(j, i, k) for k in metric.range] for i, j in planes]

    @functools.cached_property
    def is_flat(self) -> bool:
        """Whether a metric of the class is flat."""
        if self.size == 2:
            return True
        tensor = self._cotton if self.size == 3 else self._weyl
        return all(is_zero(a) for row in tensor for a in row)

    @functools.cached_property
    def norm(self) -> Expr:
        """The square of the tensor. It has the weight ``degree``, and may be zero."""
        own = self._cotton if self.size == 3 else self._weyl
        square = total(self.ring, map(linear.dot, own, zip(*own, strict=True)))
        return square / linear.determinant(self.metric.matrix) if self.size == 3 else square

    @property
    def degree(self) -> int:
        """The power of the factor of a metric that divides its ``norm``."""
        return 3 if self.size == 3 else 2

    def factor(self, size: fmpq | int = 1) -> Expr | None:
        """That of a flat metric on a surface, or of the one whose norm has this ``size``."""
        if self.is_flat:
            return self._by_factors() if self.size == 2 else None
        if is_zero(self.norm):
            return None
        sign = 1 if self.degree % 2 else reference_sign(self.norm)
        return elementary.root(self.norm * sign / size, self.degree)

    def _by_factors(self) -> Expr | None:
        """A product of powers of the factors at hand: its logarithm solves a linear equation."""
        metric, ring = self.metric, self.ring
        values = [*filter(None, self.entries), linear.determinant(metric.matrix)]
        parts = (f for a in values for f, _ in sines_apart(a) if varies(f, metric.variables))
        factors = [f * reference_sign(f) for f in {f.fingerprint(): f for f in parts}.values()]
        factors.sort(key=cost)
        columns = [[metric.laplacian(elementary.log(f))] for f in factors]
        for weights in dependencies([*columns, [metric.riemann[0][0]]], metric.variables):
            if weights.pop(len(factors), None):
                powers = (elementary.power(factors[k], c * -2) for k, c in weights.items())
                return math.prod(powers, start=ring.one)
        return None

    def flat_charts(self) -> Iterator[tuple[list[Expr], list[Expr]]]:
        """Cartesian coordinates: those with the square of the commoner sign, and the others."""
        metric, scales = self.metric, sorted(self._scales(), key=cost)
        if len(scales) != self.size + 2:
            return
        trace = _trace(self._schouten)
        lowest = [(metric.laplacian(s) + trace * s) / -self.size for s in scales]
        gram = {}
        for i, j in itertools.combinations_with_replacement(range(len(scales)), 2):
            own = metric.cometric(scales[i], scales[j])
            own += scales[i] * lowest[j] + scales[j] * lowest[i]
            if (constant := without(own, metric.variables)) is None:
                return
            gram[i, j] = gram[j, i] = constant
        space = _Quadric(self.ring, with_entries(gram), len(scales))
        for null in space.null_vectors():
            unit = pairing(self.ring, null, dict(enumerate(scales)))
            plus, minus = (
                [pairing(self.ring, v, dict(enumerate(scales))) / unit for v in own]
                for own in space.axes(null)
            )
            yield (plus, minus) if len(plus) >= len(minus) else (minus, plus)

    def invariants(self) -> Iterator[tuple[str, Expr]]:
        """Powers of those of the metric with the norm 1, which are free of its root of unity."""
        if self.is_flat or (factor := self.factor()) is None:
            return
        metric = Metric([a * factor for a in self.entries], self.metric.variables)
        sign = self.norm / factor**self.degree

        def power(name: str, weight: int) -> tuple[str, Expr]:
            n = self.degree // math.gcd(weight, self.degree)
            value = metric.scalars[name] ** n / sign ** (weight * n // self.degree)
            return f"({name})^{n}" if n > 1 else name, value

        weights = {name: int(name[-2]) if "^" in name else 1 for name in metric.scalars}
        yield from itertools.starmap(power, weights.items())
        varying = [name for name in weights if varies(metric.scalars[name], metric.variables)]
        if name := min(varying, key=lambda own: metric.scalars[own].size(), default=None):
            square, laplacian = metric.derived([name])
            yield power(square, 2 * weights[name] + 1)
            yield power(laplacian, weights[name] + 1)

    def _scales(self) -> list[Expr]:
        """The functions ``s``."""
        metric, ring = self.metric, self.ring
        f = Symbol(PARAMETER, "f", (0,) * self.size)
        forms = []
        for i, j in itertools.combinations_with_replacement(metric.range, 2):
            form = {f.shifted(k): -metric.christoffel[i][k][j] for k in metric.range}
            forms.append(form | {f.shifted(i).shifted(j): ring.one, f: self._lowered[i][j]})
        system = LinearSystem(ring.sibling(), metric.variables, {f: metric.range})
        pairs = zip(forms[1:], self.entries[1:], strict=True)
        equations = (combination([(self.entries[0], form), (-a, forms[0])]) for form, a in pairs)
        system.complete(
            {s: adopt(system.ring, a) for s, a in own.items() if a} for own in equations
        )
        fields = solved_generators(system, [{f: system.ring.one}], (), ()).fields
        return [adopt(ring, a) for (a,) in fields]
