"""
A linear system on the total space, restricted to a section.

In the coordinates ``x = X(t)``, ``u = U(t) + w`` the section is ``w = 0``. The system is completed
in a ranking that counts the derivatives in ``w`` first. Those up to any order then satisfy a closed
system in ``t``, and every solution of that extends to a formal one, with the parametric derivatives
of higher order free. So nothing is cut off.

The series converge if no equation gives a derivative in terms of higher ones, as in the theorems of
Kovalevskaya and Riquier. Otherwise the section is characteristic, as ``t = 0`` is for the heat
equation.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from sage_mfrec.errors import UndecidedError
from sage_mfrec.involution.linear.forms import Form, cleaned, combination
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.involution.regions import JanetCone, without
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol, indices, support
from sage_mfrec.submanifolds.sections import Section


class Straightened:
    """The equations of ``general``, as the involutive ``system`` in ``t`` and ``w``."""

    def __init__(
        self, general: LinearSystem, section: Section, ring: Ring, generic: Genericity
    ) -> None:
        self._general, self.ring, self._p = general, ring, len(section.parameters)
        normal = [Symbol(AUXILIARY, "w", (k,)) for k in range(section.coordinates.q)]
        variables, offsets = [*section.parameters, *normal], [0] * self._p + [*map(ring, normal)]
        point = [adopt(ring, a) + w for a, w in zip(section.components, offsets, strict=True)]
        self._point = dict(zip(section.coordinates.point, point, strict=True))
        self._origin = dict.fromkeys(normal, ring.zero)
        self._inverse = linear.inverse([[partial(a, t) for t in variables] for a in point])
        everything = range(len(variables))
        self._normal = everything[self._p :]
        live = sorted({region.vertex.root() for region in general.parametric()})
        self.system = LinearSystem(
            ring, variables, dict.fromkeys(live, everything), generic, costly=self._normal
        )
        self._known: dict[Symbol, Form] = {f: {f: ring.one} for f in live}
        self._level = 0
        equations = [general.equation(s) for s in general.rules if s.root() in live]
        equations += [
            {f.shifted(i): general.ring.one}
            for f in live
            for i in everything
            if i not in general.arguments[f]
        ]
        self.system.complete(list(map(self._transformed, equations)))

    def _derivative(self, symbol: Symbol) -> Form:
        """A derivative in the old variables, by the chain rule."""
        if symbol not in self._known:
            i = support(symbol.multi)[0]
            lower = self._derivative(symbol.shifted(i, -1))
            self._known[symbol] = combination(
                (row[i], self.system.derivative(lower, j))
                for j, row in enumerate(self._inverse)
                if row[i]
            )
        return self._known[symbol]

    def _transformed(self, form: Form) -> Form:
        return combination(
            (substitute(adopt(self.ring, a), self._point), self._derivative(s))
            for s, a in form.items()
        )

    def _across(self, symbol: Symbol) -> int:
        return sum(symbol.multi[self._p :])

    def _unknown(self, symbol: Symbol) -> Symbol:
        """The same derivative, as one in ``t`` of a function on the section."""
        p = self._p
        return Symbol(symbol.kind, f"{symbol.name}{symbol.multi[p:]}", symbol.multi[:p])

    def _at_origin(self, a: Expr) -> Expr:
        try:
            return substitute(a, self._origin)
        except ZeroDivisionError:
            raise UndecidedError(
                "the equations of the pseudo-group are singular all along this submanifold, so its "
                "symmetries cannot be counted; take one in general position"
            ) from None

    def _on_section(self, form: Form) -> Form:
        return cleaned({self._unknown(s): self._at_origin(a) for s, a in form.items()})

    def restricted(self, forms: Sequence[Form]) -> list[Form]:
        """Forms of the general system, in the unknowns of :meth:`on_section`."""
        own = [self.system.reduce(self._transformed(self._general.reduce(a))) for a in forms]
        self._level = max([self._level, *(self._across(s) for form in own for s in form)])
        return list(map(self._on_section, own))

    def _normal_derivatives(self) -> list[Symbol]:
        size, levels = len(self.system.variables), range(self._level + 1)
        multis = [m for n in levels for m in indices(size, n, self._normal)]
        return [f.at(m) for f in self.system.arguments for m in multis]

    def coefficients(self) -> list[Expr]:
        """Those of the system, on the section. At their poles its Cauchy problem is singular."""
        return list(map(self._at_origin, self.system.coefficients()))

    def on_section(self) -> LinearSystem:
        """The equations in ``t`` for the derivatives in ``w``, as far as those forms hold them."""
        system, p = self.system, self._p
        unknowns = [s for s in self._normal_derivatives() if s in system.value(s)]
        result = LinearSystem(
            self.ring,
            system.variables[:p],
            {self._unknown(s): range(p) for s in unknowns},
            system.generic,
            weights={self._unknown(s): s.order for s in unknowns},
        )
        corners = {
            s.at(leader.multi[:p] + s.multi[p:])
            for s, leader in itertools.product(unknowns, system.rules)
            if leader.at(s.multi[:p] + leader.multi[p:]).divides(s)
        }
        equations = ({s: -self.ring.one, **system.value(s)} for s in sorted(corners))
        return result.complete(list(map(self._on_section, equations)))

    def free_beyond(self) -> list[JanetCone]:
        """The parametric derivatives of a higher order in ``w``."""
        along = frozenset(range(self._p))
        low = [JanetCone(s, along) for s in self._normal_derivatives()]
        return without(self.system.parametric(), low)

    def is_orderly(self) -> bool:
        """Whether no right-hand side has a higher order than its leader."""
        return all(s.order <= own.order for own, value in self.system.rules.items() for s in value)

    def is_characteristic(self) -> bool:
        """Whether no weights of the functions keep each right-hand side within its leader."""
        weights = {f.name: 0 for f in self.system.arguments}
        pairs = [(leader, s) for leader, value in self.system.rules.items() for s in value]
        for _ in range(len(weights) + 1):
            before = dict(weights)
            for leader, s in pairs:
                needed = weights[s.name] + s.order - leader.order
                weights[leader.name] = max(weights[leader.name], needed)
            if weights == before:
                return False
        return True
