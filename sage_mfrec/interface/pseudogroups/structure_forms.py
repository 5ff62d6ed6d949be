"""The Maurer-Cartan structure equations of a pseudo-group, as users see them."""

from __future__ import annotations

from sage_mfrec.groups.bundles.lifted import Lifted
from sage_mfrec.groups.bundles.on_base import base_system
from sage_mfrec.groups.equations.general_generator import linear_system
from sage_mfrec.groups.equations.presentation import targets
from sage_mfrec.groups.group import Group
from sage_mfrec.groups.infinitesimal.maurer_cartan_equations import differentials
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.formulas import FormulaField
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.interface.jet_spaces.two_forms import StructureEquations, TwoForm
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Ring, adopt
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.resources import checked_order, in_time
from sage_mfrec.syntax.printing import derivative_name


def _on_base(group: Group) -> LinearSystem:
    """The determining equations; for an induced group, those of its base."""
    if not group.specification.title and isinstance(group.definition, Lifted):
        return linear_system(group.definition.base.infinitesimal_equations)[0]
    if group.shown < len(group.coordinates.point):
        return base_system(group.coordinates, group.general_generator, group.shown)
    return group.determining_system


class MaurerCartanMethods:
    """This method of ``PseudoGroup``."""

    _engine: Group
    _space: JetSpace

    @in_time()
    def structure_equations(self, order: int) -> StructureEquations:
        r"""
        The differentials of the independent Maurer-Cartan forms up to an order; nothing is solved.

        The form ``mu^x_U`` belongs to the derivative in ``u`` of the component along ``x`` of a
        generator. The equations hold on a fibre of the target ``X, U``, which is constant there.
        Symbolic constants are generic, as in :meth:`assumptions`.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: :class:`.StructureEquations`, whose right-hand sides hold forms of the next order

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.euclidean_curves().structure_equations(1)
            d(mu^x) = mu^u /\ mu^u_X
            d(mu^u) = -mu^x /\ mu^u_X
            d(mu^u_X) = 0
        """
        coordinates, system = self._engine.coordinates, _on_base(self._engine)
        size, components = len(system.variables), list(system.arguments)
        found = differentials(system, checked_order(order, size, size))
        capitals = dict(zip(system.variables, targets(coordinates), strict=False))
        field, ring = FormulaField(self._space, "group"), Ring()

        def name(s: Symbol, latex: bool = False) -> str:
            upper = coordinates.jet_name(system.variables[components.index(s.root())], latex)
            lower = derivative_name("m", s.multi, coordinates.target_names, latex)[1:]
            return rf"\mu^{{{upper}}}{lower}" if latex else f"mu^{upper}{lower}"

        symbols = {*found, *(s for form in found.values() for pair in form for s in pair)}
        labels, forms = {name(s): name(s, True) for s in symbols}, {}
        for symbol, form in found.items():
            terms = {
                (name(s), name(t)): wrap(field, adopt(ring, a, lambda z: capitals.get(z, z)))
                for (s, t), a in form.items()
            }
            forms[name(symbol)] = TwoForm(terms, labels)
        return StructureEquations(forms, {key: labels[key] for key in forms})
