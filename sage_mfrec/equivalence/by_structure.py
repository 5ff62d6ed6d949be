"""
The verdict and the map for conformal structures and ordinary equations, with no matching of jets.

Both objects are shortened first, and an affine map may then relate them. Flat ones are mapped
through their model, and transitive ones by an isomorphism of their symmetries. A conformal structure
has a metric of its own, and a contact transformation may be a point transformation. Each way only
proposes: a "yes" is a map that has been substituted.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: G = pseudogroups.ode_contact(3)
    sage: G.equivalence("y''' = y''^3", "y''' = -1").transformation()
    (x, y, y1) |--> (y1, -y + x*y1, x)
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from sage_mfrec.geometries.conformal import ConformalClass
from sage_mfrec.geometries.structures import Structure, structure_of
from sage_mfrec.involution.varieties import Inconsistent
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.simple_points import SIGNED, SIMPLE
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.quadratures.local import tried
from sage_mfrec.symmetries.at_point import SymmetryJets
from sage_mfrec.symmetries.concrete import Concrete

from . import flat_equations
from .affine_maps import affine_maps
from .by_invariants import ByInvariants, lift_for
from .intertwining import intertwiner
from .isomorphisms import Isomorphisms, is_decidable
from .maps import ClosedForm, passes, sends
from .short_forms import Descent, after, graph

Candidates = Iterator[list[Expr]]

_SECONDS = 8  # of counted work, for one way
_MOST_CANDIDATES = 4  # of one way
_PLACES = ((SIMPLE, 3), (SIGNED, 4))  # kinds of numbers, and how many points of each


class _End:
    """One of the two objects, with what both directions need."""

    def __init__(self, one: Concrete, name: str, descent: Descent, ring: Ring) -> None:
        self.given, self.name, self._descent, self._ring = one, name, descent, ring
        self.structure = descent.structure

    @functools.cached_property
    def forms(self):
        return self._descent(self.given)

    @property
    def short(self) -> Concrete:
        return self.forms[-1].short

    @property
    def values(self) -> list[Expr]:
        ring, section = self.short.section.ring.sibling(), self.short.section
        return [adopt(ring, a) for a in section.components[section.coordinates.p :]]

    def all_jets(self) -> Iterator[SymmetryJets]:
        """At some points, at which the symmetries are transitive on the base."""
        one, size = self.short, len(self.structure.variables)
        for numbers, count in _PLACES if size <= one.dimension < math.inf else ():
            for place in itertools.islice(one.tangency.places(numbers), count):
                if (found := SymmetryJets(one, size, place, self._ring)).is_transitive:
                    yield found

    @functools.cached_property
    def jets(self) -> SymmetryJets | None:
        return next(self.all_jets(), None)

    @functools.cached_property
    def conformal(self) -> ConformalClass:
        return ConformalClass(self.values, self.structure.variables)

    @functools.cached_property
    def companions(self) -> list[Concrete]:
        """The equation under point transformations, or the metrics with each sign."""
        group = self.structure.companion
        if self.structure.order:
            return [graph(group, self.values)]
        if (factor := self.conformal.factor()) is None:
            return []
        return [graph(group, [a * factor * k for a in self.conformal.entries]) for k in (1, -1)]


def by_structure(first: Concrete, second: Concrete) -> list[ByStructure]:
    """The comparisons forth and back, for graphs with no symbolic constant or given function."""
    sections = first.section, second.section
    if any(a.constants or not a.is_graph or given_in(a.components) for a in sections):
        return []
    if (structure := structure_of(first.group)) is None:
        return []
    descent, ring = Descent(structure), Ring()
    ends = _End(first, "first", descent, ring), _End(second, "second", descent, ring)
    return [ByStructure(*ends), ByStructure(*ends[::-1])]


class ByStructure:
    """The comparison in one direction."""

    def __init__(self, source: _End, target: _End) -> None:
        self.source, self.target, self.structure = source, target, source.structure
        self._reason: str | None = None

    @functools.cached_property
    def closed_form(self) -> ClosedForm | None:
        """A map from the source to the target."""
        ways = [self._sparse, self._of_flat, self._by_companions, self._by_symmetries, self._dense]
        if self.structure.is_contact and self.structure.order > 2:
            ways[2:4] = ways[3:1:-1]
        if found := self._by_steps():
            return found
        for way in ways:
            if found := tried(functools.partial(self._first, way), _SECONDS):
                return found
            if self.difference():
                break
        return None

    def difference(self) -> str | None:
        """What proves that there is no map, in words."""
        return self._reason or self._dimensions

    @functools.cached_property
    def _dimensions(self) -> str | None:
        ends = self.source, self.target
        if not self.structure.order and all(end.conformal.is_flat for end in ends):
            return None
        if flat_equations.has_no_invariant(self.structure):
            return None
        own = {end.name: end.short.dimension for end in ends}
        if own["first"] == own["second"]:
            return None
        return (
            f"The dimension of the symmetry pseudo-group is {own['first']} for the first and "
            f"{own['second']} for the second."
        )

    def _by_steps(self) -> ClosedForm | None:
        """If the two descents meet."""
        ring, variables = Ring(), self.structure.variables
        for ours, theirs in itertools.product(self.source.forms, self.target.forms):
            pairs = zip(ours.short.section.given, theirs.short.section.given, strict=True)
            if not any(adopt(ring, a) - adopt(ring, b) for a, b in pairs):
                return self._substituted(after(ours.forth, theirs.back, variables))
        return None

    def _first(self, way: Callable[[], Candidates]) -> ClosedForm | None:
        forth, back = self.source.forms[-1].forth, self.target.forms[-1].back
        variables = self.structure.variables

        def given(base: Sequence[Expr]) -> ClosedForm | None:
            return self._substituted(after(after(forth, base, variables), back, variables))

        candidates = itertools.islice(way(), _MOST_CANDIDATES)
        return next(filter(None, (tried(functools.partial(given, a), 4) for a in candidates)), None)

    def _substituted(self, base: Sequence[Expr]) -> ClosedForm | None:
        source, target, whole = self.source.given.section, self.target.given.section, Ring()
        own = [adopt(whole, a) for a in base]
        real = [*own, *(adopt(whole, a) for a in source.components)]
        region = find_region(real, [adopt(whole, a) for a in source.signs], start=source.region)
        if region is None:
            return None
        ring = Ring(region)
        own = [localized(adopt(ring, a)) for a in own]
        if not self.structure.admits(own):
            return None
        components = self.structure.lifted(own)
        if sends(components, source, target, reference_sign) and passes(
            components, source, target, region, {}
        ):
            return ClosedForm([adopt(whole, a) for a in components], True)
        return None

    def _sparse(self) -> Candidates:
        sections = self.source.short.section, self.target.short.section
        return affine_maps(self.structure, *sections, False)

    def _dense(self) -> Candidates:
        sections = self.source.short.section, self.target.short.section
        return affine_maps(self.structure, *sections, True)

    def _of_flat(self) -> Candidates:
        structure, source, target = self.structure, self.source, self.target
        if not structure.order or structure.order == 2 and structure.is_contact:
            return
        if flat_equations.has_no_invariant(structure):
            yield from flat_equations.by_integrals(structure, source.short, target.short)
        elif flat_equations.is_flat(structure, source.short) and source.jets and target.jets:
            yield from flat_equations.by_dilations(structure, source.jets, target.jets)

    def _by_companions(self) -> Candidates:
        structure, ends = self.structure, [self.source.name, self.target.name]
        if structure.order and not structure.is_contact:
            return
        for source, target in itertools.product(self.source.companions[:1], self.target.companions):
            if lift := lift_for(source, target):
                found = ByInvariants(source, target, lift, ends).closed_form
            else:
                found = by_structure(source, target)[0].closed_form
            if found:
                yield found.components[: len(structure.variables)]
        if structure.order == 2:
            yield from flat_equations.by_integrals(structure, self.source.short, self.target.short)

    def _by_symmetries(self) -> Candidates:
        first = self.source.jets
        if not (first and self.target.jets and is_decidable([first, self.target.jets])):
            return
        for second in itertools.chain([self.target.jets], itertools.islice(self.target.all_jets(), 1, None)):
            try:
                found = Isomorphisms(self.structure, first, second)
            except Inconsistent:
                self._reason = (
                    f"Both have a symmetry pseudo-group of dimension {len(first.keys)}, which is "
                    "transitive on the base, but no isomorphism of the two Lie algebras respects "
                    "the isotropy and the objects over a point."
                )
                return
            matrices = list(itertools.islice(found.matrices(), 2))
            for matrix in matrices:
                if base := tried(functools.partial(intertwiner, first, second, matrix), 2):
                    yield base
            if matrices:
                return
