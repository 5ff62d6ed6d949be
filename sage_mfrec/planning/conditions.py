"""
The conditions that make up a cross-section, and the reading of a user's.

A cross-section prescribes the values of some coordinates of the normal form (Section 3 of the
paper). A *condition* prescribes one derivative on a coordinate hyperplane, and so a whole cone of
coordinates (Section 4).

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.running())
    sage: from sage_mfrec.planning.conditions import Conditions, read_conditions
    sage: conditions, _ = read_conditions(G.coordinates, {"u_y(x,0)": "x^2"})
    sage: Conditions(G.coordinates, conditions).value(G.coordinates.coordinate("u_xxy")).scalar
    2
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from flint import fmpq

from sage_mfrec.errors import CrossSectionError, ReadingError
from sage_mfrec.involution.regions import JanetCone, without
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.printing import Printer, combination
from sage_mfrec.syntax.scope import Scope, faithful

CONSTANTS = (0, 1, -1, 2, fmpq(1, 2), -2, 3, 100)  # the values that a plan tries, in this order


class Condition(NamedTuple):
    """
    ``coordinate = value`` on the hyperplane where only ``variables`` are left free.

    The value is a function of these, plus perhaps a linear combination of other coordinates.
    """

    coordinate: Symbol
    variables: frozenset[int]
    value: Expr

    @property
    def region(self) -> JanetCone:
        """The coordinates that are normalized."""
        return JanetCone(self.coordinate, self.variables)

    @property
    def is_mixed(self) -> bool:
        """Whether the value holds other derivatives, as for a vanishing trace."""
        return any(s.kind == JET for s in self.value.symbols())

    def value_of(self, symbol: Symbol, coordinates: Coordinates) -> Expr:
        """The value of a member of the cone, on the hyperplane."""
        value = self.value
        for i in self.variables:
            for _ in range(symbol.multi[i] - self.coordinate.multi[i]):
                value = value and coordinates.total_derivative(value, i)
        return value

    def on(self, region: JanetCone, coordinates: Coordinates) -> Condition:
        """The condition that this one implies on a subcone."""
        return Condition(region.vertex, region.variables, self.value_of(region.vertex, coordinates))


class Conditions:
    """A set of conditions on disjoint cones. More may be appended."""

    def __init__(self, coordinates: Coordinates, conditions: Iterable[Condition] = ()) -> None:
        self.coordinates, self.conditions = coordinates, list(conditions)
        self._found: dict[Symbol, tuple[int, Condition | None]] = {}

    def condition(self, symbol: Symbol) -> Condition | None:
        """The condition that normalizes a coordinate."""
        seen, found = self._found.get(symbol, (0, None))
        if found is None and seen < len(self.conditions):
            found = next((c for c in self.conditions[seen:] if c.region.holds(symbol)), None)
            self._found[symbol] = len(self.conditions), found
        return found

    def stated(self, symbol: Symbol, free: frozenset[int] = frozenset()) -> Expr | None:
        """What the condition on a coordinate gives for it on a hyperplane."""
        condition, independent = self.condition(symbol), self.coordinates.independent
        if condition is None:
            return None
        if symbol.kind == BASE:
            return None if independent.index(symbol) in free else condition.value
        if not free <= condition.variables:
            return None
        return self.restricted(condition.value_of(symbol, self.coordinates), free, BASE)

    def value(self, symbol: Symbol, free: frozenset[int] = frozenset()) -> Expr | None:
        """The value of a coordinate on a hyperplane, if it is prescribed there."""
        value = self.stated(symbol, free)
        return value and self.restricted(value, free, JET)

    def restricted(self, a: Expr, free: frozenset[int] = frozenset(), kind: str = "") -> Expr:
        """``a`` with the values of the normalized coordinates, or of those of one kind."""
        values = {s: self.value(s, free) for s in a.symbols() if kind in ("", s.kind)}
        return substitute(a, {s: adopt(a.ring, v) for s, v in values.items() if v is not None})

    def place(self, condition: Condition, latex: bool = False) -> str:
        """The arguments ``(x,0)`` of a condition."""
        printer, arguments = Printer(self.coordinates.jet_name, latex), []
        for i, x in enumerate(self.coordinates.independent):
            centre = self.value(x)
            if i in condition.variables:
                arguments.append(printer.name(x, latex))
            else:
                arguments.append(
                    printer.name(x._replace(name=x.name + "0"), latex)
                    if centre is None
                    else printer(centre)
                )
        return f"({','.join(arguments)})"

    def sides(self, condition: Condition, printer: Printer) -> tuple[str, str]:
        """``u_y(x,0)``, ``x`` or ``u_xx(0,0) - u_yy(0,0)``, and its value."""
        coordinate, _, value = condition
        name, ring, latex = self.coordinates.jet_name, value.ring, printer.latex
        if coordinate.kind == BASE:
            return name(coordinate, latex), printer(value)
        place, others = self.place(condition, latex), [s for s in value.symbols() if s.kind == JET]
        rest = substitute(value, dict.fromkeys(others, ring.zero))
        symbols = sorted([coordinate, *others], key=_place)
        weights = [partial(ring(coordinate) - value, s) for s in symbols]
        scale = ring(
            math.lcm(*(int(c.scalar.q) for c in weights)) * (1 if weights[0].scalar > 0 else -1)
        )
        terms = [name(s, latex) + place for s in symbols]
        return combination(name, [c * scale for c in weights], terms, latex), printer(rest * scale)

    def describe(self, condition: Condition, latex: bool = False) -> str:
        """``u_y(x,0) = 0``."""
        return " = ".join(self.sides(condition, Printer(self.coordinates.jet_name, latex)))

    def as_dict(self) -> dict[str, str]:
        """The argument of ``recursive_frame`` that gives these conditions."""
        printer = Printer(self.coordinates.jet_name)
        text = faithful(printer, self.coordinates.scope(Ring()))
        return dict(
            self.sides(c, printer) if c.is_mixed else (self.sides(c, printer)[0], text(c.value))
            for c in self.conditions
        )


def _place(symbol: Symbol) -> tuple[int, str, list[int]]:
    """Where a coordinate stands in a linear condition, which is solved for the last one."""
    return symbol.order, symbol.name, [-k for k in symbol.multi]


class Unsolvable(Exception):
    """No parameter is left for ``part`` of a condition that the user gave."""

    def __init__(self, given: Condition, part: Condition, section: Conditions) -> None:
        super().__init__()
        self.given, self.part, self.section = given, part, section


def read_conditions(
    coordinates: Coordinates, given: object
) -> tuple[list[Condition], dict[Condition, str]]:
    """The disjoint conditions in a user's dictionary or list of equations, and their texts."""
    if isinstance(given, Mapping):
        pairs = [(trees.tree(key), trees.tree(value), str(key)) for key, value in given.items()]
    else:
        pairs = []
        for entry in trees.items(given):
            *others, right = trees.sides(entry)
            if not others:
                raise TypeError("a cross-section is a dictionary, such as {'u(x,0)': 0}")
            pairs += [
                (node, right, str(entry).split("=")[k].strip()) for k, node in enumerate(others)
            ]
    scope, texts = coordinates.scope(Ring()), dict[Condition, str]()
    printer, centre = Printer(coordinates.jet_name), dict[Symbol, Expr]()
    mixed: list[tuple[Expr, frozenset[int], str]] = []
    for left, right, text in pairs:
        is_single = left.kind == "name" or (left.kind == "call" and not _is_function(left, scope))
        uses = [n for side in (left, right) for n in _coordinates_in(side, scope)]
        if is_single and len(uses) < 2:
            uses = [left]
            symbol = scope.symbol(_bare(left, scope))
            if symbol.kind not in (BASE, JET):
                raise left.error(f"{text} is no jet coordinate; a condition looks like u_y(x,0)")
        elif not uses:
            raise left.error(f"{text} is no jet coordinate; a condition looks like u_y(x,0)")
        places = [_hyperplane(coordinates, node, scope.build) for node in uses]
        variables, fixed = places[0][0], [pair for _, given in places for pair in given.items()]
        if any(free != variables for free, _ in places):
            raise CrossSectionError(f"the terms of {text} must all have the same arguments")
        value = scope.build(_bare(right, scope))
        allowed = {*coordinates.fixed, *(coordinates.independent[i] for i in variables)}
        if len(uses) > 1 or not is_single:
            equation = scope.build(_bare(left, scope)) - value
            _check_linear(equation, allowed, text)
            mixed.append((equation, variables, f"{text} = {printer(value)}"))
        elif not value.symbols() <= allowed:
            raise CrossSectionError(
                f"the value of {text} must be a constant, or a function of its free variables"
            )
        elif symbol.kind == BASE:
            fixed.append((symbol, value))
        else:
            texts[Condition(symbol, variables, value)] = f"{text} = {printer(value)}"
        for x, number in fixed:
            if centre.setdefault(x, number) - number:
                raise CrossSectionError(f"two base points are given for {x.name}; keep one")
    base = {Condition(x, frozenset(), c): f"{x.name} = {printer(c)}" for x, c in centre.items()}
    texts = base | _disjoint(Conditions(coordinates, base), texts)
    for equation, variables, text in mixed:
        texts[_solved(equation, variables, Conditions(coordinates, texts), text)] = text
    return list(texts), texts


def _is_function(node: Node, scope: Scope) -> bool:
    return node.value in FUNCTIONS and not _coordinates_in(node._replace(children=()), scope)


def _coordinates_in(node: Node, scope: Scope) -> list[Node]:
    """The derivatives that a formula names, each with its arguments."""
    if node.kind in ("name", "call"):
        with contextlib.suppress(ReadingError):
            if scope.symbol(node._replace(kind="name", children=())).kind == JET:
                return [node]
    return [found for child in node.children for found in _coordinates_in(child, scope)]


def _bare(node: Node, scope: Scope) -> Node:
    """A formula without the arguments of its derivatives."""
    if node.kind == "call" and not _is_function(node, scope):
        return node._replace(kind="name", children=())
    return node._replace(children=tuple(_bare(child, scope) for child in node.children))


def _check_linear(equation: Expr, allowed: set[Symbol], text: str) -> None:
    jets = [s for s in equation.symbols() if s.kind == JET]
    weights = [partial(equation, s) for s in jets]
    if not equation.symbols() <= allowed.union(jets) or any(
        s.kind != FIXED for c in weights for s in c.symbols()
    ):
        raise CrossSectionError(
            f"{text} must be a linear combination of derivatives with constant coefficients, as "
            "u_xx(0,0) + u_yy(0,0) is; a nonlinear invariant equation goes in stratum="
        )


def _solved(equation: Expr, variables: frozenset[int], others: Conditions, text: str) -> Condition:
    """A linear condition, solved for its last coordinate that the others leave free."""
    reduced = others.restricted(equation, variables, JET)
    taken = [c.region for c in others.conditions]
    for symbol in sorted((s for s in reduced.symbols() if s.kind == JET), key=_place, reverse=True):
        value, cone = solve_for(reduced, symbol), JanetCone(symbol, variables)
        is_highest = all(s.order <= symbol.order for s in reduced.symbols())
        if value is not None and is_highest and not any(map(cone.meet, taken)):
            return Condition(symbol, variables, value)
    raise CrossSectionError(
        f"the other conditions already fix the highest derivatives in {text}; leave one out"
    )


def _hyperplane(
    coordinates: Coordinates, node: Node, build: Callable[[Node], Expr]
) -> tuple[frozenset[int], dict[Symbol, Expr]]:
    """The free variables among the arguments, and the base point where it is a number but 0."""
    variables, centre = set(), {}
    if node.kind == "call" and len(node.children) != coordinates.p:
        raise node.error(f"{node.value} takes {coordinates.p} arguments, each a variable or 0")
    for i, (x, argument) in enumerate(zip(coordinates.independent, node.children, strict=False)):
        if argument.kind == "name" and argument.value == x.name:
            variables.add(i)
        elif argument.kind != "name" and (number := build(argument)).is_rational():
            centre.update({x: number} if number else {})
        elif argument.value not in (x.name + "0", x.name + "_0"):
            raise argument.error(f"write {x.name} here, or its base point as 0 or {x.name}0")
    return frozenset(variables), centre


def _disjoint(base: Conditions, texts: Mapping[Condition, str]) -> dict[Condition, str]:
    """Cut the common corner out of cones that agree there, as ``u(x,0)`` and ``u(0,y)`` can."""
    coordinates = base.coordinates
    for a, b in itertools.combinations(texts, 2):
        corner = a.region.meet(b.region)
        if corner in (a.region, b.region):
            small, large = (a, b) if corner == a.region else (b, a)
            raise CrossSectionError(
                f"the cones overlap: {texts[large]} already fixes {texts[small]}; leave the "
                "latter out"
            )
        if corner and _at(corner, a, base) - _at(corner, b, base):
            raise CrossSectionError(
                f"the cones of {texts[a]} and {texts[b]} overlap and disagree on "
                f"{coordinates.jet_name(corner.vertex)}; make them agree there, or drop one"
            )
    result: dict[Condition, str] = {}
    for condition, text in texts.items():
        for piece in without([condition.region], [c.region for c in result]):
            result[Condition(*piece, _at(piece, condition, base))] = text
    return result


def _at(region: JanetCone, condition: Condition, base: Conditions) -> Expr:
    """The value that a condition gives to a subcone."""
    value = condition.value_of(region.vertex, base.coordinates)
    fixed = [x for i, x in enumerate(base.coordinates.independent) if i not in region.variables]
    return substitute(value, {x: base.value(x) or value.ring.zero for x in fixed})
