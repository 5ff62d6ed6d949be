"""
A formula in the functions that papers print, for display only.

The kernel knows few functions, and has no root or sine in a denominator. Here the others return
where they make a formula shorter. They become free symbols of a ring of their own, so that no
relation undoes the choice. The result depends on the value alone, and reads back as it.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: K = JetSpace("x", "u").function_field()
    sage: K("cot(x)"), K("u/sin(x)^2"), K("u + tan(x)"), K("sinh(2*x)"), K("tanh(x - u)^2")
    (cot(x), u/sin(x)^2, u + tan(x), sinh(2*x), tanh(x - u)^2)
    sage: K("1/sqrt(1 - x^2)"), K("arcsin(x)"), K("arccos(2*x)"), K("arcsinh(u)")
    (1/sqrt(1 - x^2), arcsin(x), arccos(2*x), arcsinh(u))
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping

from flint import fmpq

from sage_mfrec.errors import UndecidedError, tolerating
from sage_mfrec.kernel import Expr, adopt, polynomials, total
from sage_mfrec.kernel.field.ring import Meaning
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.resources import SECOND, attempt, unmetered

SHOWN = "shown"  # the kind of a symbol that stands for a call

_MOST_TERMS = 120
_MOST_MULTIPLES = 12
_EFFORT = SECOND // 4
_REWRITTEN = ("root", "cos", "sin", "exp", "arctan", "log")
_CIRCULAR = ("cos", "sin", "tan", "cot", "sec", "csc")
_HYPERBOLIC = ("cosh", "sinh", "tanh", "coth", "sech", "csch")

Calls = dict[Symbol, tuple[str, Expr]]
"""The function and the argument of each such symbol. With no function, it is the argument."""


def _replaced(a: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """With other values for some symbols, though not inside functions."""
    ring, result = a.ring, a.ring(a.scalar)

    def power(i: int, e: int) -> Expr:
        return values.get(ring.symbols[i], ring(ring.symbols[i])) ** e

    for part, exponent in a.parts():
        if not values.keys().isdisjoint(part.atoms()):
            terms = polynomials.terms(part.expanded())
            part = total(ring, [math.prod((power(*p) for p in m), start=ring(c)) for c, m in terms])
        result *= part**exponent
    return result


def expanded(a: Expr) -> Expr:
    """The numerator as one sum, for printing alone."""
    top = a.numerator() / a.scalar
    if sum(len(f.expanded()) > 1 for f, _ in top.parts()) < 2:
        return a
    return Expr(a.ring, a.scalar, top.expanded(), {k: e for k, e in a.factors.items() if e < 0})


class _Rewriting:
    def __init__(self, a: Expr, text: Callable[[Expr], str]) -> None:
        self.ring, self.text, self.calls = a.ring.sibling(), text, Calls()
        self.given = adopt(self.ring, a)
        self.has_roots = False  # of exponentials, which no paper prints

    def call(self, function: str, argument: Expr) -> Expr:
        symbol = Symbol(SHOWN, f"{function}({self.text(argument)})")
        self.calls[symbol] = function, argument
        return self.ring(symbol)

    def shortest(self, options: Iterable[Expr]) -> Expr:
        return min(options, key=lambda a: len(self.text(a)))

    def named(self, a: Expr, *functions: str) -> list[tuple[Symbol, Expr]]:
        """The symbols of these functions in ``a``, with their arguments."""
        atoms = (s for s in a.atoms() if s in self.ring.definitions and s.name in functions)
        found = [(s, self.ring.definitions[s].arguments[0]) for s in atoms]
        return sorted(found, key=lambda pair: self.text(pair[1]))

    def run(self) -> Expr:
        a = self.given
        for atom, argument in self.named(a, "arctan", "log"):
            with tolerating(ArithmeticError, elementary.NotRealError, UndecidedError):
                a = self.shortest([a, *self._inverse_functions(a, atom, argument)])
        for atom, radicand in self.named(a, "root"):
            a = self._root(a, atom, radicand)
        angles = {b.fingerprint(): b for _, b in self.named(a, "cos", "sin")}
        for angle in angles.values():
            cos, sin = (self.call(name, angle) for name in _CIRCULAR[:2])
            options = []
            for top, bottom in [(a, self.ring.one), *self._unrationalized(a, angle, cos, sin)]:
                own = (s for s, b in self.named(top, "cos", "sin") if not b - angle)
                free = _replaced(top, {s: cos if s.name == "cos" else sin for s in own})
                options.append(self._in_ratios(free, _CIRCULAR, angle) / bottom)
            a = self.shortest(options)
        exponentials = [s for s, b in self.named(a, "exp", "root") if self._exponent(s)]
        arguments = {s: self._exponent(s)[0][0] for s in exponentials}
        alike = [
            [s for s in arguments if arguments[s] == t] for t in dict.fromkeys(arguments.values())
        ]
        for atoms in [exponentials] * (len(alike) > 1) + alike:
            a = self.shortest([a, *self._hyperbolic(a, atoms)])
        for atom, b in self.named(a, "exp"):
            if self.text(b).startswith("-"):
                a = self.shortest([a, _replaced(a, {atom: 1 / self.call("exp", -b)})])
        with self.ring.formally():
            self.has_roots = any(
                self._logarithm(self.ring.numbers[s]) for s, _ in self.named(a, "root")
            )
            return self._merged(a) if self.has_roots else self.shortest([self._merged(a), a])

    def _merged(self, a: Expr) -> Expr:
        """With one exponential, and one symbolic power of each base, in each product."""
        ring, sums, powers = self.ring, self.ring(a.scalar), list[tuple[int, int]]()
        for part, exponent in a.parts():
            terms = list(polynomials.terms(part.expanded()))
            if len(terms) == 1:
                sums *= ring(terms[0][0]) ** exponent
                powers += [(i, e * exponent) for i, e in terms[0][1]]
            elif any(self._logarithm(ring.numbers[s]) for s in part.atoms()):
                sums *= total(ring, [self._monomial(m) * c for c, m in terms]) ** exponent
            else:
                sums *= part**exponent
        return sums * self._monomial(powers)

    def _logarithm(self, i: int) -> Expr:
        """That of a variable that is an exponential or a root of one, and otherwise 0."""
        ring = self.ring
        function, arguments, degree = ring.definitions.get(ring.symbols[i], ("", (), 0))
        if function == "root" and elementary.argument_of(arguments[0], "exp") is not None:
            return self._logarithm(min(arguments[0].variables())) / degree
        return arguments[0] if function == "exp" and arguments[0].symbols() else ring.zero

    def _monomial(self, powers: list[tuple[int, int]]) -> Expr:
        ring, rest, exponents = self.ring, self.ring.one, dict[Symbol | None, Expr]()
        for i, e in powers:
            if b := self._logarithm(i):
                logs = [s for s, _ in self.named(b, "log")]
                key = logs[0] if len(logs) == 1 else next(iter(self.named(b, "arctan")), [None])[0]
                exponents[key] = exponents.get(key, ring.zero) + b * e
            else:
                rest *= ring(ring.symbols[i]) ** e
        for key, b in exponents.items():
            key = key if key and key.name == "log" else None
            base = ring.definitions[key].arguments[0] if key else ring.one
            if key and len(base.factors) == 1 and base.scalar == 1 and not base.poly_variables():
                ((k, one),) = base.factors.items()
                times = rest.factors.get(k, 0) * (one == 1)
                rest, b = rest / base**times, b + ring(key) * times
            is_below = bool(key) and self.text(b).startswith("-")
            if b:
                rest *= ring.define(Meaning("exp", (-b if is_below else b,))) ** (1 - 2 * is_below)
        return rest

    def _unrationalized(
        self, a: Expr, angle: Expr, cos: Expr, sin: Expr
    ) -> list[tuple[Expr, Expr]]:
        """As a quotient by forms in the free ``cos`` and ``sin``, whose norms are denominators."""
        ring, bottom = self.ring, self.ring.one
        true = [ring.define(Meaning(name, (angle,))) for name in _CIRCULAR[:2]]
        values = dict(zip([*cos.atoms(), *sin.atoms()], true, strict=True))
        for factor, exponent in a.denominator().parts():
            parts = factor.collect(true[0].atoms())
            if len(parts) > 1 and len({k % 2 for (k,) in parts}) == 1:
                (top,), one = max(parts), cos * cos + sin * sin
                form = total(
                    ring, [c * cos**k * one ** ((top - k) // 2) for (k,), c in parts.items()]
                )
                for f in (f for f, _ in form.factored().parts() if f.size() > 1):
                    for _ in range(exponent):
                        if _poles(b := a * _replaced(f, values)) < _poles(a):
                            a, bottom = b, bottom * f
        return [] if bottom.is_rational() else [(a, bottom)]

    def _inverse_functions(self, a: Expr, atom: Symbol, b: Expr) -> Iterator[Expr]:
        ring, roots = self.ring, [s for s, _ in self.named(b, "root") if self.ring(s).symbols()]
        if not roots:
            return
        if atom.name == "arctan":
            sine = b / elementary.root(b * b + 1, 2, known_sign)
            options = [(name, sine * k) for name in ("arcsin", "arccos") for k in (1, -1)]
        else:
            half = b.trace(roots[-1]) / 2
            norm = (b - half) ** 2 - half**2
            if not norm or norm.size() > 2 or ring.definitions[roots[-1]].number != 2:
                return
            options = []
            # Below -1, arccosh and its logarithm have derivatives of opposite signs.
            is_above = known_sign(half * half.denominator() ** 2) > 0
            for name, sign in [("arcsinh", 1), *[("arccosh", -1)] * is_above]:
                with tolerating(elementary.NotRealError):
                    options.append((name, half / elementary.root(norm * sign, 2, known_sign)))
        for name, argument in options:
            with tolerating(ArithmeticError, elementary.NotRealError):
                parts = elementary.FUNCTIONS[name](argument).collect([atom])
                rest = parts.pop((0,), ring.zero)
                if list(parts) == [(1,)] and parts[1,].is_rational():
                    yield _replaced(a, {atom: (self.call(name, argument) - rest) / parts[1,]})

    def _root(self, a: Expr, atom: Symbol, radicand: Expr) -> Expr:
        """The root takes the factors of its radicand with it."""
        definition = self.ring.definitions[atom]
        is_plain = radicand.scalar == 1 and [e for _, e in radicand.parts()] == [1]
        if not radicand.symbols() or elementary.inside_absolute(definition):
            return a
        if (is_plain and not radicand.is_algebraic()) or atom not in a.atoms():
            return a
        inside = self.call("", self.shortest([radicand, expanded(radicand)]))
        free = _replaced(a, {atom: elementary.radical(inside, definition.number)})
        options = [free * (inside / radicand) ** k for k in (0, -1, 1, -2, 2, -3, -4)]
        return self.shortest([*options, a])

    def _exponent(self, atom: Symbol) -> list[tuple[Symbol, fmpq]]:
        """The exponential of which a symbol is a power, and that power; or nothing."""
        function, (b, *_), degree = self.ring.definitions[atom]
        if function == "exp":
            return [] if self.named(b, "log") or not b.symbols() else [(atom, fmpq(1))]
        if elementary.argument_of(b, "exp") is None:
            return []
        return [(s, k / degree) for s, k in self._exponent(b.atoms()[0])]

    def _hyperbolic(self, a: Expr, atoms: list[Symbol]) -> Iterator[Expr]:
        """With powers of one exponential, centred on those in the denominator."""
        ring, atoms = self.ring, [s for s in atoms if s in a.atoms()]
        powers = [self._exponent(s)[0] for s in atoms]
        speeds = [ring.definitions[s].arguments[0] * k for s, k in powers]
        top, bottom = (
            [(total(ring, map(Expr.__mul__, speeds, m)), c) for m, c in b.collect(atoms).items()]
            for b in (a.numerator(), a.denominator())
        )
        centre = total(ring, [b for b, _ in bottom]) / len(bottom)
        offsets = [b - centre for b, _ in top + bottom if b - centre]
        if len(top) + len(bottom) < 3 or not offsets:
            return
        ratios = [b / offsets[0] for b in offsets]
        if not all(r.is_rational() for r in ratios):
            return
        unit = offsets[0] / math.lcm(*(int(r.scalar.q) for r in ratios))
        unit = self.shortest([unit, -unit] if self.text(unit)[0] != "-" else [-unit, unit])
        for angle in (unit, unit / 2):
            if max(abs((b / angle).scalar) for b in offsets) > _MOST_MULTIPLES:
                return
            cos, sin = (self.call(name, angle) for name in _HYPERBOLIC[:2])
            sides = []
            for side in (top, bottom):
                steps = [(int(((b - centre) / angle).scalar.p), c) for b, c in side]
                terms = [c * (cos + sin * (1 if k > 0 else -1)) ** abs(k) for k, c in steps]
                sides.append(_reduced(total(ring, terms), sin, cos * cos - 1))
            yield self._in_ratios(sides[0] / sides[1], _HYPERBOLIC, angle)

    def _in_ratios(self, a: Expr, names: tuple[str, ...], angle: Expr) -> Expr:
        """A function of a free cosine and sine, as one product or as a sum of products."""
        ring, sign = self.ring, 1 if names == _CIRCULAR else -1
        cos, sin, tan, cot, sec, csc = (self.call(name, angle) for name in names)
        (c,), (s,) = cos.atoms(), sin.atoms()

        def exponent(b: Expr, factor: Expr) -> int:
            return b.factors.get(next(iter(factor.factored().factors)), 0)

        def paired(b: Expr) -> Expr:
            b = b.factored()
            low, high = sorted(exponent(b, cos + k) for k in (1, -1))
            b *= (sin * sin * sign / (1 - cos * cos)) ** (max(low, 0) + min(high, 0))
            for f, e in b.parts():
                if f.size() > 1 and c in f.atoms():
                    other = _reduced(f, cos, 1 - sin * sin * sign).factored()
                    b = self.shortest([b, b / f**e * other**e])
            return b

        def product(b: Expr, is_term: bool = False) -> Expr:
            b = paired(b)
            i, j = exponent(b, cos), exponent(b, sin)
            if i * j < 0 and (is_term or i + j == 0):
                n = min(abs(i), abs(j))
                b *= (cot * sin / cos if i > 0 else tan * cos / sin) ** n
            for f, inverse in ((cos, sec), (sin, csc)) if is_term else ():
                b *= (f * inverse) ** max(-exponent(b, f), 0)
            return b

        a = paired(a)
        options = [product(a)]
        poles = math.prod((f ** max(-exponent(a, f), 0) for f in (cos, sin)), start=ring.one)
        whole = a.denominator() / poles
        for atoms in ([t for t in a.numerator().atoms() if t not in (c, s)], a.numerator().atoms()):
            terms = [
                math.prod(map(pow, map(ring, atoms), m), start=product(b / poles, True))
                for m, b in a.numerator().collect(atoms).items()
            ]
            options.append(total(ring, terms) / whole)
        return self.shortest(options)


def _poles(a: Expr) -> int:
    return -sum(e for e in a.factors.values() if e < 0)


def _reduced(a: Expr, x: Expr, square: Expr) -> Expr:
    """A polynomial in a free symbol, with a value for its square."""
    terms = a.collect(x.atoms()).items()
    return total(a.ring, [c * square ** (k // 2) * x ** (k % 2) for (k,), c in terms])


def familiar(a: Expr, text: Callable[[Expr], str]) -> tuple[Expr, Calls]:
    """The form of ``a`` to show, and its calls. ``text`` prints a formula as it stands."""
    atoms = [s for s in a.atoms() if s in a.ring.definitions and s.name in _REWRITTEN]
    if any(a.ring(s).symbols() for s in atoms) and a.size() <= _MOST_TERMS and not a.is_nested():
        with unmetered(), attempt(_EFFORT), tolerating(ArithmeticError, UndecidedError):
            rewriting = _Rewriting(a, text)
            found, plain = rewriting.run(), text(a)
            if rewriting.has_roots or len(text(found)) < len(plain) + (
                not rewriting.calls or "exp(" in text(found)
            ):
                return found, rewriting.calls
    return a, {}
