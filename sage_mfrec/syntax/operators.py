"""
Vector fields as papers print them, split into their components.

EXAMPLES::

    sage: from sage_mfrec.syntax.operators import fields_in
    sage: fields_in(["x*d/dx - D_u, where a = 0"], ["x", "u"])
    ([{'u': 'x* (0) -  (1)', 'x': 'x* (1) -  (0)'}], ['a = 0'])
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from .letters import plain_name
from .parsing import Node, parse_chain, split_list

_PARTIAL = r"(?:\u2202|\\partial(?![A-Za-z]))"
_NAME = r"(\\?[^\W_]+)"
_OPERATOR = re.compile(
    "|".join(
        [
            rf"\\frac\s*\{{\s*(?:{_PARTIAL}|d)\s*\}}\s*\{{\s*(?:{_PARTIAL}|d)\s*{_NAME}\s*\}}",
            rf"{_PARTIAL}\s*/\s*{_PARTIAL}\s*{_NAME}",
            rf"(?<!\w)d\s*/\s*d{_NAME}",
            rf"(?:{_PARTIAL}_?|(?<!\w)D_)(?:\{{\s*{_NAME}\s*\}}|{_NAME})",
        ]
    )
)
_MARK = "operator_"


def _variable(match: re.Match[str], names: Sequence[str]) -> str | None:
    name = plain_name("z" + match[match.lastindex or 0].lstrip("\\"))[1:].lstrip("_")
    if name not in names and re.search(_PARTIAL, match[0]):
        raise ValueError(f"{match[0]} names no variable; these are {', '.join(names)}")
    return name if name in names else None


def has_operator(text: object, names: Sequence[str]) -> bool:
    """Whether this is a string with ``d/dx``, ``D_x`` or a partial derivative in a variable."""
    return isinstance(text, str) and any(_variable(m, names) for m in _OPERATOR.finditer(text))


def fields_in(texts: Sequence[str], names: Sequence[str]) -> tuple[list[dict[str, str]], list[str]]:
    """The fields, each as the texts of its components, and the equations that stand among them."""
    fields, relations = [], []
    for piece in (piece for text in texts for piece in split_list(text)):
        if has_operator(piece, names):
            label = re.match(r"[\w\\{}]+\s*(?:\([\w, ]*\))?\s*=", piece)  # as in v_1 = ...
            fields.append(_components(piece[label.end() if label else 0 :], names))
        elif "=" in piece:
            relations.append(re.sub(r"^where\s", "", piece))
        else:
            raise ValueError(f"{piece} is no vector field; give each term an operator such as d/dx")
    return fields, relations


def _components(text: str, names: Sequence[str]) -> dict[str, str]:
    def replaced(values: dict[str, str]) -> str:
        def value(match: re.Match[str]) -> str:
            if (name := _variable(match, names)) is None:
                return match[0]
            before = re.sub(r"\\(cdot|times)\s*$", "*", text[: match.start()])
            is_juxtaposed = re.search(r"[\w)}'\u2032-\u2034]\s*$", before)
            return f"{'*' * bool(is_juxtaposed)} {values[name]}"

        return _OPERATOR.sub(value, text)

    marked, *others = parse_chain(replaced(dict.fromkeys(names, _MARK + "x")))
    if others or _degree(marked) != 1:
        raise ValueError(f"{text} is no vector field; each term needs one operator, as a factor")
    return {z: replaced({name: f"({int(name == z)})" for name in names}) for z in names}


def _degree(node: Node) -> int | None:
    """The number of operators in each term, if that is the same for all."""
    degrees = list(map(_degree, node.children))
    if None in degrees:
        return None
    if node.kind == "product":
        return sum(filter(None, degrees))
    if node.kind in ("sum", "negative"):
        return degrees[0] if len(set(degrees)) == 1 else None
    if str(node.value).startswith(_MARK):
        return None if degrees else 1
    return None if any(degrees) else 0
