"""
The cases of a family, from the pivots of its determining equations.

The symmetries of the general member of a locus can change only where a pivot vanishes, so the
completion is repeated on the zeros of each. A locus that lies in another with the same symmetries
need not be a case. The others are ranked by their symmetries, and a member belongs to the first
whose conditions it satisfies; that this gives every member its own dimension is then verified.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from sage_mfrec.errors import TooLargeError, UndecidedError, tolerating
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.field.given_functions import is_given
from sage_mfrec.kernel.functions.calculus import under_laws
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.progress import Progress
from sage_mfrec.resources import SECOND, attempt

from .loci import Locus, factors, primitive, rationalized

Size = tuple[float, ...]
"""The dimension, and for an infinite one the size of a high jet."""

_ONE_LOCUS = 15 * SECOND
_MOST_REPAIRS = 40
_OUT_OF_REACH = "its determining equations are out of reach"


class NoMember(Exception):
    """The formulas of a family are not defined on a locus."""


class OutOfReach(Exception):
    """The symmetries on a locus are not found, for the reason in ``args``."""


class Measurable(Protocol):
    """A family, whose formulas are in ``ring``. Adding a constant to one of ``shifts`` keeps it."""

    ring: Ring
    shifts: list[Symbol]

    def measure(self, locus: Locus) -> tuple[Size, list[Expr]]:
        """The size of the symmetries of the general member, and what that takes to be nonzero."""


class Layer(NamedTuple):
    """
    A locus, whose members have symmetries of this ``size`` unless one of the ``pivots`` vanishes.

    A pivot is a list, which must vanish whole. With no size the locus has no members, or else there
    is an ``obstacle``.
    """

    locus: Locus
    size: Size | None
    pivots: list[list[Expr]]
    obstacle: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether it has no members."""
        return self.size is None and not self.obstacle

    def rank(self) -> tuple[object, ...]:
        """The higher, the sooner it claims a member."""
        return self.size is None, not self.obstacle, self.size, self.locus.codimension()


class CaseData(NamedTuple):
    """A case: the members of ``layer`` on which none of the ``exclusions`` vanishes whole."""

    layer: Layer
    exclusions: list[list[Expr]]


def _coefficients(pivot: Expr, shifts: Sequence[Symbol]) -> list[Expr]:
    """What vanishes if a pivot does for all translates of a member, which are as symmetric."""
    ring = pivot.ring
    plain = (s for s in pivot.defined() if not is_given(s))
    inside = {z for s in plain for z in (*ring(s).symbols(), *ring(s).defined())}
    return list(pivot.collect([s for s in shifts if s not in inside]).values())


def _measured(family: Measurable, locus: Locus) -> Layer:
    if locus.unsolved:
        return Layer(locus, None, [], "its conditions cannot be solved for a derivative")
    try:
        with tolerating(TooLargeError, UndecidedError), attempt(_ONE_LOCUS):
            size, assumed = family.measure(locus)
            reduced = (
                rationalized(locus.reduce(under_laws(adopt(locus.ring, a), ()))) for a in assumed
            )
            own = {f.fingerprint(): f for a in [*reduced, *locus.units()] for f in factors(a)}
            return Layer(locus, size, [_coefficients(f, family.shifts) for f in own.values()])
    except NoMember:
        return Layer(locus, None, [])
    except OutOfReach as error:
        return Layer(locus, None, [], str(error))
    return Layer(locus, None, [], _OUT_OF_REACH)


def _layers(family: Measurable) -> list[Layer]:
    """All loci that the pivots lead to, the most general first."""
    queue, found = [Locus(family.ring)], dict[object, Layer]()
    with Progress() as progress:
        for locus in queue:
            if locus.key not in found:
                progress.show(f"classifying: {len(found)} loci done")
                found[locus.key] = layer = _measured(family, locus)
                queue += [part for pivot in layer.pivots for part in locus.where(pivot)]
    return sorted(found.values(), key=lambda layer: layer.locus.codimension())


def _essential(layers: Sequence[Layer]) -> list[Layer]:
    """Those that lie in no other of their kind, by rank."""
    kept: list[Layer] = []
    for layer in layers:
        around = [other for other in kept if layer.locus.lies_in(other.locus)]
        top = max(around, key=Layer.rank, default=None)
        if top is None or (top.size is not None and top.size != layer.size):
            kept.append(layer)
    return sorted(kept, key=Layer.rank, reverse=True)


def _repaired(family: Measurable, layer: Layer, ranked: Sequence[Layer]) -> list[Layer]:
    """
    If a case would claim part of a layer wrongly, the ranking with that part before it.

    A part that is a case already, or is not solved, is measured: it may be empty, or open.
    """
    for k, other in enumerate(ranked):
        conditions = other.locus.conditions()
        if other.size != layer.size and not other.obstacle:
            claimed = [*layer.pivots, *(higher.locus.conditions() for higher in ranked[:k])]
            units = [own[0] for own in layer.pivots if len(own) == 1]
            for part in layer.locus.where(conditions, units):
                is_case = part.key == other.locus.key
                if not (any(map(part.satisfies, claimed)) or (is_case and other.is_empty)):
                    is_doubtful = part.unsolved or is_case
                    own = _measured(family, part) if is_doubtful else layer._replace(locus=part)
                    return [*ranked[:k], own, *ranked[k:]]
        if layer.locus.satisfies(conditions):
            break
    return []


def _ranked(family: Measurable, layers: Sequence[Layer]) -> list[Layer]:
    """The cases, in an order in which the first to claim a member is right about it."""
    ranked = _essential(layers)
    for _ in range(_MOST_REPAIRS):
        ranked = [
            layer
            for k, layer in enumerate(ranked)
            if not any(layer.locus.satisfies(higher.locus.conditions()) for higher in ranked[:k])
        ]
        repairs = (_repaired(family, layer, ranked) for layer in layers if layer.size is not None)
        if not (repaired := next(filter(None, repairs), None)):
            return ranked
        ranked = repaired
    raise UndecidedError(
        "the cases cannot be told apart by their conditions; give some of the constants or "
        "functions a value"
    )


def _exclusions(layer: Layer, higher: Sequence[Layer]) -> list[list[Expr]]:
    """The conditions of the higher cases that meet this one, as short as they can be."""
    locus, whole = layer.locus, Locus(layer.locus.ring)
    own, found = locus.conditions(), list[tuple[list[Expr], list[Locus]]]()
    for other in higher:
        conditions = other.locus.conditions()
        if parts := whole.where([*own, *conditions]):
            if not locus.units():
                conditions = [primitive(a) for a in map(locus.reduce, conditions) if a]
            fresh = {a.fingerprint(): a for a in conditions if a.fingerprint() not in locus.key}
            found.append((list(fresh.values()), parts))
    for entry in list(found):
        others = [other for other in found if other is not entry]
        if all(any(part.satisfies(wider) for wider, _ in others) for part in entry[1]):
            found = others
    return [conditions for conditions, _ in reversed(found)]


def classified(family: Measurable) -> list[CaseData]:
    """Disjoint cases, the general one first."""
    ranked = _ranked(family, _layers(family))
    rows = [
        CaseData(layer, _exclusions(layer, ranked[:k]))
        for k, layer in enumerate(ranked)
        if not layer.is_empty
    ]
    rows = [row for row in reversed(rows) if all(row.exclusions)]
    return sorted(rows, key=lambda row: (row.layer.size is None, row.layer.size))
