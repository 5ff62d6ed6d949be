"""
The ranges of the parameters of a family, and what they tell about a pivot.

A pivot that vanishes on a part of the range divides the family. One in the fixed constants alone is
assumed to be nonzero, or to have a sign, and is noted.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sage_mfrec import patience
from sage_mfrec.kernel import Expr, substitute
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign
from sage_mfrec.kernel.linear import linear_parts
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol

from .sparse import Operator, combined, mixture, times
from .spectra import eigenvalues

POSITIVE, NONZERO, NONNEGATIVE, ANGLE = ">", "!=", ">=", "angle"

Restriction = tuple[Expr, str]
Row = tuple[dict[Any, Expr], Operator]  # an operator, after some linear functions of it
Values = Mapping[Symbol, Expr]


class Divided(Exception):
    """The family must be divided where a parameter has a value."""

    def __init__(self, symbol: Symbol, value: Expr) -> None:
        self.symbol, self.value = symbol, value


class Undetermined(Exception):
    """The sign or the zeros of a function of the parameters are not known."""


class SignNeeded(Exception):
    """The sign of a function of the fixed constants is not known."""


class Assumed(Genericity):
    """
    What is assumed of the fixed constants. Some expressions in them are ``positive``.

    The signs are those at one point, so they are consistent. None is added once it ``is_closed``.
    """

    def __init__(self) -> None:
        super().__init__()
        self.positive: list[Expr] = []
        self.is_closed = False

    def sign(self, factor: Expr) -> int:
        """The sign of a nonzero polynomial, or 0 if it may not be assumed."""
        self.nonzero(factor)
        if sign := known_sign(factor):
            return sign
        sign = reference_sign(factor)
        if all(factor * sign - a for a in self.positive):
            if self.is_closed:
                return 0
            self.positive.append(factor * sign)
        return sign


def parameter(index: int, number: int = 0) -> Symbol:
    """The parameter that is left of a coordinate."""
    return Symbol(AUXILIARY, f"modulus{index:03}x{number}")


def parameters_of(values: Iterable[Expr]) -> list[Symbol]:
    """The parameters that occur."""
    return sorted({s for a in values for s in a.symbols() if s.kind == AUXILIARY})


def varies(a: Expr) -> bool:
    """Whether a parameter occurs."""
    return any(s.kind == AUXILIARY for s in a.symbols())


def at(values: Values, a: Expr) -> Expr:
    """``a`` with values for some parameters."""
    own = {s: values[s] for s in a.symbols() if s in values}
    return substitute(a, own, known_sign) if own else a


def are_proportional(a: Expr, b: Expr) -> bool:
    """Whether the ratio is free of parameters."""
    return a.symbols() == b.symbols() and not varies(a / b)


class Ranges:
    """Restrictions on parameters, and the assumptions on the constants, which all cases share."""

    def __init__(self, generic: Assumed, restrictions: Sequence[Restriction] = ()) -> None:
        self.generic, self.restrictions = generic, list(restrictions)

    def restricted(self, more: Iterable[Restriction]) -> Ranges:
        """With further restrictions."""
        return Ranges(self.generic, [*self.restrictions, *more])

    def _stated(self, factor: Expr, *relations: str) -> Expr | None:
        stated = (a for a, relation in self.restrictions if relation in relations)
        return next((a for a in stated if are_proportional(a, factor)), None)

    def _terms(self, factor: Expr) -> list[tuple[int, list[Symbol]]]:
        """The sign of each term, or 0, with the parameters in it that may vanish."""
        ring, found = factor.ring, []
        symbols = [s for s in factor.atoms() if varies(ring(s))]
        for powers, c in factor.collect(symbols).items():
            sign, doubtful = known_sign(c) if not c.symbols() else 0, []
            for s, e in zip(symbols, powers, strict=True):
                stated = self._stated(ring(s), POSITIVE)
                if e % 2:
                    sign *= known_sign(stated / ring(s)) if stated else 0
                if e and not self._stated(ring(s), POSITIVE, NONZERO):
                    doubtful.append(s)
            found.append((sign, doubtful))
        return found

    def factor_sign(self, factor: Expr) -> int:
        """The sign of a polynomial if it is the same on the whole range, and otherwise 0."""
        if not varies(factor):
            return self.generic.sign(factor)
        if stated := self._stated(factor, POSITIVE):
            return known_sign(factor / stated)
        terms = self._terms(factor)
        is_strict = len({sign for sign, _ in terms}) == 1 and not all(zeros for _, zeros in terms)
        return terms[0][0] if is_strict else 0

    def sign(self, a: Expr) -> int:
        """The sign on the whole range."""
        if not a or a.is_rational():
            return (a.scalar > 0) - (a.scalar < 0)
        if not a.symbols():
            return known_sign(a)
        a, signs = a.factored(), []
        for factor, exponent in a.parts():
            if exponent % 2 == 0:
                self.require(factor)
            elif sign := self.factor_sign(factor):
                signs.append(sign)
            else:
                raise Undetermined if varies(factor) else SignNeeded(factor)
        return math.prod(signs, start=1 if a.scalar > 0 else -1)

    def require(self, a: Expr) -> None:
        """Make sure that the numerator of a nonzero expression vanishes nowhere on the range."""
        for factor, _ in a.numerator().factored().parts() if a.symbols() else ():
            if not varies(factor):
                self.generic.nonzero(factor)
            elif not (self._stated(factor, POSITIVE, NONZERO) or self.factor_sign(factor)):
                self._divide(factor)

    def _divide(self, factor: Expr) -> None:
        ring, symbols = factor.ring, parameters_of([factor])
        if any(varies(ring(s)) for s in factor.defined()):
            raise Undetermined
        angles = parameters_of(a for a, relation in self.restrictions if relation == ANGLE)
        linear = [
            (s, p) for s in symbols[::-1] if s not in angles and (p := linear_parts(factor, s))
        ]
        if linear:
            symbol, (slope, rest) = min(
                linear, key=lambda o: (varies(o[1][0]), bool(self._stated(ring(o[0]), POSITIVE)))
            )
            self.require(slope)
            gap = (ring(symbol) + rest / slope).numerator()
            if self._stated(gap, POSITIVE, NONZERO):  # radicals hid a factor of the slope
                return
            raise Divided(symbol, -rest / slope)
        terms = self._terms(factor)
        if {sign for sign, _ in terms} in ({1}, {-1}):
            raise Divided(terms[0][1][0], ring.zero)
        if len(factor.symbols()) > 1:
            raise Undetermined
        parts = {k: c for (k,), c in factor.collect(symbols).items()}
        monic = [parts.get(k, ring.zero) / parts[max(parts)] for k in range(max(parts) + 1)]
        roots, are_all = eigenvalues(monic, known_sign)
        if not are_all:
            raise Undetermined
        for (real, imaginary), _ in roots:
            if not imaginary:
                self.require(ring(symbols[0]) - real)

    def where(self, values: Values) -> Ranges | None:
        """The part on which parameters have values, or ``None`` if that is seen to be empty."""
        if not all(at(values, a) for a, relation in self.restrictions if relation == NONZERO):
            return None
        result = Ranges(self.generic)
        for old, relation in sorted(self.restrictions, key=lambda r: r[1] == NONZERO):
            a = at(values, old)
            if relation in (ANGLE, NONNEGATIVE):
                if relation == NONNEGATIVE and not varies(a) and self.sign(a) < 0:
                    return None
                result.restrictions += [(a, relation)] * varies(a)
            elif not a or (relation == POSITIVE and not varies(a) and self.sign(a) < 0):
                return None
            elif relation == POSITIVE:
                result.restrictions += [(a / abs(a.scalar), relation)] * varies(a)
            else:
                for f, _ in a.numerator().factored().parts():
                    if not varies(f):
                        self.generic.nonzero(f)
                    elif not (result.factor_sign(f) or result._stated(f, NONZERO)):
                        result.restrictions.append((f, relation))
        return None if result.is_inhabited() is False else result

    def is_inhabited(self) -> bool | None:
        """Whether the inequalities have a solution, by Fourier and Motzkin if they are linear."""
        forms = [a for a, relation in self.restrictions if relation == POSITIVE]
        for s in parameters_of(forms):
            sides: dict[int, list[Expr]] = {-1: [], 0: [], 1: []}
            for a in forms:
                if s not in a.symbols():
                    sides[0].append(a)
                    continue
                parts = None if a.denominator().symbols() else linear_parts(a, s)
                if not parts or parts[0].symbols():
                    return None
                sign = known_sign(parts[0])
                sides[sign].append(parts[1] / parts[0] * sign)
            forms = sides[0] + [a + b for a, b in itertools.product(sides[1], sides[-1])]
        return all(self.sign(a) > 0 for a in forms)


class ReducedRange(NamedTuple):
    """Operators in reduced echelon form by some entries, and those on which all entries vanish."""

    pivots: dict[Any, Row]
    kernel: list[Operator]
    is_whole: bool


def _cleared(row: Row, key: Any, by: Row) -> Row:
    if key not in row[0]:
        return row
    c = -row[0][key]
    return combined([(1, row[0]), (c, by[0])]), mixture([(1, row[1]), (c, by[1])])


def eliminated(rows: Iterable[Row], ranges: Ranges) -> ReducedRange:
    """Gauss's method on the whole range. A row whose pivot has unknown zeros is given up."""
    left, pivots, is_whole = list(rows), dict[Any, Row](), True
    while options := [
        (varies(a) and a.size() + len(a.factors), bool(a.symbols()), k, key)
        for k, (row, _) in enumerate(left)
        for key, a in row.items()
    ]:
        patience.check()
        *_, k, key = min(options)
        row, operator = left.pop(k)
        try:
            ranges.require(row[key])
        except Undetermined:
            is_whole = False
            continue
        scale = row[key].inverse()
        new = times(scale, row), mixture([(scale, operator)])
        left = [_cleared(other, key, new) for other in left]
        pivots = {old: _cleared(other, key, new) for old, other in pivots.items()} | {key: new}
    return ReducedRange(pivots, [x for _, x in left if x], is_whole)
