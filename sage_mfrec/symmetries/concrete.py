"""
A concrete object under a pseudo-group: its symmetries, as a dimension and as a pseudo-group.

The symmetries are the generators that are tangent to the object. Those that are tangent to one of
its jets are more, and shrink to the symmetries at a finite order, which determines the object.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: engine(pseudogroups.ode_point().submanifold("y'' = y^2")).dimension
    2
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from functools import cached_property

from sage_mfrec import audit
from sage_mfrec.groups.group import Group
from sage_mfrec.groups.infinitesimal.generators import polynomial_instances, solved_generators
from sage_mfrec.groups.infinitesimal.prolonged_field import characteristic
from sage_mfrec.groups.specification import Specification, of_linear_system
from sage_mfrec.involution.linear.forms import Form, as_form, combination
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.analysis.simple_points import SIMPLE
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.symbols import PARAMETER, Symbol, indices
from sage_mfrec.kernel.zero.untangling import sign_assumptions
from sage_mfrec.planning.lie_matrix import prolonged_generator
from sage_mfrec.resources import unmetered
from sage_mfrec.submanifolds.adapted import Adapted
from sage_mfrec.submanifolds.adapted_signature import AdaptedSignature
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.syntax.coordinates import Coordinates, Jets

from .flags import Flags
from .tangency import Tangency

_POLYNOMIAL_DEGREE = 4  # of the arbitrary functions of u that are tried as symmetries


class Concrete:
    """
    What ``G.submanifold`` holds. ``coordinates`` are the group's, with the section's constants.
    """

    def __init__(self, group: Group, section: Section) -> None:
        self.group, self.section = group, section
        independent, dependent, fixed = group.coordinates.declared
        names = sorted({*fixed, *(s.name for s in section.constants)})
        self.coordinates = Coordinates(independent, dependent, names)

    @cached_property
    def pieces(self) -> list[Concrete]:
        """The analytic pieces, this one first."""
        return [self, *(Concrete(self.group, piece) for piece in self.section.pieces()[1:])]

    @cached_property
    @unmetered()
    def tangency(self) -> Tangency:
        """The linear system of the symmetries."""
        return Tangency(self.group.explicit_generator, self.section)

    @cached_property
    def finite_tangency(self) -> Tangency:
        """The same, in the unknowns of the finite transformations."""
        is_same = not self.group.definition.infinitesimal
        return self.tangency if is_same else Tangency(self.group.unsolved.generator, self.section)

    @cached_property
    def dimension(self) -> float:
        """The dimension of the symmetry pseudo-group."""
        found = self.tangency.dimension()
        if found is None:
            effective = self.group.determining_system
            components = [{f: effective.ring.one} for f in effective.arguments]
            found = Tangency((effective, components), self.section).dimension()
        assert found is not None
        return found

    @cached_property
    def flags(self) -> Flags:
        """The subspaces that the symmetries single out."""
        return Flags(self.tangency)

    def determinations(self, ring: Ring, jet: Jets) -> Iterator[bool]:
        """
        For the orders 0, 1, ..., whether a jet of the object has no more symmetry than the object.

        What is compared is the dimension of the low jets of the tangent generators. At a special
        point that holds later than elsewhere, or never.
        """
        group, tangency = self.group.unsolved, self.finite_tangency
        generator, p = group.linearization, self.coordinates.p
        system, velocities = generator.system, prolonged_generator(generator, ring, jet)
        place = {z: jet(z) for z in self.coordinates.point}

        def form(a: Expr) -> Form:
            return as_form(ring, a, system.ranking.__contains__)

        low = [
            form(substitute(adopt(ring, system.reduce.value(f.at(multi))), place))
            for f in system.ranking.functions
            for n in range(tangency.order + 1)
            for multi in indices(system.dimension, n, system.arguments(f))
        ]
        echelon, drift = linear.Echelon[Symbol, Expr](), list(velocities(0).values())[:p]
        symmetric = tangency.jet_dimension(tangency.order)
        for n in itertools.count():
            for symbol, velocity in list(velocities(n).items())[0 if n else p :]:
                if row := echelon.reduce(form(characteristic(symbol, velocity, drift, jet))):
                    echelon.add(row, max(row, key=lambda s: (s.order, -row[s].size())))
            low = _independent(map(echelon.reduce, low))
            yield n + group.depth >= tangency.order and len(low) <= symmetric

    def assumptions(self) -> list[Expr]:
        """What the linear system takes to be nonzero."""
        generic = Genericity()
        generic.update(self.tangency.generic)
        for a in sign_assumptions(self.section.signs):
            generic.assume(a)
        generic.update(self.group.generic)
        return generic.assumptions()

    def symmetries(self) -> Specification:
        """The symmetry pseudo-group."""
        text, latex = (", ".join(self.section.describe(as_latex)) for as_latex in (False, True))
        text, latex = text + self.section.proviso(False), latex + self.section.proviso(True)
        title = f"Symmetries of {text}", rf"\text{{Symmetries of }} {latex}"
        system, components = self._generator() if self.tangency.is_direct else self._by_ansatz()
        return of_linear_system(self.coordinates, system, components, title)

    def check(self, fields: audit.Fields, arguments: audit.Arguments) -> bool:
        """Whether fields are tangent to the object as it was typed."""
        section = self.section
        return audit.holds_in(
            section.region, lambda at: audit.is_tangent(section.notation, fields, at, arguments)
        )

    def signature(self) -> AdaptedSignature:
        """The invariants of an adapted frame, until its isotropy is that of the symmetries."""
        group, tangency = self.group.unsolved, self.finite_tangency
        order = tangency.order
        # If the orbits are the planes of some parameters, no invariant depends on those.
        pairs = zip(self.section.parameters, tangency.speeds, strict=True)
        are_planes = not any(speed for z, speed in pairs if z not in tangency.movable)
        point = next(tangency.places(SIMPLE), {}) if are_planes else {}
        place = {z: a for z, a in point.items() if z in tangency.movable}
        adapted = Adapted(group, lambda ring: self.section.at(ring, place), low=order)
        isotropy = tangency.jet_dimension(order) + group.spare - len(tangency.movable)

        def settled() -> bool:
            is_reached = adapted.matching.order + group.depth >= order
            return is_reached and adapted.variety.conditions() >= group.count(order) - isotropy

        return AdaptedSignature(adapted, self.section, settled, tangency.rank)

    def _generator(self) -> tuple[LinearSystem, list[Form]]:
        """The general generator of the group, under the equations of tangency."""
        system, (general, components) = self.tangency.system, self.group.explicit_generator
        forms = (
            {s: adopt(system.ring, a) for s, a in general.reduce(form).items()}
            for form in components
        )
        return system, list(map(system.reduce, forms))

    def _by_ansatz(self) -> tuple[LinearSystem, list[Form]]:
        """The tangent combinations of explicit fields, if they are as many as the dimension."""
        ring, coordinates = self.section.ring.sibling(), self.coordinates
        fields, families = self.group.generators
        point, one = coordinates.point, self.group.general_generator[0].ring.one
        instances = polynomial_instances(families, point, _POLYNOMIAL_DEGREE, one)
        candidates = [
            [adopt(ring, a) for a in field] for field in itertools.chain(fields, instances)
        ]
        idle = {max(weights) for weights in dependencies(candidates, point)}
        candidates = [field for k, field in enumerate(candidates) if k not in idle]
        jet = self.section.at(ring, {})
        place = {z: jet(z) for z in point}

        def characteristics(field: list[Expr]) -> list[Expr]:
            along, p = [substitute(a, place) for a in field], coordinates.p
            pairs = zip(coordinates.dependent, along[p:], strict=True)
            return [characteristic(u, phi, along[:p], jet) for u, phi in pairs]

        found = list(dependencies(list(map(characteristics, candidates)), self.section.parameters))
        if len(found) != self.dimension:
            raise NotImplementedError(
                "the symmetries involve functions of the dependent variables that are no "
                "polynomials, and only their dimension is known; see symmetry_dimension()"
            )
        constants = [
            Symbol(PARAMETER, f"k{n}", (0,) * len(point)) for n in range(1, len(found) + 1)
        ]
        pairs = list(zip(constants, found, strict=True))
        components = [
            combination(
                (c, {f: candidates[k][i]}) for f, weights in pairs for k, c in weights.items()
            )
            for i in range(len(point))
        ]
        return LinearSystem(
            ring, point, dict.fromkeys(constants, ()), self.tangency.generic
        ), components

    @cached_property
    @unmetered()
    def fields(self) -> list[list[Expr]]:
        """The explicit symmetries that hold no function, along the independent variables."""
        if not (self.tangency.is_direct and self.dimension):
            return []
        system, components = self._generator()
        return solved_generators(system, components[: self.coordinates.p], (), ()).fields

    @cached_property
    def functions(self) -> list[Expr]:
        """The roots and elementary functions in the section, and in its explicit symmetries."""
        values = list(self.section.components)
        values += [adopt(self.section.ring, a) for field in self.fields for a in field]
        atoms = {s for a in values for s in a.defined()}
        varying = (self.section.ring(s) for s in sorted(atoms, key=lambda s: s.multi))
        return [a for a in varying if not a.symbols().isdisjoint(self.section.parameters)]


def _independent(forms: Iterable[Form]) -> list[Form]:
    echelon = linear.Echelon[Symbol, Expr]()
    for form in forms:
        if row := echelon.reduce(form):
            echelon.add_shortest(row)
    return list(echelon.rows.values())
