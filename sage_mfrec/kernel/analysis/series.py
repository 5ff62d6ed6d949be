"""
Power series in several variables, computed one homogeneous component at a time.

Each component of a product, a power or a composite needs only those of its operands up to its own
degree. So a series may be defined in terms of itself, and hold unknowns that later equations give.

EXAMPLES::

    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.analysis.series import SeriesAlgebra
    sage: R = Ring(); algebra = SeriesAlgebra(R, 1r)
    sage: algebra.inverse(algebra.coordinate(0r, R.one)).derivatives(3r)[3r,].scalar
    -6
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

from flint import fmpq

from sage_mfrec.kernel import linear
from sage_mfrec.kernel.field.expr import Expr, sum_of_products, total
from sage_mfrec.kernel.field.given_functions import Given, as_given
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import lawful, partial, substitute
from sage_mfrec.kernel.symbols import (
    AUXILIARY,
    BASE,
    DEFINED,
    FIXED,
    JET,
    PART,
    Index,
    Symbol,
    factorial,
    indices,
    shifted,
    support,
)
from sage_mfrec.resources import spend

_DATA = (BASE, FIXED, JET)
_COMPONENT = 1000  # the effort of the bookkeeping, which is all the work on rational numbers


def _unchanged(a: Expr) -> Expr:
    return a


class Series:
    """A lazy series. ``series[d]`` is a form of degree ``d`` in the displacements."""

    def __init__(self, algebra: SeriesAlgebra, component: Callable[[int], Expr]) -> None:
        self.algebra, self._component = algebra, component
        self.known: dict[int, Expr] = {}

    def __getitem__(self, degree: int) -> Expr:
        if (a := self.known.get(degree)) is None:
            spend(_COMPONENT)
            self.known[degree] = a = self.algebra.solved(self._component(degree))
            if self.algebra.solved is not _unchanged and self.algebra.is_open(a):
                self.algebra.open.append((self, degree))
        return a

    def nonzero_derivatives(self, order: int) -> dict[Index, Expr]:
        """The derivatives of exactly this order at the centre that are not zero."""
        parts = self[order].collect(self.algebra.displacements)
        return {multi: a * factorial(multi) for multi, a in parts.items()}

    def derivatives(self, order: int) -> dict[Index, Expr]:
        """All derivatives of exactly this order at the centre."""
        found, algebra = self.nonzero_derivatives(order), self.algebra
        multis = indices(len(algebra.displacements), order)
        return {multi: found.get(multi, algebra.ring.zero) for multi in multis}


class SeriesAlgebra:
    """
    Series about one point.

    Their coefficients may hold unknowns, which ``solved`` replaces as their values become
    known. That is how a normalization enters before the next prolongation.
    """

    def __init__(
        self, ring: Ring, dimension: int, solved: Callable[[Expr], Expr] = _unchanged
    ) -> None:
        self.ring = ring
        self.displacements = [Symbol(AUXILIARY, "t", (i,)) for i in range(dimension)]
        self.open: list[tuple[Series, int]] = []  # the components that may hold unknowns
        self.solved = solved

    def refresh(self) -> None:
        """Put the unknowns that were solved meanwhile into all that has been computed."""
        for series, degree in self.open[:]:
            series.known[degree] = self.solved(series.known[degree])
        self.open = [(series, d) for series, d in self.open if self.is_open(series.known[d])]

    def is_open(self, a: Expr) -> bool:
        """Whether ``a`` holds more than displacements and the data of a submanifold."""
        return any(s.kind not in _DATA and s not in self.displacements for s in a.symbols())

    def constant(self, value: Expr) -> Series:
        """The constant series."""
        return Series(self, lambda d: self.ring.zero if d else value)

    def coordinate(self, i: int, centre: Expr) -> Series:
        """The variable number ``i``."""
        parts = {0: centre, 1: self.ring(self.displacements[i])}
        return Series(self, lambda d: parts.get(d, self.ring.zero))

    def taylor(
        self, derivative: Callable[[Index], Expr], within: Sequence[int] | None = None
    ) -> Series:
        """The series with these derivatives at the centre, in the variables ``within``."""
        ring, steps = self.ring, self.displacements

        def component(d: int) -> Expr:
            values = ((m, derivative(m)) for m in indices(len(steps), d, within))
            return total(ring, [c * self._monomial(m) for m, c in values if c])

        return Series(self, component)

    def _monomial(self, multi: Index) -> Expr:
        """A product of displacements, over the factorials of its exponents."""
        ring = self.ring
        powers = {ring.number(t): k for t, k in zip(self.displacements, multi, strict=True) if k}
        return Expr(ring, fmpq(1, factorial(multi)), ring.unit, powers)

    def combination(self, series: Sequence[Series], weights: Sequence[fmpq | int]) -> Series:
        """The linear combination with rational weights."""
        pairs = list(zip(series, weights, strict=True))
        return Series(self, lambda d: total(self.ring, [a[d] * c for a, c in pairs]))

    def product(self, a: Series, b: Series, low_a: int = 0, low_b: int = 0) -> Series:
        """The product of the parts of ``a`` and ``b`` from these degrees on."""

        def component(d: int) -> Expr:
            degrees = range(low_a, d - low_b + 1)
            return sum_of_products(self.ring, [(c, b[d - k]) for k in degrees if (c := a[k])])

        return Series(self, component)

    def power(self, a: Series, exponent: fmpq, start: Callable[[], Expr]) -> Series:
        """A rational power of a unit, by J. C. P. Miller's recurrence."""

        def component(d: int) -> Expr:
            if not d:
                return start()
            terms = [a[k] * result[d - k] * (exponent * k - d + k) for k in range(1, d + 1) if a[k]]
            return total(self.ring, terms) / (a[0] * d)

        result = Series(self, component)
        return result

    def inverse(self, a: Series) -> Series:
        """The reciprocal of a unit."""
        return self.power(a, fmpq(-1), lambda: a[0].inverse())

    def given(self, given: Given, arguments: Sequence[Series]) -> Series:
        """A derivative of a given function of series."""

        def derivative(multi: Index) -> Expr:
            orders = tuple(map(int.__add__, given.multi, multi))
            return lawful(given._replace(multi=orders, arguments=tuple(a[0] for a in arguments)))

        return Monomials(self, arguments).composed(derivative)

    def function(self, definition: Meaning, a: Series) -> Series:
        """A root or an elementary function of a series."""
        name, _, number = definition
        if name == PART:
            return a
        if name == "root":
            rule = elementary.rule_for(definition)
            return self.power(a, fmpq(1, number), lambda: elementary.root(a[0], number, rule))
        if name == "pi":
            return self.constant(elementary.pi(self.ring))
        if name == "root_of":
            raise NotImplementedError("series of roots of general polynomials")
        t = Symbol(AUXILIARY, "argument")
        formulas = [elementary.FUNCTIONS[name](self.ring(t))]

        def derivative(multi: Index) -> Expr:
            while len(formulas) <= multi[0]:
                formulas.append(partial(formulas[-1], t))
            return substitute(formulas[multi[0]], {t: a[0]}, elementary.rule_for(definition))

        return Monomials(self, [a]).composed(derivative)


def inverted(
    algebra: SeriesAlgebra, series: Sequence[Series], centre: Sequence[Expr]
) -> list[Series]:
    """The inverse of a map with these components about ``centre``, as series about its image."""
    size, zero = len(series), algebra.ring.zero
    tables = [functools.cache(a.derivatives) for a in series]
    matrix = linear.inverse([[table(1)[multi] for multi in indices(size, 1)] for table in tables])

    def component(i: int, d: int) -> Expr:
        if not d:
            return centre[i]
        right = (
            [-a[d] for a in nonlinear] if d > 1 else list(map(algebra.ring, algebra.displacements))
        )
        return linear.dot(matrix[i], right)

    def higher(table: Callable[[int], dict[Index, Expr]], multi: Index) -> Expr:
        return table(sum(multi))[multi] if sum(multi) > 1 else zero

    result = [Series(algebra, functools.partial(component, i)) for i in range(size)]
    monomials = Monomials(algebra, result)
    nonlinear = [monomials.composed(functools.partial(higher, table)) for table in tables]
    return result


class Monomials:
    """The products of the non-constant parts of some series, shared by all compositions."""

    def __init__(self, algebra: SeriesAlgebra, arguments: Sequence[Series]) -> None:
        self.algebra, self.arguments = algebra, arguments
        self._known: dict[Index, Series] = {}

    def __getitem__(self, multi: Index) -> Series:
        """The monomial; only its components from the degree of ``multi`` on are meant."""
        if multi not in self._known:
            i, order = support(multi)[0], sum(multi)
            series = self.arguments[i]
            if order > 1:
                series = self.algebra.product(series, self[shifted(multi, i, -1)], 1, order - 1)
            self._known[multi] = series
        return self._known[multi]

    def composed(
        self, derivative: Callable[[Index], Expr], within: Sequence[int] | None = None
    ) -> Series:
        """The function with these derivatives, of the arguments numbered ``within``."""
        algebra, size = self.algebra, len(self.arguments)
        nonzero: dict[int, list[tuple[Index, Series]]] = {}

        def coefficients(order: int) -> list[tuple[Index, Series]]:
            if order not in nonzero:
                values = ((m, derivative(m)) for m in indices(size, order, within))
                nonzero[order] = [
                    (m, algebra.constant(c * fmpq(1, factorial(m)))) for m, c in values if c
                ]
            return nonzero[order]

        def component(d: int) -> Expr:
            if not d:
                return derivative((0,) * size)
            pairs = (pair for order in range(1, d + 1) for pair in coefficients(order))
            return sum_of_products(algebra.ring, [(a, self[m][d]) for m, c in pairs if (a := c[0])])

        return Series(algebra, component)


def by_horner(
    algebra: SeriesAlgebra, arguments: Sequence[Series], derivative: Callable[[Index], Expr]
) -> Series:
    """One function of several series, with the powers of the last never formed."""
    *others, last = arguments
    monomials = Monomials(algebra, others)

    @functools.cache
    def tail(k: int) -> Series:
        own = monomials.composed(lambda multi: derivative((*multi, k)) * fmpq(1, factorial((k,))))

        def component(d: int) -> Expr:
            pairs = [(last[n], tail(k + 1)[d - n]) for n in range(d, 0, -1) if last[n]]
            return sum_of_products(algebra.ring, [(own[d], algebra.ring.one), *pairs])

        return Series(algebra, component)

    return tail(0)


class Expansion:
    """Turns the expressions of one ring into series, given a series for each free symbol."""

    def __init__(self, algebra: SeriesAlgebra, leaf: Callable[[Symbol], Series | None]) -> None:
        self.algebra, self._leaf = algebra, leaf
        self._known: dict[tuple[object, ...], Series] = {}

    def __call__(self, a: Expr) -> Series:
        algebra = self.algebra
        result = self.polynomial(a, a.scalar)
        for key, exponent in a.factors.items():
            result = algebra.product(result, self._power(a.ring, key, exponent))
        return result

    def defined(self, ring: Ring, symbol: Symbol) -> Series:
        """The series of a defined symbol."""
        definition = ring.definitions[symbol]
        if given := as_given(definition):
            return self.algebra.given(given, list(map(self, given.arguments)))
        return self.algebra.function(definition, self(definition.arguments[0]))

    def polynomial(self, a: Expr, scalar: fmpq) -> Series:
        """A multiple of the polynomial part of ``a``."""
        terms = list(a.terms())
        monomials = [self.monomial(a.ring, tuple(powers)) for _, powers in terms]
        return self.algebra.combination(monomials, [scalar * c for c, _ in terms])

    def monomial(self, ring: Ring, powers: tuple[tuple[int, int], ...]) -> Series:
        """A product of powers of variables."""
        if not powers:
            return self.algebra.constant(self.algebra.ring.one)
        if len(powers) == 1:
            return self._power(ring, *powers[0])
        if (ring, powers) not in self._known:
            first, last = self.monomial(ring, powers[:-1]), self._power(ring, *powers[-1])
            self._known[ring, powers] = self.algebra.product(last, first)
        return self._known[ring, powers]

    def _power(self, ring: Ring, key: int, exponent: int) -> Series:
        if (ring, key, exponent) not in self._known:
            algebra = self.algebra
            if exponent < 0:
                base = self._power(ring, key, 1)
                series = algebra.power(base, fmpq(exponent), lambda: base[0] ** exponent)
            elif exponent > 1:
                half = exponent // 2
                low, high = self._power(ring, key, half), self._power(ring, key, exponent - half)
                series = algebra.product(low, high)
            elif key < 0:
                series = self.polynomial(Expr(ring, fmpq(1), ring.power(key), {}), fmpq(1))
            elif (symbol := ring.symbols[key]).kind == DEFINED:
                series = self.defined(ring, symbol)
            else:
                series = self._leaf(symbol) or algebra.constant(algebra.ring(symbol))
            self._known[ring, key, exponent] = series
        return self._known[ring, key, exponent]
