"""Sparse vectors and operators with exact entries. An operator lists its nonzero columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from sage_mfrec import patience
from sage_mfrec.kernel import Expr, Ring, total
from sage_mfrec.kernel.linear import Echelon

Key = TypeVar("Key")
Vector = dict[int, Expr]
Operator = dict[int, Vector]


def combined(terms: Iterable[tuple[Any, Mapping[Key, Expr]]]) -> dict[Key, Expr]:
    """The sum of multiples of vectors."""
    summands: dict[Key, list[Expr]] = {}
    for c, vector in terms:
        if c:
            for i, a in vector.items():
                summands.setdefault(i, []).append(a if isinstance(c, int) and c == 1 else a * c)
    return {i: a for i, parts in summands.items() if (a := total(parts[0].ring, parts))}


def times(c: Any, vector: Mapping[Key, Expr]) -> dict[Key, Expr]:
    """A multiple of a vector."""
    return combined([(c, vector)])


def difference(v: Mapping[Key, Expr], w: Mapping[Key, Expr]) -> dict[Key, Expr]:
    """``v - w``."""
    return combined([(1, v), (-1, w)])


def pairing(ring: Ring, covector: Mapping[Key, Expr], vector: Mapping[Key, Expr]) -> Expr:
    """The value of a linear form."""
    return total(ring, [a * vector[i] for i, a in covector.items() if i in vector])


def image(operator: Operator, vector: Vector) -> Vector:
    """The value of an operator."""
    return combined((a, operator[j]) for j, a in vector.items() if j in operator)


def mixture(terms: Sequence[tuple[Any, Operator]]) -> Operator:
    """The sum of multiples of operators."""
    columns = sorted({j for c, operator in terms if c for j in operator})
    sums = ((j, combined((c, x[j]) for c, x in terms if j in x)) for j in columns)
    return {j: column for j, column in sums if column}


def composed(first: Operator, second: Operator) -> Operator:
    """The product."""
    return {j: column for j, v in second.items() if (column := image(first, v))}


def commutator(first: Operator, second: Operator) -> Operator:
    """The bracket."""
    return mixture([(1, composed(first, second)), (-1, composed(second, first))])


def entries(operator: Operator) -> dict[tuple[int, int], Expr]:
    """The entries by row and column."""
    return {(i, j): a for j, column in operator.items() for i, a in column.items()}


def with_entries(values: Mapping[tuple[int, int], Expr]) -> Operator:
    """The operator with these entries."""
    operator: Operator = {}
    for (i, j), a in values.items():
        if a:
            operator.setdefault(j, {})[i] = a
    return operator


def transposed(operator: Operator) -> Operator:
    """The action on linear forms."""
    return with_entries({(j, i): a for (i, j), a in entries(operator).items()})


def mapped(change: Callable[[Expr], Expr], operator: Operator) -> Operator:
    """The operator with each entry changed."""
    return with_entries({place: change(a) for place, a in entries(operator).items()})


def span(vectors: Iterable[Mapping[Key, Expr]]) -> dict[Key, dict[Key, Expr]]:
    """The reduced echelon basis, each vector under its first index."""
    echelon = Echelon[Any, Expr]()
    for vector in vectors:
        patience.check()
        echelon.extend(vector)
    return dict(sorted(echelon.reduced().items()))


def solutions(
    ring: Ring, basis: Mapping[Key, Mapping[Key, Expr]], keys: Iterable[Key]
) -> dict[Key, dict[Key, Expr]]:
    """The common zeros of forms in reduced echelon form: one for each index that is no pivot."""
    return {
        j: {j: ring.one} | {i: -form[j] for i, form in basis.items() if j in form}
        for j in keys
        if j not in basis
    }
