"""
One vector field that stands for many.

The conditions on a generator are linear. So a combination with seeded weights fails if any of the
fields does, but for a coincidence; and so does an exponential ``c * exp(l . z)`` in the place of
an arbitrary function, as a linear differential operator is known by its symbol.

EXAMPLES::

    sage: from sage_mfrec.audit.fields import seeded
    sage: seeded(CBF, "f").identical(seeded(CBF, "f")), seeded(CBF, "f").overlaps(seeded(CBF, "g"))
    (True, False)
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping, Sequence

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.symbols import PARAMETER, TARGET, Symbol

from .balls import Ball, Field, Residual, is_finite
from .expansions import BallExpansion, BallValues
from .functions import exp
from .taylor import BallSeries, summed, variable

Fields = Sequence[Sequence[Expr]]
Arguments = Mapping[str, Sequence[int]]


def seeded(field: Field, label: object) -> Ball:
    """A number between 1 and 2 that depends on the label alone."""
    digest = hashlib.blake2b(repr(label).encode(), digest_size=6).digest()
    return field(int.from_bytes(digest, "little")) / 2**48 + 1


def _exponential(symbol: Symbol, own: Sequence[int], place: Sequence[BallSeries]) -> BallSeries:
    """A derivative of the function that stands for an arbitrary one."""
    field = place[0][0].parent()
    rates = {i: seeded(field, (symbol.name, i)) for i in own}
    steps = [BallSeries(place[i].shape, place[i].terms | {0: field.zero()}) * rates[i] for i in own]
    factors = (rates.get(i, field.zero()) ** k for i, k in enumerate(symbol.multi) if k)
    scale = math.prod(factors, start=seeded(field, symbol.name))
    return exp(summed([place[0].constant(0), *steps])) * scale


def combined(
    fields: Fields, arguments: Arguments, place: Mapping[Symbol, BallSeries], values: BallValues
) -> list[BallSeries]:
    """The combination, along series for the coordinates. No field is so large as to hide others."""
    coordinates = list(place.values())
    shape = coordinates[0].shape

    def free(symbol: Symbol) -> BallSeries:
        if symbol.kind in (PARAMETER, TARGET) and symbol.name in arguments:
            return _exponential(symbol, arguments[symbol.name], coordinates)
        return place[symbol] if symbol in place else variable(shape, values(symbol))

    expansion = BallExpansion(values.field, shape, free)
    result = [coordinates[0].constant(0) for _ in coordinates]
    for number, field in enumerate(fields):
        components = {i: expansion(a) for i, a in enumerate(field) if a}
        known = (a[0] for a in components.values() if not a[0].contains_zero() and is_finite(a[0]))
        length = sum(a.above_abs() for a in known) or 1
        weight = (seeded(values.field, number) / length).squash()
        for i, a in components.items():
            result[i] += a * weight
    return result


def imaginary_parts(field: Sequence[BallSeries]) -> list[Residual]:
    """What vanishes if a field is real at the point."""
    return [[a[0], -a[0].conjugate()] for a in field]
