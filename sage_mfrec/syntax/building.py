"""Syntax trees that are put together, and their form as plain data."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from .parsing import Node


def number(value: int | Fraction) -> Node:
    """A rational number."""
    node = Node("number", abs(Fraction(value)))
    return negative(node) if value < 0 else node


def negative(node: Node) -> Node:
    """``-node``."""
    return Node("negative", None, (node,), node.place)


def inverse(node: Node) -> Node:
    """``1/node``."""
    return Node("inverse", None, (node,), node.place)


def power(base: Node, exponent: Node) -> Node:
    """``base^exponent``."""
    return Node("power", None, (base, exponent), base.place)


def joined(kind: str, nodes: Iterable[Node]) -> Node:
    """The ``sum`` or the ``product`` of at least one tree."""
    first, *others = nodes
    return Node(kind, None, (first, *others), first.place) if others else first


def call(name: str, *arguments: Node) -> Node:
    """``name(arguments)``."""
    return Node("call", name, arguments, arguments[0].place)


def as_data(node: Node) -> tuple[Any, ...]:
    """A tree in Python's own types. Of its place, only that it was typed is kept."""
    value = node.value.as_integer_ratio() if node.kind == "number" else node.value
    places = tuple(map(int, node.function)) if isinstance(node.function, tuple) else None
    return node.kind, value, tuple(map(as_data, node.children)), bool(node.place), places


def from_data(data: tuple[Any, ...]) -> Node:
    """The tree that :func:`as_data` describes."""
    kind, value, children, is_typed, places = data
    value = Fraction(*value) if kind == "number" else value
    return Node(kind, value, tuple(map(from_data, children)), ("", 0) if is_typed else None, places)
