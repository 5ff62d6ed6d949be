"""
Arithmetic with products that have no sign, and functions with no brackets.

Where print leaves open how far a divisor, an exponent or an argument reaches, the text is refused.
"""

from __future__ import annotations

from sage_mfrec.syntax.building import call, inverse, joined, number, power
from sage_mfrec.syntax.parsing import MAX_DEPTH, Node
from sage_mfrec.syntax.trees import descendants
from sage_mfrec.syntax.unparsing import unparsed

from .tokens import CLOSING, Formula, Token
from .vocabulary import SYMBOLS, Vocabulary, two_readings

_STARTS = ("name", "number", "frac", "sqrt", "accent", "partial", "left bar", *CLOSING)


class Arithmetic:
    """A parser of one formula. A subclass reads names and derivatives, in ``primary``."""

    def __init__(self, formula: Formula, words: Vocabulary) -> None:
        self.formula, self.words = formula, words
        self.tokens, self.position, self.depth = self._split(formula.tokens), 0, 0
        self.partners, opened = dict[int, int](), list[int]()
        for k, token in enumerate(self.tokens):
            if token.kind in CLOSING:
                opened.append(k)
            elif token.kind in CLOSING.values() and opened:
                self.partners[opened.pop()] = k
        self._in_bars, self._gap = False, False

    def _split(self, tokens: list[Token]) -> list[Token]:
        """With names for words, and LaTeX's spaces only where they are signs of a product."""
        found: list[Token] = []
        tokens = [part for token in tokens for part in self.words.cut(token)]
        for k, token in enumerate(tokens):
            if token.kind == "word":
                first, *others = self.words.names(token, tokens[k + 1], self.formula)
                found.append(token._replace(kind="name", value=first))
                found += [Token("name", name, token.place, True) for name in others]
            elif token.kind != "space":
                found.append(token)
            elif found and tokens[k + 1].kind in ("word", "|", *_STARTS):
                last = found[-1]
                is_open = last.kind == "name" and (
                    last.value == "d" or self.words.builtin(last.value)
                )
                ends = ("name", "number", "subscript", "primes", "star", "right bar", ")", "]", "}")
                found += [token] * (last.kind in ends and not is_open)
        return found

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def at(self, position: int) -> Token:
        return self.tokens[min(position, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> Token | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.position += 1
        return token

    def expect(self, *kinds: str) -> Token:
        if token := self.take(*kinds):
            return token
        wanted = {"end": "nothing more", "name": "a name", "number": "a number"}.get(kinds[0])
        raise self.next.node().error(
            f"expected {wanted or repr(kinds[0])} here; check the brackets"
        )

    def doubt(self, first: Node, second: Node, place: Token) -> None:
        """Refuse what has two readings."""
        if not self.words.is_lax:
            raise two_readings(place.node(), unparsed(first), unparsed(second))

    def starts_factor(self) -> bool:
        return self.next.kind in _STARTS or (self.next.kind == "|" and not self._in_bars)

    def starts_function(self) -> bool:
        return self.next.kind == "name" and bool(self.words.builtin(self.next.value))

    def starts_derivative(self) -> bool:
        """Whether a derivative or a differential comes next."""
        raise NotImplementedError

    def primary(self) -> Node:
        """A name with its arguments, a derivative, or else an ``atom``."""
        raise NotImplementedError

    def marked(self, node: Node) -> Node:
        """A tree with the primes, subscripts and stars that follow it."""
        raise NotImplementedError

    def chain(self) -> list[Node]:
        """The sides of the equation."""
        sides = [self.sum()]
        while token := self.take("="):
            if sides[1:] and self._gap:
                raise token.node().error(
                    "this may be two equations; put a comma between them, or *"
                )
            self._gap = False
            sides.append(self.sum())
        self.expect("end")
        return sides

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.kind in ("+", "-"):
            terms.append(self.product())
        return joined("sum", terms)

    def product(self) -> Node:
        factors = [self.signed()]
        while True:
            if sign := self.take("*", "/", "space"):
                self._gap |= sign.kind == "space"
                factor = self.signed()
                factors.append(
                    Node("inverse", None, (factor,), sign.place) if sign.kind == "/" else factor
                )
            elif self.starts_factor():
                factors.append(self._juxtaposed(factors))
            else:
                return joined("product", factors)

    def _juxtaposed(self, factors: list[Node]) -> Node:
        token, last = self.next, factors[-1]
        is_differential = self.words.has_differentials and self.starts_derivative()
        if token.kind == "number":
            raise token.node().error("an operator is missing before this number; write * or ^")
        self._gap |= not token.is_glued
        factor = self.signed()
        if token.kind == "frac" and _is_numeric(last) and _is_numeric(factor):
            self.doubt(joined("product", [last, factor]), joined("sum", [last, factor]), token)
        if last.kind == "inverse" and not is_differential:
            is_coefficient = _is_numeric(last) and _is_numeric(factors[-2]) and not token.is_glued
            if not (is_coefficient or self.formula.is_mathematica):
                below = inverse(joined("product", [*last.children, factor]))
                wide = joined("product", [*factors[:-1], below])
                self.doubt(joined("product", [joined("product", factors), factor]), wide, token)
        return factor

    def signed(self) -> Node:
        self.deepen()
        if token := self.take("+", "-"):
            node = self.signed()
            node = Node("negative", None, (node,), token.place) if token.kind == "-" else node
        else:
            node = self.raised(self.marked(self.primary()))
        self.depth -= 1
        return node

    def deepen(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.next.node().error(
                f"the nesting is deeper than {MAX_DEPTH}; simplify the formula"
            )

    def raised(self, base: Node) -> Node:
        """A tree with its exponent, which may come before a subscript."""
        if token := self.take("$"):
            return Node("repeat", None, (base, self.expect("number").node("number")), token.place)
        if not (token := self.take("^")):
            return base
        start, exponent = self.position, self.exponent()
        first, following = self.tokens[start], self.next
        if base.kind == first.kind == "name" and base.value != "e":
            _check_exponent(base.value, first)
        if following.kind == "subscript" and base.kind not in ("name", "prime"):
            whole = self.marked(power(base, exponent))
            if base[:2] != ("call", "abs"):
                inner = whole._replace(children=(base, *whole.children[1:]))
                self.doubt(whole, power(inner, exponent), following)
            return whole
        if following.kind == "subscript":
            base = self.marked(base)
        elif base[:2] == ("call", "diff") and self.at(start - 3).kind in ("|", "right bar"):
            operand, *variables = base.children
            whole = call("diff", power(operand, exponent), *variables)
            self.doubt(whole, power(base, exponent), token)
        is_order = (first.kind, exponent.kind) == ("(", "number") or None
        node = Node("power", is_order, (base, exponent), token.place)
        if (
            following.kind == "name"
            and following.is_glued
            and self.at(self.position - 1).kind not in ")]}"
        ):
            is_constant = not (self.is_variable(following.value) or self.starts_function())
            is_index = is_constant and self.at(self.position + 1).kind not in ("^", "(", "name")
            is_plain = first.kind == "number" and base[:2] != ("name", "e") and not is_index
            if not (
                is_plain
                or self.starts_derivative()
                or (self.formula.is_latex and first.kind != "-")
            ):
                wide = power(base, joined("product", [exponent, following.node()]))
                self.doubt(joined("product", [node, following.node()]), wide, following)
        return node

    def exponent(self) -> Node:
        self.deepen()
        if token := self.take("+", "-"):
            node = self.exponent()
            node = Node("negative", None, (node,), token.place) if token.kind == "-" else node
        elif self.next.kind == "{":
            node = self.group()
            if self.next.kind == "^":
                raise self.next.node().error(
                    "two exponents in a row are ambiguous; use parentheses"
                )
        else:
            is_name = self.next.kind == "name" and not self.starts_function()
            is_bare = is_name and not self.has_plain_arguments(self.position + 1)
            node = self.expect("name").node() if is_bare else self.primary()
            node = power(node, self.exponent()) if self.take("^") else node
        self.depth -= 1
        return node

    def is_variable(self, name: str) -> bool:
        return name in self.words.variables or self.words.is_jet(name)

    def has_plain_arguments(self, position: int) -> bool:
        """Whether brackets with nothing but variables open at a position."""
        inside = self.tokens[position + 1 : self.partners.get(position, 0)]
        return (
            self.at(position).kind in "(["
            and bool(inside)
            and all(
                t.kind == ","
                if k % 2
                else t.kind == "name" and (self.words.is_lax or self.is_variable(t.value))
                for k, t in enumerate(inside)
            )
        )

    def arguments(self) -> list[Node]:
        """What stands in brackets, between commas. ``{x, 2}`` is Mathematica's ``x$2``."""
        closing, outer, self._in_bars = CLOSING[self.expect(*CLOSING).kind], self._in_bars, False
        nodes = [self.sum()]
        while self.take(","):
            kinds = [t.kind for t in self.tokens[self.position : self.position + 5]]
            if kinds == ["{", "name", ",", "number", "}"]:
                nodes.append(Node("repeat", None, tuple(self.arguments()), nodes[0].place))
            else:
                nodes.append(self.sum())
        self.expect(closing)
        self._in_bars = outer
        return nodes

    def group(self) -> Node:
        node, *others = self.arguments()
        if others:
            raise others[0].error("expected one formula in these brackets, not a list")
        return node

    def atom(self) -> Node:
        if self.next.kind in CLOSING:
            return self.group()
        if token := self.take("number"):
            return token.node("number")
        if self.take("|", "left bar"):
            outer, self._in_bars = self._in_bars, True
            node = self.sum()
            self.expect("|", "right bar")
            self._in_bars = outer
            return call("abs", node)
        if self.take("frac"):
            return joined("product", [self.braced(), inverse(self.braced())])
        if self.take("sqrt"):
            degree = self.group() if self.next.kind == "[" else number(2)
            return power(self.group() if self.next.kind == "(" else self.braced(), inverse(degree))
        raise self.next.node().error("expected a name, a number or '(' here")

    def braced(self) -> Node:
        """The argument of a command."""
        token = self.next
        if (token.kind == "number" and token.value in range(10)) or token.kind == "name":
            return self.expect(token.kind).node(token.kind)
        if token.kind != "{":
            self.expect("{")
        return self.group()

    def applied(self, name: str) -> Node:
        """``sin(x)``, ``sin 2x``, ``sin^2 x`` or ``log_2 x``."""
        token, exponent = self.expect("name"), None
        base = self._base(token) if name == "log" else None
        if self.take("^"):
            exponent = self.exponent()
            if exponent.kind == "negative":
                raise two_readings(token.node(), f"1/{name}(...)", "the inverse function")
            self.take("space")
        if self.next.kind in CLOSING:
            bracket, inside = self.next.kind, self.arguments()
            if (token.value, bracket, len(inside), base) == ("Log", "[", 2, None):
                base = inside.pop(0)
            node = Node("call", name, tuple(inside), token.place)
            if bracket == "{" and self.next.kind == "^" and self.at(self.position - 2).kind != ")":
                self.doubt(
                    power(node, number(2)), call(name, power(inside[0], number(2))), self.next
                )
        else:
            node = Node("call", name, (self._argument(name),), token.place)
        if base and base[:2] != ("name", "e"):
            node = joined("product", [node, inverse(call("log", base))])
        elif base and "e" in self.words.declared:
            self.doubt(node, joined("product", [node, inverse(call("log", base))]), token)
        return power(node, exponent) if exponent else node

    def _base(self, token: Token) -> Node | None:
        """That of ``log_b``, or of Maple's ``log[b](x)``."""
        if self.take("base"):
            base = self.group() if self.next.kind == "{" else self.expect("name", "number")
            self.take("space")
            return base.node(base.kind) if isinstance(base, Token) else base
        following = self.at(self.partners.get(self.position, self.position) + 1)
        is_indexed = (token.value, self.next.kind, following.kind) == ("log", "[", "(")
        if not is_indexed or self.formula.is_latex:
            return None
        base = self.group()
        if not self.words.is_lax and any(
            n.kind == "name" and self.is_variable(n.value) for n in descendants(base)
        ):
            text = unparsed(base)
            raise two_readings(token.node(), f"log({text})*(...)", f"log(...)/log({text})")
        return base

    def _argument(self, name: str) -> Node:
        """Numbers and constants, up to the first variable."""
        factors = [self.signed()]
        while self.starts_factor() and not self.starts_function():
            token, argument = self.next, joined("product", factors)
            names = (n.value for n in descendants(argument) if n.kind == "name")
            is_complete, is_number = any(map(self.is_variable, names)), _is_numeric(argument)
            is_apart = self.starts_derivative() or token.kind in CLOSING
            if is_apart and (
                is_complete or (self.words.has_differentials and token.kind == "name")
            ):
                break
            factors.append(self._juxtaposed(factors))
            if is_complete or (is_apart and not is_number) or len(factors) > MAX_DEPTH:
                narrow = joined("product", [call(name, argument), factors[-1]])
                self.doubt(narrow, call(name, joined("product", factors)), token)
                break
        argument = joined("product", factors)
        following = self.at(self.position + 1)
        if self.next.kind == "/" and not (
            following.kind == "name" and self.words.builtin(following.value)
        ):
            token = self.expect("/")
            below = inverse(self.signed())
            wide = call(name, joined("product", [argument, below]))
            self.doubt(joined("product", [call(name, argument), below]), wide, token)
        return argument


def _check_exponent(base: str, exponent: Token) -> None:
    """The subscript of ``u^m_xx`` may belong to the power."""
    head, _, letters = exponent.value.rpartition("_")
    if (len(head) == 1 or head in SYMBOLS) and not letters.strip("txyz"):
        outer, inner = f"({base}^{head})_{letters}", f"{base}^({exponent.value})"
        raise two_readings(exponent.node(), outer, inner)


def _is_numeric(node: Node) -> bool:
    return all(n.kind in ("number", "product", "inverse", "negative") for n in descendants(node))
