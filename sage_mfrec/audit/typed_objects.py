"""
A concrete object in the user's notation, as a map from its parameters to the total space.

The entries of a line element come from its values by polarization. Those of an object that is given
by equations come from Newton's method, and their derivatives from the implicit function theorem.

EXAMPLES::

    sage: from sage_mfrec.audit import LineElement
    sage: from sage_mfrec.audit.expansions import BallValues
    sage: from sage_mfrec.syntax import coordinates, trees
    sage: metric = LineElement(trees.tree("(dx + x*dy)^2"), coordinates.declared("x y", "a b c"))
    sage: [ZZ(a) for a in metric.jet([CBF(3), CBF(5)], BallValues(CBF, None)).value]
    [3, 5, 1, 3, 9]
"""

from __future__ import annotations

import abc
import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.symbols import BASE, FIXED, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.parsing import Node

from .balls import Ball, Imprecise
from .expansions import BallExpansion, BallValues
from .fields import seeded
from .newton import Linearization, Span, solution
from .taylor import VALUE, BallSeries, Shape, summed, unit, variable, weight
from .typed import Reader, differences, rational

_STARTS = 4


def _first_order(directions: range) -> Shape:
    return VALUE.union(map(unit, directions))


def _jet(components: Sequence[BallSeries], directions: range) -> Linearization:
    return Linearization(
        [a[0] for a in components], [[a[unit(i)] for a in components] for i in directions]
    )


def _declared(nodes: Sequence[Node], coordinates: Coordinates) -> set[str]:
    """The names that hide ``e`` and ``pi``: those of the space, and Sage's own variables."""
    names = (n for node in nodes for n in trees.descendants(node) if n.kind == "name")
    return {*coordinates.names, *coordinates.declared[2], *(n.value for n in names if not n.place)}


def _leaf(centre: Mapping[str, Ball], values: BallValues) -> Callable[[Node, Shape], BallSeries]:
    """The names in ``centre`` are the variables of the series, and all others are constants."""
    numbers = {name: i for i, name in enumerate(centre)}

    def leaf(node: Node, shape: Shape) -> BallSeries:
        if node.value in centre:
            return variable(shape, centre[node.value], numbers[node.value])
        return variable(shape, values(Symbol(FIXED, node.value)))

    return leaf


class Notation(abc.ABC):
    """An object with ``parameters``, which are the independent variables if it ``is_graph``."""

    def __init__(
        self, coordinates: Coordinates, parameters: Sequence[Symbol], is_graph: bool
    ) -> None:
        self.coordinates, self.parameters, self.is_graph = coordinates, parameters, is_graph

    @abc.abstractmethod
    def jet(
        self, centre: Sequence[Ball], values: BallValues, stay_real: bool = True
    ) -> Linearization:
        """The point at these parameters and its tangents, with the constants from ``values``."""


class Formulas(Notation):
    """A tree for each coordinate of the total space, in parameters with these names."""

    def __init__(
        self, components: Sequence[Node], parameters: Sequence[str], coordinates: Coordinates
    ) -> None:
        is_graph = all(a[:2] == ("name", t) for a, t in zip(components, parameters, strict=False))
        super().__init__(coordinates, [Symbol(BASE, t) for t in parameters], is_graph)
        self._components, self._names = components, parameters
        self._declared = {*parameters, *_declared(components, coordinates)}

    def jet(
        self, centre: Sequence[Ball], values: BallValues, stay_real: bool = True
    ) -> Linearization:
        leaf = _leaf(dict(zip(self._names, centre, strict=True)), values)
        reader = Reader(values.field, leaf, self._names, self._declared, stay_real)
        directions = range(len(centre))
        return _jet([reader(a, _first_order(directions)) for a in self._components], directions)


class Components(Notation):
    """An expression for each coordinate of the total space, where no text is at hand."""

    def __init__(
        self, components: Sequence[Expr], parameters: Sequence[Symbol], coordinates: Coordinates
    ) -> None:
        is_graph = all(
            (a.scalar, a.factors) == (1, {a.ring.numbers.get(t): 1}) and not a.poly_variables()
            for a, t in zip(components, parameters, strict=False)
        )
        super().__init__(coordinates, parameters, is_graph)
        self._components = components

    def jet(
        self, centre: Sequence[Ball], values: BallValues, stay_real: bool = True
    ) -> Linearization:
        directions = range(len(centre))
        shape = _first_order(directions)
        own = {t: variable(shape, centre[i], i) for i, t in enumerate(self.parameters)}
        expansion = BallExpansion(
            values.field, shape, lambda s: own[s] if s in own else variable(shape, values(s))
        )
        return _jet(list(map(expansion, self._components)), directions)


class LineElement(Notation):
    """
    A quadratic form in the differentials of ``names``, which stand for the independent variables.

    With a dependent variable less than it has entries, these are taken relative to the first.
    """

    def __init__(self, form: Node, coordinates: Coordinates, names: Sequence[str] = ()) -> None:
        super().__init__(coordinates, coordinates.independent, True)
        self._form, self._names = form, names or coordinates.variables
        self._declared = {*self._names, *_declared([form], coordinates)}

    def jet(
        self, centre: Sequence[Ball], values: BallValues, stay_real: bool = True
    ) -> Linearization:
        directions, field = range(len(centre)), values.field
        shape = _first_order(directions)
        plain = _leaf(dict(zip(self._names, centre, strict=True)), values)

        @functools.cache
        def form(*vector: int) -> BallSeries:
            steps = {"d" + x: field(vector.count(i)) for i, x in enumerate(self._names)}

            def leaf(node: Node, own: Shape) -> BallSeries:
                return variable(own, steps[node.value]) if node.value in steps else plain(node, own)

            return Reader(field, leaf, self._names, self._declared, stay_real)(self._form, shape)

        entries = [
            form(i) if i == j else (form(i, j) - form(i) - form(j)) * (field.one() / 2)
            for i, j in itertools.combinations_with_replacement(directions, 2)
        ]
        if len(entries) > self.coordinates.q:
            entries = [a / entries[0] for a in entries[1:]]
        return _jet([*(variable(shape, centre[i], i) for i in directions), *entries], directions)


class Implicit(Notation):
    """
    Equations for the dependent variables, which are linear in them but for denominators.

    The coordinates after the first are the functions ``unknowns`` of it, then their derivatives
    of order 1, and so on. In the series, variable 0 moves along these functions.
    """

    def __init__(
        self, chains: Sequence[Sequence[Node]], coordinates: Coordinates, unknowns: Sequence[str]
    ) -> None:
        super().__init__(coordinates, coordinates.independent, True)
        self._unknowns, self._equations = list(unknowns), list(map(_cleared, differences(chains)))
        self._declared = {*unknowns, *_declared(self._equations, coordinates)}
        self._scope = Coordinates(coordinates.names[:1], unknowns, ()).scope(Ring())

    def jet(
        self, centre: Sequence[Ball], values: BallValues, stay_real: bool = True
    ) -> Linearization:
        p, field = len(centre), values.field

        def in_unknowns(u: list[Ball]) -> Linearization:
            return self._defects([*centre, *u], range(p + 1, p + len(u) + 1), values, stay_real)

        for attempt in range(_STARTS):
            start = [
                seeded(field, (attempt, k)) * (-3) ** attempt for k in range(self.coordinates.q)
            ]
            with contextlib.suppress(Imprecise):
                point = [*centre, *solution(in_unknowns, start)]
                slopes = self._defects(point, range(1, len(point) + 1), values, stay_real).tangents
                rises = map(Span(slopes[p:]).coordinates, slopes[:p])
                rows = ([field(int(i == j)) for j in range(p)] for i in range(p))
                return Linearization(
                    point, [a + [-c for c in b] for a, b in zip(rows, rises, strict=True)]
                )
        raise Imprecise("the equations may not determine a point")

    def _defects(
        self, point: Sequence[Ball], directions: range, values: BallValues, stay_real: bool
    ) -> Linearization:
        def leaf(node: Node, shape: Shape) -> BallSeries:
            return self._series(node, shape, point, values)

        reader = Reader(values.field, leaf, self.coordinates.names[:1], self._declared, stay_real)
        return _jet([reader(a, _first_order(directions)) for a in self._equations], directions)

    def _series(
        self, node: Node, shape: Shape, point: Sequence[Ball], values: BallValues
    ) -> BallSeries:
        names, count = self.coordinates.names, len(self._unknowns)
        if node.kind == "name" and node.value not in self._unknowns:
            if node.value in names:
                k = names.index(node.value)
                return variable(shape, point[k], k + 1, *[0] * (k == 0))
            if node.value.rpartition("_")[0] not in self._unknowns:
                return variable(shape, values(Symbol(FIXED, node.value)))
        symbol = self._scope.symbol(node)
        first = 1 + self._unknowns.index(symbol.name) + symbol.order * count
        return summed(
            BallSeries(shape, {n: values.field.one() / weight(n)})
            * variable(shape, point[k], k + 1)
            for n, k in enumerate(range(first, len(point), count))
            if n in shape
        )


def _cleared(equation: Node) -> Node:
    """The equation times its distinct denominators."""
    return Node(
        "product", None, (equation, *{_form(a): a for a in _denominators(equation)}.values())
    )


def _denominators(node: Node) -> Iterator[Node]:
    if node.kind == "inverse":
        yield node.children[0]
    elif node.kind == "power" and (rational(node.children[1]) or 0) < 0:
        yield Node("inverse", None, (node,))
    if node.kind in ("sum", "product", "negative", "inverse", "power"):
        for child in node.children[: 1 if node.kind == "power" else None]:
            yield from _denominators(child)


def _form(node: Node) -> object:
    """A tree without its places."""
    return node.kind, str(node.value), tuple(map(_form, node.children))
