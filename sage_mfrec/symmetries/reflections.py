"""
The reflections and exchanges of variables that keep a class of equations.

Determining equations give the connected group only, and so they miss some of these.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.equivalences_of("u_xy = f", "x y", "u", "f(x, y, u)")
    sage: G.equivalence("u^2 + x", "u^2 + y").transformation()
    (x, y, u, f) |--> (y, x, u, f)
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.errors import tolerating
from sage_mfrec.groups.elements import membership
from sage_mfrec.groups.group import Group
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, substitute
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, Symbol, word
from sage_mfrec.quadratures.local import tried
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.syntax.parsing import OwnText
from sage_mfrec.syntax.printing import Printer

from .members import TypedClass, coefficients_of, restored_class

MOST_VARIABLES = 5  # of an equation, for which they are all tried
_SECONDS = 2  # of counted work


class Reflection(NamedTuple):
    """Its ``text`` on the variables of the equation, and its ``components`` in the group."""

    text: str
    components: list[Expr]
    jets: dict[Symbol, tuple[int, Symbol]]  # each old one, as a sign and a new one


class Reflections:
    """Those of the class of a ``group``."""

    def __init__(self, group: Group, typed: TypedClass) -> None:
        self.group, (self.family, self.equations) = group, restored_class(typed)
        family = self.family
        jets = (s for a in self.equations for s in a.symbols() if s.kind in (BASE, JET))
        self._jets = {*jets, *family.arguments, *family.old.point}
        self._letters = dict(zip(family.arguments, family.new.independent, strict=True))

    def _candidates(self) -> Iterator[dict[Symbol, tuple[int, Symbol]]]:
        old = self.family.old
        for order, others, signs in itertools.product(
            itertools.permutations(range(old.p)),
            itertools.permutations(old.dependent),
            itertools.product((1, -1), repeat=len(old.point)),
        ):
            found = {
                x: (signs[i], old.independent[order[i]]) for i, x in enumerate(old.independent)
            }
            for s in (s for s in self._jets if s.kind == JET):
                k, letters = old.dependent.index(s.root()), word(s.multi)
                multi = tuple(s.multi[order.index(i)] for i in range(old.p))
                sign = math.prod((signs[i] for i in letters), start=signs[old.p + k])
                found[s] = sign, others[k].at(multi)
            if {found[z][1] for z in self._letters} == set(self._letters):
                yield found

    def _image(
        self, jets: dict[Symbol, tuple[int, Symbol]], values: Sequence[Expr]
    ) -> list[Expr] | None:
        """The coefficients that a member gets, if it stays one."""
        family, ring = self.family, self.family.ring
        own, moved = dict(zip(family.coefficients, values, strict=True)), []
        for a in self.equations:
            known = {s: own[s.root()] for s in a.symbols() if s.root() in own}
            for s in known:
                for k in word(s.multi):
                    known[s] = partial(known[s], family.arguments[k])
            new = {s: ring(z) * sign for s, (sign, z) in jets.items()}
            moved.append(substitute(substitute(a, known), new))
        orders = itertools.permutations(moved)
        return next(
            filter(None, (coefficients_of(family, self.equations, a) for a in orders)), None
        )

    def _reflection(self, jets: dict[Symbol, tuple[int, Symbol]]) -> Reflection | None:
        """Constant coefficients show how it acts."""
        family, ring = self.family, Ring()
        constants = {Symbol(FIXED, f"#{u.name}"): u for u in family.new.dependent}
        if (image := self._image(jets, list(map(family.ring, constants)))) is None:
            return None
        new = {z: ring(s) * sign for s, (sign, z) in jets.items()}
        letters = {z: ring(s) for z, s in (self._letters | constants).items()}
        components = [new[z] for z in self._letters]
        components += [substitute(adopt(ring, a), new) for a in image]
        printer, point = Printer(family.old.jet_name), family.old.point
        text = f"({', '.join(family.old.names)}) -> ({', '.join(printer(new[z]) for z in point)})"
        return Reflection(text, [substitute(a, letters) for a in components], jets)

    @functools.cached_property
    def _has_equations(self) -> bool:
        """Whether the determining equations of the group are within reach."""
        with tolerating(NotImplementedError):
            return tried(lambda: self.group.finite.determining, _SECONDS) is not None
        return False

    def _is_member(self, components: Sequence[Expr]) -> bool:
        printer = Printer(self.group.coordinates.jet_name)
        texts = [OwnText(printer(a)) for a in components]
        return membership.is_member(lambda: membership.from_components(self.group.finite, texts))

    def distinct(self) -> list[Reflection]:
        """One for each action on the coefficients and their arguments, the identity first."""
        printer, found = Printer(self.group.coordinates.jet_name), dict[object, Reflection]()
        is_small = len(self.family.old.point) <= MOST_VARIABLES
        candidates = itertools.islice(self._candidates(), None if is_small else 1)
        for one in filter(None, map(self._reflection, candidates)):
            found.setdefault(tuple(map(printer, one.components)), one)
        return list(found.values())

    def outside(self) -> list[Reflection]:
        """At least one from each coset of the connected group, but its own."""
        point, found = self.group.coordinates.point, list[Reflection]()
        covered = [list(map(Ring(), point))]
        for one in self.distinct()[1:]:
            place = dict(zip(point, one.components, strict=True))
            ring = one.components[0].ring
            products = ([substitute(adopt(ring, a), place) for a in own] for own in covered)
            if not (self._has_equations and any(map(self._is_member, products))):
                found.append(one)
                covered.append(self._inverse(one))
        return found

    def _inverse(self, one: Reflection) -> list[Expr]:
        back = self._reflection({z: (sign, s) for s, (sign, z) in one.jets.items()})
        return (back or one).components

    def moved(self, one: Reflection, section: Section) -> Section | None:
        """The image of a member that is a graph, if its equation confirms it."""
        coordinates, ring, at = section.coordinates, Ring(), reference_point(section.region)
        old = {self._letters[z]: one.jets[z] for z in self._letters}
        place = {z: ring(self._letters[s]) * sign for z, (sign, s) in old.items()}
        region = {**section.region, **{self._letters[s]: at(z) * k for z, (k, s) in old.items()}}
        given = [substitute(adopt(ring, a), place) for a in section.given]
        values = dict(zip(coordinates.point, given, strict=True))
        image = [substitute(adopt(ring, a), values) for a in one.components]
        names = {s: z for z, s in self._letters.items()}

        def typed(components: Sequence[Expr]) -> list[Expr]:
            own = components[coordinates.p :]
            return [adopt(self.family.ring, a, lambda s: names.get(s, s)) for a in own]

        expected = self._image(one.jets, typed(section.given))
        if expected is None or not all(map(is_zero, map(Expr.__sub__, expected, typed(image)))):
            return None
        return Section(coordinates, section.parameters, image, region)
