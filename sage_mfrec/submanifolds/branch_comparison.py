"""
Two pointed submanifolds compared up to an order, by their normal forms.

One normal form of the first is compared with all those of the second: a frame's roots may be
conjugated, and its arctangents changed by multiples of pi.

Exact values are compared exactly. For floats there is one rule, which does not depend on the units:
two values agree if their difference is within what the second half of the digits of the input can
change in them.

A matching cannot replace this. It has no tolerance, and floats beside symbolic constants need the
exact rule too. It also keeps to the group's parameters, where a frame's chart may reach further:
for the Schwarzian, ``u`` and ``-u`` have one normal form.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: F = pseudogroups.euclidean_curves().recursive_frame()
    sage: bool(F.equivalence("x^2", 0, "-x^2", 0, 4))
    True
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from flint import fmpq

from sage_mfrec.errors import SingularJetError, TooLargeError, UndecidedError
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.evaluation import Branch, vanishes
from sage_mfrec.kernel.numerical.numerics import Point, is_number
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.recursion.requirements import ambiguous_angles, branches
from sage_mfrec.recursion.solved import SolvedFrame

from .arithmetics import Jet
from .normalized import Normalized, normalized

Pointed = tuple[Any, Any, Any]
"""A submanifold, its point and its parameters, as the user gave them."""

_MOST_BRANCHES = 4096  # past this, the comparison raises
_AMPLIFIED = 16  # the input is shaken by so many bits less than the tolerance, to stay linear


def references(first: Jet, second: Jet) -> dict[Symbol, Any]:
    """The values of the named constants of two jets."""
    return first.constants.ring.reference | second.constants.ring.reference


class _Side:
    """The normal forms of one pointed submanifold, on all branches."""

    def __init__(self, principal: Callable[[fmpq | None], Normalized]) -> None:
        self._principal, self._forms = principal, dict[Any, Normalized]()

    def form(self, branch: Branch, shake: fmpq | None = None) -> Normalized:
        key = frozenset(branch.items()), shake
        if key not in self._forms:
            if branch:
                first = self.form({}, shake)
                self._forms[key] = Normalized(first.frame, first.jet, first.order, branch)
            else:
                self._forms[key] = self._principal(shake)
        return self._forms[key]

    def uncertainty(self, branch: Branch, symbol: Symbol, bits: int) -> Any:
        """The lesser change of a value in two directions, as the other may cross a branch cut."""
        value, changes = _number(self.form(branch).values[symbol]), []
        for sign in (1, -1):
            with contextlib.suppress(ArithmeticError, SingularJetError):
                shaken = self.form(branch, fmpq(sign, 2 ** (bits // 2 + _AMPLIFIED)))
                changes.append(abs(_number(shaken.values[symbol]) - value))
        return min(changes, default=0) * 2**_AMPLIFIED + abs(value) / 2 ** (bits // 2)


def _number(a: Expr) -> Any:
    return Point(a.ring)(a)


class Comparison:
    """
    The verdict: ``differing`` is the first coordinate in which ``first`` and ``second`` differ, on
    the branch that agrees longest, or ``None``.

    ``assumed`` lists what was taken to be positive in the symbolic constants. ``is_approximate``
    tells that numbers which the kernel does not know were taken as equal by their digits.
    """

    def __init__(self, frame: SolvedFrame, first: Pointed, second: Pointed, order: Any) -> None:
        def side(section: Any, point: Any, parameters: Any) -> _Side:
            return _Side(functools.partial(normalized, frame, section, point, order, parameters))

        self._sides, self._origin = (side(*first), side(*second)), frame.recursion.origin
        self.first, self.second = (side.form({}) for side in self._sides)
        jets, self._ring = (self.first.jet, self.second.jet), Ring()
        self._ring.reference |= references(*jets)
        self.bits = min(jet.constants.bits for jet in jets)
        self.differing = self._difference({})
        self._search()
        self.assumed = self._assumptions()
        rings = self._ring, self.first.recursion.ring, self.second.recursion.ring
        self.is_approximate = self.bits == math.inf and any(r.is_approximate for r in rings)

    def difference(self) -> tuple[Symbol, Any, Any] | None:
        """The coordinate that differs, with its two values."""
        if not (symbol := self.differing):
            return None
        one, other = (f.jet.constants.write(f.values[symbol]) for f in (self.first, self.second))
        return symbol, one, other

    def constants(self) -> list[str]:
        """The names of the symbolic constants."""
        return sorted({*self.first.constants(), *self.second.constants()})

    def _agree(self, branch: Branch, symbol: Symbol, reference: Branch | None = None) -> bool:
        """Compare the second on a branch with the first, or with itself on another branch."""
        pairs = (self._sides[reference is not None], reference or {}), (self._sides[1], branch)
        a, b = (side.form(own).values[symbol] for side, own in pairs)
        if self.bits < math.inf and is_number(a) and is_number(b):
            gap, bits = abs(_number(a) - _number(b)), int(self.bits)
            return bool(
                gap <= abs(_number(a)) / 2 ** (bits // 2)
                or gap <= sum(side.uncertainty(own, symbol, bits) for side, own in pairs)
            )
        difference = adopt(self._ring, a) - adopt(self._ring, b)
        constants = sorted(difference.symbols().difference(self._ring.reference))
        if difference.symbols().isdisjoint(self._ring.reference) or difference.defined():
            return vanishes(difference)
        return all(map(vanishes, difference.numerator().collect(constants).values()))

    def _difference(self, branch: Branch) -> Symbol | None:
        return next((s for s in self.first.values if not self._agree(branch, s)), None)

    def _search(self) -> None:
        positions = {symbol: k for k, symbol in enumerate(self.first.values)}
        is_open = False
        for count, start in enumerate(branches(self._origin)):
            if self.differing is None:
                return
            if count > _MOST_BRANCHES:
                raise TooLargeError(
                    f"the frame has more than {_MOST_BRANCHES} branches to compare; choose a "
                    "cross-section that needs fewer roots"
                )
            try:
                for branch in self._turns(start):
                    differing, best = self._difference(branch), self.differing
                    if best and (differing is None or positions[differing] > positions[best]):
                        self.second, self.differing = self._sides[1].form(branch), differing
            except (ArithmeticError, SingularJetError):
                continue
            except UndecidedError:
                is_open = True
        if is_open and self.differing:
            raise UndecidedError(
                "the verdict depends on the branch of an arctangent, or on an identity, that the "
                "package cannot settle; use G.equivalence, or a cross-section with no angle"
            )

    def _turns(self, start: Branch) -> Iterator[Branch]:
        """``start``, and the one number of whole turns of its angle that could mend it."""
        yield start
        angles = ambiguous_angles(self._origin)
        differing = [s for s in self.first.values if angles and not self._agree(start, s)]

        def turned(angle: Symbol, turns: int) -> Branch:
            return {**start, angle: start[angle] + 2 * turns}

        for symbol in differing:
            if all(self._agree(turned(angle, 1), symbol, start) for angle in angles):
                return
        for symbol in differing if len(angles) == 1 else ():
            forms = [self._sides[1].form(turned(angles[0], k)) for k in range(3)]
            values = [form.values[symbol] for form in (self.first, *forms)]
            if (turns := _place_in_progression(values, self.bits)) is not None:
                yield turned(angles[0], turns)
                return
        if differing:
            raise UndecidedError

    def _assumptions(self) -> list[Expr]:
        given = *self.first.assumed(), *self.second.assumed()
        moved = [adopt(self._ring, a).factored() for a in given]
        found = list({(a / abs(a.scalar)).fingerprint(): a / abs(a.scalar) for a in moved}.values())
        if any(not a + b for a, b in itertools.combinations(found, 2)):
            raise SingularJetError(
                "for either sign of the constants, one of the submanifolds is outside the domain "
                "of the frame; give the constants values"
            )
        return found


def _place_in_progression(values: Sequence[Expr], bits: float) -> int | None:
    """The term nearest to the first value, if the other three begin a sequence of a known kind."""
    if not all(map(is_number, values)):
        return None
    target, *terms = map(_number, values)
    scales = [(target, terms)]
    if all(x * terms[0] > 0 for x in terms):
        scales.append((abs(target or terms[0]).log(), [abs(x).log() for x in terms]))
    for x, (a, b, c) in scales:
        if abs(a - 2 * b + c) < abs(b - a) / 2 ** int(min(bits, 400) // 2):
            return int(((x - a) / (b - a)).round())
    return None
