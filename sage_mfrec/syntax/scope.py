"""The meaning of names: from syntax trees to expressions, and back to names."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import Any

from flint import fmpq

from sage_mfrec.errors import ReadingError
from sage_mfrec.kernel import Expr, Ring, adopt, total
from sage_mfrec.kernel.field.given_functions import Given, Laws
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import lawful
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, Index, Symbol, shifted, word
from sage_mfrec.resources import limits

from . import trees
from .calls import Call, given_call, is_mistaken
from .parsing import MAX_DIGITS, Node, OwnText
from .trees import function_name

MAX_EXPONENT = 200
MAX_POWER_TERMS = 10**6
_MAX_BITS = 10**5
_NOWHERE = Node("")


def subscript(multi: Index, variables: Sequence[str]) -> str:
    """``_xyy``, or nothing at order 0."""
    letters = "".join(variables[i] for i in word(multi))
    return letters and "_" + letters


def _readings(letters: str, variables: Sequence[str]) -> set[Index]:
    """The multi-indices that ``letters`` can spell."""
    ends: list[set[Index]] = [{(0,) * len(variables)}] + [set() for _ in letters]
    for start in range(len(letters)):
        for i, name in enumerate(variables):
            if letters.startswith(name, start):
                ends[start + len(name)].update(shifted(m, i) for m in list(ends[start])[:2])
    return ends[-1]


class Scope:
    """
    The names that a formula may use.

    INPUT:

    - ``variables`` -- the names that can stand in a subscript
    - ``plain`` -- the symbols that take no subscript, by name
    - ``functions`` -- by name, a symbol of order 0 and the numbers of its arguments
    - ``differentiate`` -- the meaning of ``diff``, given the number of a variable
    """

    def __init__(
        self,
        ring: Ring,
        variables: Sequence[str],
        plain: Mapping[str, Symbol],
        functions: Mapping[str, tuple[Symbol, Sequence[int]]],
        differentiate: Callable[[Expr, int], Expr],
        advice: str = "",
    ) -> None:
        self.ring, self.variables, self.plain, self.functions = ring, variables, plain, functions
        self.differentiate, self.advice = differentiate, advice
        self.given: Container[str] | None = ()  # the given functions; with None, any call is one
        self.laws: Laws = ()
        self.domain: list[Expr] = []  # the functions that were typed, which may cancel later
        self._arities: dict[str, int] = {}
        self.brackets: list[Expr] = []  # the sums that stood as factors, with the signs typed

    def with_names(self, meaning: Callable[[Node], Symbol | None], value: Any) -> Expr | None:
        """The value of a formula whose names, but for the constants, have this other meaning."""
        names = {name: s for name, s in self.plain.items() if s.kind == FIXED}
        found = dict[str, Symbol]()

        def visit(node: Node) -> Node:
            if symbol := meaning(node):
                found[str(symbol)] = symbol
                return Node("name", str(symbol), (), node.place)
            return node._replace(children=tuple(map(visit, node.children)))

        tree, advice = visit(trees.tree(value)), "write all invariants as symbols, or none"
        scope = Scope(self.ring, self.variables, names | found, {}, self.differentiate, advice)
        return scope.build(tree) if found else None

    def expression(self, value: Any) -> Expr:
        """The value of a user's formula."""
        return self.build(trees.tree(value))

    def own(self, text: str) -> Expr:
        """The value of a formula that the package printed."""
        return self.expression(OwnText(text))

    def equations(self, values: Any) -> list[Expr]:
        """The differences of the sides of a user's equations; a lone side is set to zero."""
        result = []
        for value in trees.items(values):
            *others, last = map(self.build, trees.sides(value))
            result += [side - last for side in others] or [last]
        return result

    def build(self, node: Node) -> Expr:
        """The value of a tree."""
        if node.kind == "number":
            return self.ring(fmpq(node.value.numerator, node.value.denominator))
        if node.kind == "repeat":
            raise node.error("$ belongs inside diff, as in diff(f(x), x$2)")
        if self._is_undeclared(node, "pi") or (node.kind, node.value) == ("builtin", "pi"):
            return elementary.pi(self.ring)
        if node.kind == "power":
            self._check_order(node)
            if self._is_undeclared(node.children[0], "e"):
                return self._call(Node("builtin", "exp", node.children[1:], node.place))
        if (call := self._given_call(node)) is not None:
            return self._of_given(node, call)
        if node.kind in ("call", "builtin") and not self._is_declared(node):
            return self._call(node)
        if node.kind in ("name", "call", "prime"):
            return self.ring(self.symbol(node))
        values = [self.build(child) for child in node.children]
        if node.kind == "sum":
            return total(self.ring, values)
        pairs = zip(node.children, values, strict=True)
        self.brackets += [a for child, a in pairs if child.kind == "sum" and child.place]
        if node.kind == "product":
            _check_size(node, math.prod(len(v.poly) for v in values))
            return math.prod(values, start=self.ring.one)
        if node.kind == "negative":
            return -values[0]
        if node.kind == "inverse":
            return _guarded(node, values[0].inverse)
        return self._noted(_guarded(node, lambda: checked_power(values[0], values[1], node)))

    def _given_call(self, node: Node) -> Call | None:
        if node.kind not in ("call", "prime"):
            return None
        call = given_call(node, {*self.plain, *self.functions})
        if call is None or node.is_own or call.name in (self.given or ()):
            return call
        return call if self.given is None and not is_mistaken(call.name) else None

    def _of_given(self, node: Node, call: Call) -> Expr:
        if self._arities.setdefault(call.name, len(call.multi)) != len(call.multi):
            raise node.error(f"{call.name} has another number of arguments elsewhere; rename one")
        if max(map(abs, call.multi)) > limits.order:
            raise node.error(f"the order of this derivative is above limits.order = {limits.order}")
        arguments = tuple(map(self.build, call.arguments))
        return lawful(Given(call.name, call.multi, arguments, self.laws))

    def _noted(self, value: Expr) -> Expr:
        self.domain += map(self.ring, value.defined())
        return value

    def _is_undeclared(self, node: Node, name: str) -> bool:
        return (node.kind, node.value) == ("name", name) and not (
            name in self.plain or name in self.functions
        )

    def _check_order(self, power: Node) -> None:
        """``f^(4)`` is a derivative in print, and a power in Sage."""
        base, exponent = power.children
        is_function = base.kind == "name" and base.value in self.functions
        if power.value and is_function and len(self.functions[base.value][1]) == 1:
            name, n = base.value, exponent.value
            raise power.error(f"write {name}^{n} for a power, or {name}^{{({n})}} for a derivative")

    def symbol(self, node: Node) -> Symbol:
        """The symbol that ``f_xx``, ``f''`` or ``f_x(x)`` denotes."""
        if node.kind == "prime":
            symbol = self.symbol(node.children[0])
            arguments = self._arguments(symbol)
            if len(arguments) != 1:
                raise node.error(
                    f"a prime needs a function of one variable, which {symbol.name} is not; "
                    "use a subscript, as in f_x"
                )
            return self._bounded(node, symbol.shifted(arguments[0], node.value))
        if node.kind not in ("name", "call"):
            raise node.error("expected a name here")
        symbol = self._named(node)
        if node.kind == "call":
            wanted = [self.variables[i] for i in self._arguments(symbol)]
            if not wanted:
                raise node.error(f"{node.value} is not a function; write * for a product")
            if [child.value for child in node.children] != wanted:
                raise node.error(
                    f"{symbol.name} is a function of ({', '.join(wanted)}); "
                    "write these arguments, or * for a product"
                )
        return symbol

    def _arguments(self, symbol: Symbol) -> Sequence[int]:
        return next((a for s, a in self.functions.values() if s == symbol.root()), ())

    def _is_declared(self, node: Node) -> bool:
        known = node.value in self.plain or node.value.rsplit("_", 1)[0] in self.functions
        return node.kind == "call" and (known or node.value in self.functions)

    def _named(self, node: Node) -> Symbol:
        name = node.value
        if name in self.plain:
            return self.plain[name]
        if name in self.functions:
            return self.functions[name][0]
        head, _, letters = name.rpartition("_")
        for other in [head + letters] * letters.isdigit() + [
            re.sub(r"(?=\d+$)", "_", name, count=1)
        ]:
            if other != name and (other in self.plain or other in self.functions):
                return self._named(node._replace(value=other))  # a_1 for a1, or the reverse
        if head in self.plain:
            raise node.error(f"{head} is not a function, so it has no derivative {name}")
        if head not in self.functions:
            raise node.error(self._unknown(name))
        symbol, arguments = self.functions[head]
        if len(letters) > limits.order * max(map(len, self.variables)):
            raise node.error(f"the order of this derivative is above limits.order = {limits.order}")
        readings = _readings(letters, self.variables)
        if len(readings) > 1:
            raise node.error(f"the subscript of {name} can be read in two ways; use diff")
        multi = next(iter(readings), None)
        if multi is None or not set(word(multi)) <= set(arguments):
            raise self._lacks(node, head, letters)
        return self._bounded(node, symbol.at(multi))

    def _bounded(self, node: Node, symbol: Symbol) -> Symbol:
        if symbol.order > limits.order:
            raise node.error(f"the order of this derivative is above limits.order = {limits.order}")
        return symbol

    def _lacks(self, node: Node, name: str, letters: str) -> ValueError:
        arguments = ", ".join(self.variables[i] for i in self.functions[name][1])
        what = f"a function of ({arguments})" if arguments else "a constant"
        return node.error(
            f"{name} is {what} and cannot be differentiated by {letters}; "
            "correct the derivative or the declaration"
        )

    def _unknown(self, name: str) -> str:
        known = [*self.plain, *self.functions]
        if name in ("i", "I"):
            return (
                f"unknown name {name}; formulas are real here, so write the real and imaginary "
                "parts, or give a real constant another name"
            )
        for cut in range(1, min(len(name), 20)):
            if name[:cut] in known and name[cut:] in known:
                return f"unknown name {name}; for a product write {name[:cut]}*{name[cut:]}"
        close = difflib.get_close_matches(name[:40], known, 1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        return f"unknown name {name}{hint}; {self.advice or 'the names are ' + ', '.join(known)}"

    def _call(self, node: Node) -> Expr:
        if node.value in ("diff", "derivative", "Derivative") and len(node.children) > 1:
            return self._diff(node)
        if node.value == "root_of" and len(node.children) > 2:
            return self._root_of(node)
        if node.value in ("integral", "partial_of"):
            raise node.error(
                f"{node.value} takes a given function itself, as in integral(k(u), u) or "
                "partial_of(f(a, b), 1, 0); put its factors outside"
            )
        name = function_name(node.value)
        if name not in elementary.FUNCTIONS:
            supported = ", ".join(elementary.FUNCTIONS)
            raise node.error(f"{self._unknown(node.value)}; built in are diff, {supported}")
        if len(node.children) != 1:
            raise node.error(f"{node.value} takes one argument")
        argument = self.build(node.children[0])
        return self._noted(_guarded(node, lambda: elementary.FUNCTIONS[name](argument)))

    def _root_of(self, node: Node) -> Expr:
        number, *coefficients = map(self.build, node.children)
        if not number.is_rational() or number.scalar not in range(len(coefficients)):
            raise node.error("root_of takes the number of a real root, from 0, then coefficients")
        return elementary.root_of(coefficients, int(number.scalar), known_sign)

    def _diff(self, node: Node) -> Expr:
        operand, *rest = node.children
        letters: list[int] = []
        count: Node | None
        for child in rest:
            if child.kind == "number" and letters:
                i, count = letters.pop(), child
            else:
                variable, count = child.children if child.kind == "repeat" else (child, None)
                if variable.kind != "name" or variable.value not in self.variables:
                    raise child.error(f"diff takes the variables {', '.join(self.variables)}")
                i = list(self.variables).index(variable.value)
            if count and (count.kind != "number" or count.value + len(letters) > limits.order):
                raise child.error(f"the order must be an integer, at most {limits.order}")
            letters += [i] * (int(count.value) if count else 1)
        value = self.build(operand)
        if operand.kind in ("name", "call") and operand.value in self.functions:
            for i in set(letters).difference(self.functions[operand.value][1]):
                raise self._lacks(node, operand.value, self.variables[i])
        self._check_dependence(operand, letters)
        for i in letters:
            value = self.differentiate(value, i)
            _check_size(node, 100 * value.size())
        return value

    def _check_dependence(self, operand: Node, letters: Sequence[int]) -> None:
        """On the total space ``diff(u, x)`` would be 0, which nobody means."""
        names = [self.variables[i] for i in letters]
        by_base = [x for x in names if x in self.plain and self.plain[x].kind == BASE]
        for node in _outside_calls(operand, self.functions):
            symbol = self.plain.get(node.value) if node.kind == "name" else None
            if symbol and (symbol.kind == JET or node is operand) and set(by_base) - {node.value}:
                raise node.error(
                    f"{node.value} is no function of {by_base[0]} here, as a point transformation "
                    "has no derivatives of the variables; make the derivative a variable of its own"
                )


def _outside_calls(node: Node, functions: Container[str]) -> Iterator[Node]:
    """The nodes of a tree, but for the arguments of declared functions and of ``diff``."""
    yield node
    name = node.value.rsplit("_", 1)[0] if node.kind == "call" else None
    for child in () if name in functions else node.children[: 1 if name == "diff" else None]:
        yield from _outside_calls(child, functions)


def _guarded(node: Node, compute: Callable[[], Expr]) -> Expr:
    try:
        return compute()
    except (ZeroDivisionError, NotRealError) as error:
        raise node.error(f"this is not defined: {error}") from None


def _check_exponent(node: Node, exponent: Any) -> None:
    if max(abs(exponent.p), exponent.q) > MAX_EXPONENT:
        raise node.error(f"an exponent may be at most {MAX_EXPONENT}")


def _check_size(node: Node, terms: int) -> None:
    if terms > MAX_POWER_TERMS and not node.is_own:
        raise node.error(f"this would expand to more than {MAX_POWER_TERMS} terms; simplify it")


def checked_power(base: Expr, exponent: Expr, node: Node = _NOWHERE) -> Expr:
    """A power that a user asks for, if it is of a reasonable size."""
    if node.is_own or not exponent.is_rational():
        return elementary.power(base, exponent, known_sign)
    _check_exponent(node, exponent.scalar)
    times = int(abs(exponent.scalar).ceil())
    degree = max([int(base.poly.total_degree()), *map(abs, base.factors.values())])
    if degree * times > MAX_EXPONENT or base.scalar.height_bits() * times > _MAX_BITS:
        raise node.error(f"an exponent may be at most {MAX_EXPONENT}, nested ones multiplied")
    if node.place:
        _check_size(node, math.comb(base.size() + times - 1, times))
    return elementary.power(base, exponent, known_sign)


def faithful(printer: Callable[[Expr], str], scope: Scope) -> Callable[[Expr], str]:
    """A printer for text that is stored: it makes sure that the scope reads the same value back."""

    def text_of(a: Expr) -> str:
        text = printer(a)
        if a.is_rational() and a.scalar.height_bits() < MAX_DIGITS:
            return text
        try:
            is_same = not scope.own(text) - adopt(scope.ring, a)
        except ReadingError as error:
            raise ValueError(f"the formula {text[:60]} cannot be stored, as {error}") from None
        if not is_same:
            raise ValueError(f"the formula {text[:60]} would be misread; rename its symbols")
        return text

    return text_of
