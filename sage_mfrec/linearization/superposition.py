r"""
The fields of a superposition principle, in given directions.

A linear equation admits `f(X)\,\partial_U` for each solution `f` of its homogeneous part, and the
scaling about each of its solutions: S. Kumei and G. W. Bluman, SIAM J. Appl. Math. 42 (1982),
1157-1173. On a fibre, a scaling is the Euler field of a point. Its second derivatives give the flat
connection whose parallel fields are the superposition fields. Conversely, if the parallel
symmetries commute and have as many jets as the solutions, the equation is an affine space in
coordinates that straighten them.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import NamedTuple

from sage_mfrec.involution.linear.forms import Form, combination
from sage_mfrec.kernel import Expr, is_zero, linear, total
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.quadratures.local import along, bracket

from .field_spaces import FieldSpace, Span, nonzero

_ONE = Symbol(AUXILIARY, "one")

Connection = Mapping[tuple[int, int, int], Expr]
"""Along ``b``, a parallel field ``v`` changes ``v[a]`` by the sum of ``[a, b, c] * v[c]``."""


class Superposition(NamedTuple):
    """The tangents of the ``fibres``, and their flat connection."""

    fibres: Span
    connection: Connection


class Trial(NamedTuple):
    """What was found; or the ``obstacle``, which rules the directions out if it ``is_final``."""

    found: Superposition | None
    obstacle: str = ""
    is_final: bool = True


def superposition(space: FieldSpace, fibres: Span, order: int, needed: int) -> Trial:
    """The solutions have ``needed`` free derivatives up to the ``order`` of the equations."""
    fields = [space.field(v) for v in fibres.values()]
    if any(nonzero(bracket(v, w)) for v, w in itertools.combinations(fields, 2)):
        return Trial(None, "these directions are not integrable")
    vertical = space.tangent_to(fibres)
    if vertical.system.jet_dimension(order) <= needed:
        return Trial(None, "too few symmetries have these directions")
    if (euler := _euler_field(vertical, fibres)) is None:
        return Trial(None, "no symmetry in these directions is a scaling")
    connection, is_final = euler
    if not _is_flat(vertical, fibres, connection):
        return Trial(None, "the symmetries in these directions are not affine", is_final)
    one, f = space.ring.one, space.components
    parallel = vertical.under(
        combination(
            [
                (one, vertical.along(fibres[b], {f[a]: one})),
                *((-connection[a, b, c], {f[c]: one}) for c in fibres),
            ]
        )
        for a, b in itertools.product(fibres, repeat=2)
    )
    if parallel.system.jet_dimension(order) != needed or len(parallel.values()) < len(fibres):
        return Trial(None, "too few of the symmetries in these directions commute", is_final)
    return Trial(Superposition(fibres, connection))


def _euler_field(space: FieldSpace, fibres: Span) -> tuple[Connection, bool] | None:
    """
    The second derivatives of a field that vanishes at the point and is the identity on the fibre.

    It is also told whether they are the same for all such fields.
    """
    ring, echelon = space.ring, linear.Echelon[Symbol, Expr]()
    values = {a: {space.components[a]: ring.one} for a in fibres}
    slopes = {(a, b): space.along(fibres[b], values[a]) for a in fibres for b in fibres}

    def reduced(form: Form, value: bool = False) -> Form:
        return nonzero(echelon.reduce(space.system.reduce(form) | {_ONE: -ring(int(value))}))

    conditions = [(form, False) for form in values.values()]
    for form, value in conditions + [(form, a == b) for (a, b), form in slopes.items()]:
        if row := reduced(form, value):
            if row.keys() == {_ONE}:
                return None
            pivot = min(sorted(row.keys() - {_ONE}), key=lambda s: row[s].size())
            space.system.generic.nonzero(row[pivot])
            echelon.add(row, pivot)
    second = {
        (a, b, c): reduced(space.along(fibres[c], form))
        for (a, b), form in slopes.items()
        for c in fibres
    }
    is_unique = all(row.keys() <= {_ONE} for row in second.values())
    return {key: row.get(_ONE, ring.zero) for key, row in second.items()}, is_unique


def _is_flat(space: FieldSpace, fibres: Span, gamma: Connection) -> bool:
    """The connection is symmetric, as the echelon vectors of an integrable distribution commute."""
    D = {b: along(space.field(v)) for b, v in fibres.items()}

    def half(a: int, b: int, c: int, d: int) -> Expr:
        products = (gamma[a, b, e] * gamma[e, d, c] for e in fibres)
        return total(space.ring, [D[d](gamma[a, b, c]), *products])

    return all(
        is_zero(half(a, b, c, d) - half(a, d, c, b))
        for a, c in itertools.product(fibres, repeat=2)
        for b, d in itertools.combinations(fibres, 2)
    )
