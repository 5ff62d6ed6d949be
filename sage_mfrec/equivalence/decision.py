"""
The verdict on two concrete objects: yes, no or undecided, with its reason.

Metrics and equations of order two go to :mod:`.by_invariants`. Otherwise, and where that ends with
no answer, what is linear is compared. Then the jets are matched at a point. If the symmetries are
transitive, every regular point is general, and that is the proof. Otherwise the answer is confirmed
by a map in closed form, or by the same elimination at the symbolic point. Where both are out of
reach, the reason says at which points the answer was found.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: bool(pseudogroups.ode_point().equivalence("y'' = y^2/x^5", "y'' = y^2"))
    True
"""

from __future__ import annotations

import math
from collections.abc import Callable

from sage_mfrec import patience
from sage_mfrec.errors import TooLargeError
from sage_mfrec.involution.variety_points import FAILURES
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.simple_points import SIMPLE
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.symmetries.concrete import Concrete
from sage_mfrec.symmetries.flags import NAMES
from sage_mfrec.syntax.printing import Printer

from .attempts import Attempt
from .by_structure import ByStructure
from .map_search import Maps
from .places import first_of, general_places, slice_of
from .polynomial_maps import polynomial_map

_SHORT = 150  # the size up to which the symmetries are compared before the invariants
_CONFIRMATION = 8 * SECOND  # for a proof that the verdict can do without
_HOPEFUL = 30 * SECOND  # the same for an object with much symmetry, where it is tried first
_ADVICE = f"{patience.ADVICE}; the symmetries of each object are much cheaper"
_SUBSTITUTED = "A map in closed form sends one to the other, as substitution shows."
_HOMOGENEOUS = "at a point, which the symmetries move to all others"


def _count(n: float) -> str:
    return "infinite" if n == math.inf else str(n)


class Decision:
    """
    ``holds`` is ``None`` if the question stays open; ``is_proved`` if nothing was assumed.

    A "no" that is known may be found again ``by_jets``, for the order at which they differ.
    """

    def __init__(self, first: Concrete, second: Concrete, by_jets: bool = False) -> None:
        self.first, self.second, self.generic = first, second, Genericity()
        self.maps = Maps(first, second)
        self.source, self.target = self.maps.source, self.maps.target
        self.is_proved = True
        self.failed_at: int | None = None
        self.shift: list[Expr] | None = None  # the element that gave ``first`` from the user's
        self.unmoved = first  # before the flows of a group act on it
        self.reflection: list[Expr] | None = None  # that gave this from the user's
        self.uses_flags = self.uses_invariants = False
        self.alternatives: list[Decision] = []  # those on other pieces of the two
        try:
            self.holds, self.reason = self._locate() if by_jets else self._decide()
        except FAILURES as error:
            self.holds, self.reason = None, f"The elimination was given up: {error}."
        except TooLargeError as error:
            raise type(error)(f"{str(error).partition(';')[0]}; {_ADVICE}") from None

    def _decide(self) -> tuple[bool | None, str]:
        if self.maps.is_identity():
            return True, "The two are the same, and the identity maps one to the other."
        if self.maps.by_rotation() or self.maps.from_invariants(self.source):
            return True, _SUBSTITUTED
        invariants = self.maps.by_invariants(self.source)
        is_short = self.source.section.size() <= _SHORT
        if is_short and (found := self._by_symmetries()):
            return False, found
        if invariants and (found := invariants.difference()):
            self.uses_invariants = True
            return False, found
        if self.maps.from_invariants(self.target):
            return True, _SUBSTITUTED
        if not is_short and (found := self._by_symmetries()):
            return False, found
        if isinstance(invariants, ByStructure):
            if found := invariants.agreement():
                return True, found
        elif invariants and self.maps.keep(self.source, invariants.affine_map()):
            return True, _SUBSTITUTED
        if self.maps.keep(self.first, polynomial_map(self.first, self.second)):
            return True, _SUBSTITUTED
        return self._by_matching()

    def _locate(self) -> tuple[bool | None, str]:
        if found := self._by_symmetries():
            return False, found
        tangency = self.source.finite_tangency
        simple = first_of(tangency.places(SIMPLE))
        place = {z: simple[z] for z in tangency.movable}
        place = first_of(general_places(tangency, place)) if tangency.rank else place
        return self._run(Attempt(self.source, self.target, place, slice_of(self.target))), ""

    def _by_symmetries(self) -> str | None:
        """What differs in the two linear systems."""
        first, second = self.first, self.second
        for a in first.assumptions() + second.assumptions():
            self.generic.assume(a)
        if first.dimension != second.dimension:
            return (
                f"The dimension of the symmetry pseudo-group is {_count(first.dimension)} for the "
                f"first and {_count(second.dimension)} for the second."
            )
        if first.tangency.rank != second.tangency.rank:
            return (
                f"The number of independent invariants is {first.tangency.rank} on the first and "
                f"{second.tangency.rank} on the second."
            )
        if first.dimension < math.inf and first.section.is_graph and second.section.is_graph:
            self.uses_flags = True
            sizes = zip(NAMES, first.flags.dimensions(), second.flags.dimensions(), strict=True)
            for name, one, other in (row for row in sizes if row[1] != row[2]):
                for a in first.flags.generic.assumptions() + second.flags.generic.assumptions():
                    self.generic.assume(a)
                return f"The dimension of {name} is {one} on the first and {other} on the second."
        return None

    def _by_matching(self) -> tuple[bool | None, str]:
        holds, reason = self._matched(self.source, self.target)
        if holds and self.first.dimension == math.inf and not self.maps.is_substituted:
            # one might be a limit of the other
            back, other_reason = self._matched(self.target, self.source)
            holds, reason = (holds, reason) if back else (back, other_reason)
        return self._qualified(reason) if holds and reason != _SUBSTITUTED else (holds, reason)

    def _qualified(self, reason: str) -> tuple[bool | None, str]:
        """A formal solution is a map if it converges, on the analytic continuation of the two."""
        tangencies = self.first.finite_tangency, self.second.finite_tangency
        if not all(tangency.is_involutive for tangency in tangencies):
            if self.maps.search(self.source, self.target):
                self.is_proved = True
                return True, _SUBSTITUTED
            if any(tangency.is_characteristic for tangency in tangencies):
                return None, (
                    "The jets can be matched, but a submanifold is characteristic for the "
                    "equations of the pseudo-group, so that the series of the map may diverge."
                )
            self.is_proved, order = False, tangencies[0].order
            reason += f" This assumes that the symmetries are involutive at order {order}."
        if self.first.section.is_branched() or self.second.section.is_branched():
            reason += " The formulas are continued analytically, so that their branches count too."
        return True, reason

    def _matched(self, source: Concrete, target: Concrete) -> tuple[bool | None, str]:
        tangency, slice_ = source.finite_tangency, slice_of(target)
        simple = first_of(tangency.places(SIMPLE))
        fixed = {z: simple[z] for z in tangency.movable}
        where = "at the general point" if tangency.rank else _HOMOGENEOUS

        def proof(effort: int) -> tuple[bool | None, str] | None:
            """The exact elimination, with symbols for the parameters that no symmetry moves."""
            with attempt(effort):
                exact = Attempt(source, target, fixed, slice_, is_general=True, by_primes=False)
                holds = self._run(exact)
                if not holds or exact.is_algebraic():
                    return holds, self._sentence(exact, holds, where)
            return None

        is_hopeful = tangency.rank == 1 and source.dimension > 1
        if is_hopeful and (found := proof(_HOPEFUL)):
            return found
        place = first_of(general_places(tangency, fixed)) if tangency.rank else fixed
        pointed = Attempt(source, target, place, slice_)
        holds = self._run(pointed, lambda: not source.dimension and self.maps.guessed(pointed))
        if self.maps.is_substituted:
            return True, _SUBSTITUTED
        if holds and not pointed.is_algebraic():
            return self._transcendental(pointed)
        if not tangency.rank and (holds or not pointed.variety.used_primes):
            return holds, self._sentence(pointed, holds, where)
        if holds and not source.dimension and self.maps.among(pointed):
            return True, _SUBSTITUTED
        if not is_hopeful and (found := proof(_CONFIRMATION)):
            return found
        if holds and source.dimension and self.maps.among(pointed):
            return True, _SUBSTITUTED
        if holds and self.maps.closed_form and self.maps.is_substituted:
            return True, _SUBSTITUTED
        self.is_proved = False
        if tangency.rank:
            where = f"at the point {self._point(pointed)}, which is assumed to be general"
        if pointed.variety.used_primes and not holds:
            where += " (by an elimination modulo several primes)"
        return holds, self._sentence(pointed, holds, where)

    def _run(self, trial: Attempt, is_enough: Callable[[], bool] = lambda: False) -> bool:
        holds = trial.run(is_enough)
        self.failed_at = None if holds else trial.order
        if trial.variety.dense or not trial.source.finite_tangency.rank:
            for a in trial.assumptions():
                self.generic.assume(a)
        return holds

    def _point(self, trial: Attempt) -> str:
        printer = Printer(self.first.coordinates.jet_name)
        return f"({', '.join(printer(trial.place[z]) for z in trial.source.section.parameters)})"

    def _sentence(self, trial: Attempt, holds: bool, where: str) -> str:
        dimension = f"Both have a symmetry pseudo-group of dimension {_count(self.first.dimension)}"
        if not holds:
            kind = " that respects their orbits and isotropy" * trial.uses_flags
            return (
                f"{dimension}, but their invariants differ: no transformation{kind} matches their "
                f"jets of order {trial.order} {where}."
            )
        return (
            f"{dimension}. Their jets of order {trial.determined} determine a map up to "
            f"symmetry, and those of order {trial.order} agree {where}, so the equations of the "
            "map are involutive."
        )

    def _transcendental(self, trial: Attempt) -> tuple[bool | None, str]:
        """The polynomial equations have a solution, which may not respect the functions in them."""
        if self.maps.among(trial) or self.maps.search(self.source, self.target):
            return True, _SUBSTITUTED
        if not trial.source.finite_tangency.rank and next(trial.solutions(), None):
            return True, self._sentence(trial, True, _HOMOGENEOUS)
        return None, (
            "The jets can be matched if the functions in the formulas are taken as independent of "
            "one another and of their arguments, but no map was found that respects them."
        )
