"""
Maps between equations, or conformal structures, that have no invariant, through their model.

Equations of order one, and of order two under contact transformations, have first integrals for
their coordinates. For the free particle, and for ``y''' = 0`` under contact transformations, the
symmetries are graded by a dilation. Its components along the translations are the coordinates.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: G = pseudogroups.diffeomorphisms("t x y").induced_on_ode(2)
    sage: G.equivalence("x'' = -x, y'' = -y", "x'' = 0, y'' = 0").transformation()
    (t, x, y) |--> (tan(t), x/cos(t), y/cos(t))
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from sage_mfrec.algebras import sparse
from sage_mfrec.geometries.conformal import ConformalClass
from sage_mfrec.geometries.structures import Structure
from sage_mfrec.kernel import Expr, linear
from sage_mfrec.kernel.analysis.ansatz import coefficient_rows
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import Symbol, indices
from sage_mfrec.quadratures.inversion import isolated
from sage_mfrec.quadratures.local import coordinate, put
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.symmetries.at_point import SymmetryJets
from sage_mfrec.symmetries.concrete import Concrete

from .developing import composed, inverse_of
from .flow_boxes import FlowBox, flow_box
from .short_forms import after

Functions = list[Expr]

_CONTACT_SYMMETRIES = 10  # of y''' = 0
_CHARTS, _ORDERS = 2, 6  # that are tried, and the orders of the coordinates of each


def has_no_invariant(structure: Structure) -> bool:
    """Whether all equations are equivalent."""
    return structure.order == 1 + structure.is_contact


def is_flat(structure: Structure, one: Concrete) -> bool:
    """Whether the symmetries are those of one of the two graded models."""
    if structure.is_contact:
        return structure.order == 3 and one.dimension == _CONTACT_SYMMETRIES
    return structure.order == 2 and one.dimension == (len(structure.variables) + 1) ** 2 - 1


def _solution_box(structure: Structure, one: Concrete) -> FlowBox | None:
    """A time, and first integrals."""
    section = one.section
    speeds = [section.ring.one, *section.components[1 - len(structure.variables) :]]
    return flow_box(dict(zip(structure.variables, speeds, strict=True)), not structure.is_contact)


def _slope(box: FlowBox) -> Expr:
    """For the integrals ``a, b``, the contact form is a multiple of ``db - slope*da``."""
    x, y, p = box.old
    a, b = (partial(y, z) - p * partial(x, z) for z in box.symbols[1:])
    return -b / a


def by_integrals(structure: Structure, source: Concrete, target: Concrete) -> Iterator[Functions]:
    """Candidates, if all equations are equivalent. In the contact case a slope is the time."""
    theirs = _solution_box(structure, target)
    if not (theirs and (ours := _solution_box(structure, source))):
        return
    if not structure.is_contact:
        yield after(ours.new, theirs.old, theirs.symbols)
        return
    time, *integrals = theirs.symbols
    own = coordinate(slope := _slope(theirs))
    if (value := isolated(slope - slope.ring(own), time)) is not None:
        first = put(_slope(ours), dict(zip(ours.symbols, ours.new, strict=True)))
        inverse = [put(a, {time: value}) for a in theirs.old]
        yield after([first, *ours.new[1:]], inverse, [own, *integrals])


def _dilation(jets: SymmetryJets, is_contact: bool) -> sparse.Vector:
    """A short field that fixes the point, and is the identity on the contact plane, or on all."""
    ring, size = jets.ring, len(jets.variables)
    directions = [[ring(int(i == j)) for j in range(size)] for i in range(size)]
    if is_contact:
        directions = [[ring.one, jets.place[jets.variables[2]], ring.zero], directions[2]]
    units = [next(indices(size, 1, [j])) for j in range(size)]
    order = sorted(range(len(jets.fields)), key=lambda k: sum(map(cost, jets.fields[k])))
    fields = [jets.fields[k] for k in order]
    rows = []
    for i in range(size):
        rows.append(dict(enumerate(jets.value(v[i]) for v in fields)))
        slopes = [[jets.derivative(v, i, m) for m in units] for v in fields]
        for u in directions:
            rows.append(dict(enumerate([*(linear.dot(own, u) for own in slopes), u[i]])))
    return sparse.combined(
        (row.get(len(fields)), dict(enumerate(jets.coordinates[order[k]])))
        for k, row in sparse.span(rows).items()
    )


def _model_charts(jets: SymmetryJets, is_contact: bool) -> list[Functions]:
    """In the contact model the dilation has the components ``x, p, 2*y - x*p``."""
    algebra, dilation = jets.algebra, _dilation(jets, is_contact)
    identity = dict(enumerate(algebra.basis))
    lowering = sparse.transposed(sparse.mixture([(1, algebra.action(dilation)), (1, identity)]))
    basis = sparse.solutions(jets.ring, sparse.span(lowering.values()), identity).values()
    translations = list(sparse.span(basis).values())
    if is_contact:
        translations.append(sparse.image(algebra.action(translations[0]), translations[1]))
    columns = list(zip(*map(jets.explicit, translations), strict=True))
    own = [a for (a,) in linear.solve(columns, [[a] for a in jets.explicit(dilation)])]
    if not is_contact:
        orders = itertools.permutations(_unshifted(a, jets.variables) for a in own)
        return list(map(list, itertools.islice(orders, _ORDERS)))
    charts = []
    for x, p, z in (own, [own[1], own[0], -own[2]]):
        run, slope = (_unshifted(a, jets.variables) for a in (x, p))
        height = _unshifted((z + x * p) / 2 + (slope - p) * x, jets.variables)
        charts.append([run, height, slope])
    return charts


def _unshifted(a: Expr, variables: Sequence[Symbol]) -> Expr:
    """The shortest of a function and its differences with a constant that cancels a term."""
    top, bottom = coefficient_rows([[a.numerator()], [a.denominator()]], variables)
    return min([a, *(a - top[m] / c for m, c in bottom.items() if m in top)], key=cost)


def _through(
    ours: list[Functions], theirs: list[Functions], variables: Sequence[Symbol]
) -> Iterator[Functions]:
    """The first chart of the target that can be inverted, after each of the source."""
    for chart in theirs if ours else ():
        if inverse := inverse_of(chart, variables):
            yield from composed(inverse, chart, ours, variables)
            return


def by_dilations(
    structure: Structure, first: SymmetryJets, second: SymmetryJets
) -> Iterator[Functions]:
    """Candidates, for two flat equations."""
    if first.fields and second.fields:
        ours, theirs = (_model_charts(end, structure.is_contact) for end in (first, second))
        yield from _through(ours, theirs[: 1 + structure.is_contact], structure.variables)


def by_scales(first: ConformalClass, second: ConformalClass) -> Iterator[Functions]:
    """Candidates, for two flat conformal structures of one signature."""
    variables = first.metric.variables
    ours, theirs = (
        [
            [[_unshifted(a, variables) for a in axes] for axes in chart]
            for chart in itertools.islice(end.flat_charts(), _CHARTS)
        ]
        for end in (first, second)
    )
    options = [
        [*order, *minus]
        for plus, minus in ours
        for order in itertools.islice(itertools.permutations(plus), _ORDERS)
        if theirs and len(minus) == len(theirs[0][1])
    ]
    charts = sorted((plus + minus for plus, minus in theirs), key=lambda own: sum(map(cost, own)))
    yield from _through(options, charts, variables)
