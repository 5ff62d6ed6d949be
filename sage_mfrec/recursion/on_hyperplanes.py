"""
Section 4 of the paper: the normal form equation, normalized before it is prolonged.

A transformation sends the normal form to the given submanifold. Each step differentiates this
equation across a coordinate hyperplane, restricts it there, and solves it for one jet of the
transformation. The derivatives of the solution within the hyperplane then normalize a whole cone.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: F = engine(pseudogroups.running().recursive_frame())
    sage: from sage_mfrec.recursion.on_hyperplanes import Recursion
    sage: [F.coordinates.jet_name(step.pivot) for step, _ in Recursion(F.plan).steps]
    ['X', 'Y', 'Y_x', 'X_xx', 'X_x']
"""

from __future__ import annotations

import math

from sage_mfrec.involution.rewriting import IllPosedError, Rewriting
from sage_mfrec.kernel import Expr, linear, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, BASE, JET, Index, Symbol
from sage_mfrec.planning.hyperplanes import ORIGIN, Hyperplane, Hyperplanes, Normalization
from sage_mfrec.planning.plan import Plan

from . import origin

_MOST_SPLITS = 2
_SPARE_SYMBOLS = 2
_QUICK_TO_MOVE = 300  # terms
_CHEAP_ROOM = 16  # variables: two more words for each term


class Recursion(Hyperplanes):
    """
    The steps of a plan, solved on their hyperplanes.

    The jets of the given submanifold are the plain jet symbols, so a value at the origin is an
    invariant in the user's coordinates as it stands. The vertex of a cone keeps its symbol at the
    origin until :attr:`origin` is applied, last of all.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan.presentation, plan.section, plan.stratum)
        self.plan, self.origin = plan, origin.Origin(plan, self.ring)
        self.steps: list[tuple[Normalization, Expr]] = []
        coordinates, ring = self.coordinates, self.ring
        self.action = [self.lift(a) for a in plan.presentation.action]
        depth = max((s.order for a in self.action for s in self.origin.unknowns(a)), default=0)
        self._ceiling: float = plan.order + depth + 1
        self._prolong_once()
        for k, a in enumerate(self.action):
            self.seeds[self._component(k)] = a
        differences = [a - ring(z) for a, z in zip(self.action, coordinates.point, strict=True)]
        explicit = self._solve_for_normal_form(differences[coordinates.p :])
        pivots = {step.condition.coordinate: step.pivot for step in plan.steps}
        for z, difference in zip(coordinates.point, differences, strict=True):
            self.seeds[z] = ring(self.source(z))
            if z.kind == BASE or not explicit:
                self.origin.add(self._at_origin(difference), pivots.get(z, self.source(z)))
        base = [step for step in plan.steps if step.condition.coordinate.kind == BASE]
        self.steps += [(s, self.origin.early.chain.get(s.pivot, ring(s.pivot))) for s in base]
        self._normalize([s for s in plan.steps if s.condition.coordinate.kind == JET], explicit)
        self._join_cones()
        self.origin.finish()
        self._ceiling = math.inf

    def source(self, symbol: Symbol) -> Symbol:
        return origin.source(symbol)

    def coordinate_of(self, symbol: Symbol) -> Symbol | None:
        return origin.coordinate_of(symbol)

    def slope(self, u: Symbol, i: int, on: Rewriting) -> Expr:
        return on.value(self.source(u.shifted(i)))

    def image(self, symbol: Symbol, i: int, on: Rewriting) -> Expr:
        if symbol.kind != JET:
            return super().image(symbol, i, on)
        slopes = [on.value(self._component(k).shifted(i)) for k in range(self.coordinates.p)]
        return total(
            self.ring, [on.value(symbol.shifted(k)) * a for k, a in enumerate(slopes) if a]
        )

    def is_principal(self, symbol: Symbol, free: Hyperplane) -> bool:
        is_vertex = not free and any(step.pivot == symbol for step, _ in self.solved)
        return not is_vertex and super().is_principal(symbol, free)

    def rule(self, symbol: Symbol, free: Hyperplane) -> Expr:
        if symbol.order > self._ceiling and self.is_parameter(symbol):
            raise IllPosedError("the steps refer to ever higher derivatives")
        return super().rule(symbol, free)

    def _component(self, k: int) -> Symbol:
        return Symbol(AUXILIARY, self.coordinates.target_names[k], (0,) * self.coordinates.p)

    def _prolong_once(self) -> None:
        """Solve the first derivatives of the normal form equation for those of the normal form."""
        coordinates, ring, p = self.coordinates, self.ring, self.coordinates.p
        jacobian = [[self.lift(a) for a in row] for row in self.presentation.jacobian]
        rows = [
            [
                jacobian[k][m]
                - total(ring, [ring(u.shifted(j)) * jacobian[j][m] for j in range(p)])
                for m in range(len(jacobian))
            ]
            for k, u in enumerate(coordinates.dependent, p)
        ]
        slopes = linear.solve([row[p:] for row in rows], [[-a for a in row[:p]] for row in rows])
        for i in range(p):
            column = [row[i] for row in slopes]
            for u, slope in zip(coordinates.dependent, column, strict=True):
                self.seeds[u.shifted(i)] = self.abbreviations[self.source(u.shifted(i))] = slope
            for k in range(p):
                tangent = jacobian[k][i] + linear.dot(jacobian[k][p:], column)
                self.abbreviations[self._component(k).shifted(i)] = tangent

    def _solve_for_normal_form(self, differences: list[Expr]) -> bool:
        """Solve the normal form equation itself for ``u``, if ``u`` occurs only linearly."""
        coordinates, system = self.coordinates, self.presentation.system
        normal = range(coordinates.p, len(coordinates.point))
        unknowns = [self.source(u) for u in coordinates.dependent]
        parameters = {s for a in self.presentation.action for s in system.unknowns(a)}
        matrix = [[partial(a, u) for u in unknowns] for a in differences]
        outside = self.action[: coordinates.p] + [a for row in matrix for a in row]
        if any(system.image(s, k) for s in parameters for k in normal) or any(
            not a.symbols().isdisjoint(unknowns) for a in outside
        ):
            return False
        values = [self.ring(u) for u in unknowns]
        right = [[linear.dot(row, values) - a] for row, a in zip(matrix, differences, strict=True)]
        self.abbreviations.update(
            {u: row[0] for u, row in zip(unknowns, linear.solve(matrix, right), strict=True)}
        )
        self.conditions_added()
        return True

    def _at_origin(self, a: Expr) -> Expr:
        return self.origin.gauged(self.on(ORIGIN)(a))

    def _equation(self, step: Normalization) -> Expr:
        coordinate, free, value = step.condition
        return self.jet(coordinate, free) - self.on(free)(self.lift(value))

    def _normalize(self, queue: list[Normalization], explicit: bool) -> None:
        """Take the steps by order. A nonlinear one splits the cones of its order."""
        order = 0
        while queue:
            due = [step for step in queue if step.condition.coordinate.order == order]
            queue = [step for step in queue if step.condition.coordinate.order != order]
            implicit = not (order or explicit)
            cones = [step for step in due if step.directions]
            nonlinear = implicit or any(map(self._is_nonlinear, cones))
            for step in due:
                value = None if nonlinear or not step.directions else self._solved(step)
                if value is None:
                    step, *subcones = self._split(step)
                    if subcones and order > self.plan.order + _MOST_SPLITS:
                        raise IllPosedError("the prolongations stay nonlinear")
                    queue[:0] = subcones
                    if not implicit:
                        self.origin.add(self._at_origin(self._equation(step)), step.pivot)
                    value = self.origin.early.chain.get(step.pivot, self.ring(step.pivot))
                else:
                    self.add(step, value)
                    self.origin.define(step.pivot, self._at_origin(value))
                self.steps.append((step, value))
            order += 1

    def _is_nonlinear(self, step: Normalization) -> bool:
        equation = self._equation(step)
        return (
            step.pivot in equation.symbols() and linear.linear_parts(equation, step.pivot) is None
        )

    def _solved(self, step: Normalization) -> Expr | None:
        return self.origin.linear_form(self._equation(step), step.pivot)

    def _split(self, step: Normalization) -> list[Normalization]:
        condition, pivot, directions = step
        arguments = {i: m for m, i in directions.items()}
        vertex, *subcones = condition.region.split()
        return [Normalization(condition.on(vertex, self.coordinates), pivot, {})] + [
            Normalization(
                condition.on(region, self.coordinates),
                pivot.shifted(arguments[max(region.variables)]),
                {arguments[i]: i for i in region.variables},
            )
            for region in reversed(subcones)
        ]

    def _join_cones(self) -> None:
        """
        Add the equations of parameters that were met at the origin before their cone was solved.
        """
        origin, joined = self.origin, set[Symbol]()
        while True:
            formulas = [
                *origin.early.chain.values(),
                *(a for a, _ in origin.pending),
                *origin.constraints,
            ]
            met = {*origin.early.chain, *(s for a in formulas for s in a.symbols())}
            late = sorted(
                s for s in met - joined if self.is_parameter(s) and self.is_principal(s, ORIGIN)
            )
            if not late:
                return
            joined.update(late)
            for symbol in late:
                origin.define(symbol, self._at_origin(self.ring(symbol)))

    def reserve(self, order: int) -> None:
        """
        Make room for the jets up to an order, so that no large polynomial has to move.

        Spare room slows every term, so there is one spare order only if that is cheap. Moving a
        long jet to a larger context costs more than computing it again, so it is then forgotten.
        """
        coordinates, ring = self.coordinates, self.ring

        def size(n: int) -> int:
            others = sum(s.kind != JET for s in ring.symbols) + _SPARE_SYMBOLS
            return others + coordinates.q * math.comb(n + coordinates.p, n)

        if size(order) > ring.context.nvars():
            is_cheap = size(order + 1) - size(order) <= max(_CHEAP_ROOM, size(order) // 8)
            ring.reserve(size(order + is_cheap))
            self._jets = {key: a for key, a in self._jets.items() if a.size() < _QUICK_TO_MOVE}

    def coordinate(self, symbol: Symbol) -> Expr:
        """A coordinate of the normal form, in the parameters that :attr:`origin` gives."""
        return self.origin.gauged(self.jet(symbol, ORIGIN))

    def reduced_jet(self, k: int, multi: Index, free: Hyperplane = ORIGIN) -> Expr:
        """A derivative of a component along the normal form, in those parameters."""
        value = self.jet(self._component(k).at(multi), free)
        return value if free else self.origin.gauged(value)

    def parameter(self, a: Expr) -> Expr:
        """A formula of the presentation, in those parameters."""
        return self._at_origin(self.lift(a))

    def denominators(self) -> list[Expr]:
        """What the derivations on the hyperplanes divide by, in those parameters."""
        values = [*self.abbreviations.values(), *(value for _, value in self.solved)]
        for step, _ in self.solved:
            on = self.on(step.condition.variables)
            values += [on.value(step.pivot.shifted(m)) for m in step.directions]
        return [self._at_origin(f) for a in values for f, _ in a.denominator().parts()]
