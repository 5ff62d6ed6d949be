"""
The point of the target at which the invariants have the values that they have on the source.

With one independent invariant it lies on a factor of one equation. With more, a rational point is
found modulo a prime and lifted by Newton's method, and so is its series, from which a formula is
guessed. All this only proposes: a map counts once it has been substituted.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from flint import fmpq, fmpq_poly, fmpz, nmod_mpoly_ctx, nmod_poly
from sage.arith.misc import rational_reconstruction

from sage_mfrec.kernel import Expr, is_zero, linear, polynomials
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.numerical.numerics import Point as Approximation
from sage_mfrec.kernel.numerical.numerics import to_fmpq
from sage_mfrec.kernel.symbols import FIXED, Index, Symbol, factorial, indices
from sage_mfrec.quadratures.inversion import isolated, moved_onto
from sage_mfrec.quadratures.local import coordinate, put, split, tried, value_of, varies
from sage_mfrec.resources import spend

from .eliminated import solutions
from .guessing import Guesser
from .paired import Pair

Values = dict[Symbol, Expr]
Point = dict[Symbol, fmpq]

_PRIMES = {2: (101, 103, 107), 3: (29, 31, 37)}  # by the number of unknowns
_PLACES = [(2, 3, 5, 7), (3, 1, 4, 2), (5, -2, 1, 3), (7, 4, -3, 1), (-3, 8, 2, 11), (13, 5, 7, -4)]
_TRIED_PLACES = 3
_PLAIN = ("exp", "cos", "sin")
_DOUBLINGS = 5
_ORDERS = (4, 7, 10)
_COMPARED = 3  # invariants beyond the independent ones


def correspondences(
    pairs: Sequence[Pair], rank: int, unknowns: Sequence[Symbol]
) -> Iterator[Values]:
    """Values for as many unknowns as the ``rank``, which may hold the others."""
    every, pairs = pairs, pairs[: rank + _COMPARED]
    held = [z for z in unknowns if any(varies(pair.target, [z]) for pair in pairs)]
    if rank == 0:
        yield {}
    elif rank == 1:
        yield from _on_factors(pairs, held)
    elif rank == len(held) and rank in _PRIMES:
        yield from _renamed(pairs, held)
        yield from _in_functions(_with_numbers(pairs), held)
    if rank == len(held) > 0:
        yield from solutions(every, held)


def _with_numbers(pairs: Sequence[Pair]) -> Sequence[Pair]:
    """In place of the symbolic constants, on which the image of a point often does not depend."""
    constants = sorted(
        {s for _, *ends in pairs for a in ends for s in a.symbols() if s.kind == FIXED}
    )
    values = {s: pairs[0].source.ring(k * k + k + 3) for k, s in enumerate(constants)}
    own = (Pair(name, *(put(a, values).factored() for a in ends)) for name, *ends in pairs)
    return list(own) if values else pairs


def _in_functions(pairs: Sequence[Pair], unknowns: list[Symbol]) -> Iterator[Values]:
    """A variable that occurs in one exponential, sine or cosine alone is replaced by that."""
    ring = pairs[0].source.ring
    atoms = sorted({s for _, *ends in pairs for a in ends for s in a.atoms() if ring(s).symbols()})
    inside = {s: sorted(ring(s).symbols()) for s in atoms}
    variables = [z for own in inside.values() for z in own]
    is_plain = all(s.name in _PLAIN for s in atoms if s in ring.definitions)
    if not is_plain or len(set(variables)) != len(atoms) or len(variables) != len(atoms):
        return
    names = {s: coordinate(ring(s)) for s in atoms if s in ring.definitions}
    forth, back = {s: ring(z) for s, z in names.items()}, {z: ring(s) for s, z in names.items()}
    own = [Pair(name, *(put(a, forth).factored() for a in ends)) for name, *ends in pairs]
    holders = dict(zip(variables, atoms, strict=True))
    new = {z: names.get(holders[z], z) for z in unknowns}
    for found in _by_lifting(own, list(new.values())):
        values: Values = {}
        for z, s in new.items():
            values |= itertools.islice(_roots(ring(holders[z]) - put(found[s], back), [z]), 1)
        if len(values) == len(unknowns):
            yield values


def _renamed(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> Iterator[Values]:
    """The unknowns as the variables of the source, in some order."""
    ring, symbols = pairs[0].source.ring, {s for pair in pairs for s in pair.source.symbols()}
    variables = sorted(s for s in symbols if s.kind != FIXED)
    for own in itertools.permutations(variables) if len(variables) == len(unknowns) else ():
        values = dict(zip(unknowns, map(ring, own), strict=True))
        if tried(functools.partial(_agree, pairs, values), 0.5):
            yield values


def _on_factors(pairs: Sequence[Pair], unknowns: Sequence[Symbol]) -> Iterator[Values]:
    (_, source, target), *others = pairs
    factors = [f for f, _ in split((target - source).numerator()) if varies(f, unknowns)]
    for factor in sorted(factors, key=Expr.size):
        for z, value in _roots(factor, unknowns):
            if tried(functools.partial(_agree, others, {z: value}), 2):
                yield {z: value}


def _agree(pairs: Sequence[Pair], values: Values) -> bool:
    return all(is_zero(put(pair.target, values) - pair.source) for pair in pairs)


def _roots(factor: Expr, unknowns: Sequence[Symbol]) -> Iterator[tuple[Symbol, Expr]]:
    """The real ones that Newton's method reaches from both sides."""
    own, region = [z for z in reversed(unknowns) if varies(factor, [z])], factor.ring.region
    for z in own:
        if (value := linear.solve_for(factor, z)) is not None:
            yield z, value
            return
    for z, sign in itertools.product(own, (1, -1)):
        region[z] = abs(region.get(z, fmpq(3, 2))) * sign
        if tried(functools.partial(moved_onto, factor, z), 1) and (value := isolated(factor, z)):
            yield z, value


def value_at(a: Expr, point: Point) -> fmpq:
    """That of a rational function. It raises ``ZeroDivisionError`` at a pole."""
    ring = a.ring
    numbers = [point.get(s, fmpq(0)) for s in ring.symbols]
    numbers += [fmpq(0)] * (ring.context.nvars() - len(numbers))
    factors = (polynomials.value(f.expanded(), numbers) ** e for f, e in a.parts())
    return math.prod(factors, start=a.scalar)


def regular_places(pairs: Sequence[Pair]) -> Iterator[tuple[Point, list[fmpq]]]:
    """Points of the source with short coordinates, and the invariants there, none of them 0."""
    variables = sorted({s for pair in pairs for s in pair.source.symbols()})
    for numbers in _PLACES:
        place = dict(zip(variables, map(fmpq, itertools.cycle(numbers)), strict=False))
        try:
            values = [value_at(pair.source, place) for pair in pairs]
        except ZeroDivisionError:
            continue
        if all(values):
            yield place, values


def _by_lifting(pairs: Sequence[Pair], unknowns: list[Symbol]) -> Iterator[Values]:
    for place, values in itertools.islice(regular_places(pairs), _TRIED_PLACES):
        points = (_rational_points(pairs, values, unknowns, p) for p in _PRIMES[len(unknowns)])
        found = next(filter(None, points), [])
        found.sort(key=lambda point: [(c.height_bits(), c < 0) for c in point.values()])
        guesses = [functools.partial(_guessed, pairs[: len(unknowns)], place, a) for a in found[:4]]
        yield from filter(None, (tried(guess, 6) for guess in guesses))


def _terms(a: Expr, symbols: Sequence[Symbol]) -> dict[Index, int]:
    numbers = [a.ring.number(s) for s in symbols]
    terms = ((c, dict(powers)) for c, powers in polynomials.terms(a.expanded()))
    return {tuple(own.get(i, 0) for i in numbers): int(c) for c, own in terms}


def _rational_points(
    pairs: Sequence[Pair], values: Sequence[fmpq], unknowns: list[Symbol], prime: int
) -> list[Point]:
    """Those of the target with these invariants that are simple zeros modulo a prime."""
    size, found = len(unknowns), []
    context = nmod_mpoly_ctx.get(("z", size), prime, "lex")
    numerators = [(pair.target - c).numerator() for pair, c in zip(pairs, values, strict=True)]
    exact = [_terms(a / a.scalar, unknowns) for a in numerators]
    modular = [context.from_dict({m: c % prime for m, c in own.items()}) for own in exact]
    for head in itertools.product(range(prime), repeat=size - 1):
        common = nmod_poly([], prime)
        for poly in modular:
            spend(30 * len(poly))
            own = {m[-1]: int(c) for m, c in poly.subs(dict(enumerate(head))).terms()}
            common = common.gcd(
                nmod_poly([own.get(k, 0) for k in range(max(own, default=0) + 1)], prime)
            )
            if common.degree() == 0:
                break
        for root, _ in common.roots() if common.degree() > 0 else ():
            if lifted := _lifted(exact[:size], [*head, int(root)], prime):
                point = dict(zip(unknowns, lifted, strict=True))
                if tried(lambda z=point: [value_at(a.target, z) for a in pairs] == values, 1):  # type: ignore[misc]
                    found.append(point)
    return found


def _lifted(equations: list[dict[Index, int]], point: list[int], prime: int) -> list[fmpq] | None:
    """The rational zero with this residue, if the residue is simple and there is a short one."""
    modulus, size = prime, range(len(point))
    for _ in range(_DOUBLINGS):
        modulus *= modulus
        residuals, rows = [], []
        for terms in equations:
            spend(2000 * len(terms))
            powers = functools.cache(lambda i, k, z=point, n=modulus: pow(z[i], max(k, 0), n))
            residuals.append(
                [fmpq(sum(c * math.prod(map(powers, size, m)) for m, c in terms.items()) % modulus)]
            )
            rows.append(
                [
                    fmpq(
                        sum(
                            c * m[j] * math.prod(powers(i, m[i] - (i == j)) for i in size)
                            for m, c in terms.items()
                        )
                        % modulus
                    )
                    for j in size
                ]
            )
        if int(_determinant(rows).p) % prime == 0:
            return None
        steps = linear.solve(rows, residuals, lambda _: 0)
        point = [
            (z - int(a.p) * pow(int(a.q), -1, modulus)) % modulus
            for z, (a,) in zip(point, steps, strict=True)
        ]
    try:
        return [to_fmpq(rational_reconstruction(z, modulus)) for z in point]
    except ArithmeticError:
        return None


def _determinant(rows: list[list[fmpq]]) -> fmpq:
    minors = ([[*row[:j], *row[j + 1 :]] for row in rows[1:]] for j in range(len(rows)))
    terms = (
        a * _determinant(minor) * (-1) ** j
        for j, (a, minor) in enumerate(zip(rows[0], minors, strict=True))
    )
    return sum(terms, fmpq(0)) if rows[1:] else rows[0][0]


class _OnLine:
    """Rational functions of series in one variable, which FLINT multiplies."""

    def __init__(self, series: dict[Symbol, Any], size: int) -> None:
        self.series, self.size = series, size
        self.power = functools.cache(lambda s, k: series[s].pow_trunc(k, size))

    def __call__(self, a: Expr) -> tuple[Any, Any]:
        """The numerator and the denominator."""
        sides = [fmpq_poly([a.scalar]), fmpq_poly([1])]
        for factor, e in a.parts():
            value = fmpq_poly([])
            for c, powers in polynomials.terms(factor.expanded()):
                spend(500 * self.size)
                term = fmpq_poly([fmpz(c)])
                for i, k in powers:
                    term = term.mul_low(self.power(a.ring.symbols[i], k), self.size)
                value += term
            sides[e < 0] = sides[e < 0].mul_low(value.pow_trunc(abs(e), self.size), self.size)
        return sides[0], sides[1]


def _along_line(
    pairs: Sequence[Pair],
    line: dict[Symbol, Any],
    point: Point,
    jacobian: list[list[fmpq]],
    order: int,
) -> dict[Symbol, Any]:
    """The series of the unknowns, one order at a time."""
    wanted = [_OnLine(line, order + 1)(pair.source) for pair in pairs]
    series = {z: fmpq_poly([c]) for z, c in point.items()}
    for n in range(1, order + 1):
        at, errors = _OnLine(series, n + 1), []
        for pair, (top, bottom) in zip(pairs, wanted, strict=True):
            above, below = at(pair.target)
            errors.append([(top * below - above * bottom)[n] / (bottom[0] * below[0])])
        steps = linear.solve(jacobian, errors, lambda _: 0)
        series = {
            z: a + fmpq_poly([0] * n + step)
            for (z, a), step in zip(series.items(), steps, strict=True)
        }
    return series


def _guessed(pairs: Sequence[Pair], place: Point, point: Point) -> Values | None:
    """Formulas with the series of the unknowns, which comes from those along enough lines."""
    ring, size = pairs[0].source.ring, len(place)
    jacobian = [[value_at(partial(pair.target, z), point) for z in point] for pair in pairs]
    for order in _ORDERS[: 5 - size]:
        directions = [(1, *m) for n in range(order + 1) for m in indices(size - 1, n)]
        lines = (
            dict(
                zip(
                    place,
                    (fmpq_poly([c, k]) for c, k in zip(place.values(), d, strict=True)),
                    strict=True,
                )
            )
            for d in directions
        )
        series = [_along_line(pairs, line, point, jacobian, order) for line in lines]
        tables: dict[Symbol, dict[Index, Expr]] = {z: {} for z in point}
        for n in range(order + 1):
            multis = list(indices(size, n))
            rows = [
                [fmpq(math.prod(map(pow, d, m))) for m in multis] for d in directions[: len(multis)]
            ]
            right = [[own[z][n] for z in point] for own in series[: len(multis)]]
            for m, row in zip(multis, linear.solve(rows, right, lambda _: 0), strict=True):
                for z, c in zip(point, row, strict=True):
                    tables[z] |= {m: ring(c * factorial(m))} if c else {}
        guesser = Guesser({z: ring(c) for z, c in place.items()}, [], order)
        found = {z: a for z, table in tables.items() if (a := guesser.guess(table)) is not None}
        if len(found) == len(point) and _looks_right(pairs[0], found):
            return found
    return None


def _looks_right(pair: Pair, values: Values) -> bool:
    """At the point of the ring, before the work of a substitution."""
    ring = pair.source.ring
    at = Approximation(
        ring, None, {z: to_fmpq(value_of(a).exact_rational()) for z, a in values.items()}
    )
    found, expected = at(pair.target), value_of(pair.source)
    return bool(abs(found - expected) << 60 < abs(expected))
