"""
An analytic function that stands for a given one, wherever a value is wanted.

What is not zero for it is not zero in general. It is a sum of waves: near 3/2 for small arguments,
and negative for some larger ones, so that a formula finds a region in which it is real.
"""

from __future__ import annotations

import functools
import math
import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from sage_mfrec.kernel.symbols import Index

_RIPPLES = 12


class Wave(NamedTuple):
    """``amplitude * cos(rates . z + phase)``."""

    amplitude: fmpq
    rates: tuple[fmpq, ...]
    phase: fmpq


@functools.cache
def _waves(name: str, size: int) -> list[Wave]:
    def draw(*label: object) -> fmpq:
        return 1 + fmpq(pow(zlib.crc32(f"{name}{label}".encode()) + 2, 65537, 1048573), 2**20)

    def wave(k: int, amplitude: fmpq, rate: fmpq, phase: fmpq) -> Wave:
        return Wave(amplitude, tuple(rate * draw(k, i) for i in range(size)), phase * draw(k))

    slow = [wave(-1, fmpq(-1, 2), fmpq(1, 2**20), fmpq(1, 8))]
    slow.append(wave(-2, fmpq(2), fmpq(1, 16 * size), fmpq(1, 64)))
    return slow + [wave(k, fmpq(1, 30), fmpq(k + 1, 8), fmpq(7)) for k in range(_RIPPLES)]


def derived_waves(name: str, multi: Index) -> list[Wave]:
    """The waves of a derivative, but for the quarter turn that each order adds to the phase."""
    return [
        wave._replace(amplitude=math.prod(map(pow, wave.rates, multi), start=wave.amplitude))
        for wave in _waves(name, len(multi))
    ]


def specimen(
    name: str, multi: Index, arguments: Sequence[Any], number: Callable[[fmpq], Any]
) -> Any:
    """The value of a derivative, in the field of the arguments."""
    result, turns = number(fmpq(0)), sum(multi) % 4
    for amplitude, rates, phase in derived_waves(name, multi):
        angle = sum((z * number(c) for z, c in zip(arguments, rates, strict=True)), number(phase))
        value = angle.sin() if turns % 2 else angle.cos()
        result += value * number(-amplitude if turns in (1, 2) else amplitude)
    return result
