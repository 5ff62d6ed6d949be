"""The normal form of a pointed submanifold, and the transformation that achieves it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.rings.power_series_ring import PowerSeriesRing
from sage.structure.sage_object import SageObject
from sage.structure.sequence import Sequence as SageSequence

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.plots.submanifolds import beside
from sage_mfrec.interface.pseudogroups.transformation import Transformation
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.symbols import JET, factorial
from sage_mfrec.submanifolds.choice import normal_data
from sage_mfrec.submanifolds.normalized import NormalData
from sage_mfrec.syntax.display import Result, lines
from sage_mfrec.syntax.printing import Printer

if TYPE_CHECKING:
    from sage_mfrec.interface.frames.frame import MovingFrame
    from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup


def provisos(constants: Sequence[str], positive: Sequence[Expr] = ()) -> str:
    """The end of a sentence that names the symbolic constants, and the signs taken for them."""
    printer = Printer(lambda symbol, _: symbol.name)
    signs = ", ".join(dict.fromkeys(f"{printer.summary(a)} > 0" for a in positive))
    text = f", for {'generic constants' if constants[1:] else 'a generic constant'} "
    return (text + ", ".join(constants)) * bool(constants) + f" with {signs}" * bool(signs)


class NormalForm(Result, SageObject):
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
        self,
        group: PseudoGroup,
        given: tuple[Any, Any, Any],
        form: NormalData,
        saved: tuple[Any, ...],
    ) -> None:
        self._group, self._given, self._engine, self._saved = group, given, form, saved
        self._coordinates = form.coordinates

    def coefficients(self) -> dict[str, Any]:
        """
        All jet coordinates of the normal form at its base point: the values of the invariants.

        OUTPUT: a dictionary from the names of coordinates to numbers or symbolic expressions

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.normal_form("a*x^2", 0, 2).coefficients()
            {'u': 0, 'u_x': 0, 'u_xx': 2*a, 'x': 0}
        """
        return {
            self._coordinates.jet_name(s): self._engine.jet.constants.write(a)
            for s, a in self._engine.values.items()
        }

    def series(self) -> tuple[Any, ...]:
        """
        A power series for each dependent variable, in the displacement from the base point.

        OUTPUT: a tuple of Sage power series

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.schwarzian().recursive_frame()
            sage: F.normal_form("exp(2*x)", 0, 5).series()
            (x - 1/3*x^3 + 2/15*x^5 + O(x^6),)
        """
        return self._series(self._engine.jet.constants.write)

    def _series(self, write: Callable[[Expr], Any]) -> tuple[Any, ...]:
        coordinates = self._coordinates
        terms = {
            s: write(a / factorial(s.multi))
            for s, a in self._engine.values.items()
            if s.kind == JET and a
        }
        ring = PowerSeriesRing(
            SageSequence([*terms.values(), write(Ring().one)]).universe(),
            coordinates.variables,
        )
        result = []
        for u in coordinates.dependent:
            data = {
                s.multi if coordinates.p > 1 else s.multi[0]: c
                for s, c in terms.items()
                if s.root() == u
            }
            result.append(ring(ring._poly_ring()(data)).add_bigoh(self._engine.order + 1))
        return tuple(result)

    def transformation(self, order: int | None = None) -> Transformation:
        """
        The transformation that sends the submanifold to its normal form, as a series at the point.

        Its default order is that of the normal form, or the highest that the input determines.

        INPUT:

        - ``order`` -- (optional) that of the series

        OUTPUT: an element of the pseudo-group

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.running().recursive_frame()
            sage: F.normal_form("x + 2*y^2", (0, 0), 2).transformation()
            (x, y, u) |--> (2*x, 2*y - x^2, -x + u) + O(3) about (0, 0, 0)
        """
        return self._group.element_class(self._group, self._engine.to_normal_form(order))

    def plot(self, radius: Any = 1) -> Any:
        """
        The submanifold near its point, beside its normal form.

        INPUT:

        - ``radius`` -- (default: 1) half the width of the range

        OUTPUT: a Sage graphics object

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.normal_form("x^3", 1, 6).plot(1/2)
            Graphics Array of size 1 x 2
        """
        return beside(self._engine, self._given, float(radius))

    def _rows(self, as_latex: bool) -> list[str]:
        """The series, with square roots shown as such and not as decimals."""
        constants = self._engine.jet.constants
        has_radicals = (
            any(a.defined() for a in self._engine.values.values())
            and not constants.is_approximate()
        )
        series = self._series(constants.symbolic if has_radicals else constants.write)
        names = (self._coordinates.jet_name(u, as_latex) for u in self._coordinates.dependent)
        return [f"{u} = {latex(a) if as_latex else a}" for u, a in zip(names, series, strict=True)]

    def _content(self) -> object:
        return self._saved[1][2][0], self.coefficients()

    def _repr_(self) -> str:
        text = f"Normal form {', '.join(self._rows(False))}"
        if (chart := self._engine.chart) is not None:
            name = self._coordinates.jet_name
            scaled = ", ".join(f"{name(s)} = {Printer(name)(c)}" for s, c in chart.items() if c)
            text += ", in another chart" + f" ({scaled})" * bool(scaled)
        return text + provisos(self._engine.constants(), self._engine.assumed())

    def _latex_(self) -> str:
        return lines(self._rows(True))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._saved


@restores("normal form")
def normal_form(
    frame: MovingFrame, section: Any, point: Any, order: Any, parameters: Any = None
) -> NormalForm:
    """The normal form on the principal branch."""
    solved, order = engine(frame), engine(frame).coordinates.checked(order)
    form = normal_data(solved, section, point, order, parameters)
    saved = reduction("normal form", frame, section, point, order, parameters)
    return NormalForm(frame.pseudogroup(), (section, point, parameters), form, saved)
