"""
Formulas as germs at the point of their ring's region, in symbols that satisfy no hidden relation.

An absolute value takes its sign there. Radicals that depend on one another are written in one root
of each factor, and exponentials and angles in bases of their arguments. Polynomial algebra may then
take the symbols for independent, and continue the formulas analytically.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: from sage_mfrec.kernel import Ring, adopt
    sage: from sage_mfrec.kernel.zero.untangling import untangled
    sage: K = JetSpace("x", "u").function_field()
    sage: a, = untangled([adopt(Ring({}), unwrap(K("sqrt(x) + x^(1/4) + abs(x - 3)")))])
    sage: len(a.defined()), wrap(K, a).subs(x=1)
    (1, 4)
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.ring import Region, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import adopt, localized, substitute
from sage_mfrec.kernel.functions.signs import factors_of, known_sign, signed_parts
from sage_mfrec.kernel.numerical.cells import boundaries, sign_in
from sage_mfrec.kernel.symbols import FIXED, Symbol

from .identities import joined_angles, joined_exponentials
from .independence import are_independent, is_irreducible

_LARGEST_GROUP = 2000  # of radicals that are examined; more are split in any case


def untangled(values: Sequence[Expr]) -> list[Expr]:
    """The same germs, in independent symbols as far as that can be done."""
    values = [localized(a) for a in values]
    for _ in range(2 + 2 * len(_functions(values).defined())):
        functions = _functions(values)
        joinings = [] if are_independent(functions) else [joined_exponentials, joined_angles]
        rewritings = _single_roots, *joinings
        if not (new := next(filter(None, (find(functions) for find in rewritings)), None)):
            break
        values = [substitute(a, new) for a in values]
    return values


def chosen_signs(values: Sequence[Expr], region: Region) -> list[Expr]:
    """The factors on whose signs the germs of some formulas depend, made positive in a region."""
    functions = _functions(values)
    ring, defined, found = functions.ring, functions.defined(), dict[object, Expr]()
    roots = elementary.even_roots(functions)
    are_tangled = not all(is_irreducible(ring, s, defined) for s in roots)
    for root in roots if are_tangled else ():
        (radicand,) = (definition := ring.definitions[root]).arguments
        is_absolute = bool(elementary.inside_absolute(definition))
        # A nested root may be an absolute value in disguise, which turns where its norm vanishes.
        is_nested = radicand.is_algebraic() and not is_irreducible(ring, root, defined)
        turning = (1 / radicand).denominator() if is_nested and not is_absolute else radicand
        factors = [f for f, _ in factors_of(turning) if not known_sign(f)]
        if len(factors) > 1 or is_absolute or is_nested:
            found |= {f.fingerprint(): f * (sign_in(f, region) or 1) for f in factors}
    for definition in (ring.definitions[s] for s in defined if s.name == "log"):
        parts = factors_of(definition.arguments[0])
        constants = [f for f, _ in parts if _is_constant(f) and not known_sign(f)]
        if len(parts) > 1 or any(e % 2 == 0 for _, e in parts):
            found |= {f.fingerprint(): f * (sign_in(f, region) or 1) for f in constants}
    angles = [ring(s) for s in defined if s.name == "arctan"]
    if angles[1:] and not are_independent(math.prod(angles, start=ring.one)):  # their sum may jump
        factors = [f for f in boundaries(angles) if not known_sign(f)]
        found |= {f.fingerprint(): f * (sign_in(f, region) or 1) for f in factors}
    return list(found.values())


def _is_constant(a: Expr) -> bool:
    return all(s.kind == FIXED for s in a.symbols())


def sign_assumptions(signs: Sequence[Expr]) -> list[Expr]:
    """For each chosen sign of a constant, what vanishes wherever it is the other one."""
    constants = [adopt(Ring(), a) for a in signs if _is_constant(a)]
    return [elementary.FUNCTIONS["abs"](a) + a for a in constants]


def _functions(values: Sequence[Expr]) -> Expr:
    """The product of the defined symbols."""
    ring, atoms = values[0].ring, {s for a in values for s in a.atoms()}
    return math.prod(map(ring, sorted(atoms.intersection(ring.definitions))), start=ring.one)


def _are_free(cycles: Sequence[tuple[Sequence[Fraction | int], int]]) -> bool:
    """Whether radicals with these exponents and degrees stay independent beside any constants."""
    size = math.prod(degree for _, degree in cycles)
    if size > _LARGEST_GROUP or not cycles:
        return not cycles
    multiples = ([[e * k for e in row] for k in range(degree)] for row, degree in cycles)
    products = itertools.product(*multiples)
    return size == len({tuple(sum(e) % 1 for e in zip(*rows, strict=True)) for rows in products})


def _single_roots(functions: Expr) -> dict[Symbol, Expr]:
    """Dependent radicals in one root of each of their factors, which are positive here."""
    ring, atoms = functions.ring, [s for s in functions.defined() if s.name == "root"]
    factors, signs, exponents = dict[object, Expr](), dict[Symbol, int](), {}
    for atom in atoms:
        _, (radicand,), degree = ring.definitions[atom]
        signs[atom], parts = signed_parts(radicand)
        own = exponents[atom] = Counter[object]()
        for f, e in parts:
            inner = f.atoms()[0] if elementary.argument_of(f / f.scalar, "root") else None
            factors[key := f.factored().fingerprint()] = f
            for k, share in (exponents[inner] if inner else {key: 1}).items():
                own[k] += Fraction(e, degree) * share  # type: ignore[assignment]
    varying = [k for k, f in factors.items() if any(s.kind != FIXED for s in f.symbols())]
    rows = {s: [exponents[s][k] for k in varying] for s in atoms}
    cycles = [(row, ring.definitions[s].number) for s, row in rows.items() if any(row)]
    if _are_free(cycles) and all(is_irreducible(ring, s, functions.defined()) for s in atoms):
        return {}
    degrees = {k: math.lcm(*(e[k].denominator for e in exponents.values())) for k in factors}

    def value(atom: Symbol) -> Expr:
        powers = (
            (elementary.radical(factors[k], degrees[k]) if degrees[k] > 1 else factors[k])
            ** int(e * degrees[k])
            for k, e in exponents[atom].items()
        )
        return math.prod(powers, start=ring(signs[atom]))

    real = (s for s in atoms if signs[s] > 0 or ring.definitions[s].number % 2)
    return {s: a for s in real if (a := value(s)).atoms() != [s]}
