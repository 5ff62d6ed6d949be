"""
Proofs that no map relates two objects, from their scalar invariants.

A map gives each invariant the same value at corresponding points. So a constant one is the same
constant on both, and a relation among those of one object holds on the other.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from flint import fmpq, fmpz_mpoly_ctx, fmpz_poly

from sage_mfrec.kernel import Expr, is_zero, polynomials
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.quadratures.local import put, tried
from sage_mfrec.resources import spend
from sage_mfrec.submanifolds.matching import POINT
from sage_mfrec.syntax.printing import Printer

from .correspondence import regular_places
from .eliminated import contradicting
from .paired import Pair, is_rational, with_independent_first

_COMPARED = 3  # invariants that are tried in a relation
_SECONDS = 15  # of counted work, for one relation
_SHORT = 150  # the size of the invariants below which an elimination comes before resultants
_NAMED = 4
_LEVELS = (0, 1, 2, -3)  # of the variables that a slice fixes
_LARGEST = 10**7  # the cost of one resultant, which cannot be interrupted


def _is_constant(a: Expr) -> bool:
    return all(is_zero(partial(a, z)) for z in a.symbols() if z.kind != FIXED)


def _is_plain(a: Expr) -> bool:
    return all(z.kind == FIXED for z in a.symbols())


def differing_constant(pairs: Sequence[Pair], ends: Sequence[str]) -> str | None:
    """In words; ``ends`` are the names of the source and the target."""
    text = Printer(lambda s, _: s.name).summary
    for name, *values in pairs:
        constant = list(map(_is_constant, values))
        if any(constant) and not (all(constant) and is_zero(values[0] - values[1])):
            words = [
                text(a) if c and _is_plain(a) else "constant" if c else "not constant"
                for a, c in zip(values, constant, strict=True)
            ]
            first, second = (words[ends.index(end)] for end in ("first", "second"))
            return f"The invariant {name} is {first} on the first, and {second} on the second."
    return None


def differing_relation(pairs: Sequence[Pair], rank: int, ends: Sequence[str]) -> str | None:
    """The same for a relation among invariants that vary, the first ``rank`` independently."""
    unknowns = sorted({s for pair in pairs for s in pair.target.symbols() if s.kind == POINT})
    is_short = sum(pair.source.size() + pair.target.size() for pair in pairs[: rank + 1]) < _SHORT

    def by_elimination() -> str | None:
        own = contradicting(pairs, unknowns)
        return _sentence(own, ends[1]) if own else None

    ways = [by_elimination, lambda: _by_resultants(pairs, rank, ends)]
    return next(filter(None, (way() for way in ways[:: 1 if is_short else -1])), None)


def _sentence(pairs: Sequence[Pair], end: str) -> str:
    names = ", ".join(pair.name for pair in pairs[:_NAMED])
    names += f" and {len(pairs) - _NAMED} more" * (len(pairs) > _NAMED)
    return f"The relation between the invariants {names} of the {end} fails on the other."


def _by_resultants(pairs: Sequence[Pair], rank: int, ends: Sequence[str]) -> str | None:
    if rank not in (1, 2) or not is_rational(pairs):
        return None
    for last in pairs[rank : rank + _COMPARED]:
        own = [*pairs[:rank], last]
        if rank == 1:
            end = ends[1] if tried(functools.partial(_differ_on_curves, own), _SECONDS) else None
        else:
            swapped = [Pair(name, b, a) for name, a, b in own]
            options = sorted(
                zip((own, swapped), ends[::-1], strict=True),
                key=lambda o: sum(a.target.size() for a in o[0]),
            )
            end = (
                options[0][1]
                if tried(functools.partial(_differ_on_surfaces, options[0][0]), _SECONDS)
                else None
            )
        if end:
            return _sentence(own, end)
    return None


def _differ_on_curves(pairs: Sequence[Pair]) -> bool:
    """The graph of a map fills a component of the first equation, on which the second holds."""
    first, second = ((pair.target - pair.source).numerator() for pair in pairs)
    spend(10 * first.size() * second.size())
    ring = first.ring
    common = ring.lift(first.expanded()).gcd(ring.lift(second.expanded()))
    ends = [{ring.number(s) for s in a.symbols()} for a in pairs[0][1:]]
    return not any(
        all(not own.isdisjoint(polynomials.variables(f)) for own in ends)
        for f, _ in polynomials.factors(common)
    )


def _differ_on_surfaces(pairs: Sequence[Pair]) -> bool:
    """
    The relation of the target is not zero at the values that the invariants take at one point.

    It is the resultant in one variable of two resultants in the other, each freed of its content.
    """
    if (sliced := next(_slices(pairs), None)) is None:
        return False
    pairs, unknowns = sliced
    pencils = _pencils([pair.target for pair in pairs], unknowns)
    if not all(pencil.degree for pencil in pencils):
        return False
    for _, values in itertools.islice(regular_places(pairs), 2, 4):
        first, second = (
            _primitive_resultant(pencils[0], pencils[k], values[0], values[k]) for k in (1, 2)
        )
        if first and second and first.gcd(second).degree() == 0:
            return True
    return False


def _slices(pairs: Sequence[Pair]) -> Iterator[tuple[list[Pair], list[Symbol]]]:
    """The target on planes where two invariants stay independent, and so keep their relation."""
    symbols = sorted({s for pair in pairs for s in pair.target.symbols()})
    if any(s.kind == FIXED for s in symbols):
        return
    symbols.sort(key=lambda z: max(_degree(pair.target, z) for pair in pairs))
    for kept, c in itertools.product(itertools.combinations(symbols, 2), _LEVELS):
        level = {z: pairs[0].target.ring(c) for z in symbols if z not in kept}
        try:
            own = [a._replace(target=put(a.target, level).factored()) for a in pairs]
        except ZeroDivisionError:
            continue
        if with_independent_first(own[:2], kept)[1] == 2:
            yield own, list(kept)


def _degree(a: Expr, z: Symbol) -> int:
    return max(int(b.expanded().degrees()[a.ring.number(z)]) for b in (a, a.denominator()))


class _Pencil:
    """The polynomials ``numerator - c*denominator``, of some ``degree`` in the first variable."""

    def __init__(self, a: Expr, steps: Mapping[int, int]) -> None:
        """The variables are those with these numbers in the ring, to these powers."""
        context = fmpz_mpoly_ctx.get(("z", 2), "lex")
        self.top, self.bottom = (
            context.from_dict(
                {tuple(m[i] // k for i, k in steps.items()): c for m, c in b.expanded().terms()}
            )
            for b in (a, a.denominator())
        )
        self.degree, self.other = map(int, map(max, self.top.degrees(), self.bottom.degrees()))

    def at(self, c: fmpq) -> Any:
        """One member, or ``None`` if its degree drops."""
        member = self.top * c.q - self.bottom * c.p
        return member if member.degrees()[0] == self.degree else None

    def members(self, count: int) -> list[Any]:
        """So many of the full degree."""
        numbers = (fmpq(k * sign) for k in itertools.count(1) for sign in (1, -1))
        return list(itertools.islice(filter(None, map(self.at, numbers)), count))


def _pencils(values: Sequence[Expr], variables: Sequence[Symbol]) -> list[_Pencil]:
    """In the square of a variable, if all are even in it; the variable of least degree is first."""
    ring = values[0].ring
    monomials = [m for a in values for b in (a, a.denominator()) for m in b.expanded().monoms()]
    steps = {z: math.gcd(*(int(m[ring.number(z)]) for m in monomials)) for z in variables}
    order = sorted(variables, key=lambda z: max(_degree(a, z) for a in values[:2]) // steps[z])
    return [_Pencil(a, {ring.number(z): steps[z] for z in order}) for a in values]


def _primitive_resultant(first: _Pencil, second: _Pencil, a: fmpq, b: fmpq) -> Any:
    """
    That at the values ``a, b``, if it has the general degree, and else ``None``.

    As a polynomial in these two it is determined on a grid, which gives its content and its degree.
    """
    cost = (
        first.degree
        * second.degree
        * (first.degree * second.other + second.degree * first.other)
        * 6
    )
    if cost > _LARGEST:
        return None

    def resultant(f: Any, g: Any) -> Any:
        spend(cost)
        terms = {m[1]: c for m, c in f.resultant(g, 0).terms()}
        return fmpz_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])

    f, g = first.at(a), second.at(b)
    if f is None or g is None or not (own := resultant(f, g)):
        return None
    content = own
    for f, g in itertools.product(
        first.members(second.degree + 1), second.members(first.degree + 1)
    ):
        if (other := resultant(f, g)).degree() > own.degree():
            return None
        content = content.gcd(other)
    return own // content
