r"""
The Maurer-Cartan forms of a frame, from the conditions of its cross-section alone.

The differential of a normalized invariant is `dI_J = I_{J,i}\,\omega^i + \varphi^J`, where
`\varphi^J` is the velocity of `u_J` on the cross-section, a linear form in the Maurer-Cartan forms.
Where `I_J` is constant this is a linear equation for those forms, and elsewhere it is a recurrence
formula: P. J. Olver and J. Pohjanpelto, Canad. J. Math. 60 (2008), 1336-1386. The equations are
solved an order at a time, so that no cone needs a step.

EXAMPLES:

The derivative of the curvature of a curve is the next invariant::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.planning.maurer_cartan import MaurerCartan
    sage: F = engine(pseudogroups.euclidean_curves().recursive_frame())
    sage: forms = MaurerCartan(F.plan)
    sage: (omega,), u_xx = forms.motions, F.coordinates.coordinate("u_xx")
    sage: forms.differential(u_xx)[omega].atoms()
    [Symbol(kind='jet', name='u', multi=(3,))]
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, is_zero
from sage_mfrec.kernel.field.parts import named
from sage_mfrec.kernel.linear import Elimination
from sage_mfrec.kernel.symbols import AUXILIARY, BASE, Symbol

from .lie_matrix import Expressions, LieMatrix, Row, Taylor
from .orbits import StratumJet
from .plan import Plan

_TOO_LONG = 1500  # terms of a coefficient, past which the long ones are named
_LONG = 12


class _Nesting(Elimination[Symbol, Expr]):
    """Once a coefficient grows too long, the further ones are nested in named parts."""

    def __init__(self) -> None:
        super().__init__()
        self._is_nesting = False

    def reduce(self, row: Row) -> Row:
        row = super().reduce(row)
        self._is_nesting |= any(c.size() > _TOO_LONG for c in row.values())
        return {s: named(c, _LONG) for s, c in row.items()} if self._is_nesting else row


def _unknowns(row: Row) -> Iterator[Symbol]:
    """The parameters of a row, the best pivot first."""
    ranked = sorted(row, key=lambda s: (not row[s].is_rational(), -s.order, row[s].size()))
    return (s for s in ranked if s.kind != AUXILIARY and not is_zero(row[s]))


def contact_form(symbol: Symbol) -> Symbol:
    """The symbol of the invariant contact form of a jet coordinate."""
    return Symbol(AUXILIARY, "theta " + symbol.name, symbol.multi)


class MaurerCartan:
    """
    The parameters as linear forms in the ``motions``, or as zero if the point is not moving.

    If the submanifold is ``varying`` too, they also hold the contact forms.
    """

    def __init__(self, plan: Plan, moving: bool = True, varying: bool = False) -> None:
        self._is_varying = varying
        self.plan, self.coordinates = plan, plan.section.coordinates
        numbers, self._taylor = Expressions(), Taylor(plan.generator)
        self.ring, self._point = numbers.ring, StratumJet(numbers, plan.stratum, plan.section, {})
        self._matrix = LieMatrix(self._taylor, numbers, self._point)
        self.motions = [
            Symbol(AUXILIARY, "omega", (k,)) for k in range(self.coordinates.p * moving)
        ]
        self._relations, self._order, self._pivots = _Nesting(), -1, list[Expr]()
        self._rows = functools.cache(self._of_order)
        self.differential = functools.cache(self._differential)

    def _parameters(self, order: int) -> list[Symbol]:
        """Those that can move a coordinate of this order, but for the ones that are zero."""
        taylor, values = self._taylor, self._relations.values
        found = (s for n in range(order + taylor.depth + 1) for s in taylor.parameters(n))
        return [s for s in found if s not in values or self.motions or self._relations.value(s)]

    def _of_order(self, order: int) -> dict[Symbol, Row]:
        return self._matrix.rows(self._parameters(order), order)

    def _variation(self, symbol: Symbol) -> Row:
        row = dict(self._rows(symbol.order).get(symbol, {}))
        for i, omega in enumerate(self.motions):
            if symbol.kind == BASE:
                row[omega] = self.ring(int(symbol == self.coordinates.independent[i]))
            else:
                row[omega] = self._point(symbol.shifted(i))
        if self._is_varying and symbol.kind != BASE:
            row[contact_form(symbol)] = self.ring.one
        return {s: c for s, c in row.items() if c}

    def _advance(self) -> None:
        """Solve the conditions of the next order. If interrupted, those solved reduce to zero."""
        plan, relations = self.plan, self._relations
        symbols = self.coordinates.of_order(self.coordinates.checked(self._order + 1))
        for symbol in sorted(
            filter(plan.section.condition, symbols), key=lambda s: plan.positions.get(s, 0)
        ):
            if row := relations.reduce(self._point.constraint(symbol, self._variation)):
                if (pivot := next(_unknowns(row), None)) is None:
                    raise IllPosedError("a condition has no parameter")
                self._pivots.append(row[pivot])
                relations.add(row, pivot)
        self._order += 1

    def solved(self, row: Row, order: int) -> Row:
        """A linear form in the motions, and in the isotropy of a partial frame."""
        horizon = order + max(self.plan.order, self._taylor.depth)
        while self._order < order:
            self._advance()
        while True:
            row = self._relations.reduce(row)
            left = set(_unknowns(row))
            if self._order >= horizon or not left:
                return {s: c for s, c in row.items() if s.kind == AUXILIARY or s in left}
            self._advance()

    def _differential(self, symbol: Symbol) -> Row:
        """That of the invariantization of a coordinate."""
        return self.solved(self._variation(symbol), symbol.order)

    def slope(self, k: int, i: int) -> Row:
        """The form of the derivative in direction ``i`` of the horizontal component ``k``."""
        row = {s: c for s in self._parameters(1) if (c := self._matrix.slope(s, k, i))}
        return self.solved(row, 1)

    def pivots(self) -> list[Expr]:
        """The irreducible invariants by which the steps divide."""
        while self._order < self.plan.order:
            self._advance()
        stratum = [a.denominator() for a in self.plan.stratum.system.rules.values()]
        units = [
            self._point.numbers.evaluate(a, self._point)
            for a in self.plan.generator.units() + stratum
        ]
        parts = (f for a in units + self._pivots for f, _ in a.factored().parts())
        return list({f.fingerprint(): f for f in parts}.values())
