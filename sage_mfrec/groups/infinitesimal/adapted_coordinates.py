"""
Adapted coordinates for an algebra of vector fields: its invariants, and coordinates on its orbits.

One field is straightened by its characteristics, or else by its flow and the moving frame of a
cross-section. The others then act on its invariants, once they are in echelon form, in which the
fields of an involutive distribution commute (Jacobi's method for complete systems).

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: E = DifferentialEquation("u_xx + u_yy + u_zz = 0")
    sage: E.reduce([["-y", "x", 0, 0], [0, "-z", "y", 0]]).variables()
    r: sqrt(x^2 + y^2 + z^2)
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from sage_mfrec.kernel import Expr, is_zero
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.symbols import BASE, JET, Symbol
from sage_mfrec.quadratures.characteristics import Chart, characteristics
from sage_mfrec.quadratures.inversion import isolated, moved_onto
from sage_mfrec.quadratures.local import (
    Velocities,
    along,
    bracket,
    coordinate,
    put,
    simple_values,
    tried,
    varies,
    without,
)

from .flows import NotElementary, flow
from .lie_series import TIME


def straightened(field: Velocities) -> Chart | None:
    """Coordinates of which one alone moves."""
    unknowns = [z for z in field if z.kind == JET]
    is_coupled = any(
        varies(field[u], [v]) and varies(field[v], [u])
        for u, v in itertools.combinations(unknowns, 2)
    )
    moving = {z for z, a in field.items() if a}
    order = sorted(field, key=lambda z: (z.kind != BASE, varies(field[z], moving - {z})))
    ways = [lambda: characteristics({z: field[z] for z in order}), lambda: _by_frame(field)]
    return next(filter(None, (tried(way, 4) for way in ways[:: -1 if is_coupled else 1])), None)


def _by_frame(field: Velocities) -> Chart | None:
    moving = {z: a for z, a in field.items() if a}
    ring = next(iter(moving.values())).ring
    try:
        images = dict(zip(moving, flow(moving, along(moving), ring(TIME)), strict=True))
    except NotElementary:
        return None
    for z in sorted(moving, key=lambda z: z.kind != JET)[::-1]:
        for value in itertools.islice(simple_values(ring.one, z), 3):
            if found := tried(functools.partial(_normalized, images, z, ring(value)), 1):
                return found
    return None


def _normalized(images: dict[Symbol, Expr], z: Symbol, value: Expr) -> Chart | None:
    """By the frame of the cross-section on which ``z`` has this value."""
    ring = value.ring
    t = coordinate(ring.zero)
    equation = put(images[z], {TIME: ring(t)}) - value
    if not moved_onto(equation, t) or (time := isolated(equation, t)) is None:
        return None
    invariants = {s: put(a, {TIME: time}) for s, a in images.items() if s != z}
    names, s = {s: coordinate(a) for s, a in invariants.items()}, coordinate(-time)
    section = {z: value, TIME: ring(s)} | {old: ring(new) for old, new in names.items()}
    return Chart(
        {s: ring.one},
        {s: -time} | {names[old]: a for old, a in invariants.items()},
        {old: put(a, section) for old, a in images.items()},
        tuple(names.values()),
    )


def invariant_coordinates(orbits: Chart, old: Sequence[Symbol]) -> list[Symbol]:
    """The constants and the coordinates that stay, in the order of the last one that each holds."""
    ring = next(iter(orbits.field.values())).ring
    found = [z for z in old if z not in orbits.field and z not in orbits.old] + [*orbits.constants]

    def place(z: Symbol) -> int:
        return max(k for k, s in enumerate(old) if s in orbits.new.get(z, ring(z)).symbols())

    return sorted(found, key=place)


def pushed(v: Velocities, orbits: Chart, coordinates: Sequence[Symbol]) -> Velocities:
    """Some components of a field in the new coordinates."""
    ring, derivation = next(iter(v.values())).ring, along(v)
    return {z: put(derivation(orbits.new.get(z, ring(z))), orbits.old) for z in coordinates}


def _in_echelon(fields: Sequence[Velocities]) -> tuple[list[int], list[Velocities]]:
    """The numbers of those that are independent at the point, and their reduced echelon form."""
    echelon, chosen, order = Echelon[Symbol, Expr](), [], list(fields[0])
    for k, v in enumerate(fields):
        if row := {z: a for z, a in echelon.reduce(v).items() if not is_zero(a)}:
            echelon.add(row, min(row, key=order.index))
            chosen.append(k)
    zero = fields[0][order[0]].ring.zero
    return chosen, [{z: row.get(z, zero) for z in order} for row in echelon.reduced().values()]


def rank(fields: Sequence[Velocities]) -> int:
    """The dimension of their span at the point."""
    return len(_in_echelon(fields)[0])


def involutive(fields: Sequence[Velocities]) -> list[Velocities]:
    """Independent fields that span the orbits of the algebra which these generate."""
    basis = [fields[k] for k in _in_echelon(fields)[0]]
    for k, v in enumerate(basis):
        for w in basis[:k]:
            if rank([*basis, new := bracket(v, w)]) > len(basis):
                basis.append(new)
    return basis


def adapted(fields: Sequence[Velocities]) -> tuple[Chart, list[Symbol]] | None:
    """
    For independent fields in involution: the change of coordinates, and the invariant ones.

    The ``field`` of the change names the coordinates along the orbits.
    """
    first, *others = sorted(fields, key=lambda v: sum(a.size() for a in v.values() if a))
    if (orbits := straightened(first)) is None:
        return None
    invariants = invariant_coordinates(orbits, list(first))
    if not others:
        return orbits, invariants
    images = [pushed(v, orbits, invariants) for v in others]
    for candidates in (images, _in_echelon(images)[1]):
        lower = [{z: without(a, orbits.field) for z, a in v.items()} for v in candidates]
        descended = [{z: a for z, a in v.items() if a is not None} for v in lower]
        if all(len(v) == len(invariants) for v in descended) and (found := adapted(descended)):
            whole = orbits.then(found[0])
            return whole._replace(field=orbits.field | whole.field), found[1]
    return None
