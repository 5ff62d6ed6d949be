"""
The equivalence of two objects whose symmetries are transitive on the base, by algebra alone.

A map that sends one point to another gives an isomorphism of the Lie algebras that respects the
isotropy. Conversely, by Lie's theorems, each such isomorphism comes from one map. That sends the
first object to the second if it does so over the one point. So the maps are the points of a variety
of matrices, and where this is empty there is none.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from sage_mfrec.algebras import sparse
from sage_mfrec.algebras.brackets import StructureConstants
from sage_mfrec.algebras.sparse import Operator, Vector
from sage_mfrec.geometries.structures import Structure
from sage_mfrec.involution.varieties import Inconsistent
from sage_mfrec.involution.variety_points import points
from sage_mfrec.kernel import Expr, adopt, linear, substitute, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import Index, Symbol, factorial
from sage_mfrec.quadratures.local import varies
from sage_mfrec.symmetries.at_point import SymmetryJets

from .affine_maps import entry, identities, of_entries

Subspace = list[Vector]

_SOLUTIONS = 2
_MOST_SUBSPACES = 12  # from which others are derived


def _orthogonal(algebra: StructureConstants, forms: Sequence[Vector]) -> Subspace:
    keys = range(len(algebra.basis))
    return list(sparse.solutions(algebra.ring, sparse.span(forms), keys).values())


def _derived(algebra: StructureConstants, first: Subspace, second: Subspace) -> list[Subspace]:
    """The brackets of two subspaces, their intersection, and what brackets one into the other."""
    actions, forms = list(map(algebra.action, first)), _orthogonal(algebra, second)
    return [
        [sparse.image(x, w) for x in actions for w in second],
        _orthogonal(algebra, [*_orthogonal(algebra, first), *forms]),
        _orthogonal(
            algebra, [sparse.image(x, f) for x in map(sparse.transposed, actions) for f in forms]
        ),
    ]


def _subspaces(ends: Sequence[SymmetryJets]) -> list[list[Subspace]]:
    """Pairs that each isomorphism relates. Raise ``Inconsistent`` if two dimensions differ."""
    algebras, seen, found = [end.algebra for end in ends], set[object](), list[list[Subspace]]()

    def take(ours: Sequence[Subspace], theirs: Sequence[Subspace]) -> None:
        for pair in itertools.zip_longest(ours, theirs, fillvalue=list[Vector]()):
            one, other = (list(sparse.span(own).values()) for own in pair)
            if len(one) != len(other):
                raise Inconsistent
            key = tuple(frozenset((i, a.fingerprint()) for i, a in v.items()) for v in one + other)
            if key not in seen:
                seen.add(key)
                found.append([one, other])

    size = len(ends[0].variables)
    take(*([[], a.basis, a.basis[size:], *a.ideals()] for a in algebras))
    take(*([_orthogonal(a, list(map(a.killing, a.basis)))] for a in algebras))
    for k, pair in enumerate(found):
        for other in found[: k + 1] if k < _MOST_SUBSPACES else ():
            take(*map(_derived, algebras, pair, other))
    return found


def _general_matrix(first: SymmetryJets, second: SymmetryJets) -> Operator:
    """That which relates the subspaces."""
    ring, size, echelon = (
        first.ring,
        range(len(first.keys)),
        linear.Elimination[tuple[int, int], Expr](),
    )
    for ours, theirs in _subspaces([first, second]):
        for form, v in itertools.product(_orthogonal(second.algebra, theirs), ours):
            row = {(i, j): a * b for i, a in form.items() for j, b in v.items()}
            if row := echelon.reduce(row):
                echelon.add(row, max(row))
    rows = {(i, j): echelon.reduce({(i, j): ring.one}) for i in size for j in size}
    return sparse.with_entries(
        {
            key: total(ring, [a * ring(entry(*k)) for k, a in row.items()])
            for key, row in rows.items()
        }
    )


def _degree(a: Expr, variables: Sequence[Symbol], low: int, high: int) -> Expr:
    """The terms of a polynomial with degrees in a range."""
    terms = []
    for multi, c in a.collect(variables).items():
        if low <= sum(multi) <= high:
            for z, k in zip(variables, multi, strict=True):
                c *= a.ring(z) ** k
            terms.append(c)
    return total(a.ring, terms)


def taylor(first: SymmetryJets, second: SymmetryJets, matrix: Operator, order: int) -> list[Expr]:
    """The increments of the map, from ``v_i(map) = w_i`` and Euler's identity, degree by degree."""
    ring, variables = first.ring, first.variables
    ours, theirs = (end.polynomials(order - 1) for end in (first, second))
    images = [
        sparse.combined((a, theirs[k]) for k, a in matrix[i].items()) for i in range(len(variables))
    ]
    found = dict.fromkeys(variables, ring.zero)
    for n in range(order):
        known = dict(found)
        for z, a in known.items():
            slopes = [partial(a, x) for x in variables]
            errors = [
                substitute(_degree(w.get(z, ring.zero), variables, 0, n), known)
                - linear.dot(slopes, list(v.values()))
                for v, w in zip(ours, images, strict=False)
            ]
            rates = [_degree(b, variables, n, n) for b in errors]
            found[z] += linear.dot(rates, list(map(ring, variables))) / (n + 1)
    return list(found.values())


def is_decidable(ends: Sequence[SymmetryJets]) -> bool:
    """Whether the equations over the points are polynomial."""
    return _is_rational(ends) or not any(end.one.tangency.rank for end in ends)


def _is_rational(ends: Sequence[SymmetryJets]) -> bool:
    """In the variables along the fibre."""
    return not any(
        varies(a.ring(s), end.one.section.parameters[len(end.variables) :])
        for end in ends
        for a in end.one.section.components
        for s in a.defined()
    )


class Isomorphisms:
    """Those that come from a map of the objects. It raises ``Inconsistent`` if there is none."""

    def __init__(self, structure: Structure, first: SymmetryJets, second: SymmetryJets) -> None:
        self.structure, self.first, self.second = structure, first, second
        self.variety, self.matrix = of_entries(first.ring), _general_matrix(first, second)
        if len(self.matrix) < len(first.keys):
            raise Inconsistent
        self.variety.exclude(self._minor(len(first.variables)))
        self.variety.exclude(self._minor(len(first.keys)))
        brackets = self._brackets()
        if structure.depth == 1:
            self.variety.impose(brackets + self._over_point())
        else:
            self.variety.impose(brackets)
            self.variety.impose(self._over_point())

    def _minor(self, size: int) -> Expr:
        zero = self.first.ring.zero
        columns = [[self.matrix[j].get(i, zero) for i in range(size)] for j in range(size)]
        return linear.determinant(columns)

    def _brackets(self) -> list[Expr]:
        """The matrix keeps them, and so Killing's form, which shortens the elimination."""
        ours, theirs, matrix = self.first.algebra, self.second.algebra, self.matrix
        errors = (
            sparse.difference(
                sparse.image(x, matrix[j]), sparse.image(matrix, ours.ad[i].get(j, {}))
            )
            for i, x in ((i, theirs.action(v)) for i, v in matrix.items())
            for j in range(i)
        )
        lowered = {i: theirs.killing(v) for i, v in matrix.items()}
        products = (
            sparse.pairing(ours.ring, lowered[i], matrix[j]) - form.get(j, 0)
            for i, form in enumerate(map(ours.killing, ours.basis))
            for j in range(i + 1)
        )
        return [*(a for error in errors for a in error.values()), *filter(None, products)]

    def _over_point(self) -> list[Expr]:
        """On the whole fibre; or at one point of it, which the symmetries move to the others."""
        first, second, ring = self.first, self.second, self.first.ring
        matrix = sparse.mapped(self.variety.reduce, self.matrix)
        if len(matrix) < len(self.matrix):
            raise Inconsistent
        increments = taylor(first, second, matrix, self.structure.depth)
        tables = [a.collect(first.variables) for a in increments]
        parameters, size = first.one.section.parameters, len(first.variables)
        free = parameters[size:] if _is_rational([first, second]) else []
        equations = list[Expr]()

        def jet(i: int, multi: Index) -> Expr:
            if not any(multi):
                return second.place[first.variables[i]]
            return self.variety.reduce(tables[i].get(multi, ring.zero)) * factorial(multi)

        def over(end: SymmetryJets) -> list[Expr]:
            section = end.one.section
            own = {z: adopt(section.ring, a) for z, a in end.place.items() if z not in free}
            return [adopt(ring, substitute(a, own, known_sign)) for a in section.components]

        def target(image: list[Expr]) -> list[Expr]:
            place, values = dict(zip(parameters, image, strict=True)), over(second)
            equations.extend(a - second.place[z] for z, a in place.items() if z not in free)
            return [substitute(a, place) for a in values[len(parameters) :]]

        errors = self.structure.errors(jet, over(first), target)
        return equations + identities(errors, free)

    def is_proof(self) -> bool:
        """Whether the variety has a point for sure: no root may depend on the others."""
        return self.variety.ideal is None or self.variety.ideal.is_faithful()

    def real_matrix(self) -> Operator | None:
        """One near the identity, and rational if the first few allow it."""
        ring, size, found = self.first.ring, len(self.first.variables), []
        for is_diagonal in (False, True):
            keys = sorted(
                sparse.entries(self.matrix),
                key=lambda k: (max(k) >= size, (k[0] == k[1]) != is_diagonal, k),
            )
            wishes = [(self.matrix[j][i], ring(int(i == j))) for i, j in keys]
            for cut in itertools.islice(points(self.variety, wishes), _SOLUTIONS):
                found.append(matrix := sparse.mapped(cut.reduce, self.matrix))
                if not any(a.defined() for a in sparse.entries(matrix).values()):
                    return matrix
        return next(iter(found), None)
