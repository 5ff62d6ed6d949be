"""The steps of a frame, run on the Taylor coefficients of one submanifold."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sage.rings.rational_field import QQ

from ..frames.domain import Requirement, positive_values
from ..frames.origin import Origin, coordinate_of
from ..frames.taylor import SeriesRecursion
from ..jets.evaluation import Branch, Violation, algebraic_value
from ..jets.kernel import Expr, Ring, linear
from ..jets.kernel.numerics import BITS, Point, to_rational
from ..jets.symbols import FIXED, UNIT, Symbol
from .constants import Constants, embedded, is_algebraic_number
from .reading import Jets
from .restriction import KernelValues

if TYPE_CHECKING:
    from ..frames.frame import MovingFrame


class Jet:
    """
    The jet of a submanifold at a point, on which the low-order formulas of a frame are evaluated.

    The values are real algebraic numbers if the jet is one of numbers, and expressions otherwise.
    """

    def __init__(self, constants: Constants, jets: Jets, order: int, coordinates: Any) -> None:
        self.constants, self._jets = constants, jets
        lowest = [jets(s) for s in (*coordinates.up_to(order), *coordinates.fixed)]
        ring = constants.ring
        self.is_rounded = constants.is_approximate() and len(ring.reference) == sum(
            s.kind == FIXED for s in ring.symbols
        )
        algebraic = all(s.name.startswith("root") for s in ring.definitions) and not any(
            s.kind == FIXED for s in ring.symbols
        )
        self.is_numeric = self.is_rounded or (algebraic and all(map(is_algebraic_number, lowest)))

    def coordinate(self, symbol: Symbol) -> Expr:
        """One coordinate, in the ring of the constants."""
        a = self._jets(symbol)
        return (
            a.ring(self.constants.rounded(Point(a.ring)(a)))
            if self.is_rounded and not a.is_rational()
            else a
        )

    def value(self, a: Expr, branch: Branch, known: Callable[[Symbol], Any] | None = None) -> Any:
        """A formula of the frame at this jet; ``known`` gives the values of its unknowns."""

        def leaf(symbol: Symbol) -> Any:
            if known and (value := known(symbol)) is not None:
                return value
            return (
                algebraic_value(self.coordinate(symbol), {})
                if self.is_numeric
                else self.coordinate(symbol)
            )

        if self.is_numeric:
            return algebraic_value(a, {s: leaf(s) for s in a.symbols()}, branch, directions="a")
        return KernelValues(self.constants.ring, leaf, branch)(a)

    def sign(self, value: Any) -> int | None:
        """The sign of a value, or ``None`` if that depends on symbolic parameters."""
        if self.is_numeric:
            return int(value.sign())
        if linear.is_zero(value):
            return 0
        if not self.constants.is_number(value):
            return None
        number = Point(value.ring)(value)
        return 0 if abs(number) < 2.0 ** (-BITS // 2) else int(number.sign())

    def violation(self, requirements: list[Requirement]) -> Violation | None:
        """The first condition of a frame that fails here, and that no limit can mend."""
        for expr, relation, essential in requirements:
            try:
                sign = self.sign(self.value(expr, {}))
            except Violation as violation:
                return violation
            if (sign == 0 and essential) or (sign == -1 and relation == ">"):
                return Violation(expr, relation)
        return None


class ConcreteRecursion(SeriesRecursion):
    """
    The recursion on series with given coefficients.

    The finitely many parameters that the nonlinear equations at the origin give are evaluated from
    the frame, on the chosen branch. Every further equation is linear in its pivot.
    """

    def __init__(self, frame: MovingFrame, jet: Jet, branch: Branch) -> None:
        symbolic = frame._recursion
        for a in positive_values(symbolic):
            if jet.sign(jet.value(a, branch)) == -1:
                raise Violation(a, ">")
        seeds, target = _seeds(symbolic.origin, jet, branch), jet.coordinate
        ring = Ring() if jet.is_numeric else jet.constants.ring
        if jet.is_rounded:
            seeds = {
                s: to_rational(jet.constants.rounded(v)) if v not in QQ else v
                for s, v in seeds.items()
            }
        if jet.is_numeric:
            old = jet.constants.ring
            atoms = [] if jet.is_rounded else list(old.definitions)
            numbers = embedded(
                ring, [algebraic_value(old(s), {}) for s in atoms] + list(seeds.values())
            )
            seeds, images = (
                dict(zip(seeds, numbers[len(atoms) :], strict=True)),
                dict(zip(atoms, numbers, strict=False)),
            )
            target = functools.partial(_moved, ring, images, jet)
        origin = Origin(frame._plan, ring, staged=False)
        for symbol, value in seeds.items():
            origin.early.assign(symbol, value)
        super().__init__(frame._plan, origin, functools.cache(target))

    def is_satisfied(self, equation: Expr) -> bool:
        return True  # it holds through the seeds, though perhaps only to their precision

    def value(self, symbol: Symbol) -> Expr:
        """A coordinate of the normal form."""
        return self.origin.value(self.coordinate(symbol))


def _moved(ring: Ring, images: dict[Symbol, Expr], jet: Jet, symbol: Symbol) -> Expr:
    """A coordinate of the jet, in the number field that also holds the parameters."""
    a = jet.coordinate(symbol)
    if a.is_rational():
        return ring(a.scalar)
    values = KernelValues(ring, images.__getitem__)
    values.assume(a.ring, images)
    return values(a)


def _seeds(origin: Origin, jet: Jet, branch: Branch) -> dict[Symbol, Any]:
    """The values at this jet of the parameters that the frame solved for at the origin."""

    @functools.cache
    def value(symbol: Symbol) -> Any:
        if not origin.is_unknown(symbol):
            return None
        if symbol in origin.early:
            try:
                return jet.value(origin.early.chain[symbol], branch, value)
            except Violation:
                pass  # only an intermediate formula may be singular
        return jet.value(origin.value(origin.ring(symbol)), branch)

    def is_seed(symbol: Symbol) -> bool:
        return symbol.kind != UNIT and not (coordinate_of(symbol) and symbol.order)

    return {s: value(s) for s in origin.solved_at_first if is_seed(s)}
