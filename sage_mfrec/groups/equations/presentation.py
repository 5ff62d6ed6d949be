"""
The one form that every pseudo-group takes inside: unknown functions with rewriting rules.

The derivatives that no rule gives are the parameters of the jets of the pseudo-group, the
parametric derivatives of Section 2 of the paper. Constants are functions whose derivatives are
zero.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.running())
    sage: [(r.vertex.name, sorted(r.variables)) for r in G.definition.given.system.parametric()]
    [('f', [0]), ('g', [0])]
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from sage_mfrec.involution.completion import CompletionError, complete
from sage_mfrec.involution.systems import Ranking, System, partial_derivatives
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, total
from sage_mfrec.kernel.linear import determinant
from sage_mfrec.kernel.symbols import TARGET, VARIATION, Symbol
from sage_mfrec.syntax.coordinates import Coordinates


class Presentation:
    """
    The components of a transformation, or of a vector field, in the unknowns of a system.

    For a vector field, the system is linear and its known solution is zero. ``positive``
    lists the unknowns that stand for exponentials and even roots.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        system: System,
        action: Sequence[Expr],
        positive: Iterable[Symbol] = (),
    ) -> None:
        self.coordinates, self.system, self.ring = coordinates, system, system.ring
        self.formulas, self.action = list(action), [system.reduce(a) for a in action]
        self.positive = tuple(positive)
        self._reordered: dict[tuple[int, ...], Presentation] = {}

    @cached_property
    def jacobian(self) -> list[list[Expr]]:
        """The derivatives of the components in all coordinates."""
        size = len(self.action)
        return [[self.derivative(a, i) for i in range(size)] for a in self.action]

    def derivative(self, a: Expr, i: int) -> Expr:
        """The partial derivative in the coordinate number ``i`` of the total space."""
        return self.system.derivative(a, i)

    def units(self) -> list[Expr]:
        """What must not vanish, or have a pole, for the formulas to be a transformation."""
        values = [*self.action, *self.system.rules.values(), *self.system.point_rules.values()]
        return [a.denominator() for a in values]

    def jacobian_determinant(self) -> Expr:
        """The determinant of :attr:`jacobian`."""
        return self._determinant

    @cached_property
    def _determinant(self) -> Expr:
        return determinant(self.jacobian)

    def is_finite_dimensional(self) -> bool:
        """Whether only finitely many derivatives are parametric."""
        return not any(region.variables for region in self.system.parametric())

    def reordered(self, priority: Sequence[int]) -> Presentation:
        """The same presentation, solved for the leaders of another order of the variables."""
        old, key = self.system, tuple(priority)
        if key == tuple(sorted(key)) or not any(s.order and a for s, a in old.rules.items()):
            return self
        if key not in self._reordered:
            ranking = Ranking(old.ranking.functions, None, old.ranking.weights, priority=key)
            system = new_system(self.coordinates, self.ring, ranking, old.solution or {})
            self._reordered[key] = Presentation(
                self.coordinates, complete(system, old.equations()), self.action, self.positive
            )
        return self._reordered[key]

    @cached_property
    def regular_order(self) -> tuple[int, ...]:
        """An order of the variables in which the rules have no pole, if there is one."""
        natural = tuple(range(self.coordinates.p))
        for order in (natural, natural[::-1]):
            with contextlib.suppress(CompletionError):
                if not any(a.symbols() for a in self.reordered(order).units()):
                    return order
        return natural

    def regular(self) -> Presentation:
        """The presentation in that order."""
        return self.reordered(self.regular_order)

    @cached_property
    def linearization(self) -> Presentation:
        """The general infinitesimal generator; it has the same parametric derivatives."""
        old, ring = self.system, Ring()
        vary = variation(old)

        def linear(a: Expr) -> Expr:
            kinds = {s.as_kind(VARIATION): s for s in old.unknowns(a)}
            return adopt(ring, old.at_solution(vary(a)), lambda s: kinds.get(s, s))

        zero = dict.fromkeys(old.ranking.functions, ring.zero)
        system = System(ring, old.ranking, old.coefficients, zero)
        system.rules = {s: linear(old.reduce.value(s)) for s in old.rules}
        for pivot, row in old.tangent.rows.items():
            others = [adopt(ring, a) * ring(s) for s, a in row.items() if s != pivot]
            system.point_rules[pivot] = -total(ring, others)
        system.rules_changed()
        return Presentation(self.coordinates, system, [linear(a) for a in self.action])


def variation(system: System) -> Derivation:
    """The first variation of the unknowns."""
    ring = system.ring
    return Derivation(ring, lambda s: ring(s.as_kind(VARIATION) if s in system.ranking else 0))


def targets(coordinates: Coordinates) -> list[Symbol]:
    """The components ``X, Y, U`` as unknown functions of all coordinates."""
    zero = (0,) * len(coordinates.point)
    return [Symbol(TARGET, name, zero) for name in coordinates.target_names]


def new_system(
    coordinates: Coordinates, ring: Ring, ranking: Ranking, solution: Mapping[Symbol, Expr]
) -> System:
    """A system on the total space, with no equation yet."""
    values = {s: adopt(ring, a) for s, a in solution.items()}
    return System(ring, ranking, partial_derivatives(coordinates.point), values)


def from_formulas(
    coordinates: Coordinates,
    arguments: Mapping[Symbol, Sequence[int]],
    action: Sequence[Expr],
    relations: Sequence[Expr],
    solution: Mapping[Symbol, Expr],
    positive: Iterable[Symbol] = (),
) -> Presentation:
    """The presentation by functions of the given arguments, under the given relations."""
    ring = Ring()
    system = new_system(coordinates, ring, Ranking(list(arguments)), solution)
    for function, own in arguments.items():
        for i in range(len(coordinates.point)):
            if i not in own:
                system.rules[function.shifted(i)] = ring.zero
    system.rules_changed()
    complete(system, [adopt(ring, a) for a in relations])
    return Presentation(coordinates, system, [adopt(ring, a) for a in action], positive)


def from_equations(
    coordinates: Coordinates,
    equations: Sequence[Expr],
    linear: bool,
    blocks: Mapping[Symbol, int] | None = None,
    weights: Mapping[Symbol, int] | None = None,
) -> Presentation:
    """The presentation by the components themselves, under their determining equations."""
    ring, functions = Ring(), targets(coordinates)
    identity = {
        f: ring(0 if linear else z) for f, z in zip(functions, coordinates.point, strict=True)
    }
    system = new_system(coordinates, ring, Ranking(functions, blocks, weights), identity)
    complete(system, [adopt(ring, a) for a in equations])
    return Presentation(coordinates, system, [ring(f) for f in functions])
