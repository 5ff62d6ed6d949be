"""
The reduced determining equations of a Lie group, straight from its parameters.

The reduced jets of Section 2 of the paper are the total derivatives of the components along a
submanifold. Modulo the relations of the parameters, the products of two of them are linearly
dependent over the functions of the submanifold's jet. These dependencies are the constraints among
the lowest jets, and give all the others. This avoids the normal derivatives, whose elimination
swells for orthogonal groups.

EXAMPLES:

A rigid motion keeps the length of the tangent::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_space_curves().reduced_determining_equations(1)
    -1 - u_x^2 - v_x^2 + U_x^2 + V_x^2 + X_x^2 = 0
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator

from sage_mfrec.involution.completion import CompletionError
from sage_mfrec.involution.systems import Ranking, System
from sage_mfrec.kernel import Expr, Ring, adopt, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.symbols import BASE, JET, Symbol, indices, word
from sage_mfrec.syntax.coordinates import Coordinates

from .presentation import Presentation, targets
from .prolonged import along_sections

_NOT_QUADRATIC = "the reduced determining equations cannot be found by rational operations"


def adapted_derivative(coordinates: Coordinates, ring: Ring, symbol: Symbol, i: int) -> Expr:
    """The derivative of a coordinate along a submanifold, or from ``p`` on, across it."""
    if symbol.kind == JET and i < coordinates.p:
        return ring(symbol.shifted(i))
    return ring(int(symbol.kind in (BASE, JET) and symbol == coordinates.point[i]))


class ReducedSystem(System):
    """The jets that are ``used`` are free but for the constraints, and give the others."""

    def __init__(self, presentation: Presentation) -> None:
        coordinates, ring, self.old = presentation.coordinates, Ring(), presentation.system
        functions, self.p = targets(coordinates), coordinates.p
        identity = {f: ring(z) for f, z in zip(functions, coordinates.point, strict=True)}
        super().__init__(
            ring, Ranking(functions), functools.partial(adapted_derivative, coordinates), identity
        )
        self._action = {
            f: adopt(ring, a) for f, a in zip(functions, presentation.action, strict=True)
        }
        self._along, self.used = along_sections(presentation, ring), list[Symbol]()
        relations = self.old.constraints + self.old.implied * self.old.is_zero(*self.old.implied)
        self._relations = [adopt(ring, a) for a in relations]
        dimension = len(self.old.parametric())
        for order in range(dimension + 1):
            count = len(self.used)
            for multi, f in itertools.product(
                indices(self.dimension, order, range(self.p)), functions
            ):
                if self._in_used(f.at(multi)) is None:
                    self.used.append(f.at(multi))
            if len(self.used) == count:
                break
        for equation in sorted(self._dependencies([]), key=Expr.size):
            row = {s: self.at_solution(partial(equation, s)) for s in self.unknowns(equation)}
            if row := self.tangent.reduce(row):
                self.tangent.add(row, max(row, key=self.ranking))
                self.constraints.append(equation.numerator())
        if len(self.used) - len(self.constraints) != dimension:
            raise CompletionError(_NOT_QUADRATIC)

    def _formula(self, symbol: Symbol) -> Expr:
        return functools.reduce(self._along, word(symbol.multi), self._action[symbol.root()])

    def _dependencies(self, further: list[Symbol]) -> Iterator[Expr]:
        """The relations among the used jets, their products, and some further jets."""
        ring, skipped = self.ring, len(self._relations)
        products = [
            m for n in range(3) for m in itertools.combinations_with_replacement(self.used, n)
        ]
        products += [(s,) for s in further]
        formula = functools.cache(self._formula)
        values = self._relations + [math.prod(map(formula, m), start=ring.one) for m in products]
        parameters = {s for a in values for s in self.old.unknowns(a)}
        for weights in dependencies([[a] for a in values], parameters):
            terms = (
                math.prod(map(ring, products[k - skipped]), start=c)
                for k, c in weights.items()
                if k >= skipped
            )
            if equation := total(ring, terms):
                yield equation

    def _in_used(self, symbol: Symbol) -> Expr | None:
        equations = (a for a in self._dependencies([symbol]) if symbol in a.symbols())
        return next((solve_for(a, symbol) for a in equations), None)

    def _is_principal(self, symbol: Symbol) -> bool:
        is_reduced = symbol in self.ranking and not any(symbol.multi[self.p :])
        return is_reduced and symbol not in self.used

    def _rule(self, symbol: Symbol) -> Expr:
        if (value := self._in_used(symbol)) is None:
            raise CompletionError(_NOT_QUADRATIC)
        return value
