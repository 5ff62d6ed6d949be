"""
Points at which given functions are regular, and if possible have rational values.

A variable under a root is offered perfect powers; one that occurs only in exponentials is offered
logarithms of integers, and an angle the angles of Pythagorean triangles. Where the ring's region
lies away from the small numbers, the offers are the simplest fractions near its point.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u").function_field()
    sage: from sage_mfrec.kernel.analysis.simple_points import simple_points
    sage: a = unwrap(K("1/x")); x, = a.symbols()
    sage: bool(next(simple_points(a.ring, [x], [a]))[x])
    True
"""

from __future__ import annotations

import contextlib
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence

from flint import fmpq

from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import substitute
from sage_mfrec.kernel.functions.signs import Sign, known_sign, reference_sign
from sage_mfrec.kernel.numerical.cells import sign_in
from sage_mfrec.kernel.numerical.numerics import Point, reference_point, to_fmpq
from sage_mfrec.kernel.symbols import DEFINED, Symbol
from sage_mfrec.kernel.zero.identities import is_zero

Place = dict[Symbol, Expr]

SIMPLE: list[fmpq] = list(
    map(fmpq, (0, 1, 2, -1, 3, "1/2", -2, 4, "1/3", "3/4", "3/5", 5, -3, 7, 10))
)
GENERAL = [fmpq(p, q) for q in (11, 13, 17, 19) for p in range(2, 70) if p % q]
MODEST = [fmpq(p, q) for q in (2, 3, 5) for p in range(2, 12) if p % q]
SIGNED = [fmpq(p, q) for q in (1, 2, 3) for p in range(-12, 13) if p % q or q == 1]
_BATCH = 60
_BATCHES = 12
_DIGITS = 40  # of a coordinate, in the narrowest region that is searched


def _offers(z: Symbol, functions: Sequence[Expr], numbers: Sequence[fmpq]) -> list[Expr]:
    """The values to try for one variable."""
    ring = functions[0].ring
    holders = [s for a in functions for s in a.defined() if z in ring(s).symbols()]
    is_bare = any(z in a.atoms() for a in functions)
    rates = {
        (s.name, rate.scalar)
        for s in holders
        if (rate := ring.definitions[s].arguments[0] / ring(z)).is_rational()
    }
    names, scale = {name for name, _ in rates}, math.lcm(*(int(r.q) for _, r in rates))
    if not is_bare and "exp" in names and names <= {"exp", "root"}:
        return [elementary.log(ring(c)) * scale for c in numbers if c > 0]
    if not is_bare and names and names <= {"cos", "sin"}:
        angles = (
            elementary.arctan(ring(2 * c / (1 - c * c))) if abs(c) != 1 else elementary.pi(ring) / 2
            for c in map(fmpq, numbers)
        )
        return [angle * scale for angle in angles]
    roots = (ring.definitions[s] for s in holders if s.name == "root")
    power = math.lcm(*(d.number for d in roots if d.arguments[0].atoms() == [z] == _own(d, z)))
    return [ring(c) ** power for c in numbers]


def _own(definition: Meaning, z: Symbol) -> list[Symbol]:
    """``[z]`` if the radicand is a monomial."""
    return [z] * (len(definition.arguments[0].expanded()) == 1)


def _near(
    z: Symbol, ring: Ring, numbers: Sequence[fmpq], fits: Callable[[fmpq], bool]
) -> list[Expr]:
    """The numbers, shifted and shrunk into the region."""
    centre = reference_point(ring.region)(z)
    for digits in range(_DIGITS):
        unit = fmpq(1, 10**digits)
        start = (centre / unit + fmpq(1, 2)).floor()
        values = [c for n in numbers if fits(c := (start + n) * unit)]
        if len(values) > 3:
            break
    return list(map(ring, values or [centre]))


def _in_region(
    z: Symbol, functions: Sequence[Expr], positive: Sequence[Expr], numbers: Sequence[fmpq]
) -> list[Expr]:
    """The offers that keep the other variables of the region's point real."""
    ring = functions[0].ring

    def fits(c: fmpq) -> bool:
        region = {**ring.region, z: c}
        return all(sign_in(a, region) is not None for a in functions if a.defined()) and all(
            sign_in(a, region) == 1 for a in positive
        )

    offers = _offers(z, functions, numbers)
    own = [a for a in offers if fits(to_fmpq(Point(ring, bits=64)(a).exact_rational()))]
    return own if len(own) > 3 else own + _near(z, ring, numbers, fits)


def _irrationality(
    place: Place, functions: Sequence[Expr], units: Sequence[Expr], positive: Sequence[Expr]
) -> int | None:
    """How many new irrational numbers a point brings; ``None`` if it is singular or not real."""
    with contextlib.suppress(ZeroDivisionError, elementary.NotRealError):
        values = [substitute(a, place) for a in (*units, *functions)]
        is_real = all(sign_in(a, a.ring.region) is not None for a in values if a.defined())
        is_inside = is_real and all(reference_sign(substitute(a, place)) > 0 for a in positive)
        if is_inside and not any(is_zero(a) for a in values[: len(units)]):
            atoms = {s for a in values for s in a.atoms() if s.kind == DEFINED}
            return sum(
                1 if s.name == "root" else 3 for s in atoms if not values[0].ring(s).symbols()
            )
    return None


def regular_factors(functions: Sequence[Expr]) -> list[Expr]:
    """What must not vanish for the functions to be analytic."""
    found = dict[object, Expr]()
    for a in functions:
        definitions = [a.ring.definitions[s] for s in a.defined()]
        branched = [d.arguments[0] for d in definitions if d.function in ("root", "log")]
        poles = [b.denominator() for b in (a, *(d.arguments[0] for d in definitions))]
        for b in poles + branched:
            found |= {f.fingerprint(): f for f, _ in b.factored().parts()}
    return list(found.values())


def irrationality(
    place: Place, functions: Sequence[Expr], units: Sequence[Expr], positive: Sequence[Expr] = ()
) -> int | None:
    """A measure of the irrational values at a point; ``None`` if it is singular or not real."""
    parts = _atoms(functions, next(iter(place.values())).ring)
    units = [*units, *positive, *regular_factors([*functions, *units])]
    return _irrationality(place, parts, units, positive)


def _atoms(functions: Sequence[Expr], ring: Ring) -> list[Expr]:
    return list({s: ring(s) for a in functions for s in a.atoms()}.values()) or [ring.one]


def simple_points(
    ring: Ring,
    variables: Sequence[Symbol],
    functions: Sequence[Expr],
    units: Sequence[Expr] = (),
    numbers: Sequence[fmpq] = SIMPLE,
    positive: Sequence[Expr] = (),
) -> Iterator[Place]:
    """
    Points at which the functions are real and analytic, no unit vanishes, and ``positive`` are so.

    The simplest come first. The ``numbers`` may also be ``GENERAL`` or the shorter ``MODEST``,
    which are positive, or ``SIGNED``.
    """
    units = [*units, *positive, *regular_factors([*functions, *units]), ring.one]
    parts = _atoms(functions, ring)
    parts += [ring(z) for z in variables if z in {s for a in parts for s in _inside(a)}]
    usual = [_offers(z, parts, numbers) for z in variables]
    if ring.region.keys().isdisjoint(variables):
        yield from _ranked(variables, usual, numbers, parts, units, positive)
    fitting = [_in_region(z, parts, positive, numbers) for z in variables]
    yield from _ranked(variables, fitting, numbers, parts, units, positive)


def _ranked(
    variables: Sequence[Symbol],
    offers: list[list[Expr]],
    numbers: Sequence[fmpq],
    *conditions: Sequence[Expr],
) -> Iterator[Place]:
    seen = set[tuple[int, ...]]()
    for batch in _batches([len(values) for values in offers], numbers is not SIMPLE):
        ranked = []
        for choice in [c for c in batch if c not in seen]:
            seen.add(choice)
            place = {z: values[k] for z, values, k in zip(variables, offers, choice, strict=True)}
            cost = _irrationality(place, *conditions)
            if cost == 0:
                yield place
            elif cost is not None:
                ranked.append((cost, place))
        yield from (place for _, place in sorted(ranked, key=lambda pair: pair[0]))


def _inside(a: Expr) -> list[Symbol]:
    """The symbols that stand bare under the roots and logarithms of ``a``."""
    branched = (s for s in a.defined() if s.name in ("root", "log", "arctan"))
    return [t for s in branched for t in a.ring.definitions[s].arguments[0].atoms()]


def _batches(sizes: Sequence[int], general: bool) -> Iterator[list[tuple[int, ...]]]:
    """Positions in the lists of values: the first few in order, then seeded random ones."""
    if not general:
        corner = itertools.product(*(range(min(n, 4 if len(sizes) < 5 else 2)) for n in sizes))
        yield sorted(itertools.islice(corner, 256), key=lambda c: (sum(c), c[::-1]))
    generator = random.Random(len(sizes))
    for _ in range(_BATCHES):
        yield [tuple(map(generator.randrange, sizes)) for _ in range(_BATCH)]


def sign_at(place: Place) -> Sign:
    """The rule that takes signs at a point."""

    def sign(a: Expr) -> int:
        try:
            return reference_sign(substitute(a, place, known_sign))
        except (ZeroDivisionError, elementary.NotRealError):
            return reference_sign(a)

    return sign
