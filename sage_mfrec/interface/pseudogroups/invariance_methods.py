"""The moving frames of a pseudo-group, and its differential invariants."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from sage_mfrec.groups.group import Group
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.frames.frame import MovingFrame, frame_of
from sage_mfrec.interface.frames.invariant import invariant_field
from sage_mfrec.interface.jet_spaces.expressions import positive, unwrap, wrap
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.invariants.rational import rational_invariants
from sage_mfrec.involution.cones import ReesDecomposition
from sage_mfrec.kernel import Ring, adopt
from sage_mfrec.planning.linearized import preserves
from sage_mfrec.planning.search import generic_cones, generic_counts
from sage_mfrec.resources import checked_order, in_time
from sage_mfrec.solutions.lie_invariants import lie_invariants
from sage_mfrec.syntax.display import Listing

if TYPE_CHECKING:
    from .pseudogroup import PseudoGroup


class InvariantMethods:
    """These methods of ``PseudoGroup``."""

    _engine: Group
    _space: JetSpace
    _default_frame: MovingFrame | None = None

    def recursive_frame(self, cross_section: Any = None, *, stratum: Any = None) -> MovingFrame:
        """
        The moving frame, by the recursive algorithm.

        INPUT:

        - ``cross_section`` -- conditions such as ``{"u(x,0)": 0, "u_yy(0,0)": 1}``, or linear
          combinations such as ``{"u_xx(0,0) + u_yy(0,0)": 0}``; the package chooses
          what is left out
        - ``stratum`` -- invariant equations, such as ``"u_yy = 0"``, that the submanifolds satisfy

        OUTPUT: a :class:`.MovingFrame`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.running()
            sage: G.recursive_frame()["u_yyy"]
            u_yyy/u_yy^(3/2)
            sage: G.recursive_frame(stratum="u_yy = 0").isotropy()
            {X_x}
        """
        group = cast("PseudoGroup", self)
        if cross_section is not None or stratum is not None:
            return frame_of(group, cross_section, stratum)
        self._default_frame = self._default_frame or frame_of(group, None, None)
        return self._default_frame

    def differential_invariants(self, order: int) -> Listing:
        """
        A complete set of independent invariants up to an order, as a tuple.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a tuple of :class:`.Invariant`. If the generators have no flows that give a frame in
        closed form, they are plain differential functions, found by Lie's method.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.schwarzian().differential_invariants(3)
            x
            (2*u_x*u_xxx - 3*u_xx^2)/(2*u_x^2)
        """
        group = self._engine
        n = group.coordinates.checked(order)
        if group.integrated is None and not group.generators.families:
            with in_time():
                found = lie_invariants(group.coordinates, group.checked_generators().fields, n)
            if found is not None:
                return Listing(wrap(self._space.function_field(), adopt(Ring(), a)) for a in found)
        return Listing(self.recursive_frame().invariants(order).values())

    @in_time()
    def rational_invariants(self, order: int) -> Listing:
        """
        A complete set of independent invariants up to an order, with no radical.

        Where the frame has a finite ambiguity, these do not depend on the branch. They are
        functionally complete; a rational invariant may still be algebraic over them.

        INPUT:

        - ``order`` -- the highest order

        OUTPUT: a tuple of invariants, by increasing order

        EXAMPLES:

        The Gauss curvature of a surface, and four times the square of its mean curvature::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.euclidean_surfaces().rational_invariants(2)
            (u_xx*u_yy - u_xy^2)/(1 + u_x^2 + u_y^2)^2
            (u_xx + u_yy + u_x^2*u_yy - 2*u_x*u_y*u_xy + u_y^2*u_xx)^2/(1 + u_x^2 + u_y^2)^3
        """
        frame = self.recursive_frame()
        found = rational_invariants(engine(frame), self._engine.coordinates.checked(order))
        return Listing(positive(invariant_field(frame), a) for a in found)

    def invariant_counts(self, order: int) -> list[int]:
        """
        The numbers of independent invariants of order exactly 0, 1, ..., ``order``.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a list of integers

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().invariant_counts(6)
            [0, 0, 0, 2, 3, 4, 5]
        """
        order = checked_order(order)
        found = None if self._default_frame else generic_counts(self._engine, order)
        return found or self.recursive_frame().invariant_counts(order)

    def poincare_series(self) -> Any:
        """
        The generating function of :meth:`invariant_counts`, from the cones.

        OUTPUT: a rational function of ``z``

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().poincare_series()
            (-z^4 + 2*z^3)/(z^2 - 2*z + 1)
        """
        cones = None if self._default_frame else generic_cones(self._engine)
        if cones is None:
            return self.recursive_frame().poincare_series()
        return ReesDecomposition(cones, self._engine.coordinates.variables).hilbert_series()

    def is_invariant(self, expression: Any) -> bool:
        """
        Whether the transformations near the identity leave a differential function unchanged.

        INPUT:

        - ``expression`` -- a differential function, as a string or as a Sage or SymPy expression

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.running()
            sage: G.is_invariant("u_yyy^2/u_yy^3"), G.is_invariant("u_yy")
            (True, False)
        """
        return preserves(
            self._engine.definition.generator, unwrap(self._space.function_field()(expression))
        )
