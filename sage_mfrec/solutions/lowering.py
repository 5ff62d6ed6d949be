"""
The order of an ordinary equation, lowered by a symmetry.

The symmetry is straightened on the lowest coordinates. The derivatives of its time and of its
invariants by one invariant are invariants again, and replace the higher coordinates: Olver,
*Applications of Lie Groups to Differential Equations*, Section 2.5.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sage_mfrec.groups.infinitesimal.adapted_coordinates import (
    invariant_coordinates,
    pushed,
    straightened,
)
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.characteristics import Chart, time_along
from sage_mfrec.quadratures.inversion import isolated
from sage_mfrec.quadratures.local import Velocities, along, coordinate, put, varies, without
from sage_mfrec.quadratures.shortening import cost


class Quotient(NamedTuple):
    """
    The equation for the invariants of a symmetry, in ``orbits.field``, whose first is the variable.

    The ``time`` is a function of these and of the ``pivot``, and has the derivative ``rate``.
    """

    orbits: Chart
    pivot: Symbol
    time: Expr
    rate: Expr

    def descended(self, v: Velocities) -> Velocities | None:
        """Another symmetry, if it acts on the invariants."""
        found = {}
        for z, a in pushed(v, self.orbits, list(self.orbits.field)).items():
            if (b := without(a, [self.pivot])) is None:
                return None
            found[z] = b
        return found


def lowest_coordinates(v: Velocities, count: int) -> list[Symbol]:
    """The first coordinates, with all on which their velocities depend."""
    found = list(v)[:count]
    for z in found:
        found += [s for s in v if s in v[z].symbols() and s not in found]
    return [z for z in v if z in found]


def quotient(field: Velocities, v: Velocities, base: Sequence[Symbol]) -> Quotient | None:
    """By a symmetry that moves the ``base`` in itself."""
    if (orbits := straightened({z: v[z] for z in base})) is None:
        return None
    ring, derivative, (pivot,) = v[base[0]].ring, along(field), orbits.field
    invariants, time = invariant_coordinates(orbits, base), time_along(orbits)
    new, old = {z: orbits.new.get(z, ring(z)) for z in invariants}, dict(orbits.old)
    r = next((z for z in invariants if derivative(new[z])), None)
    if r is None:
        return None
    speed, higher = derivative(new[r]), [z for z in field if z not in base]
    queue = [put(time, orbits.new), *(new[z] for z in invariants if z != r)]
    rate = derivative(queue[0]) / speed
    for k, function in enumerate(queue):
        slope = derivative(function) / speed
        if (z := next((z for z in higher if varies(slope, [z])), None)) is None:
            continue
        slope = (
            min(slope, 1 / slope, key=lambda a: (varies(a.denominator(), [z]), cost(a)))
            if not k
            else slope
        )
        w = coordinate(slope)
        if (value := isolated(put(slope, old) - ring(w), z)) is None:
            return None
        old = {s: put(a, {z: value}) for s, a in old.items()} | {z: value}
        new[w] = slope
        higher.remove(z)
        queue.append(slope)
    order = [r, *(z for z in new if z != r)]
    slopes = [derivative(new[z]) / speed for z in order] + [rate]
    lowered = [b for a in slopes if (b := without(put(a, old), [pivot])) is not None]
    if higher or len(lowered) < len(slopes):
        return None
    changed = {z: a for z, a in new.items() if z not in field} | orbits.new
    lower = Chart(dict(zip(order, lowered, strict=False)), changed, old)
    return Quotient(lower, pivot, time, lowered[-1])
