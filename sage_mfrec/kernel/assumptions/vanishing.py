"""
Simpler functions, one of which vanishes identically or has a pole wherever a given one vanishes.

If a function vanishes on an open set, then so do its Taylor polynomials, its norm over a root, and
all combinations of its derivatives. These lie in a space of finite dimension, spanned by the
monomials in the outermost exponential, logarithm or angle, so that Gauss's method removes that
symbol. None of this assumes that any symbols are independent.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: from sage_mfrec.kernel.assumptions.vanishing import witnesses
    sage: K = JetSpace("x", "u", "k").function_field()
    sage: sorted(wrap(K, a) == K("(k + 1)*x") for a in witnesses(unwrap(K("k*x + abs(x)"))))
    [False, True]
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

from sage_mfrec.kernel.field.expr import Expr, total
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial, substitute
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.symbols import PART, Index, Symbol
from sage_mfrec.kernel.zero.identities import is_zero

from .exponents import has_constants, variables_of

_TAYLOR_TERMS = 4  # the more there are, the fewer values of the constants annul them all
_HIGHEST_ORDER = 40


def witnesses(a: Expr) -> list[Expr] | None:
    """Such functions, with a symbol less, for a numerator; ``None`` if none are found."""
    ring = a.ring
    varying = [s for s in a.defined() if variables_of(ring(s))]
    if not varying:
        return None
    top = max(varying, key=lambda s: (has_constants(ring(s)), _family(ring, s)[0].multi))
    definition = ring.definitions[top]
    if top.name == PART:
        return [substitute(a, {top: definition.arguments[0]})]
    if (inside := elementary.inside_absolute(definition)) is not None:
        sides = (substitute(a, {top: inside * sign}) for sign in (1, -1))
        return [side for side in sides if not is_zero(side)]
    if top.name in ("root", "root_of"):
        norm = a * a.cofactor(top)
        return None if is_zero(norm) else [norm]
    for z in variables_of(ring(top)):
        if _is_entire(a, z) and (polynomial := _taylor_polynomial(a, z)):
            return [polynomial]
    pivots = None
    with contextlib.suppress(ZeroDivisionError), ring.formally():
        pivots = _pivots(a, _family(ring, top))
    return None if pivots is None or any(map(is_zero, pivots)) else pivots


def _family(ring: Ring, atom: Symbol) -> list[Symbol]:
    """A symbol, or the cosine and the sine if it is one of them."""
    if atom.name not in ("cos", "sin"):
        return [atom]
    arguments = ring.definitions[atom].arguments
    return [ring.define(Meaning(name, arguments)).atoms()[0] for name in ("cos", "sin")]


def _is_entire(a: Expr, z: Symbol) -> bool:
    """Whether the Taylor series at 0 in a variable holds for all its values."""
    holders = (a.ring.definitions[s] for s in a.defined() if z in a.ring(s).symbols())
    return all(
        function in ("exp", "cos", "sin") and z not in arguments[0].denominator().symbols()
        for function, arguments, _ in holders
    )


def _taylor_polynomial(a: Expr, z: Symbol) -> Expr:
    """The first few terms at 0, without their factorials."""
    ring, terms = a.ring, list[Expr]()
    for _ in range(_HIGHEST_ORDER):
        if not is_zero(value := substitute(a, {z: ring.zero}, known_sign)):
            terms.append(value * ring(z) ** len(terms))
        if len(terms) == _TAYLOR_TERMS:
            break
        a = partial(a, z)
    return total(ring, terms)


def _pivots(a: Expr, atoms: Sequence[Symbol]) -> list[Expr] | None:
    """
    Those of the span of the derivatives, down to a polynomial in ``atoms`` with constant
    coefficients. That vanishes only if their argument is constant.
    """
    ring, variables = a.ring, variables_of(a)
    echelon, queue, pivots = Echelon[Index, Expr](), [a], []
    while queue:
        if not (row := echelon.reduce(queue.pop(0).collect(atoms))):
            continue
        leader = max(row, key=lambda m: (sum(m), m))
        pivots.append(row[leader])
        if len(row) == 1 and (atoms[0].name == "exp" or not any(leader)):
            return pivots
        echelon.add(row, leader)
        scaled = echelon.rows[leader]
        if not any(map(variables_of, scaled.values())):
            argument = ring.definitions[atoms[0]].arguments[0]
            slopes = (b for z in variables if (b := partial(argument, z)))
            slope = min(slopes, key=Expr.size, default=None)
            return None if slope is None else [*pivots, slope]
        terms = (math.prod(map(pow, map(ring, atoms), m), start=b) for m, b in scaled.items())
        combination = total(ring, terms)
        queue += [partial(combination, z) for z in variables]
    return None
