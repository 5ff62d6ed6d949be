r"""
Invariant Euler-Lagrange equations, from the recurrence formulas alone.

The variation of `L\,\omega^1 \wedge \dots \wedge \omega^p` is the volume times a linear form in the
invariant contact forms `\vartheta_J`. Those have recurrence formulas of their own,
`\mathcal{D}_i \vartheta_J = \vartheta_{J,i} + \dots`, so an integration by parts lowers their
order. The adjoint of `\mathcal{D}_i` is `-(\mathcal{D}_i + Z_i)`, where the twist `Z_i` is its
divergence. What multiplies `\vartheta^\alpha` in the end is the invariantized variational
derivative: I. A. Kogan and P. J. Olver, Acta Appl. Math. 76 (2003), 137-193.

EXAMPLES:

The shortest curves are straight::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_curves().recursive_frame().invariant_algebra().euler_lagrange(1)
    -I_xx
"""

from __future__ import annotations

import functools
import itertools

from sage_mfrec.involution.linear.forms import Form, as_form, combination
from sage_mfrec.kernel import Expr, adopt, substitute, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, FIXED, JET, Symbol, support
from sage_mfrec.planning.lie_matrix import prolonged_generator
from sage_mfrec.planning.maurer_cartan import MaurerCartan, contact_form

from .recurrence import Recurrence

_EPSILON = Symbol(AUXILIARY, "epsilon")


class Variation:
    """The calculus of variations of a frame. A form is keyed by the jet coordinates that vary."""

    def __init__(self, recurrence: Recurrence) -> None:
        plan, self.coordinates = recurrence.plan, recurrence.coordinates
        if plan.stratum.given:
            raise ValueError(
                "a variation leaves the stratum; take a frame without stratum=, and restrict the "
                "result"
            )
        self._recurrence, self._forms = recurrence, MaurerCartan(plan, varying=True)
        self.ring = self._forms.ring
        self._velocities = prolonged_generator(plan.generator, self.ring, self._varied_jet)
        self._twist = functools.cache(self._divergence)

    def _on_section(self, symbol: Symbol) -> Expr:
        return self._recurrence.plan.restricted(self.ring(symbol))

    def _varied_jet(self, symbol: Symbol) -> Expr:
        value = self._on_section(symbol)
        if symbol.kind != JET:
            return value
        return value + self.ring(_EPSILON) * self.ring(contact_form(symbol))

    def _split(self, row: Form) -> tuple[list[Expr], Form]:
        """The coefficients of the horizontal forms, and of the contact forms."""
        highest = max((s.order for s in row), default=0)
        jets = {contact_form(s): s for s in self.coordinates.up_to(highest) if s.kind == JET}
        if not row.keys() <= {*jets, *self._forms.motions}:
            raise ValueError(
                "the isotropy of this partial frame changes the volume or the variations; "
                "this needs a complete frame"
            )
        horizontal = [row.get(omega, self.ring.zero) for omega in self._forms.motions]
        return horizontal, {jets[s]: c for s, c in row.items() if s in jets}

    def _of_density(self, lagrangian: Expr) -> Form:
        """The variation of a multiple of the volume, over the volume."""
        forms = self._forms
        symbols = [s for s in sorted(lagrangian.symbols()) if s.kind != FIXED]
        terms = [(partial(lagrangian, s), forms.differential(s)) for s in symbols]
        terms += [(lagrangian, forms.slope(i, i)) for i in range(self.coordinates.p)]
        form = self._split(combination(terms))[1]
        for i, x in enumerate(self.coordinates.independent):
            # The invariant horizontal forms hold contact forms, if x moves with u.
            tilt = self._along(self._varied(x), i, 0)
            form = combination([(self.ring.one, form), (-lagrangian, tilt)])
        return form

    def _varied(self, coordinate: Symbol) -> Expr:
        """The variation of the velocity of a coordinate. Its parameters are jets at the point."""
        ring, system, p = self.ring, self._recurrence.plan.generator.system, self.coordinates.p
        velocity, at_rest = self._velocities(coordinate.order)[coordinate], {_EPSILON: ring.zero}
        terms = [substitute(partial(velocity, _EPSILON), at_rest)]
        form = as_form(ring, substitute(velocity, at_rest), system.ranking.__contains__)
        for (parameter, c), (k, u) in itertools.product(
            form.items(), enumerate(self.coordinates.dependent, p)
        ):
            slope = adopt(ring, system.derivative(system.ring(parameter), k))
            point = {z: self._on_section(z) for z in self.coordinates.point}
            terms.append(c * substitute(slope, point) * ring(contact_form(u)))
        return total(ring, terms)

    def _along(self, a: Expr, i: int, order: int) -> Form:
        """A bilinear form in parameters and contact forms, for the motion in one direction."""
        is_parameter, result = self._recurrence.plan.generator.system.ranking.__contains__, {}
        for jet in (s for s in self.coordinates.up_to(order) if s.kind == JET):
            row = as_form(self.ring, partial(a, contact_form(jet)), is_parameter)
            if row and (c := self._split(self._forms.solved(row, order))[0][i]):
                result[jet] = c
        return result

    def _correction(self, symbol: Symbol, i: int) -> Form:
        """What the derivative of a contact form has, besides the next contact form."""
        drift = [
            self._varied(x) * self._on_section(symbol.shifted(k))
            for k, x in enumerate(self.coordinates.independent)
        ]
        return self._along(self._varied(symbol) - total(self.ring, drift), i, symbol.order)

    def _divergence(self, i: int) -> Expr:
        parts = (self._recurrence.commutator(j, i)[j] for j in range(self.coordinates.p))
        return total(self.ring, [adopt(self.ring, a) for a in parts])

    def euler_lagrange(self, lagrangian: Expr) -> list[Expr]:
        """The invariantized variational derivative, for each dependent variable."""
        ring = self.ring
        form = self._of_density(adopt(ring, lagrangian))
        while (top := max(form, key=lambda s: (s.order, s), default=None)) and top.order:
            c, i = form.pop(top), support(top.multi)[0]
            lower = top.shifted(i, -1)
            adjoint = -adopt(ring, self._recurrence.derivative(c, i)) - c * self._twist(i)
            form = combination(
                [(ring.one, form), (adjoint, {lower: ring.one}), (-c, self._correction(lower, i))]
            )
        return [form.get(u, ring.zero) for u in self.coordinates.dependent]
