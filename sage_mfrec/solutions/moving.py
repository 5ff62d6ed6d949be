"""The image of the graph of a solution under a point transformation."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence

from flint import fmpq

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, polynomials, substitute
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.symbols import AUXILIARY, FIXED, Symbol
from sage_mfrec.quadratures.inversion import isolated_all
from sage_mfrec.quadratures.local import coordinate, put, tried
from sage_mfrec.syntax.coordinates import Coordinates

from .confirmation import Validity, validity, withheld
from .general_solution import SolutionFamily

_SHORT_TIME = fmpq(1, 1000)


def _constant_term(a: Expr) -> int:
    return next((int(c) for c, powers in polynomials.terms(a.expanded()) if not powers), 0)


def _near_identity(coordinates: Coordinates, formulas: Sequence[Expr]) -> Region:
    """A short time, if a constant is that of a flow. This selects the branch of the image."""
    ring = formulas[0].ring

    def is_time(c: Symbol) -> bool:
        start = (substitute(a, {c: ring.zero}, known_sign) for a in formulas)
        return not any(a - ring(z) for a, z in zip(start, coordinates.point, strict=True))

    constants = {s for a in formulas for s in a.symbols() if s.kind == FIXED}
    return {c: _SHORT_TIME for c in constants if tried(functools.partial(is_time, c), 0.2)}


def _is_kept(coordinates: Coordinates, image: Sequence[Expr], graph: Mapping[Symbol, Expr]) -> bool:
    """Whether the image lies on the graph itself."""
    place, ring = dict(zip(coordinates.point, image, strict=True)), image[0].ring
    return all(is_zero(put(adopt(ring, a), place) - place[u]) for u, a in graph.items())


def moved(
    coordinates: Coordinates,
    formulas: Sequence[Expr],
    values: Mapping[Symbol, Expr],
    signs: Sequence[Expr],
) -> SolutionFamily:
    """The graph of ``values``, on which the ``signs`` are positive, as a graph again."""
    whole, p = Ring(), coordinates.p
    whole.unsplit = ("cos", "exp")
    graph = {u: adopt(whole, a) for u, a in values.items()}
    image = [substitute(adopt(whole, a), graph, known_sign) for a in formulas]
    own_signs, start = [adopt(whole, a) for a in signs], _near_identity(coordinates, formulas)
    if (region := find_region([*image, *graph.values()], own_signs, start=start)) is None:
        raise ValueError("the transformation is nowhere real on this solution; take a shorter time")
    poles = [f for a in image for f, _ in a.denominator().parts()]
    near = [f * c for f in poles if (c := _constant_term(f))]  # as they are at the identity
    positive = [*own_signs, *near]
    ring = Ring(find_region([*image, *graph.values()], positive, start=region) or region)
    region = dict(ring.region)
    ring.unsplit = whole.unsplit
    own = [localized(adopt(ring, a)) for a in image]
    if tried(lambda: _is_kept(coordinates, own, graph), 1):
        return SolutionFamily(graph, (), (), region, Validity(tuple(signs)))
    targets = {coordinate(a): x for a, x in zip(own, coordinates.independent, strict=False)}
    equations = [a - ring(z) for a, z in zip(own, targets, strict=False)]
    if (inverse := isolated_all(equations, coordinates.independent)) is None:
        raise UndecidedError(
            "the image of the solution is no graph in closed form; it has the parametric form "
            "that components() give with the solution put in"
        )
    found = [put(a, inverse) for a in own[p:]]

    def residues(other: Ring) -> list[Expr]:
        at = {x: adopt(other, a) for x, a in inverse.items()}
        pairs = zip(image, [*map(ring, targets), *found], strict=True)
        return [substitute(adopt(other, a), at, known_sign) - adopt(other, b) for a, b in pairs]

    if (holds := validity(residues, ring.region)) is None:
        raise withheld("the moved solution")

    def renamed(a: Expr) -> Expr:
        return adopt(Ring(), a, lambda s: targets.get(s, s))

    positive = [renamed(put(adopt(ring, a), inverse)) for a in (*signs, *holds.signs)]
    place = {x: ring.region[z] for z, x in targets.items()}
    place = {s: c for s, c in {**region, **holds.point, **place}.items() if s.kind != AUXILIARY}
    result = dict(zip(coordinates.dependent, map(renamed, found), strict=True))
    return SolutionFamily(
        result, (), (), place, Validity(tuple(positive), place if holds.point else {})
    )
