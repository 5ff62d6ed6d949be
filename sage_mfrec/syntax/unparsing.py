r"""
Syntax trees as text and as LaTeX, with nothing simplified.

EXAMPLES::

    sage: from sage_mfrec.syntax.trees import tree
    sage: from sage_mfrec.syntax.unparsing import unparsed
    sage: node = tree("abs(u)^2*u - u_xx/(2*m)")
    sage: print(unparsed(node), unparsed(node, True), sep="\n")
    abs(u)^2*u - u_xx/(2*m)
    \left|u\right|^{2}\,u - \frac{u_{xx}}{2\,m}
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from .letters import GREEK
from .parsing import Node
from .printing import derivative_name

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_LETTERS = re.compile("|".join([*sorted(GREEK, key=len, reverse=True), r".\d*"]))
_OPERATORS = re.compile("(arc)?(sin|cos|tan)|(sin|cos|tan|cot)h|cot|sec|csc|exp|log|ln")
_ENCLOSING = {"abs": r"\left|%s\right|", "sqrt": r"\sqrt{%s}", "conjugate": r"\overline{%s}"}


def typeset_name(name: str) -> str:
    """The LaTeX of ``alpha``, ``c_1`` or ``u_xx``."""
    head, _, word = name.rpartition("_")
    if not (head and word[:1].isalpha()):
        return derivative_name(name, (), (), True)
    letters = _LETTERS.findall(word)
    return derivative_name(head, (1,) * len(letters), letters, True)


def unparsed(node: Node, latex: bool = False, level: int = _SUM) -> str:
    """The text of a tree, in brackets if it binds less than ``level``."""
    text, own = _text(node, latex)
    return text if own >= level else _bracket(text, latex)


def unparsed_equations(chains: Sequence[Sequence[Node]], latex: bool) -> str:
    """Equations in one row; a lone side is set to zero."""
    rows = (" = ".join([unparsed(a, latex) for a in c] + ["0"] * (len(c) == 1)) for c in chains)
    return (r",\quad " if latex else ", ").join(rows)


def _bracket(text: str, latex: bool) -> str:
    return rf"\left({text}\right)" if latex else f"({text})"


def _text(node: Node, latex: bool) -> tuple[str, int]:
    kind, value, children = node[:3]
    if kind == "number":
        if value < 0:
            return "-" + unparsed(node._replace(value=-value), latex), _SUM
        if value.denominator == 1:
            return str(value), _ATOM
        return (r"\frac{%d}{%d}" if latex else "%d/%d") % value.as_integer_ratio(), _PRODUCT
    if kind == "sum":
        first, *others = (unparsed(a, latex, int(a.kind == "sum")) for a in children)
        return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in others), _SUM
    if kind == "negative":
        return "-" + unparsed(children[0], latex, _PRODUCT), _SUM
    if kind in ("product", "inverse"):
        return _product(children if kind == "product" else (node,), latex)
    if kind in ("power", "repeat"):
        base, sign = unparsed(children[0], latex, _ATOM), "^" if kind == "power" else "$"
        if latex:
            return f"{base}^{{{unparsed(children[1], True)}}}", _POWER
        return base + sign + unparsed(children[1], False, _ATOM), _POWER
    if kind == "prime":
        inner, marks = children[0], "'" * value if value < 5 else f"^{{({value})}}"
        text = (typeset_name(inner.value) if latex else inner.value) + marks
        text += _arguments(inner, latex) if inner.children else ""
        return f"{{{text}}}" if latex else text, _ATOM
    if not children:
        return typeset_name(value) if latex else value, _ATOM
    return _call(node, latex), _ATOM


def _product(factors: Sequence[Node], latex: bool) -> tuple[str, int]:
    if factors[0].kind == "negative":
        text, level = _product((*factors[0].children, *factors[1:]), latex)
        return "-" + (text if level else _bracket(text, latex)), _SUM
    if not latex:
        text = "".join(
            "/" + unparsed(a.children[0], False, _POWER)
            if a.kind == "inverse"
            else "*" + unparsed(a, False, _PRODUCT)
            for a in factors
        )
        return text[1:] if text[0] == "*" else "1" + text, _PRODUCT
    above = [a for a in factors if a.kind != "inverse"]
    below = [a.children[0] for a in factors if a.kind == "inverse"]

    def row(nodes: Sequence[Node]) -> str:
        level = _SUM if below and len(nodes) == 1 else _PRODUCT
        first, *others = [unparsed(a, True, level) for a in nodes] or ["1"]
        is_numeral = re.compile(r"\d|\\frac\{\d").match
        return first + "".join((r" \cdot " if is_numeral(t) else r"\,") + t for t in others)

    return rf"\frac{{{row(above)}}}{{{row(below)}}}" if below else row(above), _PRODUCT


def _arguments(node: Node, latex: bool) -> str:
    return _bracket(", ".join(unparsed(a, latex) for a in node.children), latex)


def _call(node: Node, latex: bool) -> str:
    name, (first, *others) = node.value, node.children
    if not latex:
        return str(name) + _arguments(node, False)
    if name in _ENCLOSING and not others:
        return _ENCLOSING[name] % unparsed(first, True)
    if name in ("diff", "derivative", "Derivative"):
        letters: list[str] = []
        for a in others:
            x, count = a.children if a.kind == "repeat" else (a, Node("number", 1))
            if a.kind == "number":
                letters += [letters.pop()] * int(a.value)
            else:
                letters += [unparsed(x, True)] * int(count.value)
        is_letter = first.kind == "name" and first.value.isalpha()
        operand = unparsed(first, True)
        return f"{operand if is_letter else _bracket(operand, True)}_{{{' '.join(letters)}}}"
    is_word = len(name) > 2 and name.isalpha() and name not in GREEK
    head = rf"\operatorname{{{name}}}" if is_word else typeset_name(name)
    return ("\\" + name if _OPERATORS.fullmatch(name) else head) + _arguments(node, True)
