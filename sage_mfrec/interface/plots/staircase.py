"""The picture of the normalized cones and the invariants."""

from __future__ import annotations

import itertools
from typing import Any

from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.optional import require
from sage_mfrec.planning.plan import Plan
from sage_mfrec.syntax.printing import derivative_name

_COLOURS = ("#1f77b4", "#d95f02", "#1b9e77", "#7570b3", "#e7298a", "#66a61e", "#a6761d")
_LAYERS = 3


def staircase(plan: Plan, order: int) -> Any:
    """A panel for each dependent variable, and for the first few orders in any third variable."""
    plots = require("sage.plot.all", "passagemath-plot")
    coordinates = plan.section.coordinates
    further = [
        m
        for m in itertools.product(range(_LAYERS + 1), repeat=max(coordinates.p - 2, 0))
        if sum(m) <= min(_LAYERS, order)
    ]
    panels = [
        _panel(plots, plan, u, rest, order) for u in coordinates.dependent for rest in further
    ]
    if len(panels) == 1:
        return panels[0]
    columns = 2 if len(panels) in (2, 4) or len(further) % 2 == 0 else 3
    return plots.graphics_array(panels, ncols=columns)


def _panel(plots: Any, plan: Plan, u: Symbol, rest: tuple[int, ...], order: int) -> Any:
    coordinates, section = plan.section.coordinates, plan.section
    p, depth = coordinates.p, order - sum(rest)
    cones = [c for c in section.conditions if c.coordinate.kind == JET]
    picture = plots.Graphics()
    for i, j in itertools.product(range(depth + 1), range(depth + 1 if p > 1 else 1)):
        symbol = u.at((i, j, *rest)[:p])
        if i + j > depth or plan.stratum.is_principal(symbol):
            continue
        condition = section.condition(symbol)
        if condition is None:
            picture += plots.point2d((i, j), color="black", size=40, zorder=3)
            continue
        colour = _COLOURS[cones.index(condition) % len(_COLOURS)]
        picture += plots.line2d(
            [(i, j)], color=colour, marker="x", markersize=9, markeredgewidth=2, linestyle=""
        )
        for k in {0, 1}.intersection(condition.variables) if i + j < depth else ():
            picture += plots.line2d(
                [(i, j), (i + 1 - k, j + k)], color=colour, alpha=0.4, thickness=2
            )
    corner = coordinates.jet_name(u.at((0, 0, *rest)[:p]), True)
    labels = [f"$D_{{{derivative_name(x, (), (), True)}}}$" for x in coordinates.variables[:2]]
    ticks = list(range(order + 1))
    picture._extra_kwds.update(
        title=rf"${corner}$:  $\times$ normalized,  $\bullet$ invariant",
        axes=False,
        frame=True,
        axes_labels=[*labels, ""][:2],
        axes_labels_size=1.1,
        ticks=[ticks, ticks if p > 1 else []],
    )
    picture.set_axes_range(-0.5, order + 0.5, -0.5, order + 0.5 if p > 1 else 0.5)
    picture.set_aspect_ratio(1)
    return picture
