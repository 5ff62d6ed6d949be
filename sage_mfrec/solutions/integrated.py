"""
The first integrals and the general solution of ordinary equations, branch by branch.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y'' = y^3").first_integrals()[0]
    2*y_x^2 - y^4
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.errors import tolerating
from sage_mfrec.groups.infinitesimal.generators import solved_generators
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.assumptions.exponents import has_constants
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.progress import Progress
from sage_mfrec.quadratures.characteristics import Chart
from sage_mfrec.quadratures.local import Velocities, along, tried, value_of
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.symmetries.criterion import Posed, determined
from sage_mfrec.symmetries.solved_form import EquationError

from .confirmation import Validity, bases, split_bases, validity, withheld
from .general_solution import SolutionFamily, fresh_symbols, general_solutions, other_sides
from .integration_ways import Problem
from .lowered import prolonged_to
from .ordinary import Branch

_MOST_SIDES = 3


class Integrals(NamedTuple):
    """
    Independent functions. With ``assumptions`` of ``None``, the constants are just generic.

    ``named`` has them by their names, each in terms of those before if that is shorter.
    """

    functions: list[Expr]
    named: dict[Symbol, Expr]
    validity: Validity
    assumptions: list[Expr] | None


class Integration:
    """The work on one branch, which is ``local`` in its own ring."""

    def __init__(self, branch: Branch) -> None:
        self.branch, self.local = branch, branch.localized()
        self.field = self.local.field(self.local.ring)
        count = 1 + sum(not s.order for s in branch.jets())
        with Progress() as progress:
            problem = Problem(self.field, lambda: self.symmetries, count)
            self.orbits = problem.solved(lambda way: progress.show(f"integrating {way}"))

    @functools.cached_property
    def symmetries(self) -> list[Velocities]:
        """The explicit point symmetries, on the free coordinates."""
        coordinates, ring, rules = self.local.coordinates, self.local.ring, self.local.rules
        if not all(s.order for s in rules) or max(s.order for s in rules) < 2:
            return []
        apart, fields, found = ring.sibling(), [], []
        posed = Posed([apart(s) - adopt(apart, a) for s, a in rules.items()], ["", ""], (), ())
        with tolerating(EquationError):
            system = determined(coordinates, posed, ring.region)[0].system
            forms = [{f: system.ring.one} for f in system.arguments]
            fields = solved_generators(system, forms, (), ()).fields
        for components in fields:
            with tolerating(ArithmeticError):
                own = [localized(adopt(ring, a)) for a in components]
                list(map(value_of, own))
                found.append(prolonged_to(self.local, own))
        return found

    def is_complete(self) -> bool:
        """Whether all integrals were found."""
        return len(self.orbits.constants) == len(self.field) - 1

    def lowest(self) -> Chart:
        """The same as far as an equation is left, whose coordinates are free."""
        is_open = len(self.orbits.field) > 1 and not self.orbits.relations
        return self.orbits if is_open else Chart(self.field, {}, {})

    def integrals(self, taken: Collection[str]) -> Integrals:
        """Those that were found, confirmed by differentiation."""
        functions = self.orbits.integrals()

        def residues(ring: Ring) -> list[Expr]:
            derivative = along(self.branch.field(ring))
            return [derivative(adopt(ring, a)) for a in functions]

        if (holds := validity(residues, self.branch.region)) is None:
            raise withheld("the first integrals")
        holds = holds._replace(signs=(*self.branch.signs, *holds.signs, *bases(functions)))
        holds = holds.needing(split_bases(list(self.branch.rules.values()), self.branch.region))
        names = dict(zip(self.orbits.constants, fresh_symbols(taken, ["I"]), strict=False))
        named = {}
        for c, a in zip(names, functions, strict=True):
            brief = self.orbits.brief.get(c, a)
            is_same = cost(brief) < cost(a) and tried(functools.partial(self._is_same, brief, a), 1)
            named[names[c]] = adopt(Ring(), brief if is_same else a, lambda s: names.get(s, s))
        return Integrals(functions, named, holds, self.assumptions())

    def _is_same(self, brief: Expr, whole: Expr) -> bool:
        """Whether a formula in the constants is an integral for all signs."""

        def residues(ring: Ring) -> list[Expr]:
            values = {c: adopt(ring, self.orbits.new[c]) for c in self.orbits.constants}
            return [substitute(adopt(ring, brief), values, known_sign) - adopt(ring, whole)]

        return validity(residues, self.branch.region) == Validity()

    def assumptions(self) -> list[Expr] | None:
        """What keeps the integrals finite and independent, if that is found."""
        return tried(self._assumptions, 1)

    def _assumptions(self) -> list[Expr]:
        generic, functions = Genericity(), self.orbits.integrals()
        formulas = [*functions, *self.field.values(), *self.orbits.old.values()]
        if not any(map(has_constants, formulas)):
            return []
        ring = self.local.ring
        inner = [b for a in formulas for s in a.defined() for b in ring.definitions[s].arguments]
        for a in formulas + inner:
            generic.nonzero(a.denominator())
        echelon = linear.Echelon[object, Expr]()
        for a in functions:
            if row := echelon.reduce({z: partial(a, z) for z in list(self.field)[1:]}):
                generic.nonzero(echelon.add_shortest(row))
        return generic.assumptions()

    def solutions(
        self, equations: Sequence[Expr], taken: Collection[str]
    ) -> Iterator[SolutionFamily]:
        """The general ones. Other signs of the integrals give other families."""
        if not self.is_complete():
            return
        families = functools.partial(self._families, equations, taken)
        yield from (found := tried(families, 10) or [])
        sides = list(other_sides(self.local, self.orbits)) if found else []
        for region in sides[:_MOST_SIDES]:
            other = Integration(self.branch._replace(region=region))
            if other.is_complete():
                yield from tried(functools.partial(other._families, equations, taken), 10) or []

    def _families(self, equations: Sequence[Expr], taken: Collection[str]) -> list[SolutionFamily]:
        return general_solutions(self.local, self.orbits, equations, taken)
