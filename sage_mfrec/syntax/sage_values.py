"""Expressions in ``SR``, and their values at a point that a user gives."""

from __future__ import annotations

import contextlib
import math
import operator
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

from sage.rings.infinity import infinity
from sage.rings.integer import Integer
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField
from sage.rings.real_mpfr import RealField
from sage.structure.element import parent
from sage.symbolic.function_factory import function as symbolic_function
from sage.symbolic.operators import FDerivativeOperator
from sage.symbolic.ring import SR

from sage_mfrec.errors import LimitError, SingularJetError
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.evaluation import Evaluator, Violation, algebraic_evaluator, tidy
from sage_mfrec.kernel.analysis.indeterminate import value_at
from sage_mfrec.kernel.field.given_functions import Given, as_given
from sage_mfrec.kernel.field.integrals import INTEGRAL, bound_name, integrand, lower_limit
from sage_mfrec.kernel.field.length import in_variables, length
from sage_mfrec.kernel.field.ring import Meaning
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.intervals import PRECISIONS
from sage_mfrec.kernel.numerical.numerics import defined_value, to_rational
from sage_mfrec.kernel.symbols import PART, Symbol, word
from sage_mfrec.optional import require
from sage_mfrec.patience import check_thread
from sage_mfrec.resources import limits

from . import trees
from .printing import Namer, Printer
from .trees import precision
from .undefined import undefined_function

_HIGHEST_DEGREE = 8


def _root_of_numerically(self: Any, number: Any, *coefficients: Any, **options: Any) -> Any:
    field = options.get("parent") or parent(coefficients[0])
    bits = getattr(field, "precision", lambda: 53)()
    complexes = RealField(bits).complex_field()
    roots = complexes["t"]([*coefficients, 1]).roots(multiplicities=False)
    real = sorted(r for r in roots if abs(r.imag()) <= abs(r) * 2 ** -(bits // 2))
    index = int(complexes(number).real())
    value = (real if index < len(real) else sorted(roots))[index]
    return value.real() if index < len(real) else value


_root_of = symbolic_function("root_of", evalf_func=_root_of_numerically)


def symbolic_atom(symbol: Symbol, identifier: str) -> Any:
    """The variable of ``SR`` with this identifier, unless the symbol names a constant."""
    return trees.named_constant(symbol.name) if symbol.is_named_constant else SR.symbol(identifier)


class Symbolic(Evaluator):
    """Evaluation in ``SR``, which only assembles; the ``outermost`` symbols have long values."""

    def __init__(self, value: Callable[[Symbol], Any], outermost: Container[Symbol] = ()) -> None:
        check_thread()
        super().__init__(SR, value)
        self._outermost = outermost

    def __call__(self, a: Expr) -> Any:
        if not self._known and a.is_nested() and (size := length(a, in_variables)) > limits.terms:
            raise LimitError(
                f"written out in SR, this nested formula has some {size:.0e} symbols; evaluate "
                "it at a point, or read it part by part with compact()"
            )
        return super().__call__(a)

    def vanishes(self, value: Any) -> bool:
        return bool(value.is_trivial_zero())

    def defined(self, definition: Meaning, arguments: list[Any]) -> Any:
        function, _, number = definition
        x = arguments[0]
        if function == PART:
            return x
        if given := as_given(definition):
            return _symbolic_call(given, arguments)
        if function == INTEGRAL:
            return _symbolic_integral(definition, arguments)
        if function == "root_of":
            if all(b.is_numeric() for b in arguments):
                return SR(defined_value(definition, [AA(b) for b in arguments]))
            return _root_of(number, *arguments)
        if function == "pi":
            return SR.pi()
        if function == "root" and number == 2 and not definition.arguments[0] + 1:
            return x.sqrt()  # the imaginary unit of a complex map
        is_negative = function in ("root", "log") and _is_negative(x)
        if (is_negative and number % 2 == 0) or (function == "log" and x.is_trivial_zero()):
            raise ArithmeticError("not real")
        if function != "root":
            return getattr(x, function)()
        if is_negative:
            return -((-x) ** (1 / Integer(number)))
        is_plain = number % 2 == 0 or not x.variables() or _is_positive(definition.arguments[0])
        return x ** (1 / Integer(number)) if is_plain else real_power(x, 1 / Integer(number))

    def power(self, a: Expr, key: int, exponent: int) -> Any:
        definition = a.ring.definitions.get(a.ring.symbols[key]) if key >= 0 else None
        if definition and definition.function == "root" and definition.number % 2 and exponent > 1:
            x = self(definition.arguments[0])
            if x.variables() and not _is_positive(definition.arguments[0]):
                return real_power(x, exponent / Integer(definition.number))
        return super().power(a, key, exponent)


def _symbolic_call(given: Given, arguments: list[Any]) -> Any:
    """Sage's derivative of an undefined function, or its integral."""
    f = undefined_function(given.name)
    if min(given.multi) >= 0:
        return (FDerivativeOperator(f, word(given.multi)) if any(given.multi) else f)(*arguments)
    (argument,), (order,) = arguments, given.multi
    t = argument if argument.is_symbol() else SR.symbol(f"{given.name}_argument")
    integrals = require("sage.symbolic.integration.integral", "passagemath-symbolics")
    integrand = _symbolic_call(given._replace(multi=(order + 1,)), [t])
    if t is argument:
        return integrals.indefinite_integral(integrand, t, hold=True)
    return integrals.definite_integral(integrand, t, 0, argument, hold=True)


def _symbolic_integral(definition: Meaning, arguments: list[Any]) -> Any:
    """Sage's definite integral, held."""
    s = SR.symbol(bound_name([str(z) for b in arguments for z in b.variables()]))
    inner = Symbolic(lambda symbol: [s, *arguments[1:]][symbol.multi[0]])(integrand(definition))
    integrals = require("sage.symbolic.integration.integral", "passagemath-symbolics")
    lower = to_rational(lower_limit(definition))
    return integrals.definite_integral(inner, s, lower, arguments[0], hold=True)


def in_sympy(a: Any) -> Any:
    """An element of ``SR``. Sage itself mistakes the derivatives of ``f(x + u, u)``."""
    sympy, values, hidden, queue = require("sympy", "sympy"), {}, {}, [a]
    for part in queue:
        derivative, operands = part.operator(), part.operands()
        if not isinstance(derivative, FDerivativeOperator) or all(b.is_symbol() for b in operands):
            queue += operands
        elif part not in hidden:
            slots = [sympy.Dummy() for _ in operands]
            value = sympy.Function(derivative.function().name())(*slots)
            value = value.diff(*(slots[k] for k in derivative.parameter_set()))
            hidden[part] = SR.symbol()
            values[hidden[part]._sympy_()] = value.subs(
                dict(zip(slots, map(in_sympy, operands), strict=True))
            )
    return a.subs(hidden)._sympy_().xreplace(values) if hidden else a._sympy_()


def _is_negative(x: Any) -> bool:
    """Whether ``x`` is a negative number, at a precision at which its interval shows that."""
    for bits in () if x.variables() else PRECISIONS:
        try:
            interval = RealIntervalField(bits)(x)
        except (TypeError, ValueError):
            return bool(x.n(bits).imag() == 0 and x.n(bits) < 0)
        if not interval.contains_zero():
            return bool(interval < 0)
    return False


def _is_positive(a: Expr) -> bool:
    return a.scalar > 0 and all(e % 2 == 0 or known_sign(f) > 0 for f, e in a.parts())


def real_power(x: Any, exponent: Any) -> Any:
    """A rational power in ``SR``, whose own odd roots of negative numbers are not real."""
    if exponent.denominator() % 2 == 0 or exponent.denominator() == 1:
        return x**exponent
    odd = exponent.numerator() % 2
    return x**odd * (x**2) ** ((exponent - odd) / 2)


def _degree_bound(value: Any) -> int:
    """A rough bound for the degree of a symbolic constant, if that is an algebraic number."""
    degrees, queue = {}, [value]
    for part in queue:
        operands = part.operands()
        queue += operands
        if part.operator() is operator.pow:
            fraction = operands[1]
        elif len(operands) == 1:  # a function, perhaps of a rational multiple of pi
            fraction = operands[0].subs({SR.pi(): 1}) if operands[0].has(SR.pi()) else SR.one()
        else:
            continue
        numbers = [c.pyobject() for c in (fraction, *fraction.operands()) if c.is_numeric()]
        parts = (n if n in QQ else n.imag() for n in numbers)
        degrees[str(part)] = math.lcm(*(int(QQ(n).denominator()) for n in parts if n in QQ))
    return math.prod(degrees.values())


def exact(value: Any) -> Any:
    """
    A number or formula in ``QQ``, ``AA`` or ``SR``; a float is the fraction that it stores.

    A symbolic constant of high degree stays symbolic, as its number field would take too long.
    """
    if parent(value) is not SR and precision(value):
        return RealField(precision(value))(value).exact_rational()
    if parent(value) not in (AA, QQbar):
        value = trees.symbolic(value)
        if value.is_infinity():
            raise ValueError(f"{value} is no finite real number; give one that is")
        if value.is_numeric():
            number = value.pyobject()
            if precision(number):
                return exact(number)
            if number in QQ:
                return QQ(number)
        if value.variables() or precision(value) or _degree_bound(value) > _HIGHEST_DEGREE:
            return value
    try:
        number = QQbar(value)
    except (TypeError, ValueError, NotImplementedError):
        return value
    if number.imag() != 0:
        raise ValueError(f"{value} is not real; the frames are those of real submanifolds")
    return AA(number)


Units = Callable[[], Sequence[Expr]]
"""For a formula of a frame: what must not vanish at a regular jet."""


def is_regular(at: Evaluator, units: Units | None) -> bool:
    """Whether a formula is one of a frame, and the point of ``at`` a regular jet."""
    if units is None:
        return False
    for unit in units():
        with contextlib.suppress(KeyError):  # the formula does not depend on that coordinate
            if at.vanishes(at(unit)):
                return False
    return True


def evaluate(a: Expr, given: Mapping[Symbol, Any], name: Namer, units: Units | None = None) -> Any:
    """The value at a user's point: exact on exact input, else in the least precision given."""
    check_thread()
    bits = min(filter(None, map(precision, given.values())), default=None)
    values = {s: exact(given[s]) for s in a.symbols()}
    is_algebraic = all(s.name.startswith(("root", PART)) for s in a.defined()) and all(
        parent(v) is not SR for v in values.values()
    )
    at = algebraic_evaluator(a, values) if is_algebraic else Symbolic(values.__getitem__)
    try:
        result = value_at(a, at, lambda: is_regular(at, units))
    except Violation as violation:
        raise SingularJetError(f"{failure(violation, name)} at this jet") from None
    if is_algebraic:
        return RealField(bits)(result) if bits else tidy(result)
    return rounded(result, bits) if bits and not result.variables() else result


def rounded(number: Any, bits: int) -> Any:
    """A symbolic number to so many bits, however many cancel in it."""
    for extra in PRECISIONS:
        try:
            interval = RealIntervalField(bits + extra)(number)
        except (TypeError, ValueError):
            return number.n(bits + extra).n(bits)
        if interval.is_exact() or interval.relative_diameter() << bits < 1:
            break
    return RealField(bits)(0 if interval.contains_zero() else interval.center())


def failure(violation: Violation, name: Namer) -> str:
    """A condition that fails, in words."""
    return f"the condition {Printer(name).summary(violation.expr)} {violation.relation} 0 fails"


def as_dimension(dimension: float) -> Any:
    """A dimension as Sage's integer, or as its infinity."""
    return infinity if dimension == math.inf else Integer(dimension)
