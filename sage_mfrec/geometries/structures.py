"""
Conformal structures and ordinary equations, as all point or contact transformations move them.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.geometries.structures import structure_of
    sage: from sage_mfrec.interface.engines import engine
    sage: structure_of(engine(pseudogroups.ode_contact(3))).is_contact
    True
    sage: structure_of(engine(pseudogroups.ode_fibre_preserving())) is None
    True
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence

from sage_mfrec.groups.bundles.induced import on_ode, on_tensors
from sage_mfrec.groups.bundles.lifted import Lifted
from sage_mfrec.groups.bundles.lifts import ConformalStructures, Equations, Lift
from sage_mfrec.groups.equations import reading
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.group import Group
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, linear, substitute
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import PARAMETER, Index, Symbol, indices
from sage_mfrec.syntax.coordinates import Coordinates

from .natural import lifted

Derivatives = Callable[[int, Index], Expr]
"""The jet of a map, by the number of a component and a multi-index on the base."""


def _contact_errors(jacobian: Sequence[Sequence[Expr]], slope: Expr, image: Expr) -> list[Expr]:
    """The pull-back of ``dy - p dx``, on two vectors that this form annuls."""
    dx, dy, dp = (b - image * a for a, b in zip(*jacobian[:2], strict=True))
    return [dp, dx + slope * dy]


class Structure:
    """A ``group`` that acts through a ``lift``, by jets of its ``variables`` up to a ``depth``."""

    def __init__(self, group: Group, lift: Lift, is_contact: bool) -> None:
        self.group, self.lift, self.is_contact = group, lift, is_contact
        self.variables = list(group.coordinates.point[: lift.size])
        self.order = lift.order if isinstance(lift, Equations) else 0
        self.depth = max(self.order - is_contact, 1)

    def lifted(self, base: Sequence[Expr]) -> list[Expr]:
        """All components of a transformation."""
        return lifted(self.group, self.lift, base)

    def of_point_map(self, base: Sequence[Expr]) -> list[Expr]:
        """The components on the base, with the slope that a contact transformation needs."""
        if len(base) == len(self.variables):
            return list(base)
        x, y, p = self.variables
        run, rise = (partial(a, x) + partial(a, y) * a.ring(p) for a in base)
        return [*base, rise / run]

    def admits(self, base: Sequence[Expr]) -> bool:
        """Whether these are the components of a transformation."""
        jacobian = [[partial(a, z) for z in self.variables] for a in base]
        slope = base[0].ring(self.variables[-1])
        errors = _contact_errors(jacobian, slope, base[-1]) if self.is_contact else []
        return all(map(is_zero, errors)) and not is_zero(linear.determinant(jacobian))

    def _metric(self, values: Sequence[Expr]) -> list[list[Expr]]:
        size = range(len(self.variables))
        slots = itertools.combinations_with_replacement(size, 2)
        upper = dict(zip(slots, [values[0].ring.one, *values], strict=True))
        return [[upper[min(i, j), max(i, j)] for j in size] for i in size]

    def is_degenerate(self, values: Sequence[Expr]) -> bool:
        """Whether these dependent variables are those of a singular metric."""
        return not self.order and is_zero(linear.determinant(self._metric(values)))

    def jacobian(self, jet: Derivatives) -> list[list[Expr]]:
        """The first derivatives."""
        size = range(len(self.variables))
        return [[jet(i, next(indices(len(size), 1, [j]))) for j in size] for i in size]

    def errors(
        self, jet: Derivatives, first: Sequence[Expr], second: Callable[[list[Expr]], list[Expr]]
    ) -> list[Expr]:
        """
        What vanishes if a map sends one object to another.

        ``first`` has all coordinates, and ``second`` gives the dependent ones from the others.
        """
        coordinates, size, ring = self.group.coordinates, len(self.variables), first[0].ring
        base, jacobian = [jet(i, (0,) * size) for i in range(size)], self.jacobian(jet)
        if not self.order:
            slots = list(itertools.combinations_with_replacement(range(size), 2))
            matrix, columns = self._metric(second(base)), list(zip(*jacobian, strict=True))
            lowered = [[linear.dot(row, v) for row in matrix] for v in columns]
            factor, *others = (linear.dot(columns[i], lowered[j]) for i, j in slots)
            return [a - factor * b for a, b in zip(others, first[size:], strict=True)]
        formulas = [adopt(ring, a) for a in self.group.definition.formulas or ()]
        numbers = {a.atoms()[0].name: i for i, a in enumerate(formulas[:size])}
        values = dict(zip(coordinates.point, first, strict=True))
        for s in {s for a in formulas for s in a.symbols() if s.kind == PARAMETER}:
            values[s] = jet(numbers[s.name], s.multi[:size])
        image = [substitute(a, values) for a in formulas]
        pairs = zip(image[coordinates.p :], second(image[: coordinates.p]), strict=True)
        errors = _contact_errors(jacobian, first[2], base[2]) if self.is_contact else []
        return errors + [a - b for a, b in pairs]

    @functools.cached_property
    def companion(self) -> Group:
        """The group on metrics, or that of the point transformations among the contact ones."""
        names, size = self.group.coordinates.names, len(self.variables) - self.is_contact
        space, ring, stem = Coordinates(names[:size], (), ()), Ring(), "f" * max(map(len, names))
        functions = [Symbol(PARAMETER, f"{stem}{i}", (0,) * size) for i in range(size)]
        arguments = dict.fromkeys(functions, tuple(range(size)))
        formulas = list(map(reading.scope_of(space, arguments, ring).ring, functions))
        base = Definition(space, arguments, formulas, [], False, {})
        if self.order:
            return Group(on_ode(base, self.order, names[size:], False))
        return Group(on_tensors(base, (0, 2), "symmetric", 0, None))


def _expected_lift(coordinates: Coordinates, size: int, is_contact: bool) -> Lift | None:
    p, q = coordinates.p, coordinates.q
    if not is_contact and (p, q + 1) == (size, size * (size + 1) // 2):
        return ConformalStructures(size)
    if (size, q) != (3, 1) if is_contact else size != q + 1:
        return None
    return Equations(size, q, (p - 1) // q) if p >= size and not (p - 1) % q else None


def structure_of(group: Group) -> Structure | None:
    """That on which a group acts, if it is one of these."""
    definition, coordinates = group.definition, group.coordinates
    size, is_contact = len(definition.arguments), bool(definition.relations)
    is_general = all(sorted(own) == list(range(size)) for own in definition.arguments.values())
    if definition.infinitesimal or not is_general or size < 2:
        return None
    if (lift := _expected_lift(coordinates, size, is_contact)) is None:
        return None
    scope = reading.scope_of(coordinates, definition.arguments)
    given = definition.base if isinstance(definition, Lifted) else definition
    formulas = [adopt(scope.ring, a) for a in given.formulas or ()]
    names = [s.name for a in formulas[:size] for s in a.atoms() if not (s.order or a - a.ring(s))]
    functions = {f.name: scope.ring(f) for f in definition.arguments}
    if sorted(names) != sorted(functions):
        return None
    base = list(map(functions.__getitem__, names))
    if is_contact:
        expected = _contact_errors(
            lift.jacobian(scope, base), scope.ring(coordinates.point[2]), base[2]
        )
        relations = [adopt(scope.ring, a) for a in definition.relations]
        matches = [[bool(a) and (a / b).is_rational() for a in relations] for b in expected]
        if len(relations) != len(expected) or not all(map(any, matches)):
            return None
    if isinstance(definition, Lifted):
        is_same = type(definition.lift) is type(lift) and vars(definition.lift) == vars(lift)
    else:
        fibre = lift.finite(scope, coordinates.point, base)
        is_same = not any(map(Expr.__sub__, formulas[size:], fibre))
    return Structure(group, lift, is_contact) if is_same else None
