"""
Cartan's test: whether the jets of two objects can be matched one order past their determination.

Past some order, the jet of an object at a general point has no more symmetry than the object. If a
transformation matches the jets of one order more, the equations of the map are involutive, and the
Cartan-Kähler theorem gives a solution (Olver, Equivalence, Invariants, and Symmetry, Chapters 14
and 15). The order comes from linear algebra, and the matching from an elimination.

The symmetries sweep out each object from a slice, so only the parameters across their orbits need
be general, or unknown. Both jets are flattened first, which keeps the equations short.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.equivalence.attempts import Attempt
    sage: from sage_mfrec.equivalence.places import slice_of
    sage: G = pseudogroups.surface_metrics()
    sage: sphere, plane = (engine(G.submanifold([1, 0, c])) for c in ("sin(x)^2", "1"))
    sage: attempt = Attempt(sphere, plane, slice_of(sphere), slice_of(plane))
    sage: attempt.run(), attempt.order
    (False, 2)
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Collection, Iterator

from sage_mfrec.errors import UndecidedError
from sage_mfrec.involution.varieties import Inconsistent, Variety
from sage_mfrec.involution.variety_points import FAILURES, Wish, points
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.analysis.simple_points import Place
from sage_mfrec.kernel.field.given_functions import is_given
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.linear import Matrix, solve_for
from sage_mfrec.kernel.symbols import DEFINED, Symbol
from sage_mfrec.progress import Progress
from sage_mfrec.submanifolds.flattened import (
    AsItIs,
    Flattened,
    JetIn,
    flattened,
    jacobian_through,
    matching_with,
)
from sage_mfrec.submanifolds.matching import POINT, Matching, level
from sage_mfrec.symmetries.concrete import Concrete

_MOST_ORDERS = 16
_SPECIAL = "this point of the submanifold is special; take another"
_CONSTANT = -2  # the level of a symbolic constant that is solved for


def _jet(one: Concrete, place: Place) -> JetIn:
    return lambda ring: one.section.at(ring, place)


@contextlib.contextmanager
def _at_general_point() -> Iterator[None]:
    """A pole of a flattened jet says nothing of the maps."""
    try:
        yield
    except ZeroDivisionError:
        raise UndecidedError(_SPECIAL) from None


class Attempt:
    """
    The maps from a point of ``source`` into a slice of ``target``.

    ``place`` and ``slice_`` give values to some parameters of the two. The others are general on
    the source, and unknown on the target. ``constants`` are unknown too.
    """

    def __init__(
        self,
        source: Concrete,
        target: Concrete,
        place: Place,
        slice_: Place,
        constants: Collection[Symbol] = (),
        is_general: bool = False,
        by_primes: bool = True,
        flatten: bool = True,
    ) -> None:
        self.source, self.target, self.ring = source, target, Ring()
        ring, self.group = self.ring, source.group.unsolved
        self.place = {z: adopt(ring, a) for z, a in place.items()}
        unknown = {z: z.as_kind(POINT) for z in target.section.parameters if z not in slice_}
        self.image = {z: adopt(ring, a) for z, a in slice_.items()}
        self.image |= {z: ring(s) for z, s in unknown.items()}
        self.low = source.finite_tangency.order
        self.variety = Variety(
            ring,
            lambda s: _CONSTANT if s in constants else level(s),
            _CONSTANT if constants else self.low,
            unknown.values() if is_general else (),
            by_primes,
        )
        self._jets = _jet(source, self.place), _jet(target, self.image)
        self._flat = [(flattened if flatten else AsItIs)(self.group, jet) for jet in self._jets]
        first, second = (flat.in_ring(ring) for flat in self._flat)
        self.matching = Matching(self.group, self.variety, first, second, kept=self.low)
        self.matching.keep_regular(self._jets[1](ring))
        freedom = source.finite_tangency.jet_dimension(self.low) + self.group.spare - len(slice_)
        self._needed = self.group.count(self.low) + len(unknown) - freedom
        self.determined: int | None = None
        self.uses_flags = False

    @property
    def order(self) -> int:
        """The last order that was taken up."""
        return self.matching.order

    def jacobian(self) -> Matrix:
        """The derivative of the map, on the independent variables."""
        return jacobian_through(self._flat[0], self.matching, self._flat[1])

    def _flag_equations(self) -> list[Expr]:
        """The derivative sends each subspace that the symmetries single out to its namesake."""
        ends, size = (self.source, self.target), self.group.coordinates.p
        if len(self.group.block) != size or not all(end.section.is_graph for end in ends):
            return []

        def at(vector: list[Expr], point: Place) -> list[Expr]:
            return [substitute(adopt(self.ring, a), point, known_sign) for a in vector]

        jacobian = self.jacobian()
        equations = [
            linear.dot(at(row, self.image), [linear.dot(b, at(v, self.place)) for b in jacobian])
            for basis, rows in zip(
                self.source.flags.bases, self.target.flags.equations, strict=True
            )
            for v in basis
            for row in rows
        ]
        self.uses_flags = any(equations)
        return equations

    def advance(self, is_last: bool) -> None:
        """Match the jets of one more order. Raise ``Inconsistent`` if that cannot be done."""
        with _at_general_point():
            equations = list(self.matching.prepare().values())
            flags = [] if self.order else self._flag_equations()
        self.variety.impose(flags)
        (self.variety.settle if is_last else self.variety.propose)(equations)

    def run(self, is_enough: Callable[[], bool] = lambda: False) -> bool:
        """
        Whether there is a solution one order past the one that determines the map.

        That last order is spared if the one before ``is_enough``.
        """
        with Progress() as progress, contextlib.suppress(Inconsistent):
            for n in range(_MOST_ORDERS):
                progress.show(f"matching the jets of order {n}")
                self.advance(self.determined is not None)
                if self.determined is not None:
                    return True
                if self._is_determined():
                    self.determined = n
                    if not self.variety.pending and is_enough():
                        return True
            raise UndecidedError(_SPECIAL)
        return False

    def _is_determined(self) -> bool:
        """
        Whether the jet of the source has no more symmetry than the source.

        The dimension of the variety shows it, if that holds the equations of the jets, all of them
        and no others.
        """
        if self.order + self.group.depth < self.low:
            return False
        if not self.variety.pending and self.variety.conditions() < self._needed:
            return False
        if not (self.variety.pending or self.uses_flags):
            return True
        return next(holds for n, holds in self._determinations if n == self.order)

    @functools.cached_property
    def _determinations(self) -> Iterator[tuple[int, bool]]:
        ring = Ring()
        return enumerate(self.source.determinations(ring, self._flat[0].in_ring(ring)))

    def assumptions(self) -> list[Expr]:
        """The expressions in the constants that were divided by."""
        parts = [self.variety.generic]
        parts += [flat.variety.generic for flat in self._flat if isinstance(flat, Flattened)]
        parts += [self.source.flags.generic, self.target.flags.generic] if self.uses_flags else []
        return [a for generic in parts for a in generic.assumptions()]

    def is_algebraic(self) -> bool:
        """
        Whether every solution of the polynomial equations is a true one.

        It is not so if an unknown occurs both bare and under an exponential, say, as these were
        taken for independent; nor if some radicals may depend on one another.
        """
        ring, variety = self.ring, self.variety
        if variety.ideal and not variety.ideal.is_faithful():
            return False
        atoms = [
            s for s in (variety.ideal.atoms if variety.ideal else ()) if s[:2] != (DEFINED, "root")
        ]
        users: dict[Symbol, set[object]] = {}
        for atom in atoms:
            unknowns, key = variety.unknowns(ring(atom)), object()
            if atom.kind == DEFINED:
                argument, *others = ring.definitions[atom].arguments
                if (
                    others
                    or is_given(atom)
                    or len(unknowns) > 1
                    or solve_for(argument, unknowns[0]) is None
                ):
                    return False
                key = atom.name in ("cos", "sin") or atom.name, argument.fingerprint()
            users.setdefault(unknowns[0], set()).add(key)
        return all(len(keys) == 1 for keys in users.values())

    def solutions(self, imaginary: bool = False) -> Iterator[MapJet]:
        """Exact solutions, those closest to the identity first."""
        ring = self.ring
        wishes = [(a, self.place.get(z, ring.one)) for z, a in self.image.items()]
        if not isinstance(self._flat[0], Flattened):
            yield from self._completed(self.matching, self.image, wishes, imaginary)
            return
        jacobian = self.jacobian()
        for i, j in sorted(
            itertools.product(range(len(jacobian)), repeat=2), key=lambda k: k[0] == k[1]
        ):
            wishes.append((jacobian[i][j], ring(int(i == j))))
        for cut in points(self.variety, wishes, imaginary):
            image = {z: cut.reduce(a) for z, a in self.image.items()}
            slopes = [list(map(cut.reduce, row)) for row in jacobian]
            with contextlib.suppress(*FAILURES):
                matching = matching_with(
                    self.group, self._jets[0], _jet(self.target, image), slopes
                )
                matching.determine(max(self.low, 1), self.determined or 0)
                yield from itertools.islice(self._completed(matching, image, [], imaginary), 1)

    def _completed(
        self, matching: Matching, image: Place, wishes: list[Wish], imaginary: bool
    ) -> Iterator[MapJet]:
        """The solutions of a matching of the sections themselves."""
        free = self.group.simplest_first(max(self.low, 1))
        wishes = [(matching.jet(s), matching.identity(s)) for s in free] + wishes
        for cut in points(matching.variety, wishes, imaginary):
            jets = {s: cut.reduce(matching.jet(s)) for s in free}
            point = {z: cut.reduce(adopt(cut.ring, a)) for z, a in image.items()}
            if imaginary or (matching.is_positive(cut) and self.target.section.reaches(point)):
                yield MapJet(self, point, jets)


class MapJet:
    """
    A map, known by the ``image`` of the attempt's point and by its ``jets`` of low order there.
    """

    def __init__(self, attempt: Attempt, image: Place, jets: dict[Symbol, Expr]) -> None:
        self.source, self.target, self.ring = attempt.source, attempt.target, Ring()
        ring = self.ring
        self.place, self.image, self.jets = (
            {s: adopt(ring, a) for s, a in table.items()} for table in (attempt.place, image, jets)
        )
        self._low, self._lag = attempt.low, (attempt.determined or 0) - attempt.low
        self.matching = Matching(
            attempt.group,
            Variety(ring, level),
            self.source.section.at(ring, self.place),
            self.target.section.at(ring, self.image),
            self.jets,
            attempt.low,
        )

    def extend(self, order: int) -> None:
        """Determine the jets of the map up to an order."""
        if order > self._low and self.matching.group.derivatives(1):
            self.matching.determine(order, order + self._lag)
