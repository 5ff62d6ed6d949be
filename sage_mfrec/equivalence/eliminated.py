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

from sage_mfrec.involution.varieties import Inconsistent, Variety
from sage_mfrec.involution.variety_points import points
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.local import tried, varies

from .paired import Pair

_SECONDS, _SHRINKING = 2, 0.1  # of counted work
_SOLUTIONS = 4


def _variety(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> Variety:
    variety = Variety(pairs[0].source.ring, lambda s: 0 if s in unknowns else None, dense=unknowns)
    variety.impose([pair.target - pair.source for pair in pairs])
    return variety


def _contradict(pairs: Sequence[Pair], unknowns: Sequence[Symbol], seconds: float) -> bool:
    def is_empty() -> bool:
        try:
            _variety(pairs, unknowns)
        except Inconsistent:
            return True
        return False

    return bool(pairs and tried(is_empty, seconds))


def contradicting(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> list[Pair] | None:
    """A few invariants whose values on the source are taken nowhere on the target."""
    if not _contradict(pairs, unknowns, _SECONDS):
        return None
    kept = sorted(pairs, key=lambda pair: len(pair.name))
    for pair in kept[::-1]:
        rest = [other for other in kept if other is not pair]
        if _contradict(rest, unknowns, _SHRINKING):
            kept = rest
    return kept


def solutions(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> Iterator[dict[Symbol, Expr]]:
    """Real values of all the unknowns, in radicals and elementary functions."""
    ring = pairs[0].source.ring
    if (variety := tried(lambda: _variety(pairs, unknowns), _SECONDS)) is None:
        return
    cuts = points(variety, [(ring(z), ring.one) for z in unknowns])
    found = iter(lambda: tried(lambda: next(cuts, None), _SECONDS), None)
    for cut in itertools.islice(found, _SOLUTIONS):
        values = {z: cut.reduce(ring(z)) for z in unknowns}
        if not any(varies(a, unknowns) for a in values.values()):
            yield values
