"""Expressions as text and as LaTeX, with denominators factored."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from sage.misc.latex import latex_variable_name

from sage_mfrec.kernel import Expr, polynomials
from sage_mfrec.kernel.field.given_functions import Given, as_given
from sage_mfrec.kernel.field.integrals import INTEGRAL, bound_name, lower_limit
from sage_mfrec.kernel.field.parts import definitions
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.functions.calculus import adopt, integrand_at
from sage_mfrec.kernel.functions.elementary import inside_absolute
from sage_mfrec.kernel.symbols import BASE, DEFINED, FIXED, PART, Index, Symbol, word
from sage_mfrec.resources import limits

from .familiar import SHOWN, Calls, familiar

_SHORT = 12
PI = Symbol(FIXED, "pi", (0,))

Namer = Callable[[Symbol, bool], str]
"""The name of a free symbol, as text or (given ``True``) as LaTeX."""


def derivative_name(name: str, multi: Index, variables: Sequence[str], latex: bool) -> str:
    """``u_xy``, or its LaTeX."""
    letters = [variables[i] for i in word(multi)]
    if not latex:
        return f"{name}_{''.join(letters)}" if letters else name
    function, _, argument = name.partition("_")
    if function in ("cos", "sin", "exp") and argument and not letters:
        return rf"{{\{function}({latex_variable_name(argument)})}}"
    head = latex_variable_name(name)
    if not letters:
        return head
    head = f"{{{head}}}" if "_" in head else head
    typeset = map(latex_variable_name, letters)
    return f"{head}_{{{''.join(s + ' ' * s.startswith(chr(92)) for s in typeset).strip()}}}"


def _position(symbol: Symbol) -> tuple[Any, ...]:
    """Where a symbol stands in a product, whatever ring it is in."""
    rank = {FIXED: 0, BASE: 1, DEFINED: 4, SHOWN: 4}.get(
        symbol.kind, 2 if symbol.kind == "jet" else 3
    )
    return rank, symbol.order, symbol.name, tuple(-k for k in symbol.multi)


def _reads_best_expanded(a: Expr) -> bool:
    """Whether ``a`` is one sum, or a short one times a monomial."""
    parts = a.parts()
    sums = [(f, e) for f, e in parts if len(f.expanded()) > 1]
    if len(sums) != 1 or sums[0][1] != 1 or any(e < 0 for _, e in parts):
        return False
    return len(parts) == 1 or (
        bool(a.poly_variables()) and a.size() <= _SHORT and not a.is_algebraic()
    )


class Printer:
    """
    Prints the expressions of any ring, given the names of the free symbols.

    A call gives the canonical text, which is stored. :meth:`summary` is for display.
    """

    def __init__(self, name: Namer, latex: bool = False) -> None:
        self.name, self.latex = name, latex
        self.reserved: Sequence[str] = ()  # names that no variable of integration may have

    def summary(self, a: Expr) -> str:
        """``a`` in the functions of papers, or its size if it passes ``limits.display``."""
        display = _Display(self.name, self.latex)
        display.reserved = self.reserved
        return display.bounded(a)

    def bounded(self, a: Expr) -> str:
        """The same in the functions that this printer uses."""
        return self._nested(a) if a.is_nested() else self._bounded(a)

    def _nested(self, a: Expr) -> str:
        """``a`` with the definitions of its named parts, or with their number."""
        found = definitions(a)
        terms = sum(b.size() for b in found.values())
        if a.size() + terms > limits.display:
            note = f"in {len(found)} nested parts with {terms} terms"
            return self._bounded(a) + (rf"\quad\text{{({note})}}" if self.latex else f"  [{note}]")
        rows = [f"{self._atom(a, a.ring.numbers[s])} = {self(b)}" for s, b in found.items()]
        where, comma = (
            (r"\quad\text{where}\quad ", r",\quad ") if self.latex else ("  where ", ", ")
        )
        return self(a) + where + comma.join(rows)

    def _bounded(self, a: Expr) -> str:
        if a.size() <= limits.display:
            return self(a)
        top = f"{len(a.poly) if a.poly_variables() else a.size()} terms"
        top = rf"\langle\text{{{top}}}\rangle" if self.latex else f"<{top}>"
        bottom = a.denominator()
        if bottom.is_rational():
            return top
        below = self(bottom) if bottom.size() <= limits.display else "..."
        return rf"\frac{{{top}}}{{{below}}}" if self.latex else f"{top}/({below})"

    def __call__(self, a: Expr) -> str:
        if not a:
            return "0"
        ring, scalar = a.ring, a.scalar
        if _reads_best_expanded(a):
            text = self._sum(a, polynomials.terms(a.expanded()), False)[1]
            if scalar.q == 1:
                return text
            return rf"\frac{{{text}}}{{{scalar.q}}}" if self.latex else f"({text})/{scalar.q}"
        exponents = {k: Fraction(e) for k, e in a.factors.items()}
        pieces: list[tuple[Any, str, Fraction, bool]] = []
        for key in [k for k in exponents if k in ring.relations]:
            degree, radicand, _ = ring.relations[key]
            if radicand.scalar == 1 and list(radicand.factors.values()) == [1]:
                (inner,) = radicand.factors
                exponents[inner] = exponents.get(inner, 0) + exponents.pop(key) / degree
            elif (
                radicand.scalar > 0
                and list(radicand.factors.values()) == [1]
                and radicand.factors.keys() <= exponents.keys()
            ):
                (inner,), power = radicand.factors, exponents.pop(key) / degree
                exponents[inner] += power
                pieces.append(
                    (
                        (-1, str(radicand.scalar)),
                        str(radicand.scalar),
                        power,
                        radicand.scalar.q != 1,
                    )
                )
            elif inside := self._inside_absolute(a, key):
                for inner in [k for k in inside.factors if exponents.get(k, 1) % 2 == 0]:
                    exponents[key] += exponents.pop(inner)
        if a.poly_variables():
            sign, text = self._sum(a, a.terms(), True)
            scalar *= sign
            pieces.append(((5, ""), text, Fraction(1), len(a.poly) > 1))
        for key, exponent in exponents.items():
            if key >= 0 and self._inside_absolute(a, key):
                pieces.append(((4.1, text := self._atom(a, key)), text, exponent, False))
            elif key in ring.relations:
                degree, radicand, _ = ring.relations[key]
                text = self(radicand)
                pieces.append(((4.2, text), text, exponent / degree, not text.isalnum()))
            elif key >= 0:
                symbol = ring.symbols[key]
                pieces.append((_position(symbol), self._atom(a, key), exponent, False))
            else:
                terms = polynomials.terms(ring.power(key))
                sign, text = self._sum(a, terms, exponent.denominator == 1)
                scalar *= sign ** (exponent.numerator % 2)
                pieces.append(((4.5, text), text, exponent, True))
        pieces.sort(key=lambda piece: piece[0])
        above = [(text, e, is_sum) for _, text, e, is_sum in pieces if e > 0]
        below = [(text, -e, is_sum) for _, text, e, is_sum in pieces if e < 0]
        minus = "-" * (scalar < 0)
        if not below and scalar.q == 1:
            return minus + self._product(abs(scalar.p), above, not minus)
        top = self._product(abs(scalar.p), above, self.latex)
        bottom = self._product(scalar.q, below, self.latex)
        if self.latex:
            return rf"{minus}\frac{{{top}}}{{{bottom}}}"
        return (
            f"{minus}{top}/({bottom})"
            if len(below) + (scalar.q != 1) > 1
            else f"{minus}{top}/{bottom}"
        )

    def _product(
        self, integer: Any, pieces: list[tuple[str, Fraction, bool]], is_enclosed: bool
    ) -> str:
        """One side of a fraction. A sum needs no brackets if it is all of a side that has them."""
        if is_enclosed and integer == 1 and len(pieces) == 1 and pieces[0][1] == 1:
            return pieces[0][0]
        texts = [self._power(*piece) for piece in pieces]
        return self.times([str(integer)] * (integer != 1 or not texts) + texts)

    def times(self, texts: Iterable[str]) -> str:
        if not self.latex:
            return "*".join(texts)
        first, *others = list(texts) or [""]
        return first + "".join((r" \cdot " if t[:1].isdigit() else r"\,") + t for t in others)

    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)" if self.latex else f"({text})"

    def _power(self, text: str, exponent: Fraction | int, is_sum: bool) -> str:
        if exponent == Fraction(1, 2):
            return rf"\sqrt{{{text}}}" if self.latex else f"sqrt({text})"
        if is_sum or (exponent != 1 and "^" in text):
            text = self.bracket(text)
        if exponent == 1:
            return text
        if self.latex:
            return f"{text}^{{{exponent}}}"
        return f"{text}^{exponent}" if exponent.denominator == 1 else f"{text}^({exponent})"

    def _sum(self, a: Expr, terms: Iterable[polynomials.Term], flip: bool) -> tuple[int, str]:
        """A polynomial, simplest terms first, and the sign taken out to make the first positive."""
        rows, names = [], dict[int, tuple[Any, str]]()
        for coefficient, powers in terms:
            for i, _ in powers:
                if i not in names:
                    names[i] = _position(a.ring.symbols[i]), self._atom(a, i)
            ordered = sorted((names[i], e, i) for i, e in powers)
            key = sum(e for _, e in powers), [(name, -e) for name, e, _ in ordered]
            texts = [
                (e > 1 and self._root(a, i, e)) or self._power(n, e, False)
                for (_, n), e, i in ordered
            ]
            rows.append((key, coefficient, texts))
        rows.sort(key=lambda row: row[0])
        sign = -1 if flip and rows[0][1] < 0 else 1
        text = "".join(
            (" + " if c * sign > 0 else " - ")
            + self.times([str(abs(c))] * (abs(c) != 1 or not factors) + factors)
            for _, c, factors in rows
        )
        return sign, text[3:] if text[1] == "+" else "-" + text[3:]

    def _inside_absolute(self, a: Expr, i: int) -> Expr | None:
        definition = a.ring.definitions.get(a.ring.symbols[i])
        return definition and inside_absolute(definition)

    def _root(self, a: Expr, i: int, exponent: int) -> str | None:
        """A power of a variable as a fractional power, if the variable is a root."""
        function, arguments, degree = a.ring.definitions.get(a.ring.symbols[i], ("", (), 0))
        if function != "root":
            return None
        text = self(arguments[0])
        return self._power(text, Fraction(exponent, degree), not text.isidentifier())

    def _given(self, given: Given, texts: list[str]) -> str:
        """``k'(u)``, ``f_t(t, x)``, or else the function with its orders."""
        name, multi = derivative_name(given.name, (), (), self.latex), given.multi
        call = self.bracket(", ".join(texts))
        variables = [Printer(self.name)(b) for b in given.arguments]
        is_plain = all(map(str.isalpha, variables)) and len(set(variables)) == len(variables)
        if not any(multi) or (len(multi) == 1 and 0 < multi[0] <= 3):
            return name + "'" * multi[0] + call
        if len(multi) == 1 and multi[0] > 3:
            return f"{name}^{{({multi[0]})}}{call}"
        if multi == (-1,) and variables[0].isidentifier():
            integral = rf"\left(\int {name}{call}\,d{texts[0]}\right)"
            return integral if self.latex else f"integral({name}{call}, {texts[0]})"
        if is_plain and min(multi) >= 0 and all(len(z) == 1 for z in variables):
            return derivative_name(given.name, multi, variables, self.latex) + call
        orders = ", ".join(map(str, multi))
        return (
            f"{name}^{{({orders})}}{call}" if self.latex else f"partial_of({name}{call}, {orders})"
        )

    def _integral(self, definition: Meaning) -> str:
        ring = Ring()
        ring.is_formal, ring.unsplit = True, ("cos", "exp")
        arguments = tuple(adopt(ring, b) for b in definition.arguments)
        taken = [self.name(s, False) for b in arguments for s in b.symbols()]
        s = ring(Symbol(FIXED, bound_name([*taken, *self.reserved])))
        inner = self(integrand_at(definition._replace(arguments=arguments), s))
        lower, upper = self(ring(lower_limit(definition))), self(arguments[0])
        if self.latex:
            return self.bracket(rf"\int_{{{lower}}}^{{{upper}}} {inner}\,d{self(s)}")
        return f"integral({inner}, {self(s)}, {lower}, {upper})"

    def _atom(self, a: Expr, i: int) -> str:
        symbol = a.ring.symbols[i]
        if symbol.kind != DEFINED:
            return symbol.name if symbol.kind == SHOWN else self.name(symbol, self.latex)
        if symbol.name == PART:
            return f"R_{{{i}}}" if self.latex else f"R{i}"
        if symbol.name == INTEGRAL:
            return self._integral(a.ring.definitions[symbol])
        if symbol.name == "pi":
            return self.name(PI, self.latex)
        if inside := self._inside_absolute(a, i):
            text = min(self(inside), self(-inside), key=len)
            return rf"\left|{text}\right|" if self.latex else f"abs({text})"
        if root := self._root(a, i, 1):
            return root
        function, arguments, number = a.ring.definitions[symbol]
        texts = [self(b) for b in arguments]
        if given := as_given(a.ring.definitions[symbol]):
            return self._given(given, texts)
        if (
            function == "exp"
            and len(logs := [s for s in arguments[0].atoms() if s[:2] == (DEFINED, "log")]) == 1
        ):
            base, exponent = (
                self(a.ring.definitions[logs[0]].arguments[0]),
                arguments[0] / a.ring(logs[0]),
            )
            if logs[0] not in exponent.defined() and exponent.symbols():
                base, power = base if base.isidentifier() else self.bracket(base), self(exponent)
                return f"{base}^{{{power}}}" if self.latex else f"{base}^({power})"
        if function == "root_of":
            head = r"\operatorname{root}" if self.latex else "root_of"
            return head + self.bracket(", ".join([str(number), *texts]))
        return "\\" * self.latex + function + self.bracket(texts[0])


class _Display(Printer):
    """Prints the forms of :mod:`.familiar`."""

    def __init__(self, name: Namer, latex: bool) -> None:
        super().__init__(name, latex)
        self._calls: Calls = {}
        self._radicands: dict[str, str] = {}

    def form(self, a: Expr) -> Expr:
        """What is printed for ``a``."""
        if any(s.kind == SHOWN for s in a.atoms()):
            return a
        a, calls = familiar(a, Printer(self.name))
        self._calls.update(calls)
        return a

    def __call__(self, a: Expr) -> str:
        return super().__call__(self.form(a))

    def _atom(self, a: Expr, i: int) -> str:
        if a.ring.symbols[i].kind != SHOWN:
            return super()._atom(a, i)
        function, argument = self._calls[a.ring.symbols[i]]
        inner = self(argument)
        if not function:
            self._radicands[text := self.bracket(inner)] = inner
            return text
        is_unknown = function in ("sech", "csch", "arcsinh", "arccosh")
        head = rf"\operatorname{{{function}}}" if is_unknown else "\\" + function
        return (head if self.latex else function) + self.bracket(inner)

    def _power(self, text: str, exponent: Fraction | int, is_sum: bool) -> str:
        if text in self._radicands:
            return super()._power(self._radicands[text], exponent, True)
        return super()._power(text, exponent, is_sum)


def where_positive(signs: Sequence[Expr], printer: Printer) -> str:
    """``, where a > 0, b > 0``, or nothing."""
    texts = ", ".join(dict.fromkeys(f"{printer.summary(a)} > 0" for a in signs))
    return texts and (r",\text{ where }" if printer.latex else ", where ") + texts


def combination(
    name: Namer, coefficients: Sequence[Expr], basis: Sequence[str], latex: bool
) -> str:
    """A linear combination of things that are already named, such as ``d/dx`` or ``D_x``."""
    printer, text = _Display(name, latex), ""
    for coefficient, element in zip(coefficients, basis, strict=True):
        if coefficient:
            negative = printer.summary(coefficient).startswith("-")
            size = -coefficient if negative else coefficient
            factor = printer.summary(size)
            if (shown := printer.form(size)).scalar.q == 1 and _reads_best_expanded(shown):
                factor = printer.bracket(factor)
            text += (" - " if negative else " + ") + (
                element if factor == "1" else printer.times([factor, element])
            )
    return (text[3:] if text[1] == "+" else "-" + text[3:]) if text else "0"
