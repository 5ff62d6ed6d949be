"""The Lie algebra of the explicit generators of a pseudo-group, in the basis ``v1, v2, ...``."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from sage_mfrec.algebras.brackets import NotClosed, coordinates_in, of_fields
from sage_mfrec.algebras.sparse import Vector
from sage_mfrec.groups.equations import reading
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
from sage_mfrec.kernel import Expr, Ring, adopt, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, FIXED, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.operators import fields_in, has_operator

from .field_arithmetic import check_spaces
from .vector_fields import Generators, VectorField


def basis_name(k: int, as_latex: bool = False) -> str:
    """``v1`` for the number 0."""
    return rf"\mathbf{{v}}_{{{k + 1}}}" if as_latex else f"v{k + 1}"


class FinitePart:
    """The independent generators that hold no function. They span the algebra if ``is_whole``."""

    def __init__(self, group: Any) -> None:
        generators = group.infinitesimal_generators()
        self.fields = Generators(v for v in generators if not (v.functions or v.relations))
        self.is_whole = len(self.fields) == len(generators)
        self.coordinates = engine(group).coordinates
        if not self.is_whole and engine(group).dimension() < float("inf"):
            raise ValueError(
                "some of the infinitesimal_generators() are not explicit; use lie_algebra() "
                "for the brackets, or give explicit fields to PseudoGroup.from_generators"
            )
        if not self.fields:
            cause = "every generator holds a function" if generators else "the group is trivial"
            raise ValueError(
                f"{cause}; give the fields of a subalgebra of finite dimension to "
                "PseudoGroup.from_generators"
            )
        self._ring, self._parent = Ring(), self.fields[0][0].parent()
        self._rows = [[adopt(self._ring, unwrap(a)) for a in v] for v in self.fields]
        idle = {max(relation) for relation in dependencies(self._rows, self.coordinates.point)}
        self._rows = [row for k, row in enumerate(self._rows) if k not in idle]
        self.fields = Generators(v for k, v in enumerate(self.fields) if k not in idle)
        try:
            self.algebra = of_fields(self._rows, self.coordinates.point)
        except NotClosed as fault:
            first, second = (self.fields[k] for k in fault.args)
            raise ValueError(
                f"the bracket of {first} and {second} is no combination of the generators without "
                "functions; give a subalgebra of finite dimension to PseudoGroup.from_generators"
            ) from None
        self.taken = {*self.coordinates.names, *self.coordinates.given}
        self.taken.update(s.name for s in self.coordinates.fixed)
        self.taken.update(s.name for v in generators for a in v for s in unwrap(a).symbols())

    def formula(self, a: Expr) -> Any:
        """An expression as users see it."""
        return wrap(self._parent, adopt(self._ring, a))

    def coefficients(self, vector: Vector) -> tuple[Any, ...]:
        """A formula for each basis vector."""
        return tuple(self.formula(vector.get(k, self._ring.zero)) for k in range(len(self.fields)))

    def field(self, vector: Vector) -> VectorField:
        """The combination of the generators."""
        terms = [(adopt(self._ring, a), self._rows[k]) for k, a in vector.items()]
        sums = (
            total(self._ring, [c * row[i] for c, row in terms]) for i in range(len(self._rows[0]))
        )
        return self.fields[0]._with(map(self.formula, sums))

    def vector(self, given: Any) -> Vector:
        """The coordinates of a field, or of a formula in ``v1, v2, ...``."""
        names, ring = self.coordinates.names, self.algebra.ring
        if isinstance(given, VectorField):
            check_spaces(self.fields[0][0], given[0])
            components = [adopt(self._ring, unwrap(a)) for a in given]
        elif has_operator(given, names) or isinstance(given, Mapping) or trees.is_sequence(given):
            fields, stated = fields_in([given], names) if isinstance(given, str) else ([given], [])
            if len(fields) != 1 or stated:
                raise ValueError(f"{given} is not one vector field; give one at a time")
            scope = self.coordinates.scope(self._ring)
            components = reading.components(self.coordinates, scope, fields[0], default=True)
        else:
            return self._of_formula(given)
        is_plain = all(not s.order for a in components for s in a.symbols())
        point = self.coordinates.point
        vector = coordinates_in(self._rows, components, point, ring) if is_plain else None
        if vector is None or any(s.kind != FIXED for a in vector.values() for s in a.symbols()):
            raise ValueError(
                f"{given} is no combination of {self._names()} with constant coefficients; "
                "see generators()"
            )
        return vector

    def _names(self) -> str:
        size = len(self.fields)
        return ", ".join(map(basis_name, range(size))) if size < 4 else f"v1, ..., v{size}"

    def _of_formula(self, given: Any) -> Vector:
        symbols = [Symbol(AUXILIARY, basis_name(k)) for k in range(len(self.fields))]
        scope = self.coordinates.scope(Ring())
        scope.plain = {s.name: s for s in (*self.coordinates.fixed, *symbols)}
        scope.functions, scope.advice = {}, f"write a combination of {self._names()}"
        a = scope.expression(given)
        slopes = list(map(functools.partial(partial, a), symbols))
        rest = a - total(a.ring, [c * a.ring(s) for c, s in zip(slopes, symbols, strict=True)])
        if rest or any(c.symbols().intersection(symbols) for c in slopes):
            raise ValueError(f"{given} is not linear in the generators; {scope.advice}")
        return {k: adopt(self.algebra.ring, c) for k, c in enumerate(slopes) if c}
