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

from sage_mfrec.errors import UndecidedError, tolerating
from sage_mfrec.groups.infinitesimal.free_functions import along_characteristics
from sage_mfrec.groups.infinitesimal.generators import SolvedGenerators
from sage_mfrec.involution.systems import System
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, linear, total
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.progress import Progress
from sage_mfrec.quadratures.local import tried
from sage_mfrec.solutions.confirmation import Validity, validity, withheld
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.solutions.subalgebras import names_in
from sage_mfrec.symmetries.criterion import impose, posed
from sage_mfrec.symmetries.solved_form import EquationError, SolvedForm
from sage_mfrec.symmetries.stated import StatedEquations
from sage_mfrec.syntax.printing import Printer

from .family_functions import FamilyFunctions
from .fluxes import Divergence
from .leaders import normal_system
from .multipliers import (
    JetForms,
    adjoint_conditions,
    euler_conditions,
    general_member,
    undetermined,
)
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
        self._form = SolvedForm(
            coordinates, typed, self.generic, name, image, (), preferred, domain
        )
        self.ring, self.signs, self.typed = self._form.ring, self._form.signs, typed
        self.branches = self._form.branches
        self._equations, self._taken = list(map(localized, typed)), names_in(coordinates, typed)
        self._normal = normal_system(coordinates, self._equations, self.generic)
        self.is_normal = self._normal is not None or len(typed) == 1
        if not (self._normal or all(map(self._is_regular, filter(None, self._equations)))):
            raise EquationError(
                "an equation is a power or a root of another, so its multipliers would be "
                "singular on the solutions; give that other equation"
            )
        jets = list(coordinates.up_to(order))
        principal = list(filter(self._is_principal, jets))
        self.variables = [s for s in jets if s not in principal]
        self.eliminated = [s for s in principal if sum(r.divides(s) for r in principal) == 1]
        solved = self._multipliers(order)
        self.matrix = variational_matrix(coordinates, self._equations)
        with Progress() as progress:
            self.laws: list[Conserved] = []
            for law in self._laws(solved):
                self.laws.append(law)
                progress.show(f"finding fluxes: {len(self.laws)} laws are done")
        self.generic.update(self._system.generic)

    def _is_regular(self, a: Expr) -> bool:
        """Whether the differential is finite and not zero on the solutions."""
        slopes, reduce = [partial(a, s) for s in jets_in(a)], self._form.reduce
        with tolerating(ZeroDivisionError):
            is_finite = not any(is_zero(reduce(b.denominator())) for b in slopes)
            return is_finite and not all(is_zero(reduce(b.numerator())) for b in slopes)
        return False

    def _is_principal(self, s: Symbol) -> bool:
        if self._normal:
            return self._normal.system.reduce.is_principal(s)
        if sum(map(bool, self.typed)) == 1:
            return self._form.leader.divides(s)
        return s.kind == JET and s not in self._form.reduce(self.ring(s)).symbols()

    def _multipliers(self, order: int) -> SolvedGenerators:
        equations, normal, first = self._equations, self._normal, None
        self.is_complete = not self.eliminated or bool(normal and normal.time is not None)
        if normal and (order > 2 or not self.is_complete):
            seconds = max(1, 4 * (order - 3))
            first = tried(functools.partial(self._adjoint_solutions, normal.system), seconds)
        own = first or undetermined(self.ring, self.variables, len(equations), Genericity())
        before, conditions = (
            set(own.system.rules),
            euler_conditions(own, equations, self.coordinates),
        )
        if normal and not first:  # they follow, but shorten the completion
            conditions += adjoint_conditions(own, equations, normal.system)
        self._system = impose(own.system, conditions)
        self.is_complete |= bool(first) and before == set(own.system.rules)
        return own.solved(self._taken)

    def _adjoint_solutions(self, solved: System) -> JetForms:
        count = len(self._equations)
        own = undetermined(self.ring, self.variables, count, Genericity())
        impose(own.system, adjoint_conditions(own, self._equations, solved))
        return general_member(own.system, own.solved(self._taken), count)

    def _laws(self, solved: SolvedGenerators) -> Iterator[Conserved]:
        def functions_of(part: SolvedGenerators) -> FamilyFunctions:
            return FamilyFunctions(self.ring, general_member(self._system, part, 0).system)

        def order(row: Sequence[Expr]) -> int:
            return max((s.order for a in row for s in jets_in(a)), default=-1)

        none = functions_of(SolvedGenerators([], []))
        for field in sorted(solved.fields, key=order):
            yield self._law(field, none)
        taken = self._taken.union(f.name for family in solved.families for f in family.arguments)
        for family in solved.families:
            waves = along_characteristics(family, self.variables, taken) or []
            taken.update(f.name for row in waves for f in given_in(row))
            found = [tried(functools.partial(self._law, row, none), 5) for row in waves]
            if not (found and all(found)):
                functions = functions_of(SolvedGenerators([], [family]))
                found = [self._law(list(map(functions.expression, family.components)), functions)]
            yield from filter(None, found)

    def _law(self, row: Sequence[Expr], functions: FamilyFunctions) -> Conserved:
        coordinates, multipliers = self.coordinates, [adopt(self.ring, a) for a in row]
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
        characteristic = characteristic_of(self.matrix, multipliers) if self.matrix else None
        reduce = self._normal.system.reduce if self._normal else lambda a: a
        field = point_field(coordinates, characteristic, reduce) if characteristic else None
        for a in [*multipliers, *fluxes, *(characteristic or ()), *(field or ())]:
            self.generic.nonzero(a.denominator())
        names = {f.name for f in given_in(multipliers + fluxes)}.union(functions.names)
        free = sorted(names - self._taken)
        return Conserved(
            multipliers, fluxes, free, functions.relations(), characteristic, field, holds
        )

    def _residues(
        self, multipliers: list[Expr], fluxes: list[Expr], functions: FamilyFunctions, ring: Ring
    ) -> list[Expr]:
        own, typed = ([adopt(ring, a) for a in row] for row in (multipliers, self.typed))
        terms = [self.coordinates.total_derivative(adopt(ring, a), i) for i, a in enumerate(fluxes)]
        residue = total(ring, terms) - linear.dot(own, typed)
        return [FamilyFunctions(ring, functions.system).reduce(residue)]
