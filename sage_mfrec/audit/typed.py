"""
The Taylor series of a formula, as the user wrote it.

A derivative asks for its operand on a wider shape, so that each part of a tree is expanded just as
far as it is needed.

EXAMPLES::

    sage: from sage_mfrec.audit.taylor import VALUE, variable
    sage: from sage_mfrec.audit.typed import Reader
    sage: from sage_mfrec.syntax.trees import tree
    sage: reader = Reader(CBF, lambda node, shape: variable(shape, CBF(2), 0r), ["x"], ["x"])
    sage: reader(tree("diff(x^3, x$2)"), VALUE)[0r]
    12.00000000000000
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator, Sequence
from fractions import Fraction

from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.syntax.calls import given_call
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.scope import function_name

from .balls import Field
from .functions import BallFunctions, exp, root_of, specimen
from .taylor import BallSeries, Shape, multiplied, summed, unit, widened

_DERIVATIVES = ("diff", "derivative", "Derivative")


def rational(node: Node) -> Fraction | None:
    """The value of a tree that is arithmetic on integers."""
    if node.kind == "number":
        return Fraction(node.value)
    values = [a for a in map(rational, node.children) if a is not None]
    if not values or len(values) < len(node.children):
        return None
    if node.kind in ("sum", "product"):
        return Fraction(sum(values) if node.kind == "sum" else math.prod(values))
    if node.kind in ("negative", "inverse"):
        return -values[0] if node.kind == "negative" else 1 / values[0]
    is_plain = node.kind == "power" and values[1].denominator == 1
    return values[0] ** int(values[1]) if is_plain else None


def differences(chains: Sequence[Sequence[Node]]) -> Iterator[Node]:
    """Each side of an equation minus the last, as a flat sum; a lone side as it is."""
    for *others, last in chains:
        for side in others:
            yield Node("sum", None, (*_summands(side), *map(_negative, _summands(last))))
        if not others:
            yield Node("sum", None, _summands(last))


def _summands(node: Node) -> tuple[Node, ...]:
    return node.children if node.kind == "sum" else (node,)


def _negative(node: Node) -> Node:
    return Node("negative", None, (node,))


def _is_leaf(node: Node, declared: Container[str]) -> bool:
    """Whether a node stands for a variable, a constant, or a derivative of a declared function."""
    if node.kind not in ("name", "call") or node.value in declared:
        return node.kind in ("name", "call", "prime")
    if node.kind == "name":
        return node.value not in ("pi", "e")
    return function_name(node.value) not in (*FUNCTIONS, *_DERIVATIVES, "root_of")


def _subscript(call: Node, variables: Sequence[str]) -> int:
    """The monomial of a derivative by ``x, x, y``, by ``x, 2, y`` or by ``x$2, y``."""
    steps: list[int] = []
    for node in call.children[1:]:
        if node.kind == "number":
            steps += [steps.pop()] * int(node.value)
        else:
            name, count = node.children if node.kind == "repeat" else (node, Node("", 1))
            steps += [unit(variables.index(name.value))] * int(count.value)
    return sum(steps)


def leaves(
    node: Node, variables: Sequence[str], declared: Container[str], by: int = 0
) -> Iterator[tuple[Node, int]]:
    """The names in a tree, each with the derivative that ``diff`` takes of it."""
    if call := given_call(node, declared):
        for argument in call.arguments:
            yield from leaves(argument, variables, declared, by)
    elif _is_leaf(node, declared):
        yield node, by
    elif node.kind == "call" and node.value in _DERIVATIVES:
        yield from leaves(node.children[0], variables, declared, by + _subscript(node, variables))
    else:
        for child in node.children:
            yield from leaves(child, variables, declared, by)


class Reader:
    """
    Series of trees, given those of the names by ``leaf``.

    ``variables`` are the names that ``diff`` takes, for the first variables of the series. The
    ``declared`` names hide ``pi``, ``e`` and the built-in functions.
    """

    def __init__(
        self,
        field: Field,
        leaf: Callable[[Node, Shape], BallSeries],
        variables: Sequence[str],
        declared: Container[str],
        stay_real: bool = True,
    ) -> None:
        self.field, self.leaf, self.variables, self.declared = field, leaf, variables, declared
        self.functions = BallFunctions(stay_real)

    def __call__(self, node: Node, shape: Shape) -> BallSeries:
        kind, field = node.kind, self.field
        if kind == "number":
            return BallSeries(shape, {0: field(node.value.numerator) / node.value.denominator})
        if kind == "constant":
            return BallSeries(shape, {0: field(node.value)})
        if call := given_call(node, self.declared):
            return specimen(call.name, call.multi, [self(a, shape) for a in call.arguments])
        if _is_leaf(node, self.declared):
            return self.leaf(node, shape)
        if node.value == "pi":
            return BallSeries(shape, {0: field.pi()})
        if kind in ("call", "builtin"):
            return self._call(node, shape)
        if kind == "power":
            return self._power(node.children[0], node.children[1], shape)
        parts = [self(child, shape) for child in node.children]
        if kind in ("sum", "product"):
            return summed(parts) if kind == "sum" else multiplied(parts)
        return -parts[0] if kind == "negative" else parts[0] ** -1

    def _power(self, base: Node, exponent: Node, shape: Shape) -> BallSeries:
        if base.kind == "name" and base.value == "e" and "e" not in self.declared:
            return exp(self(exponent, shape))
        if (power := rational(exponent)) is None:
            return exp(self(exponent, shape) * self.functions.log(self(base, shape)))
        return self.functions.root(self(base, shape), power.denominator) ** power.numerator

    def _call(self, node: Node, shape: Shape) -> BallSeries:
        if node.value in _DERIVATIVES:
            by = _subscript(node, self.variables)
            return self(node.children[0], widened(shape, by)).derivative(by, shape)
        if node.value == "root_of":
            number, *lower = node.children
            return root_of(int(rational(number) or 0), [self(c, shape) for c in lower])
        return self.functions(function_name(node.value), self(node.children[0], shape))
