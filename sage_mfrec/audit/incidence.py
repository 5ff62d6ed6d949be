"""
Generators and maps, checked on concrete objects.

A generator is a symmetry if it lies in the tangent space. A map is an equivalence if the image of
a point is on the target; where that is no graph, Newton's method finds the parameters.

EXAMPLES::

    sage: from sage_mfrec.audit import Formulas, is_tangent
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.syntax import coordinates, trees
    sage: space = coordinates.declared("x", "u"); read = space.scope(Ring()).expression
    sage: circle = Formulas([trees.tree("cos(t)"), trees.tree("sin(t)")], ["t"], space)
    sage: [is_tangent(circle, [[read(xi), read("x")]], lambda s: 1r) for xi in ("-u", "u")]
    [True, False]
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sage_mfrec.kernel import Expr

from .balls import Ball, Field, Residual, UnfitPoint, vanish
from .expansions import Assignment, BallExpansion, BallValues
from .fields import Arguments, Fields, combined, imaginary_parts, seeded
from .newton import Linearization, Span, solution
from .taylor import VALUE, variable
from .typed_objects import Notation

Start = Callable[[BallValues, Sequence[Ball]], Sequence[Ball]]

_SEEDED_STARTS = 6


def _jet(notation: Notation, values: BallValues) -> Linearization:
    return notation.jet(list(map(values, notation.parameters)), values)


def is_tangent(
    notation: Notation,
    fields: Fields,
    at: Assignment,
    arguments: Arguments | None = None,
    real: bool = True,
) -> bool:
    """Whether fields are tangent, and ``real``, at these parameters and constants."""

    def residuals(field: Field) -> list[Residual]:
        values = BallValues(field, at)
        point, tangents = _jet(notation, values)
        place = zip(notation.coordinates.point, point, strict=True)
        components = combined(
            fields, arguments or {}, {z: variable(VALUE, a) for z, a in place}, values
        )
        found = Span(tangents).residuals([a[0] for a in components])
        return found + (imaginary_parts(components) if real else [])

    return vanish(residuals)


def sends(
    components: Sequence[Expr],
    source: Notation,
    target: Notation,
    at: Assignment,
    near: Sequence[Any] | None = None,
) -> bool:
    """
    Whether a map sends the point with these parameters and constants into the target.

    A target that is no graph is searched from the parameters ``near``, and then from others. Only
    a miss from ``near`` refutes the map; without that the point is unfit.
    """

    def residuals(start: Start, field: Field) -> list[Residual]:
        values = BallValues(field, at)
        image = _image(components, source, values)
        return _misses(target, image, start(values, image), values)

    if target.is_graph:
        return vanish(functools.partial(residuals, lambda _, image: image[: source.coordinates.p]))
    is_refuted = False
    for number, start in enumerate(_starts(source, near)):
        with contextlib.suppress(UnfitPoint):
            if vanish(functools.partial(residuals, start)):
                return True
            is_refuted |= number == 0 and near is not None
    if is_refuted:
        return False
    raise UnfitPoint("the image of the point is not found on the target")


def _image(components: Sequence[Expr], source: Notation, values: BallValues) -> list[Ball]:
    place = dict(zip(source.coordinates.point, _jet(source, values).value, strict=True))
    expansion = BallExpansion(
        values.field, VALUE, lambda s: variable(VALUE, place[s] if s in place else values(s))
    )
    return [expansion(a)[0] for a in components]


def _starts(source: Notation, near: Sequence[Any] | None) -> Iterator[Start]:
    p = source.coordinates.p

    def scattered(number: int, values: BallValues, _: Sequence[Ball]) -> list[Ball]:
        scale = values.field(-2) ** number / 4
        return [seeded(values.field, (number, i)) * scale for i in range(p)]

    if near is not None:
        yield lambda values, _: list(map(values.of, near))
    yield lambda values, _: list(map(values, source.parameters))
    yield lambda _, image: image[:p]
    yield from (functools.partial(scattered, number) for number in range(_SEEDED_STARTS))


def _misses(
    target: Notation, image: Sequence[Ball], start: Sequence[Ball], values: BallValues
) -> list[Residual]:
    """The differences between a point, which may be complex, and one of the target."""

    def defect(centre: list[Ball]) -> Linearization:
        point, tangents = target.jet(centre, values, stay_real=False)
        return Linearization([a - b for a, b in zip(point, image, strict=True)], tangents)

    centre = start if target.is_graph else solution(defect, start)
    point = target.jet(centre, values, stay_real=False).value
    return [[a, -b] for a, b in zip(point, image, strict=True)]
