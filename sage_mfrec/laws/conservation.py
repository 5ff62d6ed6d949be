"""
The conservation laws of equations, each confirmed by substitution.

EXAMPLES::

    sage: from sage_mfrec.laws.conservation import LawSearch
    sage: from sage_mfrec.symmetries.stated import inferred
    sage: len(LawSearch(inferred("u_t + u*u_x + u_xxx = 0"), 2r).laws)
    4
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.errors import UndecidedError
from sage_mfrec.groups.infinitesimal.free_functions import along_characteristics
from sage_mfrec.groups.infinitesimal.generators import SolvedGenerators
from sage_mfrec.kernel import Expr, Ring, adopt, linear, total
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.progress import Progress
from sage_mfrec.solutions.confirmation import Validity, validity, withheld
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.solutions.subalgebras import names_in
from sage_mfrec.symmetries.criterion import posed
from sage_mfrec.symmetries.solved_form import SolvedForm
from sage_mfrec.symmetries.stated import StatedEquations
from sage_mfrec.syntax.printing import Printer

from .family_functions import FamilyFunctions
from .fluxes import Divergence
from .leaders import normal_system
from .multipliers import general_member, impose_adjoint, impose_euler, undetermined
from .noether import characteristic_of, point_field, variational_matrix


class Conserved(NamedTuple):
    """
    The identity holds under the ``relations`` of its free ``functions``.

    For variational equations, a symmetry has the ``characteristic``; it may be a point ``field``.
    """

    multipliers: list[Expr]
    fluxes: list[Expr]
    functions: list[str]
    relations: list[tuple[Expr, Expr]]
    characteristic: list[Expr] | None
    field: list[Expr] | None
    validity: Validity


class LawSearch:
    """
    The ``laws`` whose multipliers are functions of the ``variables``.

    These are the jets up to an order, without the derivatives of the ``eliminated`` ones.
    ``is_complete`` tells that no law has multipliers that are such functions on the solutions only.
    """

    def __init__(self, stated: StatedEquations, order: int) -> None:
        self.coordinates = coordinates = stated.coordinates
        self.generic, (typed, _, preferred, domain) = Genericity(), posed(stated)
        name, image = coordinates.jet_name, coordinates.image
        self._form = SolvedForm(coordinates, typed, self.generic, name, image, (), preferred, domain)
        self.ring, self.signs, self._typed = self._form.ring, self._form.signs, typed
        self.branches = self._form.branches
        self._equations, self._taken = list(map(localized, typed)), names_in(coordinates, typed)
        self._normal = normal_system(coordinates, self._equations, self.generic)
        self.is_normal = self._normal is not None or len(typed) == 1
        jets = list(coordinates.up_to(order))
        principal = list(filter(self._is_principal, jets))
        self.variables = [s for s in jets if s not in principal]
        self.eliminated = [s for s in principal if sum(r.divides(s) for r in principal) == 1]
        solved = self._multipliers(order)
        self.matrix = variational_matrix(coordinates, self._equations)
        with Progress() as progress:
            self.laws: list[Conserved] = []
            for multipliers, functions in self._members(solved):
                progress.show(f"the fluxes of law {len(self.laws) + 1}")
                self.laws.append(self._law(multipliers, functions))

    def _is_principal(self, s: Symbol) -> bool:
        if self._normal:
            return self._normal.system.reduce.is_principal(s)
        if sum(map(bool, self._typed)) == 1:
            return self._form.leader.divides(s)
        return s.kind == JET and s not in self._form.reduce(self.ring(s)).symbols()

    def _multipliers(self, order: int) -> SolvedGenerators:
        count, normal = len(self._equations), self._normal
        own = undetermined(self.ring, self.variables, count, self.generic)
        self.is_complete = not self.eliminated or bool(normal and normal.time is not None)
        if normal and (order > 1 or not self.is_complete):
            impose_adjoint(own, self._equations, normal.system)
            own = general_member(own.system, own.solved(self._taken), count)
        before = set(own.system.rules)
        impose_euler(own, self._equations, self.coordinates)
        self.is_complete |= bool(normal) and before == set(own.system.rules)
        self._system = own.system
        return own.solved(self._taken)

    def _members(self, solved: SolvedGenerators) -> Iterator[tuple[list[Expr], FamilyFunctions]]:
        def functions_of(part: SolvedGenerators) -> FamilyFunctions:
            return FamilyFunctions(self.ring, general_member(self._system, part, 0).system)

        def order(row: Sequence[Expr]) -> int:
            return max((s.order for a in row for s in jets_in(a)), default=-1)

        none = functions_of(SolvedGenerators([], []))
        for field in sorted(solved.fields, key=order):
            yield [adopt(self.ring, a) for a in field], none
        taken = self._taken.union(f.name for family in solved.families for f in family.arguments)
        for family in solved.families:
            if waves := along_characteristics(family, self.variables, taken):
                taken.update(f.name for row in waves for f in given_in(row))
                yield from (([adopt(self.ring, a) for a in row], none) for row in waves)
            else:
                functions = functions_of(SolvedGenerators([], [family]))
                yield list(map(functions.expression, family.components)), functions

    def _law(self, multipliers: list[Expr], functions: FamilyFunctions) -> Conserved:
        coordinates = self.coordinates
        divergence = Divergence(coordinates, self.ring, functions.reduce, set(functions.names))
        fluxes, rest = divergence.inverted(linear.dot(multipliers, self._equations))
        if rest:
            if (tied := functions.with_fluxes(rest, coordinates, self._taken)) is None:
                texts = ", ".join(map(Printer(coordinates.jet_name).summary, multipliers))
                raise UndecidedError(
                    f"the fluxes for the multipliers {texts} were not found in closed form; "
                    "try a lower order, or other unknowns"
                )
            functions, fluxes = tied[0], [a + b for a, b in zip(fluxes, tied[1], strict=True)]
        residues = functools.partial(self._residues, multipliers, fluxes, functions)
        if (holds := validity(residues, self.ring.region)) is None:
            raise withheld("a conservation law")
        for a in multipliers + fluxes:
            self.generic.nonzero(a.denominator())
        characteristic = self.matrix and characteristic_of(self.matrix, multipliers)
        reduce = self._normal.system.reduce if self._normal else lambda a: a
        field = characteristic and point_field(coordinates, characteristic, reduce)
        names = {f.name for f in given_in(multipliers + fluxes)}.union(functions.names)
        free = sorted(names - self._taken)
        return Conserved(multipliers, fluxes, free, functions.relations(), characteristic, field, holds)

    def _residues(
        self, multipliers: list[Expr], fluxes: list[Expr], functions: FamilyFunctions, ring: Ring
    ) -> list[Expr]:
        own, typed = ([adopt(ring, a) for a in row] for row in (multipliers, self._typed))
        terms = [self.coordinates.total_derivative(adopt(ring, a), i) for i, a in enumerate(fluxes)]
        residue = total(ring, terms) - linear.dot(own, typed)
        return [FamilyFunctions(ring, functions.system).reduce(residue)]
