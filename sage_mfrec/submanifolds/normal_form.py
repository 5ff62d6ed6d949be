"""The normal form of a pointed submanifold, and the transformation that achieves it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.rings.power_series_ring import PowerSeriesRing
from sage.structure.sage_object import SageObject
from sage.structure.sequence import Sequence as SageSequence

from ..errors import SingularJetError
from ..frames.prolongation import components
from ..groups.germs import germ_of
from ..groups.transformation import Transformation
from ..involution.rewriting import IllPosedError
from ..jets.display import Typeset, lines
from ..jets.evaluation import Branch, Violation
from ..jets.kernel import Expr
from ..jets.series import Series, SeriesAlgebra, inverted
from ..jets.symbols import JET, factorial
from ..persistence import reduction
from ..progress import Progress
from ..resources import checked_order
from .concrete import ConcreteRecursion
from .constants import Constants, recognized
from .reading import MissingJetError, Submanifold
from .singular import refusal
from .values import Jet, arithmetics

if TYPE_CHECKING:
    from ..frames.frame import MovingFrame


class NormalForm(Typeset, SageObject):
    """
    The power series to which a frame sends a submanifold at a point.

    The coefficients are rational, algebraic, symbolic or floating-point, as the input is.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.running().recursive_frame()
        sage: N = F.normal_form("x + 2*y^2 + y^3", (0, 0), 3); N
        Normal form u = 1/2*y^2 + 1/8*y^3 + O(x, y)^4
    """

    def __init__(
        self, frame: MovingFrame, given: tuple[Any, Any, Any], jet: Jet, order: int, branch: Branch
    ) -> None:
        self._frame, self._given, self._jet, self._order, self._branch = (
            frame,
            given,
            jet,
            order,
            branch,
        )
        self._coordinates = coordinates = frame._coordinates
        self._recursion = ConcreteRecursion(frame, jet, branch)
        self._recursion.reserve(order)
        with Progress() as progress:
            for n in range(order + 1):
                progress.show(f"normal form: order {n} of {order}")
                self._recursion.advance(n)
        self._values = {s: recognized(self._recursion.value(s)) for s in coordinates.up_to(order)}

    def coefficients(self) -> dict[str, Any]:
        """
        All jet coordinates of the normal form at its base point: the values of the invariants.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.normal_form("a*x^2", 0, 2).coefficients()
            {'u': 0, 'u_x': 0, 'u_xx': 2*a, 'x': 0}
        """
        return {
            self._coordinates.jet_name(s): self._jet.constants.write(a)
            for s, a in self._values.items()
        }

    def series(self) -> tuple[Any, ...]:
        """
        A power series for each dependent variable, in the displacement from the base point.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.schwarzian().recursive_frame()
            sage: F.normal_form("exp(2*x)", 0, 5).series()
            (x - 1/3*x^3 + 2/15*x^5 + O(x^6),)
        """
        return self._series(self._jet.constants.write)

    def _series(self, write: Callable[[Expr], Any]) -> tuple[Any, ...]:
        coordinates = self._coordinates
        terms = {
            s: write(a / factorial(s.multi)) for s, a in self._values.items() if s.kind == JET and a
        }
        ring = PowerSeriesRing(
            SageSequence([*terms.values(), write(self._recursion.ring.one)]).universe(),
            coordinates.variables,
        )
        result = []
        for u in coordinates.dependent:
            data = {
                s.multi if coordinates.p > 1 else s.multi[0]: c
                for s, c in terms.items()
                if s.root() == u
            }
            result.append(ring(ring._poly_ring()(data)).add_bigoh(self._order + 1))
        return tuple(result)

    def transformation(self, order: int | None = None) -> Transformation:
        """
        The transformation that sends the submanifold to its normal form, as a series at the point.

        Its default order is that of the normal form, or the highest that the input determines.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.running().recursive_frame()
            sage: F.normal_form("x + 2*y^2", (0, 0), 2).transformation()
            (x, y, u) |--> (2*x, 2*y - x^2, -x + u) + O(3) about (0, 0, 0)
        """
        algebra, centre, series = self._from_normal_form()
        return self._element(inverted(algebra, series, centre), [a[0] for a in series], order)

    def plot(self, radius: Any = 1) -> Any:
        """
        The submanifold near its point, beside its normal form.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.normal_form("x^3", 1, 6).plot(1/2)
            Graphics Array of size 1 x 2
        """
        from .plots import beside

        return beside(self, float(radius))

    def _from_normal_form(
        self, algebra: SeriesAlgebra | None = None
    ) -> tuple[SeriesAlgebra, list[Expr], list[Series]]:
        """The frame's transformation, about the base point of the normal form."""
        recursion, point = self._recursion, self._coordinates.point
        algebra = algebra or SeriesAlgebra(recursion.ring, len(point))
        centre = [self._values[z] for z in point]
        identity = [algebra.coordinate(i, c) for i, c in enumerate(centre)]
        series = components(
            recursion.plan.presentation,
            algebra,
            identity,
            lambda a: recursion.origin.value(recursion.parameter(a)),
        )
        return algebra, centre, series

    def _element(
        self, series: Sequence[Series], centre: Sequence[Expr], order: int | None
    ) -> Transformation:
        group = self._frame.pseudogroup()
        for n in range(self._order, -1, -1) if order is None else [order]:
            try:
                germ = germ_of(series, centre, checked_order(n, len(centre), 1))
                germ = germ.mapped(recognized)._replace(bits=self._jet.constants.bits)
                return group.element_class(group, germ)
            except MissingJetError:
                if order is not None or not n:
                    raise
        raise AssertionError

    def _rows(self, as_latex: bool) -> list[str]:
        """The series, with square roots shown as such and not as decimals."""
        constants = self._jet.constants
        has_radicals = (
            any(a.defined() for a in self._values.values()) and not constants.is_approximate()
        )
        series = self._series(constants.symbolic if has_radicals else constants.write)
        names = (self._coordinates.jet_name(u, as_latex) for u in self._coordinates.dependent)
        return [f"{u} = {latex(a) if as_latex else a}" for u, a in zip(names, series, strict=True)]

    def _repr_(self) -> str:
        return f"Normal form {', '.join(self._rows(False))}"

    def _latex_(self) -> str:
        return lines(self._rows(True))

    def __reduce__(self) -> tuple[Any, ...]:
        section, point, parameters = self._given
        return reduction("normal form", self._frame, section, point, self._order, parameters)


def normal_form(
    frame: MovingFrame, section: Any, point: Any, order: Any, parameters: Any = None
) -> NormalForm:
    """The normal form on the principal branch."""
    order, given, constants = frame._order(order), (section, point, parameters), Constants()
    stratum, coordinates = frame._plan.stratum, frame._coordinates
    submanifold = Submanifold(coordinates, section, parameters)
    jets = submanifold.jets(constants, point)
    if constants.is_unwieldy():
        jets = submanifold.jets(constants := Constants(radicals=False), point)
    for jet in arithmetics(frame, constants, functools.cache(jets)):
        if violation := jet.violation(frame._requirements):
            continue
        for s in filter(stratum.is_principal, coordinates.up_to(max(order, frame._plan.order))):
            if jet.sign(jet.value(stratum.system.ring(s) - stratum.value(s), {})) != 0:
                raise SingularJetError(
                    f"the submanifold does not satisfy {', '.join(stratum.texts())}; "
                    "leave out stratum="
                )
        try:
            return NormalForm(frame, given, jet, order, {})
        except Violation as error:
            violation = error
        except (IllPosedError, ZeroDivisionError):
            continue
    raise refusal(frame, jet, violation)
