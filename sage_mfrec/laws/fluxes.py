"""
The fluxes of a divergence.

Terms are integrated by parts, from the highest derivative down, under several rankings. What they
all leave goes to the homotopy formula (Olver, *Applications of Lie Groups to Differential
Equations*, Section 5.4). Curls are then subtracted while that shortens the result.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sage_mfrec import patience
from sage_mfrec.kernel import Derivation, Expr, Ring, is_zero, total
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.field.length import length
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import Symbol, support
from sage_mfrec.quadratures.antiderivatives import closed_form, quadrature
from sage_mfrec.quadratures.local import coordinate, put, tried, varies
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.syntax.coordinates import Coordinates

_MOST_ORDERS = 6  # of the variables

Rank = Callable[[Symbol], Any]


class Parts(NamedTuple):
    """A function is the divergence of the ``fluxes``, plus the ``rest``."""

    fluxes: list[Expr]
    rest: Expr

    def cost(self) -> tuple[int, int]:
        """The shortest whole result is best."""
        return length(self.rest) * bool(self.rest), sum(length(a) for a in self.fluxes if a)


def _hidden(a: Expr) -> set[Symbol]:
    """The symbols in which ``a`` is no polynomial."""
    return {s for b in (a.denominator(), *map(a.ring, a.defined())) for s in b.symbols()}


def _terms(a: Expr) -> list[Expr]:
    plain = sorted(set(jets_in(a)) - _hidden(a))
    monomials = a.collect(plain).items()
    return [math.prod(map(pow, map(a.ring, plain), m), start=c) for m, c in monomials]


class Divergence:
    """The inverse of the total divergence. ``reduce`` applies the relations of free functions."""

    def __init__(
        self, coordinates: Coordinates, ring: Ring, reduce: Callable[[Expr], Expr], free: set[str]
    ) -> None:
        self.coordinates, self.ring, self._reduce, self._free = coordinates, ring, reduce, free
        images = (functools.partial(coordinates.image, ring, i=i) for i in range(coordinates.p))
        self._derivations = [Derivation(ring, image) for image in images]

    def _derivative(self, a: Expr, i: int) -> Expr:
        return self._reduce(self._derivations[i](a))

    def _moved(self, parts: Parts, flux: Expr, i: int) -> Parts:
        fluxes = [a + flux if k == i else a for k, a in enumerate(parts.fluxes)]
        return Parts(fluxes, parts.rest - self._derivative(flux, i))

    def inverted(self, a: Expr) -> Parts:
        """Short fluxes. A rest is left only if they were not found."""
        parts, ranks = Parts([self.ring.zero] * self.coordinates.p, a), list(self._ranks())
        found = [self._by_parts(parts, ranks[0])]
        found += filter(
            None, (tried(functools.partial(self._by_parts, parts, r), 0.1) for r in ranks[1:])
        )
        parts = min(found, key=Parts.cost)
        unknowns = self.coordinates.dependent
        for scaled in [unknowns, *([u] for u in unknowns if len(unknowns) > 1)]:
            for rank in ranks:
                parts = self._by_parts(parts, rank)
            if jets_in(parts.rest) and not is_zero(parts.rest):
                parts = tried(functools.partial(self._by_homotopy, parts, scaled), 5) or parts
        if is_zero(parts.rest):
            parts = parts._replace(rest=self.ring.zero)
        elif not jets_in(parts.rest):
            parts = self._of_variables(parts)
        with attempt(SECOND / 2):
            while shorter := next(
                (b for b in self._curled(parts) if b.cost() < parts.cost()), None
            ):
                parts = shorter
        return parts

    def _ranks(self) -> Iterator[Rank]:
        def rank(order: Sequence[int], kind: int, s: Symbol) -> Any:
            multi = [s.multi[i] for i in order]
            keys = (s.order, multi, s.name), (s.name, s.order, multi), (multi[0], s.name, multi)
            return keys[kind]

        orders = itertools.permutations(reversed(range(self.coordinates.p)))
        kinds = (0, 2) if self.coordinates.q == 1 else (0, 1, 2)
        for kind, order in itertools.product(kinds, itertools.islice(orders, _MOST_ORDERS)):
            yield functools.partial(rank, order, kind)

    def _antiderivative(self, a: Expr, z: Symbol) -> Expr | None:
        if z not in _hidden(a):
            powers = a.collect([z]).items()
            return total(a.ring, [c * a.ring(z) ** (n + 1) / (n + 1) for (n,), c in powers])
        if (found := closed_form(a, z)) is not None or self._holds_free(a):
            return found
        return None if z.order or len(jets_in(a)) > 1 else tried(lambda: quadrature(a, z), 2)

    def _holds_free(self, a: Expr) -> bool:
        return any(f.name in self._free for f in given_in([a]))

    def _by_parts(self, parts: Parts, rank: Rank) -> Parts:
        """Each step trades a derivative for lower ones."""
        done = set[Symbol]()
        while waiting := [s for s in jets_in(parts.rest) if s.order and s not in done]:
            patience.check()
            done.add(top := max(waiting, key=rank))
            for i in support(top.multi)[::-1] if top not in _hidden(parts.rest) else ():
                lower, slope = top.shifted(i, -1), parts.rest.collect([top]).get((1,))
                terms = _terms(slope) if slope else []
                own = [b for b in terms if all(rank(s) <= rank(lower) for s in jets_in(b))]
                if own and (flux := self._antiderivative(total(self.ring, own), lower)):
                    parts = self._moved(parts, flux, i)
        return parts

    def _by_homotopy(self, parts: Parts, unknowns: Sequence[Symbol]) -> Parts | None:
        """What is left does not change if these unknowns are scaled."""
        ring, a = self.ring, parts.rest
        waiting = {s: partial(a, s) for s in jets_in(a) if s.root() in unknowns}
        boundary = [ring.zero] * self.coordinates.p
        while waiting and (top := max(waiting, key=lambda s: s.order)).order:
            i, c = support(top.multi)[0], waiting.pop(top)
            lower = top.shifted(i, -1)
            boundary[i] += c * ring(lower)
            waiting[lower] = waiting.get(lower, ring.zero) - self._derivative(c, i)
        scale = coordinate(ring.one)
        for i, b in enumerate(boundary):
            scaled = {s: ring(s) * ring(scale) for s in jets_in(b) if s.root() in unknowns}
            if (flux := closed_form(put(b, scaled) / ring(scale), scale)) is None:
                return None
            parts = self._moved(parts, put(flux, {scale: ring.one}), i)
        return parts

    def _of_variables(self, parts: Parts) -> Parts:
        """For a rest that holds no unknown."""
        a, variables = parts.rest, self.coordinates.independent
        found = [
            self._moved(parts, flux, i)
            for i, x in enumerate(variables)
            if (flux := closed_form(a, x)) is not None
        ]
        if not found and not self._holds_free(a):
            i = next(i for i, x in enumerate(variables) if varies(a, [x]))
            flux = tried(lambda: quadrature(a, variables[i]), 2)
            found = [self._moved(parts, flux, i)] if flux else []
        return min(found, key=Parts.cost, default=parts)

    def _curled(self, parts: Parts) -> Iterator[Parts]:
        """The same divergence, with one term moved to another flux."""
        for i, j in itertools.permutations(range(self.coordinates.p), 2):
            for term in _terms(parts.fluxes[i]):
                for s in (s for s in jets_in(term) if s.multi[j] and s not in _hidden(term)):
                    slope, lower = term / self.ring(s), s.shifted(j, -1)
                    if not varies(slope, [s]) and lower not in _hidden(slope):
                        curl = self._antiderivative(slope, lower) or self.ring.zero
                        fluxes = parts.fluxes[:]
                        fluxes[i] -= self._derivative(curl, j)
                        fluxes[j] += self._derivative(curl, i)
                        yield Parts(fluxes, parts.rest)
