"""
The verdict and the map for conformal structures and ordinary equations, with no matching of jets.

Both objects are shortened first, and an affine map may then relate them. Flat ones are mapped
through their model, and transitive ones by an isomorphism of their symmetries. A conformal
structure has a metric of its own, and a contact transformation may be a point transformation. Each
way only proposes: a map counts once it has been substituted.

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
from collections.abc import Iterator, Sequence

from sage_mfrec.geometries.conformal import ConformalClass
from sage_mfrec.geometries.structures import structure_of
from sage_mfrec.geometries.wilczynski import AlongSolutions
from sage_mfrec.involution.varieties import Inconsistent
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.simple_points import SIGNED, SIMPLE, Place
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.quadratures.local import put, tried, varies
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.symmetries.at_point import SymmetryJets
from sage_mfrec.symmetries.concrete import Concrete

from . import flat_models
from .affine_maps import affine_maps
from .by_invariants import ByInvariants, lift_for
from .intertwining import guessed, intertwiner
from .isomorphisms import Isomorphisms, is_decidable
from .maps import ClosedForm
from .paired import Paired, with_independent_first
from .places import slice_of
from .separation import differing_constant, differing_relation
from .short_forms import Shortening, ShortForm, after, graph

Candidates = Iterator[list[Expr]]

_SECONDS = 8  # of counted work, for one way
_SHORTER, _OTHER = SECOND, 3 * SECOND  # at other points, if the first gave a map, or none
_SHORT = 12  # the length of the components that ends that search
_MOST_CANDIDATES = 4  # of one way
_NAMES = ("first", "second")
_RESPECTS = "respects the isotropy, and the objects over a point"
_PLACES = ((SIMPLE, 3), (SIGNED, 4))  # kinds of numbers, and how many points of each


class _End:
    """One of the two objects, with what both directions need."""

    def __init__(self, one: Concrete, name: str, shortening: Shortening, ring: Ring) -> None:
        self.given, self.name, self._shortening, self._ring = one, name, shortening, ring
        self.structure, self._jets = shortening.structure, dict[object, SymmetryJets]()

    @functools.cached_property
    def forms(self) -> list[ShortForm]:
        return self._shortening(self.given)

    @functools.cached_property
    def straightened(self) -> ShortForm:
        return self._shortening(self.short, self.short.dimension < math.inf)[-1]

    @property
    def short(self) -> Concrete:
        return self.forms[-1].short

    @functools.cached_property
    def places(self) -> list[Place]:
        """Simple points, and some with other signs; none, if the symmetries are too few."""
        one = self.short
        kinds = _PLACES if len(self.structure.variables) <= one.dimension < math.inf else ()
        return [
            z for own, count in kinds for z in itertools.islice(one.tangency.places(own), count)
        ]

    def jets_at(self, place: Place) -> SymmetryJets | None:
        """If the symmetries are transitive on the base there."""
        key = tuple(adopt(self._ring, a).fingerprint() for a in place.values())
        if key not in self._jets:
            self._jets[key] = SymmetryJets(
                self.short, len(self.structure.variables), place, self._ring
            )
        return self._jets[key] if self._jets[key].is_transitive else None

    @functools.cached_property
    def jets(self) -> SymmetryJets | None:
        return next(filter(None, map(self.jets_at, self.places)), None)

    @functools.cached_property
    def conformal(self) -> ConformalClass:
        return ConformalClass(_values(self.short), self.structure.variables)

    def invariants(self) -> Iterator[dict[str, Expr]]:
        """Families of scalar ones, on a slice across the orbits."""
        one, place = self.short, slice_of(self.short)
        if self.structure.order:
            along = AlongSolutions(_values(one), one.section.parameters)
            families = [along.discriminants(), along.invariants(one.tangency.rank)]
        else:
            families = [self.conformal.invariants()]
        for own in families:
            yield {k: put(a, {z: adopt(a.ring, c) for z, c in place.items()}) for k, a in own}

    @property
    def point_forms(self) -> list[ShortForm]:
        """Under contact transformations: the shortest that point maps reach, and the shortest."""
        if not self.structure.is_contact:
            return []
        slope = self.structure.variables[2:]
        own = [form for form in self.forms if not any(varies(a, slope) for a in form.forth[:2])]
        return [own[-1], self.forms[-1]]


def _values(one: Concrete) -> list[Expr]:
    ring, section = one.section.ring.sibling(), one.section
    return [adopt(ring, a) for a in section.components[section.coordinates.p :]]


def _between(ours: ShortForm, components: Sequence[Expr], theirs: ShortForm) -> list[Expr]:
    """The map of two objects, from one of their short forms."""
    variables = ours.short.coordinates.point[: len(ours.forth)]
    base = after(ours.forth, components[: len(variables)], variables)
    return after(base, theirs.back, variables)


def _closed_form(source: Concrete, target: Concrete) -> ClosedForm | None:
    if lift := lift_for(source, target):
        return ByInvariants(source, target, lift, _NAMES).closed_form
    return by_structure(source, target)[0].closed_form


def by_structure(first: Concrete, second: Concrete) -> list[ByStructure]:
    """The comparisons forth and back, for graphs with no given function."""
    sections = first.section, second.section
    if any(not a.is_graph or given_in(a.components) for a in sections):
        return []
    structure = structure_of(first.group)
    if not structure or any(structure.is_degenerate(_values(one)) for one in (first, second)):
        return []
    shortening, ring = Shortening(structure), Ring()
    ends = [
        _End(one, name, shortening, ring) for one, name in zip((first, second), _NAMES, strict=True)
    ]
    return [ByStructure(*ends), ByStructure(*ends[::-1])]


class ByStructure(ByInvariants):
    """The comparison in one direction."""

    def __init__(self, ours: _End, theirs: _End) -> None:
        self._ours, self._theirs, self.structure = ours, theirs, ours.structure
        super().__init__(ours.given, theirs.given, self.structure.lift, [ours.name, theirs.name])
        self._is_isomorphic = False

    @functools.cached_property
    def closed_form(self) -> ClosedForm | None:
        """A map from the source to the target."""
        found = self._first(self._by_steps(), _SECONDS) or self._by(self._affine(False))
        if found := found or self._first(self._by_points(), _SECONDS):
            return found
        ways = [self._of_flat(), self._by_metrics(), self._by_symmetries()]
        ways += [self._by_straightening(), self._affine(True)]
        for way in ways:
            if self._reason or self._dimensions or (way is ways[-1] and self._invariants):
                break
            if found := self._by(way):
                return found
        return None

    def difference(self) -> str | None:
        """What proves that there is no map, in words. Special values of constants need the jets."""
        if self._is_family or self.closed_form:
            return None
        return self._dimensions or self._reason or self._invariants

    def agreement(self) -> str | None:
        """What proves that there is a map, where no formula for it is found."""
        if self._is_family:
            return None
        if self._is_isomorphic:
            return f"{self._transitive()} An isomorphism of the two Lie algebras {_RESPECTS}."
        if self._are_flat() and not flat_models.has_no_invariant(self.structure):
            return "Both are flat, and so equivalent to one model."
        return None

    def _transitive(self) -> str:
        size = self._ours.short.dimension
        return f"Both have a symmetry pseudo-group of dimension {size}, transitive on the base."

    def _are_flat(self) -> bool:
        ends, structure = (self._ours, self._theirs), self.structure
        if not structure.order:
            return all(end.conformal.is_flat for end in ends)
        return flat_models.has_no_invariant(structure) or all(
            flat_models.is_flat(structure, end.short) for end in ends
        )

    @functools.cached_property
    def _dimensions(self) -> str | None:
        if self._are_flat():
            return None
        own = {end.name: end.short.dimension for end in (self._ours, self._theirs)}
        if own["first"] == own["second"]:
            return None
        return (
            f"The dimension of the symmetry pseudo-group is {own['first']} for the first and "
            f"{own['second']} for the second."
        )

    @functools.cached_property
    def _invariants(self) -> str | None:
        """A scalar invariant, or a relation, that differs."""
        if self._is_family or self._is_isomorphic or self._are_flat():
            return None
        found = tried(self._differing, _SECONDS)
        if found and not self.structure.order:
            tensor = "Cotton" if len(self.structure.variables) == 3 else "Weyl"
            found += f" This concerns the metrics in which {tensor}'s tensor has the norm 1."
        return found

    def _differing(self) -> str | None:
        paired = Paired(self._ours.short, self._theirs.short)
        for ours, theirs in zip(self._ours.invariants(), self._theirs.invariants(), strict=True):
            pairs = [
                paired.pair(name, a, theirs[name]) for name, a in ours.items() if name in theirs
            ]
            if found := differing_constant(pairs, self.ends):
                return found
            own, rank = with_independent_first(pairs, list(paired.names.values()))
            if len(own) > rank and (found := differing_relation(own, rank, self.ends)):
                return found
        return None

    def _substituted(self, base: Sequence[Expr], near: Region | None = None) -> ClosedForm | None:
        found = super()._substituted(base, near)
        return found if found and self.structure.admits(found.components[: len(base)]) else None

    def _by_steps(self) -> Candidates:
        """If the two descents meet."""
        ring, variables = Ring(), self.structure.variables
        for ours, theirs in itertools.product(self._ours.forms, self._theirs.forms):
            pairs = zip(ours.short.section.given, theirs.short.section.given, strict=True)
            if not any(adopt(ring, a) - adopt(ring, b) for a, b in pairs):
                yield after(ours.forth, theirs.back, variables)

    def _by(self, way: Candidates) -> ClosedForm | None:
        """From maps between the short forms."""
        ours, theirs = self._ours.forms[-1], self._theirs.forms[-1]
        own = itertools.islice(way, _MOST_CANDIDATES)
        found = (tried(functools.partial(_between, ours, a, theirs), 2) for a in own)
        return self._first(filter(None, found), _SECONDS)

    def _affine(self, is_dense: bool) -> Candidates:
        sections = self._ours.short.section, self._theirs.short.section
        return affine_maps(self.structure, *sections, is_dense)

    def _of_flat(self) -> Candidates:
        structure, ours, theirs = self.structure, self._ours, self._theirs
        if not self._are_flat():
            return
        if flat_models.has_no_invariant(structure):
            yield from flat_models.by_integrals(structure, ours.short, theirs.short)
        elif structure.order and ours.jets and theirs.jets:
            yield from flat_models.by_dilations(structure, ours.jets, theirs.jets)
        elif not structure.order and len(structure.variables) > 2:
            yield from flat_models.by_scales(ours.conformal, theirs.conformal)

    def _by_points(self) -> Candidates:
        """Point maps between the given equations, and between those that contact steps reach."""
        stages = zip(self._ours.point_forms, self._theirs.point_forms, strict=True)
        for ours, theirs in {(id(a), id(b)): (a, b) for a, b in stages}.values():
            ends = (graph(self.structure.companion, _values(form.short)) for form in (ours, theirs))
            if found := _closed_form(*ends):
                yield _between(ours, found.components, theirs)

    def _by_metrics(self) -> Candidates:
        """Isometries of the metrics that two conformal structures single out, with either sign."""
        if self.structure.order:
            return
        classes, group = (self._ours.conformal, self._theirs.conformal), self.structure.companion
        size = 1 if classes[1].is_flat else abs(classes[1].norm.factored().scalar)
        if (first := classes[0].factor(size or 1)) and (second := classes[1].factor(size or 1)):
            source = graph(group, [a * first for a in classes[0].entries])
            for sign in (1, -1):
                target = graph(group, [a * second * sign for a in classes[1].entries])
                if found := _closed_form(source, target):
                    yield found.components[: classes[0].size]

    def _by_straightening(self) -> Candidates:
        """The same comparison again, if a symmetry shortens one of the two."""
        ends = self._ours, self._theirs
        ours, theirs = (end.straightened for end in ends)
        is_new = ours.short is not ends[0].short or theirs.short is not ends[1].short
        if is_new and (found := _closed_form(ours.short, theirs.short)):
            yield _between(ours, found.components, theirs)

    def _by_symmetries(self) -> Candidates:
        """The points decide whether the map is real, and how long it is."""
        first, second = self._ours.jets, self._theirs.jets
        if not (first and second and is_decidable([first, second])) or self._are_flat():
            return
        try:
            variety = Isomorphisms(self.structure, first, second)
        except Inconsistent:
            self._reason = (
                f"{self._transitive()} No isomorphism of the two Lie algebras {_RESPECTS}."
            )
            return
        self._is_isomorphic = variety.is_proof()
        found = _maps(variety)
        with attempt(_SHORTER if found else _OTHER):
            for pair in self._other_points(first, second):
                if any(cost(a) <= _SHORT for a in (max(own, key=cost) for own in found)):
                    break
                found += _maps(Isomorphisms(self.structure, *pair))
        yield from sorted(found, key=lambda own: sum(map(cost, own)))

    def _other_points(
        self, first: SymmetryJets, second: SymmetryJets
    ) -> Iterator[tuple[SymmetryJets, SymmetryJets]]:
        """The same one on both, and then others of the target."""
        ours, theirs = self._ours, self._theirs
        same = ((z, z) for z in ours.places[: _PLACES[0][1]] if theirs.short.tangency.is_regular(z))
        for z, w in itertools.chain(same, ((first.place, w) for w in theirs.places)):
            one, other = ours.jets_at(z), theirs.jets_at(w)
            if one and other and not (one is first and other is second):
                yield one, other


def _maps(variety: Isomorphisms) -> list[list[Expr]]:
    """That of a real point, if it is found."""
    matrix = variety.real_matrix()
    for way in (intertwiner, guessed):
        if matrix and (
            base := tried(functools.partial(way, variety.first, variety.second, matrix), 2)
        ):
            return [base]
    return []
