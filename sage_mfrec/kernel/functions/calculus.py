"""
Derivations, substitutions, and the passage from one ring to another.

A derivation is known by the images of the free symbols, and reaches the defined ones by the chain
rule. Factors are differentiated logarithmically, so that denominators stay factored.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u").function_field()
    sage: from sage_mfrec.kernel.functions.calculus import partial
    sage: a = unwrap(K("sqrt(x)/(1 + x)")); x, = a.symbols()
    sage: wrap(K, partial(a, x)) == K("(1 - x)/(2*sqrt(x)*(1 + x)^2)")
    True
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from flint import fmpq

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.encoding import decode, encode
from sage_mfrec.kernel.field.expr import Expr, combined, normal, total
from sage_mfrec.kernel.field.given_functions import Given, Laws, as_given
from sage_mfrec.kernel.field.integrals import INTEGRAL, bound, integrand, lower_limit
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.polynomials import Poly, added, product, scaled_up
from sage_mfrec.kernel.symbols import DEFINED, Symbol, shifted

from . import elementary
from .signs import Sign, known_sign, reference_sign

Shape = tuple[object, ...]  # the scalar and the factors of an image


class Derivation:
    """The derivation with the given images of the free symbols, which it remembers."""

    def __init__(self, ring: Ring, image: Callable[[Symbol], Expr]) -> None:
        self.ring, self._image = ring, image
        self._images: dict[int, tuple[Expr, Shape]] = {}
        self._logarithmic: dict[int, Expr] = {}

    def __call__(self, a: Expr) -> Expr:
        ring = self.ring
        groups: dict[Shape, list[tuple[int, Expr]]] = {}
        for i in sorted(a.poly_variables()):
            image, shape = self._of_variable(i)
            if image:
                groups.setdefault(shape, []).append((i, image))
        outer = total(ring, [self._of_factor(k) * e for k, e in a.factors.items()])
        if not (groups or outer):
            return ring.zero
        poly = a.poly
        summands = [
            (
                group[0][1],
                added((scaled_up(poly.derivative(i), image.poly) for i, image in group), True),
            )
            for group in groups.values()
        ]
        if outer:
            summands.append((outer, product(poly, outer.poly)))
        inner = combined(ring, [(m.scalar, part, m.factors) for m, part in summands])
        return inner * Expr(ring, a.scalar, ring.unit, a.factors)

    def _of_variable(self, i: int) -> tuple[Expr, Shape]:
        if i not in self._images:
            symbol = self.ring.symbols[i]
            if given := as_given(self.ring.definitions.get(symbol)):
                image = _chain_rule(given, self)
            elif symbol[:2] == (DEFINED, INTEGRAL):
                image = _leibniz_rule(self.ring.definitions[symbol], self)
            elif symbol.kind == DEFINED:
                image = elementary.derivative(self.ring, symbol, self)
            else:
                image = self._image(symbol)
            shape = int(image.scalar.p), int(image.scalar.q), *sorted(image.factors.items())
            self._images[i] = image, shape
        return self._images[i]

    def _of_factor(self, key: int) -> Expr:
        """The logarithmic derivative."""
        if key not in self._logarithmic:
            ring, one = self.ring, fmpq(1)
            if key >= 0:
                image = self._of_variable(key)[0]
            else:
                image = self(Expr(ring, one, ring.power(key), {}))
            self._logarithmic[key] = image / Expr(ring, one, ring.unit, {key: 1})
        return self._logarithmic[key]


def _chain_rule(given: Given, derivation: Derivation) -> Expr:
    slopes = ((i, derivation(a)) for i, a in enumerate(given.arguments))
    terms = [a * lawful(given._replace(multi=shifted(given.multi, i))) for i, a in slopes if a]
    return total(derivation.ring, terms)


def integral(a: Expr, x: Symbol, lower: fmpq) -> Expr:
    """The symbol for the integral of ``a`` from a number to ``x``."""
    return _integral(a, x, lower, {s: a.ring(s) for s in a.symbols() | {x}})


def _integral(a: Expr, x: Symbol, lower: fmpq, values: Mapping[Symbol, Expr]) -> Expr:
    symbols, apart = [x, *sorted(a.symbols() - {x})], Ring()
    names = {s: bound(k) for k, s in enumerate(symbols)}
    apart.is_formal = True
    for name in names.values():
        apart.number(name)
    data = encode(adopt(apart, a / a.scalar, names.__getitem__)), str(lower)
    meaning = Meaning(INTEGRAL, tuple(values[s] for s in symbols), data)
    return values[x].ring.define(meaning) * a.scalar


def integrand_at(definition: Meaning, x: Expr, sign_of: Sign = known_sign) -> Expr:
    """The integrand, with its parameters, at a value of the variable."""
    values = {bound(k): b for k, b in enumerate([x, *definition.arguments[1:]])}
    with x.ring.formally():
        own = adopt(x.ring, integrand(definition))
    return substitute(own, values, sign_of)


def _leibniz_rule(definition: Meaning, derivation: Derivation) -> Expr:
    ring, arguments, terms = derivation.ring, definition.arguments, []
    if speed := derivation(arguments[0]):
        sign_of = reference_sign if ring.is_local and not ring.is_formal else known_sign
        terms.append(speed * integrand_at(definition, arguments[0], sign_of))
    values = {bound(k): b for k, b in enumerate(arguments)}
    for symbol, b in list(values.items())[1:]:
        if (speed := derivation(b)) and (inner := partial(integrand(definition), symbol)):
            terms.append(speed * _integral(inner, bound(0), lower_limit(definition), values))
    return total(ring, terms)


def lawful(given: Given) -> Expr:
    """A derivative of a given function, in terms of those that its laws leave free."""
    law = next((law for law in given.laws if law.name == given.name), None)
    if law is None or given.multi[0] < law.order:
        return given.symbol()
    ring, variable = given.arguments[0].ring, Symbol(*law.variable)
    if (key := (given.name, given.multi, given.laws)) not in ring.memo:
        if given.multi[0] == law.order:
            value = under_laws(decode(law.value, ring), given.laws)
        else:
            lower = Given(given.name, (given.multi[0] - 1,), (ring(variable),), given.laws)
            value = partial(lawful(lower), variable)
        ring.memo[key] = value
    value, (argument,) = ring.memo[key], given.arguments
    value = Expr(ring, value.scalar, value.poly, value.factors)  # a workspace inherits the memo
    return substitute(value, {variable: argument}) if argument - ring(variable) else value


def under_laws(a: Expr, laws: Laws) -> Expr:
    """``a`` with its given functions made subject to these laws, and to no others."""
    values = dict[Symbol, Expr]()
    for atom in a.defined():
        if (given := as_given(a.ring.definitions[atom])) and given.laws != laws:
            arguments = tuple(substitute(b, values) for b in given.arguments)
            values[atom] = lawful(given._replace(arguments=arguments, laws=laws))
    return substitute(a, values)


def partial(a: Expr, symbol: Symbol) -> Expr:
    """The partial derivative in a free symbol."""
    ring = a.ring
    return Derivation(ring, lambda s: ring.one if s == symbol else ring.zero)(a)


def substitute(a: Expr, values: Mapping[Symbol, Expr], sign_of: Sign | None = None) -> Expr:
    """
    Replace symbols, all at once and inside definitions too, by values of the same ring.

    With ``sign_of=known_sign`` the result is true wherever it is real. By default a root follows
    the branch at the reference point.
    """
    return _substituted(a, values, sign_of, {})


def _substituted(
    a: Expr, values: Mapping[Symbol, Expr], sign_of: Sign | None, known: dict[Symbol, Expr | None]
) -> Expr:
    """``known`` keeps the new values of the defined symbols, which may be shared."""
    ring = a.ring
    images: dict[int, Expr] = {}
    for atom in [s for s in a.atoms() if s in values or s.kind == DEFINED]:
        if atom not in values and atom not in known:
            old, known[atom] = ring.definitions[atom], None
            new = tuple(_substituted(b, values, sign_of, known) for b in old.arguments)
            if any(b is not c for b, c in zip(new, old.arguments, strict=True)):
                rule = sign_of or elementary.rule_for(old)
                known[atom] = elementary.applied(old._replace(arguments=new), rule)
        if (image := values[atom] if atom in values else known[atom]) is not None:
            images[ring.numbers[atom]] = image
    if not images:
        return a
    kept, multiplier = {}, ring(a.scalar)
    for key, exponent in a.factors.items():
        if changed := ring.factor_variables(key).intersection(images):
            value = images[key] if key >= 0 else _horner(ring, ring.power(key), changed, images)
            multiplier *= (value.factored() if exponent > 1 else value) ** exponent
        else:
            kept[key] = exponent
    if not multiplier:
        return multiplier
    multiplier *= Expr(ring, fmpq(1), ring.unit, kept)
    if changed := a.poly_variables().intersection(images):
        return _horner(ring, a.poly, changed, images) * multiplier
    return a.parts()[0][0] * multiplier if a.poly_variables() else multiplier


def localized(a: Expr, sign_of: Sign = reference_sign) -> Expr:
    """``a`` where its factors have these signs: with no absolute value, and logarithms split."""
    ring, values = a.ring, dict[Symbol, Expr]()
    for atom in a.defined():
        old = ring.definitions[atom]
        new = tuple(substitute(b, values, sign_of) for b in old.arguments)
        if new != old.arguments or elementary.rule_for(old) is not reference_sign:
            values[atom] = elementary.applied(old._replace(arguments=new), sign_of)
    return substitute(a, values, sign_of)


def _horner(ring: Ring, poly: Poly, changed: frozenset[int], images: dict[int, Expr]) -> Expr:
    """Substitute into a polynomial; the largest value is multiplied in last and least often."""
    if zeros := {i: 0 for i in changed if not images[i]}:
        poly = poly.subs(zeros)
    scalar, numbers = fmpq(1), {i for i in changed if images[i].is_rational()}
    for i in sorted(numbers.difference(zeros)):
        poly, denominator = polynomials.at_number(poly, i, images[i].scalar)
        scalar /= denominator
    order = sorted(changed.difference(zeros, numbers), key=lambda i: (-images[i].size(), i))
    powers = {i: [ring.one] for i in order}

    def visit(piece: Poly, start: int) -> Expr:
        degrees = piece.degrees()
        position = next((k for k in range(start, len(order)) if degrees[order[k]] > 0), None)
        if position is None:
            return normal(ring, scalar, piece, {})
        i = order[position]
        while len(powers[i]) <= degrees[i]:
            powers[i].append(powers[i][-1] * images[i])
        parts = polynomials.collect(piece, i).items()
        return total(ring, [visit(part, position + 1) * powers[i][d] for d, part in parts])

    return visit(poly, 0)


def adopt(ring: Ring, a: Expr, rename: Callable[[Symbol], Symbol] | None = None) -> Expr:
    """The value of ``a`` in another ring, its free symbols renamed one to one."""
    source = a.ring
    if source is ring and rename is None:
        return a
    if rename is None and ring.understands(a):
        return Expr(ring, a.scalar, a.poly, a.factors, a.poly_variables())
    return _adopted(ring, a, rename, {})


def _adopted(
    ring: Ring, a: Expr, rename: Callable[[Symbol], Symbol] | None, numbers: dict[int, int]
) -> Expr:
    """``numbers`` keeps the new number of each variable."""
    source = a.ring
    for atom in a.atoms():
        if (old := source.numbers[atom]) in numbers:
            continue
        if atom.kind == DEFINED:
            definition = source.definitions[atom]
            arguments = tuple(_adopted(ring, b, rename, numbers) for b in definition.arguments)
            (numbers[old],) = ring.define(definition._replace(arguments=arguments)).variables()
        else:
            numbers[old] = ring.number(rename(atom) if rename else atom)

    def moved(poly: Poly) -> Expr:
        text = polynomials.renamed(str(poly), numbers)
        return normal(ring, fmpq(1), polynomials.parsed(text, ring.context), {})

    result = ring(a.scalar)
    for key, exponent in a.factors.items():
        if key >= 0:
            result *= ring(ring.symbols[numbers[key]]) ** exponent
        else:
            result *= moved(source.power(key)).factored() ** exponent
    return result * moved(a.poly) if a.poly_variables() else result
