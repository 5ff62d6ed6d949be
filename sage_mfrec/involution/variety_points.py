"""
Exact points of a variety.

The free directions are cut by giving chosen functions simple values. The finitely many points that
remain are found one unknown at a time, from its minimal polynomial, in radicals where these serve.

EXAMPLES::

    sage: from sage_mfrec.involution.varieties import Variety
    sage: from sage_mfrec.involution.variety_points import points
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: R = Ring(); a, b = R(Symbol("parameter", "a")), R(Symbol("parameter", "b"))
    sage: circle = Variety(R, lambda s: 0r); circle.impose([a*a + b*b - 25r])
    sage: next(points(circle, [(a, R(3r)), (b, R.one)])).reduce(b).scalar
    4
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence

from flint import fmpq

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel import Expr, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import Sign, reference_sign, sorted_by_sign
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.numerical.numerics import Point
from sage_mfrec.kernel.symbols import AUXILIARY, DEFINED, Symbol

from .varieties import Inconsistent, Variety

Wish = tuple[Expr, Expr]
"""A function of the unknowns, and the value that it should have if it can."""

_OTHER_VALUES = (0, 1, -1, 2, fmpq(1, 2), 3)
_ROOT = Symbol(AUXILIARY, "root")
FAILURES = Inconsistent, NotRealError, UndecidedError, ZeroDivisionError


def points(
    variety: Variety, wishes: Sequence[Wish], imaginary: bool = False, attempts: int = 60
) -> Iterator[Variety]:
    """
    Varieties on which the wished functions have values and no nonlinear equation is left.

    They are real, unless ``imaginary`` admits the square root of -1. The search may end before it
    has found them all.
    """
    budget = itertools.count(attempts, -1)

    def visit(current: Variety, start: int) -> Iterator[Variety]:
        with contextlib.suppress(*FAILURES):
            yield from cuts(current, start)

    def cuts(current: Variety, start: int) -> Iterator[Variety]:
        for k, (function, wished) in enumerate(wishes[start:], start):
            value = current.reduce(function)
            if not current.unknowns(value) or (current.is_finite() and _is_bound(current, value)):
                continue
            choices = [wished, *(c for c in map(current.ring, _OTHER_VALUES) if c - wished)]
            is_free = False
            for choice in choices:
                if next(budget) < 0:
                    return
                if (cut := restricted(current, value - choice)) is not None:
                    is_free = True
                    yield from visit(cut, k + 1)
            if is_free:
                return
        if current.ideal is None:
            if not any(current.unknowns(current.reduce(function)) for function, _ in wishes):
                yield current
        elif next(budget) >= 0:
            for cut in _branches(current, wishes, imaginary):
                yield from visit(cut, 0)

    return visit(variety, 0)


def restricted(variety: Variety, *equations: Expr) -> Variety | None:
    """The part of a variety on which further equations hold, unless it is empty."""
    cut = variety.copy()
    try:
        cut.impose(equations)
    except Inconsistent:
        return None
    return cut


def _is_bound(variety: Variety, a: Expr) -> bool:
    return variety.bound().issuperset(variety.unknowns(a))


def _branches(variety: Variety, wishes: Sequence[Wish], imaginary: bool) -> Iterator[Variety]:
    """The variety with one more unknown fixed, in each possible way."""
    ring, ideal = variety.ring, variety.ideal
    assert ideal is not None
    atoms = [s for s in ideal.atoms if s.kind != DEFINED] or [
        s for s in ideal.atoms if s.name != "sin"
    ]
    degree = ideal.degree()
    if degree is None:
        choices = ((atom, ring(c)) for atom in atoms for c in _OTHER_VALUES)
    else:
        equations = {atom: _minimal_polynomial(variety, ring(atom), degree) for atom in atoms}
        atom = min(atoms, key=lambda s: max(_degree(f) for f in equations[s]))
        wished = next((b for a, b in wishes if a.atoms() == [atom]), ring.one)
        roots = [r for f in equations[atom] for r in _roots(f, imaginary, variety.region)]
        choices = ((atom, r) for r in sorted(roots, key=lambda r: _awkwardness(r, wished)))
    for atom, value in choices:
        for symbol, solution in _inverses(variety, atom, value):
            with contextlib.suppress(*FAILURES):
                cut = variety.copy()
                cut.assign(symbol, solution)
                yield cut


def _degree(factor: Expr) -> int:
    return max(factor.collect([_ROOT]))[0]


def _awkwardness(root: Expr, wished: Expr) -> tuple[bool, int, float]:
    """Roots are preferred that are real, have few radicals, and lie close to the wish."""
    try:
        return False, len(root.defined()), float(abs(Point(root.ring)(root - wished)))
    except ArithmeticError:
        return True, len(root.defined()), 0


def _minimal_polynomial(variety: Variety, a: Expr, degree: int) -> list[Expr]:
    """The factors of the lowest polynomial that ``a`` satisfies on a finite variety."""
    ring, bound, powers = variety.ring, variety.bound(), [variety.ring.one]
    while True:
        for _ in range(min(len(powers) + 1, degree + 1 - len(powers))):
            powers.append(variety.reduce(powers[-1] * a))
        if weights := next(dependencies([[power] for power in powers], bound), None):
            polynomial = total(ring, [c * ring(_ROOT) ** k for k, c in weights.items()])
            return [f for f, _ in polynomial.numerator().factored().parts() if _ROOT in f.atoms()]


def _roots(factor: Expr, imaginary: bool, region: Sign) -> list[Expr]:
    """The real roots of a polynomial; with ``imaginary``, also those that a square root gives."""
    ring, degree = factor.ring, _degree(factor)
    parts = {n: c for (n,), c in factor.collect([_ROOT]).items()}
    lower = [parts.get(n, ring.zero) / parts[degree] for n in range(degree)]

    def radicals(power: Expr, n: int) -> list[Expr]:
        with contextlib.suppress(NotRealError):
            sign, _, unknown = sorted_by_sign(power, reference_sign if imaginary else region)
            if n % 2 or sign > 0 or any(e % 2 for _, e in unknown):
                root = elementary.root(power, n)
                return [root] if n % 2 else [root, -root]
        if not imaginary or n not in (2, 4, 6, 10):
            return []
        unit = elementary.imaginary_unit(ring)
        turn = (unit + 1) / elementary.root(ring(2), 2) if n == 4 else unit
        return [turn * elementary.root(-power, n) * sign for sign in (1, -1)]

    if degree == 1:
        return [-lower[0]]
    if len(parts) == 2:
        return radicals(-lower[0], degree)
    if degree in (2, 4) and not any(lower[1::2] if degree == 4 else ()):
        half = lower[degree // 2] / 2
        values = [r - half for r in radicals(half * half - lower[0], 2)]
        return values if degree == 2 else [r for value in values for r in radicals(value, 2)]
    found = []
    with contextlib.suppress(ArithmeticError):
        for number in range(degree):
            root = elementary.root_of(lower, number)
            Point(ring)(root)
            found.append(root)
    return found


def _inverses(variety: Variety, atom: Symbol, value: Expr) -> Iterator[tuple[Symbol, Expr]]:
    """The values of an unknown at which it, or this function of it, has a value."""
    if atom.kind != DEFINED:
        yield atom, value
        return
    name = {"exp": "log", "log": "exp", "cos": "arccos", "arctan": "tan"}.get(atom.name)
    argument = variety.ring.definitions[atom].arguments[0]
    symbol = variety.unknowns(argument)[0]
    with contextlib.suppress(NotRealError, ZeroDivisionError):
        angle = elementary.FUNCTIONS[name](value) if name else None
        if name == "arccos" and value.symbols() and reference_sign(value) > 0:
            angle = elementary.arctan(elementary.root(1 - value * value, 2) / value)
        for inverse in [] if angle is None else [angle, -angle][: 1 + (name == "arccos")]:
            if (solution := solve_for(argument - inverse, symbol)) is not None:
                yield symbol, solution
