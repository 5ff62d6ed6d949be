"""
The shortest of the functions of a first integral, as a textbook would print it.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("x*y' = y*(1 - y)").first_integrals()
    I1 = x*(1 - y)/y
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

from flint import fmpq

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.ansatz import varying_atoms
from sage_mfrec.kernel.field.length import length
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.signs import factors_of, product_of
from sage_mfrec.kernel.symbols import DEFINED, Symbol
from sage_mfrec.syntax.printing import Printer

from .inversion import logarithm
from .local import tried, varies, varying_part

_HIGHEST = 12  # of a power to which a factor is raised
_PER_FUNCTION = 3  # the symbols that one function less is worth
_ROUNDS = 4


def cost(a: Expr) -> int:
    """The length, in which each root and function counts."""
    return length(a) + _PER_FUNCTION * len(a.defined())


def shortest(a: Expr, variables: Collection[Symbol]) -> Expr:
    """A function of ``a`` and of constants, with the same level sets."""
    return tried(lambda: _shortest(a, variables), 0.3) or a


def _shortest(a: Expr, variables: Collection[Symbol]) -> Expr:
    best = _plain(a, variables)
    for _ in range(_ROUNDS):
        forms = [_plain(b, variables) for b in _forms(best, variables)]
        if (better := min([best, *forms], key=cost)) is best:
            break
        best = better
    is_upside_down = cost(best.denominator()) > cost(best.numerator()) and not best.is_algebraic()
    return positive(1 / best if is_upside_down else best)


def positive(a: Expr) -> Expr:
    """The one of ``a`` and ``-a`` that prints with no sign in front."""
    return -a if Printer(lambda s, _: s.name)(a).startswith("-") else a


def _plain(a: Expr, variables: Collection[Symbol]) -> Expr:
    """With no constant factor, no constant term, and no common exponent."""
    a = varying_part(a, variables)
    if not varies(a.denominator(), variables):
        atoms = varying_atoms([a], variables)
        a = varying_part(a - a.collect(atoms).get((0,) * len(atoms), a.ring.zero), variables)
    factors = factors_of(a)
    common = math.gcd(*(e for _, e in factors)) or 1
    return product_of(a.ring, [(f, e // common) for f, e in factors])


def _forms(a: Expr, variables: Collection[Symbol]) -> Iterator[Expr]:
    ring, atoms = a.ring, varying_atoms([a], variables)
    if len(atoms) == 1 and atoms[0].kind == DEFINED and atoms[0].name in ("exp", "log", "arctan"):
        yield ring.definitions[atoms[0]].arguments[0]
    if len(atoms) == 1 and atoms[0].kind != DEFINED:
        yield ring(atoms[0])
    for atom in atoms:
        if atom[:2] == (DEFINED, "root") and ring.numbers[atom] in a.factors:
            yield a ** ring.definitions[atom].number
    if any(s[:2] == (DEFINED, "exp") and ring.numbers[s] in a.factors for s in atoms):
        yield logarithm(a)
    yield from _shifted(a, atoms)
    yield from _exponentiated(a, atoms, variables)
    yield from _tangent(a, atoms, variables)


def _shifted(a: Expr, atoms: list[Symbol]) -> Iterator[Expr]:
    """Minus the constants that cancel a term of the numerator, and the same for the reciprocal."""
    top, bottom = (b.collect(atoms) for b in (a.numerator(), a.denominator()))
    for m in sorted(top.keys() & bottom.keys())[:3] if len(bottom) < 40 else ():
        yield a - top[m] / bottom[m]
        if not a.is_algebraic():
            yield 1 / a - bottom[m] / top[m]


def _linear_in(
    a: Expr, atoms: list[Symbol], name: str, variables: Collection[Symbol]
) -> tuple[dict[Symbol, Expr], Expr] | None:
    """The constant coefficients of the functions of one name, and the rest."""
    own = [s for s in atoms if s[:2] == (DEFINED, name)]
    if not own or not set(own).isdisjoint(a.denominator().atoms()):
        return None
    parts = a.collect(own)
    rest = parts.pop((0,) * len(own), a.ring.zero)
    if any(sum(m) > 1 or varies(c, variables) for m, c in parts.items()):
        return None
    return {own[m.index(1)]: c for m, c in parts.items()}, rest


def _unit(coefficients: Collection[Expr], first: Expr) -> Expr:
    """The greatest constant of which those with a rational ratio to ``first`` are multiples."""
    ratios = [(c / first).scalar for c in coefficients if (c / first).is_rational()]
    return first * fmpq(1, math.lcm(*(int(q.q) for q in ratios)))


def _exponentiated(a: Expr, atoms: list[Symbol], variables: Collection[Symbol]) -> Iterator[Expr]:
    if (found := _linear_in(a, atoms, "log", variables)) is None:
        return
    ring, (weights, rest) = a.ring, found
    for unit in {
        (c := _unit(weights.values(), b)).fingerprint(): c for b in weights.values()
    }.values():
        powers = {s: c / unit for s, c in weights.items()}
        if all(not e.is_rational() or abs(e.scalar) <= _HIGHEST for e in powers.values()):
            factors = (elementary.exp(e * ring(s)) for s, e in powers.items())
            yield math.prod(factors, start=elementary.exp(rest / unit))


def _tangent(a: Expr, atoms: list[Symbol], variables: Collection[Symbol]) -> Iterator[Expr]:
    """The tangent of a sum of angles, by the addition formula."""
    if (found := _linear_in(a, atoms, "arctan", variables)) is None or varies(found[1], variables):
        return
    ring, weights = a.ring, found[0]
    unit, cos, sin = _unit(weights.values(), next(iter(weights.values()))), ring.one, ring.zero
    for atom, c in weights.items():
        if not (times := c / unit).is_rational() or abs(times.scalar) > 4:
            return
        slope = ring.definitions[atom].arguments[0]
        cos, sin = elementary.turned(cos, sin, ring.one, slope, int(times.scalar.p))
    yield sin / cos
