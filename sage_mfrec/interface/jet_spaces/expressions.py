"""
The Sage parent and element that wrap the kernel. Every field of the package derives from them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq
from sage.arith.numerical_approx import digits_to_bits
from sage.categories.fields import Fields
from sage.rings.integer import Integer
from sage.rings.rational_field import QQ
from sage.structure.coerce_maps import CallableConvertMap
from sage.structure.element import FieldElement
from sage.structure.element import parent as parent_of
from sage.structure.factorization import Factorization
from sage.structure.parent import Parent
from sage.structure.richcmp import op_EQ, op_NE
from sage.structure.unique_representation import UniqueRepresentation
from sage.symbolic.ring import SR

from sage_mfrec.errors import SingularJetError
from sage_mfrec.formats import reduction, restores
from sage_mfrec.groups.elements.membership import is_member
from sage_mfrec.kernel import Expr, Ring, adopt, polynomials
from sage_mfrec.kernel.analysis.evaluation import (
    RealValues,
    Violation,
    common,
    equal,
    lent,
    stable_hash,
)
from sage_mfrec.kernel.analysis.indeterminate import value_at
from sage_mfrec.kernel.field.encoding import decode, encode
from sage_mfrec.kernel.field.expr import normal
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.numerical.numerics import to_fmpq, to_rational
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.patience import check_thread
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.display import InParts
from sage_mfrec.syntax.layout import Layout
from sage_mfrec.syntax.printing import Printer
from sage_mfrec.syntax.sage_values import Symbolic, failure, in_sympy, rounded, symbolic_atom
from sage_mfrec.syntax.scope import checked_power


class Expression(InParts, FieldElement):
    r"""
    An exact formula, with field arithmetic, rational powers, ``SR()`` and ``latex()``.

    A long one shows and typesets in named parts. ``str`` gives it in one row.

    EXAMPLES::

        sage: from sage_mfrec import JetSpace
        sage: K = JetSpace("x", "u").function_field()
        sage: a = K("1 + u_x^2")^(1/2); a
        sqrt(1 + u_x^2)
        sage: (a - 1)*(a + 1) == K("u_x^2")
        True
        sage: SR(1/a)
        1/sqrt(u_x^2 + 1)
        sage: latex(K("u_xx")/a^3)
        \frac{u_{xx}}{\left(1 + u_{x}^{2}\right)^{3/2}}
    """

    def __init__(self, parent: ExpressionField, expr: Expr) -> None:
        FieldElement.__init__(self, parent)
        self._expr = expr

    def _new(self, expr: Expr) -> Any:
        return wrap(self.parent(), expr)

    def _combine(self, operation: Callable[[Expr, Expr], Expr], other: Expression) -> Any:
        return self._new(operation(*common(self._expr, other._expr)))

    def _add_(self, other: Expression) -> Any:
        return self._combine(operator.add, other)

    def _sub_(self, other: Expression) -> Any:
        return self._combine(operator.sub, other)

    def _mul_(self, other: Expression) -> Any:
        return self._combine(operator.mul, other)

    def _div_(self, other: Expression) -> Any:
        if not other:
            raise ZeroDivisionError("division by zero")
        return self._combine(operator.truediv, other)

    def _neg_(self) -> Any:
        return self._new(-self._expr)

    def __invert__(self) -> Any:
        return self.parent().one() / self

    def __pow__(self, exponent: Any, modulus: None = None) -> Any:
        if isinstance(exponent, float) or exponent not in QQ:
            raise TypeError(f"the exponent must be a rational number, not {exponent!r}")
        a = lent(self._expr)
        return self._new(checked_power(a, a.ring(to_fmpq(QQ(exponent)))))

    def sqrt(self) -> Any:
        """
        The positive square root.

        OUTPUT: an element of the same field

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field()("4*u^2*u_x").sqrt()
            2*sqrt(u_x)*abs(u)
        """
        return self._new(elementary.FUNCTIONS["sqrt"](lent(self._expr)))

    def number_of_terms(self) -> int:
        """
        The number of terms of the expanded numerator.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field()("(1 + u)^3/(x + u)").number_of_terms()
            4
        """
        return self._expr.number_of_terms()

    def __bool__(self) -> bool:
        return not equal(self._expr, self._expr.ring.zero)

    def _richcmp_(self, other: Expression, op: int) -> Any:
        if op not in (op_EQ, op_NE):
            return NotImplemented
        return equal(self._expr, other._expr) == (op == op_EQ)

    def __hash__(self) -> int:
        return stable_hash(self._expr)

    def __abs__(self) -> Any:
        return self._new(elementary.FUNCTIONS["abs"](lent(self._expr)))

    def subs(self, *tables: Any, **named: Any) -> Any:
        """
        Replace symbols, all at once. Each coordinate is a symbol of its own: ``u_x`` does not
        follow ``u``, as it does in ``on``.

        INPUT: keywords, dictionaries or symbolic equations; a value is a number or a formula

        OUTPUT: a formula

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: K = JetSpace("x", "u").function_field()
            sage: K("x*u + u_x").subs(x=2), K("sqrt(x)").subs({"x": "u^2"})
            (2*u + u_x, abs(u))
        """
        pairs = list(named.items())
        for table in filter(lambda table: table is not None, tables):
            is_mapping = isinstance(table, Mapping)
            pairs += table.items() if is_mapping else map(_sides, trees.items(table))
        field, ring = self._field_of_formulas(), Ring()
        values = {self._symbol(name): adopt(ring, unwrap(field(value))) for name, value in pairs}
        try:
            result = value_at(self._expr, RealValues(ring, lambda s: values.get(s, ring(s))))
        except Violation as violation:
            cause = failure(violation, self.parent()._name)
            raise SingularJetError(f"{cause} for these values") from None
        return wrap(field, result)

    substitute = subs

    def _field_of_formulas(self) -> ExpressionField:
        """The parent that holds this formula whatever is done to it."""
        return self.parent()

    def _symbol(self, name: object) -> Symbol:
        own = {
            spelling: s
            for s in self._expr.symbols()
            for spelling in (self.parent()._name(s, False), self.parent()._identifier(s))
        }
        if str(name) not in own:
            raise ValueError(f"{name} does not occur in {self}; leave it out")
        return own[str(name)]

    def factor(self) -> Factorization:
        """
        The irreducible factors of the numerator and of the denominator.

        A root or a function counts as a variable.

        OUTPUT: a Sage ``Factorization``, whose unit is a rational number

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field()("(2*u^2 - 2*x^2)/u_x^3").factor()
            (-2) * (x + u) * (x - u) * u_x^-3
        """
        a, field = lent(self._expr).factored(), self._field_of_formulas()
        if not a:
            raise ArithmeticError("zero has no factorization")
        parts, unit = list[tuple[Any, int]](), field(to_rational(a.scalar))
        for part, exponent in a.parts():
            polys = polynomials.factors(part.poly) if part.poly_variables() else []
            split = [(normal(a.ring, fmpq(1), f, {}), e) for f, e in polys] or [(part, exponent)]
            for f, e in split:
                sign = -1 if str(wrap(field, f)).startswith("-") else 1
                parts, unit = [*parts, (wrap(field, f * sign), e)], unit * sign ** (e % 2)
        parts.sort(key=lambda part: (part[1] < 0, str(part[0])))
        return Factorization(parts, unit, sort=False, simplify=False)

    def numerical_approx(
        self, prec: int | None = None, digits: int | None = None, algorithm: None = None
    ) -> Any:
        """
        The value of a formula with no symbol, as a floating-point number. ``n`` is the same.

        INPUT:

        - ``prec``, ``digits`` -- (default: 53 bits) the precision, in bits or in decimal digits

        OUTPUT: a Sage real number

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: a = JetSpace("x", "u").function_field()("sqrt(2) + pi")
            sage: a.n(digits=5), float(a)
            (4.5558, 4.555806215962888)
        """
        number = SR(self)
        if number.variables():
            raise TypeError(f"{self} is no number; give its symbols values first")
        return rounded(number, prec or digits_to_bits(digits))

    def __float__(self) -> float:
        return float(self.numerical_approx())

    def __int__(self) -> int:
        return int(self._integer_())

    def _mpfr_(self, field: Any) -> Any:
        return self.numerical_approx(field.precision())

    def _layout_(self) -> Layout:
        return Layout([self._expr], self.parent()._name, lambda texts, _: texts[0], self._hints)

    def _hints(self) -> list[Expr]:
        """Polynomials in which a long formula may be short."""
        return []

    def _symbolic_(self, ring: Any) -> Any:
        return Symbolic(self.parent()._variable)(self._expr)

    def _sympy_(self) -> Any:
        return in_sympy(SR(self))

    def _rational_(self) -> Any:
        if not self._expr.is_rational():
            raise TypeError(f"{self} is not a rational number")
        return to_rational(self._expr.scalar)

    def _integer_(self, ring: Any = None) -> Any:
        return Integer(self._rational_())

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("element", self.parent(), encode(self._expr))


def _sides(equation: Any) -> tuple[Any, Any]:
    if not (hasattr(equation, "is_relational") and equation.is_relational()):
        raise TypeError("give the values by keywords or a dictionary, as in subs(x=2)")
    return equation.lhs(), equation.rhs()


@restores("element")
def restore_element(parent: ExpressionField, data: tuple[Any, ...]) -> Any:
    """Rebuild a saved element."""
    return wrap(parent, decode(data, Ring()))


class ExpressionField(UniqueRepresentation, Parent):
    """A field over the rationals whose elements are kernel expressions. It coerces into ``SR``."""

    Element: type[Expression] = Expression

    def __init__(self, coordinates: Coordinates) -> None:
        self._coordinates = coordinates
        Parent.__init__(self, base=QQ, category=Fields().Infinite())
        self.register_embedding(
            CallableConvertMap(self, SR, lambda a: a._symbolic_(SR), parent_as_first_arg=False)
        )

    def _name(self, symbol: Symbol, latex: bool) -> str:
        return self._coordinates.jet_name(symbol, latex)

    def _identifier(self, symbol: Symbol) -> str:
        return self._name(symbol, False)

    def _variable(self, symbol: Symbol) -> Any:
        return symbolic_atom(symbol, self._identifier(symbol))

    def _read(self, value: Any) -> Expr:
        """The expression for something that is no rational number."""
        raise TypeError(f"cannot convert {value!r} to an element of {self}")

    def _element_constructor_(self, value: Any) -> Any:
        if QQ.has_coerce_map_from(parent_of(value)):
            return wrap(self, Ring()(to_fmpq(QQ(value))))
        return wrap(self, self._read(value))

    def __contains__(self, value: object) -> bool:
        """A string is read; if that fails, it is an error."""
        if not isinstance(value, str):
            return bool(super().__contains__(value))
        return is_member(lambda: self(value))

    def _coerce_map_from_(self, other: Any) -> Any:
        return QQ.has_coerce_map_from(other) or None

    def _an_element_(self) -> Any:
        return self(2)

    def characteristic(self) -> Any:
        """
        Zero.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field().characteristic()
            0
        """
        return Integer(0)


def wrap(parent: ExpressionField, expr: Expr) -> Any:
    """The element of ``parent`` with this formula, which is taken as it is."""
    return parent.element_class(parent, expr)


def positive(parent: ExpressionField, expr: Expr) -> Any:
    """The element with this formula or its negative, whichever prints with no sign in front."""
    text = Printer(parent._name).summary(expr)
    return wrap(parent, -expr if text.startswith("-") else expr)


def unwrap(element: Expression) -> Expr:
    """The formula of an element."""
    check_thread()
    return element._expr


def coordinates_of(element: Expression) -> Coordinates:
    """The coordinates of the jet space of an element."""
    return element.parent()._coordinates


def variable_of(element: Expression) -> Callable[[Symbol], Any]:
    """The variables of ``SR`` that stand for the symbols of an element."""
    return element.parent()._variable
