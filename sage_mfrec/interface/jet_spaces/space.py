"""Jet spaces."""

from __future__ import annotations

from typing import Any

from sage.misc.cachefunc import cached_method
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.structure.sage_object import SageObject
from sage.structure.unique_representation import UniqueRepresentation

from sage_mfrec.formats import reduction, restores
from sage_mfrec.syntax.coordinates import Coordinates, declared
from sage_mfrec.syntax.printing import derivative_name

from .function_field import JetFunctionField


@restores("jet space")
class JetSpace(UniqueRepresentation, SageObject):
    """
    The jets, of all orders, of functions of some independent variables.

    INPUT:

    - ``independent``, ``dependent`` -- names, in a string or a list, or Sage's variables
    - ``fixed`` -- (optional) names of symbolic constants, and given functions such as ``k(u)``

    EXAMPLES::

        sage: from sage_mfrec import JetSpace
        sage: J = JetSpace("t x", "psi"); J
        Jet space of psi(t, x)
        sage: J is JetSpace(var("t x"), ["psi"])
        True
        sage: TestSuite(J).run()
    """

    @staticmethod
    def __classcall_private__(
        cls: type, independent: Any, dependent: Any, fixed: Any = None
    ) -> Any:
        names = declared(independent, dependent, fixed).declared
        return UniqueRepresentation.__classcall__(cls, *names)

    def __init__(self, independent: Any, dependent: Any, fixed: Any = ()) -> None:
        self._names = independent, dependent, fixed
        self._engine = Coordinates(independent, dependent, fixed)

    def independent_variables(self) -> tuple[str, ...]:
        """
        The names of the independent variables.

        OUTPUT: a tuple of names

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x, y", "u").independent_variables()
            ('x', 'y')
        """
        return self._names[0]

    def dependent_variables(self) -> tuple[str, ...]:
        """
        The names of the dependent variables.

        OUTPUT: a tuple of names

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x", "u v").dependent_variables()
            ('u', 'v')
        """
        return self._names[1]

    def coordinates(self, order: int) -> tuple[str, ...]:
        """
        The names of the coordinates up to an order.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a tuple of names

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: JetSpace("x y", "u").coordinates(2)
            ('x', 'y', 'u', 'u_x', 'u_y', 'u_xx', 'u_xy', 'u_yy')
        """
        return tuple(map(self._engine.jet_name, self._engine.up_to(self._engine.checked(order))))

    @cached_method
    def function_field(self) -> JetFunctionField:
        """
        The differential field of functions on this space.

        OUTPUT: a :class:`.JetFunctionField`

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: K = JetSpace("x y", "u").function_field()
            sage: K("u_y/u").derivative("x")
            (u*u_xy - u_x*u_y)/u^2
        """
        return JetFunctionField(self)

    def polynomial_ring(self, order: int) -> Any:
        """
        Sage's ring of polynomials in the coordinates up to an order, and the fixed constants.

        It and its fraction field convert to and from :meth:`function_field`.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a Sage polynomial ring over ``QQ``

        EXAMPLES::

            sage: from sage_mfrec import JetSpace
            sage: J = JetSpace("x", "u"); R = J.polynomial_ring(2); R
            Multivariate Polynomial Ring in x, u, u_x, u_xx over Rational Field
            sage: R.fraction_field()(J.function_field()("u_xx/(x + u)"))
            u_xx/(x + u)
        """
        names = self.coordinates(order) + self._names[2]
        return PolynomialRing(QQ, len(names), names)

    def _repr_(self) -> str:
        arguments = f"({', '.join(self._names[0])})"
        functions = ", ".join(name + arguments for name in self._names[1])
        return f"Jet space of {functions}" if functions else f"Space of {arguments}"

    def _latex_(self) -> str:
        x, u = (
            ", ".join(derivative_name(n, (), (), True) for n in names) for names in self._names[:2]
        )
        return rf"J^{{\infty}}({x}; {u})"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("jet space", *self._names)
