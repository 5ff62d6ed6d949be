"""Whatever a user passes as a formula or a list of names, as syntax trees."""

from __future__ import annotations

import numbers
import operator
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.structure.element import parent
from sage.symbolic.function import BuiltinFunction
from sage.symbolic.operators import FDerivativeOperator, add_vararg, mul_vararg
from sage.symbolic.ring import SR

from sage_mfrec.kernel.functions import elementary
from sage_mfrec.patience import check_thread

from .from_sympy import from_sympy, is_sympy
from .letters import plain_name
from .parsing import Node, parse_chain, parse_declarations, split_list

PI = Node("builtin", "pi", function=SR.pi)
_OPERATIONS = {add_vararg: "sum", mul_vararg: "product", operator.pow: "power"}
_DERIVATIVES = ("diff", "derivative", "Derivative")


def precision(value: Any) -> int | None:
    """The bits of a floating-point number, or ``None`` for anything exact."""
    if isinstance(value, float):
        return 53
    ring = parent(value)
    if ring is SR:
        leaves = [value.pyobject()] if value.is_numeric() else value.operands()
        return min(filter(None, map(precision, leaves)), default=None)
    return int(ring.precision()) if hasattr(ring, "precision") and not ring.is_exact() else None


def function_name(name: str) -> str:
    """The name of a built-in function as Sage has it: ``arcsin`` for ``asin``, say."""
    name = name.lower() if name in ("Abs", "Sqrt", "Exp", "Log") else name
    spellings = [name, "arc" + name.removeprefix("a"), "arc" + name.removeprefix("ar")]
    return next((n for n in spellings if n in elementary.FUNCTIONS), name)


def symbolic(value: Any) -> Any:
    """A Sage or SymPy object, other than a string, in ``SR``."""
    check_thread()
    if is_sympy(value):
        return from_sympy(value)
    if isinstance(value, Fraction):
        return SR(QQ((value.numerator, value.denominator)))
    if not isinstance(value, bool) and (
        isinstance(value, numbers.Number)
        or hasattr(value, "parent")
        or hasattr(value, "_symbolic_")
    ):
        try:
            return SR(value)
        except (TypeError, NotImplementedError):
            pass
    raise TypeError(f"expected a formula, as a string or a Sage expression, not {value!r}")


def named_constant(name: str) -> Any:
    """The constant that Sage prints so, even if the user has a variable ``e`` or ``pi``."""
    value, constants = SR(name), {"pi": SR.pi(), "e": SR.one().exp()}
    return value.subs({v: constants[str(v)] for v in value.variables() if str(v) in constants})


def sides(value: Any, constants: bool = False) -> list[Node]:
    """
    The sides of an equation or the one of an expression; ``constants`` admits floats and ``pi``.
    """
    check_thread()
    if isinstance(value, Node):
        return [value]
    if isinstance(value, str):
        return parse_chain(value)
    if constants and (isinstance(value, float) or parent(value) is AA):
        return [Node("constant", value)]
    expression = symbolic(value)
    if not expression.is_relational():
        return [_walk(expression, constants)]
    if expression.operator() is not operator.eq:
        raise ValueError(f"{expression} is an inequality; only equations can be imposed")
    return [_walk(side, constants) for side in expression.operands()]


def tree(value: Any, constants: bool = False) -> Node:
    """The tree of an expression."""
    first, *others = sides(value, constants)
    if others:
        raise others[0].error("expected an expression here, not an equation")
    return first


def _walk(expression: Any, constants: bool) -> Node:
    if expression.is_symbol():
        return Node("name", plain_name(str(expression)))
    head = expression.operator()
    if head is None:
        is_exact = not expression.is_numeric() or precision(expression) is None
        if expression.is_numeric() and is_exact and expression.pyobject() in QQ:
            q = QQ(expression.pyobject())
            return Node("number", Fraction(int(q.numerator()), int(q.denominator())))
        if str(expression) == "pi":
            return PI
        if constants:
            return Node("constant", expression)
        if not is_exact:
            raise ValueError(f"{expression} is a floating-point number; write a fraction")
        raise ValueError(f"the constant {expression} is not supported; use a symbol in its place")
    children = tuple(_walk(operand, constants) for operand in expression.operands())
    if head in _OPERATIONS:
        return Node(_OPERATIONS[head], None, children)
    if isinstance(head, FDerivativeOperator):
        call = Node("call", _called(head.function()), children)
        places = tuple(head.parameter_set())
        return Node("call", "diff", (call, *(children[i] for i in places)), function=places)
    kind = "builtin" if isinstance(head, BuiltinFunction) else "call"
    return Node(kind, _called(head), children, function=head)


def _called(head: Any) -> str:
    """The name of a function. In a tree, that of an undefined one must not be a built-in's."""
    if isinstance(head, BuiltinFunction):
        return str(head.name())
    name = plain_name(head.name())
    if function_name(name) in (*elementary.FUNCTIONS, *_DERIVATIVES):
        raise ValueError(
            f"this {name} is an undefined function, and not the built-in one; use the built-in, or "
            "give the function another name"
        )
    return name


def items(value: Any) -> list[Any]:
    """The entries of a list, of a comma-separated string, or the one entry given."""
    if value is None:
        return []
    if isinstance(value, str):
        return split_list(value)
    if isinstance(value, (set, frozenset, dict, bytes)):
        raise TypeError(f"expected a list or a string, not {value!r}")
    return list(value) if is_sequence(value) else [value]


def is_sequence(value: object) -> bool:
    """Whether this is a list of formulas, or a vector."""
    return isinstance(value, (list, tuple, Iterator)) or hasattr(value, "dot_product")


def declarations(value: Any) -> list[Node]:
    """The names or calls in ``"f(x), g(x)"``, ``"x y"`` or a list."""
    check_thread()
    entries = [value] if isinstance(value, str) else items(value)
    return [
        n for e in entries for n in (parse_declarations(e) if isinstance(e, str) else [tree(e)])
    ]


def names(value: Any, role: str) -> tuple[str, ...]:
    """The names in a declaration of variables or constants."""
    found: list[str] = []
    for node in declarations(value):
        if node.kind != "name" and not (node.kind == "call" and role in ("dependent", "fixed")):
            raise node.error(f"{role} takes names, such as 'x y'")
        if not node.value.isascii():
            raise node.error(f"write {node.value} in Latin or Greek letters")
        if node.value in found:
            raise node.error(f"{node.value} is declared twice in {role}")
        found.append(node.value + "()" * (node.kind == "call" and role == "fixed"))
    return tuple(found)


def descendants(node: Node) -> Iterator[Node]:
    """A node and all below it."""
    yield node
    for child in node.children:
        yield from descendants(child)


def _unbroken(latex: str) -> str:
    """The package's own LaTeX in rows, with one formula a line."""
    text = re.sub(r"\\(begin|end)\{array\}(\{l\})?|\\\\\[\dex\]|\\displaystyle", "", latex)
    text = re.sub(r"\s*\\qquad \{\}", " ", text)
    text = re.sub(r"\\hphantom\{\\text\{where \}\}", "", text)
    return re.sub(r"\s*\\text\{where \}", "\nwhere ", text).strip()


def without_names(value: Any) -> Any:
    """The tree of a text that ends in ``where R1 = ...``, a definition a row; else the value."""
    if isinstance(value, str) and value.lstrip().startswith(r"\begin{array}"):
        value = _unbroken(value)
    formula, where, rest = (
        value.partition("\nwhere ") if isinstance(value, str) else (value, "", "")
    )
    if not where:
        return value
    known: dict[str, Node] = {}

    def resolved(node: Node) -> Node:
        if node.kind == "name" and node.value in known:
            return known[node.value]
        return node._replace(children=tuple(map(resolved, node.children)))

    for row in reversed(rest.strip().splitlines()):
        name, equals, text = row.partition("=")
        if not (equals and tree(name).kind == "name"):
            raise ValueError(f"a definition looks like R1 = formula, not like {row.strip()}")
        known[tree(name).value] = resolved(tree(text))
    return resolved(tree(formula))
