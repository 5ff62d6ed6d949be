"""
Flows whose Lie series is not summed: of angles, and by characteristics.

A formula has to be right for all signs of the coordinates. So an angle is moved by its turn, which
is right up to full turns, and a root is taken of a ratio that starts at 1.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: v, = PseudoGroup.from_generators([["1 + x^2", 0]], "x", "u").infinitesimal_generators()
    sage: v.flow("t")
    (x, u) |--> ((sin(t) + x*cos(t))/(cos(t) - x*sin(t)), u)
"""

from __future__ import annotations

import enum
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

from flint import fmpq

from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.field.length import length
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign
from sage_mfrec.kernel.numerical.cells import find_region, local_ring
from sage_mfrec.kernel.symbols import DEFINED, Symbol
from sage_mfrec.quadratures.antiderivatives import closed_form
from sage_mfrec.quadratures.characteristics import local_flow
from sage_mfrec.quadratures.local import Velocities, along, split, tried, varies

from .lie_series import TIME, Field, lie_series, summed


class Status(enum.Enum):
    """What is known of a formula for an image."""

    EXACT = "it is the image"
    ANGLE = "it is, up to full turns"
    DERIVED = "it is, unless it jumps"
    GUESS = "it has to be tested"


Images = Iterator[tuple[Expr, Status]]
Way = Callable[[Velocities, dict[Symbol, Expr], Symbol], Images]
"""From a field and the images that are known: formulas for one more."""

SHORT_TIME = fmpq(1031, 2**40)  # at which signs are taken
_FEW_TERMS = 5


def _angles(a: Expr) -> list[Expr]:
    own = (s for s in a.defined() if s.name in ("cos", "sin"))
    return [a.ring.definitions[s].arguments[0] for s in own]


def _on_circle(field: Velocities, _: object, z: Symbol) -> Images:
    """An angle with the speed ``a + b*cos + c*sin``, whose half has a projective tangent."""
    ring, derivative = field[z].ring, along(field)
    moving = set(field)
    for angle in (a * k for a in _angles(field[z])[:1] for k in (1, 2, 4)):
        speed, slope = derivative(angle), partial(angle, z)
        if not slope or varies(speed, moving - {z}) or varies(angle, moving - {z}):
            return
        first = derivative(speed) / speed
        second = derivative(first) / speed
        if not varies(square := first**2 + second**2 - (speed + second) ** 2, [z]):
            cos, sin = _hyperbolic(square, ring(TIME) / 2)
            rise, run = sin * speed, cos - sin * first
            turn, status = elementary.arctan(rise / run) * 2, Status.EXACT
            if not speed + second:  # the run is positive
                pass
            elif not square or known_sign(square) > 0:  # between two zeros, it is less than full
                turn = elementary.arctan(rise / (run + FUNCTIONS["sqrt"](rise**2 + run**2))) * 4
            elif not slope * slope - 1 and _is_periodic(field, z):
                status = Status.ANGLE
            else:
                return
            if not varies(slope, [z]):
                yield ring(z) + turn / slope, status
            elif not varies(slope * ring(z), [z]):
                yield ring(z) * elementary.exp(turn / (slope * ring(z))), status
            return


def _is_periodic(field: Velocities, z: Symbol) -> bool:
    turned = {z: field[z].ring(z) + elementary.pi(field[z].ring) * 2}
    return not any(substitute(a, turned, known_sign) - a for a in field.values())


def may_jump(a: Expr, exact: Iterable[Expr]) -> bool:
    """Whether an arctangent that no exact image holds may pass a pole in time."""
    old = {s for b in exact for s in b.defined()}
    for s in (s for s in a.defined() if s.name == "arctan" and s not in old):
        poles = a.ring.definitions[s].arguments[0].denominator().parts()
        if any(varies(f, [TIME]) and not known_sign(f) for f, _ in poles):
            return True
        if varies(a.ring(s), [TIME]) and any(f.defined() and not known_sign(f) for f, _ in poles):
            return True
    return False


def _hyperbolic(square: Expr, t: Expr) -> tuple[Expr, Expr]:
    """``cosh(k*t)`` and ``sinh(k*t)/k`` for this square of ``k``, in real form."""
    if not square:
        return t.ring.one, t
    sign = reference_sign(square)
    k = elementary.root(square * sign, 2)
    cos, sin = (FUNCTIONS[name + "h" * (sign > 0)](k * t) for name in ("cos", "sin"))
    return cos, sin / k


def _carried(field: Velocities, known: dict[Symbol, Expr], z: Symbol) -> Images:
    """A coordinate that is scaled at a rate which depends on one other coordinate."""
    ring, rate = field[z].ring, field[z] / field[z].ring(z)
    others = rate.symbols() & field.keys()
    if len(others) != 1 or not others <= known.keys():
        return
    (w,) = others
    local = local_ring([rate, field[w]])
    if varies(field[w], field.keys() - {w}):
        return
    slope = partial(field[w], w)
    square = slope**2 - field[w] * partial(slope, w) * 2
    if slope and not varies(square, [w]) and not varies(rate / slope, [w]):  # a projective weight
        cos, sin = _hyperbolic(square, ring(TIME) / 2)
        yield (
            ring(z) * elementary.power(cos - sin * slope, rate / slope * -2, known_sign),
            Status.GUESS,
        )
    if (exponent := closed_form(localized(adopt(local, rate / field[w])), w)) is None:
        return
    factor = localized(elementary.exp(exponent))
    degree = math.lcm(*_degrees(factor))
    power = adopt(ring, factor**degree)
    ratio = substitute(power, {w: known[w]}, known_sign) / power
    is_smooth = all(s.name != "arctan" for s in factor.defined())
    yield (
        ring(z) * elementary.root(ratio, degree, known_sign),
        Status.DERIVED if is_smooth else Status.GUESS,
    )


def _degrees(a: Expr) -> list[int]:
    return [a.ring.definitions[s].number for s in a.atoms() if s[:2] == (DEFINED, "root")]


def _on_sphere(field: Velocities, _: object, z: Symbol) -> Images:
    """The turn of an angle, from multiples of its cosine and sine whose series are summed."""
    ring, derivative = field[z].ring, along(field)
    if all(angle - ring(z) for a in field.values() for angle in _angles(a)):
        return

    def moved(a: Expr) -> Expr | None:
        return tried(lambda: summed(lie_series(a, derivative, _FEW_TERMS), list(field)), 0.2)

    others = [ring(w) for w in field if w != z]
    scales = [b for w in others for b in (*elementary.cos_sin(w), w, 1 / w)]
    growths = {s for a in field.values() for s in a.atoms() if s[:2] == (DEFINED, "exp")}
    scales += [ring(s) ** k / w for s in sorted(growths) for k in (1, -1) for w in others]
    for k, scale in itertools.product((1, 2), (ring.one, *scales)):
        cos, sin = elementary.cos_sin(ring(z) * k)
        first, second, norm = moved(scale * cos), moved(scale * sin), ring.one
        if first and second:
            norm = _root_like(first * first + second * second, scale)
        elif first and scale.is_rational():
            second = _root_like(1 - first * first, sin)
        elif second and scale.is_rational():
            first = _root_like(1 - second * second, cos)
        else:
            continue
        half = (second * cos - first * sin) / (norm + first * cos + second * sin)
        if _is_straight(scale, cos, sin, derivative):
            yield ring(z) + elementary.arctan(half) * 2 / k, Status.EXACT
        elif k == 1 and _is_periodic(field, z):
            yield ring(z) + elementary.arctan(half) * 2, Status.ANGLE


def _is_straight(scale: Expr, cos: Expr, sin: Expr, derivative: Field) -> bool:
    """Whether the point with this radius and angle moves on a line, and turns by less than half."""
    return not any(derivative(derivative(scale * a)) for a in (cos, sin))


def _root_like(square: Expr, sign: Expr) -> Expr:
    """The square root with the sign of a function."""
    return FUNCTIONS["sqrt"](square) * FUNCTIONS["abs"](sign) / sign


def _by_characteristics(field: Velocities, _: object, z: Symbol) -> Images:
    """Near one point, and then shifted or scaled so that it starts at the identity."""
    ring, needed = field[z].ring, {z}
    for _ in field:
        needed |= {s for w in needed for s in field[w].symbols() & field.keys()}
    field = {s: a for s, a in field.items() if s in needed}
    if (region := find_region(list(field.values()))) is None:
        return
    local = Ring({**region, TIME: SHORT_TIME})
    images = local_flow({s: localized(adopt(local, a)) for s, a in field.items()}, TIME)
    if images is None:
        return
    a, own = adopt(ring, images[z]), ring(z)
    start = substitute(a, {TIME: ring.zero}, known_sign)
    forms = [a * own / start, a - start + own]
    if _degrees(a) and not varies(a / own, [z]):
        degree = math.lcm(*_degrees(a))
        forms.append(own * elementary.root((a / own) ** degree, degree, known_sign))
    yield from ((b, Status.GUESS) for b in sorted(forms, key=length) if not _may_bounce(b))


def _may_bounce(a: Expr) -> bool:
    """
    Whether a radicand may touch 0 in time, as ``1 + cos(t)`` does, where the root has a kink.

    A simple zero does no harm: the speed is infinite there, so the flow ends. A square shows in
    the norm, also where it needs other roots.
    """
    for b in (a.ring.definitions[s].arguments[0] for s in elementary.even_roots(a)):
        if {s.name for s in b.defined() if varies(a.ring(s), [TIME])} - {"exp", "log"}:
            return True
        norm = (1 / b.numerator()).denominator() * b.denominator()
        if any(e > 1 and varies(f, [TIME]) and not known_sign(f) for f, e in split(norm)):
            return True
    return False


FURTHER_WAYS: tuple[Way, ...] = (_on_circle, _carried, _on_sphere, _by_characteristics)
