"""Determining equations and reduced determining equations, by differential elimination."""

from __future__ import annotations

from collections.abc import Mapping

from ..involution.completion import CompletionError, complete
from ..involution.regions import Region
from ..involution.systems import Ranking, System
from ..jets.kernel import Expr, Ring, adopt, substitute, total
from ..jets.symbols import BASE, JET, TARGET, Symbol, support
from .presentation import Presentation, from_equations, new_system, targets


def eliminate(
    presentation: Presentation, linear: bool, weights: Mapping[Symbol, int] | None = None
) -> tuple[Presentation, list[Region]]:
    """The presentation by ``X, Y, U``, and the user's parameters that these do not determine."""
    coordinates, old, ring = presentation.coordinates, presentation.system, Ring()
    own, functions = old.ranking.functions, targets(coordinates)
    identity = {f: ring(0 if linear else z) for f, z in zip(functions, coordinates.point, strict=True)}
    ranking = Ranking(functions + own, dict.fromkeys(own, 1), weights)
    system = new_system(coordinates, ring, ranking, {**(old.solution or {}), **identity})
    system.rules = {s: adopt(ring, old.reduce.value(s)) for s in old.rules}
    system.rules_changed()
    equations = [adopt(ring, a) for a in old.equations()]
    equations += [ring(f) - adopt(ring, a) for f, a in zip(functions, presentation.action, strict=True)]
    complete(system, equations, eliminating=True)
    kept = [a for a in system.equations() if all(s.kind == TARGET for s in system.unknowns(a))]
    redundant = [r for r in system.parametric() if r.vertex.kind != TARGET]
    return from_equations(coordinates, kept, linear, weights=weights), redundant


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


def confirm(finite: System, infinitesimal: System, height: int) -> None:
    """Check that an elimination lost no equation, by counting parametric derivatives."""

    def sizes(system: System) -> list[int]:
        weights, regions = system.ranking.weights, system.parametric()
        return [
            sum(r.count(n - weights.get(r.vertex.root(), 0)) for r in regions) for n in range(height)
        ]

    if sizes(finite) != sizes(infinitesimal):
        raise CompletionError("the parameters cannot be eliminated by rational operations")


def reduced_system(presentation: Presentation) -> System:
    """
    The determining equations in coordinates adapted to a section.

    With ``w = u - u(x)``, the derivatives in ``x`` at ``w = 0`` are the reduced jets. Those in
    ``w`` rank highest, so the equations that are free of them are the reduced ones.
    """
    coordinates, old, ring = presentation.coordinates, presentation.system, Ring()
    p, size = coordinates.p, len(coordinates.point)

    def coefficients(ring: Ring, symbol: Symbol, i: int) -> Expr:
        if symbol.kind == JET and i < p:
            return ring(symbol.shifted(i))
        return ring(int(symbol.kind in (BASE, JET) and symbol == coordinates.point[i]))

    ranking = Ranking(old.ranking.functions, None, old.ranking.weights, range(p, size))
    identity = {s: adopt(ring, a) for s, a in (old.solution or {}).items()}
    system = System(ring, ranking, coefficients, identity)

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


def reduced_parametric(system: System, p: int) -> list[Region]:
    """The parametric derivatives of a :func:`reduced_system` that are reduced jets."""
    return [
        Region(r.vertex, frozenset(i for i in r.variables if i < p))
        for r in system.parametric()
        if not any(r.vertex.multi[p:])
    ]
