"""
The frame of one concrete object: the general frame of a Lie group if its formulas hold there, and
otherwise one that is adapted to the object.

The general frame fixes the cross-section and the signs that users see. It also gives the branch at
once, where an adapted frame solves nonlinear equations over a field of functions. It is planned
anew, so that the choice does not depend on what was computed before.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sage_mfrec.errors import (
    ReadingError,
    SingularJetError,
    TooLargeError,
    UndecidedError,
    tolerating,
)
from sage_mfrec.geometries.natural import natural_lift
from sage_mfrec.geometries.scalar_signature import ScalarSignature, scalar_signature
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.recursion.solved import SolvedFrame, planned
from sage_mfrec.resources import SECOND, attempt, in_time
from sage_mfrec.submanifolds.adapted_signature import AdaptedSignature, guided_signature
from sage_mfrec.submanifolds.normalized import NormalData, normalized
from sage_mfrec.submanifolds.pointed import AdaptedForm, pointed_jet

from .concrete import Concrete

_FORMULAS = 8 * SECOND  # for the formulas of the general frame
_ADAPTED = 10 * SECOND
_SPACE_TIME = 4  # the dimension from which no frame is adapted to a curved metric in that time
_UNFIT = SingularJetError, TooLargeError, UndecidedError, NotRealError, ReadingError


class OwnFrame:
    """The normalizations of an object, its signature, and its normal forms."""

    def __init__(self, concrete: Concrete) -> None:
        self._concrete = concrete

    @cached_property
    def _general(self) -> SolvedFrame | None:
        group = self._concrete.group
        with tolerating(NotImplementedError, *_UNFIT):
            if not group.unsolved.derivatives(1):
                frame = planned(group, None, None)
                return frame if frame.is_complete() and frame.has_formulas else None
        return None

    @cached_property
    @in_time()
    def signature(self) -> AdaptedSignature | ScalarSignature:
        """The invariants of the frame, or the scalars of the curvature if that is too long."""
        concrete = self._concrete
        if concrete.section.is_graph and (lift := natural_lift(concrete.group)):
            if lift.size < _SPACE_TIME:
                with tolerating(TooLargeError, UndecidedError), attempt(_ADAPTED):
                    return concrete.signature()
            if found := scalar_signature(concrete.section, lift, concrete.tangency.rank):
                return found
        return self._of_frame

    @cached_property
    @in_time()
    def _of_frame(self) -> AdaptedSignature:
        if frame := self._general:
            with tolerating(*_UNFIT), attempt(_FORMULAS):
                return guided_signature(frame, *self._concrete.section.typed())
        return self._concrete.signature()

    def conditions(self) -> dict[Symbol, Expr]:
        """The values of the coordinates that the signature normalizes."""
        return self._of_frame.adapted.conditions

    def normal_form(self, point: Any, order: int) -> NormalData:
        """The normal form at a point."""
        concrete = self._concrete
        section, parameters = concrete.section.typed(as_given=True)
        jet = pointed_jet(concrete.coordinates, section, point, parameters)
        if jet.constants.is_approximate():
            raise ValueError(
                "an adapted frame tests its pivots exactly; give the point as fractions"
            )
        if frame := self._general:
            with tolerating(*_UNFIT), attempt(_FORMULAS):
                return normalized(frame, section, point, order, parameters)
        return AdaptedForm(concrete.group.unsolved, jet, order)
