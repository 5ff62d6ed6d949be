"""
Normal forms and comparisons at a point, from the data alone.

The general formulas of a small frame select its branch, and are used where they hold. A large
frame, and a jet outside the chart, are served here instead, by an adapted frame that keeps the
chart as far as it can.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.running().recursive_frame().normal_form("-y^2", (0, 0), 2)
    Normal form u = -1/2*y^2 + O(x, y)^3, in another chart (u_yy = -1)
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from sage_mfrec.errors import SingularJetError, UndecidedError
from sage_mfrec.groups.elements.germs import Germ, germ_of
from sage_mfrec.groups.unsolved import Unsolved
from sage_mfrec.involution.varieties import Inconsistent, Variety
from sage_mfrec.involution.variety_points import points, restricted
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.series import Series, SeriesAlgebra
from sage_mfrec.kernel.assumptions.genericity import is_generic_constant
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import FIXED, Symbol, indices, word
from sage_mfrec.planning.plan import Plan
from sage_mfrec.planning.ranks import orbit_counts
from sage_mfrec.planning.strata import Stratum
from sage_mfrec.recursion.origin import source
from sage_mfrec.recursion.solved import SolvedFrame
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.syntax.coordinates import Coordinates, Jets

from .adapted import Adapted, real_point, settled
from .arithmetics import Jet
from .constants import Constants
from .flattened import Flattened, JetIn, flattened, jacobian_through, matching_with
from .given import GivenSubmanifold
from .matching import Matching, level
from .normalized import NormalData

_NAMING_EFFORT = 3 * SECOND

_SMALL_ORBIT = (
    "the submanifold is singular for this frame: its orbit is too small for any cross-section of "
    "this order. Use G.submanifold(section), which adapts a frame to it"
)


def pointed_jet(coordinates: Coordinates, section: Any, point: Any, parameters: Any) -> Jet:
    """The jet of a user's submanifold at a point."""
    constants = Constants()
    jets = GivenSubmanifold(coordinates, section, parameters).jets(constants, point)
    return Jet(constants, functools.cache(jets))


def is_on_stratum(plan: Plan, jet: Jets, order: int) -> bool:
    """Whether the equations of the stratum, and their derivatives up to an order, hold at a jet."""
    coordinates = plan.section.coordinates
    for equation in plan.stratum.given:
        top = adopt(Ring(), equation.numerator())
        own = max(s.order for s in top.symbols())
        for multi in (m for n in range(max(order - own, 0) + 1) for m in indices(coordinates.p, n)):
            a = functools.reduce(coordinates.total_derivative, word(multi), top)
            values = {s: adopt(a.ring, jet(s)) for s in a.symbols() if s.kind != FIXED}
            if substitute(a, values, known_sign):
                return False
    return True


def is_singular(plan: Plan, jet: Jets) -> bool:
    """Whether the orbit of a jet is smaller than those of the frame."""
    try:
        counts = orbit_counts(
            plan.generator,
            Stratum(plan.section.coordinates),
            plan.order,
            lambda ring, s: adopt(ring, jet(s)),
        )
    except ZeroDivisionError:
        return True
    return sum(counts) > len(list(plan.section.coordinates.up_to(plan.order))) - _normalized(plan)


def _normalized(plan: Plan) -> int:
    """The number of coordinates that the frame normalizes up to its order."""
    return sum(bool(plan.section.condition(s)) for s in plan.section.coordinates.up_to(plan.order))


@contextlib.contextmanager
def _where_defined() -> Iterator[None]:
    try:
        yield
    except (Inconsistent, ZeroDivisionError):
        raise SingularJetError(
            "the pseudo-group is not defined at this point; take another"
        ) from None


def in_chart(frame: SolvedFrame, target: JetIn, order: int, is_general: bool = False) -> Adapted:
    """The frame adapted to a jet, unless that is off the stratum or singular."""
    plan = frame.plan
    if not is_on_stratum(plan, target(Ring()), max(order, plan.order)):
        raise SingularJetError(
            f"the submanifold does not satisfy {', '.join(plan.stratum.texts())}; leave out "
            "stratum="
        )
    if is_general and is_singular(plan, target(Ring())):
        raise SingularJetError(_SMALL_ORBIT)
    with _where_defined():
        adapted = Adapted(frame.group.unsolved, target, plan.section.value)
        adapted.advance(plan.order)
    if len(adapted.conditions) < _normalized(plan):
        raise SingularJetError(_SMALL_ORBIT)
    return adapted


def _movable(jet: Jet) -> JetIn:
    def in_ring(ring: Ring) -> Jets:
        def coordinate(symbol: Symbol) -> Expr:
            a = jet.coordinate(symbol)
            ring.reference |= jet.constants.ring.reference
            return adopt(ring, a)

        ring.reference |= jet.constants.ring.reference
        return functools.cache(coordinate)

    return in_ring


class AdaptedForm(NormalData):
    """The normal form at a jet: in the chart of a frame if one is given and serves."""

    def __init__(
        self, group: Unsolved, jet: Jet, order: int, frame: SolvedFrame | None = None
    ) -> None:
        target = _movable(jet)
        with _where_defined():
            self.adapted = in_chart(frame, target, order) if frame else Adapted(group, target)
            for n in range(order + 1):
                self.adapted.advance(n)
                if self.adapted.variety.is_finite() and frame and n >= frame.plan.order:
                    self.adapted.choose()
            self.adapted.choose()
        values = {s: self.adapted.value(s) for s in group.coordinates.up_to(order)}
        super().__init__(group.coordinates, jet, order, values)
        self.chart = None if self.adapted.is_in_chart or not frame else self.adapted.conditions

    def series(self) -> tuple[SeriesAlgebra, list[Expr], list[Series]]:
        matching = self.adapted.to_target(self.order + self.adapted.group.depth + 1)
        centre, series = matching.total_series(matching.group.presentation.action)
        return series[0].algebra, centre, series


class PointedMatch:
    """
    Whether a real transformation sends one jet to another, up to an order.

    The difference is the first coordinate that cannot be matched, with its two values, in the
    normal form of the first if that is quickly found, and otherwise in its flattened jet.
    """

    def __init__(self, frame: SolvedFrame, first: Jet, second: Jet, order: int) -> None:
        self.frame, self.first, self.second, self.order = frame, first, second, order
        self.assumed, self.is_approximate = list[Expr](), False
        self._difference: tuple[Symbol, Expr, Expr] | None = None
        faults = [self._fault(jet) for jet in (first, second)]
        if faults[0] and faults[1]:
            raise faults[0]
        top = max(order, frame.plan.order, *self._stratum_orders()) if any(faults) else order
        self._flat = [flattened(frame.group.unsolved, _movable(jet)) for jet in (first, second)]
        self._jets = self._flat[0].in_ring(Ring())
        self._matching = self._started(self._jets)
        failed = self._first_failure(top)
        if failed is not None:
            if first.constants.ring.reference or second.constants.ring.reference:
                raise UndecidedError(
                    "the verdict depends on identities among values of special functions"
                )
            self._difference = self._named(failed, is_regular=not faults[0])

    def difference(self) -> tuple[Symbol, Any, Any] | None:
        """The coordinate that differs, with its two values."""
        if self._difference is None:
            return None
        symbol, one, other = self._difference
        return symbol, self.first.constants.write(one), self.second.constants.write(other)

    def constants(self) -> list[str]:
        """The names of the symbolic constants."""
        symbols = (s for jet in (self.first, self.second) for s in jet.constants.ring.symbols)
        return sorted({s.name for s in symbols if is_generic_constant(s)})

    def _stratum_orders(self) -> list[int]:
        return [s.order for a in self.frame.plan.stratum.given for s in a.symbols()]

    def _fault(self, jet: Jet) -> SingularJetError | None:
        """Why the frame does not apply to a jet; the ranks of the generators show it."""
        plan = self.frame.plan
        if not is_on_stratum(plan, jet.coordinate, max(self.order, plan.order)):
            return SingularJetError(
                f"the submanifolds do not satisfy {', '.join(plan.stratum.texts())}; leave out "
                "stratum="
            )
        if is_singular(plan, jet.coordinate):
            return SingularJetError(
                "both submanifolds are singular for this frame; use G.equivalence(first, "
                "second), or "
                "G.submanifold(section)"
            )
        return None

    def _started(self, jets: Jets, unknown_from: int | None = None) -> Matching:
        ring = Ring()

        def given(symbol: Symbol) -> Expr:
            is_unknown = unknown_from is not None and symbol.order >= unknown_from
            return ring(source(symbol)) if is_unknown else adopt(ring, jets(symbol))

        return Matching(
            self.frame.group.unsolved,
            Variety(ring, level),
            functools.cache(given),
            self._flat[1].in_ring(ring),
        )

    def _first_failure(self, top: int) -> int | None:
        """The lowest order with no complex solution; failing that, with no real one."""
        matching, varieties = self._matching, []
        for n in range(top + 1):
            try:
                matching.advance(n)
            except Inconsistent:
                return n
            varieties.append(matching.variety.copy())
        if chosen := real_point(matching, matching.variety):
            matching.variety = chosen
            return None
        if matching.variety.ideal is not None and not matching.variety.is_finite():
            raise UndecidedError(
                "a complex transformation matches the two, but no real one was found; "
                "G.equivalence decides over the complex numbers"
            )
        return next(n for n, variety in enumerate(varieties) if not real_point(matching, variety))

    def _named(self, order: int, is_regular: bool) -> tuple[Symbol, Expr, Expr]:
        if is_regular:
            with contextlib.suppress(UndecidedError, SingularJetError), attempt(_NAMING_EFFORT):
                form = AdaptedForm(self.frame.group.unsolved, self.first, order, self.frame)
                return self._differing(form.values.__getitem__, order)
        return self._differing(self._jets, order)

    def _differing(self, jets: Jets, order: int) -> tuple[Symbol, Expr, Expr]:
        matching = self._started(jets, order)
        matching.advance(order)
        ring, variety, symbols = (
            matching.ring,
            matching.variety,
            matching.coordinates.of_order(order),
        )
        chart = self.frame.plan.section
        for is_real in (False, True):
            current = variety
            for symbol in sorted(symbols, key=lambda s: not chart.condition(s)):
                unknown, wanted = ring(source(symbol)), adopt(ring, jets(symbol))
                cut = restricted(current, unknown - wanted)
                if cut is None or (is_real and not real_point(matching, cut)):
                    value = current.reduce(unknown)
                    wishes = [(ring(s), ring.one) for s in current.unknowns(value)]
                    for imaginary in (False, True):
                        for chosen in points(current, wishes, imaginary) if wishes else [current]:
                            return symbol, wanted, chosen.reduce(unknown)
                    break
                current = cut
        raise UndecidedError(
            f"the two differ at order {order}, but no exact value was found to show it"
        )

    def germ(self) -> Germ:
        """The series of a transformation that matches the two."""
        matching, (first, second) = self._matching, self._flat
        if isinstance(first, Flattened):
            jacobian = jacobian_through(first, matching, second)
            slopes = [list(map(matching.without_isotropy, row)) for row in jacobian]
            jets = _movable(self.first), _movable(self.second)
            matching = settled(matching_with(matching.group, *jets, slopes), self.order)
        centre, series = matching.total_series(matching.group.presentation.action)
        return germ_of(series, centre, self.order)
