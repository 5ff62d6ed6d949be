"""
The real branches of an implicit equation.

An equation is solved for one derivative by undoing its functions, the outermost first. A radical
goes by its norm, which brings in the conjugate equations too; so each solution is put back, in each
cell between its branch points. A periodic function is undone by its principal inverse.

The roots of an absolutely irreducible polynomial in the derivatives continue one another over one
point of the variables. They have the same symmetries, and count as one case.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: PseudoGroup.symmetries_of("sqrt(y'') = 1 - y", "x", "y")
    Point symmetries of sqrt(y_xx) = 1 - y, on the branch y_xx = 1 - 2*y + y^2, where 1 - y > 0
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flint import nmod_poly

from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, substitute, total
from sage_mfrec.kernel.field.given_functions import is_given
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.elementary import FUNCTIONS, NotRealError
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.cells import Cells, boundaries, find_region, sign_in
from sage_mfrec.kernel.numerical.modular import PRIME, Residues
from sage_mfrec.kernel.symbols import AUXILIARY, DEFINED, Symbol

_BASE_POINTS, _JETS = 8, 40  # at which a proof of irreducibility is sought
_UNKNOWN = Symbol(AUXILIARY, "inverted")

Moves = Callable[[Symbol], bool]
"""Whether a free symbol is a derivative, which varies over one point of the variables."""


class NotInvertible(Exception):
    """A derivative stands in several functions at once."""


class RealBranch(NamedTuple):
    """A value that solves the equation in ``region``, where the ``signs`` are positive."""

    value: Expr
    region: Region
    signs: list[Expr]


class _Candidate(NamedTuple):
    """A value, what it needs to be positive and to vanish, and the case to which it belongs."""

    value: Expr
    positive: tuple[Expr, ...] = ()
    zero: tuple[Expr, ...] = ()
    case: tuple[object, ...] = ()


def is_one_case(equation: Expr, unknown: Symbol, moves: Moves) -> bool:
    """
    Whether a polynomial in ``unknown`` is proved to be absolutely irreducible in the derivatives.

    Modulo a prime it is irreducible if the degrees of the factors of some specializations admit no
    common sum, and absolutely so if it also has a simple zero.
    """
    ring, parts = equation.ring, equation.numerator().collect([unknown])
    (degree,) = max(parts)
    atoms = {s for c in parts.values() for s in (*c.symbols(), *c.defined())}
    resting = [ring.numbers[s] for s in sorted(atoms) if not any(map(moves, ring(s).symbols()))]
    for base in range(_BASE_POINTS if len(resting) < len(atoms) else 0):
        at_base, sums, has_zero = Residues(ring, label=base), set(range(1, degree)), False
        for k in range(_JETS):
            with contextlib.suppress(ArithmeticError):
                at = Residues(ring, label=(base, k))
                at.known = {i: at_base.factor(i) for i in resting}
                f = nmod_poly([at(parts.get((n,), ring.zero)) for n in range(degree + 1)], PRIME)
                factors = f.factor()[1]
                if sum(degrees := [g.degree() for g, _ in factors]) == degree:
                    sums &= _subset_sums(degrees)
                    has_zero |= 1 in degrees
            if has_zero and not sums:
                return True
    return degree == 1


def _subset_sums(numbers: Sequence[int]) -> set[int]:
    sums = {0}
    for n in numbers:
        sums |= {s + n for s in sums}
    return sums


def _real_roots(polynomial: Expr, unknown: Symbol) -> Iterator[Expr]:
    """Formulas for the roots that may be real."""
    ring, parts = polynomial.ring, polynomial.collect([unknown])
    (degree,), leading = max(parts.items())
    lower = [parts.get((n,), ring.zero) / leading for n in range(degree)]
    shift = -lower[-1] / degree
    with contextlib.suppress(NotRealError):
        if degree <= 2 or not any(lower[1:]):
            power = shift * shift - lower[0] if degree == 2 else -lower[0] * (degree > 1)
            root = elementary.root(power, degree, known_sign)
            yield from [shift + root, shift - root][: 2 if root and degree % 2 == 0 else 1]
        else:
            yield from (elementary.root_of(lower, k, known_sign) for k in range(degree))


def _roots(polynomial: Expr, unknown: Symbol, moves: Moves) -> Iterator[tuple[Expr, object]]:
    """The real roots, each with its case."""
    for j, (factor, _) in enumerate(polynomial.numerator().factored().parts()):
        if unknown in factor.atoms():
            is_one = is_one_case(factor, unknown, moves)
            for k, root in enumerate(_real_roots(factor, unknown)):
                yield root, (j, 0 if is_one else k)


def _in_one_function(equation: Expr, holders: list[Symbol]) -> tuple[Expr, str, Expr]:
    """The equation as a polynomial in the value of one function, with its name and argument."""
    ring, t = equation.ring, equation.ring(_UNKNOWN)
    if any(s.kind != DEFINED or is_given(s) for s in holders):
        raise NotInvertible
    name, (argument, *_), _ = ring.definitions[holders[0]]
    if len(holders) == 1 and name != "root_of":
        return substitute(equation, {holders[0]: t}), name, argument
    if [s.name for s in holders] != ["cos", "sin"] or ring.definitions[holders[1]][1][0] - argument:
        raise NotInvertible
    parts = equation.collect(holders)
    if len({sum(m) % 2 for m in parts}) == 1:  # homogeneous, as 1 is a sum of squares
        top = max(map(sum, parts))
        terms = (c * t**j * (t * t + 1) ** ((top - i - j) // 2) for (i, j), c in parts.items())
        return total(ring, terms), "tan", argument
    halves = (1 - t * t) / (1 + t * t), t * 2 / (1 + t * t)
    return substitute(equation, dict(zip(holders, halves, strict=True))), "tan", argument / 2


def _candidates(equation: Expr, symbol: Symbol, moves: Moves) -> Iterator[_Candidate]:
    """Values among which are all real solutions, up to periods."""
    ring, top = equation.ring, equation.numerator()
    holders = [s for s in top.atoms() if symbol in ring(s).symbols()]
    if holders in ([], [symbol]):
        yield from (_Candidate(root, case=(case,)) for root, case in _roots(top, symbol, moves))
    elif holders[-1][:2] == (DEFINED, "root"):
        with ring.formally():
            norm = top * top.cofactor(holders[-1])
        if not norm:
            raise NotInvertible
        for found in _candidates(norm, symbol, moves):
            yield found._replace(zero=(*found.zero, top))
    else:
        polynomial, name, argument = _in_one_function(top, holders)
        inverse = {"exp": "log", "log": "exp", "arctan": "tan"}.get(name, "arc" + name)
        for root, case in _roots(polynomial, _UNKNOWN, moves):
            bounds = [elementary.pi(ring) / 2 + root * s for s in (1, -1) if name == "arctan"]
            with contextlib.suppress(NotRealError, ZeroDivisionError):
                for found in _candidates(argument - FUNCTIONS[inverse](root), symbol, moves):
                    yield found._replace(
                        positive=(*found.positive, *bounds), case=(case, *found.case)
                    )


def _at(candidate: _Candidate, equation: Expr, symbol: Symbol) -> tuple[list[Expr], list[Expr]]:
    """On a candidate: the functions that must be real, and the equations that must hold."""
    ring = equation.ring

    def put(a: Expr) -> Expr:
        return substitute(a, {symbol: candidate.value}, known_sign)

    put(1 / equation.denominator())
    residues = list(map(put, candidate.zero))
    return [candidate.value, *(put(ring(s)) for s in equation.defined()), *residues], residues


def real_branches(
    equation: Expr, symbol: Symbol, moves: Moves, start: Region, others: Sequence[Expr] = ()
) -> list[RealBranch]:
    """
    One branch for each case that is real in one region, which is that of ``start`` if it can be.

    The ``others`` are real there too.
    """
    ring, options = Ring(), []
    equation, others = adopt(ring, equation), [adopt(ring, a) for a in others]
    others = [ring(s) for a in others for s in a.defined() if symbol not in ring(s).symbols()]
    for candidate in _candidates(equation, symbol, moves):
        with contextlib.suppress(NotRealError, ZeroDivisionError):
            options.append((candidate, *_at(candidate, equation, symbol)))

    def valid(region: Region) -> list[RealBranch]:
        local, found = Ring(region), dict[object, RealBranch]()
        for candidate, functions, residues in options:
            if (
                find_region(functions, candidate.positive, (), region, ring.symbols) is not None
                and all(is_zero(adopt(local, a)) for a in residues)
                and not any(
                    is_zero(adopt(local, b.value - candidate.value)) for b in found.values()
                )
            ):
                signs = [f * (sign_in(f, region) or 1) for f in boundaries(residues)]
                signs = [f for f in (*candidate.positive, *signs) if not known_sign(f)]
                found.setdefault(candidate.case, RealBranch(candidate.value, region, signs))
        return list(found.values())

    cells = (Cells([*functions, *others], c.positive, start) for c, functions, _ in options)
    return next(filter(None, map(valid, itertools.chain([start], *cells))), [])
