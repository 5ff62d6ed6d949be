"""The recursion for two examples, written directly on python-flint: the stand-in for the limit."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from typing import Any

from flint import fmpq, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

Poly = Any


def jet_name(letters: str, multi: tuple[int, ...]) -> str:
    return "u" + "_" * any(multi) + "".join(x * k for x, k in zip(letters, multi, strict=True))


def jets(size: int, order: int) -> list[tuple[int, ...]]:
    return sorted(
        (m for m in itertools.product(range(order + 1), repeat=size) if sum(m) <= order), key=sum
    )


def _merged(a: Poly, b: Poly) -> Poly:
    a, b = (b, a) if len(a) < len(b) else (a, b)
    a.iadd(b)
    return a


def balanced_sum(polys: Iterable[Poly], zero: Poly) -> Poly:
    """Merge summands of similar length first, in place."""
    stack = [zero + 0]
    for poly in polys:
        while stack and len(stack[-1]) < 2 * len(poly):
            poly = _merged(poly, stack.pop())
        stack.append(poly)
    return functools.reduce(_merged, reversed(stack))


class _Jets:
    def __init__(self, letters: str, order: int) -> None:
        self.multis = jets(len(letters), order)
        self.names = [jet_name(letters, m) for m in self.multis]
        self.context = fmpz_mpoly_ctx.get(self.names, "lex")
        self.u = dict(zip(self.multis, self.context.gens(), strict=True))

    def along(self, poly: Poly, images: list[Poly]) -> Poly:
        parts = (poly.derivative(i) * images[i] for i, d in enumerate(poly.degrees()) if d > 0)
        return balanced_sum(parts, self.context.constant(0))


def running(order: int) -> Any:
    """On ``y = 0``, the jet ``u_J`` is ``P * X_x^|J|``, and ``D_x X_x = U_Y X_x^2``."""
    space = _Jets("xy", order)
    u, found = space.u, {}
    images = [u[j + 1, k] + u[0, 0] * u[j, k + 1] for j, k in space.multis if j + k < order]
    for k in range(2, order + 1):
        poly = found[0, k] = u[0, k]
        for j in range(1, order - k + 1):
            poly = found[j, k] = space.along(poly, images) + poly * (u[0, 1] * (j + k - 1))
    del found[0, 2]

    def values(point: dict[str, int]) -> dict[str, Any]:
        at, root = [point[n] for n in space.names], fmpq(point["u_yy"]).p.isqrt()
        return {jet_name("xy", m): fmpq(p(*at), root ** sum(m)) for m, p in found.items()}

    return sum(map(len, found.values())), values


def class_two(order: int) -> Any:
    """
    The jet is ``P / (U_Y^a W^b)``; differentiate in ``y`` on ``z = 0``, then in ``x`` on the line.
    """
    space = _Jets("xyz", order)
    u, found = space.u, {}
    ux, uy = u[1, 0, 0], u[0, 1, 0]
    w = u[1, 0, 1] * uy - u[0, 1, 1] * ux
    lower = [m for m in space.multis if sum(m) < order]
    in_y = [u[i, j + 1, k] for i, j, k in lower]
    in_x = [uy * u[i + 1, j, k] - ux * u[i, j + 1, k] for i, j, k in lower]
    rate_uy, rate_w = w * space.along(uy, in_x), uy * space.along(w, in_x)

    def cancelled(poly: Poly, a: int, b: int) -> tuple[Poly, int, int]:
        exponents = [a, b]
        for k, factor in enumerate((uy, w)):
            try:
                while exponents[k]:
                    poly, exponents[k] = poly / factor, exponents[k] - 1
            except DomainError:
                pass
        return poly, exponents[0], exponents[1]

    for k in range(1, order + 1):
        plane = found[0, 0, k] = (u[0, 0, k], 0, 0)
        for j in range(order - k + 1):
            if j:
                poly, a, _ = plane
                plane = found[0, j, k] = cancelled(
                    uy * space.along(poly, in_y) - poly * (a * u[0, 2, 0]), a + 2, 0
                )
            poly, a, b = plane
            for i in range(1, order - k - j + 1) if (j, k) != (0, 1) else ():
                poly = space.along(poly, in_x) * (uy * w) - poly * (a * rate_uy + b * rate_w)
                poly, a, b = found[i, j, k] = cancelled(poly, a + 1, b + 2)

    def values(point: dict[str, int]) -> dict[str, Any]:
        at = [point[n] for n in space.names]
        return {
            jet_name("xyz", m): fmpq(p(*at), uy(*at) ** a * w(*at) ** b)
            for m, (p, a, b) in found.items()
        }

    return sum(len(entry[0]) for entry in found.values()), values
