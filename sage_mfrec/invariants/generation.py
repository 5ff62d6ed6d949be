"""
Generating invariants, and the normalized invariants in terms of their derivatives.

A word is a generator with invariant derivations applied to it. Order by order, each derivative of
an independent word gives an equation by the recurrence formulas. It yields a new normalized
invariant, or else it is a syzygy, whose own derivatives bring nothing new.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_space_curves().recursive_frame().invariant_algebra().generators()
    (I(u_xx), I(v_xxx)) [no fewer generate]
"""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.kernel import Expr, adopt, substitute
from sage_mfrec.kernel.linear import Triangular, linear_parts
from sage_mfrec.kernel.symbols import BASE, JET, WORD, Symbol

from .recurrence import Recurrence

_SEARCH_DEPTH = 2  # orders of derivatives tried beyond the bound, to remove a generator
_SEARCH_SIZE = 1500


class _TooLong(Exception):
    """The search for fewer generators is abandoned."""


def order_bound(recurrence: Recurrence) -> int:
    """
    An order up to which the invariants generate all others.

    Past the last step and the vertices of the cones of invariants, each invariant coordinate is a
    multiplicative derivative of a lower one, and is the leader of that recurrence formula.
    """
    plan = recurrence.plan
    return max([plan.order + 1, *(region.vertex.order for region in plan.invariant_regions())])


class Generation:
    """
    The elimination for one set of generators. With none given, they are chosen as it goes.

    ``known`` gives each invariant that is reached in terms of words and of earlier invariants.
    """

    def __init__(self, recurrence: Recurrence, generators: Sequence[Symbol] | None = None) -> None:
        self.recurrence, self.ring, self.plan = recurrence, recurrence.ring, recurrence.plan
        self.generators, self._is_fixed = list(generators or ()), generators is not None
        self.known, self.order = Triangular(), -1
        self.images: dict[Symbol, Expr] = {}
        self.conditions: list[Expr] = []
        self.syzygies: list[tuple[int, Expr]] = []
        self._partial: dict[Symbol, Expr] = {}
        self._pending: list[tuple[Symbol, Expr]] = []
        self._frontier: list[Symbol] = []
        self._units = {
            f.fingerprint()
            for a in self.plan.assumptions
            for f, _ in adopt(self.ring, a).factored().parts()
        }
        for symbol in self.generators:
            self.known.assign(symbol, self.ring(self._word(symbol)))

    def _word(self, generator: Symbol) -> Symbol:
        word = Symbol(WORD, self.recurrence.coordinates.jet_name(generator))
        self.images[word] = self.ring(generator)
        return word

    def _unknowns(self, a: Expr) -> list[Symbol]:
        return sorted(s for s in a.symbols() if s.kind in (BASE, JET) and s not in self.known)

    def advance(self, order: int) -> None:
        """Use the words up to this order, counted as that of the generator plus the length."""
        while self.order < order:
            n, words = self.order + 1, []
            for word in self._frontier:
                for i in range(self.recurrence.coordinates.p):
                    words.append(word.at((i, *word.multi)))
                    self.images[words[-1]] = self.recurrence.derivative(self.images[word], i)
            self._pending += [(w, self.ring(w) - self.images[w]) for w in words]
            dependent = self._eliminate(n)
            if not self._is_fixed:
                self._choose_generators(n)
                dependent += self._eliminate(n)
            fresh = [self._word(g) for g in self.generators if g.order == n]
            self._frontier, self.order = [w for w in words if w not in dependent] + fresh, n

    def _choose_generators(self, order: int) -> None:
        for symbol in self.plan.invariant_symbols(order):
            if symbol not in self.known and symbol not in self._partial:
                if order > order_bound(self.recurrence):
                    raise ArithmeticError("the recurrence formulas do not reach all invariants")
                self.generators.append(symbol)
                self.known.assign(symbol, self.ring(self._word(symbol)))
        self._settle()

    def _eliminate(self, order: int) -> list[Symbol]:
        """Solve what can be solved, first without new conditions; return the dependent words."""
        dependent = []
        for any_coefficient in (False, True):
            progress = True
            while progress:
                progress = False
                for word, equation in sorted(
                    self._pending, key=lambda pair: len(self._unknowns(pair[1]))
                ):
                    reduced = substitute(equation, self._partial)
                    if self._is_fixed and reduced.size() > _SEARCH_SIZE:
                        raise _TooLong
                    if not self._unknowns(reduced):
                        self.syzygies.append((order, reduced))
                        dependent.append(word)
                    elif not self._solve(reduced, order, any_coefficient):
                        continue
                    self._pending.remove((word, equation))
                    progress = True
        return dependent

    def _solve(self, equation: Expr, order: int, any_coefficient: bool) -> bool:
        unknowns, options = self._unknowns(equation), []
        top = max(s.order for s in unknowns)
        for symbol in unknowns if top <= order else ():
            parts = linear_parts(equation, symbol) if symbol.order == top else None
            if parts and (coefficient := substitute(parts[0], self.images)):
                factors = [
                    f
                    for f, e in coefficient.factored().parts()
                    if f.fingerprint() not in self._units
                ]
                options.append((len(factors), coefficient.size(), symbol, parts, factors))
        if not options:
            return False
        _, _, symbol, (a, b), factors = min(options, key=lambda option: option[:3])
        if factors and not any_coefficient:
            return False
        self.conditions += factors
        self._units.update(f.fingerprint() for f in factors)
        new = {symbol: -b / a}
        self._partial = {s: substitute(value, new) for s, value in self._partial.items()} | new
        self._settle()
        return True

    def _settle(self) -> None:
        for symbol in [s for s, value in self._partial.items() if not self._unknowns(value)]:
            self.known.assign(symbol, self._partial.pop(symbol))

    def rewrite(self, a: Expr) -> Expr:
        """A function of normalized invariants in terms of words."""
        a = adopt(self.ring, a)
        while self._unknowns(a):
            self.advance(self.order + 1)
        return self.known(a)


def reduced(full: Generation) -> Generation:
    """A generation with fewer generators: each is dropped if the others reach it."""
    bound, best = order_bound(full.recurrence), full
    for symbol in sorted(full.generators, key=lambda s: -s.order):
        trial = Generation(full.recurrence, [g for g in best.generators if g != symbol])
        try:
            while (
                trial.generators
                and trial.order < bound + _SEARCH_DEPTH
                and any(g not in trial.known for g in full.generators)
            ):
                trial.advance(trial.order + 1)
        except _TooLong:
            continue
        if all(g in trial.known for g in full.generators):
            best = trial
    return best
