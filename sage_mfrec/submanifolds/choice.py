"""
Which branch a question about a given frame takes: that of its formulas, or one found from the data.

The formulas of a small frame select the principal branch, and alone can take floats. A large frame,
and a jet outside the chart, go by the data.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from sage_mfrec.errors import SingularJetError
from sage_mfrec.recursion.solved import SolvedFrame
from sage_mfrec.resources import in_time

from .adapted_signature import AdaptedSignature, general_jet, guided_signature
from .arithmetics import Jet
from .branch_comparison import Comparison, Pointed
from .normalized import NormalData, normalized
from .notations import read_section
from .pointed import AdaptedForm, PointedMatch, in_chart, pointed_jet

_SMALL_FRAME = 40  # jet coordinates up to the order of the frame


def _by_either(
    frame: SolvedFrame, jets: Sequence[Jet], general: Callable[[], Any], adapted: Callable[[], Any]
) -> Any:
    """The result of the general formulas if they are small and hold; else that of the data."""
    if any(jet.constants.is_approximate() for jet in jets):
        return general()
    plan = frame.plan
    size = sum(not plan.stratum.is_principal(s) for s in frame.coordinates.up_to(plan.order))
    if size <= _SMALL_FRAME:
        with contextlib.suppress(SingularJetError):
            if frame.has_formulas:
                return general()
    with in_time():
        return adapted()


def normal_data(
    frame: SolvedFrame, section: Any, point: Any, order: int, parameters: Any
) -> NormalData:
    """The normal form on the principal branch."""
    jet = pointed_jet(frame.coordinates, section, point, parameters)
    result: NormalData = _by_either(
        frame,
        [jet],
        lambda: normalized(frame, section, point, order, parameters),
        lambda: AdaptedForm(frame.group.unsolved, jet, order, frame),
    )
    return result


def compared(
    frame: SolvedFrame, first: tuple[Any, Any], second: tuple[Any, Any], order: int, parameters: Any
) -> Comparison | PointedMatch:
    """The comparison of two submanifolds, each with its point."""

    def side(section: Any, point: Any) -> Pointed:
        is_graph = not isinstance(section, (list, tuple)) or len(section) == frame.coordinates.q
        return section, point, None if is_graph else parameters

    sides = side(*first), side(*second)
    jets = [pointed_jet(frame.coordinates, *given) for given in sides]
    result: Comparison | PointedMatch = _by_either(
        frame,
        jets,
        lambda: Comparison(frame, *sides, order),
        lambda: PointedMatch(frame, jets[0], jets[1], order),
    )
    return result


def classifying(frame: SolvedFrame, section: Any, parameters: Any) -> AdaptedSignature:
    """The signature on the principal branch if the formulas hold, and else on an adapted one."""

    def adapted() -> AdaptedSignature:
        given = read_section(frame.group, section, parameters)
        chart = in_chart(frame, general_jet(given), frame.plan.order)
        return AdaptedSignature(chart, given)

    result: AdaptedSignature = _by_either(
        frame, [], lambda: guided_signature(frame, section, parameters), adapted
    )
    return result
