"""
Linear algebra: Gauss's method, and triangular systems, whose values go in one at a time.

The field is that of the entries: expressions, fractions, residues, real numbers or intervals. An
entry is false only if it is zero, and the caller chooses the pivots. The elimination is plain
Python because python-flint's matrices crash when an older FLINT was loaded first, as Debian's Sage
9.5 does. Its polynomials and numbers are not affected.

EXAMPLES::

    sage: from sage_mfrec.kernel import Ring, linear
    sage: R = Ring()
    sage: [a.scalar for a in linear.inverse([[R(2r), R(1r)], [R(0r), R(1r)]])[0]]
    [1/2, -1/2]
    sage: from flint import nmod
    sage: echelon = linear.Echelon()
    sage: [echelon.extend({0r: nmod(a, 7r), 1r: nmod(b, 7r)}) for a, b in ((1r, 2r), (4r, 1r))]
    [True, False]
"""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

from .field.expr import Expr, total
from .functions.calculus import substitute
from .functions.signs import Sign
from .symbols import DEFINED, Symbol

Key = TypeVar("Key")
Entry = TypeVar("Entry", bound=Any)
Matrix = Sequence[Sequence[Expr]]

_SHORT = 4
_WORTH_FACTORING = 40
_QUICK_TO_FACTOR = 3000


def linear_parts(equation: Expr, symbol: Symbol) -> tuple[Expr, Expr] | None:
    """``(a, b)`` if the numerator of ``equation`` is ``a * symbol + b``, with ``a`` nonzero."""
    top, ring = equation.numerator(), equation.ring
    if any(s.kind == DEFINED and symbol in ring(s).symbols() for s in top.atoms()):
        return None
    parts = top.collect([symbol])
    if max(parts, default=(0,)) != (1,):
        return None
    return parts[1,], parts.get((0,), ring.zero)


def solve_for(equation: Expr, symbol: Symbol) -> Expr | None:
    """The value of ``symbol`` at which ``equation`` vanishes, if it occurs linearly."""
    parts = linear_parts(equation, symbol)
    return None if parts is None else -parts[1] / parts[0]


def pseudo_remainder(a: Expr, b: Expr, symbol: Symbol) -> Expr:
    """The remainder of ``a``, times a power of the initial of ``b``, on division by ``b``."""
    (degree,), initial = max(b.collect([symbol]).items())
    while a and (top := max(a.collect([symbol]).items()))[0][0] >= degree:
        a = a * initial - top[1] * a.ring(symbol) ** (top[0][0] - degree) * b
    return a


def dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    """The scalar product."""
    return total(a[0].ring, [x * y for x, y in zip(a, b, strict=True)])


def solve(
    matrix: Sequence[Sequence[Entry]],
    right: Sequence[Sequence[Entry]],
    cost: Callable[[Any], int] = Expr.size,
) -> list[list[Entry]]:
    """
    ``matrix ** -1 * right``, by rows, with the first pivot of least ``cost`` in each column.

    Raise ``ZeroDivisionError`` if the matrix is singular.
    """
    n, echelon = len(matrix), Echelon[int, Entry]()
    rows = [dict(enumerate([*a, *b])) for a, b in zip(matrix, right, strict=True)]
    for j in range(n):
        rows = list(map(echelon.reduce, rows))
        if not (costs := [(cost(row[j]), k) for k, row in enumerate(rows) if j in row]):
            raise ZeroDivisionError("division by zero")
        _, k = min(costs)
        rows[0], rows[k] = rows[k], rows[0]
        echelon.add(rows.pop(0), j)
    rows = [echelon.reduce(echelon.rows.pop(j)) for j in range(n)]
    zero: Any = n and matrix[0][0] * 0
    return [[row.get(n + k, zero) for k in range(len(right[0]))] for row in rows]


def inverse(matrix: Matrix) -> list[list[Expr]]:
    """The inverse matrix."""
    ring, n = matrix[0][0].ring, len(matrix)
    return solve(matrix, [[ring(int(i == j)) for j in range(n)] for i in range(n)])


def determinant(matrix: Matrix) -> Expr:
    """The determinant, by expansion along the sparsest row."""
    if len(matrix) == 1:
        return matrix[0][0]
    i = min(range(len(matrix)), key=lambda i: sum(map(bool, matrix[i])))
    others = [row for k, row in enumerate(matrix) if k != i]
    terms = [
        a * determinant([[*row[:j], *row[j + 1 :]] for row in others]) * (-1) ** (i + j)
        for j, a in enumerate(matrix[i])
        if a
    ]
    return total(matrix[0][0].ring, terms)


class Echelon(Generic[Key, Entry]):
    """Sparse rows in echelon form, each under its pivot and scaled to 1 there."""

    def __init__(self) -> None:
        self.rows: dict[Key, dict[Key, Entry]] = {}

    def reduce(self, row: Mapping[Key, Entry]) -> dict[Key, Entry]:
        """The nonzero entries of ``row``, once the pivots are cleared."""
        result = {key: a for key, a in row.items() if a}
        for pivot, known in self.rows.items():
            if pivot in result:
                multiple = -result[pivot]
                for key, a in known.items():
                    if entry := result.pop(key) + multiple * a if key in result else multiple * a:
                        result[key] = entry
                result.pop(pivot, None)  # which rounding may have left
        return result

    def add(self, row: Mapping[Key, Entry], pivot: Key) -> None:
        """Append a reduced row."""
        scale = 1 / row[pivot]
        self.rows[pivot] = {key: a * scale for key, a in row.items()}

    def add_shortest(self, row: Mapping[Key, Entry]) -> Entry:
        """Append a reduced row with its shortest expression for the pivot, and return that."""
        pivot = min(row, key=lambda key: row[key].size())
        self.add(row, pivot)
        return row[pivot]

    def extend(self, row: Mapping[Key, Entry], choose: Callable[[Any], Key | None] = min) -> bool:
        """Reduce a row, and append it if ``choose`` finds a pivot in it. Tell whether it did."""
        row = self.reduce(row)
        if not row or (pivot := choose(row)) is None:
            return False
        self.add(row, pivot)
        return True

    def reduced(
        self, clean: Callable[[dict[Key, Entry]], dict[Key, Entry]] = dict
    ) -> dict[Key, dict[Key, Entry]]:
        """The rows, last first, each free of the other pivots. ``clean`` drops hidden zeros."""
        result = Echelon[Key, Entry]()
        for pivot, row in reversed(self.rows.items()):
            result.add(clean(result.reduce(row)), pivot)
        return result.rows


class Elimination(Generic[Key, Entry]):
    """
    The same for many short rows: ``values`` gives each pivot in terms of the other keys.

    A row meets only its own pivots, whose values are brought up to date on demand.
    """

    def __init__(self) -> None:
        self.values: dict[Key, dict[Key, Entry]] = {}

    def value(self, pivot: Key) -> dict[Key, Entry]:
        """A pivot in terms of the keys that are no pivots."""
        if not self.values.keys().isdisjoint(self.values[pivot]):
            self.values[pivot] = self.reduce(self.values[pivot])
        return self.values[pivot]

    def reduce(self, row: dict[Key, Entry]) -> dict[Key, Entry]:
        """A row without pivots."""
        result = {s: c for s, c in row.items() if s not in self.values}
        for pivot in [s for s in row if self.values.get(s)]:
            scale = row[pivot]
            for s, c in self.value(pivot).items():
                result[s] = result[s] + c * scale if s in result else c * scale
        return {s: c for s, c in result.items() if c}

    def add(self, row: dict[Key, Entry], pivot: Key) -> None:
        """Solve a reduced row."""
        scale = -1 / row[pivot] if len(row) > 1 else None
        self.values[pivot] = {s: c * scale for s, c in row.items() if s != pivot}


class Triangular:
    """
    Symbols solved for one after another. Calling it puts their values into an expression.

    ``chain`` keeps each value as it was found, and may refer to any other but itself. If
    ``staged``, the long values go in one at a time, into a factored expression, so that a
    cancellation happens before an expansion.
    """

    def __init__(self, staged: bool = False, sign_of: Sign | None = None) -> None:
        self._sign_of = sign_of
        self.chain: dict[Symbol, Expr] = {}
        self._staged = staged
        self._short: dict[Symbol, Expr] = {}

    def __contains__(self, symbol: Symbol) -> bool:
        return symbol in self.chain

    def __call__(self, a: Expr) -> Expr:
        return collections.deque(self.stages(a), maxlen=1)[0]

    def stages(self, a: Expr) -> Iterator[Expr]:
        """``a`` with the short values put in, and then after each long one, oldest first."""
        yield (a := self.shortened(a))
        while not self.chain.keys().isdisjoint(a.symbols()):
            symbol = next(s for s in self.chain if s in a.symbols())
            value = self.shortened(self.chain[symbol])
            if len(value.poly) > _WORTH_FACTORING and len(a.poly) < _QUICK_TO_FACTOR:
                a = a.factored()
            yield (a := self.shortened(substitute(a, {symbol: value}, self._sign_of)))

    def shortened(self, a: Expr) -> Expr:
        """``a`` with only the short values put in."""
        solved = sorted(self._short.keys() & a.symbols())
        for symbol in solved:
            self._short[symbol] = self.shortened(self._short[symbol])
        return substitute(a, {s: self._short[s] for s in solved}, self._sign_of) if solved else a

    def reach(self, a: Expr) -> list[Symbol]:
        """The symbols of ``a``, of their values, and so on."""
        found = sorted(a.symbols())
        for symbol in found:
            if symbol in self.chain:
                found += sorted(self.chain[symbol].symbols().difference(found))
        return found

    def assign(self, symbol: Symbol, value: Expr) -> None:
        """Record a value."""
        if not self._staged or value.size() <= _SHORT:
            self._short[symbol] = value
        self.chain[symbol] = value
