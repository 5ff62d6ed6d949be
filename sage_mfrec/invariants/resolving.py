r"""
The resolving system of a group foliation, from the recurrence formulas on the solutions.

Some invariants `z` are the new variables, and the others up to an order are the unknowns `w`. The
chain rule `\mathcal{D}_i w = w_z\,\mathcal{D}_i z` holds the invariants of the next order linearly,
and what is left of it without them is the system: R. Thompson and F. Valiquette, *Group foliation
of differential equations using moving frames*, Forum Math. Sigma 3 (2015), e22.
"""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.kernel import Expr, is_zero, linear, substitute
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, FIXED, Symbol

from .generation import order_bound
from .recurrence import Recurrence

_ONE = Symbol(AUXILIARY, "one")


class Resolving:
    """
    The ``variables`` and the ``unknowns``, as functions of the normalized invariants.

    The system holds for the solutions on which the ``units`` do not vanish.
    """

    def __init__(self, recurrence: Recurrence, order: int) -> None:
        self._recurrence, self.ring, plan = recurrence, recurrence.ring, recurrence.plan
        self._directions = range(recurrence.coordinates.p)
        self._own = self._independent(order_bound(recurrence) + 1)
        self.variables = list(map(self.ring, self._own))
        self.units = [linear.determinant([self._gradient(a) for a in self.variables])]
        self._order = max(order - 1, plan.order + 1, *(s.order + 1 for s in self._own))
        self._others = [s for s in plan.invariant_symbols(self._order) if s not in self._own]
        if not self._others:
            raise ValueError(
                "the pseudo-group moves a general solution to all others, so no equation is left; "
                "take a smaller one"
            )
        self.unknowns = self._derived()

    def _gradient(self, a: Expr) -> list[Expr]:
        return [self._recurrence.derivative(a, i) for i in self._directions]

    def _independent(self, order: int) -> list[Symbol]:
        """The lowest invariants that are independent on a general solution."""
        echelon, found = linear.Echelon[int, Expr](), []
        for s in self._recurrence.plan.invariant_symbols(order):
            row = echelon.reduce(dict(enumerate(self._gradient(self.ring(s)))))
            if row := {i: a for i, a in row.items() if not is_zero(a)}:
                echelon.add_shortest(row)
                found.append(s)
            if len(found) == len(self._directions):
                return found
        raise ValueError(
            f"a general solution has {len(found)} independent invariants, and the resolving system "
            f"needs {len(self._directions)} as its variables; take a smaller pseudo-group"
        )

    def _derived(self) -> list[Expr]:
        """A derivative of a variable takes the place of the last invariant that it holds."""
        found: dict[Symbol, Expr] = {}
        for a in (b for z in self.variables for b in self._gradient(z)):
            last = max(a.symbols().intersection(self._others), key=self._others.index, default=None)
            if last and last not in found and partial(a, last).is_rational():
                found[last] = a
        return [found.get(s, self.ring(s)) for s in self._others]

    def equations(self, variables: Sequence[Symbol], unknowns: Sequence[Symbol]) -> list[Expr]:
        """The system in these names, which are no normalized invariants."""
        ring, echelon, found = self.ring, linear.Echelon[Symbol, Expr](), list[Expr]()
        values = dict(zip(self._own, map(ring, variables), strict=True))
        for s, a, w in zip(self._others, self.unknowns, unknowns, strict=True):
            values[s] = (ring(w) - substitute(a - partial(a, s) * ring(s), values)) / partial(a, s)
        known, rates = {*values, *unknowns}, [self._gradient(z) for z in self.variables]
        for a, w in zip(self.unknowns, unknowns, strict=True):
            slopes = [ring(w.shifted(j)) for j in self._directions]
            for i, b in enumerate(self._gradient(a)):
                higher = [s for s in sorted(b.symbols() - known) if s.kind != FIXED]
                row = {s: partial(b, s) for s in higher}
                row[_ONE] = substitute(b, dict.fromkeys(higher, ring.zero))
                row[_ONE] -= linear.dot(slopes, [rate[i] for rate in rates])
                row = {s: c for s, c in echelon.reduce(row).items() if not is_zero(c)}
                if pivots := sorted(row.keys() - {_ONE}):
                    pivot = min(pivots, key=lambda s: (not row[s].is_rational(), row[s].size()))
                    self.units.append(row[pivot])
                    echelon.add(row, pivot)
                elif row:
                    self.units.append(row[_ONE].denominator())
                    found.append(substitute(row[_ONE], values))
        factors = (f for a in self.units for f, _ in a.factored().parts())
        self.units = list({f.fingerprint(): f for f in factors}.values())
        self.units = [b / b.scalar for a in self.units if (b := substitute(a, values)).symbols()]
        return found
