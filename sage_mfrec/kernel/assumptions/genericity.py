"""
What a computation assumes about symbolic constants.

An elimination divides by its pivots. A pivot is a function of the variables, and at special real
values of the constants it may vanish identically. Where its terms are independent functions
(:mod:`.exponents`), it cannot as long as one of them keeps a nonzero coefficient and exponents of
its own, so that is what is recorded. Any other pivot is reduced to such ones (:mod:`.vanishing`),
or else it is recorded itself, with its variables. So a value may be excluded without need.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: from sage_mfrec.kernel.assumptions.genericity import Genericity
    sage: K = JetSpace("x", "u", "n").function_field()
    sage: generic = Genericity()
    sage: generic.nonzero(unwrap(K("(n + 2)*(u^n - u)")))
    sage: sorted(str(wrap(K, a)) for a in generic.assumptions())
    ['-1 + n', '2 + n']
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel.field.expr import Expr, normal
from sage_mfrec.kernel.field.given_functions import is_given
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.kernel.functions.calculus import adopt
from sage_mfrec.kernel.symbols import DEFINED
from sage_mfrec.kernel.zero.independence import are_independent
from sage_mfrec.resources import attempt

from .exponents import (
    PowerTerm,
    has_constants,
    independent_terms,
    is_generic_constant,
    variables_of,
)
from .vanishing import witnesses

__all__ = ["Genericity", "is_generic_constant"]

_Conditions = dict[object, Expr]

_EFFORT = 3 * 10**8  # for the reduction of one pivot


class Genericity:
    """The irreducible expressions in the constants that are taken to be nonzero."""

    def __init__(self) -> None:
        self._ring = Ring()
        self._known: _Conditions = {}
        self._reduced: dict[object, _Conditions] = {}

    @functools.cached_property
    def _scratch(self) -> Ring:
        """Takes the symbols that a reduction defines, which would slow the ring of the pivot."""
        return Ring()

    def assumptions(self) -> list[Expr]:
        """The expressions, shortest first."""
        return sorted(self._known.values(), key=lambda a: (a.size(), sorted(a.symbols())))

    def nonzero(self, a: Expr) -> None:
        """Assume what keeps ``a`` from vanishing identically, or having a pole."""
        if has_constants(a):
            self._known |= self._for_all([a])

    def assume(self, assumption: Expr) -> None:
        """Take over one of the assumptions of another computation."""
        self._known |= self._as_it_is(assumption)

    def update(self, other: Genericity) -> None:
        """Take over all of them."""
        for a in other.assumptions():
            self.assume(a)

    def _as_it_is(self, factor: Expr) -> _Conditions:
        own = adopt(self._ring, factor).factored()
        own /= own.scalar
        return {own.fingerprint(): own}

    def _cheapest(self, options: Iterable[_Conditions]) -> _Conditions | None:
        """The option that adds the least to what is known."""
        costs = []
        for option in options:
            if not (fresh := [a for key, a in option.items() if key not in self._known]):
                return option
            costs.append(((len(fresh), sum(a.size() for a in fresh)), option))
        return min(costs, key=lambda pair: pair[0])[1] if costs else None

    def _for_all(self, values: Iterable[Expr]) -> _Conditions:
        found: _Conditions = {}
        for a in filter(has_constants, values):
            for factor, _ in a.factored().parts():
                if has_constants(factor):
                    found |= self._for_all(_singular(factor)) | self._for_factor(factor)
        return found

    def _for_factor(self, factor: Expr) -> _Conditions:
        units = ((DEFINED, "exp"), (DEFINED, "root"))
        if len(factor.expanded()) == 1 and all(s[:2] in units for s in factor.atoms()):
            return {}
        if not variables_of(factor):
            return self._as_it_is(factor)
        if any(map(is_given, factor.defined())):
            return self._for_functions(factor)
        found = self._cheapest(self._options(independent_terms(factor) or []))
        return self._by_reduction(factor) if found is None else found

    def _for_functions(self, factor: Expr) -> _Conditions:
        """One coefficient by the variables on which no given function depends, as it is."""
        ring = factor.ring
        inside = {z for s in factor.defined() if is_given(s) for z in variables_of(ring(s))}
        outer = [s for s in factor.atoms() if variables_of(ring(s))]
        outer = [s for s in outer if inside.isdisjoint(ring(s).symbols())]
        functions = math.prod(map(ring, outer), start=ring.one)
        if not outer or (has_constants(functions) or not are_independent(functions)):
            return self._as_it_is(factor)
        parts = factor.collect(outer).values()
        return self._cheapest(self._for_all([a]) for a in parts) or {}

    def _options(self, terms: Sequence[PowerTerm]) -> Iterator[_Conditions]:
        """The ways to keep a term: with its coefficient, and apart from all that it could meet."""
        families = _families(terms)
        alone = [family[0].coefficient for family in families if len(family) == 1]
        if (divisor := _common_divisor(alone)) is not None:
            yield self._for_all([divisor])
        for family in families:
            for term in family:
                if (apart := self._apart(term, family)) is not None:
                    yield self._for_all([term.coefficient]) | apart

    def _apart(self, term: PowerTerm, family: Sequence[PowerTerm]) -> _Conditions | None:
        found: _Conditions = {}
        for other in (other for other in family if other is not term):
            gap = self._cheapest(self._for_all([a]) for a in _gaps(term, other))
            if gap is None:
                return None
            found |= gap
        return found

    def _by_reduction(self, factor: Expr) -> _Conditions:
        a = adopt(self._scratch, factor)
        key = a.fingerprint()
        if key not in self._reduced:
            with contextlib.suppress(UndecidedError), attempt(_EFFORT):
                if simpler := witnesses(a):
                    self._reduced[key] = self._for_all(simpler)
        if key not in self._reduced:
            self._reduced[key] = self._as_it_is(a)
        return self._reduced[key]


def _singular(a: Expr) -> Iterator[Expr]:
    """What must not vanish for the functions in ``a`` to be analytic."""
    for atom in (s for s in a.atoms() if s.kind == DEFINED):
        for b in a.ring.definitions[atom].arguments:
            if atom.name in ("root", "log"):
                yield b
            elif has_constants(b):
                yield b.denominator()
                yield from _singular(b)


def _families(terms: Sequence[PowerTerm]) -> list[list[PowerTerm]]:
    """The terms, grouped by those exponents that are rational in all of them."""
    loose = {key for term in terms for key, a in term.exponents.items() if not a.is_rational()}
    families: dict[object, list[PowerTerm]] = {}
    for term in terms:
        rigid = ((key, a.scalar) for key, a in term.exponents.items() if a and key not in loose)
        families.setdefault(frozenset(rigid), []).append(term)
    return list(families.values())


def _gaps(first: PowerTerm, second: PowerTerm) -> Iterator[Expr]:
    """The differences of the exponents that are not 0."""
    zero = first.coefficient.ring.zero
    for key in first.exponents | second.exponents:
        if gap := first.exponents.get(key, zero) - second.exponents.get(key, zero):
            yield gap


def _common_divisor(values: Sequence[Expr]) -> Expr | None:
    """That of polynomials in one constant, which vanishes exactly where they all do."""
    atoms = {s for a in values for s in a.atoms()}
    if len(atoms) != 1 or not all(map(is_generic_constant, atoms)):
        return None
    divisor = functools.reduce(lambda a, b: a.gcd(b), (a.expanded() for a in values))
    return normal(values[0].ring, fmpq(1), divisor, {})
