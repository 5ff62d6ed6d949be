"""The Lie series of a function along a field, and its sum if its terms obey a recurrence."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from sage_mfrec.involution.linear.odes import EXPONENT, exponentials
from sage_mfrec.kernel import Expr, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol

Field = Callable[[Expr], Expr]

TIME = Symbol(AUXILIARY, "time")

# These only end the search for a closed form.
MOST_TERMS = 12
_LARGEST = 2000


def lie_series(z: Expr, field: Field, most: int = MOST_TERMS) -> list[Expr]:
    """``z, v(z), v(v(z)), ...``, until a term is zero or they are many or long."""
    series = [z]
    while series[-1] and len(series) < most and series[-1].size() < _LARGEST:
        series.append(field(series[-1]))
    return series


def summed(series: Sequence[Expr], moved: Sequence[Symbol]) -> Expr | None:
    """The sum, if a combination of the terms with coefficients free of ``moved`` vanishes."""
    ring, t = series[0].ring, series[0].ring(TIME)
    if not series[-1]:
        return total(ring, [a * t**k / math.factorial(k) for k, a in enumerate(series)])
    if (relation := next(dependencies([[a] for a in series], moved), None)) is None:
        return None
    size = max(relation)
    polynomial = total(ring, [c * ring(EXPONENT) ** k for k, c in relation.items()])
    if (solutions := exponentials(polynomial, t, size)) is None:
        return None
    rows, derivatives = [], solutions
    for _ in range(size):
        rows.append([substitute(a, {TIME: ring.zero}) for a in derivatives])
        derivatives = [partial(a, TIME) for a in derivatives]
    weights = linear.solve(rows, [[a] for a in series[:size]])
    return linear.dot([row[0] for row in weights], solutions)
