"""
The signature by the scalar invariants of a canonical connection.

They are as many independent ones as the symmetries allow, with their invariant derivatives.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: S = pseudogroups.metrics("t r y z").submanifold(
    ....:     "-(1 - 2*M/r)*dt^2 + dr^2/(1 - 2*M/r) + r^2*(dy^2 + sin(y)^2*dz^2)")
    sage: S.signature().invariants()["tr(Riem^2)"]
    12*M^2/r^6
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from sage_mfrec.groups.bundles.lifts import Equations, Lift
from sage_mfrec.kernel import Expr, is_zero, linear
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.kernel.zero.identities import simplest
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.syntax.sage_values import Symbolic, symbolic_atom

from .curvature import metric_of
from .in_step import derivatives_of, differentiate, reduce_both
from .monomials import Monomial, Weightless, monomial_name, value_of_monomial
from .projective import structure_of

_ROUNDS = 3
_LISTED = 6  # of the lowest invariants of an equation, besides the independent ones


class ScalarSignature:
    """The invariants ``values``, of which some are ``independent``. Each symbol is a name."""

    def __init__(self, section: Section) -> None:
        self.coordinates, self.parameters = section.coordinates, section.parameters
        self.constants = tuple(s.name for s in section.constants)
        self.values: dict[Symbol, Expr] = {}
        self.independent: list[Symbol] = []
        self._gradients = linear.Echelon[Symbol, Expr]()

    def add(self, invariants: Iterable[tuple[str, Expr]]) -> list[str]:
        """List some more, and return the names of those that raise the rank."""
        before = len(self.independent)
        for name, a in invariants:
            self.values[symbol := Symbol(AUXILIARY, name)] = a = simplest(a)
            row = self._gradients.reduce({z: partial(a, z) for z in self.parameters})
            if row := {z: b for z, b in row.items() if not is_zero(b)}:
                self._gradients.add_shortest(row)
                self.independent.append(symbol)
        return [s.name for s in self.independent[before:]]

    def name(self, symbol: Symbol, as_latex: bool = False) -> str:
        """As a verdict calls the invariant."""
        if not as_latex:
            return symbol.name
        text = re.sub(r"([_^])(\d+)", r"\1{\2}", symbol.name).replace("*", r"\,")
        text = re.sub(r"w(\d\d)", r"{w^{(\1)}}", text).replace("Laplace", r"\Delta")
        text = text.replace("<", r"\langle ").replace(">", r"\rangle ").replace("d ", r"d\,")
        return re.sub(r"\b(tr|Ric|Riem)\b", r"\\operatorname{\1}", text)

    def named(self, name: Any) -> Symbol:
        """The invariant that a user means."""
        if (symbol := Symbol(AUXILIARY, str(name))) not in self.values:
            raise ValueError(f"there is no invariant {name}; see invariants() for the names")
        return symbol

    def candidates(self) -> list[Symbol]:
        """The invariants, for a picture."""
        return sorted(self.values, key=lambda s: not self.values[s].symbols())

    def value(self, symbol: Symbol) -> Expr:
        """An invariant on the object."""
        return self.values[symbol]

    def symbolic(self, a: Expr) -> Any:
        """The same in ``SR``."""
        return Symbolic(lambda s: symbolic_atom(s, s.name))(a)


def scalar_signature(section: Section, lift: Lift, rank: int) -> ScalarSignature | None:
    """That of an object that is not flat, if it has scalars of the ``rank`` of its symmetries."""
    return (_of_equation if isinstance(lift, Equations) else _of_metric)(section, rank)


def _of_metric(section: Section, rank: int) -> ScalarSignature | None:
    metric, found = metric_of(section), ScalarSignature(section)
    if metric.constant_curvature() is not None:
        return None
    found.add(list(metric.scalars.items()))
    for _ in range(_ROUNDS):
        names = [s.name for s in found.independent]
        found.add(metric.derived(names).items())
        if len(names) == len(found.independent):
            break
    return found if len(found.independent) == rank else None


def _of_equation(section: Section, rank: int) -> ScalarSignature | None:
    structure, found = structure_of(section), ScalarSignature(section)
    if structure.is_flat or not reduce_both(structure, structure):
        return None
    monomials = dict[str, Monomial]()

    def take(candidates: list[Monomial]) -> list[str]:
        own = {monomial_name(m): m for m in candidates}
        monomials.update(own)
        return found.add((n, value_of_monomial(m, structure.invariants)) for n, m in own.items())

    differentiate(structure, structure)
    lowest = Weightless(structure.invariants).absolute()
    varying = [m for m in lowest if value_of_monomial(m, structure.invariants).symbols()]
    names = take(lowest[:_LISTED] + varying[:_LISTED])
    for _ in range(_ROUNDS):
        names = take([m for n in names for m in derivatives_of(monomials[n], structure, structure)])
    idle = len(section.parameters) - len(structure.variables)  # the slope, if the equation is cubic
    return found if len(found.independent) + idle == rank else None
