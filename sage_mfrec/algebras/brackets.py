"""
A Lie algebra by its structure constants, with its radical and its adjoint action.

EXAMPLES::

    sage: from sage_mfrec.algebras.brackets import of_fields
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: x = Symbol("base", "x"); R = Ring()
    sage: list(map(len, of_fields([[R.one], [R(x)]], [x]).ideals()))
    [2, 1, 0]
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from sage_mfrec.kernel import Expr, Ring, adopt, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.symbols import Symbol

from .ranges import Assumed
from .sparse import Operator, Vector, entries, image, mixture, pairing, solutions, span, transposed
from .spectra import Mode, expansion


class NotClosed(Exception):
    """The fields with these numbers have a bracket outside the span."""


class StructureConstants:
    """``ad[i][j]`` is the bracket of two basis vectors, if that is not zero."""

    def __init__(self, ring: Ring, ad: list[Operator], generic: Assumed) -> None:
        self.ring, self.ad, self.generic = ring, ad, generic
        self.basis = [{i: ring.one} for i in range(len(ad))]

    def action(self, v: Vector) -> Operator:
        """The bracket with a vector."""
        return mixture([(a, self.ad[i]) for i, a in v.items()])

    def conjugate(self, i: int, j: int) -> list[tuple[Mode, Vector]]:
        """``Ad(exp(t*v_i)) v_j``, which is ``v_j - t*[v_i, v_j] + ...`` in Olver's book."""
        return expansion(mixture([(-1, self.ad[i])]), self.basis[j], reference_sign)

    def _brackets(self, first: Iterable[Vector], second: Sequence[Vector]) -> list[Vector]:
        return list(span(image(x, w) for x in map(self.action, first) for w in second).values())

    def killing(self, v: Vector) -> Vector:
        """Killing's form, with one argument given."""
        own = entries(transposed(self.action(v)))
        return {i: a for i, x in enumerate(self.ad) if (a := pairing(self.ring, own, entries(x)))}

    def ideals(self) -> list[list[Vector]]:
        """The radical ``r``, then ``[g, r]``, which is nilpotent, and its lower central series."""
        forms = span(map(self.killing, self._brackets(self.basis, self.basis)))
        radical = list(solutions(self.ring, forms, range(len(self.basis))).values())
        chain = [radical, self._brackets(self.basis, radical)]
        while chain[-1]:
            chain.append(self._brackets(chain[1], chain[-1]))
        return chain


def _of_relations(relations: Iterable[dict[int, Expr]], size: int, ring: Ring) -> dict[int, Vector]:
    """The vectors after the first ``size``, by their numbers, as combinations of these."""
    found = {}
    for relation in relations:
        last = max(relation)
        if all(i < size or i == last for i in relation):
            found[last - size] = {i: -adopt(ring, a) for i, a in relation.items() if a and i < size}
    return found


def of_fields(fields: Sequence[Sequence[Expr]], point: Sequence[Symbol]) -> StructureConstants:
    """The algebra with a basis of vector fields, whose components are in one ring."""
    own, size = fields[0][0].ring, len(fields)
    slopes = [[[partial(a, z) for z in point] for a in field] for field in fields]

    def along(i: int, j: int, k: int) -> Expr:
        return total(own, [a * b for a, b in zip(fields[i], slopes[j][k], strict=True) if a and b])

    brackets = {
        (i, j): bracket
        for i, j in itertools.combinations(range(size), 2)
        if any(bracket := [along(i, j, k) - along(j, i, k) for k in range(len(point))])
    }
    ring, generic = Ring(), Assumed()
    found = _of_relations(dependencies([*fields, *brackets.values()], point, generic), size, ring)
    ad: list[Operator] = [{} for _ in fields]
    for number, (i, j) in enumerate(brackets):
        if number not in found:
            raise NotClosed(i, j)
        if found[number]:
            ad[i][j], ad[j][i] = found[number], {k: -a for k, a in found[number].items()}
    return StructureConstants(ring, ad, generic)


def coordinates_in(
    fields: Sequence[Sequence[Expr]], field: Sequence[Expr], point: Sequence[Symbol], ring: Ring
) -> Vector | None:
    """The constants, in ``ring``, that make a field of the basis, if there are any."""
    return _of_relations(dependencies([*fields, field], point), len(fields), ring).get(0)
