"""
Equations of order two under fibre-preserving maps, by the invariants of all point transformations.

What these tell apart stays apart, and a map that they give serves if it preserves the fibres.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.ode_fibre_preserving().equivalence("y'' = y^2 + x^2", "y'' = y^2 + x^3")
    Not equivalent. The relation between the invariants ... fails on the other.
"""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.geometries.structures import Structure
from sage_mfrec.groups.bundles.lifts import Equations, Lift
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.quadratures.local import varies
from sage_mfrec.symmetries.concrete import Concrete

from .by_invariants import ByInvariants, lift_for
from .maps import ClosedForm


def fibre_lift(source: Concrete, target: Concrete) -> Lift | None:
    """That of the group, if it is the fibre-preserving one and the two are plain graphs."""
    lift = lift_for(source, target, keeps_fibres=True)
    return lift if isinstance(lift, Equations) else None


class InSubgroup(ByInvariants):
    """The comparison under all point transformations, which keeps the maps of the subgroup."""

    def __init__(self, source: Concrete, target: Concrete, lift: Lift, ends: Sequence[str]) -> None:
        whole = Structure(source.group, lift, False).companion
        first, second = (Concrete(whole, one.section) for one in (source, target))
        super().__init__(first, second, lift, ends)

    def _substituted(self, base: Sequence[Expr], near: Region | None = None) -> ClosedForm | None:
        moves_fibres = varies(base[0], self.source.coordinates.point[1:])
        return None if moves_fibres else super()._substituted(base, near)
