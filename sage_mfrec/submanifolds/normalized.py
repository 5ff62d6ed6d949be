"""
The normal form of one jet: the paper's steps, run on its Taylor series.

The coefficients of the normal form are the values of the normalized invariants at the jet.

Floats have no other way. Exact jets in the chart of a small frame take it too, for an adapted frame
would choose its own roots and signs, and its transformation needs higher derivatives than a table
may hold.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_curves().recursive_frame().normal_form("1 + x^2", 0, 3)
    Normal form u = x^2 + O(x^4)
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from flint import fmpq

from sage_mfrec.errors import SingularJetError
from sage_mfrec.groups.elements.germs import Germ, germ_of
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.evaluation import Branch, Violation
from sage_mfrec.kernel.analysis.series import Series, SeriesAlgebra, inverted
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.planning.prolongation import components
from sage_mfrec.progress import Progress
from sage_mfrec.recursion.solved import SolvedFrame
from sage_mfrec.resources import checked_order
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.sage_values import failure

from .arithmetics import Jet, arithmetics
from .constants import Constants, recognized
from .given import GivenSubmanifold, MissingJetError
from .series_steps import ConcreteRecursion


class NormalData:
    """
    The ``values`` of the coordinates of a normal form, up to ``order``.

    ``chart`` holds the conditions, if they are not those of the frame that was asked.
    """

    def __init__(
        self, coordinates: Coordinates, jet: Jet, order: int, values: dict[Symbol, Expr]
    ) -> None:
        self.coordinates, self.jet, self.order, self.values = coordinates, jet, order, values
        self.chart: dict[Symbol, Expr] | None = None

    def series(self) -> tuple[SeriesAlgebra, list[Expr], list[Series]]:
        """The frame's transformation, about the base point of the normal form."""
        raise NotImplementedError

    def assumed(self) -> list[Expr]:
        """What was taken to be positive, as its sign depends on the constants."""
        return []

    def constants(self) -> list[str]:
        """The names of the symbolic constants of the submanifold."""
        symbols = self.jet.constants.ring.symbols
        return sorted(s.name for s in symbols if s.kind == FIXED and not s.is_named_constant)

    def from_normal_form(self) -> Germ:
        """The transformation that sends the normal form to the submanifold."""
        _, centre, series = self.series()
        return self._germ(series, centre, None)

    def to_normal_form(self, order: int | None) -> Germ:
        """Its inverse."""
        algebra, centre, series = self.series()
        return self._germ(inverted(algebra, series, centre), [a[0] for a in series], order)

    def _germ(self, series: Sequence[Series], centre: Sequence[Expr], order: int | None) -> Germ:
        """The truncation at ``order``, or else at the highest order that the input determines."""
        for n in range(self.order, -1, -1) if order is None else [order]:
            try:
                germ = germ_of(series, centre, checked_order(n, len(centre), 1))
                return germ.mapped(recognized)._replace(bits=self.jet.constants.bits)
            except MissingJetError:
                if order is not None or not n:
                    raise
        raise AssertionError


class Normalized(NormalData):
    """The steps of a frame at one jet, on one branch. ``values`` are the normal coordinates."""

    def __init__(self, frame: SolvedFrame, jet: Jet, order: int, branch: Branch) -> None:
        self.frame = frame
        self.recursion = ConcreteRecursion(frame, jet, branch)
        self.recursion.reserve(order)
        with Progress() as progress:
            for n in range(order + 1):
                progress.show(f"normal form: order {n} of {order}")
                self.recursion.advance(n)
        values = {s: recognized(self.recursion.value(s)) for s in frame.coordinates.up_to(order)}
        super().__init__(frame.coordinates, jet, order, values)

    def assumed(self) -> list[Expr]:
        return self.jet.assumed + self.recursion.assumed

    def series(self) -> tuple[SeriesAlgebra, list[Expr], list[Series]]:
        recursion, point = self.recursion, self.coordinates.point
        algebra = SeriesAlgebra(recursion.ring, len(point))
        centre = [self.values[z] for z in point]
        identity = [algebra.coordinate(i, c) for i, c in enumerate(centre)]
        series = components(
            recursion.plan.presentation,
            algebra,
            identity,
            lambda a: recursion.origin.value(recursion.parameter(a)),
        )
        return algebra, centre, series


def normalized(
    frame: SolvedFrame,
    section: Any,
    point: Any,
    order: Any,
    parameters: Any = None,
    shake: fmpq | None = None,
) -> Normalized:
    """The normal form on the principal branch."""
    order, constants = frame.coordinates.checked(order), Constants(shake=shake)
    stratum, coordinates = frame.plan.stratum, frame.coordinates
    submanifold = GivenSubmanifold(coordinates, section, parameters)
    jets = submanifold.jets(constants, point)
    if constants.is_unwieldy():
        jets = submanifold.jets(constants := Constants(False, shake), point)
    for jet in arithmetics(frame, constants, functools.cache(jets)):
        if violation := jet.violation(frame.requirements):
            continue
        for s in filter(stratum.is_principal, coordinates.up_to(max(order, frame.plan.order))):
            if (
                jet.sign(jet.value((stratum.system.ring(s) - stratum.value(s)).numerator(), {}, {}))
                != 0
            ):
                raise SingularJetError(
                    f"the submanifold does not satisfy {', '.join(stratum.texts())}; "
                    "leave out stratum="
                )
        try:
            return Normalized(frame, jet, order, {})
        except Violation as error:
            violation = error
        except (IllPosedError, ZeroDivisionError):
            continue
    cause = failure(violation, coordinates.jet_name) if violation else "the frame is singular"
    raise SingularJetError(
        f"{cause} at this point; give exact numbers, so that the chart can be changed"
    )
