"""
The choice of the cross-section and of the pivots, on the linearized normal form equation.

The plan is exact and has no random element. A cone is normalized only where each prolongation of
its equation has the matching derivative of the pivot as its leader, so that finitely many steps
cover all orders. Section 4 of the paper leaves these choices to the reader.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.density())
    sage: from sage_mfrec.planning.planner import Planner
    sage: from sage_mfrec.planning.strata import Stratum
    sage: given = G.definition.given
    sage: Planner(given, given.linearization, [], Stratum(G.coordinates), [0r, 1r]).run().describe()
    'x = 0, u(x,y0) = 1'
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.involution.regions import JanetCone, complement, covers, without
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, Ring, substitute, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.symbols import BASE, Symbol
from sage_mfrec.resources import limits

from .conditions import CONSTANTS, Condition, Conditions, Unsolvable
from .hyperplanes import ORIGIN, Hyperplane, Normalization
from .linearized import LinearRecursion
from .plan import QUIET_ORDERS, Plan
from .strata import Stratum

_MOST_CONE_ORDERS = 6  # orders that bring new cones, before the variables are reordered
_UNKNOWN_DEGREE = 8


class _Candidate(NamedTuple):
    step: Normalization
    units: list[Expr]
    degree: float


class Planner:
    """
    One attempt at a plan.

    ``priority`` lists the independent variables from the lowest class up. With ``eager``, the
    given conditions are all solved first, even where that is not of minimal order. The
    coordinate ``avoid`` is not set to zero, and the others of its order are if they can be.
    """

    def __init__(
        self,
        presentation: Presentation,
        generator: Presentation,
        given: Sequence[Condition],
        stratum: Stratum,
        priority: Sequence[int],
        eager: bool = False,
        avoid: Symbol | None = None,
    ) -> None:
        self.presentation, self.generator, self.stratum = presentation, generator, stratum
        self.coordinates, self.priority, self.eager = generator.coordinates, priority, eager
        self.section, self.avoid, self.root_degree = Conditions(self.coordinates, given), avoid, 1.0
        self.recursion = LinearRecursion(generator, self.section, stratum)
        self.ring = self.recursion.ring
        self.origin = self.recursion.on(ORIGIN)
        self.waiting = {c: c for c in given}
        self.steps: list[Normalization] = []
        self.remaining = generator.system.parametric()
        self.assumptions: list[Expr] = []
        self._values = Ring()
        self._functions: list[Expr] = []  # the roots and logarithms, which must stay real
        p = self.coordinates.p
        self.hyperplanes = [
            frozenset(c) for k in range(p, -1, -1) for c in itertools.combinations(priority, k)
        ]

    def run(self) -> Plan:
        """Plan until no parameter is left, or no coordinate can take one."""
        self._assume_regular_formulas()
        order = 0
        while self.eager and self.waiting:
            self._given(min(c.coordinate.order for c in self.waiting), None)
        while self.waiting or (self.remaining and order <= self._horizon()):
            if not order:
                self._base_point()
            self._given(order, None)
            self._automatic(self.coordinates.of_order(order))
            order += 1
        plan = Plan(self.generator, self.section, self.stratum, self.steps, self.remaining)
        plan.presentation, plan.root_degree = self.presentation, self.root_degree
        plan.assumptions = [self.origin(a) for a in self.assumptions]
        return plan

    def _horizon(self) -> int:
        """The order past which no normalization can begin, by Janet's criterion."""
        begun = [step.condition.coordinate.order for step in self.steps]
        taken = [c.region for c in self.section.conditions] + self.stratum.regions()
        left = without(complement(self.coordinates.dependent, []), taken)
        return max([max(begun, default=0) + QUIET_ORDERS, *(r.vertex.order + 1 for r in left)])

    def _assume_regular_formulas(self) -> None:
        generator, formulas = self.generator, self.generator.units()
        formulas += [a.denominator() for a in self.stratum.system.rules.values()]
        for a in generator.action:
            branched = [s for s in a.defined() if s.name in ("root", "log")]
            formulas += [a.ring.definitions[s].arguments[0] for s in branched]
            self._functions += [self.recursion.lift(a.ring(s)) for s in branched]
        self._assume([self.recursion.lift(a) for a in formulas])
        for condition in self.waiting:
            if not self._keeps(self.assumptions, condition):
                raise Unsolvable(condition, condition, self.section)

    def _assume(self, units: Sequence[Expr]) -> None:
        known = {a.fingerprint() for a in self.assumptions}
        factors = {f.fingerprint(): f for a in units for f, _ in a.factored().parts()}
        self.assumptions += [f for key, f in factors.items() if key not in known]

    def _base_point(self) -> None:
        for x in self.coordinates.independent:
            self._given(0, x)
            self._automatic([x], base=True)

    def _given(self, order: int, only: Symbol | None) -> None:
        """Solve the user's conditions of one order, splitting a cone that fails as a whole."""
        while due := [
            c for c in self.waiting if c.coordinate.order == order and only in (None, c.coordinate)
        ]:
            due.sort(key=lambda c: (c.coordinate.kind != BASE, -len(c.variables)))
            found = [best for c in due if (best := self._best(c.coordinate, c))]
            if found:
                best = min(
                    found,
                    key=lambda c: (c.step.condition.coordinate.kind != BASE, -c.step.pivot.order),
                )
                del self.waiting[best.step.condition]
                self._accept(best)
                continue
            condition = due[0]
            given = self.waiting.pop(condition)
            if not condition.variables or order > given.coordinate.order + _MOST_CONE_ORDERS:
                raise Unsolvable(
                    given,
                    condition,
                    Conditions(self.coordinates, [s.condition for s in self.steps]),
                )
            for piece in self._split(condition.region):
                self.waiting[condition.on(piece, self.coordinates)] = given

    def _split(self, region: JanetCone) -> list[JanetCone]:
        letters = [i for i in self.priority if i in region.variables]
        cones = (
            JanetCone(region.vertex.shifted(i), frozenset(letters[: k + 1]))
            for k, i in enumerate(letters)
        )
        return [JanetCone(region.vertex), *cones]

    def _automatic(self, symbols: Sequence[Symbol], base: bool = False) -> None:
        """Normalize as many of these coordinates as the parameters allow."""
        undecided = [
            s for s in symbols if (s.kind == BASE) == base and not self.stratum.is_principal(s)
        ]
        while self.remaining:
            undecided = [s for s in undecided if not self.section.condition(s) and self._moves(s)]
            if not undecided:
                return
            found = [best for s in reversed(undecided) if (best := self._best(s, None))]
            if not found:
                raise IllPosedError("no constant is admissible")
            best = min(found, key=self._preference)
            self.section.conditions.append(best.step.condition)
            self.recursion.conditions_added()
            self._accept(best)

    def _moves(self, symbol: Symbol) -> bool:
        return any(map(self.recursion.is_parameter, self.recursion.jet(symbol, ORIGIN).symbols()))

    def _preference(self, candidate: _Candidate) -> tuple[Any, ...]:
        """High pivots first, which keeps the order minimal; then large cones, then low radicals."""
        step, units, degree = candidate
        free, value = step.condition.variables, step.condition.value
        effort = sum(a.size() + len(a.symbols()) for a in units)
        by_class = [-k for k in self._rank(step.pivot)] if free else []
        cone = (
            -len(free),
            max(degree, 1) if free else degree,
            self.hyperplanes.index(free),
            by_class,
        )
        return -step.pivot.order, cone, bool(value), effort

    def _accept(self, candidate: _Candidate) -> None:
        step = candidate.step
        if not (step.condition.value or step.directions):
            is_unknown = candidate.degree == _UNKNOWN_DEGREE or (
                not candidate.degree and self._rotates(step.pivot)
            )
            degree = step.condition.coordinate.order if is_unknown else candidate.degree
            self.root_degree = max(self.root_degree, degree)
        self.recursion.impose(step)
        self.steps.append(step)
        self.remaining = without(self.remaining, [step.cone])
        self._assume(candidate.units)
        with_cones = {s.condition.coordinate.order for s in self.steps if s.directions}
        if len(with_cones) > _MOST_CONE_ORDERS or step.condition.coordinate.order > limits.order:
            raise IllPosedError("the cones do not close up")

    def _best(self, symbol: Symbol, given: Condition | None) -> _Candidate | None:
        """The largest cone, the lowest radical and the simplest constant for one coordinate."""
        equation, options = self.recursion.jet(symbol, ORIGIN), list[tuple[Any, ...]]()
        taken = [c.region for c in self.section.conditions] + self.stratum.regions()
        if given:
            values, hyperplanes = [given.value], [given.variables]
        else:
            values = [self._values(c) for c in CONSTANTS if c or symbol != self.avoid]
            hyperplanes = [ORIGIN] if symbol.kind == BASE else self.hyperplanes
            hyperplanes = [
                h for h in hyperplanes if not any(JanetCone(symbol, h).meet(r) for r in taken)
            ]
        for rank, value in enumerate(values):
            point = Condition(symbol, ORIGIN, value)
            if rank > 1 and options:
                break
            if not self._keeps(self.assumptions, point):
                continue
            is_mixed = bool(value) and not self._is_relative_invariant(symbol, equation)
            for pivot, unit in self._pivots(
                equation if given else self._with(equation, point), symbol
            ):
                degree = (
                    0
                    if not value and self._translates(unit)
                    else self._degree(symbol, equation, pivot)
                )
                if self.avoid and self.avoid.order == symbol.order and not value:
                    degree = 0
                for free in hyperplanes:
                    key = (
                        is_mixed,
                        -len(free),
                        degree,
                        rank,
                        not unit.is_rational(),
                        self.hyperplanes.index(free),
                    )
                    options.append((key, Condition(symbol, free, value), pivot, unit))
        for key, condition, pivot, unit in sorted(options, key=lambda option: option[0]):
            for directions in self._matchings(pivot, condition.variables):
                step = Normalization(condition, pivot, directions)
                units = self._units(step, unit)
                if units is not None:
                    return _Candidate(step, units, key[2])
        return None

    def _is_relative_invariant(self, symbol: Symbol, equation: Expr) -> bool:
        """
        Whether the free parameters only scale a coordinate, so that a pure power normalizes it.
        """
        with contextlib.suppress(ZeroDivisionError, NotRealError):
            return not substitute(equation.numerator(), {symbol: self.ring.zero})
        return False

    def _pivots(self, equation: Expr, symbol: Symbol) -> list[tuple[Symbol, Expr]]:
        """The parameters of the highest order, or any for the base point, with coefficients."""
        parameters = self.generator.system.unknowns(equation)
        parameters_order = max((s.order for s in parameters), default=0)
        top = [s for s in parameters if symbol.kind == BASE or s.order == parameters_order]
        return [(s, partial(equation, s)) for s in top]

    def _rotates(self, pivot: Symbol) -> bool:
        """
        Whether a pivot turns the tangent space, so that it acts on jets as on forms of their order.
        """
        block = [row[: self.coordinates.p] for row in self.generator.jacobian[: self.coordinates.p]]
        matrix = [
            [partial(self.origin(self.recursion.lift(a)), pivot) for a in row] for row in block
        ]
        trace = total(
            self.ring, [a * matrix[j][i] for i, row in enumerate(matrix) for j, a in enumerate(row)]
        )
        return trace.is_rational() and trace.scalar < 0

    def _translates(self, speed: Expr) -> bool:
        """Whether a pivot moves its coordinate even where all the others are zero."""
        jets = filter(self.recursion.coordinate_of, speed.symbols())
        return not speed.defined() and bool(
            substitute(speed.numerator(), dict.fromkeys(jets, self.ring.zero))
        )

    def _degree(self, symbol: Symbol, equation: Expr, pivot: Symbol) -> float:
        """An estimate of the radical that a normalization needs, from the flow of its pivot."""
        speed = partial(equation, pivot)
        moving = [s for s in sorted(speed.symbols()) if self.recursion.coordinate_of(s)]
        acceleration = total(
            self.ring,
            [partial(speed, s) * partial(self.recursion.jet(s, ORIGIN), pivot) for s in moving],
        )
        if not acceleration:
            return 1
        ratio = acceleration / self.ring(symbol)
        return math.sqrt(abs(float(ratio.scalar))) if ratio.is_rational() else _UNKNOWN_DEGREE

    def _matchings(self, pivot: Symbol, free: Hyperplane) -> Iterator[dict[int, int]]:
        """
        The ways to pair the free variables with directions in which the pivot's cone is whole.
        """
        normal = range(self.coordinates.p, len(self.coordinates.point))
        letters = sorted(free)
        for choice in itertools.product(*([i, *normal] for i in letters)):
            if len(set(choice)) == len(choice) and covers(
                self.remaining, JanetCone(pivot, frozenset(choice))
            ):
                yield dict(zip(choice, letters, strict=True))

    def _with(self, a: Expr, condition: Condition) -> Expr:
        """``a`` under a condition that is not yet in the section."""
        members = [s for s in a.symbols() if condition.region.holds(s)]
        lift = self.recursion.lift
        return substitute(a, {s: lift(condition.value_of(s, self.coordinates)) for s in members})

    def _keeps(self, units: Sequence[Expr], condition: Condition) -> bool:
        try:
            for a in self._functions:
                self.origin(self._with(self.origin(a), condition))
            return all(self.origin(self._with(self.origin(a), condition)) for a in units)
        except (ZeroDivisionError, NotRealError):
            return False

    def _units(self, step: Normalization, unit: Expr) -> list[Expr] | None:
        """What must not vanish for a step to hold at all orders, or ``None`` if it does not."""
        condition, pivot, directions = step
        recursion, free = self.recursion, condition.variables
        if not free:
            return [unit]
        if not self._keeps([*self.assumptions, unit], condition):
            return None
        equation = self._with(recursion.equation(condition), condition)
        units = [unit, partial(equation, pivot)]
        for m, i in directions.items():
            leader = pivot.shifted(m)
            prolonged = self._with(recursion.derivative(equation, i, free), condition)
            if any(
                self._rank(s) > self._rank(leader)
                for s in self.generator.system.unknowns(prolonged)
            ):
                return None
            units.append(partial(prolonged, leader))
        if not self._keeps(units, condition):
            return None
        return [self.origin(self._with(self.origin(a), condition)) for a in units]

    def _rank(self, symbol: Symbol) -> tuple[int, ...]:
        """By order, then by class; the directions of the dependent variables rank lowest."""
        normal = sum(symbol.multi[self.coordinates.p :])
        return symbol.order, -normal, *(-symbol.multi[i] for i in self.priority)
