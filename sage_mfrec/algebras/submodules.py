"""
Small invariant subspaces of operators, by spinning eigenvectors, as in Parker's Meat-Axe.

The subspaces are invariant for all values of the parameters. Nothing relies on their being minimal.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from sage_mfrec import patience
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.ansatz import common_denominator, varying_atoms
from sage_mfrec.kernel.functions.signs import Sign
from sage_mfrec.kernel.linear import Echelon

from .ranges import parameters_of
from .sparse import Operator, Vector, combined, entries, image, mixture, span, with_entries
from .spectra import eigenvalues, factors, krylov, quotient

_MOST_SUMMED = 7


def constant_parts(operators: Iterable[Operator]) -> list[Operator]:
    """The coefficients of the monomials in the parameters."""
    found = []
    for operator in filter(None, operators):
        values = entries(operator)
        if not (symbols := parameters_of(values.values())):
            found.append(operator)
            continue
        bottom = common_denominator(list(values.values()))
        tops = {place: a * bottom for place, a in values.items()}
        atoms = varying_atoms(list(tops.values()), symbols)
        parts: dict[tuple[int, ...], dict[tuple[int, int], Expr]] = {}
        for place, a in tops.items():
            for monomial, c in a.collect(atoms).items():
                parts.setdefault(monomial, {})[place] = c
        found += map(with_entries, parts.values())
    return found


def _spun(operators: Sequence[Operator], vector: Vector, bound: int) -> list[Vector] | None:
    """The least invariant subspace with this vector, if its dimension is below the bound."""
    echelon, found = Echelon[int, Expr](), [vector]
    echelon.extend(vector)
    for known in found:
        patience.check()
        for x in operators:
            if len(found) >= bound:
                return None
            if echelon.extend(new := image(x, known)):
                found.append(new)
    return list(span(found).values()) if len(found) < bound else None


def eigenvectors(
    operators: Sequence[Operator], vectors: Sequence[Vector], sign: Sign | None
) -> Iterator[Vector]:
    """Vectors that one irreducible polynomial in an operator kills; with ``sign``, a real one."""
    for vector in vectors:
        for x in operators:
            powers, p = krylov(x, vector)
            if len(p) > 2:
                found = [v.polynomial() for v, _ in eigenvalues(p, sign)[0]] if sign else factors(p)
                for factor in sorted(found, key=len):
                    if len(factor) < len(p) and (rest := quotient(p, factor)):
                        yield combined(zip(rest, powers, strict=False))


def _sums(operators: Sequence[Operator], space: Sequence[Vector]) -> list[Operator]:
    """Commuting rotations show their common planes only in a sum."""
    acting = [x for x in operators if any(image(x, v) for v in space)]
    return [mixture([(1, x), (1, y)]) for x, y in itertools.combinations(acting[:_MOST_SUMMED], 2)]


def small_submodule(operators: Sequence[Operator], space: list[Vector], sign: Sign) -> list[Vector]:
    """An invariant subspace of an invariant space. Rational eigenvalues are tried first."""
    best = space
    for vector in space:
        if len(best) > 1:
            best = _spun(operators, vector, len(best)) or best
    for way, are_sums in itertools.product((None, sign), (False, True)):
        size = len(space) + 1
        while 1 + are_sums < len(best) < size:
            size = len(best)
            tried = _sums(operators, best) if are_sums else operators
            for vector in eigenvectors(
                tried, space if size == 2 else best[: 1 if are_sums else size], way
            ):
                if smaller := _spun(operators, vector, size):
                    best = smaller
                    break
    return best
