"""
Expressions: a rational number, times a polynomial, times powers of irreducible factors.

They are the elements of a tower of fields over the rational functions. With denominators factored
and free of roots, a sum needs trial divisions only, and no greatest common divisor.

EXAMPLES::

    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: from sage_mfrec.kernel import Ring
    sage: x = Ring()(Symbol("base", "x"))
    sage: ((x*x - 1r)/(x - 1r) - x).scalar
    1
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, Union

from flint import fmpq, fmpz

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.polynomials import Poly, added, product
from sage_mfrec.kernel.symbols import DEFINED, Symbol
from sage_mfrec.resources import spend

if TYPE_CHECKING:
    from .ring import Ring

Factors = dict[int, int]
Fingerprint = tuple[str, str, tuple[tuple[int, int], ...]]
Operand = Union["Expr", fmpq, fmpz, int]

_SHORT = 200  # terms, up to which Python costs more than FLINT
_STEP = 12000  # the effort of the Python code around one small operation


class Relation(NamedTuple):
    """``r ** degree == value``, a polynomial; ``simple`` if that has no algebraic symbol."""

    degree: int
    value: Expr
    simple: bool


class Expr:
    """
    The immutable value ``scalar * poly * prod(factor ** exponent)``.

    Denominators are irreducible, free of algebraic symbols, and do not divide ``poly``, which
    is primitive and reduced by the relations. A sum in which the defined symbols may depend on one
    another goes through the ring's ``identities``. So the value is zero only if ``scalar`` is, or
    if it :meth:`is_nested`.
    A simple radical may stand among the factors while it does not occur in ``poly``.
    """

    __slots__ = (
        "_atoms",
        "_defined",
        "_flat",
        "_poly",
        "_symbols",
        "_variables",
        "factors",
        "ring",
        "scalar",
    )

    def __init__(
        self,
        ring: Ring,
        scalar: fmpq,
        poly: Poly,
        factors: Factors,
        variables: frozenset[int] | None = None,
    ) -> None:
        self.ring, self.scalar, self._poly, self.factors = ring, scalar, poly, factors
        self._variables = variables
        self._atoms: list[Symbol] | None = None
        self._symbols: frozenset[Symbol] | None = None
        self._defined: list[Symbol] | None = None
        self._flat: tuple[Poly, Factors] | None = None

    @property
    def poly(self) -> Poly:
        """The polynomial part, in the ring's current context."""
        if self._poly.context() is not self.ring.context:
            self._poly = self.ring.lift(self._poly)
        return self._poly

    def flat(self) -> tuple[Poly, Factors]:
        """A short polynomial part times the plain variables of the numerator, and the rest."""
        ring = self.ring
        if self._flat is None or self._flat[0].context() is not ring.context:
            if len(self._poly) > _SHORT:
                return self.poly, self.factors
            own = {k: e for k, e in self.factors.items() if k >= 0 < e and k not in ring.relations}
            self._flat = _scaled(ring, 1, self.poly, own), _merged(self.factors, own, -1)
        return self._flat

    def __bool__(self) -> bool:
        return bool(self.scalar)

    def size(self) -> int:
        """The number of terms as stored."""
        return len(self._poly) + sum(len(self.ring.power(k)) for k in self.factors if k < 0)

    def terms(self) -> Iterator[polynomials.Term]:
        """The terms of the polynomial part."""
        return polynomials.terms(self._poly)

    def is_rational(self) -> bool:
        """Whether this is a rational number."""
        return not self.factors and self._poly.is_one()

    def is_algebraic(self) -> bool:
        """Whether a symbol with an algebraic relation occurs."""
        roots = self.ring.relations.keys()
        return bool(roots) and not (
            roots.isdisjoint(self.factors) and roots.isdisjoint(self.poly_variables())
        )

    def poly_variables(self) -> frozenset[int]:
        """The variables of the polynomial part."""
        if self._variables is None:
            self._variables = polynomials.variables(self._poly)
        return self._variables

    def variables(self) -> frozenset[int]:
        """The numbers of all variables that occur."""
        if min(self.factors, default=0) >= 0:
            return self.poly_variables().union(self.factors)
        return self.poly_variables().union(*map(self.ring.factor_variables, self.factors))

    def atoms(self) -> list[Symbol]:
        """The symbols that occur directly, defined ones too, oldest first."""
        if self._atoms is None:
            self._atoms = [self.ring.symbols[i] for i in sorted(self.variables())]
        return self._atoms

    def symbols(self) -> frozenset[Symbol]:
        """The free symbols, with those inside definitions."""
        if self._symbols is None:
            found, definitions = frozenset(self.atoms()), self.ring.definitions
            for atom in found.intersection(definitions):
                found = found.union(*(a.symbols() for a in definitions[atom].arguments)) - {atom}
            self._symbols = found
        return self._symbols

    def defined(self) -> list[Symbol]:
        """The defined symbols at any depth, oldest first."""
        if self._defined is None:
            found = {a for a in self.atoms() if a.kind == DEFINED}
            for atom in list(found):
                found.update(*(a.defined() for a in self.ring.definitions[atom].arguments))
            self._defined = sorted(found, key=lambda s: s.multi)
        return self._defined[:]

    def is_nested(self) -> bool:
        """Whether a named part occurs, at any depth."""
        nested = self.ring.nested_numbers
        return bool(nested) and not nested.isdisjoint(self.variables())

    def fingerprint(self) -> Fingerprint:
        """A key that is equal for equal :meth:`factored` expressions of one ring."""
        return str(self.scalar), str(self._poly), tuple(sorted(self.factors.items()))

    def factored(self) -> Expr:
        """The same value, with the polynomial factored unless it has algebraic symbols."""
        if self._poly.is_one():
            return self
        if not self.poly_variables().isdisjoint(self.ring.relations):
            flip = self._poly.leading_coefficient() < 0
            return Expr(self.ring, -self.scalar, -self._poly, self.factors) if flip else self
        unit, factors = self.ring.factorization(self._poly)
        return Expr(self.ring, self.scalar * unit, self.ring.unit, _merged(self.factors, factors))

    def parts(self) -> list[tuple[Expr, int]]:
        """The polynomial, unless it is 1, and the factors, with their exponents."""
        ring, one = self.ring, fmpq(1)
        parts = [(Expr(ring, one, ring.unit, {k: 1}), e) for k, e in self.factors.items()]
        return (
            parts
            if self._poly.is_one()
            else [(Expr(ring, one, self._poly, {}, self._variables), 1), *parts]
        )

    def numerator(self) -> Expr:
        """The value without its denominator."""
        factors = {k: e for k, e in self.factors.items() if e > 0}
        return Expr(self.ring, fmpq(self.scalar.p), self._poly, factors, self._variables)

    def denominator(self) -> Expr:
        """The denominator, factored."""
        factors = {k: -e for k, e in self.factors.items() if e < 0}
        return Expr(self.ring, fmpq(self.scalar.q), self.ring.unit, factors)

    def expanded(self) -> Poly:
        """The numerator as one polynomial."""
        top = self.numerator()
        return _scaled(self.ring, top.scalar.p, top.poly, top.factors)

    def number_of_terms(self) -> int:
        """The number of terms of the expanded numerator."""
        if any(k < 0 < e for k, e in self.factors.items()):
            return len(self.expanded())
        return len(self._poly) if self else 0

    def collect(self, symbols: Iterable[Symbol]) -> dict[tuple[int, ...], Expr]:
        """The coefficients of the monomials in ``symbols``, which no denominator may hold."""
        ring = self.ring
        numbers = [ring.number(s) for s in symbols]
        inside = {
            k: e
            for k, e in self.factors.items()
            if not ring.factor_variables(k).isdisjoint(numbers)
        }
        outside = {k: e for k, e in self.factors.items() if k not in inside}
        if any(e < 0 for e in inside.values()):
            raise ArithmeticError("the expression is no polynomial in these symbols")
        pieces: dict[tuple[int, ...], Poly] = {}
        if self:
            pieces[()] = _scaled(ring, 1, self.poly, inside)
        for i in numbers:
            pieces = {
                (*monomial, d): part
                for monomial, piece in pieces.items()
                for d, part in polynomials.collect(piece, i).items()
            }
        return {m: normal(ring, self.scalar, piece, outside) for m, piece in pieces.items()}

    def __neg__(self) -> Expr:
        return Expr(self.ring, -self.scalar, self._poly, self.factors, self._variables)

    def __add__(self, other: Operand) -> Expr:
        return total(self.ring, (self, self.ring(other)))

    __radd__ = __add__

    def __sub__(self, other: Operand) -> Expr:
        return self + -self.ring(other)

    def __rsub__(self, other: Operand) -> Expr:
        return -self + other

    def __mul__(self, other: Operand) -> Expr:
        ring = self.ring
        other = ring(other)
        scalar = self.scalar * other.scalar
        if not scalar:
            return ring.zero
        if other.is_rational():
            return Expr(ring, scalar, self._poly, self.factors, self._variables)
        spend(_STEP // 3)
        factors = _merged(self.factors, other.factors)
        if ring.relations and self.is_algebraic() and other.is_algebraic():
            if not (self.poly_variables() | other.poly_variables()).isdisjoint(ring.relations):
                return normal(ring, scalar, product(self.poly, other.poly), factors)
            scalar = _carry(ring, scalar, factors)
        polys = [
            _cancel(ring, a._poly, factors, [k for k in b.factors if k < 0])
            for a, b in ((self, other), (other, self))
            if not a._poly.is_one()
        ]
        if len(polys) == 2:
            polys = [product(*map(ring.lift, polys))]
        poly = polys[0] if polys else ring.unit
        if polynomials.is_constant(poly):
            scalar, poly = scalar * poly.leading_coefficient(), ring.unit
        known = (
            self._variables
            if poly is self._poly
            else other._variables
            if poly is other._poly
            else None
        )
        return Expr(ring, scalar, poly, factors, known)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Expr:
        return self * self.ring(other).inverse()

    def __rtruediv__(self, other: Operand) -> Expr:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> Expr:
        if exponent < 0:
            return self.inverse() ** -exponent
        if exponent < 2:
            return self if exponent else self.ring.one
        if self.poly_variables().isdisjoint(self.ring.relations):
            factors = {k: e * exponent for k, e in self.factors.items()}
            scalar = _carry(self.ring, self.scalar**exponent, factors)
            return Expr(
                self.ring, scalar, polynomials.power(self.poly, exponent), factors, self._variables
            )
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def inverse(self) -> Expr:
        """The reciprocal, with a rational denominator."""
        if not self:
            raise ZeroDivisionError("division by zero")
        ring = self.ring
        algebraic = self.poly_variables().intersection(ring.relations)
        is_formal = ring.is_formal or self.is_nested()
        if algebraic and not (is_formal or ring.identities.are_independent(self)):
            return ring.identities.reciprocal(self)
        if algebraic:
            outer = Expr(ring, self.scalar, ring.unit, self.factors)
            inner = Expr(ring, fmpq(1), self._poly, {})
            cofactor = inner.cofactor(ring.symbols[max(algebraic)])
            return cofactor * (inner * cofactor).inverse() * outer.inverse()
        whole = self.factored()
        factors = {k: -e for k, e in whole.factors.items()}
        return Expr(ring, _carry(ring, 1 / whole.scalar, factors), ring.unit, factors)

    def trace(self, root: Symbol) -> Expr:
        """The sum of the conjugates over ``root``."""
        ring = self.ring
        degree, r = ring.relations[ring.number(root)].degree, ring(root)
        if root.name != "root_of":  # the other powers of a radical have trace 0
            return self.collect([root]).get((0,), ring.zero) * degree
        diagonal = [(self * r**k).collect([root]).get((k,), ring.zero) for k in range(degree)]
        return total(ring, diagonal)

    def cofactor(self, root: Symbol) -> Expr:
        """The product of the other conjugates over ``root``, by Faddeev and Le Verrier."""
        ring = self.ring
        degree = ring.relations[ring.number(root)].degree
        result = ring.one
        for k in range(1, degree):
            result = self * result
            result -= result.trace(root) / k
        return result


def _merged(a: Factors, b: Factors, times: int = 1) -> Factors:
    result = a.copy()
    for key, exponent in b.items():
        _raise(result, key, times * exponent)
    return result


def _raise(factors: Factors, key: int, by: int) -> None:
    if exponent := factors.pop(key, 0) + by:
        factors[key] = exponent


def _scaled(ring: Ring, integer: fmpz | int, poly: Poly, factors: Factors) -> Poly:
    """Multiply ``poly`` by an integer and by positive powers of factors."""
    if not factors:
        return poly if integer == 1 else poly * integer
    multiplier = ring.unit if integer == 1 else ring.unit * integer
    for key, exponent in factors.items():
        multiplier = product(multiplier, ring.power(key, exponent))
    return product(poly, multiplier)


def _carry(ring: Ring, scalar: fmpq, factors: Factors) -> fmpq:
    """Bring the exponents of simple radicals into range, in place; return the new scalar."""
    for key in [k for k in factors if k in ring.relations]:
        degree, value, _ = ring.relations[key]
        if carried := factors[key] // degree:
            _raise(factors, key, -carried * degree)
            scalar *= value.scalar**carried
            for k, e in value.factors.items():
                _raise(factors, k, e * carried)
    return scalar


def _cancel(ring: Ring, poly: Poly, factors: Factors, keys: Iterable[int]) -> Poly:
    """Divide ``poly`` by those denominators among ``keys`` that divide it, in place."""
    for key in keys:
        while factors.get(key, 0) < 0 and len(poly) > 1:
            poly = ring.lift(poly)
            if (divided := polynomials.quotient(poly, ring.power(key))) is None:
                break
            poly = divided
            _raise(factors, key, 1)
    return poly


def _reduced(ring: Ring, poly: Poly) -> Poly:
    """The remainder of ``poly`` by the relations, from the newest down."""
    degrees = poly.degrees()
    for i, (degree, value, _) in reversed(ring.relations.items()):
        while degrees[i] >= degree:
            high, low = divmod(poly, ring.power(i, degree))
            poly = low + product(high, value.expanded())
            degrees = poly.degrees()
    return poly


def normal(ring: Ring, scalar: fmpq, poly: Poly, factors: Factors) -> Expr:
    """The expression with this value, from any polynomial of the current context."""
    spend(_STEP + len(poly) * ring.context.nvars() // 2)
    factors, given = dict(factors), poly
    algebraic, variables = False, None
    if ring.relations and not poly.is_zero():
        scalar, variables = _carry(ring, scalar, factors), polynomials.variables(poly)
        if algebraic := not variables.isdisjoint(ring.relations):
            inside = {k: factors.pop(k) for k in list(factors) if k in ring.relations}
            poly = _reduced(ring, _scaled(ring, 1, poly, inside))
    if poly.is_zero():
        return ring.zero
    content = poly.term_content()
    if not content.is_one():
        scalar *= content.leading_coefficient()
        degrees = poly.degrees() if algebraic else ()
        for i, e in next(polynomials.terms(content))[1]:
            if i in ring.relations and not (ring.relations[i].simple and degrees[i] == e):
                content /= ring.power(i, e)
            else:
                _raise(factors, i, e)
        poly = poly / content
    poly = _cancel(ring, poly, factors, [k for k in factors if k < 0])
    if polynomials.is_constant(poly):
        scalar, poly = scalar * poly.leading_coefficient(), ring.unit
        return Expr(ring, scalar, poly, factors)
    result = Expr(ring, scalar, poly, factors, variables if poly is given else None)
    may_cancel = ring.definitions and not ring.is_formal and len(poly) > 1
    return ring.identities.pruned(result) if may_cancel and not result.is_nested() else result


def combined(ring: Ring, summands: Sequence[tuple[fmpq, Poly, Factors]]) -> Expr:
    """The sum of ``(scalar, poly, factors)`` triples, which need not be in normal form."""
    if not summands:
        return ring.zero
    unit, _, common = summands[0]
    for scalar, _, factors in summands[1:]:
        if scalar != unit:
            unit = fmpq(unit.p.gcd(scalar.p), unit.q.lcm(scalar.q))
        if factors != common:
            least = ((k, min(common.get(k, 0), factors.get(k, 0))) for k in {*common, *factors})
            common = {k: e for k, e in least if e}
    polys = (
        _scaled(
            ring, (scalar / unit).p, poly, {} if factors == common else _merged(factors, common, -1)
        )
        for scalar, poly, factors in summands
    )
    return normal(ring, unit, added(polys), common)


def sum_of_products(ring: Ring, pairs: Sequence[tuple[Expr, Expr]]) -> Expr:
    """The sum. Products with no sum as a factor or a denominator are normalized only together."""
    pairs = [(a, b) for a, b in pairs if a.scalar and b.scalar]
    if len(pairs) < 2 or any(min(a.factors) < 0 for pair in pairs for a in pair if a.factors):
        return total(ring, [a * b for a, b in pairs])
    summands = []
    for a, b in pairs:
        (f, first), (g, second) = a.flat(), b.flat()
        rest = _merged(first, second) if second else first
        summands.append((a.scalar * b.scalar, product(f, g), rest))
    return combined(ring, summands)


def total(ring: Ring, summands: Iterable[Expr]) -> Expr:
    """The sum, over one common denominator."""
    nonzero = [a for a in summands if a]
    if len(nonzero) == 1:
        return nonzero[0]
    return combined(ring, [(a.scalar, a.poly, a.factors) for a in nonzero])
