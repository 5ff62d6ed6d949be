"""
The points at which a result is checked.

EXAMPLES::

    sage: from sage_mfrec.audit.points import holds_in
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: holds_in({}, lambda point: point(Symbol("base", "x")) > 1r)
    True
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable

from flint import fmpq

from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.numerical.numerics import generic_value, reference_point
from sage_mfrec.kernel.symbols import Symbol

from .balls import UnfitPoint
from .expansions import Assignment

Test = Callable[[Assignment], bool]

_STEPS = [fmpq(sign, 2**k) for k in (10, 40, 160) for sign in (1, -1)]


def _beside(region: Region, step: fmpq, symbol: Symbol) -> fmpq:
    return reference_point(region)(symbol) + step * generic_value(symbol, "beside")


def holds_in(region: Region, test: Test) -> bool:
    """The test at the point of a region, or beside it if that is singular."""
    for step in (fmpq(0), *_STEPS[::-1]):
        with contextlib.suppress(UnfitPoint):
            return test(functools.partial(_beside, region, step))
    return False


def holds_beside(region: Region, test: Test) -> bool:
    """Whether a test passes on some side of a point at which the result was made to fit."""
    for step in _STEPS[:4]:
        with contextlib.suppress(UnfitPoint):
            if test(functools.partial(_beside, region, step)):
                return True
    return False
