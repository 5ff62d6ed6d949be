"""
Operations on FLINT polynomials that respect the limits and stay open to Ctrl-C.

FLINT stores each term with one byte for every variable of its context, so that the cost of an
operation is the number of terms times the number of variables.

EXAMPLES::

    sage: from sage_mfrec.kernel import polynomials
    sage: x, y = polynomials.context(2r).gens()
    sage: polynomials.collect(x*x*y + y + 1r, 0r)
    {0: z1 + 1, 2: z1}
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from sage_mfrec.patience import in_child, is_timed
from sage_mfrec.resources import announce, check_terms, spend

Poly: TypeAlias = fmpz_mpoly
Term = tuple[fmpz, list[tuple[int, int]]]

_VARIABLE = re.compile(r"z(\d+)")
_FEW = 3
_WIDE = 48  # variables
_QUICK_TO_FACTOR = 150
_FACTORING = 100  # the effort for each word
_SLOW_TO_FACTOR = 10**4  # terms times degree, from which on FLINT may take seconds
_WORTH_SPLITTING = 100
_SMALL = 2000  # terms below which nothing is announced
_ONE_CALL = 4 * 10**7  # words in one product: a few tenths of a second, with no Ctrl-C


@functools.cache
def context(size: int) -> fmpz_mpoly_ctx:
    """The polynomials in ``z0, z1, ...``."""
    return fmpz_mpoly_ctx.get(("z", size), "lex")


def _words(poly: Poly) -> int:
    return poly.context().nvars() // 8 + 3


def parsed(text: str, ctx: fmpz_mpoly_ctx) -> Poly:
    """Read back what FLINT printed: several times faster than ``project_to_context``."""
    if len(text) < ctx.nvars():  # FLINT's parser starts by reading the names of all variables
        return _parsed_by_terms(text, ctx)
    announce(len(text) * (4 + ctx.nvars() // 10))
    return fmpz_mpoly(text, ctx)


def _parsed_by_terms(text: str, ctx: fmpz_mpoly_ctx) -> Poly:
    result = ctx.constant(0)
    for summand in filter(None, text.replace(" ", "").replace("-", "+-").split("+")):
        term = -1 if summand[0] == "-" else 1
        for factor in summand.lstrip("-").split("*"):
            base, _, exponent = factor.partition("^")
            term *= ctx.gen(int(base[1:])) ** int(exponent or 1) if base[0] == "z" else int(base)
        result += term
    return result


def is_constant(poly: Poly) -> bool:
    """Whether a nonzero polynomial is a number. FLINT's own test reads every term."""
    return len(poly) == 1 and poly.is_constant()


def variables(poly: Poly) -> frozenset[int]:
    """The numbers of the variables that occur in a nonzero polynomial."""
    if len(poly) <= _FEW:  # reading a short text is quicker than listing every degree
        return frozenset(map(int, _VARIABLE.findall(str(poly))))
    return frozenset(itertools.compress(itertools.count(), poly.degrees()))


def terms(poly: Poly) -> Iterator[Term]:
    """The coefficients, each with its ``(variable, exponent)`` pairs."""
    for text in str(poly).replace(" - ", " + -").split(" + "):
        coefficient, powers = fmpz(-1 if text[0] == "-" else 1), []
        for part in text.lstrip("-").split("*"):
            if part[0] == "z":
                variable, _, exponent = part[1:].partition("^")
                powers.append((int(variable), int(exponent or 1)))
            else:
                coefficient *= fmpz(part)
        yield coefficient, powers


def from_terms(given: Iterable[Term], ctx: fmpz_mpoly_ctx) -> Poly:
    """The inverse of :func:`terms`."""
    texts = ("*".join([str(c), *(f"z{i}^{e}" for i, e in powers)]) for c, powers in given)
    return parsed(" + ".join(texts).replace("+ -", "- "), ctx)


def value(poly: Poly, point: list[fmpq]) -> fmpq:
    """The value at a rational point."""
    spend(_FACTORING * len(poly) * _words(poly))
    if all(c.q == 1 for c in point):
        return fmpq(poly(*(c.p for c in point)))
    announce(8 * len(poly) * _words(poly))
    return fmpq_mpoly(poly)(*point)


def specialized(poly: Poly, values: Mapping[int, fmpq]) -> tuple[Poly, fmpz]:
    """The numerator and the denominator, when some variables take rational values."""
    ctx = poly.context()
    if values.keys() >= variables(poly):
        number = value(poly, [values.get(i, fmpq(0)) for i in range(ctx.nvars())])
        return ctx.constant(number.p), number.q
    announce(16 * len(poly) * _words(poly))
    rest = fmpq_mpoly(poly).subs(dict(values)).to_dict()
    denominator = functools.reduce(fmpz.lcm, (c.q for c in rest.values()), fmpz(1))
    return ctx.from_dict({m: (c * denominator).p for m, c in rest.items()}), denominator


def at_number(poly: Poly, variable: int, number: fmpq) -> tuple[Poly, fmpz]:
    """The numerator and the denominator for one value, with no loop over the terms."""
    if not (parts := collect(poly, variable)):
        return poly, fmpz(1)
    p, q, top = number.p, number.q, max(parts)
    spend(len(poly) * (_words(poly) + top * number.height_bits() // 64))
    return added(part * (p**d * q ** (top - d)) for d, part in parts.items()), q**top


def on_line(
    poly: Poly, line: Mapping[int, tuple[fmpq, int]]
) -> dict[tuple[tuple[int, int], ...], dict[int, fmpq]]:
    """
    Put ``centre + slope*t`` for some variables; collect by the others, and then by powers of ``t``.
    """
    others = sorted(variables(poly).difference(line))
    t, *kept = fmpq_mpoly_ctx.get(("t", len(others) + 1), "lex").gens()
    images = [t - t] * poly.context().nvars()
    for i, (centre, slope) in line.items():
        images[i] = t * slope + centre
    for i, variable in zip(others, kept, strict=True):
        images[i] = variable
    announce(16 * len(poly) * _words(poly))
    result: dict[tuple[tuple[int, int], ...], dict[int, fmpq]] = {}
    for (degree, *rest), c in fmpq_mpoly(poly).compose(*images).terms():
        monomial = tuple((i, int(e)) for i, e in zip(others, rest, strict=True) if e)
        result.setdefault(monomial, {})[int(degree)] = c
    return result


def renamed(text: str, numbers: Mapping[int, int] | Sequence[int]) -> str:
    """The text of a polynomial, with its variables renumbered."""
    return _VARIABLE.sub(lambda match: f"z{numbers[int(match[1])]}", text)


def quotient(a: Poly, b: Poly) -> Poly | None:
    """``a / b`` if the division is exact."""
    spend(len(a) * _words(a))
    try:
        return a / b
    except DomainError:
        return None


def collect(poly: Poly, variable: int) -> dict[int, Poly]:
    """The nonzero coefficients of the powers of one variable."""
    generator, result, degree = poly.context().gen(variable), {}, 0
    while not poly.is_zero():
        spend(_FACTORING * _words(poly))
        if len(poly) > _SMALL:
            announce(8 * len(poly) * _words(poly))
        poly, rest = divmod(poly, generator)
        if not rest.is_zero():
            result[degree] = rest
        degree += 1
    return result


def factors(poly: Poly) -> list[tuple[Poly, int]]:
    """
    The irreducible factors of a primitive polynomial, with positive leading coefficients.

    FLINT is slow to find that a long polynomial is irreducible. One that has no content in some
    variable is so if it stays irreducible, of the same degree, when the others are given values.
    """
    if len(poly) > _QUICK_TO_FACTOR:
        spend(_FACTORING * len(poly) * _words(poly))
        degrees = poly.degrees()
        i = min(variables(poly), key=lambda i: (degrees[i], i))
        coefficients = collect(poly, i)
        content = functools.reduce(fmpz_mpoly.gcd, sorted(coefficients.values(), key=len))
        if len(coefficients) > 1 and len(content) > 1:
            return factors(content) + factors(poly / content)
        point = [pow(7, k + 5, 1009) for k in range(len(degrees))]
        x = poly.context().gen(i)
        image = added(c(*point) * x**d for d, c in coefficients.items())
        if content.is_one() and [(f.degrees()[i], e) for f, e in _factored(image)] == [
            (degrees[i], 1)
        ]:
            return [(poly if poly.leading_coefficient() > 0 else -poly, 1)]
    return _factored(poly)


def _factored(poly: Poly) -> list[tuple[Poly, int]]:
    """A short one in a wide context is factored in its own variables."""
    spend(_FACTORING * len(poly) * _words(poly))
    if (size := poly.context().nvars()) < _WIDE or len(poly) > _QUICK_TO_FACTOR:
        return _stoppably(poly)
    own = sorted(variables(poly))
    narrow = context(len(own)).from_dict({tuple(m[i] for i in own): c for m, c in poly.terms()})

    def widened(f: Poly) -> Poly:
        rows = ((dict(zip(own, m, strict=False)), c) for m, c in f.terms())
        return poly.context().from_dict(
            {tuple(m.get(i, 0) for i in range(size)): c for m, c in rows}
        )

    return [(widened(f), e) for f, e in _stoppably(narrow)]


def _stoppably(poly: Poly) -> list[tuple[Poly, int]]:
    """FLINT cannot be stopped, so under a deadline a child process does what may be long."""
    if not is_timed() or len(poly) * poly.total_degree() < _SLOW_TO_FACTOR:
        return _by_flint(poly)
    texts = in_child(lambda: [(str(f), e) for f, e in _by_flint(poly)])
    return [(fmpz_mpoly(text, poly.context()), e) for text, e in texts]


def _by_flint(poly: Poly) -> list[tuple[Poly, int]]:
    """python-flint sorts integer factors through a C ``int``, but not rational ones."""
    try:
        return [(f, int(e)) for f, e in poly.factor()[1]]
    except OverflowError:
        found = [(f.to_dict(), int(e)) for f, e in fmpq_mpoly(poly).factor()[1]]
    return [(poly.context().from_dict({m: c.p for m, c in f.items()}), e) for f, e in found]


def product(a: Poly, b: Poly) -> Poly:
    """
    ``a * b``, in pieces if one call would be long. The result may be ``a`` itself, never ``b``.
    """
    bound = len(a) * len(b)
    if bound < _SMALL:
        return a * b
    if b.is_one():
        return a
    if len(a) < len(b):
        a, b = b, a
    words = bound * _words(a)
    if words > _ONE_CALL and len(b) > 1:
        return added(product(piece, b) for piece in _halves(a))
    announce(8 * words)
    result = a * b
    check_terms(len(result))
    return result


def scaled_up(a: Poly, b: Poly) -> Poly:
    """
    ``a * b``, which uses up ``a``.

    FLINT multiplies by a monomial in one pass, and by a short sum through a heap, which is slower
    than adding the products.
    """
    if len(a) < _WORTH_SPLITTING or len(b) > _FEW:
        return product(a, b)
    announce(8 * len(a) * len(b) * _words(a))
    first, *others = _monomials(b.context(), str(b))
    products = [a * m for m in others]
    if not first.is_one():
        a.imul(first)
    for other in products:
        a.iadd(other)
    return a


@functools.lru_cache(maxsize=4096)
def _monomials(ctx: fmpz_mpoly_ctx, text: str) -> list[Poly]:
    return [fmpz_mpoly(term, ctx) for term in text.replace(" - ", " + -").split(" + ")]


def _halves(poly: Poly) -> tuple[Poly, Poly]:
    """Two polynomials of similar length that add up to ``poly``."""
    announce(16 * len(poly) * _words(poly))
    step = max(1, len(poly) // 32)
    sample = [poly.monomial(k) for k in {0, len(poly) - 1, *range(0, len(poly), step)}]
    cuts = (
        (abs(2 * sum(e >= bound for e in column) - len(sample)), i, bound)
        for i, column in enumerate(zip(*sample, strict=True))
        for bound in sorted(set(column))[1:]
    )
    _, i, bound = min(cuts)
    low = poly % poly.context().gen(i) ** bound
    return low, poly - low


def power(poly: Poly, exponent: int) -> Poly:
    """``poly ** exponent``, within the limits."""
    if len(poly) == 1:
        return poly**exponent
    result = poly.context().constant(1)
    for _ in range(exponent):
        result = product(result, poly)
    return result


def _add(a: Poly, b: Poly, in_place: bool) -> Poly:
    if len(a) < len(b):
        a, b = b, a
    if len(a) > _SMALL:
        announce(8 * (len(a) + len(b)) * _words(a))
    if in_place:
        a.iadd(b)
    else:
        a = a + b
    check_terms(len(a))
    return a


def added(polys: Iterable[Poly], in_place: bool = False) -> Poly:
    """
    The sum of at least one polynomial, those of similar length first; ``in_place`` uses them up.
    """
    stack: list[Poly] = []
    for poly in polys:
        if stack and not in_place and len(stack[-1]) + len(poly) < _WORTH_SPLITTING:
            poly = stack.pop() + poly
            check_terms(len(poly))
        while stack and len(stack[-1]) < 2 * len(poly):
            poly = _add(stack.pop(), poly, in_place)
        stack.append(poly)
    result = stack.pop()
    while stack:
        result = _add(stack.pop(), result, in_place)
    return result
