"""The graph of an explicit solution."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from sage.rings.real_mpfr import RealField

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.numerical.numerics import Point, to_fmpq
from sage_mfrec.optional import require
from sage_mfrec.syntax.coordinates import Coordinates

_COLOURS = ("blue", "red", "green", "purple", "orange")


def graph(
    formulas: Mapping[str, Expr],
    coordinates: Coordinates,
    positive: Sequence[Expr],
    options: dict[str, Any],
) -> Any:
    """Curves over one range, or contours over two, where all is real and ``positive``."""
    if functions := given_in(list(formulas.values())):
        raise ValueError(
            f"{functions[0].name} is not known; solve the equation with a formula for it"
        )
    names = [*coordinates.variables, *(s.name for s in coordinates.fixed)]
    given = {name: options.pop(name) for name in names if name in options}
    ranges = {name: a for name, a in given.items() if isinstance(a, (tuple, list))}
    missing = {s.name for a in (*formulas.values(), *positive) for s in a.symbols()}.difference(
        given
    )
    if missing or len(ranges) not in (1, 2) or any(len(a) != 2 for a in ranges.values()):
        raise ValueError(
            f"give a range, as in {names[0]}=(0, 1), for one or two variables, and a number for "
            f"each other name{': ' * bool(missing)}{', '.join(sorted(missing))}"
        )

    def value(a: Expr, *place: float) -> float:
        numbers = given | dict(zip(ranges, place, strict=True))
        exact = {name: to_fmpq(RealField(53)(c).exact_rational()) for name, c in numbers.items()}
        try:
            *signs, found = (
                Point(b.ring, lambda s: exact[s.name], bits=80)(b) for b in (*positive, a)
            )
            return float(found) if all(sign > 0 for sign in signs) else math.nan
        except ArithmeticError:
            return math.nan

    functions_of = [functools.partial(value, a) for a in formulas.values()]
    if len(ranges) == 2:
        contours = require("sage.plot.contour_plot", "passagemath-plot")
        defaults = {
            "axes_labels": list(ranges),
            "plot_points": 60,
            "colorbar": True,
            "cmap": "viridis",
        }
        return contours.contour_plot(
            lambda x, y: functions_of[0](x, y), *ranges.values(), **defaults | options
        )
    plots, ((name, ends),) = require("sage.plot.plot", "passagemath-plot"), ranges.items()
    curves = [
        plots.plot(
            lambda x, f=f: f(x), ends, **{"color": _COLOURS[k % 5], "legend_label": key} | options
        )
        for k, (key, f) in enumerate(zip(formulas, functions_of, strict=True))
    ]
    picture = sum(curves[1:], curves[0])
    picture.axes_labels([name, ""])
    return picture
