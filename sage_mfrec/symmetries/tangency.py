"""
The symmetries of a concrete object: the generators of a pseudo-group that are tangent to it.

On the section ``u = s(x)``, the characteristic ``phi - xi . Ds`` must vanish. That is a linear
system for the unknowns of the general generator, and its involutive form gives the dimension, the
orbits on the section, and the order past which the nonlinear equations of equivalence bring nothing
new.

An unknown that depends on ``u`` is known only along the section, and :mod:`.straightened` serves.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.submanifolds.notations import read_section
    sage: from sage_mfrec.symmetries.tangency import Tangency
    sage: G = engine(pseudogroups.surface_metrics())
    sage: T = Tangency(G.general_generator, read_section(G, "dx^2 + (1 + x^2)*dy^2"))
    sage: T.dimension(), T.rank
    (1, 1)
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

from flint import fmpq

from sage_mfrec.errors import UndecidedError, tolerating
from sage_mfrec.groups.equations.general_generator import Linear, ineffective
from sage_mfrec.groups.infinitesimal.prolonged_field import characteristic
from sage_mfrec.involution.linear.bounds import between_bounds
from sage_mfrec.involution.linear.forms import Form, cleaned, combination
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.kernel import Expr, adopt, linear, substitute
from sage_mfrec.kernel.analysis.ansatz import coefficient_rows
from sage_mfrec.kernel.analysis.simple_points import (
    SIGNED,
    Place,
    irrationality,
    regular_factors,
    simple_points,
)
from sage_mfrec.kernel.assumptions.exponents import has_constants
from sage_mfrec.kernel.assumptions.genericity import Genericity, is_generic_constant
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.kernel.zero.independence import are_independent
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.submanifolds.sections import Section

from .criterion import constant_forms
from .straightened import Straightened

_ELIMINATION = 2 * SECOND  # before bounds on the dimension are tried
_BOUNDS = 12 * SECOND


class Tangency:
    """
    The involutive ``system`` of the generators that keep a section.

    If ``is_direct``, its unknowns are those of the general generator. ``order`` is one at which it
    is involutive, which is proved if ``is_involutive``. The symmetries move the parameters
    ``movable`` independently, and ``rank`` others remain. ``speeds`` are the components of a
    symmetry along the parameters. Formal solutions converge, unless ``is_characteristic``.
    """

    def __init__(self, generator: Linear, section: Section) -> None:
        self.generator, self.section, self.ring = generator, section, section.ring.sibling()
        general, p = generator[0], section.coordinates.p
        points = zip(section.coordinates.point, section.components, strict=True)
        self._point = {z: adopt(self.ring, a) for z, a in points}
        self._generic = Genericity()
        self.deferred: list[Form] = []  # the equations, if the system came with no elimination
        live = {region.vertex.root() for region in general.parametric()}
        self.is_direct = section.is_graph and all(i < p for f in live for i in general.arguments[f])
        self.is_characteristic, self.is_involutive, self._across = False, True, list[JanetCone]()
        self._transverse: list[Expr] = []
        if self.is_direct:
            self.system, self.field = self._direct(live)
            self.order = max(self.system.order(), self._depth())
        else:
            self._along_section()
        self.movable, self._minors = self._orbits()
        self.rank = p - len(self.movable)
        for a in section.components:
            self._generic.nonzero(a.denominator())

    @cached_property
    def generic(self) -> Genericity:
        """What is assumed of the constants. Only an elimination tells that."""
        if any(has_constants(a) for form in self.deferred for a in form.values()):
            system = self.system
            LinearSystem(self.ring, system.variables, system.arguments, self._generic).complete(
                self.deferred
            )
        return self._generic

    def _depth(self) -> int:
        """The highest order in the group's equations and in its generator."""
        general, components = self.generator
        return max([general.order(), *(s.order for form in components for s in form)])

    def _restricted(self, form: Form) -> Form:
        try:
            return cleaned(
                {s: substitute(adopt(self.ring, a), self._point) for s, a in form.items()}
            )
        except ZeroDivisionError:
            raise ValueError(
                "the formulas of the pseudo-group have a pole all along this submanifold; "
                "it is outside the space on which the group acts"
            ) from None

    def _characteristics(self, field: list[Form]) -> list[Form]:
        coordinates, zero = self.section.coordinates, self.ring.zero
        xi, jet = field[: coordinates.p], cache(lambda s: adopt(self.ring, self.section.jet(s)))

        def form(u: Symbol, phi: Form) -> Form:
            columns = {s: [a.get(s, zero) for a in xi] for part in (phi, *xi) for s in part}
            found = {s: characteristic(u, phi.get(s, zero), a, jet) for s, a in columns.items()}
            return {s: a for s, a in found.items() if a}

        return list(map(form, coordinates.dependent, field[coordinates.p :]))

    def _direct(self, live: set[Symbol]) -> tuple[LinearSystem, list[Form]]:
        general, components = self.generator
        arguments = {f: own for f, own in general.arguments.items() if f in live}
        system = LinearSystem(self.ring, general.variables, arguments, self._generic)
        field = [self._restricted(general.reduce(form)) for form in components]
        equations = [
            self._restricted(general.equation(s)) for s in general.rules if s.root() in live
        ]
        tangent = (self._separated(system, form) for form in self._characteristics(field))
        return self._completed(system, equations + [a for forms in tangent for a in forms]), field

    def _completed(self, system: LinearSystem, equations: list[Form]) -> LinearSystem:
        with attempt(_ELIMINATION):
            return system.complete(equations)
        self._generic, short = Genericity(), None
        system = LinearSystem(self.ring, system.variables, system.arguments, self._generic)
        with attempt(_BOUNDS):
            short = between_bounds(system, equations)
        self.deferred = equations if short else []
        return system.complete(short or equations)

    def _separated(self, system: LinearSystem, form: Form) -> list[Form]:
        """
        An equation holds term by term in the parameters on which no unknown depends.

        It has to be rational in them, or else hold no constant, and be differentiated. If the
        unknowns are constants, its functions have to be independent.
        """
        atoms = {s for a in form.values() for s in a.defined()}
        used = {system.variables[i] for s in form for i in system.arguments[s.root()]}
        idle = [z for z in self.section.parameters if z not in used]
        if used and idle and all(self.ring(s).symbols().isdisjoint(idle) for s in atoms):
            return self._by_terms(form, idle)
        if used and idle and not any(map(has_constants, form.values())):
            with tolerating(UndecidedError), attempt(_ELIMINATION):
                return constant_forms([form], idle, self._generic)
        functions = math.prod(map(self.ring, atoms), start=self.ring.one)
        if (
            any(system.arguments[s.root()] for s in form)
            or any(map(is_generic_constant, functions.symbols()))
            or not all(s.name in ("exp", "log", "cos", "sin") for s in atoms)
            or not are_independent(functions)
        ):
            return [form]
        return self._by_terms(form, self.section.parameters)

    def _by_terms(self, form: Form, parameters: Sequence[Symbol]) -> list[Form]:
        rows = coefficient_rows([[a] for a in form.values()], parameters)
        return [
            {s: row[monomial] for s, row in zip(form, rows, strict=True) if monomial in row}
            for monomial in sorted(set().union(*rows))
        ]

    def _along_section(self) -> None:
        """The derivatives across the section are unknowns on it, or else they are free."""
        general, components = self.generator
        depth = self._depth()
        flat = Straightened(general, self.section, self.ring, self._generic)
        self._transverse = flat.coefficients()
        self.field = flat.restricted(components)
        self.system = flat.on_section().complete(self._characteristics(self.field))
        self._across, self.is_characteristic = flat.free_beyond(), flat.is_characteristic()
        orders = [self.system.weight(r.vertex) + 1 for r in self.system.parametric()]
        orders += [r.vertex.order + 1 for r in self._across if not r.variables]
        self.order = max(depth, flat.system.order(), *orders)
        regions = self._across + self.system.parametric()
        self.is_involutive = flat.is_orderly() and not any(r.variables for r in regions)

    def _orbits(self) -> tuple[list[Symbol], list[Expr]]:
        """Parameters that the symmetries move independently, and what must not vanish for that."""
        section, p = self.section, self.section.coordinates.p
        inverse = linear.inverse([[adopt(self.ring, a) for a in row] for row in section.tangents()])
        self.speeds = speeds = [
            self.system.reduce(combination(zip(row, self.field, strict=False))) for row in inverse
        ]
        inside = {z for a in section.components for s in a.defined() for z in a.ring(s).symbols()}
        echelon, movable, minors = linear.Echelon[Symbol, Expr](), [], []
        for i in sorted(range(p), key=lambda i: (section.parameters[i] not in inside, -i)):
            if row := cleaned(echelon.reduce(speeds[i])):
                minors.append(echelon.add_shortest(row))
                self._generic.nonzero(minors[-1])
                movable.append(section.parameters[i])
        return movable, minors

    def dimension(self) -> float | None:
        """The dimension without the unknowns that have no effect; ``None`` if that is left open."""
        is_unbounded = any(region.variables for region in self._across)
        whole = math.inf if is_unbounded else self.system.dimension() + len(self._across)
        if not whole:
            return 0
        if self.is_characteristic:
            raise UndecidedError(
                "the submanifold is characteristic for the equations of the pseudo-group, so that "
                "the series of its symmetries may diverge, and their dimension is not known"
            )
        idle = ineffective(*self.generator).dimension()
        return None if idle == math.inf else whole - idle

    def jet_dimension(self, order: int) -> int:
        """The dimension of the jets of the unknowns, up to an order."""
        weight, regions = self.system.weight, self.system.parametric()
        weighted = [(r, weight(r.vertex.root())) for r in regions] + [(r, 0) for r in self._across]
        return sum(r.size_at(n - own) for r, own in weighted for n in range(order + 1))

    def places(self, numbers: Sequence[fmpq]) -> Iterator[Place]:
        """Points of the section, near which the symmetries move the same parameters."""
        section, ring = self.section, self.ring
        positive = [
            adopt(ring, a) for a in section.signs + section.wishes * (numbers is not SIGNED)
        ]
        return simple_points(
            ring, section.parameters, self._functions(), self._minors, numbers, positive
        )

    def units(self) -> list[Expr]:
        """What vanishes at none of these points."""
        return [*self._minors, *regular_factors([*self._functions(), *self._minors])]

    def is_regular(self, place: Place) -> bool:
        """Whether a point is one of :meth:`places`."""
        return self._irrationality(place) is not None

    def is_simple(self, place: Place) -> bool:
        """Whether it is, and all functions have rational values there."""
        return self._irrationality(place) == 0

    def _irrationality(self, place: Place) -> int | None:
        own = {z: adopt(self.ring, a) for z, a in place.items()}
        signs = [adopt(self.ring, a) for a in self.section.signs]
        return irrationality(own, self._functions(), self._minors, signs)

    def _functions(self) -> list[Expr]:
        own = [adopt(self.ring, a) for a in self.section.regular()]
        others = self.system.coefficients() + [a for form in self.field for a in form.values()]
        others += self._transverse
        functions = {s: self.ring(s) for a in others for s in a.defined()}
        return own + [1 / f for f in regular_factors(others)] + list(functions.values())
