"""
Complex equations as real ones. The independent variables, constants and given functions are real.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("i*u_t = conjugate(u)").expressions()
    -u1 - u2_t
    u2 + u1_t
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple

from .building import call, inverse, joined, negative, number, power
from .parsing import Node
from .scope import MAX_EXPONENT
from .trees import function_name
from .unparsing import typeset_name, unparsed

MAX_NODES = 50_000
Part = Node | None
Parts = tuple[Part, Part]
"""A real and an imaginary part; ``None`` is zero."""


class ComplexNames(NamedTuple):
    """The imaginary unit, and each unknown with its real and its imaginary part."""

    unit: str
    unknowns: tuple[tuple[str, str, str], ...]

    def definitions(self, latex: bool) -> str:
        """``u = u1 + i*u2``."""
        name, times = (typeset_name, r"\,") if latex else (str, "*")
        return ", ".join(
            f"{name(u)} = {name(a)} + {self.unit}{times}{name(b)}" for u, a, b in self.unknowns
        )


def complex_names(unit: str, unknowns: Sequence[str], taken: Iterable[str]) -> ComplexNames:
    """Names for the parts that nothing else has."""
    used, found = {name.replace("_", "") for name in taken}, []
    for u in unknowns:
        stem = u.replace("_", "")
        a, b = (stem + s for s in (("re", "im") if u[-1].isdigit() else "12"))
        while {a, b} & used:
            a, b = stem + "re", stem + "im"
            stem += "0"
        used |= {a, b}
        found.append((u, a, b))
    return ComplexNames(unit, tuple(found))


def _sum(*terms: Part) -> Part:
    return joined("sum", filter(None, terms)) if any(terms) else None


def _times(a: Part, b: Part) -> Part:
    return a and b and joined("product", [a, b])


def _minus(a: Part) -> Part:
    return a and negative(a)


def _product(z: Parts, w: Parts) -> Parts:
    (a, b), (c, d) = z, w
    return _sum(_times(a, c), _minus(_times(b, d))), _sum(_times(a, d), _times(b, c))


def _norm(z: Parts) -> Node:
    return _sum(*(a and power(a, number(2)) for a in z)) or number(0)


def _inverse(z: Parts) -> Parts:
    return _product((z[0], _minus(z[1])), (inverse(_norm(z)), None))


def _integer(node: Node) -> int | None:
    if node.kind == "negative":
        return (n := _integer(node.children[0])) and -n
    return int(node.value) if node.kind == "number" and node.value.denominator == 1 else None


class RealParts:
    """The parts of trees. ``is_zero`` tells whether a real tree vanishes identically."""

    def __init__(
        self, names: ComplexNames, declared: Container[str], is_zero: Callable[[Node], bool]
    ) -> None:
        self._unit, self._declared, self._is_zero = names.unit, declared, is_zero
        self._unknowns = {u: parts for u, *parts in names.unknowns}
        self._sizes: dict[int, tuple[Node, int]] = {}

    def equations(self, sides: Sequence[Node]) -> list[list[Node]]:
        """The real and the imaginary part of an equation."""
        rows = zip(*map(self, sides), strict=True)
        return [[a or number(0) for a in row] for row in rows if any(row)]

    def __call__(self, node: Node) -> Parts:
        return self._bounded(node, self._parts(node))

    def _bounded(self, node: Node, z: Parts) -> Parts:
        if sum(self._size(a) for a in z if a) > MAX_NODES:
            raise node.error("the real form of this is too large; simplify it")
        return z

    def _size(self, node: Node) -> int:
        if id(node) not in self._sizes:
            self._sizes[id(node)] = node, 1 + sum(map(self._size, node.children))
        return self._sizes[id(node)][1]

    def _real(self, node: Node, whole: Node) -> Node:
        a, b = self(node)
        if b and not self._is_zero(b):
            raise whole.error(
                f"{unparsed(node)[:60]} is complex, and only exp, abs and integer powers take "
                "that; use a real quantity such as abs(u), or write the equation in real unknowns"
            )
        return a or number(0)

    def _parts(self, node: Node) -> Parts:
        kind, children = node.kind, node.children
        if node[:2] == ("name", self._unit):
            return None, number(1)
        if kind in ("name", "call"):
            head = node.value if node.value in self._unknowns else node.value.rpartition("_")[0]
            if head in self._unknowns and (node.value == head or node.value not in self._declared):
                a, b = (
                    node._replace(value=u + node.value[len(head) :]) for u in self._unknowns[head]
                )
                return a, b
        if not children:
            return node, None
        if kind == "sum":
            real, imaginary = zip(*map(self, children), strict=True)
            return _sum(*real), _sum(*imaginary)
        if kind == "product":
            factors = list(map(self, children))
            reals = [a or number(0) for a, b in factors if not b]
            z: Parts = joined("product", reals or [number(1)]), None
            for w in (w for w in factors if w[1]):
                z = self._bounded(node, _product(z, w))
            return z
        if kind == "power":
            return self._power(node)
        if kind in ("negative", "prime") or node.value in ("diff", "derivative", "Derivative"):
            x, y = (a and node._replace(children=(a, *children[1:])) for a in self(children[0]))
            return x, y
        if kind == "inverse":
            z = self(children[0])
            return _inverse(z) if z[1] else (inverse(z[0] or number(0)), None)
        return self._function(node)

    def _function(self, node: Node) -> Parts:
        name = function_name(node.value)
        if name in ("conjugate", "real_part", "imag_part", "abs", "exp") and not node.children[1:]:
            a, b = z = self(node.children[0])
            if name == "conjugate" and not b:
                raise node.error(
                    "this is real, as all constants are; write a complex one as a + i*b"
                )
            if name == "conjugate":
                return a, _minus(b)
            if name.endswith("_part"):
                return a if name == "real_part" else b, None
            if not b:
                return node._replace(children=(a or number(0),)), None
            if name == "abs":
                return call("sqrt", _norm(z)), None
            wave = call("cos", b), call("sin", b)
            return _product((call("exp", a), None), wave) if a else wave
        return node._replace(children=tuple(self._real(a, node) for a in node.children)), None

    def _power(self, node: Node) -> Parts:
        base, exponent = node.children
        if base[:2] == ("name", "e") and "e" not in self._declared:
            return self._function(call("exp", exponent))
        n, real = _integer(exponent), self._real(exponent, node)
        is_modulus = base.kind in ("call", "builtin") and function_name(base.value) == "abs"
        if is_modulus and not base.children[1:] and (z := self(base.children[0]))[1]:
            half = joined("product", [real, inverse(number(2))])
            return power(_norm(z), half), None
        if n is None:
            return node._replace(children=(self._real(base, node), real)), None
        a, b = self(base)
        if not b:
            return node._replace(children=(a or number(0), real)), None
        if node.value and base.kind == "name":
            raise node.error(
                f"write {base.value}^{n} for a power, or {base.value}^{{({n})}} for a derivative"
            )
        if (m := abs(n)) > MAX_EXPONENT:
            raise node.error(f"an exponent may be at most {MAX_EXPONENT}")
        terms: tuple[list[Node], list[Node]] = [], []
        for k in range(0 if a else m, m + 1):
            powers = [power(c, number(e)) for c, e in ((a, m - k), (b, k)) if c and e]
            terms[k % 2].append(
                joined("product", [number(math.comb(m, k) * (-1) ** (k // 2)), *powers])
            )
        z = _sum(*terms[0]), _sum(*terms[1])
        return _inverse(z) if n < 0 else z
