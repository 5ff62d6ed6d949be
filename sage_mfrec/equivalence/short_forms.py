"""
Coordinates in which an object is shorter, by a descent through simple transformations.

A step exchanges, adds or multiplies two variables, takes a factor or a function in the formulas for
a coordinate, straightens a symmetry, or is Legendre's. The result is equivalent to the object, so
that every verdict on it is valid, and its symmetries and invariants cost much less.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from sage_mfrec.geometries.conformal import cleared, sines_apart
from sage_mfrec.geometries.structures import Structure
from sage_mfrec.groups.group import Group
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.numerics import Point, reference_point, to_fmpq
from sage_mfrec.kernel.symbols import BASE, FIXED, Symbol
from sage_mfrec.quadratures.local import put, tried
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.symmetries.concrete import Concrete

from .flow_boxes import flow_box

_DESCENT, _PER_STEP = 4 * SECOND, 0.15  # counted work; the second in seconds
_LONGEST_FACTOR = 4  # terms of a new coordinate


def after(first: Sequence[Expr], second: Sequence[Expr], variables: Sequence[Symbol]) -> list[Expr]:
    """The composition of two maps, wherever it is real."""
    ring = Ring()
    values = {z: adopt(ring, a) for z, a in zip(variables, first, strict=True)}
    return [substitute(adopt(ring, a), values, known_sign) for a in second]


class ShortForm(NamedTuple):
    """An object, with the map ``forth`` onto it from the given one, and the map ``back``."""

    short: Concrete
    forth: list[Expr]
    back: list[Expr]


class _Step:
    """A transformation and its inverse, on the base."""

    def __init__(self, structure: Structure, forth: list[Expr], back: list[Expr]) -> None:
        self.structure, self.forth, self.back = structure, forth, back

    @functools.cached_property
    def _lifts(self) -> tuple[list[Expr], list[Expr]]:
        return self.structure.lifted(self.forth), self.structure.lifted(self.back)

    def __call__(self, values: Sequence[Expr]) -> list[Expr]:
        """The dependent variables of the image, as germs at the image of the point."""
        coordinates, (forth, back) = self.structure.group.coordinates, self._lifts
        region, p = dict[Symbol, fmpq](), coordinates.p
        if any(a.defined() for a in values):
            at = Point(forth[0].ring, reference_point(values[0].ring.region), bits=64)
            pairs = zip(coordinates.independent, forth, strict=False)
            region = values[0].ring.region | {z: to_fmpq(at(a).exact_rational()) for z, a in pairs}
        ring = Ring(region)
        old = {z: adopt(ring, a) for z, a in zip(coordinates.independent, back, strict=False)}
        own = [put(adopt(ring, a), old) for a in values]
        old |= dict(zip(coordinates.dependent, own, strict=True))
        return [put(adopt(ring, a), old).factored() for a in forth[p:]]


class Shortening:
    """It keeps the steps, which serve several objects."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.ring = structure, Ring()
        self._variables = structure.variables[: len(structure.variables) - structure.is_contact]
        self._usual = list(self._usual_steps())

    def _step(self, forth: dict[Symbol, Expr], back: dict[Symbol, Expr]) -> _Step:
        maps = ([own.get(z, self.ring(z)) for z in self._variables] for own in (forth, back))
        return _Step(self.structure, *map(self.structure.of_point_map, maps))

    def _usual_steps(self) -> Iterator[_Step]:
        ring, structure = self.ring, self.structure
        for z in self._variables:
            yield self._step({z: 1 / ring(z)}, {z: 1 / ring(z)})
            projective = {w: ring(1 if w == z else w) / ring(z) for w in self._variables}
            if structure.order:
                yield self._step(projective, projective)
        for z, w in itertools.permutations(self._variables, 2):
            a, b = ring(z), ring(w)
            for one, other in ((a + b, a - b), (a * b, a / b), (a + b * b, a - b * b)):
                yield self._step({z: one}, {z: other})
                yield self._step({z: other}, {z: one})
            if structure.order and z == self._variables[0]:
                yield self._step({z: b, w: a}, {z: b, w: a})
        if structure.order:
            z = self._variables[0]
            yield self._step({z: elementary.log(ring(z))}, {z: elementary.exp(ring(z))})
        if structure.is_contact:
            x, y, p = map(ring, structure.variables)
            yield _Step(structure, [p, x * p - y, x], [p, x * p - y, x])
            for k in (1, -1):
                shifts = ([x + p * c, y + p * p * c / 2, p] for c in (k, -k))
                yield _Step(structure, *shifts)

    def _own_steps(self, values: Sequence[Expr]) -> Iterator[_Step]:
        """A factor replaces a variable in which it is linear, and so does a function of it."""
        atoms = {s: a.ring for a in values for s in a.defined()}
        inside = {(s.name, z) for s, ring in atoms.items() for z in ring(s).symbols()}
        for z in self._variables:
            a = self.ring(z)
            for name, inverse in itertools.permutations(("exp", "log")):
                if (name, z) in inside:
                    yield self._step({z: FUNCTIONS[name](a)}, {z: FUNCTIONS[inverse](a)})
            for w in self._variables if not inside.isdisjoint([("cos", z), ("sin", z)]) else ():
                if w != z and (w != self._variables[0] or not self.structure.order):
                    b, (cos, sin) = self.ring(w), elementary.cos_sin(a)
                    polar = {w: elementary.root(a * a + b * b, 2), z: elementary.arctan(a / b)}
                    yield self._step({w: b * cos, z: b * sin}, polar)
        inner = [b for a in values for s in a.defined() for b in a.ring.definitions[s].arguments]
        parts = (adopt(self.ring, f) for a in (*values, *inner) for f, _ in a.factored().parts())
        for f in {f.fingerprint(): f for f in parts}.values():
            is_short = 1 < f.number_of_terms() <= _LONGEST_FACTOR
            for z in f.atoms() if is_short and set(f.atoms()) <= set(self._variables) else ():
                if found := linear.linear_parts(f, z):
                    yield self._step({z: f}, {z: (self.ring(z) - found[1]) / found[0]})

    def _straightenings(self, one: Concrete) -> Iterator[_Step]:
        """Each makes a point symmetry the translation of one variable."""
        variables = self._variables
        for v in one.fields:
            field = {z: localized(a) for z, a in zip(variables, v, strict=False)}
            is_point = all(a.symbols() <= set(variables) for a in field.values())
            if is_point and (box := tried(functools.partial(flow_box, field), 1)):
                names = dict(zip(box.symbols, variables, strict=True))
                forth = [adopt(self.ring, a) for a in box.new]
                back = [adopt(self.ring, a, names.__getitem__) for a in box.old]
                yield _Step(self.structure, *map(self.structure.of_point_map, (forth, back)))

    def _length(self, values: Sequence[Expr]) -> int:
        """That of the factors. It does not matter which entry of a metric is scaled to 1."""
        own = filter(None, values if self.structure.order else cleared(values))
        return sum(1 + sum(cost(f) + (abs(e) > 1) for f, e in sines_apart(a)) for a in own)

    def __call__(self, one: Concrete, by_symmetries: bool = False) -> list[ShortForm]:
        """The object, and the ever shorter ones on the way. The first step may use a symmetry."""
        section, variables = one.section, self.structure.variables
        values = [a.factored() for a in section.components[one.coordinates.p :]]
        identity = list(map(self.ring, variables))
        forms = [ShortForm(one, identity, identity)]
        with attempt(_DESCENT):
            while any(a.symbols() for a in values):
                steps = [*self._usual, *self._own_steps(values)]
                steps += self._straightenings(one) if by_symmetries and not forms[1:] else []
                images = ((tried(functools.partial(s, values), _PER_STEP), s) for s in steps)
                best, step = min(
                    [(values, None), *((own, s) for own, s in images if own)],
                    key=lambda pair: self._length(pair[0]),
                )
                if step is None:
                    break
                values, (_, forth, back) = best, forms[-1]
                forms.append(
                    ShortForm(
                        graph(one.group, values),
                        after(forth, step.forth, variables),
                        after(step.back, back, variables),
                    )
                )
        return forms


def graph(group: Group, values: Sequence[Expr]) -> Concrete:
    """The object with these germs for its dependent variables."""
    ring, coordinates = Ring(), group.coordinates
    given = [*map(ring, coordinates.independent), *(adopt(ring, a) for a in values)]
    region = {z: c for z, c in values[0].ring.region.items() if z.kind in (BASE, FIXED)}
    return Concrete(group, Section(coordinates, coordinates.independent, given, region))
