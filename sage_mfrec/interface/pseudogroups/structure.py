"""What a pseudo-group tells of itself: its determining equations, generators and dimension."""

from __future__ import annotations

from collections import Counter
from typing import Any

from sage_mfrec.groups.equations.elimination import reduced_parametric
from sage_mfrec.groups.group import Group
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.involution.cones import ReesDecomposition
from sage_mfrec.involution.regions import JanetCone, without
from sage_mfrec.resources import checked_order, in_time
from sage_mfrec.syntax.display import Listing, Table
from sage_mfrec.syntax.sage_values import as_dimension

from . import listings, vector_fields
from .base_equations import with_base
from .vector_fields import Generators


class StructureMethods:
    """These methods of ``PseudoGroup``."""

    _engine: Group
    _space: JetSpace

    def determining_equations(self, order: int) -> Listing:
        """
        The involutive system for ``X, Y, U`` as functions of all variables, up to an order.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a tuple of :class:`.Equation`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().determining_equations(1)
            X_y = 0
            X_u = 0
            Y_x = -u*X_x + U*X_x
            Y_y = X_x
            Y_u = 0
            U_u = 1
        """

        def find(space: JetSpace, group: Group) -> Listing:
            system = group.finite.orderly.system
            return listings.equations(space, system, order, system.dimension)

        return with_base(find, self._space, self._engine)

    def reduced_determining_equations(self, order: int) -> Listing:
        """
        The involutive system for ``X, Y, U`` along a submanifold.

        These are its equations, and their derivatives, in which no higher order occurs.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a tuple of :class:`.Equation`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().reduced_determining_equations(1)
            U = (Y_x + u*X_x)/X_x
            X_y = 0
            Y_y = X_x
        """
        return listings.equations(
            self._space, self._engine.finite.reduced, order, self._engine.coordinates.p
        )

    @in_time()
    def infinitesimal_determining_equations(self, order: int) -> Listing:
        """
        The linear involutive system for the components ``X, Y, U`` of a generator.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a tuple of :class:`.Equation`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.schwarzian().infinitesimal_determining_equations(3)[-1]
            U_uuu = 0
        """

        def find(space: JetSpace, group: Group) -> Listing:
            if group.specification.title:
                own = group.determining_system if group is self._engine else group.faithful_system
                return listings.linear_equations(space, own, order)
            system = group.definition.infinitesimal_equations.system
            return listings.equations(space, system, order, system.dimension)

        return with_base(find, self._space, self._engine)

    @in_time()
    def infinitesimal_generators(self) -> Generators:
        """
        Vector fields that span the Lie algebra: one for each constant and each function.

        Relations among the parameters are solved where that is elementary. Functions that stay
        tied share one field.

        OUTPUT: a tuple of vector fields, whose ``is_complete`` tells that no relation is left

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().infinitesimal_generators()
            f*d/dx + y*f_x*d/dy + y*f_xx*d/du
            g*d/dy + g_x*d/du
        """
        return vector_fields.generators(self._space, self._engine)

    @in_time()
    def polynomial_generators(self, degree: int) -> Generators:
        """
        A basis of the generators whose components are polynomials, for generic constants.

        No differential equation is solved, so this serves where the others are not explicit.

        INPUT:

        - ``degree`` -- the highest total degree

        OUTPUT: a tuple of vector fields

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: PseudoGroup.symmetries_of("y' = y^2 + x*y - 1", "x", "y").polynomial_generators(2)
            d/dx - (1 - x*y - y^2)*d/dy
            sage: PseudoGroup.symmetries_of("y' = y^2 - 2/x^2", "x", "y").polynomial_generators(1)
            x*d/dx - y*d/dy
        """
        size = len(self._engine.coordinates.point)
        n = checked_order(degree, size, size)
        return vector_fields.polynomial_generators(self._space, self._engine, n)

    @in_time()
    def dimension(self) -> Any:
        """
        The dimension, read from the involutive determining equations.

        OUTPUT: an integer, or ``Infinity``. Parameters with no effect do not count.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.projective_curves().dimension(), pseudogroups.running().dimension()
            (8, +Infinity)
        """
        return as_dimension(self._engine.dimension())

    @in_time()
    def jet_dimensions(self, order: int) -> list[int]:
        """
        The dimensions of the spaces of jets of the generators at a general point.

        INPUT:

        - ``order`` -- the highest order

        OUTPUT: a list, for the orders 0, 1, ..., ``order``

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: PseudoGroup.symmetries_of("y'' = 0", "x", "y").jet_dimensions(3)
            [2, 6, 8, 8]
        """
        system = self._engine.determining_system
        return [system.jet_dimension(n) for n in range(checked_order(order) + 1)]

    @in_time()
    def arbitrary_functions(self) -> dict[int, int]:
        """
        How many free functions of how many variables determine a generator; nothing is solved.

        These are the cones of the parametric derivatives. Only the count for the most variables is
        independent of the coordinates, as with Cartan's characters.

        OUTPUT: a dictionary from numbers of variables to numbers of functions; constants count at 0

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: PseudoGroup.symmetries_of("u_xy = exp(u)", "x y", "u").arbitrary_functions()[1]
            2
        """
        sizes = Counter(len(r.variables) for r in self._engine.determining_system.parametric())
        return dict(sorted(sizes.items()))

    @in_time()
    def assumptions(self) -> Listing:
        """
        The expressions in the fixed constants that were taken to be nonzero.

        The determining equations and the generators can change only where one of them vanishes.
        They need not change there: put in the value to see.

        OUTPUT: a tuple of expressions

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.symmetries_of("u_t = diff(u^n*u_x, x)", "t x", "u", fixed="n")
            sage: "4 + 3*n" in map(str, G.assumptions())
            True
        """
        found = [wrap(self._space.function_field(), a) for a in self._engine.assumptions()]
        if "object" in self._engine.notes:  # its equations were solved with no elimination
            found += [a for a in self._engine.notes["object"].assumptions() if a not in found]
        return Listing(found)

    @in_time()
    def lie_algebra(self) -> Any:
        """
        The Lie algebra of a pseudo-group of finite dimension.

        OUTPUT: a Sage ``LieAlgebra`` with the basis ``v1, v2, ...``. That is the list of
        :meth:`infinitesimal_generators` if this is complete, and is otherwise found from the
        determining equations alone.

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: L = PseudoGroup.symmetries_of("y'' = 1/y^3", "x", "y").lie_algebra()
            sage: v1, v2, v3 = L.gens(); L[v1, v2], L[v1, v3], L[v2, v3]
            (2*v1, v2, 2*v3)
        """
        return vector_fields.lie_algebra(self._engine)

    def parametric_derivatives(self) -> ReesDecomposition:
        """
        The Rees decomposition of the free jets of the reduced pseudo-group.

        OUTPUT: a :class:`~sage_mfrec.involution.ReesDecomposition`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.relabelling().parametric_derivatives()
            {X, Y, U} + C(U_x; x)
        """
        coordinates = self._engine.coordinates
        regions = reduced_parametric(self._engine.definition.reduced_infinitesimal, coordinates.p)
        return ReesDecomposition(regions, coordinates.names)

    def principal_derivatives(self) -> ReesDecomposition:
        """
        The cones of the reduced jets that the reduced determining equations give.

        OUTPUT: a :class:`~sage_mfrec.involution.ReesDecomposition`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.schwarzian().principal_derivatives()
            {X} + C(X_x; x) + C(U_xxx; x)
        """
        coordinates, system = (
            self._engine.coordinates,
            self._engine.definition.reduced_infinitesimal,
        )
        whole = [JanetCone(f, frozenset(range(coordinates.p))) for f in system.ranking.functions]
        return ReesDecomposition(without(whole, system.parametric()), coordinates.names)

    def is_reducible(self) -> bool:
        """
        Whether the restriction to a generic submanifold determines a transformation.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup, pseudogroups
            sage: pseudogroups.relabelling().is_reducible()
            True
            sage: PseudoGroup(["x", "f"], "x", "u", "f(x,u)").is_reducible()
            False
        """
        system = self._engine.definition.reduced_infinitesimal
        return system.parametric() == reduced_parametric(system, self._engine.coordinates.p)

    def prolong(self, order: int) -> Table:
        """
        The prolonged action: the transformed value of each jet coordinate up to an order.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a dictionary from the names of coordinates to formulas in the parameters

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: P = pseudogroups.running().prolong(2)
            sage: P["u_yy"], P["U_Y"]
            (u_yy/f_x^2, (f_xx + u_y*f_x)/f_x^2)
        """
        return listings.prolongation(self._space, self._engine.finite.given, order)
