"""The functions in a family of multipliers, as given functions of the kernel with relations."""

from __future__ import annotations

import itertools
from collections.abc import Collection

from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt, substitute, total
from sage_mfrec.kernel.field.given_functions import Given, given_in
from sage_mfrec.kernel.symbols import FIXED, PARAMETER, Symbol
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.solutions.reduction import new_names
from sage_mfrec.symmetries.criterion import impose
from sage_mfrec.syntax.coordinates import Coordinates

from .multipliers import JetForms


class FamilyFunctions:
    """The unknowns of a linear system, in a ring. A constant is a function of no argument."""

    def __init__(self, ring: Ring, system: LinearSystem) -> None:
        self.ring, self.system = ring, system
        self.names = {f.name: f for f in system.arguments}

    def expression(self, form: Form) -> Expr:
        """A form, with its functions applied to their arguments."""
        return total(self.ring, [adopt(self.ring, a) * self._applied(s) for s, a in form.items()])

    def _applied(self, s: Symbol) -> Expr:
        own, ring = self.system.arguments[s.root()], self.ring
        arguments = tuple(ring(self.system.variables[k]) for k in own)
        if not own:
            return ring(Symbol(FIXED, s.name))
        return Given(s.name, tuple(s.multi[k] for k in own), arguments).symbol()

    def _unknowns(self, a: Expr) -> dict[Symbol, Symbol]:
        """The derivative that each of the atoms stands for."""
        found = {
            s: self.names[s.name] for s in a.symbols() if s.kind == FIXED and s.name in self.names
        }
        for given in given_in([a]):
            if (f := self.names.get(given.name)) and min(given.multi) >= 0:
                orders = dict(zip(self.system.arguments[f], given.multi, strict=True))
                multi = tuple(orders.get(k, 0) for k in range(len(f.multi)))
                found[given.symbol().atoms()[0]] = f.at(multi)
        return found

    def reduce(self, a: Expr) -> Expr:
        """The normal form under the relations."""
        if not self.system.rules:
            return a
        values = {atom: (s, self.system.value(s)) for atom, s in self._unknowns(a).items()}
        return substitute(a, {z: self.expression(b) for z, (s, b) in values.items() if s not in b})

    def relations(self) -> list[tuple[Expr, Expr]]:
        """The two sides of each."""
        return [(self._applied(s), self.expression(a)) for s, a in self.system.rules.items()]

    def with_fluxes(
        self, rest: Expr, coordinates: Coordinates, taken: Collection[str]
    ) -> tuple[FamilyFunctions, list[Expr]] | None:
        """New functions whose divergence is ``rest``, by relations that leave the old ones free."""
        old, ring, p = self.system, self.ring, coordinates.p
        if not old.arguments or any(
            min(f.multi) < 0 for f in given_in([rest]) if f.name in self.names
        ):
            return None
        order = max((s.order for s in jets_in(rest)), default=0)
        lower = [s for s in coordinates.up_to(order - 1) if s not in coordinates.independent]
        variables = list(dict.fromkeys([*old.variables, *lower]))
        padding = (0,) * (len(variables) - len(old.variables))

        def wider(s: Symbol) -> Symbol:
            return s.at(s.multi + padding)

        names = new_names("PQRS", p, {*taken, *self.names})
        plain = substitute(rest, {z: ring(wider(s)) for z, s in self._unknowns(rest).items()})
        own = rest.symbols().union(s.shifted(i, -1) for s in jets_in(rest) for i in range(p))
        few = [k for k, z in enumerate(variables) if z in own and (z in lower or k < p)]
        every = [k for k, z in enumerate(variables) if z in lower or k < p]
        inner = {k for a in old.arguments.values() for k in a}
        scopes = [k for k in few if k in inner], few, every
        for directions, arguments in itertools.product([*zip(range(p)), range(p)], scopes):
            new = [
                Symbol(PARAMETER, name, (0,) * len(variables)) for name in names[: len(directions)]
            ]
            unknowns = {wider(f): a for f, a in old.arguments.items()} | dict.fromkeys(
                new, arguments
            )
            system = LinearSystem(old.ring, variables, unknowns, old.generic, dict.fromkeys(new, 1))
            system.complete({wider(s): a for s, a in old.equation(r).items()} for r in old.rules)
            known = set(system.rules)
            derivatives = JetForms(system, []).total_derivatives(ring, coordinates)
            terms = [derivatives[i](ring(f)) for i, f in zip(directions, new, strict=True)]
            impose(system, [total(ring, terms) - plain])
            if {s for s in system.rules if s.root() not in new} == known:
                found = FamilyFunctions(ring, system)
                values = dict(zip(directions, map(system.value, new), strict=True))
                return found, [found.expression(values.get(i, {})) for i in range(p)]
        return None
