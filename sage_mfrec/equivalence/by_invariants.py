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
from sage_mfrec.groups.bundles.lifts import Equations, Lift
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.quadratures.local import tried
from sage_mfrec.symmetries.concrete import Concrete

from .maps import ClosedForm, passes, sends
from .of_equations import EquationComparison
from .of_metrics import MetricComparison
from .paired import Paired, with_independent_first
from .separation import differing_constant, differing_relation

_SECONDS = 12  # of counted work, for the invariants and the maps
_MOST_CANDIDATES = 12


def lift_for(source: Concrete, target: Concrete) -> Lift | None:
    """That of the group, if the two are graphs with no symbolic constant or given function."""
    sections = source.section, target.section
    if any(a.constants or not a.is_graph or given_in(a.components) for a in sections):
        return None
    return natural_lift(source.group)


class ByInvariants:
    """The comparison of two objects that have a ``lift``. ``ends`` are their names in a reason."""

    def __init__(self, source: Concrete, target: Concrete, lift: Lift, ends: Sequence[str]) -> None:
        self.source, self.target, self.lift, self.ends = source, target, lift, ends
        self.paired = Paired(source, target)
        kind = EquationComparison if isinstance(lift, Equations) else MetricComparison
        self._comparison = kind(self.paired)
        self._reason: str | None = None

    @functools.cached_property
    def closed_form(self) -> ClosedForm | None:
        """A map from the source to the target."""
        try:
            own = itertools.islice(self._comparison.maps(), _MOST_CANDIDATES)
            return self._first(self._exchanges()) or tried(lambda: self._first(own), _SECONDS)
        except Differs as found:
            one, other = self.ends[found.number], self.ends[1 - found.number]
            self._reason = (
                f"The relative invariant {found.name} vanishes on the {one}, "
                f"and not on the {other}."
            )
            return None

    def difference(self) -> str | None:
        """What proves that there is no map, in words."""
        if self.closed_form or self._reason:
            return self._reason
        pairs = self._comparison.pairs
        if found := tried(lambda: differing_constant(pairs, self.ends), 2):
            return found
        own = tried(lambda: with_independent_first(pairs, list(self.paired.names.values())), 4)
        return differing_relation(*own, self.ends) if own else None

    def _exchanges(self) -> Iterator[list[Expr]]:
        """Those of two variables, which no formula for the invariants need survive."""
        ring = Ring()
        base = list(map(ring, self.source.coordinates.point[: self.lift.size]))
        for i, j in itertools.combinations(range(len(base)), 2):
            yield [base[j] if k == i else base[i] if k == j else a for k, a in enumerate(base)]

    def _first(self, candidates: Iterable[list[Expr]]) -> ClosedForm | None:
        return next(
            filter(None, (tried(functools.partial(self._substituted, a), 4) for a in candidates)),
            None,
        )

    def _substituted(self, base: Sequence[Expr]) -> ClosedForm | None:
        source, target, whole = self.source.section, self.target.section, Ring()
        own = [adopt(whole, a) for a in base]
        real = [*own, *(adopt(whole, a) for a in source.components)]
        region = find_region(real, [adopt(whole, a) for a in source.signs], start=source.region)
        if region is None:
            return None
        ring = Ring(region)
        components = lifted(self.source.group, self.lift, [localized(adopt(ring, a)) for a in own])
        if sends(components, source, target, reference_sign) and passes(
            components, source, target, region, {}
        ):
            return ClosedForm([adopt(whole, a) for a in components], True)
        return None
