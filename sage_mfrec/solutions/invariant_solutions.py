"""
Explicit solutions that a subalgebra fixes.

The reduced equation is solved if it is ordinary, and else reduced again. Where its general solution
is not explicit, particular ones lie on the zero sets of its first integrals, or are fixed by its
own symmetries.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("u_t + u*u_x + u_xxx = 0").invariant_solutions([0, "t", 1])
    u = x/t + C1/t
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence

from sage_mfrec.errors import UndecidedError, tolerating
from sage_mfrec.groups.infinitesimal.generators import solved_generators
from sage_mfrec.groups.infinitesimal.polynomial_fields import polynomial_fields
from sage_mfrec.involution.linear.odes import EXPONENT, characteristic_roots
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.ansatz import varying_atoms
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.local import tried, varies
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.symmetries.criterion import Posed, determined
from sage_mfrec.symmetries.solved_form import EquationError
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.printing import Printer

from .confirmation import positive_arguments
from .general_solution import SolutionFamily, confirmed
from .integral_search import vertical
from .integrated import Integration
from .ordinary import branches, constraining, has_root_of_unknowns, jets_in
from .reduction import Reduced, reduced, takes_side
from .subalgebras import symmetric

_MOST_BRANCHES = 6
_MOST_CONSTRAINTS, _DEEPEST = 10, 2  # in all, and at once
_MOST_FIELDS = 6  # by which a partial equation is reduced again
_LONGEST = 150  # of a particular solution that is worth listing
_SECONDS = 2  # of counted work, for the particular solutions under one constraint


class InvariantSolutions:
    """
    Iterating gives the families. After that, ``is_general`` tells that none was given up.

    If the reduction ``is_one_side`` of a sign, the other may have further ones.
    """

    def __init__(
        self, old: Coordinates, equations: Sequence[Expr], lower: Reduced, taken: Collection[str]
    ) -> None:
        self.old, self.equations, self.lower = old, equations, lower
        self.taken = {*taken, *lower.coordinates.names}
        self.is_one_side = takes_side(lower.validity) or has_root_of_unknowns(lower.ansatz.values())
        self.is_general = True
        self._seen: set[object] = set()

    def __iter__(self) -> Iterator[SolutionFamily]:
        new, equations = self.lower.coordinates, self.lower.equations
        ring = Ring()
        equations = [adopt(ring, a) for a in equations]
        if not self.lower.variables:
            equations += [ring(w.shifted(0)) for w in new.dependent]
        families = self._with_envelopes(equations) if new.p == 1 else self._partial(equations)
        for family in families:
            if not self._is_new(family, new):
                continue
            if found := tried(functools.partial(self._lifted, family), 8):
                yield found
            else:
                self.is_general = False

    def _is_new(self, family: SolutionFamily, new: Coordinates) -> bool:
        """Up to the signs and the reciprocal of one constant."""
        text, formulas = Printer(new.jet_name), list(family.values.values())
        if tuple(map(text, formulas)) in self._seen:
            return False
        ring = formulas[0].ring
        changes = [{c: a} for c in family.constants for a in (-ring(c), 1 / ring(c))]
        for change in [{}, *changes]:
            with tolerating(ArithmeticError, NotRealError, UndecidedError):
                self._seen.add(tuple(text(substitute(a, change, known_sign)) for a in formulas))
        return True

    def _with_envelopes(self, equations: list[Expr]) -> Iterator[SolutionFamily]:
        """Then the singular solutions, on which two values of a highest derivative meet."""
        yield from self._ordinary(equations, 0)
        for factor in (f for a in equations for f in constraining(a)):
            top = max(s.order for s in jets_in(factor))
            for leader in (s for s in jets_in(factor) if s.order == top > 0):
                if varies(separant := partial(factor, leader), [leader]):
                    yield from self._all_within_work([*equations, separant])

    def _all_within_work(self, equations: list[Expr]) -> list[SolutionFamily]:
        found = tried(lambda: list(self._ordinary(equations, _DEEPEST)), _SECONDS)
        self.is_general &= found is not None
        return found or []

    def _ordinary(self, equations: list[Expr], depth: int) -> Iterator[SolutionFamily]:
        new = self.lower.coordinates
        if not equations:
            self.is_general = False
            return
        for k, branch in enumerate(branches(new, equations)):
            if k == _MOST_BRANCHES:
                self.is_general = False
                return
            if branch.is_given_up or len(branch.rules) < new.q:
                self.is_general = False
                continue
            work = Integration(branch)
            found = [a for a in work.solutions(equations, self.taken) if a.is_explicit()]
            yield from found
            if found:
                continue
            self.is_general = False
            for constraint in _constraints(work) if depth < _DEEPEST else ():
                if (key := Printer(new.jet_name)(constraint)) not in self._seen:
                    self._seen.add(key)
                    more = [*equations, adopt(equations[0].ring, constraint)]
                    special = _within_work(self._ordinary(more, depth + 1))
                    yield from (a for a in special if sum(map(cost, a.values.values())) <= _LONGEST)

    def _partial(self, equations: list[Expr]) -> Iterator[SolutionFamily]:
        self.is_general, new, fields = False, self.lower.coordinates, []
        posed = Posed(equations, ["", ""], (), ())
        with tolerating(EquationError):
            apart = Ring()
            system = determined(new, posed._replace(given=[adopt(apart, a) for a in equations]))[
                0
            ].system
            forms = [{f: system.ring.one} for f in system.arguments]
            fields = tried(lambda: solved_generators(system, forms, (), ()).fields, 2) or []
            fields += tried(lambda: polynomial_fields(system, 1), 1) or []
        fields = [v for v in fields if any(v[: new.p])]
        for field in fields[:_MOST_FIELDS]:
            with tolerating(EquationError, UndecidedError):
                own = symmetric(new, posed, [field])
                lower = reduced(new, own.equations, own.fields, self.taken)
                yield from _within_work(InvariantSolutions(new, equations, lower, self.taken))

    def _lifted(self, family: SolutionFamily) -> SolutionFamily | None:
        """A solution of the reduced equations, in the old variables."""
        ring = Ring()
        ring.unsplit = ("cos", "exp")
        z = {s: adopt(ring, a) for s, a in self.lower.variables.items()}

        def pulled(a: Expr) -> Expr:
            return substitute(adopt(ring, a), z, known_sign)

        w = {s: pulled(a) for s, a in family.values.items()}
        values = {
            u: substitute(adopt(ring, a), w, known_sign) for u, a in self.lower.ansatz.items()
        }
        signs = [*map(pulled, family.validity.signs)]
        signs += [adopt(ring, a) for a in self.lower.validity.signs if not jets_in(a)]
        start = {s: value for s, value in family.region.items() if s in family.constants}
        if (region := find_region(list(values.values()), signs, start=start)) is None:
            return None
        if any(map(jets_in, values.values())):
            if (explicit := _explicit(values, Ring(region))) is None:
                return None
            values = explicit
        lifted = SolutionFamily(values, family.constants, (), region)
        return confirmed(lifted, self.old, self.equations)


def opposite_sides(lower: Reduced) -> list[list[Expr]]:
    """The other signs of the variables than those that a reduction needs, by roots real there."""
    ring = Ring()
    formulas = [adopt(ring, a) for a in (*lower.variables.values(), *lower.ansatz.values())]
    needed = [adopt(ring, a) for a in lower.validity.signs] + positive_arguments(formulas)
    free = (a for a in needed if a.symbols() and not jets_in(a) and not known_sign(a))
    walls = list({a.factored().fingerprint(): a for a in free}.values())
    return [
        [elementary.radical(a * k, 2) for a, k in zip(walls, signs, strict=True)]
        for signs in itertools.product((1, -1), repeat=len(walls))
        if -1 in signs
    ]


def _within_work(families: Iterable[SolutionFamily]) -> list[SolutionFamily]:
    """Those that come before the work is spent."""
    found = list[SolutionFamily]()
    tried(lambda: found.extend(families), _SECONDS)
    return found


def _explicit(values: dict[Symbol, Expr], ring: Ring) -> dict[Symbol, Expr] | None:
    """Where the new variables hold the one unknown, and the equation for it is linear."""
    (u, a), *others = values.items()
    value = None if others else solve_for(ring(u) - adopt(ring, a), u)
    return None if value is None else {u: value}


def _equilibria(work: Integration) -> list[dict[Symbol, Expr]]:
    """Some constant solutions of one equation."""
    jets, ring = work.local.jets(), work.local.ring
    if sum(not s.order for s in jets) != 1:
        return []
    w, *others = jets
    rest = dict.fromkeys(others, ring.zero)
    force, values = substitute(work.field[others[-1] if others else w], rest), []
    for f in (
        constraining(force)
        if force and not varies(force, work.local.coordinates.independent)
        else ()
    ):
        if angle := elementary.argument_of(f, "sin"):
            values += [solve_for(angle - turn, w) for turn in (ring.zero, elementary.pi(ring))]
        elif varying_atoms([f], [w]) == [w]:
            roots = characteristic_roots(substitute(f, {w: ring(EXPONENT)}))
            values += [real for real, imaginary, _ in roots if not imaginary]
    return [rest | {w: a} for a in values if a is not None]


def _level(integral: Expr, point: dict[Symbol, Expr]) -> list[Expr]:
    return constraining(integral - substitute(integral, point))


def _constraints(work: Integration) -> list[Expr]:
    """Invariant hypersurfaces: separatrices, zeros and poles of integrals, what symmetries fix."""
    plain = [a for a in work.orbits.integrals() if not has_integrals([a])]
    found = [f for a in plain for b in (a, a.denominator()) for f in constraining(b)]
    jets = work.local.jets()
    for point in tried(lambda: _equilibria(work), 0.5) or ():
        for a in plain:
            found += tried(functools.partial(_level, a, point), 0.2) or ()
    for v in (tried(lambda: work.symmetries, 2) or []) if jets else ():
        found += constraining(vertical(v, work.field)[jets[0]])
    found += [a for z in jets[:1] if jets_in(a := work.field[z])]
    return list({a.fingerprint(): a for a in found}.values())[:_MOST_CONSTRAINTS]
