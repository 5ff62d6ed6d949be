"""
The actions that a pseudo-group induces on tensors, connections and ordinary equations.

All variables of the group become independent, and the components of the object dependent, so that
an object is a submanifold. The transformation laws are in :mod:`.lifts`.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.diffeomorphisms("x").induced_on_tensors((0, 1), names="u")
    Pseudo-group X = f, U = u/f_x with f(x)
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from sage_mfrec.errors import TooLargeError
from sage_mfrec.groups.equations import reading
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.specification import ACTION, GENERATORS, Specification, specified
from sage_mfrec.kernel import Ring, adopt, is_zero
from sage_mfrec.resources import checked_order
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates, declared
from sage_mfrec.syntax.printing import Printer

from .lifted import over
from .lifts import SYMMETRIES, ConformalStructures, Connections, Recipe, Tensors, lift_of

_MOST_COMPONENTS = 125
_MOST_INDICES = 1600  # tuples of them, before the symmetry
_LONG = 5000  # terms, from which on the formulas are written out only on demand


def _extended(definition: Definition, new: Coordinates, recipe: Recipe) -> Specification:
    """The group on a larger space, whose first coordinates are the old ones."""
    rename, lift = functools.partial(over, new), lift_of(recipe)
    arguments = {rename(f): own for f, own in definition.arguments.items()}
    if clash := {f.name for f in arguments}.intersection(new.names):
        raise ValueError(f"{min(clash)} is a parameter of the pseudo-group; choose other names")
    scope = reading.scope_of(new, arguments)
    ring = scope.ring
    relations = [adopt(ring, a, rename) for a in definition.relations]
    identity = {rename(f): adopt(ring, a, rename) for f, a in definition.given_identity.items()}
    if definition.formulas is None:
        base = list(map(ring, arguments))
    else:
        base = [adopt(ring, a, rename) for a in definition.formulas]
    if definition.infinitesimal:
        field = base + lift.infinitesimal(scope, new.point, base)
        return specified(GENERATORS, new, arguments, field, relations)
    is_general = sum(len(own) > 1 for own in arguments.values()) > 1
    is_plain = not (
        any(a.defined() for a in base + relations) or definition.given.system.constraints
    )
    if is_general and is_plain and lift.terms > _LONG:
        return specified(ACTION, new, arguments, base, relations, identity)._replace(lift=recipe)
    action = base + lift.finite(scope, new.point, base)
    return specified(ACTION, new, arguments, action, relations, identity)


def _names(given: Any, defaults: Sequence[str], what: str) -> tuple[str, ...]:
    names = tuple(defaults) if given is None else trees.names(given, "names")
    if len(names) != len(defaults):
        raise ValueError(f"give {len(defaults)} names, for {what}: {', '.join(defaults)}")
    return names


def _bundle(
    old: Coordinates,
    slots: Sequence[Sequence[int]],
    letter: str,
    names: Any,
    free: Sequence[str] = (),
) -> Coordinates:
    """The coordinates with one dependent variable for each tuple of indices."""
    if not 0 < len(slots) <= _MOST_COMPONENTS:
        raise ValueError(
            f"this object has {len(slots)} components; from 1 to {_MOST_COMPONENTS} are supported"
        )
    defaults = [letter + "".join(str(i + 1) for i in slot) if slot else "rho" for slot in slots]
    fixed = list(dict.fromkeys([*(s.name for s in old.fixed), *free]))
    return declared(old.names, _names(names, defaults, "the components"), fixed)


def _check_indices(size: int, count: int) -> None:
    if size**count > _MOST_INDICES:
        raise TooLargeError(f"an object of this type has more than {_MOST_INDICES} components")


def on_tensors(
    definition: Definition, tensor_type: Any, symmetry: str | None, weight: Any, names: Any
) -> Specification:
    """The push-forward of a tensor density."""
    if not isinstance(tensor_type, (tuple, list)) or len(tensor_type) != 2:
        raise TypeError("the type is a pair (contravariant, covariant), such as (0, 2)")
    upper, lower = map(checked_order, tensor_type)
    if symmetry not in SYMMETRIES:
        raise ValueError("symmetry must be None, 'symmetric' or 'antisymmetric'")
    old, size = definition.coordinates, len(definition.coordinates.point)
    _check_indices(size, upper + lower)
    free = [str(n.value) for n in trees.descendants(trees.tree(weight)) if n.kind == "name"]
    space = _bundle(old, Tensors(size, upper, lower, symmetry, "0").slots, "t", names, free)
    text = Printer(space.jet_name)(space.scope(Ring()).expression(weight))
    return _extended(definition, space, ("tensors", size, upper, lower, symmetry, text))


def on_connections(definition: Definition, symmetric: Any, names: Any) -> Specification:
    """The action on Christoffel symbols."""
    if symmetric not in (True, False):
        raise TypeError(f"symmetric must be True or False, not {symmetric!r}")
    old, size = definition.coordinates, len(definition.coordinates.point)
    _check_indices(size, 3)
    space = _bundle(old, Connections(size, symmetric).slots, "gamma", names)
    return _extended(definition, space, ("connections", size, bool(symmetric)))


def on_conformal_structures(definition: Definition) -> Specification:
    """The action on metrics whose first entry is scaled to 1."""
    old, size = definition.coordinates, len(definition.coordinates.point)
    _check_indices(size, 2)
    space = _bundle(old, ConformalStructures(size).slots[1:], "t", None)
    return _extended(definition, space, ("conformal", size))


def _is_contact(definition: Definition) -> bool:
    """Whether a group on ``x, y, p`` keeps the equation ``dy = p dx``."""
    generator, point = definition.generator, definition.coordinates.point
    if len(point) != 3:
        return False
    p, (xi, eta, _) = generator.ring(point[2]), generator.jacobian
    dx, dy, dp = (b - p * a for a, b in zip(xi, eta, strict=True))
    return is_zero(dp) and is_zero(dx + p * dy - generator.action[2])


def _is_plainly_contact(definition: Definition) -> bool:
    """A few scalings may keep that equation by chance; these do not."""
    if not _is_contact(definition):
        return False
    generator = definition.generator
    unknowns = generator.system.unknowns(generator.action[2])
    return any(row[2] for row in generator.jacobian[:2]) or any(
        generator.system.arguments(s.root()) for s in unknowns
    )


def on_ode(definition: Definition, order: Any, names: Any, contact: bool | None) -> Specification:
    """The action on the right-hand sides of equations of this order, solved for the derivative."""
    old, order = definition.coordinates, checked_order(order)
    if contact and not _is_contact(definition):
        raise ValueError(
            "contact transformations act on three variables x, y, p, and keep the equation "
            "dy = p*dx; these do not, so leave out contact=True"
        )
    if contact is None:
        contact = _is_plainly_contact(definition)
    unknowns, lowest = (old.names[1:2], 2) if contact else (old.names[1:], 1)
    if contact and order < lowest:
        raise ValueError(
            "contact transformations act on equations of order 2 or more; for a system in two "
            "unknowns, give contact=False"
        )
    if not order or not unknowns or (old.q and old.p > 1 and not contact):
        raise ValueError(
            "this needs an order of at least 1, and a group on one independent variable and "
            "the unknowns"
        )
    defaults = [f"{y}{k}" for k in range(lowest, order + 1) for y in unknowns]
    names = _names(names, defaults, "the derivatives of each order")
    count = len(unknowns)
    space = declared(old.names + names[:-count], names[-count:], [s.name for s in old.fixed])
    return _extended(definition, space, ("equations", len(old.point), count, order))
