"""
The test for zero: whether an expression vanishes near the point of its ring's region.

In a ring with no region it must vanish wherever it is real. An expression that is real nowhere is
compared by its principal values, so that nothing is zero for want of a point.

If its defined symbols are independent, the formal answer is the true one. Otherwise an interval at
a sample point almost always proves that it is not zero. What is left is decided exactly:

1. Exponentials, and angles, are written in a basis of their arguments over the rationals.
2. Roots and logarithms are split into those of single factors: by the signs at the point, or else
   for each choice of signs.
3. A linear relation among logarithms, or among arctangents, is guessed and then proved.
4. Among nested radicals, the minimal polynomial tells whether one conjugate is zero, and intervals
   that it is ours: at the point, or else in each cell between the branch points.

If all that leaves a value that looks like zero, :class:`UndecidedError` is raised.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: K = JetSpace("x", "u").function_field()
    sage: K("cos(x) + 2*sin(x/2)^2 - 1"), K("sqrt(3 + 2*sqrt(2)) - sqrt(2) - 1")
    (0, 0)
    sage: K("sqrt(x*u)") == K("sqrt(x)*sqrt(u)"), K("sqrt(x^2)") == K("x")
    (True, False)
    sage: K("log(1 - x)") == K("log(x - 1)")
    False
"""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any

from flint import fmpq, fmpz_poly
from sage.libs.pari import pari
from sage.rings.qqbar import QQbar

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field import parts
from sage_mfrec.kernel.field.expr import Expr, normal, total
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import adopt, substitute
from sage_mfrec.kernel.functions.signs import (
    known_sign,
    product_of,
    reference_sign,
    signed_parts,
    univariate,
)
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.numerical import intervals
from sage_mfrec.kernel.numerical.cells import cell_points, is_local, real_points
from sage_mfrec.kernel.numerical.numerics import to_fmpq
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.resources import attempt, unmetered

from .independence import are_independent, rational_basis

# Past these, the test raises.
_HIGHEST_MULTIPLE = 400  # of an angle, or the degree of a root, in a rewriting
_MOST_REGIONS = 4096

_POINTS = 12
_NESTED_POINTS = 3
_UNFOLDING = 5 * 10**7  # the effort for an exact proof among named parts
_RELATION_BITS = 1024


def is_zero(a: Expr) -> bool:
    """Whether ``a`` vanishes, also through a dependence among its defined symbols."""
    if not a:
        return True
    if a.is_nested():
        return _is_nested_zero(a)
    if not a.ring.definitions or not a.poly_variables() or are_independent(a):
        return False
    if _shows_a_sign(a, 1, intervals.PRECISIONS[:1]):
        return False
    return all(map(_is_zero_in_region, _in_each_region(joined(_apart(a.numerator())))))


def _is_nested_zero(a: Expr) -> bool:
    """Put the parts in, the newest first. If that is too long, sample points decide aloud."""
    points: list[intervals.Values] = []
    for point in itertools.islice(real_points(a), _NESTED_POINTS):
        if intervals.certain_sign(a, point, intervals.PRECISIONS[bool(points) : 2]):
            return False
        points.append(point)
    with unmetered(), attempt(_UNFOLDING):
        b = _apart(a.numerator())
        while b.is_nested():
            newest, value = next(iter(parts.definitions(b).items()))
            b = substitute(b, {newest: value}, known_sign).numerator()
        return is_zero(b)
    if len(points) < _NESTED_POINTS and not is_local(a):
        raise _undecided()
    warnings.warn(
        "an identity between nested formulas is too long to expand, and was confirmed at "
        f"{len(points)} points in intervals of {intervals.PRECISIONS[1]} bits",
        stacklevel=2,
    )
    return True


def pruned(a: Expr) -> Expr:
    """
    ``a`` without the terms that cancel through a dependence among its defined symbols.

    The coefficient of each monomial in the symbols that no definition holds is tested by itself, so
    that such a symbol occurs only if the value depends on it.
    """
    if are_independent(a):
        return a
    ring, inner = a.ring, {s for atom in a.defined() for s in a.ring(atom).symbols()}
    outer = {i for i in a.poly_variables() - ring.defined_numbers if ring.symbols[i] not in inner}
    groups: dict[tuple[tuple[int, int], ...], list[polynomials.Term]] = {}
    for coefficient, powers in a.terms():
        key = tuple(power for power in powers if power[0] in outer)
        groups.setdefault(key, []).append((coefficient, powers))
    at = intervals.Enclosure(ring, next(real_points(a), None))
    zeros = []
    for terms in groups.values():
        if len(terms) > 1 and not at.excludes_zero(terms):
            poly = polynomials.from_terms(terms, ring.context)
            zeros += [poly] * is_zero(Expr(ring, fmpq(1), poly, a.factors))
    if not zeros:
        return a
    with ring.formally():
        return normal(ring, a.scalar, a.poly - polynomials.added(zeros), a.factors)


def _apart(a: Expr) -> Expr:
    """``a`` in a formal ring of its own, where new symbols do no harm."""
    ring = a.ring.sibling()
    ring.is_formal = True
    return adopt(ring, a)


def _shows_a_sign(a: Expr, points: int, precisions: tuple[int, ...]) -> bool:
    sampled = itertools.islice(real_points(a), points)
    return any(intervals.certain_sign(a, point, precisions) for point in sampled)


def _undecided() -> UndecidedError:
    return UndecidedError(
        "an expression looks like zero, by an identity that the package cannot prove; "
        "write the formulas with fewer different roots, angles and logarithms"
    )


def joined(a: Expr) -> Expr:
    """``a`` with its exponentials, and its angles, in bases of their arguments."""
    for rewriting in (joined_exponentials, joined_angles):
        for _ in a.defined():  # one pass for each level of nesting
            if not (values := rewriting(a)):
                break
            a = substitute(a, values, known_sign)
    return a


def _in_units(values: list[Expr]) -> tuple[dict[int, Expr], list[dict[int, int]]]:
    """Independent units, and each value as an integer combination of them."""
    basis, coordinates = rational_basis(values)
    scales = {j: math.lcm(*(int(row[j].q) for row in coordinates if j in row)) for j in basis}
    units = {j: values[j] / scale for j, scale in scales.items()}
    return units, [{j: int((c * scales[j]).p) for j, c in row.items()} for row in coordinates]


def joined_exponentials(a: Expr) -> dict[Symbol, Expr]:
    """The exponentials of ``a`` in independent ones, unless they are so."""
    ring, defined = a.ring, a.defined()
    logs, atoms = ([s for s in defined if s.name == name] for name in ("log", "exp"))
    values = [*map(ring, logs), *(ring.definitions[s].arguments[0] for s in atoms)]
    units, rows = _in_units(values)
    if len(units) == len(values):
        return {}

    def exponential(j: int) -> Expr:
        if j >= len(logs):
            return ring.define(Meaning("exp", (units[j],)))
        if units[j].scalar.q > _HIGHEST_MULTIPLE:
            raise _undecided()
        base = ring.definitions[logs[j]].arguments[0]
        return elementary.root(base, int(units[j].scalar.q), known_sign)

    return {
        s: product_of(ring, [(exponential(j), k) for j, k in row.items()])
        for s, row in zip(atoms, rows[len(logs) :], strict=True)
    }


def joined_angles(a: Expr) -> dict[Symbol, Expr]:
    """The same for its sines and cosines."""
    ring, defined = a.ring, a.defined()
    atoms = [s for s in defined if s.name in ("cos", "sin")]
    arguments = [ring.definitions[s].arguments[0] for s in atoms]
    half_turn = [ring(s) for s in defined if s.name == "pi"]
    units, rows = _in_units(half_turn + arguments)
    if len(units) == len({b.fingerprint() for b in half_turn + arguments}):
        return {}
    if max(abs(k) for row in rows for k in row.values()) > _HIGHEST_MULTIPLE:
        raise _undecided()

    def of_unit(j: int) -> tuple[Expr, Expr]:
        if j < len(half_turn):
            return _of_part_of_pi(ring, int(units[j].scalar.q))
        cos, sin = (ring.define(Meaning(name, (units[j],))) for name in ("cos", "sin"))
        return cos, sin

    result = {}
    for s, row in zip(atoms, rows[len(half_turn) :], strict=True):
        cos, sin = ring.one, ring.zero
        for j, k in row.items():
            cos, sin = elementary.turned(cos, sin, *of_unit(j), k)
        result[s] = sin if s.name == "sin" else cos
    return result


def _of_part_of_pi(ring: Ring, n: int) -> tuple[Expr, Expr]:
    """The cosine and sine of ``pi/n``, in ``2*cos(pi/(2*n))``: the largest of its conjugates."""
    if 12 % n == 0:
        return elementary.cos_sin(elementary.pi(ring) / n)
    *lower, _ = fmpz_poly.cos_minpoly(4 * n).coeffs()
    root = elementary.root_of(list(map(ring, lower)), len(lower) - 1)
    doubled = [ring(2), root]  # twice the cosines of the multiples of that angle
    while len(doubled) < n:
        doubled.append(root * doubled[-1] - doubled[-2])
    return doubled[2] / 2, doubled[n - 2] / 2


class _SignNeeded(Exception):
    """A region does not yet give the sign of the factor in ``args``."""


def _in_each_region(a: Expr) -> Iterator[Expr]:
    """``a`` in roots and logarithms of single factors, for each choice of signs that counts."""
    if is_local(a):
        yield _split(a, None, True)
        return
    is_real = False
    for principal in (False, True):
        regions: list[list[tuple[Expr, int]]] = [] if is_real else [[]]
        for _ in range(_MOST_REGIONS):
            if not regions:
                break
            signs = regions.pop()
            try:
                value = _split(a, signs, principal)
            except _SignNeeded as needed:
                choices = ([*signs, (needed.args[0], sign)] for sign in (-1, 1))
                regions += filter(_may_be_inhabited, choices)
            except elementary.NotRealError:
                continue
            else:
                is_real = True
                yield value
        else:
            raise _undecided()
    if not is_real:
        raise _undecided()


def _may_be_inhabited(signs: list[tuple[Expr, int]]) -> bool:
    """False if the signs of the variables, or the real roots in one variable, forbid the region."""
    variables = {min(f.variables()): sign for f, sign in signs if len(f.expanded()) == 1}
    if any(len(f.expanded()) > 1 and known_sign(f, variables) == -sign for f, sign in signs):
        return False
    last = signs[-1][0]
    if len(last.atoms()) > 1 or last.defined():
        return True
    conditions = [univariate(f) * sign for f, sign in signs if f.atoms() == last.atoms()]
    zeros = (z for f in conditions for z in f.roots(QQbar, multiplicities=False))
    roots = sorted(z.real() for z in zeros if not z.imag()) or [0]
    between = [roots[0] - 1, roots[-1] + 1, *((x + y) / 2 for x, y in itertools.pairwise(roots))]
    return any(all(f(x) > 0 for f in conditions) for x in between)


def _split(a: Expr, signs: list[tuple[Expr, int]] | None, principal: bool) -> Expr:
    """With no ``signs``, those at the point. ``principal`` admits values that are not real."""
    ring, defined, values = a.ring, a.defined(), dict[Symbol, Expr]()
    chosen = {f.fingerprint(): sign for f, sign in signs or ()}
    degree = math.lcm(*(ring.definitions[s].number for s in defined if s.name == "root"))

    def sign_of(factor: Expr) -> int:
        if signs is None:
            return reference_sign(factor)
        if factor.is_algebraic() and len(factor.expanded()) > 1:
            return known_sign(factor)
        if sign := chosen.get(factor.fingerprint()) or known_sign(factor):
            return sign
        raise _SignNeeded(factor)

    def imaginary() -> Expr:
        if not principal:
            raise elementary.NotRealError
        return elementary.imaginary_unit(ring)

    def root(radicand: Expr, k: int) -> Expr:
        sign, factors = signed_parts(radicand, sign_of)
        nested = [(f, e) for f, e in factors if f.is_algebraic()]
        if sign < 0 and k % 2 == 0 and all(len(f.expanded()) == 1 for f, _ in nested):
            cos, sin = elementary.cos_sin(elementary.pi(ring) / k)
            return (cos + imaginary() * sin) * root(-radicand, k)
        single = [(f, e) for f, e in factors if not f.is_algebraic()]
        return elementary.root(product_of(ring, nested) * sign, k, sign_of) * product_of(
            ring, [(elementary.radical(f, degree), e * degree // k) for f, e in single]
        )

    for atom in defined:
        function, arguments, number = ring.definitions[atom]
        arguments = tuple(substitute(b, values) for b in arguments)
        if function == "root":
            values[atom] = arguments[0] and root(arguments[0], number)
        elif function == "log":
            (b,), turn = arguments, ring.zero
            if signed_parts(b, sign_of)[0] < 0 and not b.is_algebraic():
                b, turn = -b, imaginary() * elementary.pi(ring)
            values[atom] = elementary.log(b, sign_of) + turn
        else:
            values[atom] = ring.define(Meaning(function, arguments, number))
    return joined(substitute(a, values))


def _is_zero_in_region(a: Expr) -> bool:
    if not a:
        return True
    a = a.numerator()
    if not a.poly_variables() or are_independent(a):
        return False
    if parts := _real_and_imaginary(a):
        return all(map(is_zero, parts))
    if _shows_a_sign(a, _POINTS, intervals.PRECISIONS[:2]):
        return False
    if values := _twins(a):
        return is_zero(substitute(a, values, known_sign))
    points = [*itertools.islice(real_points(a), 1), *cell_points(a)]
    if any(intervals.certain_sign(a, point, intervals.PRECISIONS[:2]) for point in points[1:]):
        return False
    for functions in (("log",), ("pi", "arctan")):
        if points and (values := _linear_relation(a, functions, points[0])):
            return is_zero(substitute(a, values, known_sign))
    if a.is_algebraic():
        lowest, *higher = _minimal_polynomial(a)
        if is_zero(lowest):
            others = _horner(list(itertools.dropwhile(is_zero, higher)), a)
            if points and all(intervals.certain_sign(others, point) for point in points):
                return True
        elif are_independent(lowest):
            return False
    if _shows_a_sign(a, 1, intervals.PRECISIONS[2:]):
        return False
    raise _undecided()


def _real_and_imaginary(a: Expr) -> list[Expr]:
    """The two parts, if the square root of -1 occurs, and inside no other symbol."""
    ring = a.ring
    units = [s for s in a.atoms() if elementary.is_imaginary_unit(ring, s)]
    if not units or any(units[0] in ring(s).defined() for s in a.defined() if s != units[0]):
        return []
    return list(a.collect(units).values())


def _twins(a: Expr) -> dict[Symbol, Expr]:
    """A symbol in terms of an older one, if their definitions are equal in all but form."""
    ring = a.ring
    for old, new in itertools.combinations(a.defined(), 2):
        (f, first, m), (g, second, n) = ring.definitions[old], ring.definitions[new]
        is_alike = (f, len(first), m) == (g, len(second), n)
        if is_alike and all(is_zero(b - c) for b, c in zip(first, second, strict=True)):
            return {new: ring(old)}
    return {}


def _linear_relation(
    a: Expr, functions: tuple[str, ...], point: intervals.Values
) -> dict[Symbol, Expr]:
    """The newest of some logarithms or angles in terms of the others, if they are dependent."""
    ring = a.ring
    atoms = [s for s in a.defined() if s.name == functions[-1]]
    terms = [elementary.pi(ring)] * ("pi" in functions) + list(map(ring, atoms))
    if len(terms) < 2:
        return {}
    at = intervals.Enclosure(ring, point, _RELATION_BITS)
    weights = [int(n) for n in pari([at(b).center() for b in terms]).lindep()]
    relation = total(ring, [b * n for b, n in zip(terms, weights, strict=False)])
    if not relation or max(map(abs, weights)) > _HIGHEST_MULTIPLE:
        return {}
    if "pi" in functions:
        proof = elementary.cos_sin(relation)[1]
    else:
        bases = [ring.definitions[s].arguments[0] for s in atoms]
        proof = product_of(ring, list(zip(bases, weights, strict=True))) - 1
    if not (abs(at(relation)) < 1 and is_zero(proof)):
        return {}
    last, weight = [(b, n) for b, n in zip(terms, weights, strict=True) if n][-1]
    return {last.atoms()[0]: last - relation / weight}


def _minimal_polynomial(a: Expr) -> list[Expr]:
    """Its coefficients, from the lowest, in the formal algebra of the algebraic symbols."""
    ring, echelon, power = a.ring, Echelon[Any, Expr](), a.ring.one
    roots = [ring.symbols[i] for i in ring.relations]
    for k in itertools.count():
        row = echelon.reduce({**power.collect(roots), k: ring.one})
        if not (monomials := [key for key in row if isinstance(key, tuple)]):
            break
        echelon.add(row, min(monomials, key=lambda m: row[m].size()))
        power *= a
    return [row.get(j, ring.zero) for j in range(k + 1)]


def _horner(coefficients: list[Expr], a: Expr) -> Expr:
    result = a.ring.zero
    for c in reversed(coefficients):
        result = result * a + c
    return result


def reciprocal(a: Expr) -> Expr:
    """
    The inverse of ``a`` where it is not zero, among symbols that may depend on one another.

    A conjugate may then be zero, so that the denominator is rationalized by the minimal polynomial.
    """
    b = _apart(a)
    with contextlib.suppress(ZeroDivisionError):
        result = b.inverse()
        poles = [f for f, _ in result.denominator().parts()]
        if not any(is_zero(Expr(b.ring, fmpq(1), f.expanded(), {})) for f in poles):
            return adopt(a.ring, result)
    b = joined(b)
    lowest, *higher = itertools.dropwhile(is_zero, _minimal_polynomial(b))
    return adopt(a.ring, -_horner(higher, b) / lowest)


def simplest(a: Expr) -> Expr:
    """``a`` with fewer defined symbols, if they depend on one another and that can be found."""
    if a.is_nested() or are_independent(a):
        return a
    with contextlib.suppress(UndecidedError, ZeroDivisionError):
        is_cheap = not {"pi", "cos"} <= {s.name for s in a.defined()}
        candidates = [next(_in_each_region(joined(_apart(a))))] if is_cheap else []
        for point in itertools.islice(real_points(a), 1):
            value = intervals.Enclosure(a.ring, point, _RELATION_BITS)(a)
            if (fraction := value.simplest_rational()).height().nbits() < _RELATION_BITS // 3:
                candidates.insert(0, a.ring(to_fmpq(fraction)))
        for b in candidates:
            is_shorter = len(b.defined()) < len(a.defined()) and b.size() <= 2 * a.size()
            if is_shorter and is_zero(a - adopt(a.ring, b)):
                return adopt(a.ring, b)
    return a
