"""Pictures of signatures and normal forms."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from sage.ext.fast_callable import fast_callable
from sage.rings.complex_double import CDF
from sage.symbolic.ring import SR

from sage_mfrec.geometries.scalar_signature import ScalarSignature
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.numerical.numerics import Point, is_number
from sage_mfrec.kernel.symbols import JET, Symbol, factorial
from sage_mfrec.optional import require
from sage_mfrec.submanifolds.adapted_signature import AdaptedSignature
from sage_mfrec.submanifolds.given import GivenSubmanifold
from sage_mfrec.submanifolds.normalized import NormalData
from sage_mfrec.submanifolds.restriction import in_symbolic_ring
from sage_mfrec.syntax import trees

_SAMPLES = 600

Function = Callable[..., float]


def _numerical(formula: Any, names: Sequence[str]) -> Function:
    """A real function, with no value where the formula is not real."""
    if extra := set(map(str, formula.variables())).difference(names):
        raise ValueError(f"a plot needs a number for {min(extra)}")
    compiled = fast_callable(formula, vars=list(map(SR.symbol, names)), domain=CDF)

    def value(*point: float) -> float:
        try:
            z = CDF(compiled(*point))
        except (ZeroDivisionError, ValueError):
            return math.nan
        return float(z.real()) if abs(z.imag()) <= 1e-9 * (1 + abs(z)) else math.nan

    return value


def _drawn(
    functions: Sequence[Function], ranges: Sequence[Any], labels: Sequence[str], **options: Any
) -> Any:
    plots = require("sage.plot.all", "passagemath-plot")
    if len(functions) == 3:
        return require("sage.plot.plot3d.all", "passagemath-plot").parametric_plot3d(
            functions, *ranges, **options
        )
    labelled = {"axes_labels": [f"${label}$" for label in labels], "frame": True, "axes": False}
    (low, high), curve = ranges[0], plots.Graphics()
    samples = (
        [f(low + (high - low) * k / _SAMPLES) for f in functions] for k in range(_SAMPLES + 1)
    )
    for is_real, points in itertools.groupby(samples, lambda point: all(map(math.isfinite, point))):
        if is_real:
            curve += plots.line2d(list(points), thickness=2, **(labelled | options))
    return curve


def signature_plot(
    signature: AdaptedSignature | ScalarSignature, ranges: Sequence[Any], chosen: Any
) -> Any:
    """A curve in the plane of two invariants, or a surface in the space of three."""
    coordinates = signature.coordinates
    if coordinates.p > 2 or len(ranges) != coordinates.p:
        raise ValueError("a signature curve takes one range (low, high), and a surface two")
    symbols = [*signature.independent, *signature.candidates()]
    symbols = list(dict.fromkeys(symbols))[: coordinates.p + 1]
    symbols = symbols if chosen is None else list(map(signature.named, trees.items(chosen)))
    if len(symbols) not in (coordinates.p + 1, 3):
        raise ValueError(f"a plot needs {coordinates.p + 1} invariants; name them in invariants=")
    names = [s.name for s in signature.parameters]
    functions = [_numerical(signature.symbolic(signature.value(s)), names) for s in symbols]
    labels, ranges = (
        [signature.name(s, True) for s in symbols],
        [tuple(map(float, r[-2:])) for r in ranges],
    )
    if not signature.independent and len(symbols) == 2:
        point = [f(sum(ranges[0]) / 2) for f in functions]
        return require("sage.plot.all", "passagemath-plot").point2d(
            [point], size=60, axes_labels=[f"${s}$" for s in labels]
        )
    return _drawn(functions, ranges, labels)


def _graph(values: dict[Symbol, Expr], form: NormalData) -> list[Function]:
    """The Taylor polynomials with these coordinates, as functions of the displacement."""
    coordinates = form.coordinates
    if not all(map(is_number, values.values())):
        raise ValueError("a plot needs numbers in place of the symbolic parameters")
    numbers = {s: float(Point(a.ring)(a)) for s, a in values.items()}

    def component(z: Symbol) -> Function:
        if z.kind != JET:
            return lambda *t: numbers[z] + t[coordinates.independent.index(z)]
        terms = [(s.multi, c / factorial(s.multi)) for s, c in numbers.items() if s.root() == z]
        return lambda *t: sum(c * math.prod(map(pow, t, multi)) for multi, c in terms)

    return list(map(component, coordinates.point))


def beside(form: NormalData, given: tuple[Any, Any, Any], radius: float) -> Any:
    """The submanifold and its normal form: side by side for curves, in one scene for surfaces."""
    coordinates, (section, point, parameters) = form.coordinates, given
    if len(coordinates.point) > 3:
        raise ValueError("only curves, and surfaces in three dimensions, can be drawn")
    plots, submanifold = (
        require("sage.plot.all", "passagemath-plot"),
        GivenSubmanifold(coordinates, section, parameters),
    )
    box, labels = (
        [(-radius, radius)] * coordinates.p,
        [coordinates.jet_name(z, True) for z in coordinates.point],
    )
    normal = _graph(form.values, form)
    if submanifold.table:
        shape = _graph({s: form.jet.coordinate(s) for s in form.values}, form)
    else:
        centre = [in_symbolic_ring(submanifold.value(c)) for c in submanifold.centre(point)]
        shift = {
            SR.symbol(name): SR.symbol(name) + c
            for name, c in zip(submanifold.parameters, centre, strict=True)
        }
        shape = [
            _numerical(in_symbolic_ring(node).subs(shift), submanifold.parameters)
            for node in submanifold.components
        ]
    origin = [0.0] * coordinates.p
    if len(normal) == 3:
        offset = [
            a(*origin) - b(*origin) + 3 * radius * (k == 0)
            for k, (a, b) in enumerate(zip(shape, normal, strict=True))
        ]
        return _drawn(shape, box, labels, color="steelblue") + _drawn(
            normal, box, labels, color="darkorange"
        ).translate(offset)
    panels = [
        _drawn(functions, box, labels, color=colour, title=title)
        + plots.point2d([[f(*origin) for f in functions]], color="black", size=40, zorder=5)
        for functions, colour, title in (
            (shape, "steelblue", "given"),
            (normal, "darkorange", "normal form"),
        )
    ]
    return plots.graphics_array(panels)
