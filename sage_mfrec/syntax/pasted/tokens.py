r"""
Pasted text to formulas, and these to tokens. A run of letters stays one ``word``.

EXAMPLES::

    sage: from sage_mfrec.syntax.pasted.tokens import formulas
    sage: [[t.kind for t in f.tokens] for f in formulas(r"\[ u_t &= 2v \\ v_t &= uu_x. \]")]
    [['word', '=', 'number', 'word', 'end'], ['word', '=', 'word', 'end']]
"""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from typing import Any, NamedTuple

from sage_mfrec.syntax.letters import FRACTIONS, GREEK, RAISED, exponent
from sage_mfrec.syntax.parsing import MAX_DIGITS, MAX_LENGTH, PASTED, Node, split_list

CLOSING = {"(": ")", "[": "]", "{": "}"}
DOTS = {"dot": 1, "ddot": 2, "dddot": 3, "ddddot": 4}
_ACCENTS = {"\u0307": "dot", "\u0308": "ddot", "\u20db": "dddot", "\u0304": "bar", "\u0305": "bar"}
_COMMANDS = {
    **dict.fromkeys(["cdot", "times", "ast", "otimes"], "*"),
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "frac"),
    **dict.fromkeys([*DOTS, "bar", "overline"], "accent"),
    **dict.fromkeys(",;: ", "space"),
    **{"lvert": "left bar", "rvert": "right bar", "vert": "|", "{": "(", "}": ")"},
    **{"partial": "partial", "sqrt": "sqrt", "prime": "'"},
}
_SIZES = r"(?:left|right|[bB]igg?[lr]?)"
_LOWERED = "[\u2080-\u2089\u2090-\u209c\u1d62-\u1d6a\u2c7c]"
_WORDS = "|".join(filter(str.isalpha, _COMMANDS))
_IGNORED = rf"(?:{_SIZES}|displaystyle|textstyle)(?![A-Za-z])"
LETTER = (
    r"\\(?:mathrm|mathit|operatorname|text)\s*\{\s*[A-Za-z]+\s*\}"
    rf"|\\(?!(?:{_WORDS})(?![A-Za-z])|{_IGNORED})[A-Za-z]+(?![A-Za-z])|[^\W\d_]"
)
BRACED = r"_\s*\{(?:[\w\s,\\]|\{\w+\})+\}"
_SUBSCRIPT = rf"{BRACED}|_(?:{LETTER}|[0-9])+"
_TOKEN = re.compile(
    rf"(?P<blank>\s+|\\!)|\\(?P<side>left|right)\s*(?:\||\\[lr]?vert)|(?P<size>\\{_IGNORED})"
    r"|\^\s*\{\s*\(\s*(?P<order>[0-9]{1,4})\s*\)\s*\}"
    r"|(?P<star>\^\s*(?:\*|\\ast|\\star|\{\s*(?:\*|\\ast|\\star)\s*\}))"
    r"|(?P<primes>\^\s*\{(?:\s*(?:\\prime|'))+\s*\}|\^?\\prime|['\u2033\u2034])"
    rf"|\\(?P<command>(?:{_WORDS})(?![A-Za-z])|[,;: {{}}])"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<word>(?:{LETTER})(?:{LETTER}|[0-9]|{BRACED}|_(?={LETTER}|[0-9]))*)"
    rf"|(?P<subscript>{_SUBSCRIPT})|(?P<operator>\*\*|==|@@|[-+*/^(){{}}\[\],=$|\u2202])"
)
_LOGARITHM = re.compile(
    r"(?:(?:\\log|\\(?:mathrm|operatorname|text)\{log\}|(?<![A-Za-z])[lL]og)\s*_\s*"
    r"|(?<![\\A-Za-z_])[lL]og(?=(?:10|2)[(\[]))"
)
_BASE = re.compile(rf"(?P<number>[0-9]+(?:\.[0-9]+)?)|{LETTER}")
_ACCENTED = re.compile(rf"\s*\{{\s*({LETTER})\s*\}}({_SUBSCRIPT})?")
_NUMERALS = {"iii": 3, "iv": 4, "v": 5, "vi": 6, "vii": 7, "viii": 8}
_ROMAN = re.compile(
    r"(?<=[^\W\d])(?<!(?<![A-Za-z])e)\^\{ ?(\()?(?:(\\rm )|(\\(?:mathrm|text)\{))?"
    rf"((?i:{'|'.join(_NUMERALS)}))(?(3)\}})(?(1)\)) ?\}}"
)
_GROUP = r"(?:[^{}]|\{[^{}]*\})*?"
_LABELS = {"+": "plus", "-": "minus", "\\infty": "inf", "\\max": "max", "\\min": "min"}
_LABEL = re.compile(rf"_(\{{)?({'|'.join(map(re.escape, _LABELS))})(?(1)\}})")
_OTHER_QUOTIENT = re.compile(
    rf"\\[dt]?frac\{{(D|\\[dD]elta)(?![_^]){_GROUP}\}}\{{\1 ?[a-z]\}}|(?<!\w)D ?\w+/Dt(?!\w)"
)
_WRAPPERS = re.compile(
    r"\\(?:begin|end)\{(?:equation|aligned|align|gathered|gather|eqnarray|split|cases|multline"
    r"|displaymath)\*?\}|\\[\[\]()]"
)


class Token(NamedTuple):
    """``is_glued`` tells that no blank comes before it."""

    kind: str
    value: Any
    place: tuple[str, int]
    is_glued: bool = False

    def node(self, kind: str = "name", *children: Node) -> Node:
        """A tree at the place of this token."""
        return Node(kind, self.value, children, self.place)


class Formula(NamedTuple):
    """The tokens of one equation, and the conventions of the text that it comes from."""

    tokens: list[Token]
    is_latex: bool
    is_mathematica: bool
    has_signs: bool


def formulas(text: str) -> list[Formula]:
    """The equations of a text."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the text is longer than {MAX_LENGTH} characters; pass a Sage expression")
    text = re.sub(r"\\\[(Capital)?([A-Z][a-z]+)\]", _named_character, text)
    is_latex = bool(re.search(r"\\[A-Za-z]", text))
    is_mathematica = not is_latex and "==" in text and bool(re.search(r"[\w']\[", text))
    rows = split_list(_without_layout(text.translate(str.maketrans(PASTED))))
    rows = [row for row in (_trimmed(row) for row in rows) if row]
    for row in rows:
        if "=" not in row and any("=" in other for other in rows):
            raise ValueError(f"{row[:30]} is no equation; join it to its row, or add = 0")
    found = [_tokens(_in_ascii(row)) for row in rows]
    has_signs = any(token.kind == "*" for tokens in found for token in tokens)
    return [Formula(tokens, is_latex, is_mathematica, has_signs) for tokens in found]


def _named_character(match: re.Match[str]) -> str:
    name = match[2] if match[1] else match[2].lower()
    if name not in GREEK:
        raise ValueError(f"{match[0]} is not known; use Latin or Greek letters")
    size = "CAPITAL" if match[1] else "SMALL"
    return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


def _without_layout(text: str) -> str:
    """One formula a line, with no environment, alignment or label."""
    text = re.sub(r"\s+", lambda m: "\n" if "\n" in m[0] else " ", text).strip()
    if "\\\\" in text or _WRAPPERS.search(text) or text.startswith("$"):
        text = re.sub(r"\\\\(\[[\d.]+[a-z]{2}\])?", "\n", text.replace("\n", " "))
        text = _WRAPPERS.sub("\n", text.replace("$", "\n") if text[0] == "$" else text)
    text = re.sub(r"\\(label|tag)\{[^{}]*\}|\\no(number|tag)|\{\}", " ", text)
    text = re.sub(r"&&|\\text\{ ?and ?\}", ",", text).replace("&", " ").replace("~", " ")
    text = re.sub(r"\\q?quad(?![A-Za-z])", "\n", text).strip()
    inner = text[1:-1]
    if text[:1] + text[-1:] in ("{}", "[]") and "=" in inner:
        depth = 0
        if all((depth := depth + (c in "{[") - (c in "}]")) >= 0 for c in inner):
            return inner
    return text


def _trimmed(row: str) -> str:
    """A formula with no punctuation at its end."""
    end = len(row)
    while end and row[end - 1] in ".,;: \\":
        end -= 1
    return row[:end]


def _in_ascii(text: str) -> str:
    """LaTeX for raised, lowered and accented characters."""

    def raised(match: re.Match[str]) -> str:
        plain = unicodedata.normalize("NFKC", match[0])
        return f"^{{{plain if re.fullmatch(r'[(][0-9]+[)]', plain) else exponent(match[0])}}}"

    def lowered(match: re.Match[str]) -> str:
        return f"_{{{unicodedata.normalize('NFKC', match[1].replace(chr(0x1D67), 'y'))}}}"

    def fraction(match: re.Match[str]) -> str:
        return "\\frac{{{}}}{{{}}}".format(*unicodedata.normalize("NFKC", match[0]).split("\u2044"))

    def order(match: re.Match[str]) -> str:
        is_letter = not (any(match.groups()[:3]) or match[4][1:])
        return match[0] if is_letter else f"^{{({_NUMERALS[match[4].lower()]})}}"

    text = _ROMAN.sub(order, re.sub(f"[{RAISED}]+", raised, text))
    text = re.sub(r"\^\{\s*((?:\\prime\s*)+)(\d+)\s*\}", r"^{\1}^{\2}", text)
    text = re.sub("\u221a(?=[({]|\\w(?![\\w^/.]))", r"\\sqrt ", text)
    text = re.sub("_([\u0391-\u03d6]{2,})(?!_)", r"_{\1}", text)
    text = re.sub(f"[{FRACTIONS}]", fraction, re.sub(f"_?({_LOWERED}+)", lowered, text))
    text = re.sub(r"(\\[dt]?frac)(?: ?(?=\d)| )(\w) ?(\w)", r"\1{\2}{\3}", text)
    text = re.sub(rf"\{{({_GROUP})\\over(?![A-Za-z])({_GROUP})\}}", r"\\frac{\1}{\2}", text)
    text = re.sub(r"(?<=\d)\\[,;: ](?=\d{3}(?!\d))", "", text)
    text = _LABEL.sub(lambda m: f"_{{{_LABELS[m[2]]}}}", text)
    text = re.sub(r"(\\(?:log|ln|exp|(?:arc)?(?:sin|cos|tan|cot|sec|csc)h?))(?=\d)", r"\1 ", text)
    text = re.sub(r"\{\\rm ([A-Za-z]+)\}", r"\\mathrm{\1}", text)
    return re.sub(
        f"(.)([{''.join(_ACCENTS)}])",
        lambda m: f"\\{_ACCENTS[m[2]]}{{{m[1]}}}",
        unicodedata.normalize("NFD", text),
    )


def _number(here: Node, text: str) -> Fraction:
    digits, _, scale = text.lower().partition("e")
    if len(text) > MAX_DIGITS or len(digits) + abs(int(scale or 0)) > MAX_DIGITS:
        raise here.error(f"a number may have at most {MAX_DIGITS} digits")
    return Fraction(text)


def _based(text: str, start: int, end: int, is_glued: bool) -> tuple[list[Token], int] | None:
    r"""The tokens and the end of a word such as ``x\log_2``, up to a base or its brace."""
    match = _LOGARITHM.search(text, start, end + 6)
    if not match or match.start() >= end:
        return None
    before, place = text[start : match.start()], (text, match.start())
    tokens = [Token("word", before, (text, start), is_glued)] * bool(before)
    tokens += [Token("word", r"\log", place, is_glued or bool(before)), Token("base", "_", place)]
    if not (base := _BASE.match(text, match.end())):
        return tokens, match.end()
    if base["number"]:
        value = _number(Node("", place=place), base[0])
        return [*tokens, Token("number", value, place)], base.end()
    return [*tokens, Token("word", base[0], place)], base.end()


def _tokens(text: str) -> list[Token]:
    tokens, position, is_glued = list[Token](), 0, False
    if quotient := _OTHER_QUOTIENT.search(text):
        raise Node("", place=(text, quotient.start())).error(
            "this kind of derivative is not known; write it out in partial ones"
        )
    while position < len(text):
        place = text, position
        here, match = Node("", place=place), _TOKEN.match(text, position)
        if not match:
            raise here.error(f"unexpected {text[position]!r}; use + - * / ^ and parentheses")
        kind, position = str(match.lastgroup), match.end()
        value: Any = match[kind]
        if kind in ("blank", "size"):
            is_glued &= kind == "size" or value == "\\!"
            continue
        if kind == "word" and (based := _based(text, match.start(), position, is_glued)):
            own, position = based
            tokens, is_glued = tokens + own, True
            continue
        if kind == "number":
            value = _number(here, value)
        elif kind == "primes":
            value = {"\u2033": 2, "\u2034": 3}.get(value, value.count("prime") + value.count("'"))
        elif kind == "order":
            kind, value = "primes", int(value)
        elif kind == "operator":
            kind = {"**": "^", "==": "=", "\u2202": "partial"}.get(value, value)
        elif kind in ("side", "command"):
            kind = f"{value} bar" if kind == "side" else _COMMANDS[value]
        tokens.append(Token(kind, value, place, is_glued))
        if kind == "accent" and (letter := _ACCENTED.match(text, position)):
            tokens.append(Token("word", letter[1] + (letter[2] or ""), place, True))
            position = letter.end()
        is_glued = True
    return [*tokens, Token("end", None, (text, len(text)))]
