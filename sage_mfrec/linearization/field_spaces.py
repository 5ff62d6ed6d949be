"""
Linear algebra on the jets of the vector fields that solve an involutive system.

At a general point these jets have the parametric derivatives as coordinates. So the values of the
fields, their isotropy and their symbol are known with no integration.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import TypeVar

from sage_mfrec.involution.linear.forms import Form, combination
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, is_zero, linear, total
from sage_mfrec.kernel.symbols import Symbol, indices

Key = TypeVar("Key")
Vector = list[Expr]
Span = dict[int, Vector]
"""A subspace in reduced echelon form: each vector under its pivot."""


class FieldSpace:
    """The fields whose components are the unknowns of ``system``."""

    def __init__(self, system: LinearSystem) -> None:
        self.system, self.ring = system, system.ring
        self.components, self.size = list(system.arguments), len(system.variables)

    def span(self, vectors: Iterable[Sequence[Expr]]) -> Span:
        """The pivots are short entries, and among those the last."""
        echelon = linear.Echelon[int, Expr]()
        for vector in vectors:
            if len(echelon.rows) < self.size and (
                row := nonzero(echelon.reduce(dict(enumerate(vector))))
            ):
                pivot = min(row, key=lambda k: (row[k].size(), len(row[k].symbols()), -k))
                self.system.generic.nonzero(row[pivot])
                echelon.add(row, pivot)
        rows = sorted(echelon.reduced(nonzero).items())
        return {k: [row.get(j, self.ring.zero) for j in range(self.size)] for k, row in rows}

    def annihilator(self, span: Span) -> Span:
        """The vectors whose scalar product with a subspace vanishes."""
        return {
            j: [-span[k][j] if k in span else self.ring(int(k == j)) for k in range(self.size)]
            for j in range(self.size)
            if j not in span
        }

    def image(self, forms: Sequence[Form], order: int = 0) -> list[Vector]:
        """Vectors that span the values of forms, for the fields that vanish below an order."""
        free = sorted({s for form in forms for s in form if s.order >= order})
        return [[form.get(s, self.ring.zero) for form in forms] for s in free]

    def values(self) -> Span:
        """The tangent space of the orbit."""
        return self.span(self.image([self.system.value(f) for f in self.components]))

    def tangent_to(self, span: Span) -> FieldSpace:
        """The fields that take their values in a distribution."""
        covectors = self.annihilator(span).values()
        return self.under(nonzero(dict(zip(self.components, a, strict=True))) for a in covectors)

    def under(self, equations: Iterable[Form]) -> FieldSpace:
        """The fields that solve further equations."""
        old = self.system
        new = LinearSystem(self.ring, old.variables, old.arguments, old.generic)
        return FieldSpace(new.complete([*map(old.equation, old.rules), *equations]))

    def isotropy(self) -> list[list[Vector]]:
        """Matrices that span the linear parts of the fields that vanish at the point."""
        n = self.size
        forms = [self.system.value(f.shifted(i)) for f in self.components for i in range(n)]
        return [[row[k * n : (k + 1) * n] for k in range(n)] for row in self.image(forms, 1)]

    def is_unimodular(self) -> bool:
        """Whether those matrices have no trace."""
        traces = (total(self.ring, [row[k] for k, row in enumerate(a)]) for a in self.isotropy())
        return all(map(is_zero, traces))

    def shears(self) -> Span:
        """The span of the images of the commutators of those matrices."""
        return self.span(
            [linear.dot(r, v) - linear.dot(s, w) for r, s in zip(a, b, strict=True)]
            for a, b in itertools.combinations(self.isotropy(), 2)
            for v, w in zip(zip(*b, strict=True), zip(*a, strict=True), strict=True)
        )

    def high_order(self) -> int:
        """One from which on the symbol holds only the part of infinite type."""
        return max([self.system.order(), *(c.vertex.order + 1 for c in self.system.parametric())])

    def symbol_values(self) -> Span:
        """The span of the values of the leading terms of the fields that vanish to high order."""
        n = self.high_order()
        rows = (
            [self.system.value(f.at(m)) for f in self.components] for m in indices(self.size, n)
        )
        return self.span(v for forms in rows for v in self.image(forms, n))

    def symbol_kernel(self) -> Span:
        """The directions along which these leading terms are constant."""
        n = self.high_order()
        rows = (
            [self.system.value(s.shifted(i)) for i in range(self.size)]
            for s in self.system.derivatives(n - 1)
        )
        covectors = self.span(v for forms in rows for v in self.image(forms, n))
        return self.span(self.annihilator(covectors).values())

    def along(self, vector: Sequence[Expr], form: Form) -> Form:
        """The derivative of a form along a vector field, not reduced."""
        return combination((a, self.system.derivative(form, i)) for i, a in enumerate(vector) if a)

    def field(self, vector: Sequence[Expr]) -> dict[Symbol, Expr]:
        """A vector by its coordinates."""
        return dict(zip(self.system.variables, vector, strict=True))


def nonzero(row: dict[Key, Expr]) -> dict[Key, Expr]:
    """Without the entries that vanish."""
    return {key: a for key, a in row.items() if a and not is_zero(a)}
