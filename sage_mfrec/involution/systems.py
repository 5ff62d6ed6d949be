"""
Differential systems in solved form.

A ranking orders all derivatives. Each equation is solved for its leader, and the system is
involutive when the non-multiplicative prolongations of the Janet basis of the leaders reduce to
zero (Section 2 of the paper).

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.area_preserving())
    sage: list(G.definition.given.system.integrability_conditions())
    []
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sage_mfrec.kernel import Derivation, Expr, Ring, is_zero, substitute
from sage_mfrec.kernel.elimination import groebner
from sage_mfrec.kernel.functions.signs import Sign
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.symbols import Symbol, support

from .janet import janet_basis
from .regions import JanetCone, complement, without
from .rewriting import Rewriting

Coefficients = Callable[[Ring, Symbol, int], Expr]
"""The derivative, in a numbered direction, of a symbol that is no unknown."""


class Ranking:
    """
    An order on derivatives: by block, by weighted order, by weight, by class, by function.

    The ``costly`` directions count before all else, which eliminates derivatives in them.
    ``priority`` reorders the first variables, from the lowest class up.
    """

    def __init__(
        self,
        functions: Sequence[Symbol],
        blocks: Mapping[Symbol, int] | None = None,
        weights: Mapping[Symbol, int] | None = None,
        costly: Sequence[int] = (),
        priority: Sequence[int] = (),
    ) -> None:
        self.functions, self.costly, self.priority = list(functions), costly, priority
        self.blocks, self.weights = dict(blocks or {}), dict(weights or {})
        self._positions = {f[:2]: k for k, f in enumerate(functions)}

    def level(self, symbol: Symbol) -> tuple[int, int, int]:
        """The part of the rank that no right-hand side may pass."""
        function = symbol.root()
        order = symbol.order + self.weights.get(function, 0)
        return self.blocks.get(function, 0), sum(symbol.multi[i] for i in self.costly), order

    def __call__(self, symbol: Symbol) -> tuple[Any, ...]:
        by_class = tuple(-k for k in (*(symbol.multi[i] for i in self.priority), *symbol.multi))
        return self.level(symbol), -symbol.order, by_class, self._positions[symbol[:2]]

    def __contains__(self, symbol: Symbol) -> bool:
        return symbol[:2] in self._positions


def partial_derivatives(coordinates: Sequence[Symbol]) -> Coefficients:
    """Differentiation with respect to independent coordinates."""
    return lambda ring, symbol, i: ring(int(symbol == coordinates[i]))


class System:
    """
    Unknown functions with rewriting rules, near a known solution.

    - ``rules`` give the leaders, and by differentiation all their derivatives.
    - ``constraints`` are nonlinear equations, left unsolved. Their derivatives are among the
      rules; ``tangent`` holds their linearizations, whose pivots count as principal, and
      ``implied`` further equations that hold near the known solution.
    - ``point_rules`` give single derivatives only: they are the constraints of a linear system.
    - ``solution`` gives the functions at the identity; without it, a point is generic.
    """

    def __init__(
        self,
        ring: Ring,
        ranking: Ranking,
        coefficients: Coefficients,
        solution: Mapping[Symbol, Expr] | None,
    ) -> None:
        self.ring, self.ranking, self.coefficients = ring, ranking, coefficients
        self.solution = solution
        self.dimension = len(ranking.functions[0].multi) if ranking.functions else 0
        self.rules: dict[Symbol, Expr] = {}
        self.point_rules: dict[Symbol, Expr] = {}
        self.constraints: list[Expr] = []
        self.implied: list[Expr] = []
        self.tangent = Echelon[Symbol, Expr]()
        self._at_solution = dict(solution or {})
        self.rules_changed()

    def rules_changed(self) -> None:
        """Forget all that was derived from the rules."""
        self.reduce = Rewriting(self.ring, self._is_principal, self._rule)
        self._derivations: dict[int, Derivation] = {}
        self._bases: dict[Symbol, list[JanetCone]] = {}

    def unknowns(self, a: Expr) -> list[Symbol]:
        """The derivatives of unknown functions in ``a``, highest first."""
        return sorted((s for s in a.symbols() if s in self.ranking), key=self.ranking, reverse=True)

    def derivative(self, a: Expr, i: int) -> Expr:
        """The reduced derivative in direction ``i``."""
        if i not in self._derivations:
            self._derivations[i] = Derivation(self.ring, functools.partial(self.image, i=i))
        return self.reduce(self._derivations[i](a))

    def image(self, symbol: Symbol, i: int) -> Expr:
        """The derivative of one symbol."""
        if symbol in self.ranking:
            return self.reduce.value(symbol.shifted(i))
        return self.coefficients(self.ring, symbol, i)

    def at_solution(self, a: Expr, sign_of: Sign | None = None) -> Expr:
        """The value of ``a`` on the known solution; ``sign_of`` is as for ``substitute``."""
        values = {s: self._solution_jet(s) for s in a.symbols() if s in self.ranking}
        return substitute(a, values, sign_of)

    def vanishes(self, a: Expr) -> bool:
        """Whether ``a`` is zero on the known solution; with none, whether it can be zero."""
        return bool(self.unknowns(a)) if self.solution is None else not self.at_solution(a)

    def is_zero(self, *values: Expr) -> bool:
        """Whether reduced expressions vanish on all solutions near the known one."""
        nonzero = [a for a in values if not is_zero(a)]
        return groebner.contains_locally(self.constraints, nonzero, self.vanishes)

    def _solution_jet(self, symbol: Symbol) -> Expr:
        if symbol not in self._at_solution:
            i = support(symbol.multi)[0]
            derivation = Derivation(self.ring, lambda s: self.coefficients(self.ring, s, i))
            self._at_solution[symbol] = derivation(self._solution_jet(symbol.shifted(i, -1)))
        return self._at_solution[symbol]

    def arguments(self, function: Symbol) -> list[int]:
        """The directions in which a function is not constant."""
        return [i for i in range(self.dimension) if self.image(function, i)]

    def basis(self, function: Symbol) -> list[JanetCone]:
        """The Janet cones of the principal derivatives of one function."""
        if function not in self._bases:
            leaders = [s.multi for s in self.rules if s[:2] == function[:2]]
            cones = janet_basis(leaders).items()
            self._bases[function] = [JanetCone(function.at(m), frozenset(v)) for m, v in cones]
        return self._bases[function]

    def parametric(self) -> list[JanetCone]:
        """The cones of the derivatives that no equation determines."""
        points = map(JanetCone, [*self.point_rules, *self.tangent.rows])
        return without(complement(self.ranking.functions, list(self.rules)), points)

    def equations(self) -> list[Expr]:
        """Expressions that vanish exactly on the solutions."""
        solved = [*self.rules, *self.point_rules]
        return [self.ring(s) - self.reduce.value(s) for s in solved] + self.constraints

    def integrability_conditions(self) -> Iterator[Expr]:
        """The non-multiplicative prolongations of the Janet basis that do not reduce to 0."""
        for function in self.ranking.functions:
            for vertex, multiplicative in self.basis(function):
                for i in set(range(self.dimension)) - multiplicative:
                    condition = self.derivative(self.reduce.value(vertex), i) - self.image(
                        vertex, i
                    )
                    if condition:
                        yield condition

    def _is_principal(self, symbol: Symbol) -> bool:
        if symbol not in self.ranking:
            return False
        return symbol in self.point_rules or any(s.divides(symbol) for s in self.rules)

    def _rule(self, symbol: Symbol) -> Expr:
        for rules in (self.rules, self.point_rules):
            if symbol in rules:
                return rules[symbol]
        i = self.direction(symbol)
        return self.derivative(self.reduce.value(symbol.shifted(i, -1)), i)

    def direction(self, symbol: Symbol) -> int:
        """The variable in which a principal derivative, but no leader, prolongs a lower one."""
        dividing = [s for s in self.rules if s.divides(symbol)]
        vertex = next(cone.vertex for cone in self.basis(symbol.root()) if cone.holds(symbol))
        start = dividing[0] if vertex == symbol else vertex
        return next(i for i, k in enumerate(symbol.multi) if k > start.multi[i])
