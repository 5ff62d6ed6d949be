"""What a pseudo-group tells of its adjoint action: the tables, and an optimal system."""

from __future__ import annotations

from typing import Any

from sage_mfrec.interface.engines import owned
from sage_mfrec.resources import in_time

from .algebra_tables import AlgebraTable, adjoint_action, commutators
from .finite_part import FinitePart
from .optimal_systems import OptimalSystem


class AdjointMethods:
    """These methods of ``PseudoGroup``."""

    _owned: dict[object, Any]

    @in_time()
    def commutator_table(self) -> AlgebraTable:
        """
        The brackets ``[vi, vj]`` of the generators, in row ``i`` and column ``j``.

        ``v1, v2, ...`` are the :meth:`infinitesimal_generators` that hold no function, less any
        that depends on earlier ones. In infinite dimension they must span a subalgebra.

        OUTPUT: an :class:`.AlgebraTable`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.symmetries_of("u_t + u*u_x + u_xxx = 0", "t x", "u")
            sage: G.commutator_table()
            [ , ] | v1     v2   v3    v4
            ------+------------------------
            v1    | 0      0    v2    3*v1
            v2    | 0      0    0     v2
            v3    | -v2    0    0     -2*v3
            v4    | -3*v1  -v2  2*v3  0
        """
        return commutators(FinitePart(self))

    @in_time()
    def adjoint_table(self) -> AlgebraTable:
        """
        The fields ``Ad(exp(epsilon*vi)) vj = vj - epsilon*[vi, vj] + ...``, as in Olver's book.

        The generators are those of :meth:`commutator_table`. Symbolic constants are generic.

        OUTPUT: an :class:`.AlgebraTable`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_generators(["d/dx", "d/du", "x*d/du - u*d/dx"], "x", "u")
            sage: T = G.adjoint_table(); T[1, 3], T[3, 1]
            (-epsilon*v2 + v3, cos(epsilon)*v1 + sin(epsilon)*v2)
        """
        return adjoint_action(FinitePart(self))

    @in_time()
    def optimal_system(self) -> OptimalSystem:
        """
        One real subalgebra of dimension 1 from each class under the connected adjoint group.

        The generators are those of :meth:`commutator_table`. See :doc:`optimal`.

        OUTPUT: an :class:`.OptimalSystem`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.symmetries_of("u_t + u*u_x + u_xxx = 0", "t x", "u")
            sage: G.optimal_system()
            Optimal system, complete and without repetition:
            v4
            v1 + v3
            v1 - v3
            v1
            v3
            v2
        """
        if OptimalSystem not in owned(self):
            owned(self)[OptimalSystem] = OptimalSystem(self, FinitePart(self))
        return owned(self)[OptimalSystem]
