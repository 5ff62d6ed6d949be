"""
The multipliers of conservation laws, as the solutions of a linear system.

A combination of the equations is a divergence exactly if the Euler operators annihilate it. On the
solutions this says that the multipliers solve the adjoint of the linearized equations, which is the
shorter system and is solved first at high orders: S. C. Anco and G. Bluman, European J. Appl. Math.
13 (2002), 545-566 and 567-585.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from sage_mfrec.groups.infinitesimal.generators import SolvedGenerators, solved_generators
from sage_mfrec.involution.linear.forms import Form, as_expression, combination
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.involution.systems import System
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, linear, total
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import JET, PARAMETER, Symbol, support
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.syntax.coordinates import Coordinates


class JetForms(NamedTuple):
    """Some ``forms`` in the unknowns of a linear system on jet coordinates."""

    system: LinearSystem
    forms: list[Form]

    def chained(self, ring: Ring, image: Callable[[Symbol], Expr]) -> Derivation:
        """A derivation of the jets, which reaches the unknowns by the chain rule."""
        system = self.system

        def velocity(s: Symbol) -> Expr:
            if not system.is_unknown(s):
                return image(s)
            own = [(k, image(system.variables[k])) for k in system.arguments[s.root()]]
            terms = [as_expression(ring, system.value(s.shifted(k))) * a for k, a in own if a]
            return total(ring, terms)

        return Derivation(ring, velocity)

    def total_derivatives(self, ring: Ring, coordinates: Coordinates) -> list[Derivation]:
        """One for each independent variable."""
        images = (functools.partial(coordinates.image, ring, i=i) for i in range(coordinates.p))
        return [self.chained(ring, image) for image in images]

    def slope(self, a: Expr, symbol: Symbol) -> Expr:
        """The partial derivative in a jet coordinate."""
        return self.chained(a.ring, lambda s: a.ring(int(s == symbol)))(a)

    def jets(self, values: Sequence[Expr]) -> list[Symbol]:
        """The jet coordinates on which some values and the unknowns depend."""
        inside = {self.system.variables[k] for own in self.system.arguments.values() for k in own}
        return sorted(s for s in inside.union(*(a.symbols() for a in values)) if s.kind == JET)

    def solved(self, taken: Collection[str]) -> SolvedGenerators:
        """The explicit solutions, and the families."""
        return solved_generators(self.system, self.forms, taken, ())


def undetermined(
    ring: Ring, variables: Sequence[Symbol], count: int, generic: Genericity
) -> JetForms:
    """So many free functions of the variables."""
    unknowns = [Symbol(PARAMETER, f"multiplier {k}", (0,) * len(variables)) for k in range(count)]
    arguments = dict.fromkeys(unknowns, range(len(variables)))
    system = LinearSystem(ring.sibling(), variables, arguments, generic)
    return JetForms(system, [{f: system.ring.one} for f in unknowns])


def general_member(old: LinearSystem, solved: SolvedGenerators, count: int) -> JetForms:
    """The sum of the families and of multiples of the explicit solutions."""
    (fields, families), ring, zero = solved, old.ring, (0,) * len(old.variables)
    constants = [Symbol(PARAMETER, f"constant {k}", zero) for k in range(len(fields))]
    arguments = {f: own for family in families for f, own in family.arguments.items()}
    system = LinearSystem(
        ring, old.variables, arguments | dict.fromkeys(constants, ()), old.generic
    )
    system.complete(a | {s: -ring.one} for family in families for s, a in family.relations.items())
    rows = [family.components for family in families]
    rows += [[{c: a} for a in field] for c, field in zip(constants, fields, strict=True)]
    forms = [combination((ring.one, row[k]) for row in rows) for k in range(count)]
    return JetForms(system, forms)


def adjoint(terms: Mapping[Symbol, Expr], derivatives: Sequence[Derivation]) -> list[Expr]:
    """For each unknown, the sum of ``(-D)_J`` of the term of ``u_J``, by Horner's scheme."""
    waiting = dict(terms)
    while waiting and (top := max(waiting, key=lambda s: s.order)).order:
        i, a = support(top.multi)[0], waiting.pop(top)
        lower = top.shifted(i, -1)
        waiting[lower] = waiting.get(lower, a.ring.zero) - derivatives[i](a)
    return list(waiting.values())


def adjoint_conditions(own: JetForms, equations: Sequence[Expr], solved: System) -> list[Expr]:
    """What vanishes if the forms solve the adjoint linearized equations, on the solutions."""
    ring = solved.ring
    images = (functools.partial(solved.image, i=i) for i in range(solved.dimension))
    multipliers = [as_expression(ring, form) for form in own.forms]
    terms = {
        s: linear.dot(multipliers, [solved.reduce(partial(a, s)) for a in equations])
        for s in sorted({s for a in equations for s in jets_in(a)})
    }
    return adjoint(terms, [own.chained(ring, image) for image in images])


def euler_conditions(
    own: JetForms, equations: Sequence[Expr], coordinates: Coordinates
) -> list[Expr]:
    """What vanishes if the forms are multipliers."""
    ring = equations[0].ring.sibling()
    multipliers = [as_expression(ring, form) for form in own.forms]
    product = linear.dot(multipliers, [adopt(ring, a) for a in equations])
    terms = {s: own.slope(product, s) for s in own.jets([product])}
    return adjoint(terms, own.total_derivatives(ring, coordinates))
