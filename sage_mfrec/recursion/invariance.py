"""
The check of a frame's invariants against the infinitesimal action alone.

A normalized invariant is determined by two properties: every prolonged generator annihilates it,
and on the cross-section it equals its own coordinate. Both are tested in exact arithmetic. The
first is expanded by the defining relations only, so that it does not rest on the kernel's test for
zero; where that is not enough, intervals have the first word. See Section 3 of the paper.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: F = engine(pseudogroups.density().recursive_frame())
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.recursion.invariance import first_fault
    sage: u_y = F.coordinates.coordinate("u_y")
    sage: first_fault(F.plan.generator, F.plan, {u_y: Ring()(u_y)})
    'u_y is not invariant'
"""

from __future__ import annotations

import functools
import itertools
import warnings
from collections.abc import Callable, Mapping

from flint import fmpq, fmpz

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, is_zero, substitute
from sage_mfrec.kernel.analysis.evaluation import KernelValues, Violation
from sage_mfrec.kernel.analysis.indeterminate import value_at
from sage_mfrec.kernel.numerical import intervals
from sage_mfrec.kernel.numerical.cells import find_region, real_points
from sage_mfrec.kernel.numerical.modular import Tangents
from sage_mfrec.kernel.numerical.numerics import generic_value
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.planning.plan import Plan
from sage_mfrec.planning.prolongation import Velocities

_MOST_PRODUCTS = 3 * 10**6  # of terms, for the identity to be expanded
_POINTS = 3
_PRIMES_FROM = 2**61


def first_fault(
    generator: Presentation, plan: Plan, invariants: Mapping[Symbol, Expr]
) -> str | None:
    """What is wrong with the first invariant that fails."""
    name, ring, sampled = plan.section.coordinates.jet_name, Ring(), []
    ring.is_formal = True
    velocities = Velocities(generator, ring, lambda s: plan.stratum.reduce(ring(s)))
    of_order = functools.cache(velocities.of_order)

    def speed(symbol: Symbol) -> Expr:
        return ring.zero if symbol.kind == FIXED else of_order(symbol.order)[symbol]

    along = Derivation(ring, speed)
    for symbol, given in invariants.items():
        a = adopt(ring, given)
        cost = a.size() * sum(speed(s).size() for s in a.symbols())
        if (cost > _MOST_PRODUCTS or a.is_nested()) and _is_constant_at_points(a, speed):
            sampled.append(name(symbol))
        elif not _vanishes(along(a)):
            return f"{name(symbol)} is not invariant"
        if not _is_own_coordinate(given, symbol, plan):
            return f"{name(symbol)} does not restrict to its coordinate on the cross-section"
    if sampled:
        warnings.warn(
            f"the invariance of {sampled[0]}{' and others' * (len(sampled) > 1)} is too long to "
            f"expand, and was confirmed at {_POINTS} random points modulo primes of 61 bits",
            stacklevel=4,
        )
    return None


def _vanishes(change: Expr) -> bool:
    points = itertools.islice(real_points(change), _POINTS)
    if change and any(intervals.certain_sign(change, point, (1024,)) for point in points):
        return False
    return is_zero(change)


def _is_constant_at_points(a: Expr, speed: Callable[[Symbol], Expr]) -> bool:
    primes = (n for n in itertools.count(_PRIMES_FROM + 1, 2) if fmpz(n).is_prime())
    confirmed = 0
    for prime in itertools.islice(primes, 2000):
        try:
            if Tangents(a.ring, speed, prime, prime).slope(a):
                return False
        except ArithmeticError:
            continue  # a root does not exist modulo this prime
        if (confirmed := confirmed + 1) == _POINTS:
            return True
    return False


def _is_own_coordinate(a: Expr, symbol: Symbol, plan: Plan) -> bool:
    """At the reference point of the cross-section, which decides among the branches."""
    ring = Ring()
    functions = (adopt(ring, a.ring(s)) for s in a.defined())
    region = find_region([f for f in functions if not any(s.order for s in f.symbols())]) or {}

    def coordinate(s: Symbol) -> Expr:
        value = plan.restricted(ring(s))
        usual = {t: fmpq((1024 * generic_value(t)).floor(), 1024) for t in value.symbols()}
        free = {t: region.get(t, c) for t, c in usual.items()}
        return substitute(value, {t: ring(c) for t, c in free.items()})

    try:
        value = value_at(a, KernelValues(ring, functools.cache(coordinate)), lambda: True)
    except Violation:
        return False
    return is_zero(value - coordinate(symbol))
