"""The absolute invariants of two reduced equations, side by side."""

from __future__ import annotations

from collections.abc import Iterable

from flint import fmpq

from sage_mfrec.geometries.in_step import derivatives_of, differentiate
from sage_mfrec.geometries.monomials import (
    Monomial,
    Weightless,
    monomial_name,
    value_of_monomial,
    weight_of_monomial,
)
from sage_mfrec.geometries.projective import ProjectiveStructure
from sage_mfrec.kernel import Expr

from .paired import Pair, Paired, with_independent_first

_MOST_INVARIANTS = 8  # that vary, in one round
_ROUNDS = 2  # of differentiation, until there are enough invariants


def _up_to_powers(a: Expr) -> frozenset[object]:
    parts = sorted((str(f.fingerprint()), e) for f, e in a.parts() if f.symbols())
    return frozenset((key, fmpq(e, parts[0][1])) for key, e in parts)


class InvariantTable:
    """``pairs`` has the constant ones and the lowest others; ``rank`` should be independent."""

    def __init__(
        self, paired: Paired, first: ProjectiveStructure, second: ProjectiveStructure, rank: int
    ) -> None:
        self._paired, self._ends, self.pairs = paired, (first, second), list[Pair]()
        self._unknowns = [paired.names[z] for z in second.variables]
        self._seen, self._monomials = set[object](), dict[str, Monomial]()
        self._differentiate()
        for _ in range(_ROUNDS):
            varying, found = with_independent_first(self.pairs, self._unknowns)
            if found >= rank and (len(varying) > rank or not rank):
                break
            self.complete()

    def complete(self) -> None:
        """Add the derivatives of the independent ones."""
        varying, found = with_independent_first(self.pairs, self._unknowns)
        for pair in varying[:found]:
            self._take(derivatives_of(self._monomials[pair.name], *self._ends))
        if not found:
            self._differentiate()

    def _differentiate(self) -> None:
        differentiate(*self._ends)
        self._take(Weightless(self._ends[1].invariants).absolute())

    def _take(self, candidates: Iterable[Monomial]) -> None:
        (first, second), count = self._ends, 0
        for monomial in candidates:
            assert not any(weight_of_monomial(monomial, second.invariants))
            value = value_of_monomial(monomial, second.invariants)
            key = _up_to_powers(value) or str(monomial)
            if key not in self._seen and count < _MOST_INVARIANTS:
                self._seen.add(key)
                count += self._paired.varies(value)
                self._monomials[name := monomial_name(monomial)] = monomial
                ours = value_of_monomial(monomial, first.invariants)
                self.pairs.append(self._paired.pair(name, ours, value))
