"""
Undetermined coefficients: linear dependence of functions, and antiderivatives.

The coefficients are sought among the functions that are free of some variables. An antiderivative
is sought as a rational function of the variable and of the functions in the integrand, plus
logarithms and arctangents of the factors of its denominator: the heuristic of Risch and Norman.
What is found is exact, and what is not found is reported so.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: from sage_mfrec.kernel.analysis.ansatz import antiderivative
    sage: K = JetSpace("x", "u").function_field()
    sage: x, = unwrap(K("x")).atoms()
    sage: wrap(K, antiderivative(unwrap(K("x*cos(x) + 1/x")), x)) == K("x*sin(x) + cos(x) + log(x)")
    True
    sage: antiderivative(unwrap(K("exp(x^2)")), x) is None
    True
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Sequence

from flint import fmpq

from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.expr import Expr, total
from sage_mfrec.kernel.field.given_functions import as_given, is_given
from sage_mfrec.kernel.field.ring import Meaning
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.symbols import DEFINED, Symbol
from sage_mfrec.kernel.zero.identities import is_zero
from sage_mfrec.resources import spend

MOST_MONOMIALS = 400  # in one ansatz; a larger one is not tried
_PER_ROW = 1000  # the effort to clear one pivot

Entries = dict[tuple[int, ...], Expr]


def varying_atoms(values: Sequence[Expr], variables: Collection[Symbol]) -> list[Symbol]:
    """The symbols of the values that depend on the variables."""
    atoms = {s: a.ring for a in values for s in a.atoms()}
    return sorted(s for s, ring in atoms.items() if not ring(s).symbols().isdisjoint(variables))


def common_denominator(values: Sequence[Expr]) -> Expr:
    """The least common multiple of the denominators, without its number."""
    ring, powers = values[0].ring, dict[int, int]()
    for a in values:
        for key, exponent in a.factors.items():
            if -exponent > powers.get(key, 0):
                powers[key] = -exponent
    return Expr(ring, ring.one.scalar, ring.unit, powers)


def coefficient_rows(
    vectors: Sequence[Sequence[Expr]], variables: Collection[Symbol]
) -> list[Entries]:
    """For each vector, the coefficients of the monomials in each entry, over one denominator."""
    rows: list[Entries] = [{} for _ in vectors]
    for k, column in enumerate(zip(*vectors, strict=True)):
        scale = common_denominator(column)
        cleared = [a * scale for a in column]
        atoms = varying_atoms(cleared, variables)
        for row, a in zip(rows, cleared, strict=True):
            row.update({(k, *m): c for m, c in a.collect(atoms).items()})
    return rows


def dependencies(
    vectors: Sequence[Sequence[Expr]],
    variables: Collection[Symbol],
    generic: Genericity | None = None,
) -> Iterator[dict[int, Expr]]:
    """
    The vanishing combinations whose coefficients are free of the variables.

    Each has the coefficient 1 at its last vector.
    """
    echelon, rows = Echelon[tuple[int, ...], Expr](), coefficient_rows(vectors, variables)
    if all(a.is_rational() for row in rows for a in row.values()):
        yield from _rational_dependencies(rows, vectors)
        return
    for number, row in enumerate(rows):
        reduced = echelon.reduce(row | {(-1, number): vectors[number][0].ring.one})
        entries = [key for key, a in reduced.items() if key[0] >= 0 and not is_zero(a)]
        if not entries:
            yield {key[1]: a for key, a in reduced.items() if key[0] < 0}
            continue
        pivot = min(entries, key=lambda key: (not reduced[key].is_rational(), reduced[key].size()))
        if generic:
            generic.nonzero(reduced[pivot])
        echelon.add(reduced, pivot)


def _rational_dependencies(
    rows: Sequence[Entries], vectors: Sequence[Sequence[Expr]]
) -> Iterator[dict[int, Expr]]:
    """The same in plain fractions, which is many times as fast."""
    echelon = Echelon[tuple[int, ...], fmpq]()
    for number, row in enumerate(rows):
        spend(_PER_ROW * len(echelon.rows))
        reduced = echelon.reduce({m: a.scalar for m, a in row.items()} | {(-1, number): fmpq(1)})
        if (pivot := max(reduced))[0] >= 0:
            echelon.add(reduced, pivot)
        else:
            yield {key[1]: vectors[number][0].ring(c) for key, c in reduced.items()}


def degree(a: Expr, atom: Symbol) -> int:
    """The degree of the numerator in one symbol."""
    return max(a.numerator().collect([atom]), default=(0,))[0]


def monomials(bounds: dict[Symbol, int], one: Expr) -> list[Expr]:
    """The products within these degrees, lowest first; none if they are too many."""
    ring = one.ring
    for atom, bound in bounds.items():
        if relation := ring.relations.get(ring.number(atom)):
            bounds[atom] = relation.degree - 1 if atom.name == "root" else min(bound, 1)
    if math.prod(n + 1 for n in bounds.values()) > MOST_MONOMIALS:
        return []
    exponents = sorted(itertools.product(*(range(n + 1) for n in bounds.values())), key=sum)
    return [math.prod(map(pow, map(ring, bounds), m), start=one) for m in exponents]


def closed_atoms(values: Sequence[Expr], x: Symbol) -> list[Symbol]:
    """``x`` and the functions of it in the values, each sine with its cosine."""
    ring, atoms = values[0].ring, {x, *varying_atoms(values, [x])}
    for atom in [s for s in atoms if s.kind == DEFINED and s.name in ("cos", "sin")]:
        for name in ("cos", "sin"):
            atoms.update(ring.define(Meaning(name, ring.definitions[atom].arguments)).atoms())
    return sorted(atoms)


def _is_exponential(factor: Expr) -> bool:
    return elementary.argument_of(factor, "exp") is not None


def _transcendental_parts(factor: Expr, x: Symbol) -> list[Expr]:
    """The logarithms and arctangents that a factor of a denominator can bring."""
    parts = [elementary.log(factor * reference_sign(factor))]
    atoms = varying_atoms([factor], [x])
    if len(atoms) == 1 and degree(factor, atoms[0]) == 2:
        t, zero = factor.ring(atoms[0]), factor.ring.zero
        c, b, a = (factor.collect(atoms).get((k,), zero) for k in range(3))
        slope, discriminant = a * t * 2 + b, b * b - a * c * 4
        sign = reference_sign(discriminant)
        radical = elementary.root(discriminant * sign, 2)
        if sign < 0:
            parts.append(elementary.FUNCTIONS["arctan"](slope / radical))
        else:
            parts.append(elementary.log((slope - radical) * reference_sign(slope - radical)))
    return parts


def _inverse_sines(root: Expr, x: Symbol) -> list[Expr]:
    """What the square root of a quadratic can bring, or the product of those of its factors."""
    radicand = root * root
    is_plain = radicand.denominator().is_rational() and varying_atoms([radicand], [x]) == [x]
    if not is_plain or degree(radicand, x) != 2:
        return []
    leading = radicand.collect([x])[2,]
    sign = reference_sign(leading)
    slope = partial(radicand, x) / (elementary.root(leading * sign, 2) * 2)
    if sign < 0:
        return [elementary.FUNCTIONS["arctan"](slope / root)]
    if not slope * slope - radicand:  # the root is a polynomial in x
        return []
    return [elementary.log((slope + root) * reference_sign(slope + root))]


def _by_parts(a: Expr, x: Symbol) -> Expr | None:
    """The antiderivative of a sum of given functions of ``x``, each times a polynomial."""
    ring, result = a.ring, a.ring.zero
    atoms = [s for s in varying_atoms([a], [x]) if s != x]
    if not atoms or not all(map(is_given, atoms)) or x in a.denominator().symbols():
        return None
    for exponents, c in a.collect(atoms).items():
        if sum(exponents) != 1:
            if any(exponents):
                return None
            result += antiderivative(c, x) or 0
            continue
        given = as_given(ring.definitions[atoms[exponents.index(1)]])
        if not given or given.laws or len(given.arguments) > 1 or given.arguments[0] - ring(x):
            return None
        while c:
            given = given._replace(multi=(given.multi[0] - 1,))
            result, c = result + c * given.symbol(), -partial(c, x)
    return result


def antiderivative(a: Expr, x: Symbol, generic: Genericity | None = None) -> Expr | None:
    """A function whose derivative in ``x`` is ``a``, if an elementary one is found."""
    ring = a.ring
    poles = [(f, e) for f, e in a.denominator().parts() if x in f.symbols()]
    if not poles and varying_atoms([a], [x]) in ([], [x]):
        terms = a.collect([x]).items()
        return total(ring, [c * ring(x) ** (n + 1) / (n + 1) for (n,), c in terms])
    if (integral := _by_parts(a, x)) is not None:
        return integral
    bottom = math.prod((f ** (e - (not _is_exponential(f))) for f, e in poles), start=ring.one)
    atoms = closed_atoms([a], x)
    bounds = {s: max(degree(a, s), degree(bottom, s)) + 1 for s in atoms}
    candidates = [m / bottom for m in monomials(bounds, ring.one)]
    for factor, _ in poles:
        candidates += [] if _is_exponential(factor) else _transcendental_parts(factor, x)
    roots = [
        ring(s) for s in atoms if s[:2] == (DEFINED, "root") and ring.definitions[s].number == 2
    ]
    roots += [first * second for first, second in itertools.combinations(roots, 2)]
    candidates += [b for root in roots for b in _inverse_sines(root, x)]
    slopes = [[partial(b, x)] for b in candidates]
    for found in dependencies([*slopes, [-a]], [x], generic):
        if found.pop(len(slopes), None):
            return total(ring, [c * candidates[k] for k, c in found.items()])
    return None
