"""
The signature of a submanifold, from a frame that is adapted or given, at its general point.

The invariants are listed until the isotropy is that of the symmetries, and one more order brings no
independent one (Olver, Equivalence, Invariants, and Symmetry, Chapter 14).

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.surface_metrics().submanifold("dx^2 + (1 + x^2)*dy^2").signature().rank()
    1
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sage_mfrec.errors import TooLargeError
from sage_mfrec.kernel import Expr, is_zero, linear
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.kernel.zero.identities import simplest
from sage_mfrec.recursion.solved import SolvedFrame

from .adapted import Adapted
from .flattened import JetIn
from .given import GivenSubmanifold
from .guided import Guided
from .restriction import Along
from .sections import Section

_MOST_ORDERS = 24


def general_jet(section: Section) -> JetIn:
    """The jet at the general point."""
    return lambda ring: section.at(ring, {})


class AdaptedSignature:
    """
    The invariants ``values`` on a section, of which some are ``independent``.

    They go up to the first order that adds no independent one, once the isotropy is ``settled`` and
    at least ``rank`` are found.
    """

    def __init__(
        self,
        adapted: Adapted | Guided,
        section: Section | Along,
        settled: Callable[[], bool] = lambda: True,
        rank: int = 0,
    ) -> None:
        self.adapted, self.coordinates = adapted, adapted.coordinates
        self.parameters, self.symbolic = section.parameters, adapted.symbolic
        self.constants = tuple(s.name for s in section.constants)
        self.values: dict[Symbol, Expr] = {}
        self.independent: list[Symbol] = []
        self._gradients = linear.Echelon[int, Expr]()
        adapted.advance(0)
        while not settled():
            self._advance()
        adapted.choose()
        self._extend()
        while True:
            before = len(self.independent)
            self._advance()
            self._extend()
            if rank <= before == len(self.independent):
                return

    def _advance(self) -> None:
        if self.adapted.order >= _MOST_ORDERS:
            raise TooLargeError(
                f"the invariants of order {_MOST_ORDERS} do not determine the submanifold"
            )
        self.adapted.advance(self.adapted.order + 1)

    def _extend(self) -> None:
        for symbol in self.candidates(self.adapted.order):
            if symbol not in self.values:
                self.values[symbol] = a = self.value(symbol)
                if len(self.independent) < len(self.parameters):
                    gradient = {i: partial(a, t) for i, t in enumerate(self.parameters)}
                    row = self._gradients.reduce(gradient)
                    if row := {i: b for i, b in row.items() if not is_zero(b)}:
                        self._gradients.add(row, min(row))
                        self.independent.append(symbol)

    def candidates(self, order: int | None = None) -> list[Symbol]:
        """The coordinates that give invariants: up to an order, or one past those known."""
        order = self.adapted.order + 1 if order is None else order
        self.adapted.advance(order)
        return list(filter(self.adapted.is_invariant, self.coordinates.up_to(order)))

    def value(self, symbol: Symbol) -> Expr:
        """An invariant on the section."""
        return simplest(self.adapted.value(symbol))

    def name(self, symbol: Symbol, as_latex: bool = False) -> str:
        """That of the coordinate, or in LaTeX of its invariant."""
        own = self.coordinates
        return own.invariant_name(symbol, True) if as_latex else own.jet_name(symbol)

    def named(self, name: Any) -> Symbol:
        """The coordinate that a user means."""
        return self.coordinates.coordinate(name)


def guided_signature(frame: SolvedFrame, section: Any, parameters: Any) -> AdaptedSignature:
    """The signature on the principal branch of a frame."""
    along = Along(GivenSubmanifold(frame.coordinates, section, parameters))
    return AdaptedSignature(Guided(frame, along), along)
