"""Two objects in one ring, in which the variables of the target are unknowns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, linear
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.submanifolds.matching import POINT
from sage_mfrec.symmetries.concrete import Concrete


class Pair(NamedTuple):
    """One scalar invariant on the two objects."""

    name: str
    source: Expr
    target: Expr


class Paired:
    """The ``ring`` is local at the points of both."""

    def __init__(self, source: Concrete, target: Concrete) -> None:
        self.source, self.target = source, target
        self.names = {z: z.as_kind(POINT) for z in target.section.parameters}
        at = reference_point(target.section.region)
        self.ring = Ring({**source.section.region, **{s: at(z) for z, s in self.names.items()}})

    def of_source(self, a: Expr) -> Expr:
        """A function on the source."""
        return adopt(self.ring, a)

    def of_target(self, a: Expr) -> Expr:
        """A function on the target, in the unknowns."""
        return adopt(self.ring, a, lambda s: self.names.get(s, s))

    def varies(self, a: Expr) -> bool:
        """Whether a function holds a variable of either."""
        return not a.symbols().isdisjoint([*self.names, *self.names.values()])

    def pair(self, name: str, source: Expr, target: Expr) -> Pair:
        """An invariant."""
        return Pair(name, self.of_source(source).factored(), self.of_target(target).factored())


def with_independent_first(
    pairs: Iterable[Pair], unknowns: Sequence[Symbol]
) -> tuple[list[Pair], int]:
    """Those that vary on the target, starting with as many independent ones as there are."""
    echelon, first, others = linear.Echelon[Symbol, Expr](), list[Pair](), list[Pair]()
    for pair in (pair for pair in pairs if not pair.target.symbols().isdisjoint(unknowns)):
        row = (
            {}
            if len(first) == len(unknowns)
            else echelon.reduce({z: partial(pair.target, z) for z in unknowns})
        )
        if row := {z: a for z, a in row.items() if not is_zero(a)}:
            echelon.add_shortest(row)
            first.append(pair)
        else:
            others.append(pair)
    return first + others, len(first)


def is_rational(pairs: Iterable[Pair]) -> bool:
    """Whether all are rational functions."""
    return not any(pair.source.defined() or pair.target.defined() for pair in pairs)
