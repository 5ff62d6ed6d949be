"""The comparison of two metrics by their curvature."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from sage_mfrec.geometries.curvature import Metric, metric_of
from sage_mfrec.involution.varieties import Inconsistent, Variety
from sage_mfrec.involution.variety_points import points
from sage_mfrec.kernel import Expr, adopt, linear
from sage_mfrec.kernel.analysis.ansatz import coefficient_rows
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.quadratures.antiderivatives import potential
from sage_mfrec.quadratures.local import put, varies

from .correspondence import correspondences
from .developing import composed, inverse_of, linear_coordinates
from .paired import Pair, Paired, with_independent_first

Values = dict[Symbol, Expr]

_SCALES = 2  # solutions for the linear map of the Killing fields that are tried


class MetricComparison:
    """``pairs`` are the scalar invariants, once ``maps`` has run."""

    def __init__(self, paired: Paired) -> None:
        self.paired, self.pairs = paired, list[Pair]()
        self._metrics: tuple[Metric, Metric] | None = None

    def extend(self) -> bool:
        """Add the gradients and Laplacians of the independent invariants; tell if any is new."""
        metrics, self._metrics = self._metrics, None
        if metrics is None:
            return False
        known = {pair.name for pair in self.pairs}
        own, rank = with_independent_first(self.pairs, list(self.paired.names.values()))
        names = [pair.name for pair in own[:rank]]
        ends = [one.derived(names) for one in metrics]
        self.pairs += [
            self.paired.pair(name, *(end[name] for end in ends))
            for name in ends[0]
            if name not in known
        ]
        return len(self.pairs) > len(known)

    def maps(self) -> Iterator[list[Expr]]:
        """Candidates for the components on the base."""
        paired = self.paired
        first, second = metric_of(paired.source.section), metric_of(paired.target.section)
        traces = [(name, a, second.scalars[name]) for name, a in first.scalars.items()]
        self.pairs = [paired.pair(*row) for row in traces]
        if any(
            a.source - a.target
            for a in self.pairs
            if not (paired.varies(a.source) and paired.varies(a.target))
        ):
            return
        curvatures = first.constant_curvature(), second.constant_curvature()
        if curvatures[0] is not None and curvatures[1] is not None:
            yield from _of_constant_curvature((first, curvatures[0]), (second, curvatures[1]))
            return
        if lowest := min(
            (row for row in traces if paired.varies(row[2])),
            key=lambda row: row[2].size(),
            default=None,
        ):
            ours, theirs = (one.derived([lowest[0]]) for one in (first, second))
            self.pairs += [paired.pair(name, a, theirs[name]) for name, a in ours.items()]
            self._metrics = first, second
            for values in self._of_warped(first, second) or self._of_stationary(
                first, second, self.pairs
            ):
                yield list(map(values.__getitem__, second.variables))

    def _of_warped(self, first: Metric, second: Metric) -> Iterator[Values] | None:
        """The factor is one more invariant of the base."""
        ours, theirs = first.as_warped(), second.as_warped()
        if not ours or not theirs or len(ours.base.range) != len(theirs.base.range):
            return None
        pairs = [self.paired.pair("", ours.factor, theirs.factor), *self.pairs]
        curvatures = [
            own.fibre.constant_curvature() or own.factor.ring.zero for own in (ours, theirs)
        ]
        fibres = _of_constant_curvature((ours.fibre, curvatures[0]), (theirs.fibre, curvatures[1]))
        same = [list(map(first.ring, ours.fibre.variables))]
        return (
            values
            | {
                z: self.paired.of_source(a)
                for z, a in zip(theirs.fibre.variables, fibre, strict=True)
            }
            for values in itertools.islice(self._of_stationary(ours.base, theirs.base, pairs), 1)
            for fibre in itertools.chain(same, itertools.islice(fibres, _SCALES))
        )

    def _of_stationary(self, first: Metric, second: Metric, given: list[Pair]) -> Iterator[Values]:
        """If the invariants fix all coordinates of the target but those that it ignores."""
        paired, entries = self.paired, [a for row in second.matrix for a in row]
        ignored = [
            k
            for k, z in enumerate(second.variables)
            if not any(varies(a, [z]) for a in entries)
            and not any(varies(a.target, [paired.names[z]]) for a in given)
        ]
        others = [k for k in second.range if k not in ignored]
        unknowns = [paired.names[second.variables[k]] for k in others]
        pairs, rank = with_independent_first(given, unknowns)
        for known in correspondences(pairs, rank, unknowns) if rank == len(others) else ():
            base = dict(zip(others, map(known.__getitem__, unknowns), strict=True))
            for rest in self._ignored(first, second, ignored, base, known) if ignored else [{}]:
                yield {second.variables[k]: a for k, a in (base | rest).items()}

    def _ignored(
        self,
        first: Metric,
        second: Metric,
        ignored: list[int],
        base: dict[int, Expr],
        known: dict[Symbol, Expr],
    ) -> Iterator[dict[int, Expr]]:
        """Their differentials are constant on Killing fields, and known on the other gradients."""
        paired = self.paired
        fields = [
            dict(zip(paired.source.section.parameters, v, strict=True))
            for v in paired.source.fields
        ]
        own_fields = (
            v for v in fields if not any(a for z, a in v.items() if z not in first.variables)
        )
        killing = [[paired.of_source(v[z]) for z in first.variables] for v in own_fields]
        if len(killing) != len(ignored):
            return
        metric = Metric(
            [
                paired.of_source(first.matrix[i][j])
                for i, j in itertools.combinations_with_replacement(first.range, 2)
            ],
            first.variables,
        )

        def moved(a: Expr) -> Expr:
            return put(paired.of_target(a), known)

        ours = [
            [linear.dot(v, [linear.dot(row, w) for row in metric.matrix]) for w in killing]
            for v in killing
        ]
        theirs = [[moved(second.matrix[i][j]) for j in ignored] for i in ignored]
        directions = [*killing, *map(metric.gradient, base.values())]
        for matrix in itertools.islice(_congruences(ours, theirs, first.variables), _SCALES):
            values = [
                *zip(*matrix, strict=True),
                *([moved(second.inverse[a][i]) for i in ignored] for a in base),
            ]
            forms = zip(*linear.solve(directions, values), strict=True)
            found = [potential(dict(zip(first.variables, form, strict=True))) for form in forms]
            if None not in found and not has_integrals(own := list(filter(None, found))):
                yield dict(zip(ignored, own, strict=True))


def _congruences(
    ours: list[list[Expr]], theirs: list[list[Expr]], variables: Sequence[Symbol]
) -> Iterator[list[list[Expr]]]:
    """The constant matrices that send the second quadratic form to the first."""
    ring, size = ours[0][0].ring, range(len(ours))
    matrix = [[ring(Symbol(AUXILIARY, "entry", (i, j))) for j in size] for i in size]
    columns, equations = list(zip(*matrix, strict=True)), list[Expr]()
    for i, j in itertools.combinations_with_replacement(size, 2):
        error = linear.dot(columns[i], [linear.dot(row, columns[j]) for row in theirs]) - ours[i][j]
        equations += coefficient_rows([[error]], variables)[0].values()
    variety = Variety(ring, lambda s: 0 if s[:2] == (AUXILIARY, "entry") else None)
    try:
        variety.impose(equations)
    except Inconsistent:
        return
    for cut in points(variety, [(matrix[i][j], ring(int(i == j))) for i in size for j in size]):
        yield [[adopt(ring, cut.reduce(a)) for a in row] for row in matrix]


def _of_constant_curvature(
    source: tuple[Metric, Expr], target: tuple[Metric, Expr]
) -> Iterator[list[Expr]]:
    ours, theirs = linear_coordinates(*source), linear_coordinates(*target)
    if ours is None or theirs is None or ours[1] != theirs[1]:
        return
    if inverse := inverse_of(theirs[0], target[0].variables):
        yield from composed(inverse, theirs[0], list(_rearranged(*ours)), source[0].variables)


def _rearranged(functions: list[Expr], squares: list[int]) -> Iterator[list[Expr]]:
    """The same coordinates, in a few orders that keep their Gram matrix."""
    count = squares.count(0)
    pairs = [functions[:count]]
    if count:
        a, b, *others = functions[:count]
        pairs = [
            [c * k, d / k, *others]
            for c, d in ((a, b), (b, a))
            for k in (1, -1, 2, -2, a.ring(1) / 2, a.ring(-1) / 2)
        ]
    for head, tail in itertools.product(
        pairs, itertools.islice(itertools.permutations(functions[count:]), 6)
    ):
        yield [*head, *tail]
