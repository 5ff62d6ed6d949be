"""The refusal of a jet outside the domain of a frame, with a cross-section that would serve."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import CrossSectionError, SingularJetError
from ..frames.conditions import Condition
from ..frames.hyperplanes import ORIGIN
from ..frames.verification import orbit_counts
from ..jets.evaluation import Violation
from ..jets.kernel import adopt
from ..jets.symbols import support
from .reading import MissingJetError
from .values import Jet

if TYPE_CHECKING:
    from ..frames.frame import MovingFrame

_MOST_TRIALS = 24


def _alternatives(frame: MovingFrame) -> Iterator[dict[str, str]]:
    """Other signs for the nonzero constants; then other coordinates in their place."""
    section, coordinates = frame._plan.section, frame._coordinates
    conditions, scaled = section.as_dict(), [c for c in section.conditions if c.value]
    for size in range(1, len(scaled) + 1):
        for chosen in itertools.combinations(scaled, size):
            keys = map(section.left_side, chosen)
            yield conditions | {key: f"-({conditions[key]})" for key in keys}
    for order in sorted({c.coordinate.order for c in scaled} or {frame._plan.order}, reverse=True):
        for symbol, value in itertools.product(coordinates.of_order(order), ("1", "-1")):
            for free in dict.fromkeys([frozenset(support(symbol.multi)), ORIGIN]):
                yield {section.left_side(Condition(symbol, free, frame._recursion.ring.one)): value}


def refusal(frame: MovingFrame, jet: Jet, violation: Violation | None) -> SingularJetError:
    """The error for a jet at which a condition fails."""
    plan, group = frame._plan, frame.pseudogroup()
    cause = (
        violation.describe(frame._coordinates.jet_name) if violation else "the frame is singular"
    )
    try:
        here = orbit_counts(
            plan.generator, plan.stratum, plan.order, lambda ring, s: adopt(ring, jet.coordinate(s))
        )
    except (ZeroDivisionError, MissingJetError):
        here = plan.counts(plan.order)
    if sum(here) > sum(plan.counts(plan.order)):
        return SingularJetError(
            f"{cause} at this point. The orbit of this jet is too small for any cross-section of "
            "this order; if that holds near the point too, impose it with stratum="
        )
    for conditions in itertools.islice(_alternatives(frame), _MOST_TRIALS):
        try:
            other = group.recursive_frame(conditions, stratum=plan.stratum.texts())
            if other is not frame and not jet.violation(other._requirements):
                return SingularJetError(
                    f"{cause} at this point; the cross-section {other.cross_section()} would serve"
                )
        except (CrossSectionError, MissingJetError, NotImplementedError):
            continue
    return SingularJetError(f"{cause} at this point; try another cross-section, or another point")
