"""
An induced action whose finite formulas are long, and are written out only on demand.

Counts, cross-sections and recurrence formulas need only the generator, which is short.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.metrics("t x y z").invariant_counts(2)
    [0, 0, 14]
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from sage_mfrec.groups.equations import elimination, reading
from sage_mfrec.groups.equations.algebraization import algebraic_presentation
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.equations.presentation import Presentation, from_formulas
from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.kernel import Expr, adopt
from sage_mfrec.kernel.symbols import BASE, JET, PARAMETER, TARGET, Symbol
from sage_mfrec.syntax.coordinates import Coordinates

from .lifts import Lift


def over(coordinates: Coordinates, symbol: Symbol) -> Symbol:
    """A symbol of the base, on a larger space whose first coordinates are those of the base."""
    if symbol.kind in (PARAMETER, TARGET):
        name = symbol.name if symbol.kind == PARAMETER else "f" + symbol.name
        padding = (0,) * (len(coordinates.point) - len(symbol.multi))
        return Symbol(PARAMETER, name, symbol.multi + padding)
    return Symbol(BASE, symbol.name) if symbol.kind == JET else symbol


class Lifted(Definition):
    """The lift of a ``base`` that has rational formulas."""

    def __init__(self, coordinates: Coordinates, base: Definition, lift: Lift) -> None:
        self.coordinates, self.base, self.lift = coordinates, base, lift
        self.arguments = {over(coordinates, f): own for f, own in base.arguments.items()}
        self._scope = reading.scope_of(coordinates, self.arguments)
        self.relations, self.infinitesimal = self._moved(base.relations), False
        self.identity = self._values(base.identity)
        self.given_identity = self._values(base.given_identity)

    def _moved(self, formulas: Sequence[Expr]) -> list[Expr]:
        return [adopt(self._scope.ring, a, lambda s: over(self.coordinates, s)) for a in formulas]

    def _values(self, values: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
        return {over(self.coordinates, f): self._moved([a])[0] for f, a in values.items()}

    @cached_property
    def formulas(self) -> list[Expr]:  # type: ignore[override]
        """The components."""
        base = self._moved(self.base.formulas or ())
        return base + self.lift.finite(self._scope, self.coordinates.point, base)

    @cached_property
    def given(self) -> Presentation:  # type: ignore[override]
        """The presentation by the parameters of the base."""
        return algebraic_presentation(
            self.coordinates, self.arguments, self.formulas, self.relations, self.identity
        )

    @cached_property
    def generator(self) -> Presentation:
        """The lift of the generator of the base."""
        base = self._moved(self.base.generator.action)
        field = base + self.lift.infinitesimal(self._scope, self.coordinates.point, base)
        zero = dict.fromkeys(self.arguments, self._scope.ring.zero)
        equations = self._moved(self.base.generator.system.equations())
        return from_formulas(self.coordinates, self.arguments, field, equations, zero)

    @cached_property
    def _linear_elimination(self) -> tuple[Presentation, list[JanetCone]]:
        return elimination.eliminate_linear(self.generator)
