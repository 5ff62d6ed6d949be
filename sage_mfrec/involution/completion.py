"""
Completion of a differential system to involution, by Janet's algorithm.

The work is local to the known solution, the identity. A leader is the highest derivative in the
linearization there, so solved forms are regular at the identity, and factors that do not vanish
there are units. An equation that is nonlinear in its leader stays a constraint. Section 2 of the
paper assumes the determining equations to be in this form.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.running())
    sage: from sage_mfrec.planning.strata import Stratum
    sage: system = Stratum(G.coordinates, "u_x = y*u, u_y = 0").system
    sage: list(map(G.coordinates.jet_name, system.rules))
    ['u']
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import Echelon, linear_parts, pseudo_remainder
from sage_mfrec.kernel.symbols import Symbol

from .branch import local_equations
from .rewriting import IllPosedError
from .systems import System

_EXTRA_ORDERS = 12
_MOST_ROUNDS = 2000
_MOST_NONLINEAR_ROUNDS = 24
_MOST_TERMS = 2000

Screen = Callable[[Expr], Expr]
_Waiting = list[tuple[Expr, list[tuple[Symbol, Expr, Expr]]]]  # equations, with their solutions


CompletionError = NotImplementedError
"""The completion gave up. Callers try another way, and users see Python's own error."""


def complete(
    system: System,
    equations: Iterable[Expr],
    eliminating: bool = False,
    screen: Screen | None = None,
) -> System:
    """
    Add equations to ``system`` and make it involutive.

    When ``eliminating``, the constraints are left as they come, and the caller confirms the
    result. Each reduced equation passes through ``screen``, which may refuse it or change its form.
    """
    try:
        _Completion(system, list(equations), screen).run(eliminating)
    except IllPosedError as error:
        raise CompletionError(f"the equations cannot be completed: {error}") from None
    return system


def local_factor(equation: Expr, vanishes: Callable[[Expr], bool]) -> Expr:
    """The product of the distinct factors of the numerator for which ``vanishes`` holds."""
    parts = equation.numerator().factored().parts()
    return math.prod((f for f, _ in parts if vanishes(f)), start=equation.ring.one)


class _Completion:
    def __init__(self, system: System, queue: list[Expr], screen: Screen | None) -> None:
        self.system, self.queue, self.screen = system, queue, screen
        self.redundant: list[Expr] = []
        self.nonlinear_rounds = itertools.count()
        orders = [s.order for a in queue + system.equations() for s in system.unknowns(a)]
        self.highest = max(orders, default=0) + _EXTRA_ORDERS

    def run(self, eliminating: bool) -> None:
        system = self.system
        for _ in range(_MOST_ROUNDS):
            self.queue = self.queue or list(system.integrability_conditions())
            if not self.queue:
                break
            self._round()
        else:
            raise CompletionError("the completion of the equations does not end")
        if not eliminating:
            system.implied = local_equations(system)
            if not system.is_zero(*map(system.reduce, self.redundant)):
                raise CompletionError("the equations are singular at the identity")

    def _round(self) -> None:
        """
        Use the equations that need no division by unknowns, or failing those, one other.

        Nothing of a higher level is used while an equation waits, as it may hold only through that.
        """
        system = self.system
        batch, self.queue, progress = self.queue, [], False
        waiting: _Waiting = []
        for equation in sorted(batch, key=self._height):
            equation = system.reduce(equation)
            if waiting and self._height(equation)[:1] > self._height(waiting[0][0])[:1]:
                self.queue.append(equation)
                continue
            if equation and self.screen:
                equation = self.screen(equation)
            if equation and not self._is_linear(equation):
                equation = self._simplified(equation)
            if not equation:
                continue
            if not system.unknowns(equation):
                raise ValueError("the equations contradict one another, or restrict the variables")
            if equation.size() > _MOST_TERMS or system.unknowns(equation)[0].order > self.highest:
                raise CompletionError("the completion of the equations grows too large")
            solutions = self._solutions(equation)
            direct = [s for s in solutions if not system.unknowns(s[1])]
            if direct:
                self._add_rule(*direct[0])
                progress = True
            else:
                waiting.append((equation, solutions))
        if not progress and waiting:
            waiting = self._use_one(waiting)
        self.queue += [equation for equation, _ in waiting]

    def _use_one(self, waiting: _Waiting) -> _Waiting:
        """Solve one equation, unless that would entangle a constraint; else add a constraint."""
        system = self.system
        nonlinear = system.constraints + [
            a for a, solutions in waiting if not solutions and self._row(a)
        ]
        bound = {s for a in nonlinear for s in a.symbols()}
        for k, (_, solutions) in enumerate(waiting):
            for solution in solutions:
                if solution[0] not in bound or self._is_eliminated(solution[0]):
                    self._add_rule(*solution)
                    return waiting[:k] + waiting[k + 1 :]
        if next(self.nonlinear_rounds) > _MOST_NONLINEAR_ROUNDS:
            raise CompletionError("the prolongations of the equations stay nonlinear")
        for equation, _ in waiting:
            self._add_constraint(equation)
        return []

    def _height(self, equation: Expr) -> tuple[object, ...]:
        unknowns = self.system.unknowns(equation)
        return self.system.ranking(unknowns[0]) if unknowns else ()

    def _is_linear(self, equation: Expr) -> bool:
        unknowns, top = self.system.unknowns(equation), equation.numerator()
        if any(self.system.unknowns(top.ring(s)) for s in top.defined()):
            return False
        numbers = {top.ring.numbers[s] for s in unknowns}
        if any(not top.ring.factor_variables(k).isdisjoint(numbers) for k in top.factors):
            return False
        return all(sum(e for i, e in powers if i in numbers) < 2 for _, powers in top.terms())

    def _simplified(self, equation: Expr) -> Expr:
        """The equation without units, and with a low degree in the pivots of the constraints."""
        system = self.system
        equation = local_factor(equation, system.vanishes)
        for pivot, constraint in reversed(
            list(zip(system.tangent.rows, system.constraints, strict=True))
        ):
            if pivot not in equation.atoms() or not self._is_eliminated(pivot):
                continue
            if not system.vanishes(max(constraint.collect([pivot]).items())[1]):
                equation = pseudo_remainder(equation, constraint, pivot)
                equation = equation and local_factor(equation, system.vanishes)
        return equation

    def _is_eliminated(self, symbol: Symbol) -> bool:
        return self.system.ranking.level(symbol)[:2] != (0, 0)

    def _row(self, equation: Expr, reduced: bool = True) -> dict[Symbol, Expr]:
        """The linearization at the identity, modulo that of the constraints."""
        system, top = self.system, equation.numerator()
        if system.solution is None:
            return dict.fromkeys(system.unknowns(top), system.ring.one)
        row = {s: a for s in system.unknowns(top) if (a := system.at_solution(partial(top, s)))}
        return system.tangent.reduce(row) if reduced else row

    def _solutions(self, equation: Expr) -> list[tuple[Symbol, Expr, Expr]]:
        """
        The ways ``(s, a, b)`` to read the equation as ``a * s + b`` with ``s`` a leader.

        A function that is solved for at order 0 goes with all its derivatives, so there the
        ranking may yield to convenience.
        """
        system, ranking = self.system, self.system.ranking
        unknowns = system.unknowns(equation.numerator())
        row = (
            unknowns
            if self._is_linear(equation)
            else self._row(equation, not self._is_eliminated(unknowns[0]))
        )
        leader = max(row, key=ranking, default=None)
        if leader is None or ranking.level(leader) < ranking.level(unknowns[0]):
            return []
        solutions = []
        for s in unknowns:
            if s == leader or (s in row and not s.order and ranking(s)[:3] == ranking(leader)[:3]):
                parts = linear_parts(equation, s)
                if parts and (system.solution is None or not system.vanishes(parts[0])):
                    solutions.append((s, *parts))
        return sorted(solutions, key=lambda solution: not solution[1].is_rational())

    def _add_rule(self, leader: Symbol, a: Expr, b: Expr) -> None:
        system = self.system
        for old in [s for s in system.rules if leader.divides(s)]:
            self.queue.append(system.ring(old) - system.rules.pop(old))
        system.rules[leader] = -b / a
        system.rules_changed()
        if any(leader.divides(s) for c in system.constraints for s in c.symbols()):
            self.queue += system.constraints
            system.constraints, system.tangent = [], Echelon()

    def _add_constraint(self, equation: Expr) -> None:
        system = self.system
        if system.solution is None:
            raise CompletionError("each condition must be linear in its highest derivative")
        if row := self._row(equation):
            system.tangent.add(row, max(row, key=system.ranking))
            system.constraints.append(equation)
            self.queue += [system.derivative(equation, i) for i in range(system.dimension)]
        else:
            self.redundant.append(equation)
