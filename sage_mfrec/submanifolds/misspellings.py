"""Which names in the formulas of a submanifold are constants, and which are mistakes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from sage_mfrec.kernel.functions import elementary
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.calls import given_call
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.letters import GREEK
from sage_mfrec.syntax.parsing import Node

_VARIABLE_LIKE = {*"rstuvwxyz", "theta", "tau", "phi", "xi"}
_MISSPELT = {
    "e": "write exp(1) for Euler's number",
    **dict.fromkeys(["i", "I"], "a submanifold is real, so write the real and imaginary parts"),
    **dict.fromkeys(["Pi", "PI"], "write pi"),
    **dict.fromkeys(["oo", "inf", "infinity", "Infinity"], "give a finite number"),
}
_CURE = "if it is a constant, give it another name, or declare it in fixed="


def with_known_constants(node: Node, coordinates: Coordinates, parameters: Sequence[str]) -> Node:
    """The tree with ``pi``, and ``e`` to a power that is no number, read as in print."""
    taken = {*coordinates.names, *coordinates.declared[2], *parameters}

    def is_free(node: Node, name: str) -> bool:
        return (node.kind, node.value) == ("name", name) and bool(node.place) and name not in taken

    def visit(node: Node) -> Node:
        if is_free(node, "pi"):
            return trees.PI
        children = tuple(map(visit, node.children))
        is_eulers = not node.is_own and children[1:] and children[1].kind != "number"
        if node.kind == "power" and is_free(children[0], "e") and is_eulers:
            return Node("call", "exp", children[1:], node.place)
        return node._replace(children=children)

    return visit(node)


def constants_in(
    formulas: Sequence[Node], coordinates: Coordinates, parameters: Sequence[str]
) -> tuple[str, ...]:
    """The symbolic constants of formulas in these parameters. A name that is none is refused."""
    nodes = [n for formula in formulas for n in trees.descendants(formula)]
    for node in nodes:
        if node.kind == "prime" and not given_call(node, coordinates.names):
            raise node.error("a submanifold is given by explicit formulas, with no derivative")
    names = [n for n in nodes if n.kind == "name"]
    foreign = [n for n in names if n.value not in (*parameters, *coordinates.declared[2])]
    allowed, is_constant = ", ".join(parameters) or "constants", len(foreign) == len(names)
    for node in (n for n in foreign if not n.is_own):
        name = node.value
        if name in coordinates.names or name.partition("_")[0] in coordinates.declared[1]:
            raise node.error(
                f"the formulas may use {allowed}, but not {name}; solve for "
                f"{', '.join(coordinates.declared[1])}, or give all variables with parameters=; "
                f"if {name} is meant as a constant, give it a name that no variable has"
            )
        if is_constant and parameters and name in _VARIABLE_LIKE:
            raise node.error(f"this depends on {name}, and not on {allowed}; {_CURE}")
        if advice := node.place and _mistake(name, [*parameters, *coordinates.names]):
            raise node.error(f"unknown name {name}: {advice}; {_CURE}")
    check_subscripts(nodes, coordinates, parameters)
    return tuple(sorted({n.value for n in foreign}))


def check_subscripts(
    nodes: Iterable[Node], coordinates: Coordinates, parameters: Sequence[str]
) -> None:
    """Refuse a name that reads as a derivative of a variable: ``y_x``, or ``y`` with a dot."""
    variables = [*coordinates.names, *parameters]
    one = f"(?:{'|'.join(map(re.escape, variables))})"
    derivative = re.compile(rf"{one}(?:_(?:[0-9]*{one})+)+|{one}[\u0307\u0308](?:_.*)?")
    for node in nodes:
        if node.kind not in ("name", "call") or node.value in (
            *variables,
            *coordinates.declared[2],
        ):
            continue
        if derivative.fullmatch(unicodedata.normalize("NFD", node.value)):
            raise node.error(
                f"the formulas may use {', '.join(parameters) or 'constants'}, but not the "
                f"derivative {node.value}; write the variable that stands for it, or, {_CURE}"
            )


def _mistake(name: str, variables: Sequence[str]) -> str | None:
    """What was probably meant by a name in a string."""
    if name in GREEK:
        return _MISSPELT.get(name)
    if name in elementary.FUNCTIONS:
        return f"write {name}(...)"
    for x in variables:
        if name.endswith(x) and name.removesuffix(x) in elementary.FUNCTIONS:
            return f"write {name.removesuffix(x)}({x})"
    factors = _factors(name, variables, True)
    if factors and len(factors) > 1:
        return f"for a product write {'*'.join(factors)}"
    return _MISSPELT.get(name)


def _factors(name: str, variables: Sequence[str], with_constant: bool) -> list[str] | None:
    """``name`` as a product of variables, after at most one letter or ``pi``."""
    if not name or len(name) > 20:
        return None if name else []
    heads = [*variables, *([name[0], "pi"] if with_constant and name != "pi" else [])]
    for head in heads:
        rest = _factors(name[len(head) :], variables, False) if name.startswith(head) else None
        if rest is not None:
            return [head, *rest]
    return None
