"""
The Lie algebra of the symmetries of an object, by their jets at one point of its base.

The involutive system gives these jets with no integration. The basis is dual to the lowest
derivatives that determine a symmetry. So where the algebra is transitive on the base, its first
vectors have the coordinate directions for values, and the others span the isotropy.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

from sage_mfrec.algebras.brackets import StructureConstants
from sage_mfrec.algebras.ranges import Assumed
from sage_mfrec.algebras.sparse import Operator, Vector, times
from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute, total
from sage_mfrec.kernel.analysis.simple_points import Place
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import Index, factorial, indices, shifted, support, word
from sage_mfrec.quadratures.local import Velocities, bracket

from .concrete import Concrete


class SymmetryJets:
    """Those of an object with finitely many symmetries, on its first ``size`` parameters."""

    def __init__(self, one: Concrete, size: int, place: Place, ring: Ring) -> None:
        self.one, self.ring, self.variables = one, ring, one.section.parameters[:size]
        self.place = {z: adopt(ring, a) for z, a in place.items()}
        self._forms = dict[tuple[int, Index], Form]()
        self._parametric = [region.vertex for region in one.tangency.system.parametric()]
        self.keys, rows, echelon = (
            list[tuple[int, Index]](),
            list[list[Expr]](),
            linear.Echelon[int, Expr](),
        )
        orders = range(one.tangency.order + 1)
        for key in ((i, m) for n in orders for m in indices(size, n) for i in range(size)):
            if len(rows) < one.dimension and echelon.extend(
                dict(enumerate(row := self._row(*key)))
            ):
                self.keys.append(key)
                rows.append(row)
        self._basis = list(zip(*linear.inverse(rows), strict=True))
        self.is_transitive = sum(not any(m) for _, m in self.keys) == size

    def value(self, a: Expr) -> Expr:
        """That of a function on the object."""
        own = {z: adopt(a.ring, b) for z, b in self.place.items()}
        return adopt(self.ring, substitute(a, own, known_sign))

    def _form(self, i: int, multi: Index) -> Form:
        tangency = self.one.tangency
        if not any(multi):
            return tangency.speeds[i]
        if (i, multi) not in self._forms:
            j = support(multi)[0]
            form = tangency.system.derivative(self._form(i, shifted(multi, j, -1)), j)
            self._forms[i, multi] = tangency.system.reduce(form)
        return self._forms[i, multi]

    def _row(self, i: int, multi: Index) -> list[Expr]:
        form = self._form(i, multi)
        return [self.value(form[s]) if s in form else self.ring.zero for s in self._parametric]

    def polynomials(self, order: int) -> list[Velocities]:
        """Taylor's polynomials of the basis, in which a variable stands for its increment."""
        ring, own = self.ring, list(map(self.ring, self.variables))
        multis = [m for n in range(order + 1) for m in indices(len(own), n)]
        monomials = [math.prod(map(pow, own, m), start=ring.one) / factorial(m) for m in multis]
        tables = {z: [self._row(i, m) for m in multis] for i, z in enumerate(self.variables)}
        return [
            {
                z: linear.dot([linear.dot(row, v) for row in rows], monomials)
                for z, rows in tables.items()
            }
            for v in self._basis
        ]

    @functools.cached_property
    def algebra(self) -> StructureConstants:
        """The brackets."""
        fields = self.polynomials(sum(self.keys[-1][1]) + 1)
        ad: list[Operator] = [{} for _ in fields]
        for (i, v), (j, w) in itertools.combinations(enumerate(fields), 2):
            tables = [a.collect(self.variables) for a in bracket(v, w).values()]
            keys = ((k, tables[c].get(m), m) for k, (c, m) in enumerate(self.keys))
            if own := {k: a * factorial(m) for k, a, m in keys if a}:
                ad[i][j], ad[j][i] = own, times(-1, own)
        return StructureConstants(self.ring, ad, Assumed())

    def derivative(self, v: Sequence[Expr], i: int, multi: Index) -> Expr:
        """One of an explicit field, at the point."""
        return self.value(functools.reduce(partial, (self.variables[j] for j in word(multi)), v[i]))

    @functools.cached_property
    def fields(self) -> list[list[Expr]]:
        """An explicit basis, on the base; empty, if some of its fields are not found."""
        ring, size = self.one.section.ring.sibling(), len(self.variables)
        found = [[localized(adopt(ring, a)) for a in v[:size]] for v in self.one.fields]
        return found if len(found) == len(self.keys) else []

    @functools.cached_property
    def coordinates(self) -> list[list[Expr]]:
        """Those of the explicit fields."""
        return [[self.derivative(v, *key) for key in self.keys] for v in self.fields]

    @functools.cached_property
    def _inverse(self) -> list[list[Expr]]:
        return linear.inverse(self.coordinates)

    def explicit(self, vector: Vector) -> list[Expr]:
        """The field with these coordinates."""
        ring = self.fields[0][0].ring
        weights = [
            adopt(ring, total(self.ring, [a * column[k] for k, a in vector.items()]))
            for column in zip(*self._inverse, strict=True)
        ]
        return [linear.dot(weights, column) for column in zip(*self.fields, strict=True)]
