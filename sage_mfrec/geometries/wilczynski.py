"""
Scalar invariants of an ordinary equation, from its linearization along a solution.

A point or contact transformation changes that linear equation by a gauge and a new parameter, so
Wilczynski's invariants are those of the equation. They are Wünschmann's ``W`` for one equation of
order three, and the trace-free part ``P`` of Jacobi's endomorphism for a system of order two. Where
``W`` or ``N = tr(P^2)`` is not zero, it fixes the parameter. The projective curvature in that
parameter is ``J``. ``M`` is the same trace for the derivative of ``P``, and a subscript counts
derivatives.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.ode_contact(3).equivalence("y''' = y^2", "y''' = y^3")
    Not equivalent. The relation between the invariants ... fails on the other.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence

from sage_mfrec.groups.unsolved import product
from sage_mfrec.kernel import Expr, is_zero, linear, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.quadratures.local import along, varies

from .curvature import Matrix


def _combination(*terms: tuple[Expr | int, Matrix]) -> Matrix:
    ring, size = terms[0][1][0][0].ring, range(len(terms[0][1]))
    return [[total(ring, [a[i][j] * c for c, a in terms]) for j in size] for i in size]


def _square(a: Matrix) -> Expr:
    return total(a[0][0].ring, map(linear.dot, a, zip(*a, strict=True)))


class AlongSolutions:
    """The equations with these right sides. ``variables`` go by the order of the derivative."""

    def __init__(self, values: Sequence[Expr], variables: Sequence[Symbol]) -> None:
        self.values, self.variables, self.ring = values, variables, values[0].ring
        speeds = [self.ring.one, *map(self.ring, variables[1 + len(values) :]), *values]
        self.total = along(dict(zip(variables, speeds, strict=True)))

    def invariants(self, rank: int) -> Iterator[tuple[str, Expr]]:
        """With their names: a few more than this ``rank``, or none."""
        count, order = len(self.values), (len(self.variables) - 1) // len(self.values)
        if (count, order) == (1, 3):
            yield from self._of_third_order(rank)
        elif self._traces:
            yield from self._of_system(self._traces, rank)

    def _schwarzian(self, rate: Expr) -> Expr:
        """That of the parameter whose speed has this logarithmic derivative."""
        return self.total(rate) - rate * rate / 2

    def _derivatives(self, a: Expr, weight: int, rate: Expr, count: int) -> list[Expr]:
        found = [a]
        for k in range(count):
            found.append(self.total(found[-1]) - rate * found[-1] * (weight + k))
        return found

    def _of_third_order(self, rank: int) -> Iterator[tuple[str, Expr]]:
        c, b, a = (partial(self.values[0], z) for z in self.variables[1:])
        slope = self.total(a)
        curvature, part = slope / 2 - a * a / 6 - b / 2, slope / 6 - a * a / 9 - b / 2
        w = c + self.total(part) - a * part * 2 / 3
        if is_zero(w):
            return
        rate = self.total(w) / (w * 3)
        j = self._derivatives(curvature - self._schwarzian(rate), 2, rate, max(rank, 1))
        yield "J_1/W", j[1] / w
        for k, own in enumerate(j[2:] if not is_zero(j[0]) else (), 2):
            m, n = next(((k + 2 - 2 * n) // 3, n) for n in range(3) if not (k + 2 - 2 * n) % 3)
            yield f"J_{k}/{_powers(W=m, J=n)}", own / (w**m * j[0] ** n)
        yield "J^3/W^2", j[0] ** 3 / w**2

    @functools.cached_property
    def _traces(self) -> tuple[Expr, Expr, Expr] | None:
        """``N, J, M``, for a system of order two in which the first is not zero."""
        count, ring = len(self.values), self.ring
        if count == 1 or len(self.variables) != 1 + 2 * count:
            return None
        positions, velocities = self.variables[1 : 1 + count], self.variables[1 + count :]
        forces = [[partial(a, z) for z in positions] for a in self.values]
        gamma = [[partial(a, z) / -2 for z in velocities] for a in self.values]
        unit = [[ring(int(i == j)) for j in range(count)] for i in range(count)]

        def derivative(a: Matrix) -> Matrix:
            return [list(map(self.total, row)) for row in a]

        jacobi = _combination((-1, derivative(gamma)), (-1, forces), (-1, product(gamma, gamma)))
        curvature = total(ring, [row[i] for i, row in enumerate(jacobi)]) / count
        p = _combination((1, jacobi), (-curvature, unit))
        if is_zero(n := _square(p)):
            return None
        rate = self.total(n) / (n * 4)
        slope = _combination(
            (1, derivative(p)), (1, product(gamma, p)), (-1, product(p, gamma)), (rate * -2, p)
        )
        return n, curvature - self._schwarzian(rate) / 2, _square(slope)

    def _of_system(self, traces: Sequence[Expr], rank: int) -> Iterator[tuple[str, Expr]]:
        n, count = traces[0], 2 * (rank > 1)
        rate = self.total(n) / (n * 4)
        j, m = (
            self._derivatives(a, w, rate, count) for a, w in zip(traces[1:], (2, 6), strict=True)
        )
        yield "J^2/N", j[0] ** 2 / n
        if not is_zero(j[0]):
            yield "M/(N*J)", m[0] / (n * j[0])
            if rank > 1:
                yield "J_2/N", j[2] / n
                yield "M_2/N^2", m[2] / n**2
                yield "J_1^2/(N*J)", j[1] ** 2 / (n * j[0])
                yield "J_1*M_1/(N^2*J)", j[1] * m[1] / (n**2 * j[0])

    def _hessian(self, value: Expr, slopes: Sequence[Expr], rates: Sequence[Expr]) -> Matrix:
        """That of a function of degree 2 on the tangent space. Its slopes have these ``rates``."""
        velocities = self.variables[1 + len(self.values) :]
        rows = [
            [a, *(partial(a, z) + a * c for z, c in zip(velocities, rates, strict=True))]
            for a in slopes
        ]
        return [[value * 2, *slopes], *rows]

    def discriminants(self) -> Iterator[tuple[str, Expr]]:
        """
        For a system: ratios of the mixed discriminants of the Hessians of ``J, M/N, sqrt(N)``.

        These three are functions of degree 2 of the tangent vector. If the forces are free of the
        velocities, they are quadratic forms, and the ratios are functions of the point alone.
        """
        if self._traces is None:
            return
        (n, j, m), ring, velocities = (
            self._traces,
            self.ring,
            self.variables[1 + len(self.values) :],
        )
        rates, zeros = [partial(n, z) / (n * 2) for z in velocities], [ring.zero] * len(velocities)
        forms = [self._hessian(a, [partial(a, z) for z in velocities], zeros) for a in (j, m / n)]
        forms.append(self._hessian(ring.one, rates, rates))
        ratios = dict(_ratios(forms, n))
        yield from ratios.items()
        on_base = [k for k, a in ratios.items() if a.symbols() and not varies(a, velocities)]
        if on_base and not is_zero(linear.determinant(forms[0])):
            name = min(on_base, key=lambda k: ratios[k].size())
            yield from self._gradients(name, ratios[name], linear.inverse(forms[0]))

    def _gradients(self, name: str, a: Expr, cometric: Matrix) -> Iterator[tuple[str, Expr]]:
        """The products of those of an invariant on the base, and of its square if that is too."""
        count = len(self.values)

        def slopes(b: Expr) -> list[Expr]:
            return [self.total(b), *(partial(b, z) for z in self.variables[1 : 1 + count])]

        gradient = [linear.dot(row, slopes(a)) for row in cometric]
        yield f"|d {name}|^2", (square := linear.dot(gradient, slopes(a)))
        if not varies(square, self.variables[1 + count :]):
            yield f"<d {name}, d |d {name}|^2>", linear.dot(gradient, slopes(square))


def _ratios(forms: Sequence[Matrix], n: Expr) -> Iterator[tuple[str, Expr]]:
    """Those of the mixed discriminants. The last form lacks a factor ``sqrt(n)``."""
    ring = n.ring
    weights = [Symbol(AUXILIARY, "weight", (k,)) for k in range(3)]
    pencil = _combination(*zip(map(ring, weights), forms, strict=True))
    parts = sorted(linear.determinant(pencil).collect(weights).items(), reverse=True)
    firsts = dict[int, tuple[str, Expr]]()
    for multi, a in ((multi, a) for multi, a in parts if not is_zero(a)):
        name, k = "D" + "".join(map(str, multi)), multi[2]
        if k in firsts:
            yield f"{name}/{firsts[k][0]}", a / firsts[k][1]
            continue
        for low, (other, b) in itertools.islice(firsts.items(), 1):
            yield f"({name}/{other})^2", (a / b) ** 2 * n ** (k - low)
        firsts[k] = name, a


def _powers(**exponents: int) -> str:
    text = "*".join(name + f"^{k}" * (k > 1) for name, k in exponents.items() if k)
    return f"({text})" if "*" in text else text
