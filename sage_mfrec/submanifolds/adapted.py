"""
A moving frame adapted to one submanifold: Cartan's method, with each pivot tested on the data.

The coefficients of the normal form are unknown, and the matching gives them as functions of the
parameters that are still free. One that depends on them is set to 0, or else to 1 or -1, whichever
a real transformation attains. One that does not is an invariant. So the frame lies on whatever
stratum the submanifold does, and no general formula is built.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.projective_curves().submanifold("1/x").normal_form(1, 5).series()
    (1/2*x^2 + O(x^6),)
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

from sage_mfrec.errors import UndecidedError
from sage_mfrec.groups.unsolved import Unsolved
from sage_mfrec.involution.varieties import Variety
from sage_mfrec.involution.variety_points import points, restricted
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.progress import Progress
from sage_mfrec.recursion.origin import coordinate_of, source
from sage_mfrec.syntax.coordinates import Jets
from sage_mfrec.syntax.sage_values import Symbolic, symbolic_atom

from .flattened import AsItIs, JetIn, flattened, jacobian_through, matching_with
from .matching import Matching, level

Chart = Callable[[Symbol], Expr | None]

_CONSTANTS = (0, 1, -1, 2)
_LARGE = 4  # variables, from which the conditions on a point are not tried one by one
_QUICK_SEARCH = 40  # attempts at a real solution, before another constant is tried


class Adapted:
    """
    The normalizations of the jet ``target``, kept in ``conditions``.

    A ``chart`` gives the conditions of a frame. They are kept where they can be, and
    ``is_in_chart`` tells that all were.
    """

    def __init__(
        self,
        group: Unsolved,
        target: JetIn,
        chart: Chart | None = None,
        low: float = math.inf,
    ) -> None:
        self.group, self.coordinates, self._chart = group, group.coordinates, chart
        self.ring, self._target, self._flat = Ring(), target, flattened(group, target)
        ring = self.ring
        target(ring)  # which tells the ring the values of its named numbers
        self.matching = Matching(
            group, Variety(ring, level, low), lambda s: ring(source(s)), self._flat.in_ring(ring)
        )
        self.variety.region = reference_sign
        self.conditions: dict[Symbol, Expr] = {}
        self.is_in_chart = chart is not None

    @property
    def variety(self) -> Variety:
        """The transformations that satisfy the conditions so far."""
        return self.matching.variety

    @property
    def order(self) -> int:
        """The highest that is normalized."""
        return self.matching.order

    def advance(self, order: int) -> None:
        """Normalize up to an order."""
        with Progress() as progress:
            while self.matching.order < order:
                n = self.matching.order + 1
                progress.show(f"adapting the frame: order {n}")
                self.matching.advance(n)
                self._normalize(self.coordinates.of_order(n))

    def _normalize(self, symbols: list[Symbol]) -> None:
        ring, chart = self.ring, self._chart
        wished = {s: adopt(ring, c) for s in symbols if chart and (c := chart(s)) is not None}
        for symbol in sorted(wished, key=lambda s: bool(wished[s])):
            self._try(symbol, [wished[symbol]] + [-wished[symbol]] * bool(wished[symbol]))
        if any(s not in self.conditions or self.conditions[s] - c for s, c in wished.items()):
            self.is_in_chart = False
        if not (self._chart or symbols[0].order) and len(self.group.block) >= _LARGE:
            self._try_signs(symbols)
        if not self.is_in_chart:
            left = [s for s in symbols if s not in self.conditions]
            for symbol in left:
                self._try_linear(symbol)
            for symbol in (s for s in left if s not in self.conditions):
                self._try(symbol, list(map(ring, _CONSTANTS)))

    def _try_signs(self, symbols: list[Symbol]) -> None:
        """Set all coordinates of the point to the signs of the flattened ones, in one step."""
        ring, variety = self.ring, self.variety
        free = [s for s in symbols if variety.unknowns(variety.reduce(ring(source(s))))]
        values = (self.matching.target(s) for s in free)
        signs = {s: ring(reference_sign(a) if a else 0) for s, a in zip(free, values, strict=True)}
        cut = restricted(variety, *(ring(source(s)) - c for s, c in signs.items()))
        if cut is not None and cut.codimension() == variety.codimension() + len(signs):
            self.conditions, self.matching.variety = signs, cut

    def _try_linear(self, symbol: Symbol) -> bool:
        """Set a coordinate to zero, if that only gives a parameter that no equation holds."""
        is_solved = self.variety.solve_free(self.ring(source(symbol)))
        if is_solved:
            self.conditions[symbol] = self.ring.zero
        return is_solved

    def _try(self, symbol: Symbol, constants: Sequence[Expr]) -> None:
        """Give a coordinate the first of these values that fixes a parameter, and is real."""
        variety = self.variety
        value = variety.reduce(self.ring(source(symbol)))
        if not variety.unknowns(value) or (not constants[0] and self._try_linear(symbol)):
            return
        if variety.is_finite() and variety.bound().issuperset(variety.unknowns(value)):
            return
        before = variety.codimension()
        cuts = ((c, restricted(variety, value - c)) for c in constants)
        for constant, cut in cuts:
            if cut is not None and cut.codimension() == before:
                return
            if cut is not None and real_point(self.matching, cut, _QUICK_SEARCH, 0) is not None:
                self.conditions[symbol], self.matching.variety = constant, cut
                return

    def choose(self) -> None:
        """Take one branch, and values for the isotropy that the nonlinear equations hold."""
        variety = self.variety
        if variety.ideal is not None:
            order = max((level(s) or 0 for s in variety.bound() if not coordinate_of(s)), default=0)
            chosen = real_point(self.matching, variety, 400, order)
            if chosen is None:
                raise UndecidedError(
                    "no real solution of the normalization equations was found in radicals and "
                    "algebraic roots; try another point"
                )
            self.matching.variety = chosen

    def value(self, symbol: Symbol) -> Expr:
        """A coordinate of the normal form, once a branch is chosen."""
        self.advance(symbol.order)
        self.choose()
        return self.matching.without_isotropy(self.ring(source(symbol)))

    def to_target(self, order: int) -> Matching:
        """The matching of the normal form with the given jet, up to an order."""
        self.advance(order)
        self.choose()
        if isinstance(self._flat, AsItIs):
            return self.matching

        def normal(ring: Ring) -> Jets:
            return functools.cache(lambda s: adopt(ring, self.value(s)))

        jacobian = jacobian_through(AsItIs(self.group, normal), self.matching, self._flat)
        slopes = [list(map(self.matching.without_isotropy, row)) for row in jacobian]
        return settled(matching_with(self.group, normal, self._target, slopes), order)

    def is_invariant(self, symbol: Symbol) -> bool:
        """Whether a coordinate was left unnormalized."""
        return symbol not in self.conditions

    def symbolic(self, a: Expr) -> Any:
        """A value, in ``SR``."""
        return Symbolic(lambda s: symbolic_atom(s, s.name))(a)


def real_point(
    matching: Matching, variety: Variety, attempts: int = 60, order: int | None = None
) -> Variety | None:
    """
    A real solution of the nonlinear equations of a matching, close to the identity.

    With an ``order``, the jets up to it get their values first, the simplest first.
    """
    group, identity = matching.group, matching.identity
    if order is None:
        bound = [s for s in variety.bound() if s in group.presentation.system.ranking]
        bound.sort(key=lambda s: (s.order, bool(identity(s)), s))
        wishes = []
    else:
        bound = sorted(s for s in variety.bound() if s.order > order and not coordinate_of(s))
        wishes = [(matching.jet(s), identity(s)) for s in group.simplest_first(order)]
        wishes = wishes if order or variety.ideal else []
        bound.sort(key=lambda s: bool(identity(s)))
    wishes += [(matching.ring(s), identity(s)) for s in bound]
    return next(filter(matching.is_positive, points(variety, wishes, attempts=attempts)), None)


def settled(matching: Matching, order: int) -> Matching:
    """A matching up to an order, on one real branch."""
    matching.advance(order)
    if (chosen := real_point(matching, matching.variety)) is None:
        raise UndecidedError("no real transformation was found in radicals; try another point")
    matching.variety = chosen
    return matching
