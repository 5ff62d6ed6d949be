"""
The derivatives that multipliers may hold.

If each equation gives a derivative of an unknown of its own, the equations and their derivatives
are coordinates. The system is then *normal*: a law is trivial only if its multipliers vanish on the
solutions. If these are derivatives in one variable, as in Kovalevskaya's form, every law has
multipliers that are free of them: Olver, *Applications of Lie Groups to Differential Equations*,
Section 4.3.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sage_mfrec.involution.systems import Ranking, System
from sage_mfrec.kernel import Expr, is_zero
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import linear_parts
from sage_mfrec.kernel.symbols import support
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.syntax.coordinates import Coordinates


class NormalSystem(NamedTuple):
    """Solved equations, with the ``initials`` that were divided by; ``time`` is Kovalevskaya's."""

    system: System
    initials: list[Expr]
    time: int | None


def normal_system(
    coordinates: Coordinates, equations: Sequence[Expr], generic: Genericity
) -> NormalSystem | None:
    """An evolution if there is one, and else the form with the highest leaders."""
    p, unknowns = coordinates.p, coordinates.dependent
    rankings = (
        Ranking(functions, costly=costly, priority=[*range(i), *range(i + 1, p), i])
        for i in range(p)
        for costly in ((i,), ())
        for functions in (unknowns, unknowns[::-1])
    )

    def awkwardness(form: NormalSystem) -> tuple[int, ...]:
        orders = [s.order for s in form.system.rules]
        is_time = form.time is not None and coordinates.variables[form.time] == "t"
        is_evolution = form.time is not None and max(orders) == 1
        poles = sum(len(jets_in(a)) for a in form.initials)
        return not is_time, not is_evolution, -sum(orders), poles, form.time is None

    forms = (_solved(coordinates, equations, ranking) for ranking in rankings)
    best = min(filter(None, forms), key=awkwardness, default=None)
    for a in best.initials if best else ():
        generic.nonzero(a)
    return best


def _solved(
    coordinates: Coordinates, equations: Sequence[Expr], ranking: Ranking
) -> NormalSystem | None:
    system, initials = System(equations[0].ring, ranking, coordinates.image, None), []
    for equation in sorted(equations, key=lambda a: max(map(ranking, jets_in(a)), default=())):
        a = system.reduce(equation).numerator()
        if not system.unknowns(a):
            return None
        leader = system.unknowns(a)[0]
        parts = linear_parts(a, leader)
        if not parts or is_zero(parts[0]) or any(s.name == leader.name for s in system.rules):
            return None
        system.rules[leader] = -parts[1] / parts[0]
        system.rules_changed()
        initials.append(parts[0])
    return NormalSystem(system, initials, _time(system, equations))


def _time(system: System, equations: Sequence[Expr]) -> int | None:
    directions = {i for s in system.rules for i in support(s.multi)}
    principal = {s for a in equations for s in jets_in(a) if system.reduce.is_principal(s)}
    slopes = (partial(a, s) for a in equations for s in principal)
    is_linear = all(principal.isdisjoint(a.symbols()) for a in slopes)
    is_plain = is_linear and principal <= system.rules.keys() and all(s.order for s in principal)
    return min(directions) if is_plain and len(directions) == 1 else None
