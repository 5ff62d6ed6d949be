"""
The equations "each invariant has the same value at a point and at its image", solved exactly.

The unknowns are the coordinates of the image, and the point is general. No jet of the map occurs.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.ode_point().equivalence("y'' = y^2 + x^2", "y'' = y^2 + x^3")
    Not equivalent. The relation between the invariants ... fails on the other.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from sage_mfrec.involution.varieties import Variety
from sage_mfrec.involution.variety_points import points, restricted
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.local import split, tried, varies

from .paired import Pair

_SECONDS, _SHRINKING = 1, 0.1  # of counted work
_SOLUTIONS = 4
_SHORT, _LONGEST = 60, 150  # terms of an invariant
_SPLIT = 8  # of the shortest equations are factored


def _components(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> Iterator[Variety]:
    """Varieties that hold all solutions. A short equation is split, if its factors are linear."""

    def visit(variety: Variety | None, equations: list[Expr]) -> Iterator[Variety]:
        if variety is None:
            return
        try:
            left = sorted(filter(None, map(variety.reduce, equations)), key=Expr.size)
        except ZeroDivisionError:
            return
        for a in left[:_SPLIT] if all(varies(a, unknowns) for a in left) else ():
            factors = [f for f, _ in split(a.numerator()) if varies(f, unknowns)]
            factors = [f for f in factors if not f.symbols().issubset(unknowns)]
            if all(any(solve_for(f, z) is not None for z in unknowns) for f in factors):
                for f in factors:
                    yield from visit(restricted(variety, f), [b for b in left if b is not a])
                return
        yield from filter(None, [restricted(variety, *left)])

    whole = Variety(pairs[0].source.ring, lambda s: 0 if s in unknowns else None, dense=unknowns)
    equations = [pair.target - pair.source for pair in pairs]
    for a in equations:
        whole.pin(a)
    return visit(whole, equations)


def _contradict(pairs: Sequence[Pair], unknowns: Sequence[Symbol], seconds: float) -> bool | None:
    """``None`` if the work does not suffice."""
    return bool(pairs) and tried(lambda: next(_components(pairs, unknowns), None) is None, seconds)


def _short(pairs: Sequence[Pair], longest: int = _SHORT) -> list[Pair]:
    """One substitution into a longer one would pass the bound on the work."""
    return [a for a in pairs if max(a.source.size(), a.target.size()) <= longest]


def contradicting(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> list[Pair] | None:
    """A few invariants whose values on the source are taken nowhere on the target."""
    own, longer = _short(pairs), _short(pairs, _LONGEST)
    holds = _contradict(own, unknowns, _SECONDS)
    if holds is False and len(longer) > len(own):
        own, holds = longer, _contradict(longer, unknowns, _SECONDS)
    if not holds:
        return None
    kept = sorted(own, key=lambda pair: len(pair.name))
    for pair in kept[::-1]:
        rest = [other for other in kept if other is not pair]
        if _contradict(rest, unknowns, _SHRINKING):
            kept = rest
    return kept


def solutions(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> Iterator[dict[Symbol, Expr]]:
    """Real values of all the unknowns, in radicals and elementary functions."""
    if len(pairs := _short(pairs)) < len(unknowns):
        return
    ring = pairs[0].source.ring
    wishes = [(ring(z), ring.one) for z in unknowns]
    cuts = (cut for variety in _components(pairs, unknowns) for cut in points(variety, wishes))
    found = iter(lambda: tried(lambda: next(cuts, None), _SECONDS), None)
    for cut in itertools.islice(found, _SOLUTIONS):
        values = {z: cut.reduce(ring(z)) for z in unknowns}
        if not any(varies(a, unknowns) for a in values.values()):
            yield values
