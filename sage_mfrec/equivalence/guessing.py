"""
A closed form for a function that is known by its Taylor series.

The function, a simple function of it, or its gradient is sought as a quotient of polynomials in the
variables and in some given functions: an approximation of Hermite and Padé with coefficients to
spare. This is a guess, and the caller confirms it by substitution.

EXAMPLES::

    sage: from sage_mfrec.equivalence.guessing import Guesser
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: R, x = Ring(), Symbol("base", "x")
    sage: derivatives = {(n,): R(int(factorial(n))) for n in range(7)}
    sage: bool(Guesser({x: R.zero}, [], 6r).guess(derivatives) - 1r/(1r - R(x)))
    False
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ

from sage_mfrec import patience
from sage_mfrec.kernel import Expr, substitute, total
from sage_mfrec.kernel.analysis.ansatz import antiderivative, common_denominator, dependencies
from sage_mfrec.kernel.analysis.series import Expansion, Series, SeriesAlgebra
from sage_mfrec.kernel.analysis.simple_points import sign_at
from sage_mfrec.kernel.field.length import in_characters, length
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import Sign, known_sign
from sage_mfrec.kernel.numerical.numerics import to_fmpq, to_rational
from sage_mfrec.kernel.symbols import AUXILIARY, Index, Symbol, factorial, indices, shifted, support

_SPARE = 2  # coefficients that a guess must predict
_SHORT = 12  # characters of a guess that ends the search
_MOST_IRRATIONAL = 60  # columns, if the coefficients are not all rational
_MOST_COLUMNS = 250
_INVERTIBLE = ("root", "exp", "log", "cos", "sin")
_VALUE = Symbol(AUXILIARY, "value")

Table = dict[Index, Expr]

_length = functools.partial(length, count=in_characters)


class Guesser:
    """Guesses from derivatives up to ``order`` at ``centre``, with the help of ``functions``."""

    def __init__(self, centre: dict[Symbol, Expr], functions: Sequence[Expr], order: int) -> None:
        self.centre, self.functions, self.order = centre, list(functions), order
        self.variables, self.ring = list(centre), next(iter(centre.values())).ring
        self.sign = sign_at(centre)

    def guess(self, table: Table, outer: Sequence[Expr] = ()) -> Expr | None:
        """
        A formula with these derivatives.

        ``outer`` lists functions of ``VALUE`` that may be simpler than the function itself.
        """
        found = []
        for candidate in self._candidates(table, outer):
            found.append(candidate)
            if _length(candidate) <= _SHORT:
                break
        return min(found, key=_length, default=None)

    def _candidates(self, table: Table, outer: Sequence[Expr]) -> Iterator[Expr]:
        """Formulas that fit. Some are mere approximants, and betray that by their length."""
        zero, value = (0,) * len(self.variables), self.ring(_VALUE)
        start = table.get(zero, self.ring.zero)
        if not any(sum(m) >= self.order - 1 for m in table):
            yield self._polynomial(table)
            return
        moved = self._rational({m: c for m, c in table.items() if m != zero}, self.order)
        if moved is not None:
            yield moved + start
        for function in [*outer, value**2, value**3]:
            with contextlib.suppress(NotRealError, ZeroDivisionError):
                image = self._rational(table, self.order, function)
                inverses = () if image is None else self._inverses(function, image, start)
                yield from itertools.islice((a for a in inverses if self._agrees(a, table)), 1)
        yield from filter(None, (method(table) for method in (self._by_gradient, self._quadratic)))

    def _agrees(self, a: Expr, table: Table) -> bool:
        """Whether a formula has the right value and gradient."""
        size, ring = len(self.variables), self.ring
        pairs = [
            (a, (0,) * size),
            *zip((partial(a, z) for z in self.variables), indices(size, 1), strict=True),
        ]
        return not any(
            substitute(b, self.centre, known_sign) - table.get(m, ring.zero) for b, m in pairs
        )

    def _inverses(self, function: Expr, image: Expr, start: Expr) -> Iterator[Expr]:
        """The solutions of ``function = image`` that could have the value ``start``."""
        ring, (atom,) = self.ring, function.atoms()
        if atom == _VALUE:
            root = elementary.root(image, function.factors[ring.numbers[atom]], self.sign)
            yield from (root, -root)
            return
        name, (argument,), degree = ring.definitions[atom]
        if name == "root":
            values = [image**degree]
        elif name in ("exp", "log"):
            values = [elementary.log(image, self.sign) if name == "exp" else elementary.exp(image)]
        else:
            other = elementary.root(1 - image * image, 2, self.sign)
            angle = elementary.FUNCTIONS["arctan"](
                other / image if name == "cos" else image / other
            )
            values = [angle, -angle]
        slope = partial(argument, _VALUE)
        for value in values if _VALUE not in slope.symbols() else ():
            yield (value - substitute(value, self.centre, known_sign)) / slope + start

    def _by_gradient(self, table: Table) -> Expr | None:
        ring, size = self.ring, len(self.variables)
        result = ring.zero
        for i, z in enumerate(self.variables):
            slope = self._rational(
                {shifted(m, i, -1): c for m, c in table.items() if m[i]}, self.order - 1
            )
            rest = None if slope is None else antiderivative(slope - partial(result, z), z)
            if rest is None:
                return None
            result += rest
        with contextlib.suppress(NotRealError, ZeroDivisionError):
            result = _relocated(result, self.sign)
            result += table.get((0,) * size, ring.zero) - substitute(
                result, self.centre, known_sign
            )
            return result if self._agrees(result, table) else None
        return None

    def _quadratic(self, table: Table) -> Expr | None:
        for parts in self._relations(table, self.order, self.ring(_VALUE), 2):
            c, b, a = parts
            with contextlib.suppress(NotRealError, ZeroDivisionError):
                root = elementary.root(b * b - a * c * 4, 2, self.sign)
                for candidate in ((root - b) / (a * 2), (-root - b) / (a * 2)):
                    if self._agrees(candidate, table):
                        return candidate
        return None

    def _polynomial(self, table: Table) -> Expr:
        offsets = [self.ring(z) - c for z, c in self.centre.items()]
        terms = (math.prod(map(pow, offsets, m), start=c / factorial(m)) for m, c in table.items())
        return total(self.ring, terms)

    def _rational(self, table: Table, order: int, function: Expr | None = None) -> Expr | None:
        if function is None and not any(sum(m) >= order - 1 for m in table):
            return self._polynomial(table)
        relations = self._relations(table, order, function or self.ring(_VALUE), 1)
        return min((-top / bottom for top, bottom in relations), key=_length, default=None)

    def _relations(
        self, table: Table, order: int, function: Expr, degree: int
    ) -> Iterator[list[Expr]]:
        """
        The coefficients of polynomials of this degree that a function of the series satisfies.
        """
        ring, own = self.ring, sorted({i for m in table for i in support(m)})
        algebra = SeriesAlgebra(ring, len(self.variables))
        point = {z: algebra.coordinate(i, c) for i, (z, c) in enumerate(self.centre.items())}
        point[_VALUE] = algebra.taylor(lambda m: table.get(m, ring.zero))
        expand = Expansion(algebra, point.get)
        rows = [(n, m) for n in range(order + 1) for m in indices(len(self.variables), n, own)]
        variables = [self.variables[i] for i in own]
        plain = [
            ring(z) - (0 if self.centre[z].is_rational() else self.centre[z]) for z in variables
        ]
        helpers = [
            a for a in self.functions if a.symbols().intersection(self.variables) <= {*variables}
        ]
        inside = {z for a in helpers for z in a.symbols()}
        rest = [a for a, z in zip(plain, variables, strict=True) if z not in inside]
        known: dict[tuple[object, ...], list[Expr]] = {}

        def column(a: Expr) -> list[Expr]:
            if (key := a.fingerprint()) not in known:
                known[key] = _coefficients(expand(a), rows)
            return known[key]

        for generators in [plain] + [rest + helpers, plain + helpers] * bool(helpers):
            for balance in (1, None) if degree == 1 else (1,):
                shapes = list(
                    itertools.islice(
                        _shapes(generators, degree, balance), min(len(rows) - _SPARE, _MOST_COLUMNS)
                    )
                )
                weights = _first_dependence([column(m * function**k) for m, k in shapes])
                parts = [
                    total(ring, [c * shapes[j][0] for j, c in weights.items() if shapes[j][1] == k])
                    for k in range(degree + 1)
                ]
                if not parts[-1]:
                    continue
                # A common factor that vanishes at the centre would hide the last coefficients.
                if not any(a.is_algebraic() for a in parts):
                    parts = [a / parts[-1] for a in parts]
                    parts = [a * common_denominator(parts) for a in parts]
                relation = total(ring, [a * function**k for k, a in enumerate(parts)])
                is_simple = degree > 1 or substitute(parts[-1], self.centre, known_sign)
                if is_simple and not any(column(relation)):
                    yield parts


def _relocated(a: Expr, sign: Sign) -> Expr:
    """``a`` with the arguments of its logarithms made positive, which changes a constant."""
    logs = {
        s: a.ring.definitions[s].arguments[0]
        for s in a.atoms()
        if s.name == "log" and s in a.ring.definitions
    }
    return substitute(a, {s: elementary.log(b * sign(b), sign) for s, b in logs.items()})


def _coefficients(series: Series, rows: Sequence[tuple[int, Index]]) -> list[Expr]:
    patience.check()
    tables = [series[n].collect(series.algebra.displacements) for n in range(rows[-1][0] + 1)]
    return [tables[n].get(m, series.algebra.ring.zero) for n, m in rows]


def _shapes(
    generators: Sequence[Expr], degree: int, balance: int | None
) -> Iterator[tuple[Expr, int]]:
    """Monomials with powers of the unknown, lowest first; with no ``balance``, for a polynomial."""
    ring = generators[0].ring
    bounds = [
        relation.degree - 1 if (relation := ring.relations.get(min(a.variables()))) else math.inf
        for a in generators
    ]
    for n in range(_MOST_COLUMNS):
        exponents = (
            m for m in indices(len(generators), n) if all(map(lambda e, b: e <= b, m, bounds))
        )
        monomials = [math.prod(map(pow, generators, m), start=ring.one) for m in exponents]
        for k in range(degree + 1 if balance or not n else 1):
            yield from ((m, k) for m in monomials)


def _first_dependence(columns: Sequence[Sequence[Expr]]) -> dict[int, Expr]:
    """The weights of the shortest dependent initial run. Sage's rational matrices are faster."""
    if not columns:
        return {}
    ring = columns[0][0].ring
    if not all(a.is_rational() for column in columns for a in column):
        return next(dependencies(columns[:_MOST_IRRATIONAL], ()), {})
    table = matrix(QQ, [[to_rational(a.scalar) for a in column] for column in columns]).transpose()
    echelon = table.echelon_form()
    last = next((j for j in range(len(columns)) if j not in echelon.pivots()), None)
    if last is None:
        return {}
    return {last: ring.one} | {
        j: ring(to_fmpq(-echelon[j, last])) for j in range(last) if echelon[j, last]
    }


def outer_functions(
    functions: Sequence[Expr], variable: Symbol, moved: Callable[[Expr], Expr]
) -> list[Expr]:
    """Those of the functions that depend on one variable alone, as functions of the value."""
    own = [
        moved(a)
        for a in functions
        if {s for s in a.symbols() if s.kind == variable.kind} == {variable}
    ]
    renamed = (substitute(a, {variable: a.ring(_VALUE)}) for a in own)
    return [a for a in renamed if len(a.atoms()) == 1 and a.atoms()[0].name in _INVERTIBLE]
