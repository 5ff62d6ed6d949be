"""
Functions on the coordinate hyperplanes, under the normalizations made so far.

A hyperplane is the set of variables that it leaves free; the empty set is the origin. On each, the
total derivatives are derivations with small coefficients, so a jet is one derivation away from a
neighbour, and nothing large is substituted into anything large. The same machinery runs the normal
form equation and its linearization. This is case (ii) of Section 4 of the paper.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: F = engine(pseudogroups.running().recursive_frame())
    sage: F.recursion.jet(F.coordinates.coordinate("u_xy"), frozenset([0r])).scalar
    0
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.involution.rewriting import Rewriting
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, total
from sage_mfrec.kernel.symbols import BASE, JET, Index, Symbol, support

from .conditions import Condition, Conditions
from .strata import Stratum

Hyperplane = frozenset[int]
ORIGIN: Hyperplane = frozenset()


class Normalization(NamedTuple):
    """
    A condition, and the parameter that it determines.

    ``directions`` pairs each argument in which the pivot's cone grows with a free variable of
    the hyperplane: ``x`` with ``x``, or ``u`` with ``x`` for a function of ``u``.
    """

    condition: Condition
    pivot: Symbol
    directions: Mapping[int, int]

    @property
    def cone(self) -> JanetCone:
        """The parameters that are determined."""
        return JanetCone(self.pivot, frozenset(self.directions))


class Hyperplanes:
    """
    The rewriting on all hyperplanes at once.

    A subclass says which symbols are the jets of the normal form (:meth:`source`), and gives
    their slopes and the derivatives of any symbols of its own.
    """

    def __init__(self, presentation: Presentation, section: Conditions, stratum: Stratum) -> None:
        self.presentation, self.section, self.stratum = presentation, section, stratum
        self.coordinates, self.ring = presentation.coordinates, Ring(is_kept=True)
        self.everywhere: Hyperplane = frozenset(range(self.coordinates.p))
        self.abbreviations: dict[Symbol, Expr] = {}
        self.solved: list[tuple[Normalization, Expr]] = []
        self.seeds: dict[Symbol, Expr] = {}
        self._rewritings: dict[Hyperplane, Rewriting] = {}
        self._derivations: dict[tuple[int, Hyperplane], Derivation] = {}
        self._jets: dict[tuple[Symbol, Hyperplane], Expr] = {}

    def source(self, symbol: Symbol) -> Symbol:
        """The symbol for a coordinate of the normal form."""
        return symbol

    def coordinate_of(self, symbol: Symbol) -> Symbol | None:
        """The inverse of :meth:`source`."""
        return symbol if symbol.kind in (BASE, JET) else None

    def slope(self, u: Symbol, i: int, on: Rewriting) -> Expr:
        """The derivative of a dependent variable of the normal form."""
        return on.value(u.shifted(i))

    def lift(self, a: Expr) -> Expr:
        """A formula of the presentation or of the cross-section, along the normal form."""
        return adopt(self.ring, a, self.source)

    def is_parameter(self, symbol: Symbol) -> bool:
        """Whether a symbol is a jet of the pseudo-group."""
        return symbol in self.presentation.system.ranking

    def image(self, symbol: Symbol, i: int, on: Rewriting) -> Expr:
        """The total derivative of a symbol."""
        coordinates = self.coordinates
        if self.is_parameter(symbol):
            image = self.presentation.system.image
            terms = [on(self.lift(image(symbol, i)))]
            for k, u in enumerate(coordinates.dependent, coordinates.p):
                if normal := image(symbol, k):
                    terms.append(on(self.lift(normal)) * self.slope(u, i, on))
            return total(self.ring, terms)
        coordinate = self.coordinate_of(symbol)
        if coordinate and coordinate.kind == JET:
            return self.slope(coordinate, i, on)
        return self.ring(int(coordinate == coordinates.independent[i]))

    def on(self, free: Hyperplane) -> Rewriting:
        """The restriction to a hyperplane."""
        if free not in self._rewritings:
            principal = functools.partial(self.is_principal, free=free)
            self._rewritings[free] = Rewriting(
                self.ring, principal, functools.partial(self.rule, free=free)
            )
        return self._rewritings[free]

    def derivative(self, a: Expr, i: int, free: Hyperplane) -> Expr:
        """The total derivative, within a hyperplane, of a function on it."""
        on = self.on(free)
        if (i, free) not in self._derivations:
            self._derivations[i, free] = Derivation(
                self.ring, functools.partial(self.image, i=i, on=on)
            )
        return on(self._derivations[i, free](a))

    def jet(self, symbol: Symbol, free: Hyperplane) -> Expr:
        """
        A derivative of one of the ``seeds``: differentiate in the last variable, restrict, ...
        """
        if (symbol, free) in self._jets:
            value = self._jets[symbol, free]
        elif symbol in self.seeds:
            value = self.seeds[symbol]
        else:
            i = _direction(symbol.multi, free)
            if i in free:
                value = self.derivative(self.jet(symbol.shifted(i, -1), free), i, free)
            else:
                value = self.jet(symbol, free | {i})
        self._jets[symbol, free] = value = self.on(free)(value)
        return value

    def add(self, step: Normalization, value: Expr) -> None:
        """Record the value of a pivot on its hyperplane."""
        self.solved.append((step, value))
        self.conditions_added()

    def conditions_added(self) -> None:
        """Note that the section has grown."""
        self._derivations = {}
        for rewriting in self._rewritings.values():
            rewriting.rules_added()

    def step_of(self, symbol: Symbol, free: Hyperplane) -> tuple[Normalization, Expr] | None:
        """The normalization that gives a parameter on a hyperplane."""
        for step, value in self.solved:
            if step.cone.holds(symbol) and free <= step.condition.variables:
                return step, value
        return None

    def is_principal(self, symbol: Symbol, free: Hyperplane) -> bool:
        """Whether a symbol is replaced on a hyperplane."""
        if symbol in self.abbreviations or self.stratum.is_principal(symbol):
            return True
        if coordinate := self.coordinate_of(symbol):
            return self.section.value(coordinate, free) is not None
        return self.step_of(symbol, free) is not None

    def rule(self, symbol: Symbol, free: Hyperplane) -> Expr:
        """What a principal symbol equals on a hyperplane."""
        if symbol in self.abbreviations:
            return self.abbreviations[symbol]
        if self.stratum.is_principal(symbol):
            return adopt(self.ring, self.stratum.value(symbol))
        if coordinate := self.coordinate_of(symbol):
            prescribed = self.section.value(coordinate, free)
            assert prescribed is not None
            return self.lift(prescribed)
        found = self.step_of(symbol, free)
        assert found is not None
        step, value = found
        grown = {i: m for m, i in step.directions.items() if symbol.multi[m] > step.pivot.multi[m]}
        if not grown:
            return value
        i = min(free.intersection(grown) or grown)
        if i not in free:
            return self.on(free | {i}).value(symbol)
        on, lower = self.on(free), symbol.shifted(grown[i], -1)
        derived, formal = self.derivative(on.value(lower), i, free), self.image(lower, i, on)
        rest = self.ring(symbol) - formal
        return derived + rest


def _direction(multi: Index, free: Hyperplane) -> int:
    letters = support(multi)
    return min(free.intersection(letters) or letters)
