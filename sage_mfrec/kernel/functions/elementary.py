"""
Roots and elementary functions of expressions.

Odd roots are real, and even roots positive. A factor leaves an even root or a logarithm only with
its sign, which a rule of :mod:`.signs` gives; where it gives none, the factor leaves a root as its
absolute value, the root of its square, and stays inside a logarithm.

``FUNCTIONS`` are true wherever they are real. :func:`root`, :func:`power` and :func:`log` by
default take the branch near the reference point, where ``sqrt(u^2)`` is ``u``.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: K = JetSpace("x", "u").function_field()
    sage: K("sqrt(4*x^2*u)"), K("log(2*x*u)"), K("cos(x + pi/3)")
    (2*sqrt(u)*abs(x), log(2) + log(x*u), (cos(x) - sin(x)*sqrt(3))/2)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq
from sage.rings.rational_field import QQ

from sage_mfrec.kernel.field.expr import Expr, normal, total
from sage_mfrec.kernel.field.given_functions import as_given
from sage_mfrec.kernel.field.integrals import INTEGRAL
from sage_mfrec.kernel.field.parts import named
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.numerical.numerics import algebraic_roots, to_fmpq, to_rational
from sage_mfrec.kernel.symbols import PART, Symbol

from .signs import (
    Sign,
    factors_of,
    integer_factors,
    known_sign,
    product_of,
    reference_sign,
    sorted_by_sign,
)

Parts = list[tuple[Expr, int]]

# These only keep formulas small: the test for zero knows the identities that they leave unused.
_MOST_SUMMANDS = 8  # an argument with more terms is not split by the addition formulas
_MOST_MULTIPLES = 24  # nor is a larger multiple of an angle expanded
_HIGHEST_ROOT = 12  # of an exponential, as a denominator with a root must be rationalized
_HIGHEST_POWER = 1000  # of an exponential, as it may have to be factored
_LONGEST_UNNAMED = 300  # terms of a part that takes new arguments


class NotRealError(ValueError):
    """A root or a logarithm is nowhere real."""


def _has_one_sign(a: Expr) -> bool:
    return len({c > 0 for c in a.expanded().coeffs()}) == 1


def _under(a: Expr, degree: int, sign_of: Sign) -> tuple[Parts, Parts]:
    """
    The parts of ``a`` under a root or (degree 0) a logarithm: the positive ones, and those of
    unknown sign. One absorbs a minus sign.
    """
    if degree % 2 and sign_of is known_sign:
        sign_of = reference_sign  # an odd root keeps signs, so that any choice is right
    sign, known, unknown = sorted_by_sign(a, sign_of)
    if degree % 2:
        known, unknown = known + unknown, []
    changing = [k for k, (_, e) in enumerate(unknown) if e % 2]
    if len(changing) == 1:  # as the whole is positive, this one has no choice
        f, e = unknown.pop(changing[0])
        return [*known, (f * sign, e)], unknown
    if sign > 0:
        return known, unknown
    parts = unknown if changing else known
    odd = [k for k, (f, e) in enumerate(parts) if e % 2 and f.symbols()]
    if not odd:
        if degree % 2:
            return [(a.ring(-1), degree), *known], []
        raise NotRealError(f"{'an even root' if degree else 'a logarithm'} of a negative quantity")
    k = min(odd, key=lambda k: (_has_one_sign(parts[k][0]), sorted(parts[k][0].symbols())))
    parts[k] = (-parts[k][0], parts[k][1])
    return known, unknown


def root(
    a: Expr, degree: int, sign_of: Sign = reference_sign, positive: Sequence[Expr] = ()
) -> Expr:
    """
    The real root of this degree, wherever the signs are those that ``sign_of`` gives and the
    expressions in ``positive`` are so.
    """
    ring = a.ring
    if degree == 1 or not a:
        return a
    for key, exponent in a.factors.items():
        if key in ring.relations and math.gcd(own := ring.relations[key].degree, degree) == 1:
            # a radical of coprime degree is a power, up to its radicand
            k = exponent * pow(degree, -1, own) % own
            whole = ring(ring.symbols[key]) ** (k + own * (k % 2) * (1 - degree % 2))
            return whole * root(a / whole**degree, degree, sign_of, positive)
    known, unknown = _under(a, degree, sign_of)
    parts = known + unknown
    rests = [e % degree for _, e in parts]
    common = math.gcd(degree, *rests)
    if common % 2 == 0 and any(e % degree for _, e in unknown):
        parts, unknown = known + [(_absolute(f), e) for f, e in unknown], []
    # Of the radicals that generate this one, take the shortest: u^(2/3) is the square of u^(1/3).
    low, rests = degree // common, [e // common for e in rests]
    lengths = [_length(f) for f, _ in parts]
    units = [j for j in range(1, low + 1) if math.gcd(j, low) == 1]
    j = min(
        units, key=lambda j: sum(n * (e * j % low) for n, e in zip(lengths, rests, strict=True))
    )
    times, radicand, result, unsigned = pow(j, -1, low), ring.one, ring.one, []
    for k, ((f, e), rest) in enumerate(zip(parts, rests, strict=True)):
        inside = rest * j % low
        outside = e // degree + (rest - inside * times) // low
        if k >= len(parts) - len(unknown) and outside % 2:
            unsigned.append(f)
        radicand, result = radicand * f**inside, result * f**outside
    if unsigned:
        result *= _sign_of_product(unsigned, [a, *positive], sign_of)
    return result * radical(radicand, low) ** times if low > 1 else result


def _sign_of_product(factors: list[Expr], positive: Sequence[Expr], sign_of: Sign) -> Expr:
    """The sign of a product, as ``abs(f)/f`` for as few factors as the positive products leave."""
    ring = factors[0].ring
    left = {(f / f.scalar).fingerprint(): f / f.scalar for f in factors}
    result = math.prod((ring(f.scalar) for f in factors), start=ring.one)
    for product in positive:
        sign, _, unknown = sorted_by_sign(product, sign_of)
        odd = {f.fingerprint(): f for f, e in unknown if e % 2}
        if len(changed := left.keys() ^ odd.keys()) < len(left):
            left = {key: f for key, f in (left | odd).items() if key in changed}
            result *= sign
    return math.prod((_absolute(f) / f for f in left.values()), start=result)


def stated_positive(ring: Ring) -> list[Expr]:
    """The arguments of the even roots and of the logarithms of a ring."""
    return [
        arguments[0]
        for function, arguments, degree in ring.definitions.values()
        if function in ("root", "log") and degree % 2 == 0
    ]


def even_roots(a: Expr) -> list[Symbol]:
    """Those at any depth, oldest first. An absolute value is one."""
    return [s for s in a.defined() if s.name == "root" and a.ring.definitions[s].number % 2 == 0]


def _absolute(factor: Expr) -> Expr:
    return radical(factor * factor, 2)


def inside_absolute(definition: Meaning) -> Expr | None:
    """``f``, if this defines the absolute value of a factor ``f``."""
    function, (radicand, *_), degree = definition
    if function != "root" or degree != 2 or abs(radicand.scalar) != 1:
        return None
    (f, exponent), *others = factors_of(radicand) or [(radicand, 0)]
    return f if exponent == 2 and not others else None


def _length(a: Expr) -> float:
    return 0.01 if a.is_rational() else a.size()


def root_cost(a: Expr, degree: int) -> tuple[int, float]:
    """The degree and the length of the radical that is left when perfect powers leave a root."""
    a = a.factored()
    primes = [
        (a.ring(p), e) for n in (a.scalar.p, a.scalar.q) for p, e in integer_factors(a.ring, n)
    ]
    inside = [(f, e) for f, e in (*primes, *a.parts()) if e % degree]
    return degree // math.gcd(degree, *(e for _, e in inside)), sum(_length(f) for f, _ in inside)


def radical(a: Expr, degree: int) -> Expr:
    """The symbol for a root, with nothing taken out of it."""
    return a.ring.define(Meaning("root", (a,), degree))


def imaginary_unit(ring: Ring) -> Expr:
    """The square root of -1."""
    return radical(-ring.one, 2)


def is_imaginary_unit(ring: Ring, symbol: Symbol) -> bool:
    """Whether a symbol is that root."""
    function, arguments, degree = ring.definitions.get(symbol, ("", (), 0))
    return (function, degree) == ("root", 2) and arguments[0].is_rational() and not arguments[0] + 1


def power(a: Expr, exponent: Expr, sign_of: Sign = reference_sign) -> Expr:
    """``a`` to a rational or symbolic power."""
    if not exponent.is_rational():
        return exp(exponent * log(a, sign_of))
    return root(a, int(exponent.scalar.q), sign_of) ** int(exponent.scalar.p)


def _rational_root(coefficients: Sequence[Expr], number: int) -> fmpq | None:
    """Real root ``number`` of a monic polynomial over the rationals, if it is rational too."""
    polynomial = QQ["t"]([*(to_rational(c.scalar) for c in coefficients), 1])
    rational = polynomial.roots(multiplicities=False)
    roots = algebraic_roots(polynomial) if rational else []
    return next((to_fmpq(r) for r in rational if roots[number : number + 1] == [r]), None)


def root_of(coefficients: Sequence[Expr], number: int, sign_of: Sign = reference_sign) -> Expr:
    """Real root ``number`` of the monic polynomial with these lower coefficients."""
    ring, degree = coefficients[0].ring, len(coefficients)
    is_numeric = all(c.is_rational() for c in coefficients)
    if is_numeric and (value := _rational_root(coefficients, number)) is not None:
        return ring(value)
    scale = ring.one  # positive, so that it keeps the order of the roots
    for c in coefficients:
        scale *= (c * scale).denominator()
    scale *= sign_of(scale) or scale
    integral = tuple(c * scale ** (degree - k) for k, c in enumerate(coefficients))
    return ring.define(Meaning("root_of", integral, number)) / scale


def _summands(a: Expr) -> list[tuple[Any, Expr]]:
    """``a`` as a rational combination of monomials, each over the denominator or over 1."""
    ring = a.ring
    if not a:
        return []
    if a.number_of_terms() > _MOST_SUMMANDS:
        a = a.factored()
        return [(a.scalar, a / a.scalar)]
    bottom = a.denominator() / a.scalar.q
    whole, rest = divmod(a.expanded(), bottom.expanded())
    result = []
    for poly, divisor in ((whole, ring.one), (rest, bottom)):
        for exponents, coefficient in poly.terms():
            monomial = normal(ring, fmpq(1), ring.context.term(1, exponents), {})
            result.append((fmpq(coefficient, a.scalar.q), monomial / divisor))
    return result


def _pieces(a: Expr, function: str, inverses: tuple[str, ...]) -> list[tuple[Any, Expr]]:
    """The summands. If the function is unsplit, all but those of ``inverses`` are one."""
    summands = _summands(a)
    if function not in a.ring.unsplit:
        return summands
    apart = [(c, m) for c, m in summands if any(s.name in inverses for s in m.atoms())]
    if len(summands) - len(apart) < 2:
        return summands
    rest = (a - total(a.ring, [m * c for c, m in apart])).factored()
    sign = 1 if rest.scalar > 0 else -1
    return [*apart, (fmpq(sign), rest * sign)]


def argument_of(a: Expr, function: str) -> Expr | None:
    """``b``, if ``a`` is the symbol ``function(b)``."""
    atoms = a.atoms()
    if len(atoms) == 1 and atoms[0] in a.ring.definitions and not a - a.ring(atoms[0]):
        definition = a.ring.definitions[atoms[0]]
        if definition.function == function:
            return definition.arguments[0]
    return None


def exp(a: Expr) -> Expr:
    """
    The exponential.

    ``exp(p/q * b)`` is a power of a root of ``exp(b)`` if that is cheap, and otherwise a symbol of
    its own, which :mod:`.identities` relates to the others.
    """
    ring, result = a.ring, a.ring.one
    for coefficient, monomial in _pieces(a, "exp", ("log",)):
        highest = 1 if monomial.is_rational() else _HIGHEST_ROOT
        if coefficient.q > highest or abs(coefficient.p) > _HIGHEST_POWER:
            whole = ring.define(Meaning("exp", (monomial * abs(coefficient),)))
            result *= whole if coefficient > 0 else whole.inverse()
            continue
        base = argument_of(monomial, "log") or ring.define(Meaning("exp", (monomial,)))
        result *= power(base, ring(coefficient), known_sign)
    return result


def log(a: Expr, sign_of: Sign = reference_sign) -> Expr:
    """The logarithm, wherever the signs are those that ``sign_of`` gives."""
    if not a:
        raise ZeroDivisionError("logarithm of zero")
    ring, summands = a.ring, []
    if a.defined() and not a - 1:
        return ring.zero
    known, unknown = _under(a, 0, sign_of)
    for part, exponent in known:
        if radicand := argument_of(part, "root"):
            value = log(radicand, sign_of) / ring.definitions[part.atoms()[0]].number
        else:
            value = argument_of(part, "exp") or ring.define(Meaning("log", (part,)))
        summands.append(value * exponent)
    if unknown:
        times = math.gcd(*(e for _, e in unknown))
        times //= 2 - times % 2
        times *= 1 if max(e for _, e in unknown) > 0 else -1
        rest = product_of(ring, [(f, e // times) for f, e in unknown])
        summands.append(ring.define(Meaning("log", (rest,))) * times)
    return total(ring, summands)


def pi(ring: Ring) -> Expr:
    """The number pi."""
    return ring.define(Meaning("pi", (ring.one,)))


def cos_sin(a: Expr) -> tuple[Expr, Expr]:
    """The cosine and the sine."""
    ring = a.ring
    cos, sin = ring.one, ring.zero
    for coefficient, monomial in _pieces(a, "cos", ("pi", "arctan")):
        if argument_of(monomial, "pi"):
            cos, sin = turned(cos, sin, *_of_multiple_of_pi(ring, coefficient), 1)
            continue
        times = abs(int(coefficient.p)) if abs(coefficient.p) <= _MOST_MULTIPLES else 1
        angle = monomial * (abs(coefficient) / times)
        if slope := argument_of(angle, "arctan") or argument_of(angle * 2, "arctan"):
            c = root(slope * slope + 1, 2, known_sign).inverse()
            s = c * slope
            if not argument_of(angle, "arctan"):
                c = root((c + 1) / 2, 2, known_sign)
                s /= c * 2
        else:
            c, s = (ring.define(Meaning(name, (angle,))) for name in ("cos", "sin"))
        cos, sin = turned(cos, sin, c, s, times if coefficient > 0 else -times)
    return cos, sin


def _of_multiple_of_pi(ring: Ring, multiple: fmpq) -> tuple[Expr, Expr]:
    """The cosine and sine: in square roots for multiples of 15 degrees, else of an acute angle."""
    if (12 * multiple).q == 1:
        twelfths, half = int((12 * multiple).p), ring(fmpq(1, 2))
        eighth = root(half, 2) if twelfths % 2 else ring.zero
        sixth = root(ring(3), 2) / 2 if twelfths % 3 else ring.zero
        # 1/12 = 1/4 - 1/6, and each of these turns brings one square root
        start = turned(ring.one, ring.zero, ring.zero, ring.one, twelfths // 2 % 4)
        start = turned(*start, eighth, eighth, twelfths % 2)
        start = turned(*start, ring.zero, -ring.one, twelfths // 3 % 4)
        return turned(*start, sixth, -half, twelfths % 3)
    quarters = (2 * multiple).floor()
    angle = pi(ring) * (multiple - fmpq(quarters, 2))
    c, s = (ring.define(Meaning(name, (angle,))) for name in ("cos", "sin"))
    return turned(c, s, ring.zero, ring.one, int(quarters % 4))


def turned(cos: Expr, sin: Expr, c: Expr, s: Expr, times: int) -> tuple[Expr, Expr]:
    """The cosine and sine of the first angle plus a multiple of the second."""
    s = s if times > 0 else -s
    for _ in range(abs(times)):
        cos, sin = cos * c - sin * s, sin * c + cos * s
    return cos, sin


def arctan(a: Expr) -> Expr:
    """The angle between ``-pi/2`` and ``pi/2`` with this tangent."""
    if not a:
        return a
    ring, sign = a.ring, reference_sign(a)
    if not a.symbols():
        for square, parts in ((fmpq(1, 3), 6), (fmpq(1), 4), (fmpq(3), 3)):
            if not a * a - square:
                return pi(ring) * fmpq(sign, parts)
    return ring.define(Meaning("arctan", (a * sign,))) * sign


def _arcsin(a: Expr) -> Expr:
    cos = root(1 - a * a, 2, known_sign)
    return arctan(a / cos) if cos else a * pi(a.ring) / 2


def _arccosh(a: Expr) -> Expr:
    return log(a + root(a * a - 1, 2, known_sign), known_sign)


FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "sqrt": lambda a: root(a, 2, known_sign),
    "abs": lambda a: root(a.factored() ** 2, 2, known_sign),
    "exp": exp,
    "log": lambda a: log(a, known_sign),
    "ln": lambda a: log(a, known_sign),
    "cos": lambda a: cos_sin(a)[0],
    "sin": lambda a: cos_sin(a)[1],
    "tan": lambda a: cos_sin(a)[1] / cos_sin(a)[0],
    "cot": lambda a: cos_sin(a)[0] / cos_sin(a)[1],
    "sec": lambda a: 1 / cos_sin(a)[0],
    "csc": lambda a: 1 / cos_sin(a)[1],
    "cosh": lambda a: (exp(a) + exp(-a)) / 2,
    "sinh": lambda a: (exp(a) - exp(-a)) / 2,
    "tanh": lambda a: (exp(a) - exp(-a)) / (exp(a) + exp(-a)),
    "coth": lambda a: (exp(a) + exp(-a)) / (exp(a) - exp(-a)),
    "sech": lambda a: 2 / (exp(a) + exp(-a)),
    "csch": lambda a: 2 / (exp(a) - exp(-a)),
    "arctan": arctan,
    "arcsin": _arcsin,
    "arccos": lambda a: pi(a.ring) / 2 - _arcsin(a),
    "arccot": lambda a: arctan(1 / a),
    "arcsinh": lambda a: log(a + root(a * a + 1, 2, known_sign), known_sign),
    "arccosh": _arccosh,
    "arcsec": lambda a: FUNCTIONS["arccos"](1 / a),
    "arccsc": lambda a: _arcsin(1 / a),
    "arcsech": lambda a: _arccosh(1 / a),
    "arccsch": lambda a: FUNCTIONS["arcsinh"](1 / a),
    "arccoth": lambda a: FUNCTIONS["arctanh"](1 / a),
    "arctanh": lambda a: (log(1 + a, known_sign) - log(1 - a, known_sign)) / 2,
}


def applied(definition: Meaning, sign_of: Sign = reference_sign) -> Expr:
    """The simplified value of a definition."""
    function, arguments, number = definition
    if function == PART:
        is_heavy = arguments[0].is_algebraic() and arguments[0].symbols()  # to rationalize
        return named(arguments[0], 1 if is_heavy else _LONGEST_UNNAMED)
    if function == INTEGRAL or as_given(definition):
        return arguments[0].ring.define(definition)
    if function == "root_of":
        return root_of(arguments, number, sign_of)
    if function == "root":
        return root(arguments[0], number, sign_of)
    if function == "pi":
        return pi(arguments[0].ring)
    return log(arguments[0], sign_of) if function == "log" else FUNCTIONS[function](arguments[0])


def rule_for(definition: Meaning) -> Sign:
    """
    The rule under which a definition takes new arguments: an absolute value or the logarithm of
    a product stays true for all signs, and any other follows the reference point.
    """
    is_product = definition.function == "log" and [
        e for _, e in factors_of(definition.arguments[0])
    ] not in ([], [1])
    return known_sign if is_product or inside_absolute(definition) else reference_sign


def derivative(ring: Ring, symbol: Symbol, derivation: Callable[[Expr], Expr]) -> Expr:
    """The chain rule for a defined symbol."""
    function, arguments, number = ring.definitions[symbol]
    a, value, inner = arguments[0], ring(symbol), [derivation(b) for b in arguments]
    if not any(inner):
        return ring.zero
    if function == PART:
        return named(inner[0])
    if function == "root_of":
        monic = enumerate([*arguments, ring.one])
        slope = total(ring, [c * value ** (k - 1) * k for k, c in monic if k])
        slope = named(slope) if value.is_nested() else slope
        return -total(ring, [c * value**k for k, c in enumerate(inner)]) / slope
    if function == "root":
        return inner[0] * value / a / number
    if function in ("cos", "sin"):
        other = ring.define(Meaning("sin" if function == "cos" else "cos", arguments))
        return inner[0] * (-other if function == "cos" else other)
    if function == "arctan":
        return inner[0] / (a * a + 1)
    return inner[0] * value if function == "exp" else inner[0] / a
