"""
Expressions evaluated in Sage's rings: ``SR``, algebraic numbers, floating-point numbers.

An evaluation is a homomorphism, given by the values of the free symbols and by a branch of each
root.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u").function_field()
    sage: from sage_mfrec.kernel.analysis.evaluation import Evaluator
    sage: Evaluator(QQ, lambda symbol: 2)(unwrap(K("x/(1 + u)")))
    2/3
"""

from __future__ import annotations

import contextlib
import itertools
import operator
from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

from flint import fmpq
from sage.rings.integer import Integer
from sage.rings.qqbar import AA, number_field_elements_from_algebraics
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField
from sage.structure.element import parent
from sage.symbolic.ring import SR

from sage_mfrec.errors import SingularJetError, UndecidedError
from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr, total
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import adopt
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.cells import real_points
from sage_mfrec.kernel.numerical.intervals import certain_sign, enclosed
from sage_mfrec.kernel.numerical.modular import Residues
from sage_mfrec.kernel.numerical.numerics import (
    Point,
    algebraic_roots,
    defined_value,
    is_number,
    to_fmpq,
    to_rational,
)
from sage_mfrec.kernel.symbols import DEFINED, PART, Symbol
from sage_mfrec.kernel.zero.identities import is_zero, simplest
from sage_mfrec.patience import check_thread

Branch = Mapping[Symbol, int]

_POINTS_OF_INTEGRALS = 8
_FLAT = 60  # a longer sum is nested, which Sage builds and compiles much faster
_TIDY_BITS = 1024


class Evaluator:
    """
    Evaluates expressions, given a value in ``field`` for each free symbol.

    ``branch`` gives some radicals another sign, or some algebraic roots another number, or adds
    a multiple of pi to some arctangents.
    """

    def __init__(
        self, field: Any, value: Callable[[Symbol], Any], branch: Branch | None = None
    ) -> None:
        self.field, self.value_of, self.branch = field, value, branch or {}
        self._outermost: Container[Symbol] = ()
        self._known: dict[tuple[Any, int], Any] = {}

    def __call__(self, a: Expr) -> Any:
        result = self.field(to_rational(a.scalar))
        for key, exponent in a.factors.items():
            if exponent < 0 and self.vanishes(self._factor(a, key)):
                raise Violation(Expr(a.ring, a.ring.one.scalar, a.ring.unit, {key: 1}), "!=")
            result *= self.power(a, key, exponent)
        if not a.poly_variables():
            return result
        return result * self._of_polynomial(a, a.poly)

    def power(self, a: Expr, key: int, exponent: int) -> Any:
        """A power of a variable, or of another factor, of the ring of ``a``."""
        return self._factor(a, key) ** exponent

    def rational(self, value: Any) -> fmpq | None:
        """The value of a symbol as a fraction, if it plainly is one."""
        return to_fmpq(value) if parent(value) is QQ else None

    def _of_polynomial(self, a: Expr, poly: polynomials.Poly) -> Any:
        """FLINT puts the rational values into a long polynomial, and Sage the others."""
        ring, scale, variables = a.ring, QQ.one(), polynomials.variables(poly)
        if len(poly) > _FLAT:
            free = (i for i in variables if ring.symbols[i].kind != DEFINED)
            values = {i: self.rational(self.value_of(ring.symbols[i])) for i in free}
            if numbers := {i: value for i, value in values.items() if value is not None}:
                poly, denominator = polynomials.specialized(poly, numbers)
                scale /= Integer(int(denominator))
                if poly.is_zero():
                    return self.field(QQ.zero())
        nested = len(poly) > _FLAT // 6 and any(self._is_heavy(a, i) for i in variables)
        value = self._polynomial(a, list(polynomials.terms(poly)), nested)
        return value if scale == 1 else value * self.field(scale)

    def vanishes(self, value: Any) -> bool:
        """Whether a denominator is zero."""
        return bool(value == 0)

    def defined(self, definition: Meaning, arguments: list[Any]) -> Any:
        """The value of a defined symbol."""
        if definition.function == "root_of" and self.field is AA:
            with contextlib.suppress(ArithmeticError):  # a simple root needs no number field
                interval = enclosed(definition, list(map(RealIntervalField(_TIDY_BITS), arguments)))
                return AA.polynomial_root(AA["t"]([*arguments, 1]), interval)
        return defined_value(definition, arguments)

    def half_turn(self) -> Any:
        """The number pi."""
        return self.field.pi()

    def assume(self, ring: Ring, values: Mapping[Symbol, Any]) -> None:
        """Take these values for defined symbols of a ring."""
        self._known.update({(ring, ring.numbers[s]): value for s, value in values.items()})

    def _is_heavy(self, a: Expr, i: int) -> bool:
        return a.ring.symbols[i].kind == DEFINED or a.ring.symbols[i] in self._outermost

    def _factor(self, a: Expr, key: int) -> Any:
        ring = a.ring
        if (ring, key) not in self._known:
            if key < 0:
                value = self._of_polynomial(a, ring.power(key))
            elif (symbol := ring.symbols[key]).kind != DEFINED:
                value = self.field(self.value_of(symbol))
            else:
                definition = ring.definitions[symbol]
                arguments = [self(b) for b in definition.arguments]
                sign = self.branch.get(symbol, 1) if definition.function == "root" else 1
                if definition.function == "root_of":
                    definition = definition._replace(
                        number=self.branch.get(symbol, definition.number)
                    )
                try:
                    value = self.defined(definition, arguments) * sign
                    if definition.function == "arctan" and self.branch.get(symbol):
                        value += self.half_turn() * self.branch[symbol]
                except ArithmeticError:
                    if definition.function == "root_of":
                        raise SingularJetError("an algebraic root is not real here") from None
                    raise Violation(definition.arguments[0], ">") from None
            self._known[ring, key] = value
        return self._known[ring, key]

    def _polynomial(self, a: Expr, terms: Sequence[polynomials.Term], nested: bool = False) -> Any:
        """A long polynomial goes by Horner's scheme, with the defined symbols outermost."""
        summands, nested = [], nested or len(terms) > _FLAT
        while nested and len(terms) > 1:
            counts = Counter(i for _, powers in terms for i, _ in powers)
            i = max(counts, key=lambda i: (self._is_heavy(a, i), counts[i]))
            groups: dict[int, list[polynomials.Term]] = {}
            for c, powers in terms:
                degree = next((e for j, e in powers if j == i), 0)
                groups.setdefault(degree, []).append((c, [p for p in powers if p[0] != i]))
            terms = groups.pop(0, [])
            summands += [
                self.power(a, i, d) * self._polynomial(a, g, True) for d, g in groups.items()
            ]
        for coefficient, powers in terms:
            value = self.field(Integer(int(coefficient)))
            for i, exponent in powers:
                value *= self.power(a, i, exponent)
            summands.append(value)
        if self.field is SR:
            return SR.zero().add(*summands)
        return sum(summands[1:], summands[0])


class Violation(ArithmeticError):
    """The condition ``expr != 0`` or ``expr > 0`` fails."""

    def __init__(self, expr: Expr, relation: str) -> None:
        super().__init__(relation)
        self.expr, self.relation = expr, relation


class KernelValues(Evaluator):
    """Evaluation at expressions of another ring. A root takes its branch at the reference point."""

    def __init__(
        self, ring: Ring, value: Callable[[Symbol], Expr], branch: Branch | None = None
    ) -> None:
        super().__init__(lambda x: x if isinstance(x, Expr) else ring(to_fmpq(x)), value, branch)
        self.ring = ring

    def rational(self, value: Expr) -> fmpq | None:
        return value.scalar if value.is_rational() else None

    def vanishes(self, value: Expr) -> bool:
        return vanishes(value)

    def defined(self, definition: Meaning, arguments: list[Expr]) -> Expr:
        if definition.function == "root" and self.vanishes(arguments[0]):
            return self.ring.zero
        try:
            return self.applied(definition._replace(arguments=tuple(arguments)))
        except elementary.NotRealError:
            raise ArithmeticError("not real") from None

    def applied(self, definition: Meaning) -> Expr:
        """The value of a definition whose arguments are in this ring."""
        return elementary.applied(definition)

    def half_turn(self) -> Expr:
        return elementary.pi(self.ring)


class RealValues(KernelValues):
    """The same, with results that are true wherever they are real."""

    def applied(self, definition: Meaning) -> Expr:
        function, arguments, degree = definition
        if function != "root":
            return elementary.applied(definition, known_sign)
        positive = elementary.stated_positive(self.ring)
        return elementary.root(simplest(arguments[0]), degree, known_sign, positive)


def vanishes(a: Expr) -> bool:
    """
    Whether ``a`` is zero.

    A number that holds constants which the kernel does not know, such as ``erf(1)``, counts as zero
    if its terms cancel in the working precision. The ring then notes that it ``is_approximate``.
    """
    if not a or not is_number(a) or not a.symbols():
        return is_zero(a)
    number, error = Point(a.ring).with_error(a)
    a.ring.is_approximate |= bool(abs(number) <= error)
    return bool(abs(number) <= error)


def embedded(ring: Ring, numbers: Sequence[Any]) -> list[Expr]:
    """Real algebraic numbers as polynomials in one generator."""
    if all(number in QQ for number in numbers):
        return [ring(to_fmpq(QQ(number))) for number in numbers]
    field, elements, embedding = number_field_elements_from_algebraics(
        list(map(AA, numbers)), minimal=True
    )
    value, polynomial = AA(embedding(field.gen())), field.polynomial().monic()
    lower = [ring(to_fmpq(c)) for c in polynomial.list()[:-1]]
    if len(lower) == 2:
        half, sign = lower[1] / 2, int((value + polynomial[1] / 2).sign())
        generator = elementary.root(half * half - lower[0], 2) * sign - half
    else:
        generator = elementary.root_of(lower, algebraic_roots(polynomial).index(value))
    return [
        total(ring, [generator**k * to_fmpq(c) for k, c in enumerate(e.list())]) for e in elements
    ]


def tidy(number: Any) -> Any:
    """An algebraic number as a rational, if it is one with fewer than some 300 digits."""
    if parent(number) is not AA:
        return number
    nearest = RealIntervalField(_TIDY_BITS)(number).simplest_rational()
    is_candidate = nearest.denominator().nbits() + nearest.numerator().nbits() < _TIDY_BITS - 64
    return nearest if is_candidate and number == nearest else number  # == needs the number field


def algebraic_evaluator(
    a: Expr, values: Mapping[Symbol, Any], branch: Branch | None = None
) -> Evaluator:
    """Evaluation at an algebraic point, in ``QQ`` if that serves for ``a`` and else in ``AA``."""
    is_plain = all(s.name == PART for s in a.defined())
    rational = is_plain and all(parent(values[s]) is QQ for s in a.symbols())
    return Evaluator(QQ if rational else AA, values.__getitem__, branch)


def algebraic_number(a: Expr) -> Any:
    """A number made of radicals and algebraic roots, in ``QQ`` or ``AA``."""
    return algebraic_evaluator(a, {})(a)


def is_algebraic_number(a: Expr) -> bool:
    """Whether ``a`` is a number made of radicals and algebraic roots."""
    return not a.symbols() and all(s.name.startswith(("root", PART)) for s in a.defined())


def lent(a: Expr) -> Expr:
    """``a`` in a ring that a user's arithmetic may enlarge."""
    check_thread()
    return adopt(a.ring.workspace(), a) if a.ring.is_kept else a


def common(a: Expr, b: Expr) -> tuple[Expr, Expr]:
    """Two expressions in one ring: that of the larger, or its workspace."""
    ring = lent(a if a.size() >= b.size() else b).ring
    return adopt(ring, a), adopt(ring, b)


def equal(a: Expr, b: Expr) -> bool:
    """Whether expressions of any rings agree wherever both are real."""
    difference = operator.sub(*common(a, b))
    if is_zero(difference):
        return True
    points = itertools.islice(real_points(difference), _POINTS_OF_INTEGRALS)
    factors = [f for f, _ in difference.parts() if len(f.expanded()) > 1]
    if has_integrals(factors) and not any(certain_sign(difference, z, (53,)) for z in points):
        raise UndecidedError(
            "formulas with integrals are close, but not equal in form; compare their derivatives"
        )
    return False


def stable_hash(a: Expr) -> int:
    """A hash that equal expressions share, whatever their form. All irrational ones have one."""
    a = simplest(lent(a)) if a.defined() else a
    if a.is_rational():
        return hash(to_rational(a.scalar))
    with contextlib.suppress(ZeroDivisionError):
        return 1 if any(s.name != PART for s in a.defined()) else Residues(a.ring)(a)
    return 0
