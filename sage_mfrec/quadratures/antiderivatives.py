"""
Quadratures: by the ansatz of the kernel, after the classical substitutions, or else as integrals.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y' = x/(1 + x^4)").first_integrals()
    I1 = 2*y - arctan(x^2)
"""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Iterator, Mapping

from sage_mfrec.errors import tolerating
from sage_mfrec.kernel import Expr, is_zero, total
from sage_mfrec.kernel.analysis.ansatz import antiderivative, degree, varying_atoms
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import integral, localized, partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.numerical.cells import sign_in
from sage_mfrec.kernel.symbols import DEFINED, Symbol

from .inversion import isolated
from .local import coordinate, put, simple_values, tried, varies, varying_part, without

_DEPTH = 3


def closed_form(a: Expr, x: Symbol, depth: int = _DEPTH) -> Expr | None:
    """An elementary antiderivative, if one is found."""
    if not varies(a, [x]):
        return a * a.ring(x)
    own = varying_part(a, [x])
    if (key := ("antiderivative", own.fingerprint(), x, depth)) not in a.ring.memo:
        a.ring.memo[key] = tried(lambda: _closed_form(own, x, depth), 0.4 * 2**depth / 4)
    found: Expr | None = a.ring.memo[key]
    return found and found * (a / own)


def _closed_form(a: Expr, x: Symbol, depth: int) -> Expr | None:
    if found := tried(lambda: _of_given(a, x), 1) or tried(lambda: antiderivative(a, x), 0.25):
        return found
    if len(terms := _terms(a, x)) > 1 and depth:
        parts = [closed_form(b, x, depth) for b in terms]
        if all(parts):
            return total(a.ring, filter(None, parts))
    for inner in _substitutions(a, x) if depth else ():
        if found := tried(functools.partial(_substituted, a, x, inner, depth - 1), 1):
            return found
    return None


def _of_given(a: Expr, x: Symbol) -> Expr | None:
    """A total derivative is linear in the highest derivative of a given function."""
    ring, result = a.ring, a.ring.zero
    while own := [f for f in given_in([a]) if varies(f.symbol(), [x])]:
        top = max(own, key=lambda f: f.multi)
        if top.laws or len(top.multi) > 1 or top.multi[0] < 0:
            return None
        lower = top._replace(multi=(top.multi[0] - 1,)).symbol()
        s, t = coordinate(lower), coordinate(top.symbol())
        values = {lower.atoms()[0]: ring(s), top.symbol().atoms()[0]: ring(t)}
        slope = partial(put(a, values), t) / partial(top.arguments[0], x)
        moving = [t] if top.multi[0] else [t, x]
        if not slope or varies(slope, moving) or (part := closed_form(slope, s)) is None:
            return None
        part = put(part, {s: lower})
        result, a = result + part, a - partial(part, x)
    rest = closed_form(a, x) if result else None
    return None if rest is None else result + rest


def _functions(a: Expr, x: Symbol) -> list[Symbol]:
    return [s for s in a.defined() if varies(a.ring(s), [x])]


def _terms(a: Expr, x: Symbol) -> list[Expr]:
    """The terms in the functions of ``x`` in the numerator."""
    ring, top = a.ring, a.numerator()
    atoms = [s for s in varying_atoms([top], [x]) if s != x]
    parts = top.collect(atoms).items()
    return [math.prod(map(pow, map(ring, atoms), m), start=c) / a.denominator() for m, c in parts]


def _substituted(a: Expr, x: Symbol, inner: Expr, depth: int) -> Expr | None:
    """By a new variable, unless that brings more functions."""
    ring, t = a.ring, coordinate(inner)
    if (value := isolated(inner - ring(t), x)) is None:
        return None
    b = put(a / partial(inner, x), {x: value})
    if len(_functions(b, t)) > len(_functions(a, x)):
        return None
    found = closed_form(b, t, depth)
    found = found and put(found, {t: inner})
    return found if found and is_zero(partial(found, x) - a) else None


def _substitutions(a: Expr, x: Symbol) -> Iterator[Expr]:
    ring, atoms = a.ring, _functions(a, x)
    if (step := _power_step(a * ring(x), x)) > 1:
        yield ring(x) ** step
    for radicand in (ring.definitions[s].arguments[0] for s in atoms if s.name == "root"):
        for cosine in (s for s in radicand.atoms() if s[:2] == (DEFINED, "cos")):
            if not all(varies(radicand / (ring(cosine) + k), [x]) for k in (1, -1)):
                yield elementary.FUNCTIONS["tan"](ring.definitions[cosine].arguments[0] / 4)
    for atom in atoms:
        function, (argument, *_), number = ring.definitions[atom]
        if function in ("exp", "log"):
            yield ring(atom)
        elif function == "cos":
            cos, sin = elementary.cos_sin(argument)
            yield from [cos, sin, sin / cos, sin / (cos + 1)]
        elif function == "root" and number == 2 and _is_quadratic(argument, x):
            yield from _of_conic(a, x, atom) if len(atoms) == 1 else ()
        elif function == "root":
            yield ring(atom)
            yield from _of_binomial(ring(atom), argument, number, x)
    if len(atoms) == 1 and atoms[0].name == "sin":
        yield elementary.cos_sin(ring.definitions[atoms[0]].arguments[0])[0]


def _power_step(a: Expr, x: Symbol) -> int:
    """The greatest ``n`` such that ``a`` is a function of ``x^n`` in form."""
    ring, step = a.ring, 0
    for b in [a, *(c for s in _functions(a, x) for c in ring.definitions[s].arguments)]:
        for factor in (b.numerator(), b.denominator()):
            step = math.gcd(step, *(n for (n,) in factor.collect([x])))
    return step


def _is_quadratic(a: Expr, x: Symbol) -> bool:
    return varying_atoms([a], [x]) == [x] and degree(a, x) == 2


def _of_binomial(root: Expr, radicand: Expr, number: int, x: Symbol) -> Iterator[Expr]:
    """Chebyshev's third case, and the root of a quotient of linear functions."""
    factors = [f for f, _ in radicand.parts() if varies(f, [x])]
    if varying_atoms([radicand], [x]) == [x] and degree(radicand, x) % number == 0:
        linear = (f for f in factors if degree(f, x) == 1)
        yield root / next(linear, root.ring(x)) ** (degree(radicand, x) // number)


def _of_conic(a: Expr, x: Symbol, atom: Symbol) -> Iterator[Expr]:
    """For the square root of a quadratic: the inversion in a pole, then Abel's and Euler's."""
    ring, root = a.ring, a.ring(atom)
    radicand = ring.definitions[atom].arguments[0]
    own = {f.fingerprint() for f, _ in radicand.parts()}
    poles = [f for f, _ in a.denominator().parts() if varies(f, [x]) and f.fingerprint() not in own]
    if len(poles) == 1 and degree(poles[0], x) == 1:
        yield 1 / poles[0]
    yield partial(radicand, x) / root
    yield from _of_binomial(root, radicand, 2, x) if len(own) > 1 else ()
    leading, last = (radicand.collect([x]).get((n,), ring.zero) for n in (2, 0))
    if reference_sign(leading) > 0:
        yield root + elementary.root(leading, 2) * ring(x)
    elif last and reference_sign(last) > 0:
        yield (root - elementary.root(last, 2)) / ring(x)


def quadrature(a: Expr, x: Symbol) -> Expr:
    """
    An antiderivative. What has no closed form is an integral.

    Its lower limit is a short number from which the integrand is real and finite up to the point.
    """
    if (found := closed_form(a := localized(a), x)) is not None:
        return found
    ring, terms = a.ring, _terms(a, x)
    parts = [closed_form(b, x) for b in terms] if len(terms) > 1 else [None]
    rest = total(ring, [b for b, part in zip(terms, parts, strict=True) if part is None])
    own, closed = varying_part(rest, [x]), total(ring, filter(None, parts))
    for lower in simple_values(a, x):
        with tolerating(ArithmeticError):
            if sign_in(symbol := integral(own, x, lower), ring.region, 1) is not None:
                return closed + symbol * (rest / own)
    raise ArithmeticError("the integrand is not real near the point")


def potential(form: Mapping[Symbol, Expr]) -> Expr | None:
    """A function with these partial derivatives. An integral in it has one variable."""
    order = sorted(form, key=lambda z: form[z].size())
    return _potential(form, order) or _potential(form, order[::-1])


def _potential(form: Mapping[Symbol, Expr], order: list[Symbol]) -> Expr | None:
    result = form[order[0]].ring.zero
    for k, z in enumerate(order):
        if (rest := without(form[z] - partial(result, z), order[:k])) is None:
            return None
        if (part := _antiderivative(rest, z, order[k + 1 :])) is None:
            return None
        result += part
    return result


def _antiderivative(a: Expr, z: Symbol, others: Collection[Symbol]) -> Expr | None:
    return closed_form(a, z) if varies(a, others) else quadrature(a, z)
