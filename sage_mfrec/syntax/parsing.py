"""
Text to syntax trees. Nothing is evaluated, and no name is looked up here.

The grammar is that of Sage and Maple for arithmetic and calls, with primes, the characters that
come with text pasted from a paper, and LaTeX's subscripts, fractions and roots.
"""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpz

from sage_mfrec.errors import ReadingError

from .letters import FRACTIONS, RAISED, exponent, plain_name

MAX_LENGTH = 100_000
MAX_DEPTH = 60
MAX_DIGITS = 1000

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
PASTED = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
    **dict.fromkeys("\u00b7\u22c5\u2219\u00d7\u2217", "*"),
    **dict.fromkeys("\u2044\u2215\u00f7", "/"),
    **dict.fromkeys("\u2032\u2019\u02b9\u02bc\u00b4", "'"),
    "\u02ba": "\u2033",
    **dict.fromkeys("\u200b\ufeff", " "),
}
_PRIMES = {"'": 1, "\u2033": 2, "\u2034": 3}
_LETTER = rf"[^\W_{RAISED}{FRACTIONS}]"
_COMMANDS = {
    **dict.fromkeys(["cdot", "times"], "*"),
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "fraction"),
    **dict.fromkeys(["left", "right", "big", "Big", "bigl", "bigr", "displaystyle", "!"], ""),
    **dict.fromkeys(",;: ", "space"),
    "prime": "'",
    "left|": "left bar",
    "right|": "right bar",
}
_TOKEN = re.compile(
    r"\\(?P<command>(?:left|right)\||[!,;: ]"
    r"|(?:cdot|times|[dt]?frac|left|right|[bB]ig|big[lr]|displaystyle|prime)(?![A-Za-z]))"
    rf"|\u207d(?P<order>[{_SUPERSCRIPTS}]+)\u207e|\^\s*\{{\s*\(\s*(?P<braced>[0-9]+)\s*\)\s*\}}"
    r"|(?P<float>(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)"
    r"|(?P<integer>[0-9]+)|\\operatorname\{(?P<word>[A-Za-z]+)\}(?=\s*(?:\\left)?\()"
    rf"|(?P<name>\\?(?![0-9]){_LETTER}+(?:_(?:\\?{_LETTER}+|\{{(?:[\w\s,\\]|\{{\w+\}})+\}}))*)"
    rf"|(?P<subscript>(?<=\))_(?:{_LETTER}+|\{{[\w\s,]+\}}))"
    rf"|(?P<raised>[{RAISED}]+)|(?P<vulgar>[{FRACTIONS}])"
    r"|(?P<operator>\*\*|==|[-+*/^(){}\[\],=$'\u2033\u2034])"
)
_CLOSING = {"(": ")", "{": "}"}
_ENDS = ("name", "subscript", "integer", ")", "}", "right bar", "order", *_PRIMES)
_STARTS = ("name", "integer", "(", "{", "left bar", "fraction")


class OwnText(str):
    """A formula that the package printed. No bound on the input of users applies to it."""


class Node(NamedTuple):
    """
    A syntax tree.

    ``kind`` is ``number``, ``name`` or ``call``, with a ``value``; or ``sum``, ``product``,
    ``negative``, ``inverse``, ``power``, ``prime`` or ``repeat`` (Maple's ``x$2``) of children.
    Trees of Sage expressions also have ``builtin`` calls, with their ``function``, and
    ``constant``.
    """

    kind: str
    value: Any = None
    children: tuple[Node, ...] = ()
    place: tuple[str, int] | None = None
    function: Any = None

    @property
    def is_own(self) -> bool:
        """Whether this comes from the package's own text."""
        return self.place is not None and isinstance(self.place[0], OwnText)

    def error(self, message: str) -> ReadingError:
        """An error that points at this node."""
        if self.place is None:
            return ReadingError(message)
        text, position = self.place
        start = max(0, position - 50)
        excerpt = re.sub(r"\s", " ", text[start : position + 30])
        return ReadingError(f"{message}\n    {excerpt}\n    {' ' * (position - start)}^")


def _name(token: Node) -> str:
    try:
        return plain_name(token.value)
    except ValueError as error:
        raise token.error(str(error)) from None


def _spelled_out(token: Node) -> list[Node]:
    """The tokens for raised characters, or for a fraction in one character."""
    text = unicodedata.normalize("NFKC", token.value)
    if token.kind == "vulgar":
        text = f"{{{text}}}"
    else:
        try:
            text = f"^{{{exponent(token.value)}}}"
        except ValueError as error:
            raise token.error(str(error)) from None
    return [inner._replace(place=token.place) for inner in _tokens(text)[:-1]]


def _tokens(text: str) -> list[Node]:
    is_bounded = not isinstance(text, OwnText)
    if is_bounded and len(text) > MAX_LENGTH:
        raise ValueError(f"the text is longer than {MAX_LENGTH} characters; pass a Sage expression")
    plain, position, tokens = text.translate(str.maketrans(PASTED)), 0, []
    while position < len(plain):
        if plain[position].isspace():
            position += 1
            continue
        here, match = Node("", place=(text, position)), _TOKEN.match(plain, position)
        if not match:
            raise here.error(f"unexpected {plain[position]!r}; use + - * / ^ and parentheses")
        kind, value, position = str(match.lastgroup), match[match.lastindex or 0], match.end()
        kind = "name" if kind == "word" else kind
        if kind == "command" and not (kind := _COMMANDS[value]):
            continue
        if is_bounded and kind != "name" and len(value) > MAX_DIGITS:
            raise here.error(f"a number may have at most {MAX_DIGITS} digits")
        if kind == "float":
            exact = "a fraction" if "e" in value.lower() else Fraction(value)
            raise here.error(f"{value} is a floating-point number; write {exact}")
        if kind in ("raised", "vulgar"):
            if kind == "raised" and re.match(rf"\s*(\^|\*\*|[{RAISED}])", plain[position:]):
                raise here.error("two exponents in a row are ambiguous; use ^ and parentheses")
            tokens += _spelled_out(here._replace(kind=kind, value=value))
            continue
        if kind in ("order", "braced"):
            kind, value = "order", unicodedata.normalize("NFKC", value)
        if kind == "operator":
            kind = {"**": "^", "==": "="}.get(value, value)
        tokens.append(here._replace(kind=kind, value=value))
    tokens.append(Node("end", place=(text, len(text))))
    return [
        token._replace(kind="*") if token.kind == "space" else token  # LaTeX's sign of a product
        for k, token in enumerate(tokens)
        if token.kind != "space" or (tokens[k - 1].kind in _ENDS and tokens[k + 1].kind in _STARTS)
    ]


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens, self.position, self.depth = _tokens(text), 0, 0

    @property
    def next(self) -> Node:
        return self.tokens[self.position]

    def take(self, *kinds: str) -> Node | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.position += 1
        return token

    def expect(self, kind: str) -> None:
        if not self.take(kind):
            if self.next.kind in _STARTS:
                raise self.next.error("an operator is missing; write * for a product")
            wanted = "nothing more" if kind == "end" else repr(kind)
            raise self.next.error(f"expected {wanted} here; check the parentheses")

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.kind in ("+", "-"):
            terms.append(self.product())
        return terms[0] if len(terms) == 1 else Node("sum", None, tuple(terms), terms[0].place)

    def product(self) -> Node:
        factors = [self.signed()]
        while token := self.take("*", "/"):
            factor = self.signed()
            inverse = Node("inverse", None, (factor,), token.place)
            factors.append(inverse if token.kind == "/" else factor)
        if len(factors) == 1:
            return factors[0]
        return Node("product", None, tuple(factors), factors[0].place)

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH and not self.next.is_own:
            raise self.next.error(f"the nesting is deeper than {MAX_DEPTH}; simplify the formula")
        if token := self.take("+", "-"):
            node = self.signed()
            node = Node("negative", None, (node,), token.place) if token.kind == "-" else node
        else:
            node = self.atom()
            if token := self.take("^", "$"):
                kind = "power" if token.kind == "^" else "repeat"
                ahead = [t.kind for t in self.tokens[self.position : self.position + 3]]
                is_bracketed = ahead == ["(", "integer", ")"] or None  # perhaps an order
                node = Node(kind, is_bracketed, (node, self.signed()), token.place)
        self.depth -= 1
        return node

    def primes(self) -> int:
        count = 0
        while token := self.take("order", *_PRIMES):
            count += _PRIMES.get(token.kind) or int(token.value)
        return count

    def atom(self) -> Node:
        if token := self.take("integer"):
            return token._replace(kind="number", value=Fraction(int(fmpz(token.value))))
        if token := self.take(*_CLOSING):
            node = self.sum()
            self.expect(_CLOSING[token.kind])
            if subscript := self.take("subscript"):
                letters = _name(subscript).lstrip("_")
                variables = (subscript._replace(kind="name", value=c) for c in letters)
                return Node("call", "diff", (node, *variables), subscript.place)
            return node
        if token := self.take("left bar"):
            node = self.sum()
            self.expect("right bar")
            return token._replace(kind="call", value="abs", children=(node,))
        if token := self.take("fraction"):
            top, bottom = self.braced(), self.braced()
            return Node("product", None, (top, Node("inverse", None, (bottom,), token.place)))
        if self.next.value == "\\sqrt":
            return self.radical()
        if not (token := self.take("name")):
            raise self.next.error("expected a name, a number or '(' here")
        node, primes = token._replace(value=_name(token)), self.primes()
        if self.take("("):
            arguments = [] if self.next.kind == ")" else self.listed()
            self.expect(")")
            node = node._replace(kind="call", children=tuple(arguments))
            primes += self.primes()
        return Node("prime", primes, (node,), token.place) if primes else node

    def braced(self) -> Node:
        self.expect("{")
        node = self.sum()
        self.expect("}")
        return node

    def radical(self) -> Node:
        token, degree = self.next, Node("number", Fraction(2))
        self.take("name")
        if self.take("["):
            degree = self.sum()
            self.expect("]")
        inverse = Node("inverse", None, (degree,), token.place)
        return Node("power", None, (self.braced(), inverse), token.place)

    def listed(self) -> list[Node]:
        nodes = [self.sum()]
        while self.take(","):
            nodes.append(self.sum())
        return nodes


def parse_chain(text: str) -> list[Node]:
    """The sides of ``a``, ``a = b`` or ``a = b = c``."""
    parser = _Parser(text)
    sides = [parser.sum()]
    while parser.take("="):
        sides.append(parser.sum())
    parser.expect("end")
    return sides


def parse_declarations(text: str) -> list[Node]:
    """Names and calls, separated by commas or spaces."""
    parser, nodes = _Parser(text), []
    while not parser.take("end"):
        nodes.append(parser.atom())
        parser.take(",")
    return nodes


def split_list(text: str) -> list[str]:
    """The pieces of a text between its outer commas and semicolons, and its complete lines."""
    pieces, depth, start, before = list[str](), 0, 0, ","
    for position, c in enumerate(text + ","):
        depth += (c in "({[") - (c in ")}]")
        is_end = depth == 0 and c in ",;\n" and not text.endswith("\\", 0, position)
        if is_end or position == len(text):
            if piece := text[start:position].strip():
                is_wrapped = before == "\n" and _continues(pieces[-1], piece)
                pieces.append(f"{pieces.pop()} {piece}" if is_wrapped else piece)
            before, start = c if piece or c != "\n" else before, position + 1
    return pieces


def _continues(line: str, following: str) -> bool:
    """Whether two lines are one formula."""
    line, following = (text.translate(str.maketrans(PASTED)) for text in (line, following))
    if line[-1] in "+-*/^=" or following[0] in "+*/^=":
        return True
    if following[0] == "-" and "=" not in line + following:
        raise ValueError(
            f"the line {following[:30]} may continue the one before; end that with a comma if it "
            "does not, or else join them"
        )
    return following[0] == "-" and not ("=" in line and "=" in following)
