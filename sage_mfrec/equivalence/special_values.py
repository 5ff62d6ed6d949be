"""
The values of symbolic constants at which two objects, in general inequivalent, become equivalent.

The constants are made unknowns of the matching, and all else is eliminated. That misses the values
at which the symmetries change, or at which the point of the matching is singular, so each of those
is put in, and the question is asked again.
"""

from __future__ import annotations

import contextlib
import itertools
import math

from sage_mfrec.errors import UndecidedError
from sage_mfrec.involution.varieties import Inconsistent, Variety
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.simple_points import GENERAL, SIMPLE, Place
from sage_mfrec.kernel.assumptions.genericity import Genericity, is_generic_constant
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.quadratures.local import split, tried
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.submanifolds.sections import NoGraphError, NowhereRealError
from sage_mfrec.symmetries.concrete import Concrete

from .attempts import Attempt
from .charts import decided
from .decision import Decision
from .places import slice_of

_FURTHER_ORDERS = 2
_FURTHER_EFFORT = 5 * SECOND
_POINTS = 2


def conditions(verdict: Decision) -> list[Expr]:
    """Expressions in the constants that all vanish wherever the two are equivalent."""
    ring = Ring()
    cases = _cases(ring, verdict)
    products = (math.prod(choice, start=ring.one) for choice in itertools.product(*cases))
    squarefree = (math.prod((f for f, _ in a.factored().parts()), start=ring.one) for a in products)
    return list({a.fingerprint(): a for a in squarefree}.values())


def _cases(ring: Ring, verdict: Decision) -> list[list[Expr]]:
    """Systems of equations, of which one must hold."""
    if verdict.holds is not False:
        return [[]]
    return [case for one in (verdict, *verdict.alternatives) for case in _of_pieces(ring, one)]


def _of_pieces(ring: Ring, verdict: Decision) -> list[list[Expr]]:
    ends, special, cases = (verdict.first, verdict.second), Genericity(), []
    constants = sorted({s for one in ends for s in one.section.constants if is_generic_constant(s)})
    if verdict.uses_invariants and any(one.section.constants for one in ends):
        verdict = Decision(*ends, by_jets=True)
        if verdict.holds is not False:
            raise UndecidedError("no conditions were found; give the constants values")
    if constants and verdict.failed_at is not None:
        cases = _eliminated(ring, verdict, constants, special)
    for one in ends:
        for a in one.assumptions() + (
            one.flags.generic.assumptions() if verdict.uses_flags else []
        ):
            special.assume(a)
    for assumption in special.assumptions():
        cases += _special(ring, verdict, adopt(ring, assumption))
    return cases


def _special(ring: Ring, verdict: Decision, assumption: Expr) -> list[list[Expr]]:
    """The cases in which an assumption fails."""
    symbols = assumption.symbols().difference(verdict.first.group.coordinates.fixed)
    for symbol in sorted(symbols) if all(s.kind == FIXED for s in symbols) else ():
        value = solve_for(assumption, symbol)
        if value is not None and value.denominator().is_rational():
            try:
                pair = _specialized(verdict, symbol, value)
            except ZeroDivisionError:
                return []
            except (NotRealError, NowhereRealError, NoGraphError):
                return [[assumption]]
            return [[assumption, *case] for case in _cases(ring, decided(*pair))]
    return [[assumption]]


def _specialized(verdict: Decision, symbol: Symbol, value: Expr) -> list[Concrete]:
    ends = verdict.first, verdict.second
    return [Concrete(one.group, one.section.specialized({symbol: value})) for one in ends]


def _suffice(verdict: Decision, found: list[Expr]) -> bool:
    """Whether the two are equivalent at each zero, so that further jets can exclude none."""
    if len(found) != 1 or len(symbols := sorted(found[0].symbols())) != 1:
        return False

    def holds(factor: Expr) -> bool:
        if (value := solve_for(factor, symbols[0])) is not None:
            with contextlib.suppress(NowhereRealError, NoGraphError):
                return bool(decided(*_specialized(verdict, symbols[0], value)).holds)
        return False

    return bool(tried(lambda: all(holds(f) for f, _ in split(found[0])), 1))


def _keep_regular(one: Concrete, place: Place, special: Genericity) -> None:
    """Note the values of the constants at which a point is singular."""
    tangency = one.finite_tangency
    own = {z: adopt(tangency.ring, a) for z, a in place.items()}
    for a in tangency.units():
        special.nonzero(substitute(a, own, known_sign))


def _eliminated(
    ring: Ring, verdict: Decision, constants: list[Symbol], special: Genericity
) -> list[list[Expr]]:
    source, target = verdict.source, verdict.target
    tangency = source.finite_tangency
    common = Variety(ring, lambda s: 0 if s in constants else None)
    places = tangency.places(GENERAL if tangency.rank else SIMPLE)
    try:
        for place in itertools.islice(places, _POINTS if tangency.rank else 1):
            _keep_regular(source, place, special)
            _keep_regular(target, slice_ := slice_of(target), special)
            trial = Attempt(source, target, place, slice_, constants)
            found = _up_to(trial, verdict.failed_at or 0, constants)
            is_sharp = _suffice(verdict, found)
            found = found if is_sharp else _further(trial, found, constants)
            common.impose(adopt(ring, a) for a in found)
            if is_sharp:
                break
    except Inconsistent:
        return []
    return [_on_constants(common, constants)]


def _up_to(trial: Attempt, order: int, constants: list[Symbol]) -> list[Expr]:
    """The conditions from the jets of an order."""
    for left in reversed(range(order + 1)):
        trial.advance(not left)
    return _on_constants(trial.variety, constants)


def _further(trial: Attempt, found: list[Expr], constants: list[Symbol]) -> list[Expr]:
    """Those from a few more orders, while that is little work."""
    with attempt(_FURTHER_EFFORT):
        for _ in range(_FURTHER_ORDERS):
            trial.advance(True)
            before, found = found, _on_constants(trial.variety, constants)
            if [a.size() for a in found] == [a.size() for a in before]:
                break
    return found


def _on_constants(variety: Variety, constants: list[Symbol]) -> list[Expr]:
    ring = variety.ring
    equations = [ring(s) - variety(ring(s)) for s in constants if s in variety.values]
    equations += variety.ideal.basis if variety.ideal else []
    own = (a.numerator() for a in equations if set(variety.unknowns(a)) <= set(constants))
    return list(filter(None, map(_on_all_branches, own)))


def _on_all_branches(a: Expr) -> Expr | None:
    """An equation that holds whichever branch the functions of the constants take at the point."""
    varying = [s for s in a.defined() if a.ring(s).symbols()]
    if roots := [s for s in varying if s.name.startswith("root") and s in a.atoms()]:
        return _on_all_branches((a * a.cofactor(roots[-1])).numerator())
    return None if any(s.name.startswith(("root", "arctan")) for s in varying) else a
