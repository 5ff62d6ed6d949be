"""The comparison of two equations of order two under point transformations, by their invariants."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from sage_mfrec.geometries.in_step import Differs, reduce_both
from sage_mfrec.geometries.monomials import (
    Weightless,
    value_of_monomial,
)
from sage_mfrec.geometries.projective import ProjectiveStructure, structure_of
from sage_mfrec.geometries.straight_lines import projective_coordinates
from sage_mfrec.groups.infinitesimal.adapted_coordinates import invariant_coordinates, straightened
from sage_mfrec.groups.infinitesimal.adapted_coordinates import rank as rank_of
from sage_mfrec.groups.infinitesimal.polynomial_fields import polynomial_fields
from sage_mfrec.kernel import Expr, adopt
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.characteristics import Chart, time_along
from sage_mfrec.quadratures.inversion import isolated
from sage_mfrec.quadratures.local import Velocities, bracket, coordinate, put, without
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.symmetries.concrete import Concrete

from .correspondence import correspondences
from .developing import composed, inverse_of
from .inertia import constant_sign
from .linear_equations import between, linear_form
from .paired import Pair, Paired, with_independent_first
from .tables import InvariantTable
from .transport import InvariantForm, transported

_POLYNOMIAL_DEGREE = 4
_SIMPLE = 3  # the dimension of sl(2), which is compared together with a nilpotent field


def _fields(one: Concrete, structure: ProjectiveStructure) -> list[Velocities]:
    """The explicit symmetries on the variables of the structure."""
    own = ([localized(adopt(structure.ring, a)) for a in v] for v in one.fields)
    return [dict(zip(structure.variables, v, strict=False)) for v in own]


def _polynomial_fields(one: Concrete, structure: ProjectiveStructure) -> Iterator[Velocities]:
    """The same for the polynomial ones on the plane."""
    for v in polynomial_fields(one.tangency.system, _POLYNOMIAL_DEGREE):
        yield {z: adopt(structure.ring, a) for z, a in zip(structure.variables, v, strict=True)}


def _with_fields(
    one: Concrete, structure: ProjectiveStructure
) -> tuple[Expr, Sequence[Symbol], Iterator[Velocities]]:
    right = adopt(structure.ring, one.section.components[-1])
    return right, one.section.parameters, _polynomial_fields(one, structure)


def with_time(chart: Chart) -> Chart:
    """With the time of the field as its last coordinate, unless the speed holds no other."""
    ((z, speed),), ring = chart.field.items(), next(iter(chart.field.values())).ring
    if speed.symbols() <= {z}:
        return chart
    s = coordinate(time := time_along(chart))
    value = isolated(time - ring(s), z)
    return chart if value is None else chart.then(Chart({s: ring.one}, {s: time}, {z: value}))


def _nilpotent(fields: list[Velocities]) -> Velocities | None:
    """A short one whose third bracket with each vanishes."""
    sums = (
        {z: v[z] + w[z] * k for z in v}
        for v, w in itertools.combinations(fields, 2)
        for k in (1, -1)
    )
    for v in itertools.chain(fields, sums):
        if not any(any(bracket(v, bracket(v, bracket(v, w))).values()) for w in fields):
            return v
    return None


class EquationComparison:
    """``pairs`` are the scalar invariants, once ``maps`` has run. Either may raise ``Differs``."""

    def __init__(self, paired: Paired) -> None:
        self.paired, self.pairs = paired, list[Pair]()
        self._table: InvariantTable | None = None
        self._reduced: tuple[ProjectiveStructure, ProjectiveStructure] | None = None

    def signs_differ(self) -> bool:
        """Whether an invariant form would be multiplied by an even root of a negative function."""
        forms = self._forms(*self._reduced) if self._reduced else []
        return any(form.power.q % 2 == 0 and constant_sign(form.ratio) < 0 for form in forms)

    def extend(self) -> bool:
        """Add the derivatives of the independent invariants, and tell whether any is new."""
        table, self._table = self._table, None
        count = len(self.pairs)
        if table is not None:
            table.complete()
        return len(self.pairs) > count

    def maps(self) -> Iterator[list[Expr]]:
        """Candidates for the components on the plane."""
        source, target = self.paired.source, self.paired.target
        first, second = structure_of(source.section), structure_of(target.section)
        is_reduced = reduce_both(first, second)
        if second.is_flat:
            yield from self._of_flat(first, second)
            return
        fields = _fields(target, second)
        derived = [
            own
            for v, w in itertools.combinations(fields, 2)
            if any((own := bracket(v, w)).values())
        ]
        if len(fields) == _SIMPLE and (not is_reduced or rank_of(derived or fields[:1]) == _SIMPLE):
            yield from self._of_simple(_fields(source, first), fields)
        elif is_reduced:
            fields, self._reduced = derived or fields, (first, second)
            rank = len(second.variables) - int(target.dimension)
            self._table = InvariantTable(self.paired, first, second, rank)
            self.pairs = self._table.pairs
            if len(fields) > 0 or not target.dimension:
                yield from self._of_reduced(first, second, self.pairs, next(iter(fields), None))

    def _of_flat(
        self, first: ProjectiveStructure, second: ProjectiveStructure
    ) -> Iterator[list[Expr]]:
        source, target = self.paired.source, self.paired.target
        theirs = projective_coordinates(*_with_fields(target, second))
        ours = theirs and projective_coordinates(*_with_fields(source, first))
        if not (ours and theirs):
            one = linear_form(*_with_fields(source, first))
            if one and (other := linear_form(*_with_fields(target, second))):
                yield from between(one, other, second.variables)
            return
        options = [
            [a / c * i, b / c * j]
            for c, a, b in itertools.permutations(ours)
            for i in (1, -1)
            for j in (1, -1)
        ]
        charts = ([a / c for a in theirs if a is not c] for c in theirs)
        for chart in sorted(charts, key=lambda own: sum(map(cost, own))):
            if inverse := inverse_of(chart, second.variables):
                yield from composed(inverse, chart, options, first.variables)

    def _of_simple(self, ours: list[Velocities], theirs: list[Velocities]) -> Iterator[list[Expr]]:
        """All nilpotent fields are conjugate, up to the sign."""
        v, w = (_nilpotent(own) if len(own) == _SIMPLE else None for own in (ours, theirs))
        for sign in (1, -1) if v and w else ():
            assert v and w
            first, second = (
                structure_of(self.paired.source.section),
                structure_of(self.paired.target.section),
            )
            first.mark({z: adopt(first.ring, a) * sign for z, a in v.items()})
            second.mark(own := {z: adopt(second.ring, a) for z, a in w.items()})
            try:
                if reduce_both(first, second):
                    pairs = InvariantTable(
                        self.paired, first, second, len(second.variables) - 1
                    ).pairs
                    yield from self._of_reduced(first, second, pairs, own)
            except Differs:
                continue

    def _of_reduced(
        self,
        first: ProjectiveStructure,
        second: ProjectiveStructure,
        pairs: list[Pair],
        v: Velocities | None,
    ) -> Iterator[list[Expr]]:
        paired, ring = self.paired, self.paired.ring
        if any(a.source - a.target for a in pairs if not paired.varies(a.target)):
            return
        point = unknowns = [paired.names[z] for z in second.variables]
        chart: Chart | None = Chart({}, {}, {})
        if v is not None:
            chart = straightened({paired.names[z]: paired.of_target(a) for z, a in v.items()})
            chart = chart and with_time(chart)
            unknowns = [*invariant_coordinates(chart, point), *chart.field] if chart else []
        if chart is None:
            return
        moved = (put(a.target, chart.old) for a in pairs)
        lower = (without(a, chart.field) or a for a in moved)
        own = [a._replace(target=b.factored()) for a, b in zip(pairs, lower, strict=True)]
        own, rank = with_independent_first(own, unknowns)
        for known in correspondences(own, rank, unknowns):
            forms = [] if len(known) == len(unknowns) else self._forms(first, second)
            for values in (
                transported(forms, chart, unknowns, known)
                if forms
                else [known] * (len(known) == len(unknowns))
            ):
                yield [put(chart.old.get(z, ring(z)), values) for z in point[:2]]

    def _forms(
        self, first: ProjectiveStructure, second: ProjectiveStructure
    ) -> list[InvariantForm]:
        paired, monomials, found = self.paired, Weightless(second.invariants), []
        for (ours, weight), (theirs, _) in zip(first.coframe(), second.coframe(), strict=True):
            if (scale := monomials.of_weight(weight)) is None:
                return []
            _, source, target = paired.pair(
                "", *(value_of_monomial(scale[0], a.invariants) for a in (first, second))
            )
            found.append(
                InvariantForm(
                    {z: paired.of_source(a) for z, a in ours.items()},
                    {paired.names[z]: paired.of_target(a) for z, a in theirs.items()},
                    target / source,
                    scale[1],
                )
            )
        return found
