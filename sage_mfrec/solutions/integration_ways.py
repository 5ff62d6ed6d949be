"""
The integration of an ordinary system, as a vector field with some symmetries.

Each way either finds first integrals and goes on within their level sets, or passes to the
invariants of a symmetry and returns by a quadrature. For a solvable algebra that is Lie's chain of
quadratures. Where an integral cannot be solved for a derivative, the chain still gives the solution
in a parameter. The first way that ends in short formulas is taken.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

from sage_mfrec.groups.infinitesimal.adapted_coordinates import straightened
from sage_mfrec.involution.linear.odes import Ode
from sage_mfrec.kernel import Expr, is_zero, linear
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.integrals import INTEGRAL, integrand
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.quadratures.antiderivatives import quadrature
from sage_mfrec.quadratures.characteristics import Chart, closed_pairs, on_level
from sage_mfrec.quadratures.first_order import (
    by_formula,
    by_integrating_factor,
    polynomial_symmetries,
)
from sage_mfrec.quadratures.local import Velocities, along, bracket, coordinate, put, tried, varies
from sage_mfrec.quadratures.shortening import cost, positive, shortest

from .integral_search import by_determinants, independent, polynomial_in, vertical
from .linear_odes import fundamental_system
from .lowering import lowest_coordinates, quotient

Way = Callable[[], Chart | None]

_SECONDS = 6  # of counted work, for one way
_BRIEFLY = 0.7  # for a first try on a system, and for a way that may only be shorter
_MOST_QUOTIENTS = 3
_SHORT = (16, 60)  # the lengths of an integral past which one more way is tried, and another


class Problem:
    """
    A field, of whose coordinates the first ``count`` are those of the points.

    If it ``needs_curves``, the coordinates have to be functions of the constants and of one more.
    The ``symmetries`` are found on demand.
    """

    def __init__(
        self,
        field: Velocities,
        symmetries: Callable[[], Sequence[Velocities]],
        count: int,
        needs_curves: bool = False,
    ) -> None:
        self.field, self.count, self.needs_curves = field, count, needs_curves
        self.ring, self._symmetries = next(iter(field.values())).ring, symmetries

    @functools.cached_property
    def symmetries(self) -> list[Velocities]:
        """Those that move the solutions."""
        found = tried(self._symmetries, _SECONDS) or []
        return [v for v in found if not all(map(is_zero, vertical(v, self.field).values()))]

    def _merit(self, orbits: Chart) -> tuple[int, int, int]:
        is_stuck = bool(orbits.relations) and self.needs_curves
        size = _length(orbits) if self._is_all(orbits) else len(orbits.field)
        return len(orbits.constants), -is_stuck, -size

    def _is_all(self, orbits: Chart) -> bool:
        return len(orbits.constants) == len(self.field) - 1

    def solved(self, show: Callable[[str], None] = lambda _: None) -> Chart:
        """As many integrals as are found."""
        best, spare, long = Chart(self.field, {}, {}), len(_SHORT), list[tuple[str, Way]]()
        seconds = _BRIEFLY if self.count > 2 else _SECONDS
        for name, way in self._ways() if len(self.field) > 1 else ():
            show(name)
            if (found := tried(functools.partial(_ended, way), seconds)) is None:
                long += [(name, way)] * (seconds < _SECONDS)
            best = max([best, *(found or ())], key=self._merit)
            if self._is_done(best):
                is_short = spare and _length(best) <= _SHORT[-spare] * len(best.constants)
                if not spare or way == self._linear or is_short:
                    break
                spare, seconds = spare - 1, _BRIEFLY
        for name, way in long:
            if self._is_done(best):
                break
            show(name)
            best = max(best, tried(way, _SECONDS) or best, key=self._merit)
        return best

    def _is_done(self, orbits: Chart) -> bool:
        return self._is_all(orbits) and not self._merit(orbits)[1]

    def _ways(self) -> Iterator[tuple[str, Way]]:
        field, pairs = self.field, list(closed_pairs(self.field))
        for z in [z for z, a in field.items() if not a][:1]:
            yield "a constant coordinate", functools.partial(self._within, [self.ring(z)])
            return
        yield "as a linear equation", self._linear
        if len(field) > 2:
            yield (
                "by determinants",
                lambda: self._within(by_determinants(field, self.symmetries), True),
            )
        is_plain = len(field) > 2 and all(z.kind == JET for z in list(field)[1:])
        if is_plain and self.count > 2:
            yield "by the flow", self._by_flow
        for pair in pairs:
            yield "by a quadrature", functools.partial(self._by_pair, False, *pair)
        if len(field) > 2:
            yield "by determinants", lambda: self._within(by_determinants(field, self.symmetries))
            yield from self._quotients(self.symmetries)
        for pair in pairs:
            yield "by an integrating factor", functools.partial(self._by_pair, True, *pair)
        if len(field) == 2:
            own = tried(lambda: list(itertools.islice(polynomial_symmetries(*pairs[0]), 3)), 1)
            yield from self._quotients([*self.symmetries, *(own or ())])
        elif is_plain:
            yield "by an integrating factor", self._by_ansatz

    def _linear(self) -> Chart | None:
        """One linear equation of order two or more, by variation of the constants."""
        (x, *jets), ring = self.field, self.ring
        speeds = [a / self.field[x] for a in list(self.field.values())[1:]]
        if len(jets) < 2 or any(a - ring(z) for a, z in zip(speeds, jets[1:], strict=False)):
            return None
        lower = [-partial(speeds[-1], z) for z in jets]
        source = speeds[-1] + linear.dot(lower, list(map(ring, jets)))
        if any(varies(a, jets) for a in [*lower, source]):
            return None
        ode = Ode(lower, x, Genericity())
        if (basis := fundamental_system(ode)) is None:
            return None
        wronskian = list(zip(*(ode.jets(y, len(jets) - 1) for y in basis), strict=True))
        inverse = linear.inverse(wronskian)
        shifts = [quadrature(row[-1] * source, x) for row in inverse]
        integrals = [
            linear.dot(row, list(map(ring, jets))) - a
            for row, a in zip(inverse, shifts, strict=True)
        ]
        new = {coordinate(a): a for a in integrals}
        weights = [ring(c) + a for c, a in zip(new, shifts, strict=True)]
        old = {z: linear.dot(row, weights) for z, row in zip(jets, wronskian, strict=True)}
        return Chart({x: self.field[x]}, new, old, tuple(new))

    def _by_flow(self) -> Chart | None:
        """A linear system."""
        x, *jets = self.field
        if any(varies(partial(a, z), jets) for a in self.field.values() for z in jets):
            return None
        return straightened({z: self.field[z] for z in [*jets, x]})

    def _by_pair(self, is_hard: bool, slope: Expr, x: Symbol, y: Symbol) -> Chart | None:
        if not is_hard:
            found = by_formula(slope, x, y)
            return self._within([positive(found / found.scalar)] if found else [])
        others = self.field.keys() - {x, y}
        own = [v for v in self.symmetries if not (varies(v[x], others) or varies(v[y], others))]
        return self._within([found] if (found := by_integrating_factor(slope, x, y, own)) else [])

    def _by_ansatz(self) -> Chart | None:
        highest = [z for z in list(self.field)[1:] if z.shifted(0) not in self.field]
        for degree in (2, 1) if len(highest) > 1 else (2, 4):
            search = functools.partial(polynomial_in, [self.field], highest, degree)
            if found := tried(search, _SECONDS / 3):
                return self._within(
                    [shortest(a, self.field) for a in independent(found, self.field)]
                )
        return None

    def _within(self, integrals: Sequence[Expr], only_all: bool = False) -> Chart | None:
        """Go on within the level sets of independent integrals."""
        if not integrals or (only_all and len(integrals) < len(self.field) - 1):
            return None
        new = {coordinate(a): a for a in integrals}
        relations = tuple(a - self.ring(c) for c, a in new.items())
        alone = Chart(self.field, new, {}, tuple(new), relations)
        return tried(lambda: self._on_levels(integrals), _SECONDS / 2) or alone

    def _on_levels(self, integrals: Sequence[Expr]) -> Chart:
        orbits, levels = Chart(self.field, {}, {}), []
        waiting = sorted(integrals, key=cost)
        while waiting:
            order, own = list(orbits.field)[::-1], [put(a, orbits.old) for a in waiting]
            options = [on_level(orbits.field, a, order[:1]) for a in own if len(own) > 1]
            k = next((k for k, level in enumerate(options) if level.old), 0)
            is_last = len(orbits.field) == 2
            keeps_x = len(own) > 1 or not is_last
            level = on_level(orbits.field, own[k], order[: -1 if keeps_x else None])
            orbits = orbits.then(level)
            orbits.new[level.constants[0]] = waiting.pop(k)
            orbits = orbits._replace(brief={})
            levels.append((own[k], level))
        if orbits.relations:
            return orbits

        def symmetries() -> list[Velocities]:
            found = self.symmetries
            for integral, level in levels:
                found = _tangent(found, integral, level)
            return found

        count = max(2, sum(z in orbits.field for z in list(self.field)[: self.count]))
        return orbits.then(Problem(orbits.field, symmetries, count, self.needs_curves).solved())

    def _quotients(self, symmetries: Sequence[Velocities]) -> Iterator[tuple[str, Way]]:
        for v, others in (tried(lambda: _normal(symmetries, self.count), 2) or [])[
            :_MOST_QUOTIENTS
        ]:
            yield "by a symmetry", functools.partial(self._by_quotient, v, others)

    def _by_quotient(self, v: Velocities, others: Sequence[Velocities]) -> Chart | None:
        base = lowest_coordinates(v, self.count)
        if (lower := quotient(self.field, v, base)) is None:
            return None
        field, ring = lower.orbits.field, self.ring

        def symmetries() -> list[Velocities]:
            return [found for w in others if (found := lower.descended(w))]

        found = Problem(field, symmetries, min(self.count, len(field)), True).solved()
        orbits = lower.orbits.then(found)
        if found.relations or len(found.field) > 1:
            return orbits
        (t,), r = found.field, next(iter(field))
        rate = put(lower.rate, found.old) * partial(found.old.get(r, ring(r)), t)
        integral = put(lower.time, found.old) - quadrature(rate, t)
        last = on_level(
            {t: ring.one, lower.pivot: ring.one},
            shortest(integral, [t, lower.pivot]),
            [lower.pivot],
        )
        return orbits.then(last)


def _ended(way: Way) -> list[Chart]:
    """What a way finds, as a list: ``None`` is left to mean that it did not end."""
    return list(filter(None, [way()]))


def _length(orbits: Chart) -> int:
    """That of the integrals, with their integrands."""
    formulas = [orbits.brief.get(c, orbits.new[c]) for c in orbits.constants]
    inner = [a.ring.definitions[s] for a in formulas for s in a.defined() if s.name == INTEGRAL]
    return sum(map(cost, [*formulas, *map(integrand, inner)]))


def _tangent(symmetries: Sequence[Velocities], integral: Expr, level: Chart) -> list[Velocities]:
    """The combinations that keep the level sets of an integral."""
    rated = [(v, put(along(v)(integral), level.old)) for v in symmetries]
    rated = [({z: put(v[z], level.old) for z in level.field}, a) for v, a in rated]
    kept, moving = [v for v, a in rated if not a], [(v, a) for v, a in rated if a]
    for v, a in moving[1:]:
        w, b = moving[0]
        kept.append({z: v[z] * b - w[z] * a for z in v})
    return kept


def _normal(
    symmetries: Sequence[Velocities], count: int
) -> list[tuple[Velocities, list[Velocities]]]:
    """Symmetries, each with its normalizer; the largest of these first."""
    if not symmetries:
        return []
    variables, found = list(symmetries[0]), []
    base = sorted({z for v in symmetries for z in lowest_coordinates(v, count)})
    own = [{z: v[z] for z in base} for v in symmetries]
    derived = [bracket(v, w) for v, w in itertools.combinations(symmetries, 2) if len(own) <= 3]
    for v in [*symmetries, *(w for w in derived if any(w[z] for z in base))]:
        lowest = {z: v[z] for z in base}
        rows = [list(w.values()) for w in [lowest, *(bracket(lowest, w) for w in own)]]
        others = []
        for weights in dependencies(rows, variables):
            pairs = [(c, symmetries[k - 1]) for k, c in weights.items() if k]
            if pairs:
                others.append({z: sum((c * w[z] for c, w in pairs), v[z].ring.zero) for z in v})
        found.append((v, others))
    found.sort(key=lambda pair: (-len(pair[1]), sum(cost(pair[0][z]) for z in base if pair[0][z])))
    return found
