r"""
Flows of vector fields in closed form.

The flow of `v` sends a coordinate `z` to its Lie series `\sum t^k v^k(z)/k!`. That is summed if its
terms obey a linear recurrence with constant coefficients, or if it is a rational function of `t`,
or of a tangent of `t`, as for projective and conformal fields. A coordinate whose equation is
linear once the others are known is found by quadratures. Each flow is confirmed by its equation.
:mod:`.further_flows` has the ways for angles, and the last resort.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: PseudoGroup.from_generators([["x^2 - u^2", "2*x*u"]], "x", "u")(k1=1)
    (x, u) |--> ((x - x^2 - u^2)/(1 - 2*x + x^2 + u^2), u/(1 - 2*x + x^2 + u^2))
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

from flint import fmpq, fmpq_poly, nmod

from sage_mfrec.kernel import Expr, is_zero, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import antiderivative
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import Sign, known_sign
from sage_mfrec.kernel.numerical.modular import PRIME, Residues, residue
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.local import tried

from .further_flows import FURTHER_WAYS, SHORT_TIME, Status, Way, may_jump
from .lie_series import MOST_TERMS, TIME, Field, lie_series, summed

# These only end the search for a closed form.
_HEIGHT = 9  # of the square of a frequency


class NotElementary(Exception):
    """A flow is not of a kind that is summed here."""


def _weights(curvature: fmpq, size: int) -> list[list[fmpq]]:
    """Row ``n`` has the coefficients of ``s^n`` in ``t^k/k!``, where ``ds/dt = 1 + c*s^2``."""
    t = fmpq_poly([(-curvature) ** (n // 2) / n if n % 2 else 0 for n in range(size)])
    powers = [fmpq_poly([1])]
    for k in range(1, size):
        powers.append(fmpq_poly((powers[-1] * t / k).coeffs()[:size]))
    return [[power[n] for power in powers[: n + 1]] for n in range(size)]


def _rational(series: Sequence[Expr], weights: list[list[fmpq]]) -> Expr | None:
    """The approximant of Padé in ``s``, if residues suggest that it is the sum."""
    ring, size = series[0].ring, len(series)
    try:
        residues = list(map(Residues(ring), series))
    except ArithmeticError:
        return None
    sample = [sum(residue(w) * r for w, r in zip(row, residues)) for row in weights[:size]]  # noqa: B905
    for degree in range(1, (size - 1) // 2):
        echelon = linear.Echelon[int, nmod]()
        for n in range(degree + 1, size):
            echelon.extend({j: nmod(sample[n - j], PRIME) for j in range(degree + 1)})
        if len(echelon.rows) <= degree:
            a = [
                total(ring, [b * w for b, w in zip(series, row, strict=False)])
                for row in weights[: 2 * degree + 1]
            ]
            tail = range(degree + 1, 2 * degree + 1)
            hankel = [[a[n - j] for j in range(1, degree + 1)] for n in tail]
            q = [ring.one, *(row[0] for row in linear.solve(hankel, [[-a[n]] for n in tail]))]
            p = [linear.dot(q[: n + 1], a[n::-1]) for n in range(degree + 1)]
            powers = [ring(TIME) ** n for n in range(degree + 1)]
            return linear.dot(p, powers) / linear.dot(q, powers)
    return None


def _integral(a: Expr, exponential: bool = False) -> Expr:
    """The integral from the time 0, or its exponential."""
    ring, start = a.ring, {TIME: a.ring.zero}
    if (value := antiderivative(a, TIME) if a else a) is None:
        raise NotElementary
    logs = [s for s in value.atoms() if s.name == "log" and TIME in ring(s).symbols()]
    parts = value.collect(logs)
    rest = parts.pop((0,) * len(logs), ring.zero)
    rest, factors = rest - substitute(rest, start), []
    for monomial, c in parts.items():
        argument = ring.definitions[logs[monomial.index(1)]].arguments[0]
        factors.append((argument / substitute(argument, start), c))
    if exponential:
        return math.prod((elementary.power(*f) for f in factors), start=elementary.exp(rest))
    return total(ring, [rest, *(elementary.log(f) * c for f, c in factors)])


class _Flow:
    """The flow in the parameter ``s`` with ``ds/dt = 1 + curvature*s^2``."""

    def __init__(self, components: dict[Symbol, Expr], field: Field, curvature: fmpq) -> None:
        self.components, self.field, self.ring = (
            components,
            field,
            next(iter(components.values())).ring,
        )
        self.speed = self.ring(TIME) ** 2 * curvature + 1
        self.solved: dict[Symbol, Expr] = {}
        self.sign_of: Sign | None = None
        self.angles: list[Symbol] = []  # whose images are right up to full turns

    def left(self) -> list[Symbol]:
        return [z for z in self.components if z not in self.solved]

    def accept(self, values: dict[Symbol, Expr | None]) -> None:
        """Keep what is a solution."""
        for z, a in values.items():
            if a is not None and self.sign_of and self._may_jump(a):
                continue
            is_solution = a is not None and is_zero(partial(a, TIME) * self.speed - self.field(a))
            if (
                is_solution
                and a
                and is_zero(substitute(a, {TIME: self.ring.zero}, self.sign_of) - self.ring(z))
            ):
                self.solved[z] = a

    def _may_jump(self, a: Expr) -> bool:
        return may_jump(a, (b for z, b in self.solved.items() if z not in self.angles))

    def take(self, way: Way, z: Symbol) -> None:
        """Keep the first formula of a way that is a solution."""
        for a, status in way(self.components, self.solved, z):
            if status is Status.GUESS:
                tried(functools.partial(self.accept, {z: a}), 1)
            elif status is not Status.DERIVED or not self._may_jump(a):
                self.solved[z] = a
                self.angles += [z] * (status is Status.ANGLE)
            if z in self.solved:
                return

    def _along(self, a: Expr) -> Expr:
        if not a.symbols().isdisjoint(self.left()):
            if self.field(a):
                raise NotElementary
            return a / self.speed  # an invariant
        return substitute(a, self.solved) / self.speed

    def _linear(self, z: Symbol) -> dict[Symbol, Expr | None]:
        rate = partial(self.components[z], z)
        source = self._along(self.components[z] - rate * self.ring(z))
        growth = _integral(self._along(rate), True)
        return {z: growth * (self.ring(z) + _integral(source / growth))}

    def _spiral(self, z: Symbol, w: Symbol) -> dict[Symbol, Expr | None]:
        """A complex coordinate that is multiplied by a function."""
        u, v, (first, second) = self.ring(z), self.ring(w), map(self.components.__getitem__, (z, w))
        norm = u * u + v * v
        rate, turn = (u * first + v * second) / norm, (u * second - v * first) / norm
        growth = _integral(self._along(rate), True)
        cos, sin = elementary.cos_sin(_integral(self._along(turn)))
        return {z: growth * (cos * u - sin * v), w: growth * (sin * u + cos * v)}

    def by_quadratures(self) -> bool:
        """Go on as long as an equation is linear. Tell whether all are solved."""
        count = -1
        while count < (count := len(self.solved)):
            for block in [*zip(self.left()), *itertools.combinations(self.left(), 2)]:
                with contextlib.suppress(NotElementary, NotRealError, ArithmeticError):
                    if self.solved.keys().isdisjoint(block):
                        self.accept(self._spiral(*block) if block[1:] else self._linear(*block))
        return not self.left()


def _curvatures() -> Iterator[fmpq]:
    sizes = {fmpq(p, q) for p in range(1, _HEIGHT + 1) for q in (1, 2, 3, 4, 16)}
    return (c * sign for c in sorted(sizes, key=lambda c: (c.p + c.q, c)) for sign in (1, -1))


def flow(
    components: dict[Symbol, Expr], field: Field, time: Expr, any_parameter: bool = False
) -> list[Expr]:
    """
    The images of the coordinates under a field with these components.

    With ``any_parameter``, the ``time`` may stand for a function of the true one.
    """
    ring, moving = time.ring, {z: a for z, a in components.items() if a}
    if not moving:
        return list(map(ring, components))
    series, work = {z: lie_series(ring(z), field) for z in moving}, _Flow(moving, field, fmpq(0))
    if not (any_parameter or ring.is_local):
        ring.region[TIME], work.sign_of = SHORT_TIME, known_sign
    work.accept({z: summed(series[z], list(moving)) for z in moving})
    for curvature in [fmpq(0), *(_curvatures() if any_parameter else ())] if work.left() else ():
        weights = _weights(curvature, MOST_TERMS)
        work = _Flow(moving, field, curvature) if curvature else work
        for z in work.left():
            with contextlib.suppress(ZeroDivisionError):
                work.accept({z: _rational(series[z], weights)})
        if (work.solved or not curvature) and work.by_quadratures():
            break
    for z, way in itertools.product(() if any_parameter else work.left(), FURTHER_WAYS):
        if z not in work.solved and way is FURTHER_WAYS[-1]:
            tried(work.by_quadratures, 1)
        if z not in work.solved:
            tried(functools.partial(work.take, way, z), 3)
    if work.left():
        raise NotElementary
    return [substitute(work.solved.get(z, ring(z)), {TIME: time}, work.sign_of) for z in components]
