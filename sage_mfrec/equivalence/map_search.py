"""
The search for a map between two equivalent objects: a real one first, and in closed form.

Each solution of a matching gives the series of a map. Which of them has a simple formula depends on
the point and on the direction, so a few are tried, each with a counted effort.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: E = pseudogroups.surface_metrics().equivalence("dx^2 + dy^2", "dx^2 + x^2*dy^2")
    sage: E.transformation().components()[:2]
    (sqrt(x^2 + y^2), arctan(y/x))
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from flint import fmpq

from sage_mfrec.errors import UndecidedError
from sage_mfrec.groups.elements.germs import Germ
from sage_mfrec.involution.variety_points import FAILURES
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.simple_points import GENERAL, SIGNED, SIMPLE, Place
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.quadratures.local import tried
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.symmetries.concrete import Concrete

from .attempts import Attempt, MapJet
from .by_invariants import ByInvariants, lift_for
from .by_structure import ByStructure, by_structure
from .expanded_maps import expanded
from .extent import holds_throughout
from .in_subgroup import InSubgroup, fibre_lift
from .inertia import signatures_differ, wick_rotation
from .maps import ClosedForm, around, closed_form, inverted, is_real, lies_in, series_of
from .places import slice_of

_GUESS, _SEARCH = 4 * SECOND, 12 * SECOND  # for an early guess, and for one search
_Places = Sequence[tuple[Sequence[fmpq], int]]  # kinds of numbers, and how many points of each
_PLACES = ((SIMPLE, 2), (GENERAL, 1), (SIGNED, 4))
_ENDS = ("first", "second")
_SEARCHED = 4  # solutions in all, at the first few points
_BRANCHES = 2  # of the solutions at one point, for which a closed form is sought
_SMALL = 30  # the radicands that are no sign of an awkward point


class Maps:
    """The maps from ``first`` to ``second``. The ``source`` is the one with the longer formulas."""

    def __init__(self, first: Concrete, second: Concrete) -> None:
        self.first, self.second = first, second
        one, other = ((not c.section.is_graph, c.section.size()) for c in (first, second))
        is_swapped = other > one
        self.source, self.target = (second, first) if is_swapped else (first, second)
        self._forward: ClosedForm | None = None
        self._backward: ClosedForm | None = None
        self._spares: list[ClosedForm] = []  # forward ones, if a better one cannot be inverted
        self._by_invariants: dict[bool, ByInvariants | None] = {}

    @property
    def is_substituted(self) -> bool:
        """Whether a closed form is known that was checked by substitution."""
        return any(form and form.is_checked for form in (self._forward, self._backward))

    def is_identity(self) -> bool:
        """Whether the two have an open piece in common, whatever their parameters."""
        one, other, ring = self.first.section, self.second.section, Ring()
        pairs = zip(one.given, other.given, strict=True)
        is_same = not any(adopt(ring, a) - adopt(ring, b) for a, b in pairs)
        if is_same or lies_in(one, other) or lies_in(other, one):
            return self.keep(self.first, ClosedForm(list(map(ring, one.coordinates.point)), True))
        return False

    def by_invariants(self, source: Concrete) -> ByInvariants | None:
        """The comparison from one of the two, if they have a canonical connection."""
        is_forward = source is self.first
        if is_forward not in self._by_invariants:
            target, ends = (self.second, _ENDS) if is_forward else (self.first, _ENDS[::-1])
            lift, kind = lift_for(source, target), ByInvariants
            if lift is None:
                lift, kind = fibre_lift(source, target), InSubgroup
            self._by_invariants[is_forward] = kind(source, target, lift, ends) if lift else None
        found = self._by_invariants[is_forward]
        return found or (self._by_structure[not is_forward] if self._by_structure else None)

    @cached_property
    def _by_structure(self) -> list[ByStructure]:
        return by_structure(self.first, self.second)

    @cached_property
    def signatures_differ(self) -> bool:
        """Whether the two are metrics, or conformal structures, of different signatures."""
        direct, ends = self.by_invariants(self.first), (self.first.section, self.second.section)
        return bool(direct and tried(lambda: signatures_differ(*ends, direct.lift), 1))

    @property
    def is_never_real(self) -> bool:
        """Whether signatures, or the signs of invariants, prove that no map is real."""
        if self.signatures_differ:
            return True
        direct = None if self.knows_real_form() else self.by_invariants(self.source)
        return isinstance(direct, ByInvariants) and direct.signs_differ

    def by_rotation(self) -> bool:
        """Whether these are related by imaginary multiples of the variables."""
        if not ((direct := self.by_invariants(self.first)) and self.signatures_differ):
            return False
        ends = self.first, self.second
        return self.keep(self.first, tried(lambda: wick_rotation(*ends, direct.lift), 1))

    def from_invariants(self, source: Concrete) -> bool:
        """Whether that gives a map."""
        found = self.by_invariants(source)
        return self.keep(source, found.closed_form if found else None)

    def guessed(self, trial: Attempt) -> bool:
        """Whether a rational solution of the equations so far gives a map in closed form."""
        with attempt(_GUESS):
            for solution in itertools.islice(trial.solutions(), _BRANCHES):
                if not any(a.defined() for a in solution.image.values()):
                    return self.keep(trial.source, _closed_form(solution))
        return False

    def keep(self, source: Concrete, form: ClosedForm | None) -> bool:
        """Record a closed form unless a better one is known; tell whether it is a proof."""
        known = self._forward or self._backward
        self._spares += [form] if form and source is self.first else []
        if form and not (known and _ugliness(known) <= _ugliness(form)):
            self._forward, self._backward = (form, None) if source is self.first else (None, form)
        return bool(form and form.is_checked)

    def among(self, trial: Attempt) -> bool:
        """Whether one of the first solutions of an attempt gives a map in closed form."""
        with attempt(_SEARCH):
            for imaginary in (False, True):
                for solution in itertools.islice(trial.solutions(imaginary), _BRANCHES):
                    if form := _closed_form(solution):
                        return self.keep(trial.source, form)
        return False

    def _solutions(
        self, source: Concrete, target: Concrete, imaginary: bool, places: _Places
    ) -> Iterator[MapJet]:
        """Maps at simple points first. One at a special point may be no true map."""
        tangency = source.finite_tangency
        for numbers, count in places:
            others = itertools.islice(target.finite_tangency.places(numbers), 1, None)
            for place, other in zip(
                itertools.islice(tangency.places(numbers), count), others, strict=False
            ):
                slice_ = slice_of(target, other if numbers is SIGNED else place)
                with contextlib.suppress(*FAILURES):
                    if (trial := Attempt(source, target, place, slice_)).run():
                        yield from itertools.islice(trial.solutions(imaginary), _BRANCHES)

    def search(
        self, source: Concrete, target: Concrete, imaginary: bool = False, places: _Places = _PLACES
    ) -> bool:
        """Whether a map in closed form is found at one of a few simple points."""
        is_found = False
        with attempt(_SEARCH):
            solutions = itertools.islice(
                self._solutions(source, target, imaginary, places), _SEARCHED
            )
            for k, solution in enumerate(solutions):
                if form := _closed_form(solution):
                    is_found |= self.keep(source, form)
                    if k or not any(map(_is_contrived, form.components)):
                        break
        return is_found

    def _is_found(self, imaginary: bool) -> bool:
        """Whether a closed form of the wanted kind is known, perhaps by inverting the other."""

        def serves(form: ClosedForm | None) -> bool:
            return form is not None and (imaginary or is_real(form.components))

        if not serves(self._forward) and self._backward and serves(self._backward):
            direct = self.by_invariants(self.first)
            with attempt(_SEARCH):
                self._forward = (
                    (direct.inverse_of(self._backward) if direct else None)
                    or inverted(self._backward, self.first.section, self.second.section)
                    or self._forward
                )
        return serves(self._forward)

    @cached_property
    def closed_form(self) -> ClosedForm | None:
        """A map from the first to the second; real, if such a one is found."""
        if self.by_rotation():
            return self._forward
        direct = self.by_invariants(self.first)
        if direct and not self.is_identity() and direct.closed_form:
            return direct.closed_form
        pairs = [(self.first, self.second), (self.second, self.first)]
        # A map tends to be simpler from the side with more functions, or with longer formulas.
        pairs.sort(
            key=lambda pair: (
                pair[1].section.is_graph,
                len(pair[0].functions),
                pair[0].section.size(),
            ),
            reverse=True,
        )
        known = self._forward or self._backward
        if known and direct and self._is_found(False):
            return self._forward
        if not self.is_never_real and (not known or any(map(_is_contrived, known.components))):
            self.search(*pairs[0], places=_PLACES[:1])
        imaginary = True
        with attempt(_SEARCH):
            imaginary = not (self.knows_real_form() or self._has_real_jet())
        for pair in pairs if known or imaginary else pairs[::-1]:
            if not self._is_found(imaginary):
                self.search(*pair, imaginary)
        spares = (form for form in self._spares if imaginary or is_real(form.components))
        return (
            self._forward if self._is_found(imaginary) else min(spares, key=_ugliness, default=None)
        )

    @cached_property
    def near(self) -> dict[Symbol, fmpq]:
        """A point near which the closed form holds, unless it is proved to hold everywhere."""
        form, section = self.closed_form, self.first.section
        if not (form and form.place and form.is_checked and is_real(form.components)):
            return {}
        if holds_throughout(form.components, self.first, self.second):
            return {}
        region = around(section, form.place)
        return {z: reference_point(region)(z) for z in section.parameters}

    @cached_property
    def is_real(self) -> bool:
        """Whether a real map is found, in closed form or as a jet that extends."""
        if self.is_never_real:
            return False
        if self.knows_real_form() or self._has_real_jet():
            return True
        return self.closed_form is not None and self._are_real(self.closed_form.components)

    def _are_real(self, values: Sequence[Expr]) -> bool:
        """For some values of the constants at which both objects are real, with their signs."""
        ring, ends = Ring(), (self.first.section, self.second.section)

        def constant(found: Iterable[Expr]) -> list[Expr]:
            own = (a for a in found if a.symbols() and all(s.kind == FIXED for s in a.symbols()))
            return [adopt(ring, a) for a in own]

        if not (own := constant(a.ring(s) for a in values for s in a.defined())):
            return is_real(values)
        own += constant(a.ring(s) for one in ends for a in one.given for s in a.defined())
        signs = constant(a for one in ends for a in one.signs)
        return is_real(values) and find_region(own, signs) is not None

    def knows_real_form(self) -> bool:
        """Whether a real map is known, with no further search."""
        return any(
            form and self._are_real(form.components) for form in (self._forward, self._backward)
        )

    def _has_real_jet(self) -> bool:
        jet = None if self.is_never_real else self._true_solution(self.source, self.target, False)
        return jet is not None and self._are_real([*jet.jets.values(), *jet.image.values()])

    def _true_solution(
        self, first: Concrete, second: Concrete, imaginary: bool, place: Place | None = None
    ) -> MapJet | None:
        """A map at a point that is general, or that the user has chosen."""
        tangency = first.finite_tangency
        kinds = [(GENERAL, 2), (SIGNED, 4)] if tangency.rank else _PLACES
        places = (
            p for numbers, count in kinds for p in itertools.islice(tangency.places(numbers), count)
        )
        for start in [place] if place else places:
            with contextlib.suppress(*FAILURES):
                trial = Attempt(first, second, start, slice_of(second, start))
                if trial.run() and (solution := next(trial.solutions(imaginary), None)):
                    return solution
        return None

    def series(self, order: int, place: Place | None = None) -> Germ:
        """The Taylor series of a map from the first to the second."""
        direct = self.by_invariants(self.first)
        is_known = isinstance(direct, ByStructure) and self.is_substituted
        form = self.closed_form if is_known and not self.near else None
        if form and (germ := expanded(form.components, self.first.section, order, place)):
            return germ
        if place and not self.first.finite_tangency.is_regular(place):
            raise ValueError("the first submanifold is singular at this point; choose another")
        pair = self.first, self.second
        solution = None if self.is_never_real else self._true_solution(*pair, False, place)
        solution = solution or self._true_solution(*pair, True, place)
        if solution is None:
            raise UndecidedError(
                "a map exists, but no exact value of its jet was found at a point; try another "
                "point, or see determining_equations()"
            )
        with contextlib.suppress(*FAILURES):
            return series_of(solution, order)
        raise UndecidedError("a map exists, but its series was not found; try another point")


def _is_contrived(a: Expr) -> bool:
    """Whether a formula holds numbers that may come from the choice of a point."""
    numbers = (a.ring.definitions[s] for s in a.defined() if not a.ring(s).symbols())
    radicands = [
        d.arguments[0] if d.function == "root" else None for d in numbers if d.function != "pi"
    ]
    return not all(b is not None and b.is_rational() and abs(b.scalar) <= _SMALL for b in radicands)


def _ugliness(form: ClosedForm) -> tuple[bool, int, int]:
    contrived = sum(map(_is_contrived, form.components))
    return not is_real(form.components), contrived, sum(a.size() for a in form.components)


def _closed_form(solution: MapJet) -> ClosedForm | None:
    with contextlib.suppress(NotImplementedError, *FAILURES):
        return closed_form(solution)
    return None
