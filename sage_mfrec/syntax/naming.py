"""
Long formulas in named parts, as a paper prints them.

A long factor, or a long argument of a root or a function, gets a name. A long sum is then rewritten
in those names where that shortens it, or is collected by its roots and its highest derivatives.
Each step is an identity of polynomials, so the parts give back the formula exactly.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: K = JetSpace("x y", "u").function_field()
    sage: K("((u_x + u*u_y + x*y)^4 + u_xx)/(u_x + u*u_y + x*y)^(5/2)")
    (u_xx + R1^4)/R1^(5/2)
    where R1 = u_x + x*y + u*u_y
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from sage_mfrec.kernel import Expr, Ring, adopt, substitute, total
from sage_mfrec.kernel.field.expr import normal
from sage_mfrec.kernel.field.length import outer_length
from sage_mfrec.kernel.symbols import AUXILIARY, DEFINED, Symbol

_WORTH_A_NAME = 3  # terms
_LONG_SUM = 12  # terms, from which a sum is rewritten
_WORTH_FACTORING = 2000
_GAIN = 0.5  # the share of its length below which a rewritten sum must stay
_TRADE = 0.85  # the same, if one symbol is just traded for another


def _is_sum(part: Expr) -> bool:
    return len(part.expanded()) >= _WORTH_A_NAME


def _factored(a: Expr) -> Expr:
    return a.factored() if a.size() <= _WORTH_FACTORING else a


def _key(part: Expr) -> str:
    poly = part.expanded()
    return str(-poly if poly.leading_coefficient() < 0 else poly)


class Naming:
    """
    The ``formulas`` for some values, and the ``definitions`` of their names.

    Each definition uses only later ones. The ``hints`` are polynomials that may deserve a name.
    """

    def __init__(self, values: Sequence[Expr], hints: Iterable[Expr] = ()) -> None:
        self.ring = ring = Ring()
        ring.is_formal = True
        own = [_factored(adopt(ring, a)) for a in values]
        factors = [f for a in own for f in self._factors(a)]
        self._uses = Counter(map(_key, factors))
        offered = (f for a in hints for f, _ in _factored(adopt(ring, a)).parts() if _is_sum(f))
        candidates = {_key(f): f for f in (*factors, *offered) if not f.is_algebraic()}
        self._hints = sorted(candidates.values(), key=lambda f: (f.size(), _key(f)))
        self._names: dict[str, tuple[Symbol, Expr]] = {}
        self._meanings: dict[Symbol, Expr] = {}
        self._functions: dict[Symbol, Expr] = {}
        self.formulas, self.definitions = self._numbered([self._formula(a) for a in own])

    def _factors(self, a: Expr) -> Iterator[Expr]:
        """The long factors, also inside functions; one under a power counts twice."""
        inner = (b for s in a.defined() for b in a.ring.definitions[s].arguments)
        for value, extra in ((a, 0), *((b, 1) for b in inner)):
            for part, exponent in value.parts():
                yield from [part] * (1 + (extra or abs(exponent) > 1)) * _is_sum(part)

    def _formula(self, a: Expr, is_inner: bool = False) -> Expr:
        result = self.ring(a.scalar)
        for part, exponent in a.parts():
            is_shared = _is_sum(part) and (is_inner or self._uses[_key(part)] > 1)
            is_divisor = exponent < 0 and len(part.expanded()) > _LONG_SUM
            if is_shared or is_divisor:
                result *= self._name(part) ** exponent
            else:
                result *= self._rewritten(part) ** exponent
        return result

    def _name(self, part: Expr) -> Expr:
        if (key := _key(part)) not in self._names:
            self._names[key] = Symbol(AUXILIARY, "part", (len(self._names),)), part
        symbol, known = self._names[key]
        return self.ring(symbol) * (-1 if part - known else 1)

    def _meaning(self, symbol: Symbol) -> Expr:
        if symbol not in self._meanings:
            (part,) = (f for s, f in self._names.values() if s == symbol)
            self._meanings[symbol] = self._rewritten(part)
        return self._meanings[symbol]

    def _function(self, atom: Symbol) -> Expr:
        if atom not in self._functions:
            definition = self.ring.definitions[atom]
            arguments = tuple(self._formula(b, True) for b in definition.arguments)
            parts = [arguments]
            if atom.name == "root" and 0 < (number := arguments[0].scalar) != 1:
                is_name = (
                    len(arguments[0].atoms()) == 1 and arguments[0].atoms()[0].kind == AUXILIARY
                )
                parts = [(self.ring(number),), (arguments[0] / number,)] if is_name else parts
            values = (self.ring.define(definition._replace(arguments=own)) for own in parts)
            self._functions[atom] = math.prod(values, start=self.ring.one)
        return self._functions[atom]

    def _rewritten(self, part: Expr) -> Expr:
        """A polynomial in the names, if that is shorter."""
        best, size = part, len(part.expanded())
        hints = [f for f in self._hints if len(f.expanded()) < size] if size > 4 else []
        while shorter := self._by_a_hint(best, hints):
            best = shorter
        if len(best.expanded()) > _LONG_SUM:
            best = self._collected(best)
        functions = {s: self._function(s) for s in best.atoms() if s.kind == DEFINED}
        return substitute(best, functions)

    def _by_a_hint(self, a: Expr, hints: Sequence[Expr]) -> Expr | None:
        usable = (f for f in hints if f.symbols() <= a.symbols())
        length = outer_length(a)
        options = [
            b
            for f in usable
            for b, gain in self._in_terms_of(a, f)
            if outer_length(b) < gain * length
        ]
        return min(options, key=outer_length, default=None)

    def _in_terms_of(self, a: Expr, hint: Expr) -> Iterator[tuple[Expr, float]]:
        """``a`` with a symbol traded for the hint, or in its powers; and the gain that it needs."""
        ring, name = self.ring, self._name(hint)
        for symbol in hint.atoms():
            parts = hint.collect([symbol])
            if max(parts) == (1,) and parts[1,].is_rational() and symbol.kind != DEFINED:
                bare = {s: ring(s) for s in a.atoms() if s.kind == DEFINED}
                yield (
                    substitute(a, bare | {symbol: ring(symbol) + (name - hint) / parts[1,]}),
                    _TRADE,
                )
                return
        rest, digits = a.expanded(), list[Expr]()
        while not rest.is_zero() and len(rest) <= len(a.expanded()):
            rest, digit = divmod(rest, hint.expanded())
            digits.append(normal(ring, fmpq(1, a.scalar.q), digit, {}))
        if rest.is_zero() and len(digits) > 1:
            yield total(ring, [c * name**k for k, c in enumerate(digits)]), _GAIN

    def _collected(self, a: Expr) -> Expr:
        """The sum by the monomials in its roots and its highest derivatives, if that helps."""
        free = [s for s in a.atoms() if s.kind not in (DEFINED, AUXILIARY)]
        top = max((s.order for s in free), default=0)
        leaders = [s for s in a.atoms() if s.kind == DEFINED]
        options = [leaders, leaders + [s for s in free if s.order == top]]
        best, least = a, float(outer_length(a))
        for symbols in filter(None, options):
            terms = {m: _factored(c) for m, c in a.collect(symbols).items()}
            factors = {_key(f): f for c in terms.values() for f, _ in c.parts()}
            fresh = sum(outer_length(f) for key, f in factors.items() if key not in self._names)
            length = fresh + sum(len(c.parts()) + sum(map(bool, m)) for m, c in terms.items())
            is_split = symbols is leaders and len(terms) <= 4  # which sets the roots apart
            if (len(terms) > 1 or is_split) and length < least * (1.1 if is_split else _GAIN):
                monomials = (
                    math.prod(map(pow, map(self.ring, symbols), m), start=self.ring.one)
                    for m in terms
                )
                named = map(self._coefficient, terms.values())
                best = total(self.ring, [m * c for m, c in zip(monomials, named, strict=True)])
                least = length
        return best

    def _coefficient(self, a: Expr) -> Expr:
        parts = (
            (self._name(f) if len(f.expanded()) > 1 + (e == 1) else f) ** e for f, e in a.parts()
        )
        return math.prod(parts, start=self.ring(a.scalar))

    def _numbered(self, formulas: list[Expr]) -> tuple[list[Expr], dict[Symbol, Expr]]:
        """The names that are needed, as ``R1, R2, ...``, each before those that it uses."""
        order = list[Symbol]()

        def visit(a: Expr) -> None:
            for symbol in sorted(
                (s for s in a.symbols() if s[:2] == (AUXILIARY, "part")), reverse=True
            ):
                if symbol not in order:
                    visit(self._meaning(symbol))
                    order.append(symbol)

        for a in reversed(formulas):
            visit(a)
        taken = {s.name for s in self.ring.symbols}
        letter = next(c for c in "RSQWZ" if not any(n[:1] == c and n[1:].isdigit() for n in taken))
        new = {s: Symbol(AUXILIARY, f"{letter}{k}") for k, s in enumerate(reversed(order), 1)}
        ring = Ring()
        ring.is_formal = True

        def renamed(a: Expr) -> Expr:
            return adopt(ring, a, lambda s: new.get(s, s))

        return list(map(renamed, formulas)), {new[s]: renamed(self._meaning(s)) for s in new}
