"""
Orbits and their cross-sections, found an order at a time at one jet.

The generators that fix the jet of order ``n - 1`` act on the coordinates of order ``n``. As many of
these as the rank of that action are normalized, and the generators that keep them go on to the next
order. This is the linearization of the paper's recursion (Section 4), at the origin only.

The work is done at one point of the cross-section, modulo a prime. A minor that is not zero there
is not zero, so the conditions are transverse to the orbits. That no further coordinate can be
normalized is then confirmed exactly: the generators that are left are computed again over the field
of the invariants, from the few parameters that they hold.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.planning.orbits import Orbits
    sage: from sage_mfrec.planning.strata import Stratum
    sage: G = engine(pseudogroups.surface_metrics())
    sage: orbits = Orbits(G.definition.generator, Stratum(G.coordinates))
    sage: [len(orbits.invariants(n)) for n in range(5)]
    [0, 0, 1, 1, 3]
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.linear import Elimination
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, Symbol

from .conditions import CONSTANTS, Condition, Conditions, Unsolvable
from .lie_matrix import Expressions, LieMatrix, Modular, Number, Numbers, Row, Taylor
from .strata import Stratum

Rows = dict[Symbol, Row]

_MOST_SCALED = 8  # coordinates that are tested for being relative invariants


class StratumJet:
    """A jet of the stratum, on the given conditions and at the ``chosen`` constants."""

    def __init__(
        self, numbers: Numbers, stratum: Stratum, given: Conditions, chosen: dict[Symbol, Expr]
    ) -> None:
        self.numbers, self.stratum, self.given, self.chosen = numbers, stratum, given, chosen
        self.moved: Row = {}
        self._generic = functools.cache(numbers.generic)
        self.prescribed = functools.cache(self._prescribed)

    def _prescribed(self, symbol: Symbol) -> Expr | None:
        if symbol.kind == FIXED:
            return None
        is_principal = self.stratum.is_principal(symbol)
        return self.stratum.value(symbol) if is_principal else self.given.stated(symbol)

    def __call__(self, symbol: Symbol) -> Number:
        value = self.chosen[symbol] if symbol in self.chosen else self.prescribed(symbol)
        if value is not None:
            return self.numbers.evaluate(value, self)
        return self.moved[symbol] if symbol in self.moved else self._generic(symbol)

    def constraint(self, symbol: Symbol, velocity: Callable[[Symbol], Row | None]) -> Row:
        """The velocity of a coordinate, less that of the value that is given for it."""
        row, value = velocity(symbol) or {}, self.prescribed(symbol)
        if value is None or value.is_rational():
            return row
        terms = [
            (-self.numbers.evaluate(partial(value, s), self), velocity(s) or {})
            for s in sorted(value.symbols())
            if s.kind != FIXED
        ]
        return _combined([(self.numbers.one, row), *terms])


def _combined(terms: Sequence[tuple[Number, Row]]) -> Row:
    result: Row = {}
    for scale, row in terms:
        for s, c in row.items():
            result[s] = result[s] + c * scale if s in result else c * scale
    return {s: c for s, c in result.items() if c}


def _highest(parameters: Iterator[Symbol] | Row) -> Symbol | None:
    return max(parameters, key=lambda s: (s.order, s), default=None)


class Orbits:
    """
    The normalizations up to ``order``: ``pivots`` gives the parameter of each coordinate.

    ``priority`` lists the independent variables, those in which cones are to grow first.
    ``isotropy`` holds the parameters that are left, and ``last_choice`` is the last order at which
    some pivot was more than a translation.
    """

    def __init__(
        self,
        generator: Presentation,
        stratum: Stratum,
        given: Sequence[Condition] = (),
        priority: Sequence[int] | None = None,
    ) -> None:
        self.coordinates, self.stratum, self.taylor = (
            generator.coordinates,
            stratum,
            Taylor(generator),
        )
        self.given, self.chosen = Conditions(self.coordinates, given), dict[Symbol, Expr]()
        self.priority = range(self.coordinates.p) if priority is None else priority
        rules = [*stratum.system.rules.values(), *generator.system.rules.values()]
        formulas = [*generator.action, *rules, *(c.value for c in given)]
        self._units = [
            a for a in generator.units() + [b.denominator() for b in rules] if a.symbols()
        ]
        for a in generator.action:
            self._units += [a.ring(s) for s in a.defined() if s.name == "root"]
        is_rational = not any(a.defined() for a in formulas)
        numbers: Numbers = Modular() if is_rational else Expressions(sampled=True)
        self._point = StratumJet(numbers, stratum, self.given, self.chosen)
        self._matrix = LieMatrix(self.taylor, numbers, self._point)
        exact = Expressions()
        self._general = StratumJet(exact, stratum, self.given, self.chosen)
        self._exact = LieMatrix(self.taylor, exact, self._general)
        self._column = functools.cache(self._exact.column)
        self.order, self.last_choice, self._ring = -1, 0, Ring()
        self.pivots: dict[Symbol, Symbol] = {}
        self.isotropy: list[Symbol] = []
        self.determined: dict[Symbol, int] = {}  # the order from which a parameter vanishes
        self._relations, self._invariants = Elimination[Symbol, Number](), list[list[Symbol]]()

    def invariants(self, order: int) -> list[Symbol]:
        """The coordinates of exactly this order that stay free."""
        while self.order < order:
            self._advance(self.order + 1)
            self.order += 1
        return self._invariants[order]

    def _sorted(self, order: int) -> list[Symbol]:
        """The given coordinates; then the others, upward in the reverse lexicographic order."""
        symbols = self.coordinates.of_order(self.coordinates.checked(order))
        symbols = [s for s in symbols if not self.stratum.is_principal(s)]
        if order:
            symbols.sort(key=lambda s: [-s.multi[i] for i in self.priority])
        return sorted(symbols, key=lambda s: (s.kind != BASE, not self.given.condition(s)))

    def _advance(self, order: int) -> None:
        taylor, relations, symbols = self.taylor, self._relations, self._sorted(order)
        depths = [order + taylor.depth] if order else range(taylor.depth + 1)
        self.isotropy += [s for n in depths for s in taylor.parameters(n)]
        moving = {s for s in self.isotropy if not (order and self._matrix.is_steady(s))}
        moving = {t for s in moving for t in relations.values.get(s, [s])}
        if moving:
            symbols = self._choose(order, symbols, moving)
        rows = self._matrix.rows(self.isotropy, order)
        for symbol in symbols:
            row = relations.reduce(self._point.constraint(symbol, rows.get))
            condition = self.given.condition(symbol)
            if (
                pivot := self.pivots.get(symbol)
                if self.pivots.get(symbol) in row
                else _highest(row)
            ):
                if moving and not (condition or symbol in self.chosen):
                    raise IllPosedError("no constant is admissible")
                relations.add(row, pivot)
                self.pivots[symbol] = pivot
                if not condition:
                    self.chosen.setdefault(symbol, self._ring.zero)
            elif condition:
                part = Condition(symbol, frozenset(), condition.value)
                raise Unsolvable(condition, part, self.given)
            elif symbol in self.chosen:
                raise IllPosedError("no constant is admissible")
        self._matrix.forget(order)
        self._invariants.append([s for s in symbols if s not in self.pivots])
        for s in self.isotropy:
            if s in relations.values and not relations.value(s):
                self.determined[s] = order
        self.isotropy = [s for s in self.isotropy if s not in self.determined]
        if self._invariants[-1]:
            self._confirm(order)

    def _confirm(self, order: int) -> None:
        """Prove that the isotropy is no smaller at the general point of the cross-section."""
        rank = sum(s in self._relations.values for s in self.isotropy)
        relations = Elimination[Symbol, Number]()
        for n in range(order + 1):
            rows: Rows = {}
            for parameter in self.isotropy:
                for symbol, c in self._column(parameter, n).items():
                    rows.setdefault(symbol, {})[parameter] = c
            for symbol in sorted(rows, key=lambda s: s not in self.pivots):
                if row := relations.reduce(rows[symbol]):
                    relations.add(row, min(row, key=lambda s: (row[s].size(), len(row[s].factors))))
        if len(relations.values) > rank:
            raise IllPosedError("the sample jet is singular")

    def _choose(self, order: int, symbols: list[Symbol], moving: set[Symbol]) -> list[Symbol]:
        """Give constants to coordinates, and list them in the order of their steps."""
        relations, one = self._relations, self._point.numbers.one
        live = [s for s in self.isotropy if not moving.isdisjoint(relations.values.get(s, [s]))]
        try:
            rows = self._matrix.rows(self.isotropy, order)
        except (ZeroDivisionError, NotRealError):
            culprit = next(filter(None, map(self.given.condition, symbols)), None)
            if culprit is None:
                raise IllPosedError("the generator has a pole on the cross-section") from None
            raise Unsolvable(culprit, culprit, self.given) from None
        translations, first, rest = Elimination[Symbol, Number](), [], dict[Symbol, Row]()
        for symbol in symbols:
            row = relations.reduce(self._point.constraint(symbol, rows.get))
            row = translations.reduce(
                {s: c for s, c in row.items() if s not in moving} | {symbol: one}
            )
            if pivot := _highest(s for s in row if s.kind not in (BASE, JET)):
                translations.add(row, pivot)
                first.append(symbol)
                self.pivots[symbol] = pivot
                if not self.given.condition(symbol):
                    self.chosen[symbol] = self._ring.zero
            else:
                rest[symbol] = row

        def velocities() -> Rows:
            """Those of the other coordinates, with the translations that keep the first ones."""
            self._matrix.forget(order)
            for a in self._units:
                if not self._point.numbers.evaluate(a, self._point):
                    raise ZeroDivisionError
            found = self._matrix.rows(live, order)

            @functools.cache
            def reduced(symbol: Symbol) -> Row:
                row = relations.reduce(self._point.constraint(symbol, found.get))
                return {s: c for s, c in row.items() if s in moving}

            return {
                s: _combined([(c, reduced(t)) for t, c in row.items()]) for s, row in rest.items()
            }

        steps = _Choice(self._point, velocities, self._ring).run(list(rest)) if rest else {}
        self._matrix.forget(order)
        self.pivots |= steps
        self.last_choice = order if steps else self.last_choice
        return [*first, *steps, *(s for s in rest if s not in steps)]


class _Choice:
    """
    The constants for the coordinates on which the isotropy acts as more than translations.

    Best is a zero whose equation is linear in its pivot, and next a 1 for a relative invariant:
    these need no root of a polynomial.
    """

    def __init__(self, point: StratumJet, velocities: Callable[[], Rows], ring: Ring) -> None:
        self.point, self.velocities, self.ring = point, velocities, ring
        self.steps: dict[Symbol, Symbol] = {}

    def run(self, symbols: list[Symbol]) -> dict[Symbol, Symbol]:
        """The pivot of each coordinate that is normalized."""
        rows = self._free()
        for symbol in filter(self.point.given.condition, symbols):
            if rows and (pivot := _highest(rows[symbol])):
                self.steps[symbol] = pivot
                rows = self._free()
        while rows and any(rows.values()):
            base = {s: row for s, row in rows.items() if row and s.kind == BASE}
            for symbol, value, pivot in self._candidates(base or rows, bool(base)):
                self.point.chosen[symbol], self.steps[symbol] = self.ring(value), pivot
                if (found := self._free()) is not None:
                    rows = found
                    break
                del self.point.chosen[symbol], self.steps[symbol]
            else:
                break
        return self.steps

    def _free(self) -> Rows | None:
        """The velocities under what the steps leave, or ``None`` if those are singular."""
        try:
            rows, relations = self.velocities(), Elimination[Symbol, Number]()
        except (ZeroDivisionError, NotRealError):
            return None
        for symbol, pivot in self.steps.items():
            if not (row := relations.reduce(rows.pop(symbol))):
                return None
            relations.add(row, pivot if pivot in row else _highest(row) or pivot)
        return {s: relations.reduce(row) for s, row in rows.items()}

    @contextlib.contextmanager
    def _moved(self, values: Row) -> Iterator[Rows]:
        self.point.moved = values
        try:
            yield self._free() or {}
        finally:
            self.point.moved = {}

    def _candidates(self, rows: Rows, is_base: bool) -> Iterator[tuple[Symbol, object, Symbol]]:
        pivots = {s: pivot for s, row in rows.items() if (pivot := _highest(row))}
        if not is_base:
            top = max(pivot.order for pivot in pivots.values())
            parameters = sorted({s for row in rows.values() for s in row if s.order == top})
            pivots = {s: pivot for s, pivot in pivots.items() if pivot.order == top}
            for pivot in reversed(parameters):
                speeds = {s: row[pivot] for s, row in rows.items() if pivot in row}
                with self._moved({s: self.point(s) + c for s, c in speeds.items()}) as later:
                    linear = [
                        s for s, c in speeds.items() if not c - later.get(s, {}).get(pivot, 0)
                    ]
                yield from ((s, 0, pivot) for s in linear)
            for symbol in sorted(pivots, key=lambda s: len(rows[s]))[:_MOST_SCALED]:
                with self._moved({symbol: self.point.numbers.one * 0}) as at_zero:
                    is_relative = not at_zero.get(symbol)
                if is_relative:
                    yield symbol, 1, pivots[symbol]
        for value in CONSTANTS:
            for symbol in pivots if is_base else sorted(pivots, key=lambda s: len(rows[s])):
                yield symbol, value, pivots[symbol]
