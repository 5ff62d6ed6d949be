r"""
The recurrence formulas and the commutators, from the infinitesimal action alone.

The differential of a normalized invariant is `dI_J = I_{J,i}\,\omega^i + \varphi^J`, where
`\varphi^J` is the velocity of `u_J` with the Maurer-Cartan forms for its parameters. The conditions
of the cross-section give those forms: P. J. Olver and J. Pohjanpelto, Canad. J. Math. 60 (2008),
1336-1386.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: A = pseudogroups.euclidean_curves().recursive_frame().invariant_algebra()
    sage: A["u_xxx"].derivative()
    I_xxxx - 3*I_xx^3
"""

from __future__ import annotations

import functools

from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.kernel import Derivation, Expr, adopt
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.planning.hyperplanes import ORIGIN
from sage_mfrec.planning.linearized import LinearRecursion
from sage_mfrec.planning.maurer_cartan import MaurerCartan
from sage_mfrec.planning.plan import Plan
from sage_mfrec.planning.pointwise import PointwisePlan


class _OnHyperplanes:
    """The same forms as those of :class:`MaurerCartan`, from the steps of a plan."""

    def __init__(self, plan: Plan) -> None:
        self._recursion = LinearRecursion(plan.generator, plan.section, plan.stratum, moving=True)
        for step in plan.steps:
            self._recursion.impose(step)
        self.ring, self.motions = self._recursion.ring, self._recursion.motions
        self.differential = functools.cache(self._differential)

    def _differential(self, symbol: Symbol) -> Form:
        a, is_parameter = self._recursion.jet(symbol, ORIGIN), self._recursion.is_parameter
        return {s: partial(a, s) for s in a.symbols() if s in self.motions or is_parameter(s)}

    def slope(self, k: int, i: int) -> Form:
        x = self._recursion.coordinates.independent[k]
        return self.differential(self._recursion.horizontal(x).shifted(i))


class Recurrence:
    """
    The steps of a frame, run on the linearized normal form equation with the point moving.

    The variation of a coordinate of the normal form is then the differential of its invariant,
    and the coefficient of ``omega^i`` in it is the invariant derivative in ``x^i``.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.coordinates = plan, plan.section.coordinates
        self._forms = (
            MaurerCartan(plan) if isinstance(plan, PointwisePlan) else _OnHyperplanes(plan)
        )
        self.ring = self._forms.ring
        directions = range(self.coordinates.p)
        self._derivations = [
            Derivation(self.ring, functools.partial(self._image, i=i)) for i in directions
        ]

    def _image(self, symbol: Symbol, i: int) -> Expr:
        if symbol in self.coordinates.fixed:
            return self.ring.zero
        return self._component(self._forms.differential(symbol), i)

    def _component(self, form: Form, i: int) -> Expr:
        if not form.keys() <= set(self._forms.motions):
            raise ValueError(
                "the isotropy of this partial frame moves the invariant derivations, so they have "
                "no commutator in terms of invariants"
            )
        return form.get(self._forms.motions[i], self.ring.zero)

    def derivative(self, a: Expr, i: int) -> Expr:
        """The invariant derivative of a function of the normalized invariants."""
        return self._derivations[i](adopt(self.ring, a))

    def commutator(self, i: int, j: int) -> list[Expr]:
        """The coefficients of ``[D_i, D_j]``, from the structure equations of the coframe."""
        slope = self._forms.slope
        return [
            self._component(slope(k, i), j) - self._component(slope(k, j), i)
            for k in range(self.coordinates.p)
        ]
