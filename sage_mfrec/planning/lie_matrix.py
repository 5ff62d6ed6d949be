r"""
The Lie matrix: the velocities of the jet coordinates under each parameter of the generator.

The parametric derivatives of the general generator at a point are free, and give all its Taylor
coefficients there. The velocities of the coordinates of order `n` are the derivatives of that order
of `\varphi - (\xi - \xi(0)) \cdot Du` along the submanifold: the prolongation formula, as in P. J.
Olver, *Applications of Lie Groups to Differential Equations*, Theorem 2.36. A column is computed by
itself, from the few Taylor coefficients that its parameter meets, in residues or in expressions.

EXAMPLES:

A rotation changes the slope of a curve at the rate ``1 + u_x^2``::

    sage: from sage_mfrec import PseudoGroup
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.planning.lie_matrix import Expressions, LieMatrix, Taylor
    sage: G = engine(PseudoGroup.from_generators([["-u", "x"]], "x", "u"))
    sage: taylor, numbers = Taylor(G.definition.generator), Expressions()
    sage: (angle,), u_x = taylor.parameters(0r), G.coordinates.coordinate("u_x")
    sage: speed = LieMatrix(taylor, numbers, numbers.ring).column(angle, 1r)[u_x]
    sage: bool(speed - 1r - numbers.ring(u_x)^2r)
    False
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

from flint import nmod

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.involution.linear.forms import Form, as_expression, as_form, combination
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.numerical.modular import PRIME, Residues, drawn, residue
from sage_mfrec.kernel.symbols import Index, Symbol, factorial, indices, shifted, support

Number = Any  # an ``nmod`` or an ``Expr``, as the ``Numbers`` have it
Jet = Callable[[Symbol], Number]
Row = dict[Symbol, Number]
Polynomial = dict[int, Number]  # homogeneous in the displacements, by packed exponents

_BITS = 10


class Numbers(Protocol):
    """The field in which a matrix is computed."""

    one: Number

    def generic(self, symbol: Symbol) -> Number:
        """The value of a symbol that nothing prescribes."""

    def evaluate(self, a: Expr, jet: Jet) -> Number:
        """A formula at a jet. Raise ``ZeroDivisionError`` at a pole."""


class Modular:
    """Residues modulo a prime, for rational formulas."""

    one = nmod(1, PRIME)

    def generic(self, symbol: Symbol) -> nmod:
        """A residue that looks random."""
        return nmod(drawn(tuple(symbol)), PRIME)

    def evaluate(self, a: Expr, jet: Jet) -> nmod:
        """A formula at a jet."""
        if a.is_rational():
            return nmod(residue(a.scalar), PRIME)
        residues = Residues(a.ring)
        residues.known = {i: int(jet(a.ring.symbols[i])) for i in a.variables()}
        return nmod(residues(a), PRIME)


class Expressions:
    """Exact formulas. With ``sampled``, the derivatives that nothing prescribes are integers."""

    def __init__(self, sampled: bool = False, ring: Ring | None = None) -> None:
        self.ring, self._sampled = Ring(is_kept=True) if ring is None else ring, sampled
        self.one = self.ring.one

    def generic(self, symbol: Symbol) -> Expr:
        """The symbol itself, or a sample."""
        is_sampled = self._sampled and symbol.order and not symbol.is_named_constant
        return self.ring(drawn(tuple(symbol), 2**20) if is_sampled else symbol)

    def evaluate(self, a: Expr, jet: Jet) -> Expr:
        """A formula at a jet."""
        if a.is_rational():
            return self.ring(a.scalar)
        return substitute(adopt(self.ring, a), {s: jet(s) for s in a.symbols()})


class Taylor:
    """The Taylor coefficients of the general generator, as formulas in the point."""

    def __init__(self, generator: Presentation) -> None:
        self.generator, self.coordinates = generator, generator.coordinates
        self.system, self.ring = generator.system, Ring()
        self.arguments = {f: self.system.arguments(f) for f in self.system.ranking.functions}
        self.terms: dict[Symbol, dict[int, Expr]] = defaultdict(dict)
        for k, component in enumerate(generator.action):
            for symbol, c in self._form(component).items():
                self.terms[symbol][k] = c
        self.regions = self.system.parametric()
        self.depth = max((s.order for s in self.terms), default=0)
        self.value = functools.cache(self._value)
        self.holders = functools.cache(self._holders)
        self.partials = functools.cache(self._partials)
        self.places = functools.cache(self._places)

    def _form(self, a: Expr) -> Form:
        return as_form(self.ring, a, self.system.ranking.__contains__)

    def _derivatives(self, order: int) -> Iterator[Symbol]:
        for f, own in self.arguments.items():
            yield from map(f.at, indices(self.system.dimension, order, own))

    def parameters(self, order: int) -> list[Symbol]:
        """The parametric derivatives of exactly this order."""
        return [s for s in self._derivatives(order) if not self.system.reduce.is_principal(s)]

    def _value(self, symbol: Symbol) -> Form:
        """A derivative in terms of the parametric ones."""
        system, one = self.system, self.ring.one
        if not set(support(symbol.multi)).issubset(self.arguments[symbol.root()]):
            return {}
        if not system.reduce.is_principal(symbol):
            return {symbol: one}
        if symbol in system.rules or symbol in system.point_rules:
            return self._form(system.reduce.value(symbol))
        i = system.direction(symbol)
        lower, z = self.value(symbol.shifted(i, -1)), self.coordinates.point[i]
        own = {s: partial(c, z) for s, c in lower.items() if z in c.symbols()}
        return combination([(one, own), *((c, self.value(s.shifted(i))) for s, c in lower.items())])

    def _holders(self, order: int) -> dict[Symbol, list[tuple[Symbol, Expr]]]:
        """For each parameter, the derivatives of this order that hold it, with its coefficient."""
        found = defaultdict(list)
        for symbol in self._derivatives(order):
            for parameter, c in self.value(symbol).items():
                found[parameter].append((symbol, c))
        return found

    def _places(self, parameter: Symbol, order: int) -> list[tuple[Symbol, Index, Expr]]:
        """The terms ``c * z^K`` of this degree that a parameter gives to the action's unknowns."""
        found = []
        for total in range(max(order, parameter.order), order + self.depth + 1):
            for holder, c in self.holders(total).get(parameter, ()):
                for s in self.terms:
                    if s.name == holder.name and s.order + order == total and s.divides(holder):
                        multi = tuple(map(int.__sub__, holder.multi, s.multi))
                        found.append((s, multi, c / factorial(multi) if order > 1 else c))
        return found

    def _partials(self, symbol: Symbol, k: int, order: int) -> dict[Index, Expr]:
        """The Taylor coefficients of the factor of an unknown in the component number ``k``."""
        point = self.coordinates.point
        if not order:
            return {(0,) * len(point): self.terms[symbol][k]}
        found = {}
        for multi, c in self.partials(symbol, k, order - 1).items():
            for i in range(max(support(multi), default=0), len(point)):
                if point[i] in c.symbols() and (slope := partial(c, point[i])):
                    found[shifted(multi, i)] = slope / (multi[i] + 1)
        return found


def _packed(multi: Iterable[int]) -> int:
    return sum(k << (_BITS * i) for i, k in enumerate(multi))


def _add(result: Polynomial, a: Polynomial, scale: Number, shift: int = 0) -> None:
    for key, c in a.items():
        key += shift
        result[key] = result[key] + c * scale if key in result else c * scale


def _nonzero(a: Polynomial) -> Polynomial:
    return {key: c for key, c in a.items() if c}


class LieMatrix:
    """The columns at a jet. If coordinates of some order change, call :meth:`forget`."""

    def __init__(self, taylor: Taylor, numbers: Numbers, jet: Jet) -> None:
        self.taylor, self.numbers, self.jet = taylor, numbers, jet
        self.coordinates, self._p = taylor.coordinates, taylor.coordinates.p
        self._known: dict[int, dict[object, Any]] = defaultdict(dict)  # by the order they depend on
        self._monomials = functools.cache(
            lambda order: {_packed(m): (m, factorial(m)) for m in indices(self._p, order)}
        )

    def forget(self, order: int) -> None:
        """Drop what depends on the coordinates of this order or a higher one."""
        for n in [n for n in self._known if n >= order]:
            del self._known[n]

    def _number(self, a: Expr) -> Number:
        """The formulas are those of ``taylor``, which keeps them alive."""
        known = self._known[0]
        if id(a) not in known:
            known[id(a)] = self.numbers.evaluate(a, self.jet)
        return known[id(a)]

    def _section(self, u: Symbol, degree: int) -> Polynomial:
        """A homogeneous part of a dependent variable, or of a derivative of one."""
        known = self._known[degree + u.order]
        if u not in known:
            values = (
                (key, self.jet(u.at(tuple(map(int.__add__, u.multi, m)))), weight)
                for key, (m, weight) in self._monomials(degree).items()
            )
            known[u] = {key: c / weight if weight > 1 else c for key, c, weight in values if c}
        return known[u]

    def _power(self, multi: Index, degree: int) -> Polynomial:
        """A part of a product of the displacements of the dependent variables."""
        order = sum(multi)
        if not order or degree < order:
            return {} if order or degree else {0: self.numbers.one}
        known = self._known[degree]
        if multi not in known:
            k, result = support(multi)[0], Polynomial()
            for d in range(order - 1, degree if order > 1 else 1):
                for key, c in self._power(shifted(multi, k, -1), d).items():
                    _add(result, self._section(self.coordinates.dependent[k], degree - d), c, key)
            known[multi] = _nonzero(result)
        return known[multi]

    def _factor(self, symbol: Symbol, k: int, normal: Index, degree: int) -> Polynomial:
        """A part of the factor of an unknown, times such a product."""
        known, p = self._known[degree], self._p
        if (symbol, k, normal) not in known:
            result = Polynomial()
            for order in range(degree - sum(normal) + 1):
                for multi, c in self.taylor.partials(symbol, k, order).items():
                    both = tuple(map(int.__add__, normal, multi[p:]))
                    is_needed = any(both) or order == degree
                    if is_needed and (value := self._number(c)):
                        power = self._power(both, degree - sum(multi[:p]))
                        _add(result, power, value, _packed(multi[:p]))
            known[symbol, k, normal] = _nonzero(result)
        return known[symbol, k, normal]

    def _component(self, parameter: Symbol, degree: int, which: range) -> dict[int, Polynomial]:
        """A part of some components of the generator along the submanifold."""
        result, p, taylor = defaultdict[int, Polynomial](dict), self._p, self.taylor
        for order in range(max(parameter.order - taylor.depth, 0), degree + 1):
            for symbol, multi, c in taylor.places(parameter, order):
                rest, shift = degree - sum(multi[:p]), _packed(multi[:p])
                for k in taylor.terms[symbol]:
                    if k in which and (part := self._factor(symbol, k, multi[p:], rest)):
                        _add(result[k], part, self._number(c), shift)
        return result

    def horizontal(self, parameter: Symbol, degree: int) -> dict[int, Polynomial]:
        """A part of the components along the independent variables."""
        known = self._known[degree]
        if ("horizontal", parameter) not in known:
            parts = self._component(parameter, degree, range(self._p)).items()
            known["horizontal", parameter] = {i: _nonzero(a) for i, a in parts}
        return known["horizontal", parameter]

    def slope(self, parameter: Symbol, k: int, i: int) -> Number | None:
        """The total derivative in direction ``i`` of the horizontal component number ``k``."""
        return self.horizontal(parameter, 1).get(k, {}).get(1 << (_BITS * i))

    def column(self, parameter: Symbol, order: int) -> Row:
        """The nonzero velocities of the coordinates of exactly this order."""
        coordinates, p = self.coordinates, self._p
        parts = self._component(parameter, order, range(p if order else 0, p + coordinates.q))
        if not order:
            return {coordinates.point[k]: a[0] for k, a in parts.items() if a[0]}
        for degree in range(max(parameter.order - self.taylor.depth, 1), order + 1):
            for i, xi in self.horizontal(parameter, degree).items():
                for k, u in enumerate(coordinates.dependent if xi else (), p):
                    if drift := self._section(u.shifted(i), order - degree):
                        for key, c in xi.items():
                            _add(parts[k], drift, -c, key)
        monomials = self._monomials(order)
        return {
            coordinates.point[k].at(monomials[key][0]): c * monomials[key][1]
            for k, a in parts.items()
            for key, c in a.items()
            if c
        }

    def rows(self, parameters: Iterable[Symbol], order: int) -> dict[Symbol, Row]:
        """The same for several parameters, by coordinates."""
        rows: dict[Symbol, Row] = defaultdict(dict)
        for parameter in parameters:
            for coordinate, c in self.column(parameter, order).items():
                rows[coordinate][parameter] = c
        return rows

    def is_steady(self, parameter: Symbol) -> bool:
        """
        Whether a parameter only translates the coordinates of each order: their velocities hold
        coordinates of the same order only through first derivatives that vanish for it.
        """
        p, taylor = self._p, self.taylor
        slopes: dict[tuple[int, int], Number] = defaultdict(lambda: self.numbers.one * 0)
        for order in (0, 1) if parameter.order <= taylor.depth + 1 else ():
            for symbol, multi, c in taylor.places(parameter, order):
                for k in taylor.terms[symbol]:
                    for other, factor in taylor.partials(symbol, k, 1 - order).items():
                        (i,) = support(multi if order else other)
                        if k < p or i >= p:
                            slopes[k, i] += self._number(c) * self._number(factor)
        return not any(slopes.values())


def prolonged_generator(
    generator: Presentation, ring: Ring, jet: Jet
) -> Callable[[int], dict[Symbol, Expr]]:
    """The velocities of all coordinates of an order, as linear forms in the parameters."""
    taylor = Taylor(generator)
    matrix = LieMatrix(taylor, Expressions(ring=ring), jet)

    @functools.cache
    def of_order(order: int) -> dict[Symbol, Expr]:
        parameters = (s for n in range(order + taylor.depth + 1) for s in taylor.parameters(n))
        rows = matrix.rows(parameters, order)
        return {s: as_expression(ring, rows[s]) for s in taylor.coordinates.of_order(order)}

    return of_order
