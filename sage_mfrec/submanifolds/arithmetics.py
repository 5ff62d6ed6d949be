"""
The jet of a submanifold at a point, on which the low-order formulas of a frame are evaluated.

The arithmetic is the kernel's, that of Sage's algebraic numbers, or floating-point.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sage.rings.qqbar import AA
from sage.rings.real_mpfi import RealIntervalField

from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.analysis.evaluation import (
    Branch,
    Evaluator,
    KernelValues,
    Violation,
    algebraic_evaluator,
    algebraic_number,
    embedded,
    is_algebraic_number,
    vanishes,
)
from sage_mfrec.kernel.analysis.indeterminate import value_at
from sage_mfrec.kernel.field.ring import Meaning
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign, sorted_by_sign
from sage_mfrec.kernel.numerical.intervals import enclosed
from sage_mfrec.kernel.numerical.numerics import Point, generic_value, is_number, to_rational
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.recursion.requirements import Requirement
from sage_mfrec.recursion.solved import SolvedFrame
from sage_mfrec.syntax.coordinates import Jets

from .constants import Constants

# Sage factors the discriminant of a number field, so only small fields are quick.
_SMALL_DEGREE = 4
_SMALL_HEIGHT = 2**8

_INTERVALS = RealIntervalField(4000)


class Jet:
    """A jet whose values are expressions in the ring of its constants."""

    def __init__(self, constants: Constants, jets: Jets) -> None:
        self.constants, self._jets = constants, jets
        self.assumed: list[Expr] = []  # taken to be positive

    def coordinate(self, symbol: Symbol) -> Expr:
        """One coordinate."""
        return self._jets(symbol)

    def value(self, a: Expr, branch: Branch, given: Mapping[Symbol, Any]) -> Any:
        """A formula of the frame at this jet, with the ``given`` values of its unknowns."""
        values = KernelValues(
            self.constants.ring, lambda s: given[s] if s in given else self.coordinate(s), branch
        )
        return values(a) if given else value_at(a, values, lambda: True)

    def sign(self, value: Any) -> int | None:
        """The sign of a value, or ``None`` if that depends on symbolic parameters."""
        if vanishes(value):
            return 0
        if is_number(value):
            return reference_sign(value)
        sign, _, unknown = sorted_by_sign(value, known_sign)
        return None if any(e % 2 for _, e in unknown) else sign

    def satisfies(self, equation: Expr) -> bool:
        """Whether an equation among the coefficients of a normal form holds."""
        return vanishes(equation)

    def in_one_ring(self, values: Iterable[Any]) -> tuple[Ring, list[Expr], Jets]:
        """A ring, with these values and the coordinates as its expressions."""
        return self.constants.ring, list(values), self.coordinate

    def violation(self, requirements: list[Requirement]) -> Violation | None:
        """The first condition of a frame that fails here, and that no limit can mend."""
        for expr, relation, essential in requirements:
            try:
                sign = self.sign(value := self.value(expr, {}, {}))
            except Violation as violation:
                return violation
            if (sign == 0 and essential) or (sign == -1 and relation == ">"):
                return Violation(expr, relation)
            self.assumed += [value] * (sign is None and relation == ">")
        return None


class AlgebraicJet(Jet):
    """A jet with values in ``AA``, which finds the least number field for them."""

    def value(self, a: Expr, branch: Branch, given: Mapping[Symbol, Any]) -> Any:
        own = {s: algebraic_number(self.coordinate(s)) for s in a.symbols() - given.keys()}
        if given:
            return Evaluator(AA, {**own, **given}.__getitem__, branch)(a)
        return value_at(a, algebraic_evaluator(a, own, branch), lambda: True)

    def sign(self, value: Any) -> int:
        return int(value.sign())

    def in_one_ring(self, values: Iterable[Any]) -> tuple[Ring, list[Expr], Jets]:
        ring, old = Ring(), self.constants.ring
        atoms = list(old.definitions)
        numbers = embedded(ring, [*(algebraic_number(old(s)) for s in atoms), *values])
        images = dict(zip(atoms, numbers, strict=False))

        def coordinate(symbol: Symbol) -> Expr:
            moved = KernelValues(ring, images.__getitem__)
            moved.assume(old, images)
            return moved(self.coordinate(symbol))

        return ring, numbers[len(atoms) :], coordinate


class _InIntervals(Evaluator):
    def vanishes(self, value: Any) -> bool:
        return bool(value.contains_zero())

    def defined(self, definition: Meaning, arguments: list[Any]) -> Any:
        if definition.function == "root" and self.vanishes(arguments[0]):
            return self.field.zero()
        return enclosed(definition, arguments)


class _Blurred(_InIntervals):
    """The values of a number, if the arguments of its functions are known to so many bits."""

    def __init__(self, bits: int) -> None:
        super().__init__(_INTERVALS, lambda s: to_rational(generic_value(s)))
        self._blur = 1 + _INTERVALS(-1, 1) / 2**bits

    def defined(self, definition: Meaning, arguments: list[Any]) -> Any:
        return super().defined(definition, [a * self._blur for a in arguments])


class RoundedJet(Jet):
    """
    A jet from floating-point input: fractions, with values in long intervals.

    A value is zero if its interval holds zero, which does not depend on the units.
    """

    def coordinate(self, symbol: Symbol) -> Expr:
        a = self._jets(symbol)
        return a if a.is_rational() else a.ring(self.constants.rounded(Point(a.ring)(a)))

    def value(self, a: Expr, branch: Branch, given: Mapping[Symbol, Any]) -> Any:
        def leaf(s: Symbol) -> Any:
            return given[s] if s in given else to_rational(self.coordinate(s).scalar)

        at = _InIntervals(_INTERVALS, leaf, branch)
        return at(a) if given else value_at(a, at, lambda: True)

    def sign(self, value: Any) -> int:
        return 0 if value.contains_zero() else int(value.center().sign())

    def satisfies(self, equation: Expr) -> bool:
        """Half the digits must cancel, or those of the angles must allow for that."""
        at = Point(equation.ring, bits=int(self.constants.bits) * 2 // 3)
        value, error = at.with_error(equation)
        if not equation.poly_variables() or abs(value) <= error:
            return True
        return bool(_Blurred(int(self.constants.bits) // 2)(equation).contains_zero())

    def in_one_ring(self, values: Iterable[Any]) -> tuple[Ring, list[Expr], Jets]:
        ring = Ring()
        numbers = [ring(self.constants.rounded(v.center()) if self.sign(v) else 0) for v in values]
        return ring, numbers, lambda s: ring(self.coordinate(s).scalar)


def _degree(values: Iterable[Expr]) -> int:
    relations = {(a.ring, s): a.ring.relations.get(s.multi[0]) for a in values for s in a.defined()}
    return math.prod(r.degree for r in relations.values() if r)


def arithmetics(frame: SolvedFrame, constants: Constants, jets: Jets) -> list[Jet]:
    """The ways to evaluate a frame at a jet. A later one serves where an earlier one fails."""
    coordinates, ring = frame.coordinates, constants.ring
    lowest = [jets(s) for s in (*coordinates.up_to(frame.plan.order), *coordinates.fixed)]
    symbols = {s for s in ring.symbols if s.kind == FIXED}
    if constants.is_approximate() and symbols <= ring.reference.keys():
        return [RoundedJet(constants, jets)]
    origin = frame.recursion.origin
    is_algebraic = not frame.is_transcendental()
    if (
        symbols
        or not is_algebraic
        or not all(is_algebraic_number(ring(s)) for s in ring.definitions)
    ):
        return [Jet(constants, jets)]
    degree = _degree([*lowest, *origin.final.chain.values()])
    numbers = [c for a in lowest for c in (a.scalar.q, *a.expanded().coeffs())]
    is_small = degree == 1 or (degree <= _SMALL_DEGREE and max(map(abs, numbers)) <= _SMALL_HEIGHT)
    is_quadratic = degree == 2 and not any(a.defined() for a in lowest)
    return [Jet(constants, jets)] * (is_quadratic or not is_small) + [AlgebraicJet(constants, jets)]
