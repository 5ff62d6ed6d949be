"""Coordinates in which a vector field is the translation of the first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from sage_mfrec.groups.infinitesimal.adapted_coordinates import invariant_coordinates, straightened
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.quadratures.local import Velocities

from .of_equations import with_time


class FlowBox(NamedTuple):
    """The ``new`` coordinates as functions, their ``symbols``, and the ``old`` by these."""

    new: list[Expr]
    symbols: list[Symbol]
    old: list[Expr]


def flow_box(field: Velocities, by_flow: bool = True) -> FlowBox | None:
    """Near the point of its ring. With ``by_flow``, the flow goes first for coupled variables."""
    first, *others = field
    names, at = (
        {z: z.as_kind(JET) if by_flow else z for z in others},
        reference_point(field[first].ring.region),
    )
    variables, back = [first, *names.values()], {s: z for z, s in names.items()}
    ring = Ring(dict(zip(variables, map(at, field), strict=True)))
    speeds = (adopt(ring, a, lambda s: names.get(s, s)) for a in field.values())
    if (chart := straightened(dict(zip(variables, speeds, strict=True)))) is None:
        return None
    invariants, chart = invariant_coordinates(chart, variables), with_time(chart)
    symbols = [*chart.field, *invariants]
    new: Sequence[Expr] = [chart.new.get(z, ring(z)) for z in symbols]
    if has_integrals(new):
        return None
    own = [adopt(ring, a, lambda s: back.get(s, s)) for a in new]
    ring.region |= {z: ring.region[s] for z, s in names.items()}
    return FlowBox(own, symbols, [chart.old.get(z, ring(z)) for z in variables])
