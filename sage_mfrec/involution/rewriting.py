"""
Lazy rewriting of principal derivatives, for rules that may refer to one another.

Under an involutive system each expression has one normal form, in the parametric derivatives. Only
the values that are met are computed.

EXAMPLES::

    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: from sage_mfrec.involution.rewriting import Rewriting
    sage: from sage_mfrec.kernel import Ring
    sage: R, u = Ring(), Symbol("jet", "u", (0r,))
    sage: reduce = Rewriting(R, lambda s: s.order > 0, lambda s: R(s.shifted(0r, -1r)) * 2r)
    sage: (reduce.value(u.at((3r,))) / R(u)).scalar
    8
"""

from __future__ import annotations

from collections.abc import Callable

from sage_mfrec.kernel import Expr, Ring, substitute
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.symbols import Symbol

_REGRESS = 6  # how many orders above its own a value may look


class IllPosedError(ArithmeticError):
    """The rules do not determine a principal derivative."""


class Rewriting:
    """
    The normal form under rules that are produced on demand.

    ``rule(s)`` is any expression equal to the principal symbol ``s``. A symbol whose value is
    being computed counts as free meanwhile; if it turns up in its own value, that linear
    equation is solved. Values are reduced again when fetched, so rules may be added at any time.
    """

    def __init__(
        self, ring: Ring, is_principal: Callable[[Symbol], bool], rule: Callable[[Symbol], Expr]
    ) -> None:
        self.ring, self._is_principal, self._rule = ring, is_principal, rule
        self._values: dict[Symbol, Expr] = {}
        self._principal, self._free = set[Symbol](), set[Symbol]()
        self._active: tuple[Symbol, ...] = ()

    def rules_added(self) -> None:
        """Note that more symbols may be principal now."""
        self._free = set()

    def is_principal(self, symbol: Symbol) -> bool:
        """Whether a rule applies."""
        if symbol not in self._principal and symbol not in self._free:
            (self._principal if self._is_principal(symbol) else self._free).add(symbol)
        return symbol in self._principal

    def __call__(self, a: Expr) -> Expr:
        principal = [
            s for s in a.symbols() - self._free if self.is_principal(s) and s not in self._active
        ]
        return substitute(a, {s: self.value(s) for s in sorted(principal)}) if principal else a

    def value(self, symbol: Symbol) -> Expr:
        """The normal form of one symbol."""
        outer = self._active
        if symbol in outer or not self.is_principal(symbol):
            return self.ring(symbol)
        if outer and symbol.order > outer[0].order + _REGRESS:
            raise IllPosedError("each derivative refers to higher ones")
        try:
            self._active = (*outer, symbol)
            value = self(self._values[symbol] if symbol in self._values else self._rule(symbol))
            if symbol in value.symbols():
                solved = solve_for(value - self.ring(symbol), symbol)
                if solved is None:
                    raise IllPosedError("a derivative is not determined by its equation")
                value = solved
            self._values[symbol] = value
            return value
        finally:
            self._active = outer
