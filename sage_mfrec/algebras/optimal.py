"""An optimal system: the families of the descent, joined where one continues another."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from sage_mfrec import patience
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.linear import linear_parts, solve_for
from sage_mfrec.kernel.symbols import Symbol

from .brackets import StructureConstants
from .descent import Leaf, Search, descended
from .jordan import JordanForms, jordan_forms
from .ranges import (
    ANGLE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    Ranges,
    are_proportional,
    at,
    parameters_of,
)
from .sparse import Vector, difference


class _Joined(NamedTuple):
    """A family is the part of a wider one at which a parameter has a value."""

    into: int
    symbol: Symbol
    value: Expr


def _edges(leaf: Leaf) -> Iterator[tuple[Symbol, Expr, Leaf, Leaf]]:
    """The family beyond each restriction, or on its zeros, and the family with that added."""
    restrictions = leaf.ranges.restrictions
    for k, (a, relation) in enumerate(restrictions):
        others = Ranges(leaf.ranges.generic, restrictions[:k] + restrictions[k + 1 :])
        for s in parameters_of([a]) if relation in (POSITIVE, NONZERO) else ():
            if (value := solve_for(a, s)) is None or parameters_of([a / (a.ring(s) - value)]):
                continue
            if (
                relation == POSITIVE
                and not value
                and s not in parameters_of(b for b, _ in others.restrictions)
            ):
                mirror = {s: -a.ring(s)}
                beyond = Leaf({i: at(mirror, b) for i, b in leaf.vector.items()}, leaf.ranges)
                yield s, mirror[s], beyond, Leaf(leaf.vector, others.restricted([(a, NONZERO)]))
            bottoms = [
                b.denominator() for b in (*leaf.vector.values(), *(r[0] for r in restrictions))
            ]
            if any(s in b.symbols() for b in bottoms) or not (ranges := others.where({s: value})):
                continue
            edge = {i: c for i, b in leaf.vector.items() if (c := at({s: value}, b))}
            wider = others.restricted([(a, NONNEGATIVE)] * (relation == POSITIVE))
            yield s, value, Leaf(edge, ranges), Leaf(leaf.vector, wider)


def _are_alike(first: Leaf, second: Leaf) -> bool:
    one, other = first.ranges.restrictions, second.ranges.restrictions
    return (
        first.vector.keys() == second.vector.keys()
        and not difference(first.vector, second.vector)
        and all(
            any(r == s and (are_proportional(a, b) if r == NONZERO else not a - b) for b, s in y)
            for x, y in ((one, other), (other, one))
            for a, r in x
        )
    )


class Classes:
    """The ``families`` that meet each class of lines; just once, if that ``is_proved``."""

    def __init__(self, algebra: StructureConstants) -> None:
        search = Search(algebra)
        self.is_proved, self._tree, self._ranges = (
            search.is_proved,
            search.tree,
            Ranges(algebra.generic),
        )
        self._numbers = {id(leaf): k for k, leaf in enumerate(search.leaves)}
        self._joined: dict[int, _Joined] = {}
        found = {k: leaf for k, leaf in enumerate(search.leaves) if leaf.vector}
        while any([self._join(found, k) for k in list(found) if k in found]):  # noqa: C419
            patience.check()
        self.families, self._kept = list(found.values()), list(found)

    def _join(self, found: dict[int, Leaf], k: int) -> bool:
        patience.check()
        for (symbol, value, edge, wider), j in itertools.product(_edges(found[k]), found):
            if j != k and _are_alike(edge, found[j]):
                found[k], self._joined[j] = wider, _Joined(k, symbol, value)
                del found[j]
                return True
        return False

    def locate(self, v: Vector) -> tuple[int, dict[Symbol, Expr]]:
        """The number of the family of a nonzero vector, and the values of its parameters."""
        leaf, values = descended(self._tree, v, self._ranges)
        k = self._numbers[id(leaf)]
        while k in self._joined:
            k, symbol, value = self._joined[k]
            values[symbol] = at(values, value)
        number = self._kept.index(k)
        for a, relation in self.families[number].ranges.restrictions:
            if relation == ANGLE:
                (symbol,) = a.symbols()
                values[symbol] = self._first_turn(values[symbol])
        return number, values

    def _first_turn(self, angle: Expr) -> Expr:
        """The angle from 0 on and below ``2*pi``."""
        turns = [elementary.pi(angle.ring) * 2]
        while self._ranges.sign(angle + turns[-1]) < 0 or self._ranges.sign(angle - turns[-1]) >= 0:
            turns.append(turns[-1] * 2)
        angle += turns[-1]
        for turn in reversed(turns):
            angle -= turn * int(self._ranges.sign(angle - turn) >= 0)
        return angle


def classes_of(algebra: StructureConstants) -> Classes | JordanForms:
    """The classes of lines."""
    found = jordan_forms(algebra) or Classes(algebra)
    algebra.generic.is_closed = True
    return found


def plain_parameters(family: Leaf) -> dict[Symbol, tuple[Expr, Expr]]:
    """
    Affine changes that make parameters coefficients: the new one in the old, and the reverse.

    A parameter that is a coefficient, up to its sign, is kept.
    """
    changes = {}
    for s in parameters_of(family.vector.values()):
        options = [
            (a, *parts)
            for _, a in sorted(family.vector.items())
            if a.symbols() == {s}
            and not a.denominator().symbols()
            and (parts := linear_parts(a, s))
        ]
        if options and all(a * a - a.ring(s) ** 2 for a, *_ in options):
            a, slope, rest = min(options, key=lambda option: bool(option[2]))
            changes[s] = a, (a.ring(s) * a.denominator() - rest) / slope
    return changes
