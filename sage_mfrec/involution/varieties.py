"""
The solutions of polynomial equations that arrive in batches, mostly linear.

An unknown whose coefficient cannot vanish is solved for and put in everywhere. What stays nonlinear
goes into a Gröbner basis, modulo which the later equations are read. Nothing is ever divided by
that might vanish, so no case is lost: the variety is empty exactly if there is no complex solution.

EXAMPLES::

    sage: from sage_mfrec.involution.varieties import Variety
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: R = Ring(); a, b = R(Symbol("parameter", "a")), R(Symbol("parameter", "b"))
    sage: circle = Variety(R, lambda s: 0r); circle.impose([a*a + b*b - 1r])
    sage: circle.codimension(), bool(circle.reduce((a*a + b*b)**2r - 1r))
    (1, False)
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection, Iterable, Sequence

from sage_mfrec import patience
from sage_mfrec.kernel import Expr, Ring, substitute
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.elimination.groebner import Ideal
from sage_mfrec.kernel.elimination.lifting import TooLong
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import Sign, known_sign
from sage_mfrec.kernel.symbols import DEFINED, FIXED, Symbol

_WORTH_FACTORING = 3000  # terms
_SHORT = 2  # terms of an equation that is solved at once for an unknown of the basis
_IN_HIGH_POWERS = 2  # the level up to which values are kept in normal form
_WORTH_LIFTING = 250  # terms of a basis that later equations may shorten


class Inconsistent(ArithmeticError):
    """The equations have no solution."""


class Variety:
    """
    The values of the unknowns that satisfy the equations so far, and at which no unit vanishes.

    ``level`` is ``None`` for a known symbol; the higher it is, the sooner an unknown is solved for,
    and one of negative level is solved only in terms of its like.
    Unknowns up to the level ``low`` are never solved in terms of higher ones, so that
    :meth:`conditions` can count the equations among them. The ``dense`` unknowns satisfy no
    equation by themselves on the solutions that matter, so that every function of them is a unit.

    With ``by_primes``, a Gröbner basis may be lifted from primes, and then ``used_primes``: the
    solutions are true, but that none is missing is not proved. A long basis is put off, and its
    equations are ``pending`` until :meth:`settle`.
    """

    def __init__(
        self,
        ring: Ring,
        level: Callable[[Symbol], int | None],
        low: float = math.inf,
        dense: Iterable[Symbol] = (),
        by_primes: bool = False,
    ) -> None:
        self.by_primes, self.used_primes = by_primes, False
        self.sign_of: Sign = known_sign  # for the factors that leave a root
        self.region: Sign = known_sign  # the signs under which a point must be real
        self.pending: list[Expr] = []
        self._most_terms, self._all_at_once = math.inf, False
        self.ring, self.level, self.low, self.dense = ring, level, low, frozenset(dense)
        self.generic = Genericity()
        self.values: dict[Symbol, Expr] = {}
        self.ideal: Ideal | None = None
        self.pinned: set[Symbol] = set()
        self._branched: frozenset[Symbol] = (
            frozenset()
        )  # those under a root, a logarithm or an angle
        self._units: dict[object, Expr] = {}
        self._invertible: dict[object, bool] = {}

    def copy(self) -> Variety:
        """A variety that can take further equations by itself."""
        other = copy.copy(self)
        other.values, other.pinned = dict(self.values), set(self.pinned)
        other._units, other._invertible = dict(self._units), dict(self._invertible)
        return other

    def is_unknown(self, symbol: Symbol) -> bool:
        """Whether a symbol is to be solved for."""
        return self.level(symbol) is not None

    def _is_high(self, symbol: Symbol) -> bool:
        level = self.level(symbol)
        return level is not None and level > self.low

    def unknowns(self, a: Expr) -> list[Symbol]:
        """The unknowns of ``a``, highest first."""
        found = (s for s in a.symbols() if self.is_unknown(s))
        return sorted(found, key=lambda s: (self.level(s), s), reverse=True)

    def bound(self) -> set[Symbol]:
        """The unknowns of the nonlinear equations."""
        atoms = self.ideal.atoms if self.ideal else ()
        return {s for atom in atoms for s in self.ring(atom).symbols() if self.is_unknown(s)}

    def __call__(self, a: Expr) -> Expr:
        """``a`` with the values of the unknowns that are solved."""
        solved = sorted(self.values.keys() & a.symbols())
        for symbol in solved:
            if not self.values.keys().isdisjoint(self.values[symbol].symbols()):
                self.values[symbol] = self.reduce(self.values[symbol])
        return substitute(a, {s: self.values[s] for s in solved}, self.sign_of) if solved else a

    def reduce(self, a: Expr) -> Expr:
        """The same in normal form, which is zero if ``a`` vanishes on the variety."""
        patience.check()
        a = self(a)
        return self.ideal.reduce(a) if self.ideal and a else a

    def conditions(self) -> int:
        """The number of independent equations among the low unknowns."""
        solved = sum(not self._is_high(s) for s in self.values)
        return solved + (self.ideal.codimension(only_low=True) if self.ideal else 0)

    def codimension(self) -> int:
        """The number of all independent equations."""
        return len(self.values) + (self.ideal.codimension() if self.ideal else 0)

    def is_finite(self) -> bool:
        """
        Whether there are nonlinear equations, and they leave their unknowns finitely many values.
        """
        return self.ideal is not None and self.ideal.degree() is not None

    def solve_free(self, equation: Expr) -> bool:
        """Impose an equation if it gives an unknown that no other equation and no unit holds."""
        a = self.reduce(equation).numerator()
        held = self.bound().union(*(f.symbols() for f in self._units.values()))
        slopes = {s: partial(a, s) for s in self.unknowns(a) if s not in held}
        awkward = {s for s, slope in slopes.items() if not slope.is_rational()}
        return bool(a) and (self._solve(a, held | awkward) or self._solve(a, held))

    def pin(self, a: Expr) -> None:
        """Keep the unknowns under the functions of ``a`` unsolved, so that no branch is chosen."""
        for atom in a.defined():
            self.pinned.update(inside := self.unknowns(self.ring(atom)))
            if inside and atom.name not in ("exp", "cos", "sin"):
                self._branched = self._branched.union(inside)

    def exclude(self, a: Expr) -> None:
        """Take ``a`` as a unit: neither zero nor infinite."""
        if not (a := self(a)):
            raise Inconsistent
        for factor, _ in a.factored().parts():
            if self.unknowns(factor):
                self._units.setdefault((factor / factor.scalar).fingerprint(), factor)
            else:
                self.generic.nonzero(factor)

    def impose(self, equations: Iterable[Expr]) -> None:
        """Add equations. If this raises, the variety is no longer of use."""
        try:
            queue, before = list(equations), self.ideal
            for a in queue:
                self.pin(a)
                self.exclude(a.denominator())
            while queue:
                queue = self._solve_linear(queue, self.bound())
                queue = queue and self._solve_nonlinear(queue)
            self._refresh_units()
            if self.ideal and self.ideal is not before:
                low = [s for s in self.values if (self.level(s) or 0) <= _IN_HIGH_POWERS]
                self.values |= {s: self.reduce(self.ring(s)) for s in low}
        except ZeroDivisionError:
            raise Inconsistent from None

    def propose(self, equations: Iterable[Expr]) -> None:
        """Add equations, but leave ``pending`` those that make the basis long."""
        self._most_terms = _WORTH_LIFTING
        try:
            self.impose(equations)
        finally:
            self._most_terms = math.inf

    def settle(self, equations: Iterable[Expr] = ()) -> None:
        """Impose equations, and the pending ones with them."""
        pending, self.pending = self.pending, []
        self._all_at_once = bool(pending)
        self.impose([*pending, *equations])
        self._all_at_once = False

    def forget(self, solved: Collection[Symbol]) -> None:
        """Put in the values of these unknowns everywhere, so that their symbols are free again."""
        self.pending = list(map(self, self.pending))
        self.values = {s: self(self.ring(s)) for s in list(self.values) if s not in solved}
        self._invertible = {}

    def assign(self, symbol: Symbol, value: Expr) -> None:
        """Give an unknown a value, also inside functions."""
        basis, self.ideal = self.ideal.basis if self.ideal else [], None
        self.values[symbol] = value
        self.impose(basis)

    def _refresh_units(self) -> None:
        stale = [
            k for k, f in self._units.items() if not self.values.keys().isdisjoint(f.symbols())
        ]
        for unit in [self._units.pop(key) for key in stale]:
            self.exclude(unit)
        if stale and self.ideal and not all(map(self.ideal.reduce, self._units.values())):
            raise Inconsistent

    def _is_unit(self, factor: Expr) -> bool:
        unknowns = self.unknowns(factor)
        others = factor.symbols().difference(unknowns)
        if not unknowns or (
            self.dense.issuperset(unknowns) and all(s.kind == FIXED for s in others)
        ):
            return True
        if len(factor.expanded()) == 1 and factor.atoms()[0][:2] == (DEFINED, "exp"):
            return True
        return (factor / factor.scalar).fingerprint() in self._units

    def _is_invertible(self, a: Expr, thorough: bool) -> bool:
        """Whether ``a`` has no zero on the variety; if ``thorough``, by a Gröbner basis too."""
        if a.size() > _WORTH_FACTORING:
            return not self.unknowns(a)
        for factor, _ in a.numerator().factored().parts():
            if not self._is_unit(factor):
                key = factor.fingerprint()
                if thorough and key not in self._invertible and self.ideal:
                    is_bound = self.bound().issuperset(self.unknowns(factor))
                    self._invertible[key] = is_bound and self._has_no_zero(
                        [*self.ideal.basis, factor]
                    )
                if not self._invertible.get(key):
                    return False
        return True

    def _has_no_zero(self, generators: list[Expr]) -> bool:
        """A false answer is always safe, so a prime may give it."""
        try:
            quick = Ideal(
                generators,
                self._all_units(generators),
                self.is_unknown,
                by_primes=True,
                most_terms=1,
            )
            is_enough = self.by_primes or not quick.by_primes
            return self._is_empty(quick) and (is_enough or self._ideal(generators) is None)
        except TooLong:
            return False

    def _essential(self, a: Expr) -> Expr:
        """The product of the distinct factors that can vanish."""
        a = a.numerator()
        factors = [f for f, _ in (a.factored() if a.size() <= _WORTH_FACTORING else a).parts()]
        kept = [f for f in factors if not self._is_unit(f)]
        for factor in factors:
            if not self.unknowns(factor):
                self.generic.nonzero(factor)
        if not kept:
            raise Inconsistent
        return math.prod(kept, start=self.ring.one)

    def _solve(self, a: Expr, barred: set[Symbol], thorough: bool = False) -> bool:
        """Solve for an unknown that occurs linearly, with a coefficient that cannot vanish."""
        ring, unknowns = self.ring, self.unknowns(a)
        if any(map(self._is_high, unknowns)):
            unknowns = list(filter(self._is_high, unknowns))
        is_alone = len(self.unknowns(a)) == 1 and not any(
            self.unknowns(ring(s)) for s in a.defined()
        )
        barred = barred | (self._branched if is_alone else self.pinned)
        unknowns = [s for s in unknowns if s not in barred]
        degrees = a.expanded().degrees() if unknowns else ()
        linear = [s for s in unknowns if degrees[ring.numbers[s]] == 1]
        for symbol in linear:
            if (self.level(symbol) or 0) < 0 and self._has_others(a):
                continue
            slope = partial(a, symbol)
            if self._is_invertible(slope, thorough):
                self.exclude(slope)
                self.values[symbol] = ring(symbol) - a / slope
                return True
        return False

    def _has_others(self, a: Expr) -> bool:
        """Whether ``a`` holds unknowns of a level that is not negative."""
        return any((self.level(s) or 0) >= 0 for s in self.unknowns(a))

    def _solve_linear(self, queue: list[Expr], barred: set[Symbol]) -> list[Expr]:
        """Solve for all the unknowns that allow it, and return the equations that are left."""
        for thorough in (False, True):
            count = None
            while queue and count != len(self.values):
                count, batch, queue = len(self.values), sorted(queue, key=Expr.size), []
                for equation in batch:
                    a = self.reduce(equation).numerator()
                    if a and not self._solve(a, barred, thorough):
                        a = self._essential(a)
                        queue += [] if self._solve(a, barred, thorough) else [a]
                self._refresh_units()
        return queue

    def _all_units(self, generators: Sequence[Expr]) -> list[Expr]:
        exponentials = {s for a in generators for s in a.defined() if s.name == "exp"}
        return [*self._units.values(), *map(self.ring, exponentials)]

    def _is_empty(self, ideal: Ideal) -> bool:
        self.used_primes |= ideal.by_primes and self.by_primes
        for a in ideal.basis:
            self.generic.nonzero(a.denominator())
        return any(all(self._is_unit(f) for f, _ in a.numerator().parts()) for a in ideal.basis)

    def _ideal(self, generators: Sequence[Expr], most_terms: float = math.inf) -> Ideal | None:
        """The saturated ideal, or ``None`` if it has no zero."""
        units = self._all_units(generators)
        ideal = Ideal(generators, units, self.is_unknown, self._is_high, self.by_primes, most_terms)
        return None if self._is_empty(ideal) else ideal

    def _solve_nonlinear(self, queue: list[Expr]) -> list[Expr]:
        """Put the shortest equations into the basis, and return those to look at again."""
        queue.sort(key=Expr.size)
        shortest = [a for a in queue if a.size() <= 2 * queue[0].size() + 2]
        shortest = queue if self._all_at_once else shortest
        old, rest = self.ideal.basis if self.ideal else [], queue[len(shortest) :]
        if old and any(self._solve(a, set()) for a in queue if a.number_of_terms() <= _SHORT):
            self.ideal = None
            return old + queue
        try:
            if self.pending:
                raise TooLong
            ideal = self._ideal(old + shortest, self._most_terms if old else math.inf)
        except TooLong:
            self.pending = self.pending + queue
            return []
        if ideal is None:
            raise Inconsistent
        self._invertible = {key: True for key, holds in self._invertible.items() if holds}
        count, self.ideal = len(self.values), None
        basis = self._solve_linear(ideal.basis, set())
        if len(self.values) > count:
            return basis + rest
        self.ideal = ideal if ideal.basis else None
        return rest
