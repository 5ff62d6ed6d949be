"""
Conditions on constants and given functions, in solved form.

A condition is solved for its highest derivative, or for a constant, and splits where the
coefficient of that vanishes. So each solution lies on a *locus*, on which every expression has a
normal form (Thomas's decomposition; Reid, Wittkopf and Boulton, European J. Appl. Math. 7, 1996).

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.classification.loci import Locus
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u", fixed="a b").function_field()
    sage: a = unwrap(K("a*b + b^2 - b"))
    sage: sorted(str(wrap(K, locus.conditions()[0])) for locus in Locus(a.ring).where([a]))
    ['-1 + a + b', 'b']
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sage_mfrec.involution.linear.odes import EXPONENT, characteristic_roots
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.assumptions.exponents import has_constants, is_generic_constant, variables_of
from sage_mfrec.kernel.field.encoding import encode
from sage_mfrec.kernel.field.given_functions import Given, Law, Laws, as_given, given_in
from sage_mfrec.kernel.functions.calculus import under_laws
from sage_mfrec.kernel.functions.elementary import NotRealError, argument_of, root
from sage_mfrec.kernel.functions.signs import is_positive, known_sign, univariate
from sage_mfrec.kernel.symbols import Symbol

_MOST_TERMS = 100  # of a condition whose sign is examined


class Solved(NamedTuple):
    """A derivative and its value: a root of ``condition``, which stands for its conjugates too."""

    given: Given
    value: Expr
    condition: Expr


class Locus:
    """
    The members with these ``values`` of some constants and of some ``derivatives``.

    Each derivative stands under the name of its function. The denominators do not vanish,
    and the ``unsolved`` conditions do. No expression here carries laws.
    """

    def __init__(
        self,
        ring: Ring,
        values: Mapping[Symbol, Expr] | None = None,
        derivatives: Mapping[str, Solved] | None = None,
        unsolved: Sequence[Expr] = (),
    ) -> None:
        self.ring, self.values, self.derivatives = ring, values or {}, derivatives or {}
        self.unsolved, self._known = list(unsolved), dict[Symbol, Expr | None]()

    @functools.cached_property
    def laws(self) -> Laws:
        """The derivatives, in the form that their symbols carry."""
        return tuple(
            Law(name, given.multi[0], tuple(given.arguments[0].atoms()[0]), encode(value))
            for name, (given, value, _) in sorted(self.derivatives.items())
        )

    def member(self, ring: Ring, a: Expr) -> Expr:
        """``a`` for the general member, in another ring, and under the laws."""
        values = {s: adopt(ring, value) for s, value in self.values.items()}
        return under_laws(substitute(adopt(ring, a), values, known_sign), self.laws)

    def reduce(self, a: Expr) -> Expr:
        """The normal form."""
        if not self.values.keys().isdisjoint(a.symbols()):
            a = substitute(a, self.values, known_sign)
        values = {s: value for s in a.defined() if (value := self._principal(s)) is not None}
        return substitute(a, values) if values else a

    def _principal(self, atom: Symbol) -> Expr | None:
        """The value of a derivative that a law gives."""
        if atom not in self._known:
            given = as_given(self.ring.definitions[atom])
            law = given and self.derivatives.get(given.name)
            is_free = not given or not law or given.multi < law.given.multi
            lawful = None if is_free else under_laws(self.ring(atom), self.laws)
            self._known[atom] = lawful and under_laws(lawful, ())
        return self._known[atom]

    def conditions(self) -> list[Expr]:
        """Expressions that vanish on it."""
        constants = [primitive(self.ring(s) - a) for s, a in sorted(self.values.items())]
        return (
            constants
            + [law.condition for _, law in sorted(self.derivatives.items())]
            + self.unsolved
        )

    def units(self) -> list[Expr]:
        """The denominators and the radicands."""
        values = [*self.values.values(), *(law.value for law in self.derivatives.values())]
        radicands = [self.ring.definitions[s].arguments[0] for a in values for s in _radicals(a)]
        return [f for a in (*(a.denominator() for a in values), *radicands) for f in factors(a)]

    @functools.cached_property
    def key(self) -> frozenset[object]:
        """What two loci share if they are written alike."""
        return frozenset(a.fingerprint() for a in self.conditions())

    def codimension(self) -> tuple[int, int]:
        """A measure that grows with each further condition."""
        orders = (law.given.multi[0] for law in self.derivatives.values())
        return len(self.derivatives), len(self.values) + len(self.unsolved) - sum(orders)

    def satisfies(self, conditions: Sequence[Expr]) -> bool:
        """Whether they are known to be defined, and to vanish, on it."""
        unsolved = {a.fingerprint() for a in self.unsolved}
        try:
            if not unsolved:
                return not any(map(self.reduce, conditions))
            reduced = (a for a in map(self.reduce, conditions) if a)
            return all(any(f.fingerprint() in unsolved for f in factors(a)) for a in reduced)
        except (ZeroDivisionError, NotRealError):
            return False

    def lies_in(self, other: Locus) -> bool:
        """Whether its general member is one of another locus."""
        try:
            return self.satisfies(other.conditions()) and all(map(self.reduce, other.units()))
        except (ZeroDivisionError, NotRealError):
            return False

    def where(self, conditions: Sequence[Expr], units: Sequence[Expr] = ()) -> list[Locus]:
        """Loci that cover its members on which the conditions vanish, and no unit does."""
        found = self._where(list(conditions), [*units, *self.units()])
        return list({locus.key: locus for locus in found}.values())

    def _where(self, conditions: list[Expr], units: list[Expr]) -> Iterator[Locus]:
        try:
            reduced = list(map(self.reduce, units))
            pairs = [(b, a) for a in conditions if (b := self.reduce(a))]
        except (ZeroDivisionError, NotRealError):
            return
        if not all(reduced):
            return
        if not pairs:
            yield self
            return
        pairs.sort(key=lambda pair: _difficulty(pair[0]))
        first, others = pairs[0][0], [a for _, a in pairs[1:]]
        if _radicals(first):  # its norm gives a lower law, under which it is asked again
            first, others = rationalized(first), [pairs[0][1], *others]
            if len({given.name for given in given_in([first])}) > 1:
                yield self._left_unsolved(others)
                return
        known = {f.fingerprint() for a in reduced for f in factors(a)}
        for factor in (f for f in factors(first) if f.fingerprint() not in known):
            yield from self._solved(factor, others, units)

    def _solved(self, factor: Expr, others: list[Expr], units: list[Expr]) -> Iterator[Locus]:
        """The same with one irreducible condition more."""
        ring = self.ring
        if leader := _leader(factor):
            parts = factor.collect([leader])
            (degree,), initial = max(parts.items())
            c, b = (parts.get((k,), ring.zero) for k in range(2))
            discriminant = b * b - initial * c * 4 if degree == 2 else ring.one
            with contextlib.suppress(NotRealError):
                value = (root(discriminant, 2) - b) / initial / 2 if degree == 2 else -c / b
                yield from self._with(
                    leader, value, factor, others, [*units, initial, discriminant]
                )
            rest = factor - initial * ring(leader) ** degree
            yield from self._where([initial, rest, *others], units)
            yield from self._where([discriminant, factor, *others], [*units, initial])
        elif (roots := _real_roots(factor)) is not None:
            for value in roots:
                yield from self._with(factor.atoms()[0], value, factor, others, units)
        elif (simpler := _equivalent(factor)) is not None:
            yield from self._where([*simpler, *others], units)
        else:
            yield self._left_unsolved([factor, *others])

    def _left_unsolved(self, conditions: Sequence[Expr]) -> Locus:
        unsolved = {a.fingerprint(): a for a in map(primitive, (*self.unsolved, *conditions))}
        return Locus(self.ring, self.values, self.derivatives, list(unsolved.values()))

    def _with(
        self, leader: Symbol, value: Expr, condition: Expr, others: list[Expr], units: list[Expr]
    ) -> Iterator[Locus]:
        """The laws that hold the new leader, or one of its derivatives, are imposed again."""
        values, others = dict(self.values), [*others, *self.unsolved]
        given = as_given(self.ring.definitions.get(leader))

        def is_touched(law: Solved) -> bool:
            held = given_in([law.condition]) if given else ()
            is_above = given and any(f.name == given.name and f.multi >= given.multi for f in held)
            return bool(is_above) or leader in law.condition.symbols()

        others += [law.condition for law in self.derivatives.values() if is_touched(law)]
        derivatives = {name: law for name, law in self.derivatives.items() if not is_touched(law)}
        if given:
            derivatives[given.name] = Solved(given, value, condition)
        else:
            try:
                values = {s: substitute(a, {leader: value}, known_sign) for s, a in values.items()}
            except (ZeroDivisionError, NotRealError):
                return
            values[leader] = value
        yield from Locus(self.ring, values, derivatives)._where(others, units)


def _radicals(a: Expr) -> list[Symbol]:
    """The roots of given functions."""
    return [s for s in a.atoms() if s.name == "root" and given_in([a.ring(s)])]


def rationalized(a: Expr) -> Expr:
    """A condition that holds wherever this one does, on some branch of the laws."""
    a = a.numerator()
    return rationalized(a * a.cofactor(roots[-1])) if (roots := _radicals(a)) else a


def primitive(a: Expr) -> Expr:
    """The numerator, without its number."""
    a = a.numerator().factored()
    return a / a.scalar


def factors(a: Expr) -> list[Expr]:
    """Those of the numerator that can vanish for some members."""
    parts = (f for f, _ in a.numerator().factored().parts() if has_constants(f))
    return [primitive(f) for f in parts if not is_positive(f)]


def _difficulty(a: Expr) -> tuple[int, int]:
    return max((sum(given.multi) for given in given_in([a])), default=-1), a.size()


def _leader(factor: Expr) -> Symbol | None:
    """A constant in which a condition is linear, or its highest derivative, up to the square."""
    ring, variables, functions = factor.ring, variables_of(factor), given_in([factor])
    if not functions:
        leaders = [] if variables else sorted(filter(is_generic_constant, factor.symbols()))
    elif len(variables) == 1 and all(_is_ordinary(f, ring(variables[0])) for f in functions):
        leaders = max(functions, key=lambda f: (f.multi, f.name)).symbol().atoms()
    else:
        return None
    inner = (b for s in factor.defined() for b in ring.definitions[s].arguments)
    inside = {s for b in inner for s in (*b.symbols(), *b.defined())}
    tops = {s: max(factor.collect([s]).items()) for s in leaders if s not in inside}
    fit = [s for s, ((degree,), _) in tops.items() if degree <= 1 + bool(functions)]
    return min(fit, key=lambda s: (not tops[s][1].is_rational(), tops[s][1].size()), default=None)


def _is_ordinary(given: Given, variable: Expr) -> bool:
    return len(given.multi) == 1 and given.multi[0] >= 0 and not given.arguments[0] - variable


def _equivalent(factor: Expr) -> list[Expr] | None:
    """Conditions with the same real zeros, for a logarithm or a sum of terms of one sign."""
    ring, atoms = factor.ring, factor.atoms()
    if argument := argument_of(factor, "log"):
        return [argument - 1]
    if factor.size() > _MOST_TERMS:
        return None
    parts = factor.collect(atoms).items()
    terms = [math.prod(map(pow, map(ring, atoms), m), start=c) for m, c in parts]
    if not terms[1:] or {known_sign(a) for a in terms} not in ({1}, {-1}):
        return None
    if any(a.is_rational() for a in terms):
        return [ring.one]
    return None if factor.defined() else terms


def _real_roots(factor: Expr) -> list[Expr] | None:
    """All of them, if this is a polynomial in one constant and radicals give them."""
    (symbol, *others), ring = factor.atoms(), factor.ring
    if others or not is_generic_constant(symbol):
        return None
    roots = characteristic_roots(substitute(factor, {symbol: ring(EXPONENT)}))
    real = [value for value, imaginary, _ in roots if not imaginary]
    return real if len(real) == univariate(factor).number_of_real_roots() else None
