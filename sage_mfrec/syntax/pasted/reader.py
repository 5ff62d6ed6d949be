r"""
Pasted text as trees. What the strict grammar reads in the declared names stays with that.

EXAMPLES::

    sage: from sage_mfrec.syntax.pasted.reader import read_pasted
    sage: from sage_mfrec.syntax.pasted.vocabulary import Vocabulary
    sage: from sage_mfrec.syntax.unparsing import unparsed_equations
    sage: chains = read_pasted(r"\ddot y + \dot a \sin 2y = a(t)", Vocabulary(["t"], ["y"]))
    sage: unparsed_equations(chains, False)
    'diff(y, t, t) + diff(a(t), t)*sin(2*y) = a(t)'
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any

from sage.rings.rational_field import QQ

from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.building import call, joined, number
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.unparsing import unparsed

from .derivatives import DOT, PARTIAL, PastedParser
from .tokens import Formula, formulas
from .vocabulary import OPERATORS, Vocabulary, two_readings

Chains = list[list[Node]]
"""Equations, each as the trees of its sides."""


def entries_of(equations: Any) -> list[Any]:
    """The texts and Sage objects of an argument. A text may hold several equations."""
    return [equations] if isinstance(equations, str) else trees.items(equations)


def nodes_of(chains: Iterable[Iterable[Node]]) -> list[Node]:
    """All the nodes of some equations."""
    return [node for sides in chains for side in sides for node in trees.descendants(side)]


def mark_of(node: Node) -> str:
    """How a derivative was written, if that was noted."""
    return node.function if isinstance(node.function, str) else ""


def is_given(node: Node, words: Vocabulary) -> bool:
    """Whether a node is a call of a function that is neither declared nor built in."""
    if node.kind != "call" or node.value in OPERATORS or words.builtin(node.value):
        return False
    return not {node.value, node.value.rpartition("_")[0]} & words.declared


def read_pasted(equations: Any, words: Vocabulary) -> Chains:
    """The trees of equations in any notation."""
    parts: list[Chains | Formula] = []
    for entry in entries_of(equations):
        if not isinstance(entry, str):
            parts.append([_of_object(entry, words)])
        elif (strict := _strictly(entry, words)) is not None:
            parts.append(strict)
        else:
            parts += formulas(entry)
    words.survey(part for part in parts if isinstance(part, Formula))
    chains = _parsed(parts, words)
    if words.note(name for pieces in words.products.values() for name in pieces):
        chains = _parsed(parts, words)  # after ay and by, ab is a product too
    return chains if words.is_lax else _with_arguments(chains, words)


def _parsed(parts: Sequence[Chains | Formula], words: Vocabulary) -> Chains:
    return [
        sides
        for part in parts
        for sides in ([PastedParser(part, words).chain()] if isinstance(part, Formula) else part)
    ]


def _strict_chains(text: str) -> Chains | None:
    try:
        return list(map(trees.sides, trees.items(text)))
    except ValueError:
        return None


def is_strict(entry: Any) -> bool:
    """Whether an equation has all its signs, and no notation of print."""
    return not isinstance(entry, str) or _strict_chains(entry) is not None


def _strictly(text: str, words: Vocabulary) -> Chains | None:
    if (chains := _strict_chains(text)) is None:
        return None

    def is_settled(node: Node) -> bool:
        if node.kind == "prime":
            return words.is_jet(node.children[0].value) or node.children[0].value in words.functions
        if node.kind not in ("name", "call"):
            return True
        head, _, letters = node.value.rpartition("_")
        is_function = node.value in (*words.dependent, *words.functions) or head in words.functions
        if head in words.dependent:
            is_function = letters[0].isalpha() and bool(words.letters(node, letters))
        if node.kind == "name":
            return is_function or node.value in (*words.declared, "pi", "e")
        if node.value in words.functions:
            return all(a.kind == "name" for a in node.children)
        if is_function:
            return tuple(a.value for a in node.children) == words.independent
        is_builtin = trees.function_name(node.value) in (*FUNCTIONS, *OPERATORS)
        return is_builtin and node.value not in (*words.declared, "Diff")

    return chains if all(map(is_settled, nodes_of(chains))) else None


def _of_object(value: Any, words: Vocabulary) -> list[Node]:
    """The sides of an equation of Sage or SymPy, whose numbers may be complex."""

    def exactly(node: Node) -> Node:
        if node.kind != "constant":
            return node._replace(children=tuple(map(exactly, node.children)))
        is_number = getattr(node.value, "is_numeric", bool)() and not trees.precision(node.value)
        z = node.value.pyobject() if is_number else None
        unit = next((i for i in "iI" if i not in words.declared), None)
        if not (unit and hasattr(z, "imag") and z.real() in QQ and z.imag() in QQ):  # type: ignore[union-attr]
            return trees.tree(node.value)
        a, b = (Fraction(str(QQ(part))) for part in (z.real(), z.imag()))  # type: ignore[union-attr]
        imaginary = joined("product", [number(b)] * (b != 1) + [Node("name", unit)])
        return joined("sum", [number(a)] * bool(a) + [imaginary])

    sides = trees.sides(value, constants=True)
    for node in nodes_of([sides]):
        is_exponential = node.kind == "power" and node.children[0][:2] == ("name", "e")
        name = "e" if is_exponential else node.value if node.kind == "name" else ""
        is_number = (is_exponential or name in ("i", "I", "pi")) and name not in words.declared
        if is_number and not (words.is_lax or isinstance(value, Node)):
            meaning = {"e": "Euler's number", "pi": "the number pi"}.get(name, "the imaginary unit")
            raise ValueError(
                f"this {name} is a symbol, and not {meaning}; use Sage's or SymPy's number, or "
                "give the constant another name"
            )
    return list(map(exactly, sides))


def _with_arguments(chains: Chains, words: Vocabulary) -> Chains:
    """A given function that is once called with variables may drop them elsewhere."""
    nodes, calls = nodes_of(chains), dict[str, list[Node]]()
    for node in nodes:
        if is_given(node, words):
            calls.setdefault(node.value, []).append(node)
    _check_dots(nodes, words)
    _check_components(nodes, calls, words)
    has_dots = any(mark_of(node) == DOT for node in nodes)  # then a prime is by the other variable
    spatial = [Node("name", x) for x in words.independent if x != "t"] * has_dots
    spatial *= len(words.independent) == 2

    def called(node: Node) -> Node:
        name = node.value if node.value in calls else node.value.rpartition("_")[0]
        if (
            name not in calls
            or node.value in words.declared
            or node.value[len(name) + 1 :].isdigit()
        ):
            return node
        first = calls[name][0]
        for other in calls[name]:
            is_plain = all(a.kind == "name" and a.value in words.variables for a in other.children)
            if not is_plain or unparsed(other) != unparsed(first):
                product = unparsed(joined("product", [Node("name", name), *other.children[:1]]))
                raise other.error(
                    f"{name} also stands alone, so this can be read as the product {product} or as "
                    f"the function {unparsed(other)}; write *, or the arguments everywhere"
                )
        return node._replace(kind="call", children=first.children)

    def visit(node: Node) -> Node:
        if node.kind == "name":
            return called(node)
        node = node._replace(children=tuple(map(visit, node.children)))
        if node.kind == "prime" and len(spatial) == 1 and words.is_jet(node.children[0].value):
            return call("diff", *node.children, *spatial * node.value)
        if mark_of(node) not in (PARTIAL, DOT):
            return node
        return _of_given(node, words)._replace(function=None)

    chains = [list(map(visit, sides)) for sides in chains]
    for node in nodes_of(chains):
        _check_derivative(node, words)
    return chains


def _of_given(node: Node, words: Vocabulary) -> Node:
    """A partial derivative of ``f(x, u)`` by ``u`` is by that argument; by ``x`` it is unclear."""
    operand, *variables = node.children
    if node.function != PARTIAL or not is_given(operand, words) or len(operand.children) < 2:
        return node
    own, by = [a.value for a in operand.children], [a.value for a in variables]
    subscripted = operand._replace(value=f"{operand.value}_{''.join(by)}")
    if set(by) <= set(own) and set(by) & set(words.dependent):
        return subscripted
    names = (n.value for n in trees.descendants(operand) if n.kind == "name")
    if set(by) & set(own) and any(map(words.is_jet, names)):
        raise two_readings(node, unparsed(subscripted), f"the total derivative {unparsed(node)}")
    return node


def _check_components(nodes: Sequence[Node], calls: Collection[str], words: Vocabulary) -> None:
    """In a line element, ``g_tt(t, r)`` or ``A_r(r)`` is a derivative only beside its function."""
    for node in (n for n in nodes if n.kind == "call" and words.has_differentials):
        head, _, subscript = node.value.rpartition("_")
        letters = words.letters(node, subscript) if head and head not in calls else None
        is_usual = len(node.children) == 1 or (head == "g" and len(letters or ()) == 2)
        if letters and is_usual and {a.value for a in node.children}.issuperset(letters):
            raise node.error(
                f"{node.value} may be a component or a derivative of {head}; give it a name with "
                "no subscript, or write diff"
            )


def _check_dots(nodes: Sequence[Node], words: Vocabulary) -> None:
    """A dot means a variable other than ``t`` only if nothing speaks against it."""
    dots = [n for n in nodes if mark_of(n) == DOT]
    if dots and "t" not in words.independent:
        is_timed = any(n[:2] == ("name", "t") for n in nodes)
        if is_timed or any(n.kind == "prime" and n.function != DOT for n in nodes):
            x = words.independent[0]
            raise dots[0].error(
                f"the variable is {x}, and a dot may mean another; use primes and {x}"
            )


def _check_derivative(node: Node, words: Vocabulary) -> None:
    """What is differentiated is no constant."""
    if not words.is_open or not words.dependent:
        return
    is_derivative = node.kind == "prime" or node[:2] == ("call", "diff")
    operand = node.children[0] if is_derivative else node
    if operand.kind != "name" or operand.value in words.declared or words.is_jet(operand.value):
        return
    head, _, letters = operand.value.rpartition("_")
    if is_derivative or (head and head not in words.declared and words.letters(node, letters)):
        name = operand.value if is_derivative else head
        raise node.error(
            f"{name} is differentiated, but is no dependent variable; declare it as one, write "
            f"its arguments, as in {name}({words.independent[0]}), or write * for a product"
        )
