"""
Proofs that defined symbols satisfy no relation beyond those that define them.

Among such symbols, an expression is zero only if it is so formally. A tower of algebraic symbols
is a field if each polynomial is irreducible, which one prime can show. Exponentials, logarithms and
angles are independent if the obvious linear relations are absent: for functions that is the
structure theorem of Risch and Rosenlicht, and for numbers Schanuel's conjecture, which is assumed.
Integrals count as independent, which ``evaluation.equal`` does not take on trust.
A failure here proves nothing, and only sends an expression to the longer test.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u").function_field()
    sage: from sage_mfrec.kernel.zero.independence import are_independent
    sage: [are_independent(unwrap(K(f"sqrt(3) + sqrt(5) + sqrt({n})"))) for n in (7, 15)]
    [True, False]
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from flint import fmpq, fmpz

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.signs import factors_of
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.numerical.modular import Residues
from sage_mfrec.kernel.symbols import DEFINED, Symbol

_TRIALS = 200


def are_independent(a: Expr) -> bool:
    """Whether the defined symbols of ``a``, at any depth, are proved to be independent."""
    if a.is_nested():
        return False
    ring = a.ring
    key = a.variables() & ring.defined_numbers
    if key not in ring.memo:
        symbols = _closure(ring, [ring.symbols[i] for i in key])
        with ring.formally():
            ring.memo[key] = are_transcendental(ring, symbols) and all(
                is_irreducible(ring, s, symbols) for s in symbols if s.multi[0] in ring.relations
            )
    return bool(ring.memo[key])


def _closure(ring: Ring, atoms: Sequence[Symbol]) -> list[Symbol]:
    found = {s for atom in atoms for s in ring(atom).defined()}
    for sine in [s for s in found if s.name == "sin"]:
        found.update(s for s in ring.relations[sine.multi[0]].value.atoms() if s.kind == DEFINED)
    return sorted(found, key=lambda s: s.multi)


def is_irreducible(ring: Ring, symbol: Symbol, symbols: Sequence[Symbol]) -> bool:
    """Whether a symbol's polynomial is so modulo a prime at which those before it have roots."""
    lower = (s for s in symbols[: symbols.index(symbol)] if s.multi[0] in ring.relations)
    tower = *lower, symbol
    if tower not in ring.memo:
        ring.memo[tower] = all(s.name == "sin" for s in tower) or (
            elementary.inside_absolute(ring.definitions[tower[-1]]) is None
            and _has_certificate(ring, tower)
        )
    return bool(ring.memo[tower])


def _has_certificate(ring: Ring, tower: tuple[Symbol, ...]) -> bool:
    *lower, top = tower
    step = ring.relations[top.multi[0]].degree  # so that the roots of unity are residues
    primes = (n for n in itertools.count(1 + 1000 * step, step) if fmpz(n).is_prime())
    for prime in itertools.islice(primes, _TRIALS):
        residues = Residues(ring, prime, prime)
        try:
            for symbol in lower:
                residues.factor(symbol.multi[0])
            if residues.equation(top).polisirreducible():
                return True
        except ArithmeticError:
            continue
    return False


def are_transcendental(ring: Ring, symbols: Sequence[Symbol]) -> bool:
    """Whether the exponentials, logarithms and angles among the symbols are independent."""

    def arguments(function: str) -> list[Expr]:
        return [ring.definitions[s].arguments[0] for s in symbols if s.name == function]

    def values(*functions: str) -> list[Expr]:
        return [ring(s) for s in symbols if s.name in functions]

    slopes, angles = arguments("arctan"), arguments("cos")
    if len(slopes) > 1 or any(
        (values("pi") and not b.symbols()) or any(s.name in ("cos", "sin") for s in b.defined())
        for b in slopes
    ):
        return False
    return _have_independent_factors(arguments("log")) and all(
        len(rational_basis(family)[0]) == len(family)
        for family in (arguments("exp") + values("log"), angles + values("arctan", "pi"))
    )


def _have_independent_factors(arguments: Sequence[Expr]) -> bool:
    """Whether no product of powers of these is 1, or an exponential."""
    if any(b.is_algebraic() for b in arguments):
        return len(arguments) == 1 and all(s.name != "exp" for s in arguments[0].defined())
    numbers = [abs(int(b.scalar.p)) for b in arguments if b.is_rational()]
    rows = [
        {f.fingerprint(): fmpq(e) for f, e in factors_of(b)}
        for b in arguments
        if not b.is_rational()
    ]
    return math.lcm(*numbers) == math.prod(numbers) and len(_basis(rows)[0]) == len(rows)


def rational_basis(values: Sequence[Expr]) -> tuple[list[int], list[dict[int, fmpq]]]:
    """The positions of a basis over the rationals, and the coordinates of all values in it."""
    if len(values) < 2:
        return list(range(len(values))), [{0: fmpq(1)}] * len(values)
    common = values[0].ring.one
    for a in values:
        common *= (a * common).denominator()
    numerators = [(a * common).expanded() for a in values]
    return _basis([{tuple(m): fmpq(c) for c, m in polynomials.terms(a)} for a in numerators])


def _basis(rows: Sequence[Mapping[Any, fmpq]]) -> tuple[list[int], list[dict[int, fmpq]]]:
    """The same for sparse rows, each of which carries its combination under integer keys."""
    echelon, basis, coordinates = Echelon[Hashable, fmpq](), [], []
    for k, given in enumerate(rows):
        row = echelon.reduce({**given, k: fmpq(1)})
        if pivots := [key for key in row if not isinstance(key, int)]:
            echelon.add(row, pivots[0])
            basis.append(k)
        coordinates.append({k: fmpq(1)} if pivots else {j: -row[j] for j in basis if j in row})
    return basis, coordinates
