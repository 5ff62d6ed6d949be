"""The determining equations of an induced group, which print on its base."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sage_mfrec.formats import reduction, restores
from sage_mfrec.groups.bundles.on_base import base_specification
from sage_mfrec.groups.group import Group
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.syntax.display import Listing, lines, shown


class InducedEquations(Listing):
    """
    The tuple of all determining equations of an induced group. It prints those of the ``base``.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: L = pseudogroups.ode_fibre_preserving().determining_equations(1); L
        X_y = 0
        (on the base; the tuple has the equations in all variables)
        sage: L.base[0]
        X_y = 0
        sage: loads(dumps(L)).base == L.base
        True
    """

    base: Listing

    def _note(self) -> str:
        start = "on the base" if self.base else "none on the base"
        return f"({start}; the tuple has the equations in all variables)"

    def __repr__(self) -> str:
        return "\n".join([*shown(self.base, False), self._note()])

    def _latex_(self) -> str:
        return lines([*shown(self.base, True), rf"\text{{{self._note()}}}"])

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("induced equations", tuple(self), tuple(self.base))


@restores("induced equations")
def induced_equations(equations: Iterable[Any], base: Iterable[Any]) -> InducedEquations:
    """All equations, with those of the base."""
    result = InducedEquations(equations)
    result.base = Listing(base)
    return result


def with_base(find: Callable[[JetSpace, Group], Listing], space: JetSpace, group: Group) -> Listing:
    """The equations of a group, with those of its base if it is induced."""
    if "base" not in group.notes:
        return find(space, group)
    base = Group(base_specification(group.specification, group.shown))
    base.notes["base"] = group.shown
    return induced_equations(find(space, group), find(JetSpace(*base.coordinates.declared), base))
