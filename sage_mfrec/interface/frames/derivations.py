"""The invariant derivations, and the horizontal forms dual to them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
from sage_mfrec.kernel import Expr, adopt, linear
from sage_mfrec.kernel.analysis.evaluation import lent
from sage_mfrec.syntax.display import Result
from sage_mfrec.syntax.printing import combination, derivative_name

from .invariant import Invariant, invariant_field

if TYPE_CHECKING:
    from .frame import MovingFrame


class _Horizontal(Result, SageObject):
    """A combination of one object for each independent variable."""

    _method: str
    _patterns: tuple[str, str]

    def __init__(self, frame: MovingFrame, variable: str, coefficients: list[Expr]) -> None:
        self._frame, self._variable, self._coefficients = frame, variable, coefficients
        self._field, self._coordinates = (
            frame.pseudogroup().jet_space().function_field(),
            engine(frame).coordinates,
        )

    def coefficients(self) -> dict[str, Any]:
        """
        The coefficient for each independent variable.

        OUTPUT: a dictionary from the independent variables to differential functions

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().derivations()["x"].coefficients()
            {'x': 1/sqrt(u_yy), 'y': u/sqrt(u_yy)}
        """
        return {
            x: wrap(self._field, a)
            for x, a in zip(self._coordinates.variables, self._coefficients, strict=True)
        }

    def _content(self) -> object:
        return self.coefficients()

    def _text(self, latex: bool) -> str:
        basis = [
            self._patterns[latex] % derivative_name(x, (), (), latex)
            for x in self._coordinates.variables
        ]
        return combination(self._coordinates.jet_name, self._coefficients, basis, latex)

    def _repr_(self) -> str:
        return self._text(False)

    def _latex_(self) -> str:
        return self._text(True)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._frame, self._method, self._variable)


class HorizontalForm(_Horizontal):
    """
    A member of the invariant horizontal coframe.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.euclidean_curves().recursive_frame().coframe()["x"]
        sqrt(1 + u_x^2)*dx
    """

    _method, _patterns = "coframe", ("d%s", r"\mathrm{d}%s")


class InvariantDerivation(_Horizontal):
    """
    A combination of total derivatives that maps invariants to invariants. Call it to apply it.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.density().recursive_frame()
        sage: D = F.derivations()["x"]; D
        1/u*D_x
        sage: D(F["u_y"]) == F["u_xy"]
        True
    """

    _method, _patterns = "derivations", ("D_%s", "D_{%s}")

    def __call__(self, function: Any) -> Any:
        field = function.parent() if isinstance(function, Invariant) else self._field
        a, ring = unwrap(self._field(function)), lent(self._coefficients[0]).ring
        coefficients = [adopt(ring, c) for c in self._coefficients]
        a, plan = adopt(ring, a), engine(self._frame).plan
        slopes = [
            self._coordinates.total_derivative(a, i) if c else c for i, c in enumerate(coefficients)
        ]
        value = plan.stratum.reduce(linear.dot(coefficients, slopes))
        return wrap(field if field is invariant_field(self._frame) else self._field, value)

    def as_derivation(self, order: int) -> Any:
        """
        An element of Sage's module of derivations that agrees with this one up to an order.

        It is a derivation of the rational functions of a higher order, and is zero on the further
        coordinates. The coefficients must be rational.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: an element of a derivation module of Sage

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: D = pseudogroups.density().recursive_frame().derivations()["x"]
            sage: d = D.as_derivation(0); d
            1/u*d/dx + u_x/u*d/du
            sage: d(d.domain()("u^2"))
            2*u_x
        """
        space = self._field.jet_space()
        if any(a.defined() for a in self._coefficients):
            raise ValueError(f"{self} is not rational, so Sage's derivation modules do not hold it")
        needed = max((s.order for a in self._coefficients for s in a.symbols()), default=0)
        field = space.polynomial_ring(
            max(self._coordinates.checked(order) + 1, needed)
        ).fraction_field()
        known = set(space.coordinates(order))
        images = [field(self(name)) if name in known else 0 for name in field.variable_names()]
        return field.derivation_module()(images)
