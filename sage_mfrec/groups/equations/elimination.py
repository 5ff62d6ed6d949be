"""
Determining equations and reduced determining equations, by differential elimination.

The jets of the components are functions of the parameters. Eliminating these leaves the determining
equations, and eliminating the derivatives across a submanifold leaves the reduced ones (Section 2
of the paper). The linear equations, which are easy, tell the leaders of the nonlinear ones.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.reparametrization())
    sage: from sage_mfrec.groups.equations.elimination import eliminate_linear
    sage: equations, ineffective = eliminate_linear(G.definition.generator)
    sage: len(equations.system.rules), ineffective
    (8, [])
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from sage_mfrec.involution.completion import CompletionError, complete, local_factor
from sage_mfrec.involution.linear.forms import as_expression
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.involution.regions import JanetCone, covers, without
from sage_mfrec.involution.systems import Ranking, System
from sage_mfrec.kernel import Expr, Ring, adopt, substitute, total
from sage_mfrec.kernel.linear import Triangular, linear_parts, pseudo_remainder
from sage_mfrec.kernel.symbols import TARGET, Symbol, indices, support, word
from sage_mfrec.syntax.coordinates import Jets

from .general_generator import linear_system
from .presentation import Presentation, from_equations, new_system, targets
from .reduced import adapted_derivative

_MOST_TERMS = 5000
_MOST_DIVISIONS = 40


def eliminate_linear(generator: Presentation) -> tuple[Presentation, list[JanetCone]]:
    """The equations of the components of a generator, and the unknowns that have no effect."""
    try:
        return _by_rounds(generator)
    except CompletionError:
        return _cheapest_first(generator)


def _cheapest_first(generator: Presentation) -> tuple[Presentation, list[JanetCone]]:
    """The same by the completion for linear systems, which starts slower and swells less."""
    coordinates, ring, (old, forms) = generator.coordinates, Ring(), linear_system(generator)
    components = dict.fromkeys(targets(coordinates), range(len(coordinates.point)))
    blocks = dict.fromkeys(old.arguments, 1)
    system = LinearSystem(old.ring, old.variables, components | old.arguments, blocks=blocks)
    values = [form | {f: -old.ring.one} for f, form in zip(components, forms, strict=True)]
    system.complete([*map(old.equation, old.rules), *values])
    kept = [as_expression(ring, system.equation(s)) for s in system.rules if s.kind == TARGET]
    redundant = [r for r in system.parametric() if r.vertex.kind != TARGET]
    return from_equations(coordinates, kept, True), redundant


def _by_rounds(generator: Presentation) -> tuple[Presentation, list[JanetCone]]:
    coordinates, old, ring = generator.coordinates, generator.system, Ring()
    own, functions = old.ranking.functions, targets(coordinates)
    ranking = Ranking(functions + own, dict.fromkeys(own, 1))
    system = new_system(coordinates, ring, ranking, dict.fromkeys(functions + own, ring.zero))
    system.rules = {s: adopt(ring, old.reduce.value(s)) for s in old.rules}
    equations = [adopt(ring, a) for a in old.equations()]
    equations += [
        ring(f) - adopt(ring, a) for f, a in zip(functions, generator.action, strict=True)
    ]
    complete(system, equations)
    kept = [a for a in system.equations() if all(s.kind == TARGET for s in system.unknowns(a))]
    redundant = [r for r in system.parametric() if r.vertex.kind != TARGET]
    return from_equations(coordinates, kept, True), redundant


def ineffective(generator: Presentation, left: Sequence[JanetCone]) -> list[JanetCone]:
    """
    Among the parameters ``left`` by a frame, as many as there are with no effect on the action.

    The generators that are zero satisfy every normalization, so these parameters determine them.
    With them ranked lowest, they hold the parametric derivatives of the equations ``action = 0``.
    """
    old, ring = generator.system, Ring()
    lowest = {region.vertex.root() for region in left}
    functions = old.ranking.functions
    ranking = Ranking(functions, {f: int(f not in lowest) for f in functions})
    system = new_system(generator.coordinates, ring, ranking, dict.fromkeys(functions, ring.zero))
    complete(system, [adopt(ring, a) for a in (*old.equations(), *generator.action)])
    chosen, rest = list[JanetCone](), list(left)
    for region in sorted(system.parametric(), key=lambda region: not covers(left, region)):
        if not covers(rest, region):  # its function is normalized at first, and left further up
            size = len(region.variables)
            alike = sorted(
                rest, key=lambda r: (len(r.variables), r.vertex.name != region.vertex.name)
            )
            wide = next(r for r in alike if len(r.variables) >= size)
            region = JanetCone(wide.vertex, frozenset(sorted(wide.variables)[:size]))
        chosen, rest = [*chosen, region], without(rest, [region])
    return chosen


class _Implicitization:
    """Equations between the jets of ``X, Y, U`` and the user's parameters, rid of the latter."""

    def __init__(self, presentation: Presentation) -> None:
        coordinates, old, self.ring = presentation.coordinates, presentation.system, Ring()
        functions, self.own = targets(coordinates), old.ranking
        identity = {f: self.ring(z) for f, z in zip(functions, coordinates.point, strict=True)}
        ranking = Ranking(functions + old.ranking.functions)
        self.system = new_system(
            coordinates, self.ring, ranking, {**(old.solution or {}), **identity}
        )
        self.solved, self.found = Triangular(), list[Expr]()
        self.pending = [adopt(self.ring, a) for a in old.constraints]

    def vanishes(self, a: Expr) -> bool:
        return not self.system.at_solution(a)

    def parameters(self, a: Expr) -> list[Symbol]:
        return [s for s in self.system.unknowns(a) if s in self.own]

    def add(self, equation: Expr) -> None:
        """Solve for a parameter if one occurs linearly, and look again at what was waiting."""
        queue = [equation]
        while queue:
            equation = self.solved(queue.pop())
            if equation.size() > _MOST_TERMS:
                raise CompletionError("the elimination of the parameters grows too large")
            equation = equation and local_factor(equation, self.vanishes)
            options = [(s, linear_parts(equation, s)) for s in self.parameters(equation)]
            linear = [(s, *parts) for s, parts in options if parts and not self.vanishes(parts[0])]
            if linear:
                symbol, a, b = min(linear, key=lambda option: (-option[0].order, option[1].size()))
                self.solved.assign(symbol, -b / a)
                queue += [a for a in self.pending if symbol in a.symbols()]
                self.pending = [a for a in self.pending if symbol not in a.symbols()]
            elif equation:
                (self.pending if options else self.found).append(equation)

    def finish(self) -> list[Expr]:
        """Remove by pseudo-division the parameters that occur only nonlinearly."""
        for _ in range(_MOST_DIVISIONS):
            shared = [
                (max(a.collect([s])), a.size(), s, i, j)
                for (i, a), (j, b) in itertools.permutations(enumerate(self.pending), 2)
                for s in self.parameters(a)[:1]
                if self.parameters(b)[0] == s
                and s in a.atoms()
                and not self.vanishes(max(a.collect([s]).items())[1])
            ]
            if not shared:
                break
            _, _, symbol, i, j = min(shared)
            divisor = self.pending[i]
            self.add(pseudo_remainder(self.pending.pop(j), divisor, symbol))
        return self.found


def needed_jets(infinitesimal: System) -> list[Symbol]:
    """The parametric derivatives and the leaders, level by level, up to the highest leader."""
    ranking, found = infinitesimal.ranking, []
    top = max((ranking.level(s)[2] for s in infinitesimal.rules), default=0)
    for level in range(top + 1):
        jets = [
            f.at(multi)
            for f in ranking.functions
            if (order := level - ranking.weights.get(f, 0)) >= 0
            for multi in indices(infinitesimal.dimension, order)
        ]
        found += [s for s in jets if not infinitesimal.reduce.is_principal(s)]
        found += [s for s in jets if s in infinitesimal.rules]
    return found


def _implicitized(
    presentation: Presentation, infinitesimal: System, jet: Jets | None = None
) -> _Implicitization:
    def derivative(symbol: Symbol) -> Expr:
        component = presentation.action[infinitesimal.ranking.functions.index(symbol.root())]
        return functools.reduce(presentation.derivative, word(symbol.multi), component)

    work = _Implicitization(presentation)
    for symbol in needed_jets(infinitesimal):
        work.add(work.ring(symbol) - work.solved(adopt(work.ring, (jet or derivative)(symbol))))
    return work


def positive_equations(presentation: Presentation, infinitesimal: System) -> list[Expr]:
    """Equations between the jets of ``X, Y, U`` and only those parameters that are positive."""
    work = _implicitized(presentation, infinitesimal)
    work.finish()
    solved = [work.ring(s) - work.solved(work.ring(s)) for s in presentation.positive]
    return [
        a for a in solved + work.pending if a and {*work.parameters(a)} <= {*presentation.positive}
    ]


def eliminate(
    presentation: Presentation, infinitesimal: System, jet: Jets | None = None
) -> Presentation:
    """
    The presentation by ``X, Y, U``.

    The linear determining equations tell which jets are parametric and which are leaders, so
    only those are computed, and a count of the parametric ones confirms the result. They are
    the derivatives of the action, unless ``jet`` gives them.
    """
    work, ranking = _implicitized(presentation, infinitesimal, jet), infinitesimal.ranking
    result = from_equations(presentation.coordinates, work.finish(), False, None, ranking.weights)
    top = max((ranking.level(s)[2] for s in infinitesimal.rules), default=0)
    height = top + len(ranking.functions) + 2
    if _sizes(result.system, height) != _sizes(infinitesimal, height):
        raise CompletionError("the parameters cannot be eliminated by rational operations")
    return result


def _sizes(system: System, height: int) -> list[int]:
    """The number of parametric derivatives of each weighted order."""
    weights, regions = system.ranking.weights, system.parametric()
    return [
        sum(r.size_at(n - weights.get(r.vertex.root(), 0)) for r in regions) for n in range(height)
    ]


def weights_of(infinitesimal: Presentation) -> dict[Symbol, int]:
    """
    Weights under which a component that the earlier ones determine ranks above their jets.

    So ``U = u + Y_x/X_x`` is solved for ``U``, as in the paper, and the ranking stays orderly.
    """
    if infinitesimal.is_finite_dimensional():
        return {}
    coordinates = infinitesimal.coordinates
    functions = targets(coordinates)
    blocks = {f: k for k, f in enumerate(functions)}
    system = from_equations(coordinates, infinitesimal.system.equations(), True, blocks).system
    orders = {f: [s.order for s in system.unknowns(system.reduce.value(f))] for f in functions}
    return {f: max(orders[f], default=0) for f in functions if f in system.rules}


def reduced_system(presentation: Presentation) -> System:
    """
    The determining equations in coordinates adapted to a section.

    With ``w = u - u(x)``, the derivatives in ``x`` at ``w = 0`` are the reduced jets. Those in
    ``w`` rank highest, so the equations that are free of them are the reduced ones.
    """
    coordinates, old, ring = presentation.coordinates, presentation.system, Ring()
    p, size = coordinates.p, len(coordinates.point)

    ranking = Ranking(old.ranking.functions, None, old.ranking.weights, range(p, size))
    identity = {s: adopt(ring, a) for s, a in (old.solution or {}).items()}
    system = System(ring, ranking, functools.partial(adapted_derivative, coordinates), identity)

    def adapted(symbol: Symbol) -> Expr:
        if not symbol.order:
            return ring(symbol)
        i = support(symbol.multi)[0]
        lower = adapted(symbol.shifted(i, -1))
        if i >= p:
            return system.derivative(lower, i)
        slopes = enumerate(coordinates.dependent, p)
        normal = [ring(u.shifted(i)) * system.derivative(lower, k) for k, u in slopes]
        return system.derivative(lower, i) - total(ring, normal)

    equations = [adopt(ring, a) for a in old.equations()]
    equations = [substitute(a, {s: adapted(s) for s in system.unknowns(a)}) for a in equations]
    return complete(system, equations, eliminating=True)


def reduced_parametric(system: System, p: int) -> list[JanetCone]:
    """The parametric derivatives of a :func:`reduced_system` that are reduced jets."""
    return [
        JanetCone(r.vertex, frozenset(i for i in r.variables if i < p))
        for r in system.parametric()
        if not any(r.vertex.multi[p:])
    ]
