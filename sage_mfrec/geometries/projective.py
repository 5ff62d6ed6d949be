r"""
The normal Cartan connection of `y'' = F(x, y, p)`, and its reduction.

The connection is a matrix of forms, up to scalars, whose structure group is that of the upper
triangular matrices: E. Cartan, *Sur les variétés à connexion projective*, Bull. Soc. Math. France
52 (1924). If `F` is cubic in `p`, it lives on the plane, where its curvature has a kernel.

The three unipotent parameters are normalized one at a time, each by an invariant that is linear in
it. The diagonal ones are not: a function keeps its *weight* under them, so that no root is taken.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.ode_point().equivalence("y'' = 6*y^2 + x", "y'' = 2*y^3 + x*y").reason()
    'The relative invariant ... vanishes on the first, and not on the second.'
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from sage_mfrec.kernel import Expr, adopt, is_zero, linear, substitute, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.quadratures.local import varies
from sage_mfrec.submanifolds.sections import Section

Entry = tuple[int, int]
Weight = tuple[int, int]
Form = dict[Symbol, Expr]
Connection = dict[Entry, Form]

_ENTRIES = [(i, j) for i in range(3) for j in range(3)]
_PARAMETERS = {Symbol(AUXILIARY, "gauge", entry): entry for entry in ((0, 1), (1, 2), (0, 2))}
_LETTERS = {(1, 0): "1", (2, 0): "2", (2, 1): "3", (0, 1): "4", (1, 2): "5", (0, 2): "6"}


class Relative(NamedTuple):
    """A function that the diagonal matrices scale, with these powers of their last two entries."""

    value: Expr
    weight: Weight


def weight_of(*entries: Entry, against: Sequence[Entry] = ()) -> Weight:
    """That of a product of forms over another."""
    signed = [*((e, 1) for e in entries), *((e, -1) for e in against)]
    first, second = (sum(k * ((j == n) - (i == n)) for (i, j), k in signed) for n in (1, 2))
    return first, second


def name_of_derivative(name: str, e: Entry = (1, 0)) -> str:
    """As ``L_12``, for the derivatives along the first and the second field."""
    return name + "_" * (name.endswith(")") or "_" not in name) + _LETTERS[e]


def _combined(terms: Sequence[tuple[Expr, Form]]) -> Form:
    return {z: total(terms[0][0].ring, [c * form[z] for c, form in terms]) for z in terms[0][1]}


def _normal_connection(right: Expr, x: Symbol, y: Symbol, p: Symbol) -> Connection:
    """In the gauge whose lower entries are the contact forms."""
    ring, one, zero = right.ring, right.ring.one, right.ring.zero
    basis = [
        {x: one, y: zero, p: zero},
        {x: -ring(p), y: one, p: zero},
        {x: -right, y: zero, p: one},
    ]
    slope = partial(right, p)
    k = partial(slope, p) / 4
    along = partial(k, x) + ring(p) * partial(k, y) + right * partial(k, p)
    r, s = (partial(slope, y) - along) / 3, partial(k, p) / 3
    rows = {
        (0, 1): (partial(right, y), r * 2, k),
        (0, 2): (r, partial(r, p) * 2 - partial(k, y) + k * k, s),
        (1, 1): (slope, k, zero),
        (1, 2): (k, s * 2, zero),
        (1, 0): (one, zero, zero),
        (2, 0): (zero, one, zero),
        (2, 1): (zero, zero, one),
    }
    return {e: _combined(list(zip(rows.get(e, (zero,) * 3), basis, strict=True))) for e in _ENTRIES}


def _curvature(connection: Connection, entry: Entry, a: Symbol, b: Symbol) -> Expr:
    (i, j), form = entry, connection[entry]
    pairs = [(connection[i, k], connection[k, j]) for k in range(3)]
    terms = [first[a] * second[b] - first[b] * second[a] for first, second in pairs]
    return total(form[a].ring, [partial(form[b], a), -partial(form[a], b), *terms])


def _gauged(connection: Connection, h: list[list[Expr]]) -> Connection:
    inverse, variables = linear.inverse(h), list(connection[0, 0])
    right = {}
    for i, j in _ENTRIES:
        moved = {z: partial(h[i][j], z) for z in variables}
        terms = [(h[k][j], connection[i, k]) for k in range(3)]
        right[i, j] = _combined([(h[0][0].ring.one, moved), *terms])
    return {
        (i, j): _combined([(inverse[i][k], right[k, j]) for k in range(3)]) for i, j in _ENTRIES
    }


class ProjectiveStructure:
    """
    The reduction on the ``variables``: those of the plane if the equation is cubic.

    ``invariants`` has the relative ones by name. They depend on the ``free`` parameters. An
    equation that ``is_flat`` has none.
    """

    def __init__(self, right: Expr, variables: Sequence[Symbol]) -> None:
        self.ring, (x, y, p) = right.ring, variables
        connection, fourth = _normal_connection(right, x, y, p), right
        for _ in range(4):
            fourth = partial(fourth, p)
        self.is_cubic = is_zero(fourth)
        self.variables = [x, y] if self.is_cubic else [x, y, p]
        self.invariants: dict[str, Relative] = {}
        self.horizontal = [(1, 0), (2, 0), (2, 1)][: len(self.variables)]
        self.is_flat = False
        if self.is_cubic:
            connection = self._on_plane(connection, p)
        else:
            self.invariants["T"] = Relative(fourth, weight_of((1, 2), against=[(2, 0), (2, 1)]))
        self.free = [] if self.is_flat else list(_PARAMETERS)
        self.connection = connection
        if self.free:
            zero = dict.fromkeys(self.free, self.ring.zero)
            h = [[self.ring(int(i == j)) for j in range(3)] for i in range(3)]
            for u, (i, j) in _PARAMETERS.items():
                h[i][j] = self.ring(u)
            self.connection = _gauged({e: form | zero for e, form in connection.items()}, h)
            self._frame()

    def _on_plane(self, connection: Connection, p: Symbol) -> Connection:
        """In a gauge whose first direction is the kernel of Liouville's form."""
        ring, (x, y) = self.ring, self.variables
        plane = {
            e: {z: substitute(form[z], {p: ring.zero}) for z in (x, y)}
            for e, form in connection.items()
        }
        first, second = (_curvature(plane, (0, j), x, y) for j in (1, 2))
        self.is_flat = is_zero(first) and is_zero(second)
        if self.is_flat:
            return plane
        if is_zero(second):
            columns, value = [[ring.zero, ring.one], [ring.one, ring.zero]], -first
        else:
            slope = -first / second
            scale = slope.denominator()
            columns, value = [[scale, ring.zero], [slope * scale, ring.one]], second * scale
        self.invariants["L"] = Relative(value, weight_of((0, 2), against=[(1, 0), (2, 0)]))
        return _gauged(
            plane, [[ring.one, ring.zero, ring.zero], *([ring.zero, *row] for row in columns)]
        )

    def _frame(self) -> None:
        """The horizontal fields, and on them the forms that have become dependent."""
        basis = [*self.horizontal, *map(_PARAMETERS.__getitem__, self.free)]
        coordinates = [*self.variables, *self.free]
        inverse = linear.inverse([[self.connection[e][z] for z in coordinates] for e in basis])
        self.fields = {
            e: {z: row[k] for z, row in zip(coordinates, inverse, strict=True)}
            for k, e in enumerate(self.horizontal)
        }
        for entry, e in itertools.product((e for e in _LETTERS if e not in basis), self.horizontal):
            name = f"w{_LETTERS[entry]}{_LETTERS[e]}"
            self.invariants[name] = Relative(self._on(entry, e), weight_of(entry, against=[e]))

    def _on(self, entry: Entry, e: Entry) -> Expr:
        return total(self.ring, [self.connection[entry][z] * a for z, a in self.fields[e].items()])

    def mark(self, v: Form) -> None:
        """Take a vector field as a part of the structure."""
        for e in self.horizontal:
            value = total(self.ring, [self.connection[e][z] * a for z, a in v.items()])
            self.invariants[f"v{_LETTERS[e]}"] = Relative(value, weight_of(e))

    def derivatives(self, name: str, f: Relative) -> dict[str, Relative]:
        """The covariant derivatives."""
        slopes, found = {z: partial(f.value, z) for z in self.fields[1, 0]}, {}
        for e, field in self.fields.items():
            rates = [
                (self._on((0, 0), e) - self._on((n, n), e)) * k
                for n, k in enumerate(f.weight, 1)
                if k
            ]
            terms = [*(a * field[z] for z, a in slopes.items()), f.value * total(self.ring, rates)]
            first, second = weight_of(against=[e])
            weight = f.weight[0] + first, f.weight[1] + second
            found[name_of_derivative(name, e)] = Relative(total(self.ring, terms), weight)
        return found

    def differentiate(self, names: Sequence[str]) -> None:
        """List the derivatives of some invariants."""
        for name in names:
            self.invariants |= self.derivatives(name, self.invariants[name])

    def solution(self, name: str, u: Symbol) -> Expr | None:
        """The value of a parameter that makes an invariant zero, if its coefficient holds none."""
        a = self.invariants[name].value
        slope = partial(a, u)
        return None if varies(slope, self.free) or is_zero(slope) else self.ring(u) - a / slope

    def normalize(self, u: Symbol, value: Expr) -> None:
        """Restrict everything to a value of one parameter."""
        self.free.remove(u)
        slopes = {z: partial(value, z) for z in [*self.variables, *self.free]}
        for e, form in self.connection.items():
            own = {z: substitute(a, {u: value}) for z, a in form.items()}
            self.connection[e] = {z: own[z] + own[u] * a for z, a in slopes.items()}
        for name, f in self.invariants.items():
            self.invariants[name] = f._replace(value=substitute(f.value, {u: value}))
        self._frame()

    def coframe(self) -> list[tuple[Form, Weight]]:
        """The forms on the variables, with their weights."""
        return [(self.connection[e], weight_of(e)) for e in self.horizontal]


def structure_of(section: Section) -> ProjectiveStructure:
    """That of a graph, in a ring of its own."""
    return ProjectiveStructure(
        adopt(section.ring.sibling(), section.components[-1]), section.parameters
    )
