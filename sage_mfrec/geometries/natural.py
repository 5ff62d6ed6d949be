"""Whether a pseudo-group is that of all changes of variables, on metrics or on equations."""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.groups.bundles.lifted import Lifted
from sage_mfrec.groups.bundles.lifts import Equations, Lift, Tensors
from sage_mfrec.groups.equations import reading
from sage_mfrec.groups.group import Group
from sage_mfrec.kernel import Expr, adopt


def natural_lift(group: Group, keeps_fibres: bool = False) -> Lift | None:
    """The lift by which all maps of the base act, or all that keep fibres, if one of the two."""
    definition, coordinates = group.definition, group.coordinates
    size = len(definition.arguments)
    widths = [1 if keeps_fibres and not i else size for i in range(size)]
    is_general = [sorted(a) for a in definition.arguments.values()] == [[*range(n)] for n in widths]
    if definition.infinitesimal or definition.relations or not is_general or size < 2:
        return None
    lift: Lift = Tensors(size, 0, 2, "symmetric", "0")
    if (size, coordinates.p, coordinates.q) == (2, 3, 1):
        lift = Equations(2, 1, 2)
    elif (coordinates.p, coordinates.q) != (size, size * (size + 1) // 2):
        return None
    scope = reading.scope_of(coordinates, definition.arguments)
    base = list(map(scope.ring, definition.arguments))
    if isinstance(definition, Lifted):
        own = definition.lift
        is_same = type(own) is type(lift) and vars(own) == vars(lift)
        formulas, unknowns = definition.base.formulas or (), definition.base.arguments
        pairs = zip(formulas, unknowns, strict=False)
        is_free = len(formulas) == size and not any(a - a.ring(f) for a, f in pairs)
        return lift if is_same and is_free else None
    formulas = [adopt(scope.ring, a) for a in definition.formulas or ()]
    expected = base + lift.finite(scope, coordinates.point, base)
    return (
        lift
        if len(formulas) == len(expected) and not any(map(Expr.__sub__, formulas, expected))
        else None
    )


def lifted(group: Group, lift: Lift, base: Sequence[Expr]) -> list[Expr]:
    """All components of the transformation with these on the base."""
    scope = reading.scope_of(group.coordinates, {}, base[0].ring)
    return [*base, *lift.finite(scope, group.coordinates.point, list(base))]
