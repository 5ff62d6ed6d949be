"""The few parameters that a frame's formulas give at a jet. They select its branch."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping
from typing import Any

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.evaluation import Violation
from sage_mfrec.kernel.symbols import UNIT, Symbol
from sage_mfrec.recursion.origin import Origin, coordinate_of


def seeds(
    origin: Origin, evaluate: Callable[[Expr, Mapping[Symbol, Any]], Any]
) -> dict[Symbol, Any]:
    """
    The values of what the frame solved for at the origin.

    ``evaluate`` takes a formula, and the values of its unknowns.
    """

    @functools.cache
    def value(symbol: Symbol) -> Any:
        if symbol in origin.early:
            a = origin.early.chain[symbol]
            with contextlib.suppress(Violation):  # only an intermediate formula may be singular
                return evaluate(a, {s: value(s) for s in a.symbols() if origin.is_unknown(s)})
        return evaluate(origin.value(origin.ring(symbol)), {})

    def is_seed(symbol: Symbol) -> bool:
        return symbol.kind != UNIT and not (coordinate_of(symbol) and symbol.order)

    return {s: value(s) for s in origin.solved_at_first if is_seed(s)}
