"""
Terms that are linearly independent functions, for all real values of the constants.

On an orthant, a product of powers of the variables, of their roots, and of exponentials of
constant multiples of monomials is a nonzero multiple of ``prod(z^a) * exp(sum(b*m))``. Such
functions are independent over the reals if their *exponents* ``a, b`` differ. That stays so with
further factors that hold no constant and are independent of all these functions: logarithms,
angles and roots of rational functions (Kolchin and Ostrowski). Each has an exponent of its own.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap
    sage: from sage_mfrec.kernel.assumptions.exponents import independent_terms
    sage: K = JetSpace("x", "u", "n").function_field()
    sage: len(independent_terms(unwrap(K("u^n - n*u - u"))))
    2
    sage: independent_terms(unwrap(K("(u + 1)^n - u"))) is None
    True
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.given_functions import is_given
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.kernel.symbols import DEFINED, FIXED, Symbol
from sage_mfrec.kernel.zero.independence import are_independent

Exponents = dict[Hashable, Expr]


class PowerTerm(NamedTuple):
    """A constant, times the function with these exponents."""

    coefficient: Expr
    exponents: Exponents


def is_generic_constant(symbol: Symbol) -> bool:
    """Whether a symbol is a constant of the user's, as opposed to a variable or ``pi``."""
    return symbol.kind == FIXED and not symbol.is_named_constant


def variables_of(a: Expr) -> list[Symbol]:
    """The free symbols that are no constants."""
    return sorted(s for s in a.symbols() if s.kind != FIXED)


def has_constants(a: Expr) -> bool:
    """Whether a constant of the user's occurs, or a given function."""
    return any(map(is_generic_constant, a.symbols())) or any(map(is_given, a.defined()))


def independent_terms(a: Expr) -> list[PowerTerm] | None:
    """The terms of the numerator, if those with different exponents are proved independent."""
    ring, top = a.ring, a.numerator()
    atoms = [s for s in top.atoms() if variables_of(ring(s))]
    powers = {s: own for s in atoms if (own := _of_atom(ring, s)) is not None}
    if not _are_apart(ring, [s for s in atoms if s not in powers]):
        if not _is_transcendental(math.prod(map(ring, atoms), start=ring.one)):
            return None
        powers = {}
    rows = [powers.get(s, {s: ring.one}) for s in atoms]
    return [
        PowerTerm(coefficient, _combination(zip(rows, degrees, strict=True)))
        for degrees, coefficient in top.collect(atoms).items()
    ]


def _combination(multiples: Iterable[tuple[Exponents, Expr | int]]) -> Exponents:
    result: Exponents = {}
    for row, times in multiples:
        for key, a in row.items() if times else ():
            result[key] = result[key] + a * times if key in result else a * times
    return result


def _varying(a: Expr) -> list[tuple[Expr, int]]:
    return [(f, e) for f, e in a.factored().parts() if variables_of(f)]


def _as_monomial(a: Expr) -> dict[Symbol, int] | None:
    """The degrees of the symbols that vary, if ``a`` is a constant times their product."""
    parts = _varying(a)
    if any(len(f.atoms()) > 1 or f.expanded() != a.ring(f.atoms()[0]).expanded() for f, _ in parts):
        return None
    return {f.atoms()[0]: e for f, e in parts}


def _of_product(a: Expr, times: Expr) -> Exponents | None:
    """The exponents of a power of ``a``."""
    if (degrees := _as_monomial(a)) is None:
        return None
    rows = [(row, times * e) for s, e in degrees.items() if (row := _of_atom(a.ring, s))]
    return _combination(rows) if len(rows) == len(degrees) else None


def _of_atom(ring: Ring, atom: Symbol) -> Exponents | None:
    if atom.kind != DEFINED:
        return {atom: ring.one}
    function, (argument, *_), degree = ring.definitions[atom]
    if function == "root":
        return _of_product(argument, ring.one / degree)
    if function != "exp" or (degrees := _as_monomial(argument)) is None:
        return None
    rate = math.prod((ring(s) ** -e for s, e in degrees.items()), start=argument)
    if all(s.kind != DEFINED for s in degrees):
        return {frozenset(degrees.items()): rate}
    (inner, power), *others = degrees.items()
    if others or power != 1 or inner.name != "log":
        return None
    return _of_product(ring.definitions[inner].arguments[0], rate)


def _is_transcendental(a: Expr) -> bool:
    """Whether the symbols hold no constant, and no number but 0 is a combination of monomials."""
    roots = [s for s in a.defined() if s.name.startswith("root") and variables_of(a.ring(s))]
    return not (roots or has_constants(a)) and are_independent(a)


def _are_apart(ring: Ring, atoms: Sequence[Symbol]) -> bool:
    """Whether these are independent over the field of all powers and exponentials."""
    for atom in atoms:
        argument = ring.definitions[atom].arguments[0]
        if atom.name not in ("log", "arctan", "cos", "sin", "root"):
            return False
        if argument.defined() or has_constants(argument):
            return False
        if atom.name in ("cos", "sin") and _as_monomial(argument) is None:
            return False
    roots = [s for s in atoms if s.name == "root"]
    others = math.prod((ring(s) for s in atoms if s not in roots), start=ring.one)
    return all(_ramifies_alone(ring, s, roots) for s in roots) and are_independent(others)


def _ramifies_alone(ring: Ring, root: Symbol, roots: Sequence[Symbol]) -> bool:
    """Whether a root has its full degree along a factor that is no variable and in no other."""
    _, (radicand,), degree = ring.definitions[root]
    shared = {k for s in roots if s != root for k in ring.definitions[s].arguments[0].factors}
    return any(
        key < 0 and key not in shared and math.gcd(e, degree) == 1
        for key, e in radicand.factors.items()
    )
