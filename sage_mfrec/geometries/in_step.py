"""
The same reduction for two equations, so that their invariants can be compared by name.

One equation alone is given twice.
"""

from __future__ import annotations

from sage_mfrec.kernel import is_zero

from .monomials import Monomial, Weightless, monomial_name, value_of_monomial
from .projective import ProjectiveStructure, Relative, name_of_derivative

_ROUNDS = 3
_DIFFERENTIATED = 3  # invariants in one round


class Differs(Exception):
    """The relative invariant ``name`` vanishes on object ``number``, 0 or 1, alone."""

    def __init__(self, name: str, number: int) -> None:
        super().__init__(name, number)
        self.name, self.number = name, number


def _compare(first: ProjectiveStructure, second: ProjectiveStructure) -> None:
    for name, f in first.invariants.items():
        vanishes = is_zero(f.value), is_zero(second.invariants[name].value)
        if vanishes[0] != vanishes[1]:
            raise Differs(name, vanishes.index(True))


def differentiate(first: ProjectiveStructure, second: ProjectiveStructure) -> None:
    """Add the derivatives of the invariants that are shortest on the second."""
    known = second.invariants
    names = [name for name, f in known.items() if f.value and name_of_derivative(name) not in known]
    names.sort(key=lambda name: known[name].value.size())
    for one in dict.fromkeys((first, second)):
        one.differentiate(names[:_DIFFERENTIATED])
    _compare(first, second)


def derivatives_of(
    monomial: Monomial, first: ProjectiveStructure, second: ProjectiveStructure
) -> list[Monomial]:
    """Absolute invariants that hold the derivatives of one."""
    name, scales, found = f"({monomial_name(monomial)})", Weightless(second.invariants), []
    for one in dict.fromkeys((first, second)):
        own = one.derivatives(name, Relative(value_of_monomial(monomial, one.invariants), (0, 0)))
        one.invariants |= own
    _compare(first, second)
    for key, f in own.items():
        if f.value and (scale := scales.of_weight(f.weight)) and key not in scale[0]:
            found.append(
                {key: int(scale[1].q)} | {n: -k * int(scale[1].p) for n, k in scale[0].items()}
            )
    return found


def reduce_both(first: ProjectiveStructure, second: ProjectiveStructure) -> bool:
    """Normalize all parameters by the same invariants, and tell whether that could be done."""
    if first.is_cubic != second.is_cubic:
        raise Differs("T", int(second.is_cubic))
    if first.is_flat != second.is_flat:
        raise Differs("L", int(second.is_flat))
    _compare(first, second)
    rounds = iter(range(_ROUNDS))
    while second.free:
        options = (
            (name, u, value)
            for name in second.invariants
            for u in second.free
            if (value := second.solution(name, u)) is not None
        )
        if (chosen := min(options, key=lambda option: option[2].size(), default=None)) is None:
            if next(rounds, None) is None:
                return False
            differentiate(first, second)
            continue
        name, u, value = chosen
        if (other := first.solution(name, u)) is None:
            return False
        first.normalize(u, other)
        if second is not first:
            second.normalize(u, value)
        _compare(first, second)
    return True
