"""The differential field of functions on a jet space."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sage.rings.fraction_field import FractionField_generic
from sage.rings.polynomial.multi_polynomial_ring_base import MPolynomialRing_base
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_mfrec.errors import ReadingError
from sage_mfrec.formats import reduction
from sage_mfrec.interface.engines import engine
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.evaluation import Evaluator, lent
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import JET, Symbol, word
from sage_mfrec.resources import checked_order
from sage_mfrec.submanifolds.restriction import restrict
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.sage_values import Symbolic, Units, evaluate, symbolic_atom
from sage_mfrec.syntax.undefined import undefined_function

from .expressions import Expression, ExpressionField, coordinates_of, unwrap, wrap

if TYPE_CHECKING:
    from .space import JetSpace

_SHORT, _MOST_HINTS = 4, 12


def directions(coordinates: Any, arguments: tuple[Any, ...]) -> list[int]:
    """The variables in the arguments of ``derivative``, where an integer repeats the one before."""
    letters: list[int] = []
    for argument in arguments:
        if letters and hasattr(argument, "__index__") and not hasattr(argument, "is_symbol"):
            letters += [letters.pop()] * checked_order(argument)
        else:
            letters.append(coordinates.direction(argument))
    if not arguments and coordinates.p > 1:
        raise ValueError(
            f"name the variable to differentiate by: one of {', '.join(coordinates.variables)}"
        )
    return letters if arguments else [0]


class JetFunction(Expression):
    """
    A differential function: a formula in the coordinates of a jet space.

    Calling it evaluates it at a jet: exactly on exact input, and otherwise in the precision
    given. Coordinates that do not occur are ignored.

    EXAMPLES::

        sage: from sage_mfrec import JetSpace
        sage: K = JetSpace("x y", "u").function_field()
        sage: f = K("u_yx/sqrt(u)"); f
        u_xy/sqrt(u)
        sage: f(u=4, u_xy=3, x=7), f(u=2, u_xy=2)^2 == 2, f(u=4.0, u_xy=1)
        (3/2, True, 0.500000000000000)
    """

    def derivative(self, *variables: Any) -> JetFunction:
        """
        The total derivative. An integer repeats the variable before it.

        INPUT:

        - ``variables`` -- independent variables, or their names

        OUTPUT: a differential function

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: K = JetSpace("x y", "u").function_field()
            sage: K("x*u").derivative("x"), K("u").derivative("x", "y", 2)
            (u + x*u_x, u_xyy)
        """
        coordinates, expr = coordinates_of(self), lent(self._expr)
        for i in directions(coordinates, variables):
            expr = coordinates.total_derivative(expr, i)
        return self._function(expr)

    diff = derivative

    def partial_derivative(self, coordinate: Any) -> JetFunction:
        """
        The partial derivative in one jet coordinate.

        INPUT:

        - ``coordinate`` -- the name of a jet coordinate, such as ``"u_xy"``

        OUTPUT: a differential function

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field()("x*u_x^2").partial_derivative("u_x")
            2*x*u_x
        """
        return self._function(
            partial(lent(self._expr), coordinates_of(self).coordinate(coordinate))
        )

    def order(self) -> int:
        """
        The highest order of a derivative that occurs.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x y", "u").function_field()("u_x + sqrt(u_xyy)").order()
            3
        """
        return max((s.order for s in self._expr.symbols()), default=0)

    def numerator(self) -> JetFunction:
        """
        The numerator. Radicals are always part of it.

        OUTPUT: a differential function

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field()("u_x/sqrt(u)").numerator()
            sqrt(u)*u_x
        """
        return self._function(self._expr.numerator())

    def denominator(self) -> JetFunction:
        """
        The denominator, which is a factored polynomial.

        OUTPUT: a differential function

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field()("1/(x*u + u^2)").denominator()
            u*(x + u)
        """
        return self._function(self._expr.denominator())

    def with_functions(self) -> Any:
        """
        The symbolic expression in which the dependent variables are Sage's functions.

        OUTPUT: an element of ``SR``

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: K = JetSpace("x y", "u").function_field()
            sage: e = K("u_xy/u").with_functions(); e
            diff(u(x, y), x, y)/u(x, y)
            sage: K(e)
            u_xy/u
        """
        variables = [SR.symbol(name) for name in coordinates_of(self).variables]

        def value(symbol: Symbol) -> Any:
            if symbol.kind != JET:
                return symbolic_atom(symbol, symbol.name)
            u = undefined_function(symbol.name)(*variables)
            return u.diff(*(variables[i] for i in word(symbol.multi))) if symbol.order else u

        return Symbolic(value)(self._expr)

    def on(self, section: Any, point: Any = None, parameters: Any = None) -> Any:
        """
        The value along a submanifold, as a symbolic expression, or at one point of it.

        A value that is too long to be written out stays a formula in named parts.

        INPUT: as for :meth:`~sage_mfrec.interface.frames.frame.MovingFrame.normal_form`

        OUTPUT: an element of ``SR``, or a number

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: curvature = JetSpace("x", "u").function_field()("u_xx/(1 + u_x^2)^(3/2)")
            sage: curvature.on("sqrt(25 - x^2)"), curvature.on("x^2", point=0)
            (-1/5, 2)
            sage: curvature.on(["t^3", "t^2"], parameters="t", point=1)^2 == 36/2197
            True
        """
        value = restrict(
            self._expr, coordinates_of(self), section, point, parameters, self._units()
        )
        return self._function(value) if isinstance(value, Expr) else value

    def __call__(self, *tables: Mapping[Any, Any], **named: Any) -> Any:
        coordinates = coordinates_of(self)
        if not all(isinstance(table, Mapping) for table in tables):
            raise TypeError("give the jet by keywords or a dictionary, as in f(u=1, u_x=2)")
        given = {
            coordinates.coordinate(k): v for table in (*tables, named) for k, v in table.items()
        }
        if missing := sorted(map(coordinates.jet_name, self._expr.symbols().difference(given))):
            raise ValueError(f"values are missing for {', '.join(missing)}; give them as keywords")
        return evaluate(self._expr, given, coordinates.jet_name, self._units())

    def _hints(self) -> list[Expr]:
        """The short denominators, which tend to be relative invariants, and their derivatives."""
        coordinates, ring = coordinates_of(self), Ring()
        parts = (f for f, _ in self._expr.denominator().parts())
        found = [adopt(ring, f) for f in parts if 2 < len(f.expanded()) <= _SHORT]
        for a in found:
            if max(s.order for s in a.symbols()) < self.order() and len(found) < _MOST_HINTS:
                found += filter(
                    None, (coordinates.total_derivative(a, i) for i in range(coordinates.p))
                )
        return found

    def _units(self) -> Units | None:
        """What does not vanish at a regular jet, if this is a formula of a frame."""
        return None

    def _symbol(self, name: object) -> Symbol:
        return coordinates_of(self).coordinate(name)

    def _field_of_formulas(self) -> ExpressionField:
        return self.parent().jet_space().function_field()

    def _function(self, expr: Expr) -> JetFunction:
        return wrap(self.parent().jet_space().function_field(), expr)

    def _polynomial_(self, ring: Any) -> Any:
        name, generators = coordinates_of(self).jet_name, ring.gens_dict()
        if self._expr.defined() or not self._expr.denominator().is_rational():
            raise TypeError(f"{self} is not a polynomial")
        if missing := {name(s) for s in self._expr.symbols()}.difference(generators):
            raise TypeError(f"{ring} has no variable {min(missing)}; take a higher order")
        return Evaluator(ring, lambda s: generators[name(s)])(self._expr)


class JetFunctionField(ExpressionField):
    """
    The differential functions of all orders, with their radicals: a differential field.

    It converts strings and Sage and SymPy expressions, and polynomials in jet coordinates coerce
    into it.

    EXAMPLES::

        sage: from sage_mfrec import JetSpace
        sage: J = JetSpace("x y", "u"); K = J.function_field(); K
        Field of differential functions on Jet space of u(x, y)
        sage: K["u", 1, 2] + J.polynomial_ring(1).gen(0)
        x + u_xyy
        sage: TestSuite(K).run()
    """

    Element: type[Expression] = JetFunction

    def __init__(self, space: JetSpace) -> None:
        self._space = space
        super().__init__(engine(space))

    def jet_space(self) -> JetSpace:
        """
        The jet space.

        OUTPUT: a :class:`~sage_mfrec.JetSpace`

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("t", "u v").function_field().jet_space()
            Jet space of u(t), v(t)
        """
        return self._space

    def __getitem__(self, key: Any) -> Any:
        is_jet = isinstance(key, tuple) and len(key) == 1 + self._coordinates.p
        if not (is_jet and key[0] in self._space.dependent_variables()):
            return super().__getitem__(key)
        return self(
            self._coordinates.jet_name(Symbol(JET, key[0], tuple(map(checked_order, key[1:]))))
        )

    def _read(self, value: Any) -> Expr:
        if isinstance(value, JetFunction) and value.parent().jet_space() is self._space:
            return unwrap(value)
        return self._coordinates.scope(Ring()).expression(trees.without_names(value))

    def _coerce_map_from_(self, other: Any) -> Any:
        if isinstance(other, JetFunctionField):
            return self is self._space.function_field() and other.jet_space() is self._space
        ring = other.ring() if isinstance(other, FractionField_generic) else other
        if isinstance(ring, MPolynomialRing_base) and QQ.has_coerce_map_from(ring.base_ring()):
            try:
                return bool([self._coordinates.coordinate(name) for name in ring.variable_names()])
            except ReadingError:
                return False
        return super()._coerce_map_from_(other)

    def _pushout_(self, other: Any) -> Any:
        field = self._space.function_field()
        return field if field.has_coerce_map_from(other) else None

    def _an_element_(self) -> Any:
        ring, coordinates = Ring(), self._coordinates
        return wrap(
            self,
            ring(coordinates.of_order(min(coordinates.q, 1))[0]) / ring(coordinates.point[0]) + 1,
        )

    def some_elements(self) -> list[Any]:
        """
        A few elements, for ``TestSuite``.

        OUTPUT: a list

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u").function_field().some_elements()
            [0, 1, (x + u_x)/x, sqrt(x*(x + u_x))/abs(x)]
        """
        return [self.zero(), self.one(), self.an_element(), self.an_element().sqrt()]

    def _repr_(self) -> str:
        return f"Field of differential functions on {self._space}"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._space, "function_field")
