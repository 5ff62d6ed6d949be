"""
The map behind a verdict of equivalence: as a series, and in closed form where one is found.

A closed form is guessed from the series of the arbitrary functions, and counts only once it has
been substituted into the second object and has given the first, and has passed the check on
the typed formulas. A map in the other direction is
inverted by elimination.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: E = pseudogroups.ode_point().equivalence("y'' + y = 0", "y'' = 0")
    sage: E.transformation().components()[:2]
    (cos(x)/y, sin(x)/y)
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sage_mfrec import audit
from sage_mfrec.groups.elements.germs import Germ, germ_of
from sage_mfrec.involution.varieties import Variety
from sage_mfrec.involution.variety_points import FAILURES, points
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.simple_points import Place, irrationality, sign_at
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.elementary import is_imaginary_unit
from sage_mfrec.kernel.functions.signs import Sign, reference_sign
from sage_mfrec.kernel.numerical.numerics import Point, reference_point, to_fmpq
from sage_mfrec.kernel.symbols import Symbol, indices, word
from sage_mfrec.submanifolds.matching import POINT, level
from sage_mfrec.submanifolds.sections import Section

from .attempts import MapJet
from .guessing import Guesser, outer_functions

_ORDERS = {1: (6, 10, 16), 2: (4, 6, 8, 11), 3: (3, 5, 7), 4: (3, 5, 6)}  # by number of variables


class ClosedForm(NamedTuple):
    """The components of a map, and whether they were checked by substitution."""

    components: list[Expr]
    is_checked: bool
    place: Place = {}  # noqa: RUF012 (a point where it holds, and the parameters of its image)
    image: Place = {}  # noqa: RUF012


def is_real(values: Sequence[Expr]) -> bool:
    """Whether the values are free of the square root of -1."""
    return not any(is_imaginary_unit(a.ring, s) for a in values for s in a.defined())


def series_of(solution: MapJet, order: int) -> Germ:
    """The Taylor series of the map."""
    matching = solution.matching
    solution.extend(order + matching.group.depth)
    centre, series = matching.total_series(matching.group.presentation.action)
    return germ_of(series, centre, order)


def sends(components: Sequence[Expr], source: Section, target: Section, sign: Sign) -> bool:
    """Whether a map sends a section into a graph, where factors have these signs."""
    ring, coordinates = components[0].ring, source.coordinates
    place = {z: adopt(ring, a) for z, a in zip(coordinates.point, source.components, strict=True)}
    with contextlib.suppress(*FAILURES):
        image = [substitute(a, place, sign) for a in components]
        moved = dict(zip(coordinates.independent, image, strict=False))
        pairs = zip(target.components[coordinates.p :], image[coordinates.p :], strict=True)
        return not any(substitute(adopt(ring, a), moved, sign) - b for a, b in pairs)
    return False


def around(section: Section, place: Place) -> Region:
    """The region of a section, moved to a real point."""
    values = {z: adopt(section.ring, a) for z, a in place.items()}
    at = Point(section.ring, bits=256)
    return {**section.region, **{z: to_fmpq(at(a).exact_rational()) for z, a in values.items()}}


def passes(
    components: Sequence[Expr], source: Section, target: Section, region: Region, image: Place
) -> bool:
    """The check of a map on the formulas as they were typed."""
    near = [image[t] for t in target.parameters] if image else None
    constants = {s: c for s, c in target.region.items() if s not in target.parameters}
    return audit.holds_beside(
        constants | dict(region),
        lambda at: audit.sends(components, source.notation, target.notation, at, near),
    )


def lies_in(source: Section, target: Section) -> bool:
    """Whether a parametrized section lies in a graph."""
    if source.is_graph or not target.is_graph:
        return False
    identity = list(map(source.ring.sibling(), source.coordinates.point))
    is_inside = sends(identity, source, target, reference_sign)
    return is_inside and passes(identity, source, target, source.region, {})


def closed_form(solution: MapJet) -> ClosedForm | None:
    """The map in closed form, if it can be guessed."""
    matching, ring = solution.matching, solution.ring
    system, point = matching.group.presentation.system, matching.coordinates.point
    functions = [f for f in system.ranking.functions if matching.group.is_free(f)]
    width = max((len(system.arguments(f)) for f in functions), default=0)
    if width and not solution.target.section.is_graph:
        return None
    centre = {z: matching.source(z) for z in point}
    helpers = [adopt(ring, a) for a in solution.source.functions] if width else []
    helpers = [a for a in helpers if irrationality(solution.place, [a], []) is not None]
    for order in _ORDERS[min(width, 4)] if width else (0,):
        solution.extend(order)
        guesser, values = Guesser(centre, helpers, order), {}
        for f in functions:
            jets = (
                m for n in range(order + 1) for m in indices(len(point), n, system.arguments(f))
            )
            table = {m: c for m in jets if (c := matching.settled(system.reduce.value(f.at(m))))}
            if not system.arguments(f):
                values[f] = table.get(f.multi, ring.zero)
            elif (value := guesser.guess(table, _outer(solution, f))) is None:
                break
            else:
                values[f] = value
        else:
            if found := _confirmed(solution, values):
                return found
    return None


def _outer(solution: MapJet, f: Symbol) -> list[Expr]:
    """The functions that the target applies to the component ``f``."""
    presentation = solution.matching.group.presentation
    for x, a in zip(presentation.coordinates.independent, presentation.action, strict=False):
        if a.atoms() == [f]:
            return outer_functions(
                solution.target.functions, x, functools.partial(adopt, solution.ring)
            )
    return []


def _confirmed(solution: MapJet, values: dict[Symbol, Expr]) -> ClosedForm | None:
    """The map with these parameters, if it is right; without the constants that it can spare."""
    source, target = solution.source.section, solution.target.section
    sign, is_graph = sign_at(solution.place), target.is_graph

    def checked(trial: dict[Symbol, Expr]) -> list[Expr] | None:
        components = _components(solution, trial, sign)
        if not components or (is_graph and not sends(components, source, target, sign)):
            return None
        region = around(source, solution.place)
        return components if passes(components, source, target, region, solution.image) else None

    best, variables = checked(values), solution.matching.coordinates.point
    for f, value in list(values.items()) if best and is_graph and solution.source.dimension else ():
        parts = value.numerator().collect(
            [s for s in value.atoms() if not solution.ring(s).symbols().isdisjoint(variables)]
        )
        constant = next((c for m, c in parts.items() if not any(m)), None)
        if constant and len(parts) > 1 and value.denominator().symbols().isdisjoint(variables):
            trial = values | {f: value - constant / value.denominator()}
            if shorter := checked(trial):
                best, values = shorter, trial
    return ClosedForm(best, is_graph, solution.place, solution.image) if best else None


def _components(solution: MapJet, values: dict[Symbol, Expr], sign: Sign) -> list[Expr] | None:
    """The components for these parameters, unless they break a relation of the group."""
    ring, group = solution.ring, solution.matching.group
    system, point = group.presentation.system, group.coordinates.point

    @functools.cache
    def derivative(symbol: Symbol) -> Expr:
        if symbol.root() not in values:
            return at(system.reduce.value(symbol))
        return functools.reduce(
            lambda a, i: partial(a, point[i]), word(symbol.multi), values[symbol.root()]
        )

    def at(a: Expr) -> Expr:
        return substitute(adopt(ring, a), {s: derivative(s) for s in system.unknowns(a)}, sign)

    with contextlib.suppress(*FAILURES):
        if not any(map(at, group.equations())) and all(map(at, group.units)):
            return list(map(at, group.presentation.action))
    return None


def inverses(
    components: Sequence[Expr], point: Sequence[Symbol], imaginary: bool, region: Region
) -> Iterator[list[Expr]]:
    """The branches of the inverse map, found a few coordinates at a time, with a region's signs."""
    ring, unknowns = Ring(), {z: z.as_kind(POINT) for z in point}
    ring.region |= region
    equations = [
        adopt(ring, a, lambda s: unknowns.get(s, s)) - ring(z)
        for a, z in zip(components, point, strict=True)
    ]

    def visit(left: list[Expr], known: dict[Symbol, Expr]) -> Iterator[list[Expr]]:
        if not left:
            yield [localized(known[s]) for s in unknowns.values()]
            return
        stage, symbols = _first_stage(left)
        variety = Variety(ring, level, dense=symbols)
        variety.sign_of = reference_sign
        with contextlib.suppress(*FAILURES):
            variety.impose(stage)
            for cut in points(variety, [(ring(s), ring.one) for s in symbols], imaginary):
                values = {s: cut.reduce(ring(s)) for s in symbols}
                rest = [substitute(a, values) for a in left if not any(a is b for b in stage)]
                yield from visit(rest, known | values)

    return visit(equations, {})


def _first_stage(equations: list[Expr]) -> tuple[list[Expr], list[Symbol]]:
    """The fewest equations that hold only as many unknowns."""
    holders = [(a, frozenset(s for s in a.symbols() if s.kind == POINT)) for a in equations]
    sets = {own for _, own in holders}
    sets |= {a | b for a, b in itertools.combinations(sets, 2)} | {frozenset().union(*sets)}
    for symbols in sorted(sets, key=lambda own: (len(own), sorted(own))):
        if len(stage := [a for a, own in holders if own <= symbols]) >= len(symbols):
            return stage, sorted(symbols)
    raise AssertionError


def inverted(form: ClosedForm, source: Section, target: Section) -> ClosedForm | None:
    """A branch of the inverse that sends ``source`` to ``target``."""
    point, regions = source.coordinates.point, [source.region]
    with contextlib.suppress(ArithmeticError):  # the image may be complex
        regions.append(around(source, form.image))
    for imaginary, region in itertools.product((False, True), regions):
        signs = _on_section(source, region)
        for components in itertools.islice(inverses(form.components, point, imaginary, signs), 8):
            is_right = not target.is_graph or sends(components, source, target, reference_sign)
            if is_right and passes(components, source, target, region, form.place):
                place = {z: source.ring(reference_point(region)(z)) for z in source.parameters}
                return ClosedForm(components, target.is_graph, place)
    return None


def _on_section(section: Section, region: Region) -> Region:
    """The region of the total space about the point with these parameters."""
    at = Point(section.ring, reference_point(region), bits=256)
    pairs = zip(section.coordinates.point, section.components, strict=True)
    return {**region, **{z: to_fmpq(at(a).exact_rational()) for z, a in pairs}}
