"""
The verdict and the map for objects with a canonical connection, with no elimination of jets.

The scalar invariants fix the image of a point across the orbits of the symmetries, and quadratures
do so along them. A "yes" is a map that has been substituted. A "no" is an invariant, or a relation,
that differs. Where neither is found, the matching of jets takes over.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: G = pseudogroups.ode_point()
    sage: G.equivalence("y'' = (y' + 1)^3*y^2", "y'' = y^2").transformation()
    (x, y) |--> (x + y, y)
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

from sage_mfrec.geometries.in_step import Differs
from sage_mfrec.geometries.natural import lifted, natural_lift
from sage_mfrec.geometries.structures import Structure
from sage_mfrec.groups.bundles.lifts import Equations, Lift
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.quadratures.local import tried
from sage_mfrec.symmetries.concrete import Concrete

from .affine_maps import affine_maps, functions_of
from .developing import inverse_of
from .extent import holds_throughout, is_branched, unwound
from .maps import ClosedForm, around, is_real, passes, sends
from .of_equations import EquationComparison
from .of_metrics import MetricComparison
from .paired import Paired, with_independent_first
from .separation import differing_constant, differing_relation

_SECONDS = 12  # of counted work, for the invariants and the maps
_MOST_CANDIDATES, _MOST_LOCAL = 12, 3


def lift_for(source: Concrete, target: Concrete, keeps_fibres: bool = False) -> Lift | None:
    """That of the group, if the two are graphs with no given function."""
    sections = source.section, target.section
    if any(not a.is_graph or given_in(a.components) for a in sections):
        return None
    return natural_lift(source.group, keeps_fibres)


class ByInvariants:
    """The comparison of two objects that have a ``lift``. ``ends`` are their names in a reason."""

    def __init__(self, source: Concrete, target: Concrete, lift: Lift, ends: Sequence[str]) -> None:
        self.source, self.target, self.lift, self.ends = source, target, lift, ends
        self.paired = Paired(source, target)
        kind = EquationComparison if isinstance(lift, Equations) else MetricComparison
        self._comparison = kind(self.paired)
        self._reason: str | None = None
        self._is_family = bool(source.section.constants or target.section.constants)
        self._is_piecewise = any(len(one.pieces) > 1 for one in (source, target))
        self._seconds = _SECONDS / (3 if self._is_family else 1)

    @functools.cached_property
    def closed_form(self) -> ClosedForm | None:
        """A map from the source to the target."""
        try:
            own = itertools.islice(self._comparison.maps(), _MOST_CANDIDATES)
            plain = itertools.chain(self._exchanges(), self._shifts())
            return self._first(plain, _SECONDS) or self._first(own, self._seconds)
        except Differs as found:
            self._reason = self._in_words(found)
            return None

    def _in_words(self, found: Differs) -> str:
        one, other = self.ends[found.number], self.ends[1 - found.number]
        return f"The relative invariant {found.name} vanishes on the {one}, and not on the {other}."

    def difference(self) -> str | None:
        """What proves that there is no map for generic constants, in words."""
        if self.closed_form or self._reason:
            return self._reason
        pairs = self._comparison.pairs
        if found := tried(lambda: differing_constant(pairs, self.ends), 2):
            return found
        unknowns = list(self.paired.names.values())
        if not (own := tried(lambda: with_independent_first(pairs, unknowns), 4)):
            return None
        if found := differing_relation(*own, self.ends):
            return found
        try:
            return self.difference() if tried(self._comparison.extend, _SECONDS / 4) else None
        except Differs as vanishing:
            return self._in_words(vanishing)

    def affine_map(self) -> ClosedForm | None:
        """One between equations, whose coefficients may be irrational, or else complex."""
        real = itertools.chain(self._of_affine(False), self._of_affine(True))
        if found := self._first(real, _SECONDS):
            return found
        ends = self.source.section, self.target.section
        own = (lifted(self.source.group, self.lift, base) for base in self._of_affine(False, True))
        right = (a for a in own if not is_real(a) and sends(a, *ends, reference_sign))
        return tried(lambda: next((ClosedForm(a, True) for a in right), None), _SECONDS / 4)

    def _of_affine(self, is_dense: bool, imaginary: bool = False) -> Iterator[list[Expr]]:
        if isinstance(self.lift, Equations):
            structure = Structure(self.source.group, self.lift, False)
            ends = self.source.section, self.target.section
            yield from affine_maps(structure, *ends, is_dense, imaginary)

    def _shifts(self) -> Iterator[list[Expr]]:
        """With scalings, for equations that hold functions, which make the invariants slow."""
        if functions_of(self.source.section) and functions_of(self.target.section):
            yield from self._of_affine(False)

    @functools.cached_property
    def signs_differ(self) -> bool:
        """Whether a relative invariant whose sign no real map changes proves that there is none."""
        comparison, ends = self._comparison, (self.source.section, self.target.section)
        if not isinstance(comparison, EquationComparison) or self.closed_form:
            return False
        is_analytic = not (self._is_piecewise or any(end.is_branched() for end in ends))
        return is_analytic and bool(tried(comparison.signs_differ, 1))

    def _exchanges(self) -> Iterator[list[Expr]]:
        """Those of two variables, which no formula for the invariants need survive."""
        ring = Ring()
        base = list(map(ring, self.source.coordinates.point[: self.lift.size]))
        if self._is_piecewise:
            yield base
        for i, j in itertools.combinations(range(len(base)), 2):
            yield [base[j] if k == i else base[i] if k == j else a for k, a in enumerate(base)]

    def inverse_of(self, other: ClosedForm) -> ClosedForm | None:
        """A map from the source to the target, by inverting one in the other direction."""

        def candidate() -> ClosedForm | None:
            ring, base = Ring(), self.source.coordinates.point[: self.lift.size]
            ring.region |= around(self.target.section, other.place)
            own = [localized(adopt(ring, a)) for a in other.components[: len(base)]]
            if (found := inverse_of(own, base)) is None:
                return None
            names, whole = dict(zip(found[0], base, strict=True)), Ring()
            start = {z: ring.region[s] for s, z in names.items()}
            formulas = [adopt(whole, a, lambda s: names.get(s, s)) for a in found[1]]
            return self._substituted(formulas, start)

        return tried(candidate, 4)

    def _first(self, candidates: Iterable[list[Expr]], seconds: float) -> ClosedForm | None:
        """The first that is right; but one of the next few, if that holds everywhere."""
        forms = (tried(functools.partial(self._somewhere, a), 4) for a in candidates)
        right, point = filter(None, forms), self.source.coordinates.point
        if (first := tried(lambda: next(right, None), seconds)) is None:
            return None

        def is_best(form: ClosedForm) -> bool:
            is_plain = not is_branched(form.components, point)
            return is_plain or holds_throughout(form.components, self.source, self.target)

        others = filter(is_best, itertools.islice(right, _MOST_LOCAL))
        return first if is_best(first) else tried(lambda: next(others, None), 2) or first

    def _somewhere(self, base: Sequence[Expr]) -> ClosedForm | None:
        """An absolute value may fit on the other side only."""
        section = self.source.section
        point, sides = reference_point(section.region), (1, -1)[: 1 + self._is_piecewise]
        starts = (
            {z: point(z) * k for z, k in zip(section.parameters, signs, strict=True) if k < 0}
            for signs in itertools.product(sides, repeat=len(section.parameters))
        )
        return next(filter(None, (self._substituted(base, start) for start in starts)), None)

    def _substituted(self, base: Sequence[Expr], near: Region | None = None) -> ClosedForm | None:
        source, target, whole = self.source.section, self.target.section, Ring()
        own = [adopt(whole, a) for a in base]
        real = [*own, *(adopt(whole, a) for a in source.components)]
        signs = [adopt(whole, a) for a in source.signs]
        if (region := find_region(real, signs, start={**source.region, **(near or {})})) is None:
            return None
        ring, variables = Ring(region), source.parameters
        own = [localized(adopt(ring, a)) for a in own]
        options = [[unwound(a, variables, half_turns) for a in own] for half_turns in (False, True)]
        for option in options[: 1 + any(map(Expr.__sub__, *options))]:
            components = lifted(self.source.group, self.lift, option)
            if sends(components, source, target, reference_sign) and passes(
                components, source, target, region, {}
            ):
                place = {z: whole(reference_point(region)(z)) for z in source.parameters}
                return ClosedForm([adopt(whole, a) for a in components], True, place)
        return None
