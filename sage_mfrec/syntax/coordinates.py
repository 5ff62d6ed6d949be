"""The coordinates of a jet space, and the three ways in which symbols are named."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence

from sage.misc.latex import latex as typeset

from sage_mfrec.errors import ReadingError
from sage_mfrec.kernel import Derivation, Expr, Ring
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, Symbol, indices
from sage_mfrec.resources import checked_order

from . import trees
from .parsing import Node
from .printing import PI, derivative_name
from .scope import Scope

Jets = Callable[[Symbol], Expr]


class Coordinates:
    """
    The symbols of ``p`` independent and ``q`` dependent variables, and of fixed constants.

    ``point`` lists the coordinates of the total space, the independent ones first. Among the fixed
    names, ``k()`` is a ``given`` function.
    """

    def __init__(
        self, independent: Sequence[str], dependent: Sequence[str], fixed: Sequence[str]
    ) -> None:
        self.declared = tuple(independent), tuple(dependent), tuple(fixed)
        self.p, self.q = len(independent), len(dependent)
        self.variables, self.names = tuple(independent), (*independent, *dependent)
        self.independent = [Symbol(BASE, name) for name in independent]
        self.dependent = [Symbol(JET, name, (0,) * self.p) for name in dependent]
        self.fixed = [Symbol(FIXED, name) for name in fixed if not name.endswith("()")]
        self.given = [name.removesuffix("()") for name in fixed if name.endswith("()")]
        self.point = self.independent + self.dependent
        self.target_names: list[str] = []
        for name in self.names:
            capital = name[0].upper() + name[1:]
            while capital in (*self.names, *fixed, *self.target_names):
                capital += "bar"
            self.target_names.append(capital)
        self._capitals = dict(zip(self.names, self.target_names, strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Coordinates) and self.declared == other.declared

    def __hash__(self) -> int:
        return hash(self.declared)

    def checked(self, order: object) -> int:
        """A user's order, if the jets of that order are within the limits."""
        return checked_order(order, self.p, self.q)

    def of_order(self, order: int) -> list[Symbol]:
        """The jet coordinates of exactly this order."""
        jets = [u.at(multi) for u in self.dependent for multi in indices(self.p, order)]
        return jets if order else self.point[:]

    def up_to(self, order: int) -> Iterator[Symbol]:
        """The jet coordinates of at most this order."""
        for n in range(order + 1):
            yield from self.of_order(n)

    def image(self, ring: Ring, symbol: Symbol, i: int) -> Expr:
        """The total derivative of a symbol in the independent variable number ``i``."""
        return ring(symbol.shifted(i) if symbol.kind == JET else int(symbol == self.independent[i]))

    def total_derivative(self, a: Expr, i: int) -> Expr:
        """The total derivative."""
        return Derivation(a.ring, lambda symbol: self.image(a.ring, symbol, i))(a)

    def scope(self, ring: Ring) -> Scope:
        """The names of differential functions."""
        plain = {s.name: s for s in self.independent + self.fixed}
        functions = {u.name: (u, range(self.p)) for u in self.dependent}
        scope = Scope(ring, self.variables, plain, functions, self.total_derivative)
        scope.given = self.given
        return scope

    def coordinate(self, name: object) -> Symbol:
        """The jet coordinate or fixed constant that a user names."""
        return self.scope(Ring()).symbol(trees.tree(name))

    def direction(self, name: object) -> int:
        """The number of the independent variable that a user names."""
        node = trees.tree(name)
        if node.kind != "name" or node.value not in self.variables:
            raise ValueError(
                f"{name} is no independent variable; these are {', '.join(self.variables)}"
            )
        return self.variables.index(node.value)

    def jet_name(self, symbol: Symbol, latex: bool = False) -> str:
        """The name in the user's own coordinates: ``u_xy``."""
        if symbol == PI and not latex and "pi" in (*self.names, *self.declared[2]):
            return "arccos(-1)"
        if symbol.is_named_constant:
            value = trees.named_constant(symbol.name)
            text, is_call = (
                str(typeset(value) if latex else value),
                hasattr(value.operator(), "name"),
            )
            brackets = r"\left(%s\right)" if latex else "(%s)"
            return brackets % text if value.operands() and not is_call else text
        return derivative_name(symbol.name, symbol.multi, self.names, latex)

    def step_name(self, symbol: Symbol, latex: bool = False) -> str:
        """The name in a step, where the given submanifold has capitals: ``U_XY``, at ``X0``."""
        if symbol.kind == BASE:
            return derivative_name(self._capitals[symbol.name] + "0", (), (), latex)
        if symbol.kind != JET:
            return self.jet_name(symbol, latex)
        text = derivative_name(self._capitals[symbol.name], symbol.multi, self.target_names, latex)
        head, underscore, rest = text.rpartition("_{") if symbol.order else (text, "", "")
        return rf"\widehat{{{head}}}{underscore}{rest}" if latex else text

    def invariant_identifier(self, symbol: Symbol) -> str:
        """The name of a normalized invariant in ``SR``: ``I_xy``, ``Iu_xy`` or ``Hx``."""
        if symbol.kind not in (BASE, JET):
            return self.jet_name(symbol)
        label = symbol.name * (symbol.kind == BASE or self.q > 1)
        letter = "H" if symbol.kind == BASE else "I"
        return derivative_name(letter + label, symbol.multi, self.variables, False)

    def invariant_in(self, node: Node) -> Symbol | None:
        """The coordinate whose normalized invariant a node names, in either of these ways."""
        if node.kind == "call" and node.value == "I" and len(node.children) == 1:
            return self.scope(Ring()).symbol(node.children[0])
        if node.kind != "name" or node.value[0] not in "HI":
            return None
        head, underscore, letters = node.value[1:].partition("_")
        name = (head or self.names[-1]) + underscore + letters
        with contextlib.suppress(ReadingError):
            symbol = self.coordinate(name)
            is_own = node.value.partition("_")[0] in (*self.names, *self.declared[2])
            if not is_own and self.invariant_identifier(symbol.root()) == node.value[0] + head:
                return symbol
        return None

    def invariant_name(self, symbol: Symbol, latex: bool = False) -> str:
        """The name of a normalized invariant: ``I_xy`` with one function, and else ``I(u_xy)``."""
        if symbol.kind not in (BASE, JET):
            return self.jet_name(symbol, latex)
        letter = "H" if symbol.kind == BASE else "I"
        label = symbol.name * (symbol.kind == BASE or self.q > 1)
        if not latex:
            is_short = symbol.order and not label
            return self.invariant_identifier(symbol) if is_short else f"I({self.jet_name(symbol)})"
        upper = f"^{{{derivative_name(label, (), (), True)}}}" if label else ""
        return derivative_name(letter, symbol.multi, self.variables, True) + upper


def declared(independent: object, dependent: object, fixed: object = None) -> Coordinates:
    """The coordinates with the names that a user declares."""
    roles = {"independent": independent, "dependent": dependent, "fixed": fixed}
    x, u, constants = (trees.names(value, role) for role, value in roles.items())
    if not x:
        raise ValueError("there must be an independent variable, as in independent='x'")
    for name in (*x, *u, *constants):
        if (*x, *u, *constants).count(name) > 1:
            raise ValueError(f"the name {name} is declared twice; rename one of them")
        if "_" in name and name in x:
            raise ValueError(f"{name} cannot stand in a subscript; write {name.replace('_', '')}")
    return Coordinates(x, u, sorted(constants))
