"""
The orbits of a vector field, by the method of characteristics.

Two coordinates whose ratio of velocities holds no third give a first-order equation. Its integral
replaces one of them, and is a constant from then on.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.symbols import Symbol

from .antiderivatives import quadrature
from .first_order import by_formula, by_integrating_factor
from .inversion import isolated, moved_onto
from .local import Velocities, coordinate, put, varies


class Chart(NamedTuple):
    """
    A change of coordinates in which some of the new ones, the ``constants``, are first integrals.

    ``new`` gives the new coordinates by the old, and ``old`` is the inverse; both leave out the
    coordinates that stay. ``field`` is what is left of the field, on the coordinates that move.
    ``relations`` are the equations between these and the constants that could not be solved.
    ``brief`` has some of the ``new`` again, in terms of the constants before them.
    """

    field: Velocities
    new: dict[Symbol, Expr]
    old: dict[Symbol, Expr]
    constants: tuple[Symbol, ...] = ()
    relations: tuple[Expr, ...] = ()
    brief: Mapping[Symbol, Expr] = MappingProxyType({})

    def integrals(self) -> list[Expr]:
        """The constants as functions of the old coordinates."""
        return [self.new[c] for c in self.constants]

    def then(self, later: Chart) -> Chart:
        """The composition."""
        new = {z: a for z, a in self.new.items() if z not in later.old}
        old = {z: a for z, a in later.old.items() if z not in self.new}
        moving = {z: self.brief.get(z, a) for z, a in self.new.items() if z not in self.constants}
        own = {z: later.brief.get(z, a) for z, a in later.new.items()}
        brief = {z: put(a, moving) for z, a in own.items() if self.constants or z in later.brief}
        return Chart(
            later.field,
            new | {z: put(a, self.new) for z, a in later.new.items()},
            {z: put(a, later.old) for z, a in self.old.items()} | old,
            self.constants + later.constants,
            tuple(put(a, later.old) for a in self.relations) + later.relations,
            {**self.brief, **brief},
        )


def on_level(field: Velocities, integral: Expr, order: Sequence[Symbol]) -> Chart:
    """The field on the level sets of an integral, without the first coordinate that it gives."""
    c = coordinate(integral := localized(integral))
    equation = integral - integral.ring(c)
    for z in order:
        if varies(integral, [z]) and (value := isolated(equation, z)) is not None:
            rest = {s: put(a, {z: value}) for s, a in field.items() if s != z}
            return Chart(rest, {c: integral}, {z: value}, (c,))
    return Chart(field, {c: integral}, {}, (c,), (equation,))


def closed_pairs(field: Velocities) -> Iterator[tuple[Expr, Symbol, Symbol]]:
    """The first-order equations, each as its slope, its variable and its unknown."""
    for x, y in itertools.combinations(field, 2):
        if field[x] and not varies(slope := field[y] / field[x], field.keys() - {x, y}):
            yield slope, x, y


def characteristics(field: Velocities) -> Chart | None:
    """All integrals of the coordinates that move. The earlier coordinates are kept longest."""
    field = {z: a for z, a in field.items() if a}
    if len(field) < 2:
        return Chart(field, {}, {})
    for way in (by_formula, by_integrating_factor):
        for slope, x, y in closed_pairs(field):
            level = (integral := way(slope, x, y)) and on_level(field, integral, [y, x])
            if level and not level.relations:
                rest = characteristics(level.field)
                return rest and level.then(rest)
    return None


def local_flow(field: Velocities, time: Symbol) -> dict[Symbol, Expr] | None:
    """The images of the coordinates after a time that is short at the point."""
    if (orbits := characteristics(field)) is None:
        return None
    (z,), clock = orbits.field, time_along(orbits)
    ring, end = clock.ring, coordinate(clock.ring(z) + clock.ring(time) * field[z])
    equation = put(clock, {z: ring(end)}) - clock - ring(time)
    if has_integrals([clock, *orbits.integrals()]) or not moved_onto(equation, end):
        return None
    if (value := isolated(equation, end)) is None:
        return None
    return {s: put(put(orbits.old.get(s, ring(s)), {z: value}), orbits.new) for s in field}


def time_along(orbits: Chart) -> Expr:
    """The time of the field, as a function of the one coordinate that is left to move."""
    ((z, speed),) = orbits.field.items()
    return quadrature(1 / speed, z)
