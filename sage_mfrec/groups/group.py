"""
A pseudo-group for the engine: its canonical text, and all that follows from it on demand.

The *general generator* is linear in unknown functions under a linear system. Solving that system
gives explicit generators, and eliminating the unknowns gives the determining equations of the
components, from which the dimension is read.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.schwarzian())
    sage: G.dimension()
    3
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from sage_mfrec import audit
from sage_mfrec.errors import UndecidedError
from sage_mfrec.involution.linear.forms import Form, as_expression, as_form
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt, total
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.encoding import decode_region
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.numerical.cells import local_ring
from sage_mfrec.kernel.symbols import PARAMETER, Symbol

from .bundles.lifted import Lifted
from .bundles.on_base import base_system
from .equations.definition import NO_FINITE_ACTION, Definition
from .equations.general_generator import Linear, ineffective, linear_system
from .infinitesimal.generators import SolvedGenerators, solved_generators
from .infinitesimal.integration import integrate
from .specification import Specification
from .unsolved import Unsolved

Check = Callable[[audit.Fields, audit.Arguments], bool]
"""Whether fields, with free functions of these arguments, pass on the user's own formulas."""


class Group:
    """
    What a ``PseudoGroup`` holds.

    ``definition`` is the group as it was given, or by its explicit generators if the package found
    it. If that is infinitesimal, ``integrated`` describes the finite transformations.

    ``notes`` tell where it came from; they are saved, but are no part of its identity. An induced
    group has the number of coordinates of its ``base``.
    """

    def __init__(self, specification: Specification) -> None:
        self.specification, self.coordinates = specification, specification.coordinates
        self.check: Check = self._solves_relations
        self.notes: dict[str, Any] = {}

    @property
    def shown(self) -> int:
        """The number of coordinates on which generators and maps are printed."""
        return int(self.notes.get("base", len(self.coordinates.point)))

    @cached_property
    def definition(self) -> Definition:
        """The group in the form from which frames start."""
        return self._solved if self.specification.title else self.specification.definition()

    @cached_property
    def _solved(self) -> Definition:
        """The general generator, with its relations solved as far as the cascade goes."""
        ring, coordinates, (fields, families) = Ring(), self.coordinates, self.generators
        arguments = {f: own for family in families for f, own in family.arguments.items()}
        taken = self._taken().union(f.name for f in arguments)
        names = (
            name for n in range(1, len(fields) + len(taken) + 1) if (name := f"k{n}") not in taken
        )
        rows = [[as_expression(ring, form) for form in family.components] for family in families]
        for field, name in zip(fields, names, strict=False):
            constant = Symbol(PARAMETER, name, (0,) * len(field))
            arguments[constant] = ()
            rows.append([adopt(ring, a) * ring(constant) for a in field])
        relations = [
            as_expression(ring, value) - ring(leader)
            for family in families
            for leader, value in family.relations.items()
        ]
        formulas = [total(ring, [row[k] for row in rows]) for k in range(len(coordinates.point))]
        return Definition(coordinates, arguments, formulas, relations, True)

    @cached_property
    def integrated(self) -> Definition | None:
        """A definition of the finite transformations, or ``None``."""
        if not self.definition.infinitesimal:
            return self.definition
        return integrate(self._solved if self.definition.relations else self.definition)

    @property
    def finite(self) -> Definition:
        """The same, for work that cannot do without it."""
        if self.integrated is None:
            raise NotImplementedError(NO_FINITE_ACTION)
        return self.integrated

    @cached_property
    def unsolved(self) -> Unsolved:
        """The finite transformations, in a form that holds far from the identity."""
        return Unsolved(self.finite)

    @cached_property
    def general_generator(self) -> Linear:
        """The linear system of the unknowns, and the components as forms in them."""
        if not self.specification.title:
            return linear_system(self.definition.generator)
        arguments, scope = self.specification.scope()
        relations, formulas = (
            list(map(scope.own, texts))
            for texts in (self.specification.relations, self.specification.formulas)
        )
        ring = local_ring(relations + formulas, decode_region(self.specification.region))
        system = LinearSystem(ring, self.coordinates.point, arguments)

        def form(a: Expr) -> Form:
            return as_form(ring, a, system.is_unknown)

        system.complete(map(form, relations))
        return system, list(map(form, formulas))

    @cached_property
    def generic(self) -> Genericity:
        """What that system takes to be nonzero. It may be far longer than the system."""
        if not self.specification.title:
            return self.general_generator[0].generic
        found, jets = Genericity(), self.coordinates.scope(Ring())
        for text in self.specification.assumptions:
            found.assume(jets.own(text))
        return found

    @cached_property
    def explicit_generator(self) -> Linear:
        """The same, as far as it is solved. Determining equations may have poles that it lacks."""
        is_found = self.specification.title
        return linear_system(self.definition.generator) if is_found else self.general_generator

    @cached_property
    def determining_system(self) -> LinearSystem:
        """The involutive system of the components of a generator."""
        specification = self.specification
        if specification.title and list(specification.formulas) == self.coordinates.target_names:
            return self.general_generator[0]
        return linear_system(self.definition.infinitesimal_equations)[0]

    @cached_property
    def _base_system(self) -> LinearSystem:
        return base_system(self.coordinates, self.general_generator, self.shown)

    @property
    def faithful_system(self) -> LinearSystem:
        """The same on the base, for a subgroup that was found of an induced group."""
        is_induced = self.specification.title and "base" in self.notes
        return self._base_system if is_induced else self.determining_system

    def dimension(self) -> float:
        """An integer, or infinity. A lift has the dimension of its base."""
        if not self.specification.title and isinstance(self.definition, Lifted):
            return linear_system(self.definition.base.infinitesimal_equations)[0].dimension()
        return self.faithful_system.dimension()

    @cached_property
    def generators(self) -> SolvedGenerators:
        """Explicit generators, as far as the cascade solves the system."""
        system, components = self.general_generator
        system.generic = self.generic
        given = set() if self.specification.title else {f.name for f in system.arguments}
        kept = given.difference(self.coordinates.target_names)
        return solved_generators(system, components, self._taken(), kept)

    def checked_generators(self) -> SolvedGenerators:
        """The same, once the explicit ones have passed the check."""
        fields, families = self.generators
        ring, free = Ring(), [family for family in families if not family.relations]
        explicit = fields + [[as_expression(ring, a) for a in family.components] for family in free]
        arguments = {f.name: own for family in free for f, own in family.arguments.items()}
        if explicit and not self.check(explicit, arguments):
            raise UndecidedError(
                "the generators that were found fail their check at a real point, and are "
                "withheld; see infinitesimal_determining_equations(), and report the input"
            )
        return self.generators

    def _solves_relations(self, fields: audit.Fields, arguments: audit.Arguments) -> bool:
        """The check where the formulas at hand are linear equations for the components."""
        specification, point = self.specification, self.coordinates.point
        if sorted(specification.formulas) != sorted(name for name, _ in specification.unknowns):
            return True
        equations = list(map(specification.scope()[1].own, specification.relations))
        components = dict(zip(specification.formulas, point, strict=True))
        return audit.holds_in(
            self.general_generator[0].ring.region,
            lambda at: audit.solves(equations, components, fields, at, arguments),
        )

    def assumptions(self) -> list[Expr]:
        """What the determining equations and their solution take to be nonzero."""
        generic = Genericity()
        if self.coordinates.declared[2] or self.generic.assumptions():
            fields, families = self.generators
            values = [a for field in fields for a in field]
            values += [a for f in families for form in f.components for a in form.values()]
            values += self.faithful_system.coefficients()
            generic.update(self.generic)
            for a in values:
                generic.nonzero(a.denominator())
            if not self.specification.title:
                generic.update(ineffective(*self.general_generator).generic)
        return generic.assumptions()

    def _taken(self) -> set[str]:
        coordinates, (system, components) = self.coordinates, self.general_generator
        values = [*system.coefficients(), *(a for form in components for a in form.values())]
        constants = [s.name for s in coordinates.fixed] + [f.name for f in given_in(values)]
        return {*coordinates.names, *coordinates.target_names, *constants}
