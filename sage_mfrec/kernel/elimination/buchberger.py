"""
Gröbner bases by counted work, which Singular cannot offer.

This is Buchberger's algorithm with sugar and the criteria of Gebauer and Möller. The coefficients
are rational functions of parameters, and are kept as polynomials with no common factor.
Their degrees count in the sugar, which puts off the pairs that would make them swell.

A polynomial is one of FLINT's, in lexicographic order. That imitates blocks in the degree reverse
lexicographic order: the exponents ``a, b, c`` of a block are stored as ``a + b + c, a + b, a``,
which respects products. The parameters come last.

EXAMPLES::

    sage: from sage_mfrec.kernel import polynomials
    sage: from sage_mfrec.kernel.elimination.buchberger import saturated_basis
    sage: x, y, c = polynomials.context(3r).gens()
    sage: saturated_basis([x*(c*x - y), x*y*y - x], [x], [0r, 1r], [2r], [2r])
    [z0*z2 - z1, z1^2 - 1]
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.polynomials import Poly
from sage_mfrec.resources import spend

Exponents = tuple[int, ...]

# Efforts
_STEP = 3000  # the Python code of one step of a reduction
_COMPARISON = 60  # of two monomials
_CONVERSION = 1000  # of one term
_PASS = 3  # over one word of a polynomial
_GCD = 30  # for one word of its arguments, or their degree if that is more


class _Order:
    """The monomials in blocks of variables, followed by parameters."""

    def __init__(self, blocks: Sequence[int], parameters: int) -> None:
        ends = list(itertools.accumulate(blocks))
        self._blocks = list(map(slice, [0, *ends], ends))
        self.size, self._padding = ends[-1], (0,) * parameters
        self.context = polynomials.context(self.size + parameters)

    def stored(self, exponents: Sequence[int]) -> Exponents:
        """The form that FLINT has, by which monomials also compare."""
        sums = (list(itertools.accumulate(exponents[block]))[::-1] for block in self._blocks)
        return tuple(itertools.chain(*sums))

    def plain(self, stored: Sequence[int]) -> Exponents:
        """The exponents of the variables."""
        rows = (list(map(int, stored[block]))[::-1] for block in self._blocks)
        return tuple(b - a for row in rows for a, b in itertools.pairwise([0, *row]))

    def monomial(self, exponents: Sequence[int]) -> Poly:
        return self.context.term(1, self.stored(exponents) + self._padding)

    def split(self, f: Poly) -> tuple[Exponents, Poly, Poly]:
        """The leading monomial, its coefficient, and the other terms."""
        spend(_STEP + _PASS * _words(f))
        stored = f.monomial(0)[: self.size]
        coefficient, rest = divmod(f, self.context.term(1, stored + self._padding))
        return self.plain(stored), coefficient, rest


class _Member(NamedTuple):
    """The polynomial ``coefficient*lead + tail``."""

    lead: Exponents
    coefficient: Poly
    tail: Poly
    sugar: int


class _Pair(NamedTuple):
    """Two members, whose S-polynomial is due. The least pair is the next."""

    sugar: int
    rank: Exponents
    lcm: Exponents
    first: int
    second: int


def _limbs(f: Poly) -> int:
    """About the words of one integer coefficient."""
    return 1 + max(f.coefficient(k).bit_length() for k in (0, len(f) // 2)) // 64 if f else 0


def _words(f: Poly) -> int:
    return len(f) * (f.context().nvars() // 8 + 2 + _limbs(f))


def _times(a: Poly, b: Poly) -> Poly:
    if b.is_one():
        return a
    spend(len(a) * len(b) * (2 + _limbs(a) * _limbs(b) // 8))
    return polynomials.product(a, b)


def _over(a: Poly, b: Poly) -> Poly:
    if b.is_one() or not a:
        return a
    result = a / b
    spend(len(result) * len(b) * (5 + _limbs(result) * _limbs(b) // 8))
    return result


def _gcd(a: Poly, b: Poly) -> Poly:
    if a.is_one() or not b:
        return a
    is_term = min(len(a), len(b)) == 1
    weight = _PASS if is_term else max(_GCD, int(min(a.total_degree(), b.total_degree())))
    spend(weight * (_words(a) + _words(b)) + _limbs(a) * _limbs(b))
    return a.gcd(b)


def _divides(a: Exponents, b: Exponents) -> bool:
    return all(map(operator.le, a, b))


def _lcm(a: Exponents, b: Exponents) -> Exponents:
    return tuple(map(max, a, b))


def _quotient(a: Exponents, b: Exponents) -> Exponents:
    return tuple(map(operator.sub, a, b))


class _Completion:
    """A Gröbner basis that grows. ``basis`` numbers the members whose leads are minimal."""

    def __init__(self, order: _Order, known: Iterable[_Member] = ()) -> None:
        self.order, self.members = order, list(known)
        self.basis, self.pairs = list(range(len(self.members))), list[_Pair]()
        self._reducers = sorted(self.members, key=self._length)

    @staticmethod
    def _length(g: _Member) -> int:
        return _words(g.coefficient) * (1 + _words(g.tail))

    def completed(self, given: Iterable[Poly]) -> list[_Member]:
        """The reduced basis, with these polynomials added."""
        waiting = sorted(((self._degree(f), f) for f in given if f), key=lambda row: -row[0])
        while waiting or self.pairs:
            spend(_COMPARISON * len(self.pairs))
            pair = min(self.pairs, default=None)
            if pair is None or (waiting and waiting[-1][0] <= pair.sugar):
                sugar, f = waiting.pop()
            else:
                self.pairs.remove(pair)
                sugar, f = pair.sugar, self._s_polynomial(pair)
            if (new := self.reduced(f, sugar)) is not None:
                if not any(new.lead):
                    return [new]
                self._insert(new)
        return self._interreduced()

    def _degree(self, f: Poly) -> int:
        spend(_CONVERSION * len(f))
        return max(sum(self.order.plain(m)) for m in f.monoms())

    def _s_polynomial(self, pair: _Pair) -> Poly:
        f, g = self.members[pair.first], self.members[pair.second]
        tail = f.tail * self.order.monomial(_quotient(pair.lcm, f.lead))
        return self._cancelled(pair.lcm, f.coefficient, tail, g)[0]

    def _cancelled(self, lead: Exponents, c: Poly, tail: Poly, g: _Member) -> tuple[Poly, Poly]:
        """A multiple of ``c*lead + tail`` less that of ``g`` with the same lead, and its factor."""
        common = _gcd(g.coefficient, c)
        factor, other = _over(g.coefficient, common), _over(c, common)
        shift = other * self.order.monomial(_quotient(lead, g.lead))
        return _times(tail, factor) - _times(g.tail, shift), factor

    def reduced(self, f: Poly, sugar: int) -> _Member | None:
        """The primitive normal form, unless it is zero."""
        order, done = self.order, f - f
        while f:
            lead, c, f = order.split(f)
            spend(_COMPARISON * len(self._reducers))
            g = next((g for g in self._reducers if _divides(g.lead, lead)), None)
            if g is None:
                done += c * order.monomial(lead)
                continue
            f, factor = self._cancelled(lead, c, f, g)
            done = _times(done, factor)
            sugar = max(sugar, g.sugar + sum(lead) - sum(g.lead))
            if len(factor) > 1 and (done or f):
                content = _gcd(_gcd(order.split(done or f)[1], done), f)
                done, f = _over(done, content), _over(f, content)
        if not done:
            return None
        lead, c, tail = order.split(done)
        content = _gcd(c, tail)
        if (content.leading_coefficient() < 0) != (c.leading_coefficient() < 0):
            content = -content
        return _Member(lead, _over(c, content), _over(tail, content), sugar)

    def _insert(self, new: _Member) -> None:
        """The update of Gebauer and Möller."""
        members, lead, number = self.members, new.lead, len(self.members)
        spend(_COMPARISON * (len(self.basis) ** 2 + len(self.pairs)) + _STEP * len(members))
        self.pairs = [
            pair
            for pair in self.pairs
            if not _divides(lead, pair.lcm)
            or pair.lcm in (_lcm(members[k].lead, lead) for k in (pair.first, pair.second))
        ]
        partners: dict[Exponents, list[int]] = {}
        for k in self.basis:
            partners.setdefault(_lcm(members[k].lead, lead), []).append(k)
        for lcm, numbers in partners.items():
            is_coprime = any(sum(members[k].lead) + sum(lead) == sum(lcm) for k in numbers)
            if not (is_coprime or any(m != lcm and _divides(m, lcm) for m in partners)):
                k = min(numbers, key=lambda k: self._length(members[k]))
                sugar = sum(lcm) + max(g.sugar - sum(g.lead) for g in (members[k], new))
                sugar += sum(int(g.coefficient.total_degree()) for g in (members[k], new))
                self.pairs.append(_Pair(sugar, self.order.stored(lcm), lcm, k, number))
        members.append(new)
        self.basis = [k for k in self.basis if not _divides(lead, members[k].lead)] + [number]
        self._reducers = sorted(members, key=self._length)  # old ones have short coefficients

    def _interreduced(self) -> list[_Member]:
        members = sorted(
            (self.members[k] for k in self.basis), key=lambda g: self.order.stored(g.lead)
        )
        self._reducers = []
        for g in members:
            reduced = self.reduced(_whole(self.order, g), g.sugar)
            assert reduced is not None
            self._reducers.append(reduced)
        return self._reducers


def _whole(order: _Order, g: _Member) -> Poly:
    return g.coefficient * order.monomial(g.lead) + g.tail


class Roles:
    """
    The roles of the generators of one of the kernel's contexts.

    ``variables`` and ``parameters`` are their numbers, and ``blocks`` divides the former. A block
    of ``extra`` variables comes first.
    """

    def __init__(
        self,
        variables: Sequence[int],
        blocks: Sequence[int],
        parameters: Sequence[int],
        extra: int = 1,
    ) -> None:
        self.order, self._extra = _Order([extra, *blocks], len(parameters)), extra
        self._places = {i: k for k, i in enumerate([*variables, *parameters], extra)}

    def extra(self, k: int) -> Poly:
        """An extra variable."""
        return self.order.monomial([int(i == k) for i in range(self.order.size)])

    def moved(self, poly: Poly) -> Poly:
        """A polynomial of the kernel in the stored form."""
        spend(_CONVERSION * len(poly))
        order, terms = self.order, {}
        for c, powers in polynomials.terms(poly):
            exponents = [0] * (self._extra + len(self._places))
            for i, e in powers:
                exponents[self._places[i]] = e
            terms[(*order.stored(exponents), *exponents[order.size :])] = c
        return order.context.from_dict(terms)

    def back(self, f: Poly, like: Poly) -> Poly:
        """The inverse of :meth:`moved`, into the context of ``like``."""
        spend(_CONVERSION * len(f))
        order = self.order
        rows = ((c, (*order.plain(m)[self._extra :], *m[order.size :])) for m, c in f.terms())
        terms = ((c, [(i, e) for i, e in zip(self._places, m, strict=True) if e]) for c, m in rows)
        return polynomials.from_terms(terms, like.context()) if f else like - like


def saturated_basis(
    given: Sequence[Poly],
    units: Sequence[Poly],
    variables: Sequence[int],
    blocks: Sequence[int],
    parameters: Sequence[int],
) -> list[Poly]:
    """
    The reduced basis of an ideal that is saturated by ``units``, in a :class:`Layout`.

    Its members are primitive, not monic, and come by rising leads.
    """
    monomials, others = ([f for f in units if (len(f) > 1) == is_sum] for is_sum in (False, True))
    extra = max(len(monomials), 1)
    layout = Roles(variables, blocks, parameters, extra)
    order, moved = layout.order, layout.moved

    def inverting(known: list[_Member], new: list[Poly], chosen: list[Poly]) -> list[_Member]:
        inverses = [layout.extra(k) * f - 1 for k, f in enumerate(chosen)]
        found = _Completion(order, known).completed(new + inverses)
        return [g for g in found if not any(g.lead[:extra])]

    basis = inverting([], list(map(moved, given)), list(map(moved, monomials)))
    for f in map(moved, others):
        if all(any(g.lead) for g in _Completion(order, basis).completed([f])):
            basis = inverting(basis, [], [f])
    return [layout.back(_whole(order, g), given[0]) for g in basis]


def normal_forms(basis: Sequence[Poly], layout: Roles) -> Callable[[Poly], tuple[Poly, Poly]]:
    """The normal form by the basis of a proper ideal, as a numerator and a denominator."""
    members = [_Member(*layout.order.split(layout.moved(f)), 0) for f in basis]
    completion = _Completion(layout.order, members)

    def normal_form(poly: Poly) -> tuple[Poly, Poly]:
        """The extra variable is irreducible, and so collects the factors of the reduction."""
        found = completion.reduced(layout.extra(0) + layout.moved(poly), 0)
        assert found is not None
        return layout.back(found.tail, poly), layout.back(found.coefficient, poly)

    return normal_form
