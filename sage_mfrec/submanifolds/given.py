"""The ways to give a submanifold, and its jets at a point."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq
from sage.rings.power_series_ring_element import PowerSeries
from sage.symbolic.ring import SR

from sage_mfrec._sage import library
from sage_mfrec.errors import LimitError, SingularJetError
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.series import Monomials, Series, SeriesAlgebra, inverted
from sage_mfrec.kernel.field.given_functions import Given
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.symbols import BASE, FIXED, Index, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.calls import given_call, is_mistaken
from sage_mfrec.syntax.coordinates import Coordinates, Jets
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.scope import MAX_EXPONENT, function_name
from sage_mfrec.syntax.undefined import undefined_function

from .constants import Constants
from .misspellings import check_subscripts, constants_in, with_known_constants

_OF_RECIPROCAL = {"arcsec": "arccos", "arccsc": "arcsin", "arccsch": "arcsinh"}


class MissingJetError(ValueError):
    """A table or a power series does not reach a derivative that is needed."""


class GivenSubmanifold:
    """
    A user's submanifold: ``table`` of derivatives, or ``components`` as trees in ``parameters``.

    A graph is the case in which the parameters are the independent variables. ``constants``
    names the other symbols.
    """

    def __init__(self, coordinates: Coordinates, section: Any, parameters: Any = None) -> None:
        self.coordinates, self.table = coordinates, dict[Symbol, Any]()
        self.parameters, self.known_order = coordinates.variables, math.inf
        self.components: list[Node] = []
        self._series_variables: set[str] = set()
        if hasattr(section, "tensor_type"):
            section = _tensor_components(coordinates, section)
        if isinstance(section, Mapping):
            values = {coordinates.coordinate(key): value for key, value in section.items()}
            if any(s.order or s.kind == BASE for s in values):
                self.table = values
                self.constants = constants_in(
                    list(map(self.value, values.values())), coordinates, ()
                )
                return
            section = [values[u] for u in coordinates.dependent if u in values]
        formulas = [self._formula(entry) for entry in trees.items(section)]
        self.is_graph = parameters is None and len(formulas) == coordinates.q
        named = trees.names(parameters, "parameters")
        formulas = [with_known_constants(f, coordinates, named) for f in formulas]
        if not self.is_graph:
            self.parameters = self._parameters(formulas, parameters)
        if others := self._series_variables.difference(self.parameters):
            raise ValueError(
                f"this is a series in {min(others)}; give one in {', '.join(self.parameters)}"
            )
        self.constants = constants_in(formulas, coordinates, self.parameters)
        base = [Node("name", x) for x in coordinates.variables]
        self.components = base * self.is_graph + formulas

    def value(self, given: object) -> Node:
        """The tree of a coordinate of a point, or of an entry of a table."""
        node = with_known_constants(trees.tree(given, constants=True), self.coordinates, ())
        check_subscripts(trees.descendants(node), self.coordinates, ())
        if isinstance(given, str):
            named = [n for n in trees.descendants(node) if n.value not in self.coordinates.names]
            constants_in([n for n in named if n.kind == "name"], self.coordinates, ())
        return node

    def _formula(self, entry: Any) -> Node:
        if isinstance(entry, PowerSeries):
            self.known_order = min(self.known_order, entry.prec() - 1)
            self._series_variables.update(entry.parent().variable_names())
            entry = entry.polynomial()
        return trees.tree(entry, constants=True)

    def _parameters(self, formulas: list[Node], given: Any) -> tuple[str, ...]:
        coordinates = self.coordinates
        free = {n.value for f in formulas for n in trees.descendants(f) if n.kind == "name"}
        names = tuple(sorted(free)) if given is None else trees.names(given, "parameters")
        if len(formulas) != len(coordinates.point) or len(names) != coordinates.p:
            raise ValueError(
                f"give a formula for each of {', '.join(coordinates.names[coordinates.p :])}; "
                "or one "
                f"for each of {', '.join(coordinates.names)}, with {coordinates.p} name(s) in "
                "parameters="
            )
        return names

    def centre(self, point: Any) -> list[Any]:
        """The values of the parameters at a user's point."""
        if point is None and self.table:
            return [self.table.get(x, 0) for x in self.coordinates.independent]
        values = trees.items(point)
        if len(values) != len(self.parameters):
            raise ValueError(f"the point needs a value for each of {', '.join(self.parameters)}")
        if self.known_order < math.inf and any(values):
            raise ValueError(
                "a power series holds only at the origin; use its polynomial elsewhere"
            )
        return values

    def jets(self, constants: Constants, point: Any) -> Jets:
        """The coordinates of the jet at a point, computed on demand."""
        coordinates = self.coordinates
        algebra = SeriesAlgebra(constants.ring, coordinates.p)

        def number(value: Any) -> Expr:
            try:
                return expanded(self.value(value), algebra, constants, {})[0]
            except ZeroDivisionError:
                raise ValueError(f"{value} is no finite real number; give one that is") from None

        centre = list(map(number, self.centre(point)))
        if self.table:
            values = {s: number(v) for s, v in self.table.items()}
            values |= dict(zip(coordinates.independent, centre, strict=True))
            return functools.partial(self._entry, values)
        variables = {
            name: algebra.coordinate(i, centre[i]) for i, name in enumerate(self.parameters)
        }
        try:
            series = [expanded(node, algebra, constants, variables) for node in self.components]
            start = [a[0] for a in series[: coordinates.p]]
            graph = series[coordinates.p :]
            if not self.is_graph:
                back = Monomials(algebra, inverted(algebra, series[: coordinates.p], centre))
                graph = [back.composed(_derivatives(a)) for a in graph]
            for a in graph:
                a[0], a[1]
        except (ZeroDivisionError, elementary.NotRealError):
            raise SingularJetError(
                "the submanifold is no smooth real graph over "
                f"({', '.join(coordinates.variables)}) "
                "at this point; take another point, or move it by a transformation"
            ) from None
        derivatives = dict(zip(coordinates.dependent, map(_derivatives, graph), strict=True))

        def jet(symbol: Symbol) -> Expr:
            if symbol.kind in (BASE, FIXED):
                return (
                    start[coordinates.independent.index(symbol)]
                    if symbol.kind == BASE
                    else constants.ring(symbol)
                )
            if symbol.order > self.known_order:
                raise MissingJetError(
                    f"the series is known to order {self.known_order}, and order "
                    f"{symbol.order} is needed"
                )
            return derivatives[symbol.root()](symbol.multi)

        return jet

    def _entry(self, values: dict[Symbol, Expr], symbol: Symbol) -> Expr:
        if symbol.kind == FIXED and symbol not in values:
            return next(iter(values.values())).ring(symbol)
        if symbol not in values:
            raise MissingJetError(
                f"the table has no entry for {self.coordinates.jet_name(symbol)}; add it"
            )
        return values[symbol]


def _derivatives(series: Series) -> Callable[[Index], Expr]:
    table = functools.cache(series.derivatives)
    return lambda multi: table(sum(multi))[multi]


def _tensor_components(coordinates: Coordinates, tensor: Any) -> list[Any]:
    """The independent components of a tensor field, with its chart read as our variables."""
    chart = tensor.domain().default_chart()
    components = tensor.comp(chart.frame())
    slots = list(components.non_redundant_index_generator())
    if len(chart[:]) != coordinates.p or len(slots) != coordinates.q:
        raise ValueError(
            f"expected a tensor field in {coordinates.p} variables with {coordinates.q} "
            "independent components"
        )
    names = dict(zip(chart, map(SR.symbol, coordinates.variables), strict=True))
    return [components[[slot]].expr(chart).subs(names) for slot in slots]


def builtin(node: Node) -> Any:
    """The Sage function that a call names."""
    name = node.value if node.kind == "builtin" else function_name(node.value)
    if name == "abs":  # Sage would differentiate it as a complex modulus
        return lambda x: SR(x**2).sqrt()
    if name in _OF_RECIPROCAL:  # Sage's derivatives of these hold for positive arguments only
        return lambda x: getattr(library, _OF_RECIPROCAL[name])(1 / SR(x))
    if node.kind == "builtin":
        return node.function
    if name not in elementary.FUNCTIONS or len(node.children) != 1:
        if node.place is None:
            return undefined_function(node.value)
        raise node.error(
            f"unknown function {node.value}; in a string, use one of "
            f"{', '.join(sorted(elementary.FUNCTIONS))}"
        )
    return lambda x: getattr(library, "log" if name == "ln" else name)(SR(x))


def expanded(
    node: Node, algebra: SeriesAlgebra, constants: Constants, variables: Mapping[str, Series]
) -> Series:
    """The Taylor series of a tree. Roots are taken of numbers, so that no sign is guessed."""
    if node.kind == "name":
        return variables.get(node.value) or algebra.constant(constants.read(SR.symbol(node.value)))
    if node == trees.PI:
        return algebra.constant(constants.read(SR.pi()))
    if node.kind in ("number", "constant"):
        return algebra.constant(constants.read(node.value))
    if (call := given_call(node, variables)) and node.place and not is_mistaken(call.name):
        inner = [expanded(argument, algebra, constants, variables) for argument in call.arguments]
        return algebra.given(Given(call.name, call.multi, ()), inner)
    parts = [expanded(child, algebra, constants, variables) for child in node.children]
    for part in parts:
        part[0], part[1]  # so that all constants are known before the arithmetic is chosen
    if node.kind in ("sum", "negative"):
        return algebra.combination(parts, [-1 if node.kind == "negative" else 1] * len(parts))
    if node.kind == "product":
        return functools.reduce(algebra.product, parts)
    if node.kind == "inverse":
        return algebra.inverse(parts[0])
    if node.kind == "power":
        return _power(node, algebra, constants, parts, variables)
    if node.kind not in ("call", "builtin") or len(parts) != 1:
        raise node.error("a submanifold is given by arithmetic and by functions of one argument")
    if node.value == "sqrt":
        half = algebra.ring(fmpq(1, 2))
        return algebra.power(parts[0], half.scalar, lambda: constants.power(parts[0][0], half))
    return _composed(builtin(node), parts[0], constants)


def _composed(f: Callable[[Any], Any], inner: Series, constants: Constants) -> Series:
    """A function of one variable, from Sage's formulas for its derivatives."""
    t = SR.symbol()
    formulas = [f(t)]

    def derivative(multi: Index) -> Expr:
        while len(formulas) <= multi[0]:
            formulas.append(formulas[-1].diff(t))
        try:
            return constants.read(formulas[multi[0]].subs({t: constants.argument(inner[0])}))
        except LimitError:
            raise
        except (ValueError, RuntimeError) as error:
            raise ZeroDivisionError(str(error)) from None

    return Monomials(inner.algebra, [inner]).composed(derivative)


def _power(
    node: Node,
    algebra: SeriesAlgebra,
    constants: Constants,
    parts: list[Series],
    variables: Mapping[str, Series],
) -> Series:
    base, exponent = parts
    varies = any(
        n.kind == "name" and n.value in variables for n in trees.descendants(node.children[1])
    )
    if varies or not exponent[0].is_rational() or exponent[0].scalar.q > MAX_EXPONENT:
        logarithm = _composed(lambda t: t.log(), base, constants)
        return _composed(lambda t: t.exp(), algebra.product(exponent, logarithm), constants)
    power = exponent[0].scalar
    if abs(power.p) > MAX_EXPONENT and not node.is_own:
        raise node.error(f"an exponent may be a fraction of numbers up to {MAX_EXPONENT}")
    if power.q > 1 or power < 0:
        return algebra.power(base, power, lambda: constants.power(base[0], exponent[0]))
    result = algebra.constant(algebra.ring.one)
    for bit in bin(int(power.p))[2:]:
        result = algebra.product(result, result)
        result = algebra.product(result, base) if bit == "1" else result
    return result
