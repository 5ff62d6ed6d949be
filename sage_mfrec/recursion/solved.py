"""
The solved frame: a plan, with the recursion that turns its steps into formulas.

The coordinates of the normal form that the cross-section leaves free are a complete set of
differential invariants (Section 3 of the paper). They are expanded if that is quick, and otherwise
nested, by :mod:`.staged`.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.density())
    sage: from sage_mfrec.recursion.solved import planned
    sage: list(map(G.coordinates.jet_name, planned(G).compute_invariants(2r)))
    ['y', 'u_y', 'u_xy', 'u_yy']
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

from sage_mfrec.errors import SingularJetError, TooLargeError, tolerating
from sage_mfrec.groups.equations.definition import NO_FINITE_ACTION
from sage_mfrec.groups.equations.elimination import ineffective
from sage_mfrec.groups.group import Group
from sage_mfrec.involution.cones import ReesDecomposition
from sage_mfrec.involution.regions import JanetCone, without
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, PARAMETER, TARGET, Symbol, indices
from sage_mfrec.kernel.zero.identities import simplest
from sage_mfrec.planning import ranks
from sage_mfrec.planning.plan import Plan
from sage_mfrec.planning.pointwise import PointwisePlan
from sage_mfrec.planning.reduced_names import ReducedNames
from sage_mfrec.planning.search import find_plan
from sage_mfrec.planning.strata import Stratum
from sage_mfrec.progress import Progress
from sage_mfrec.resources import (
    EffortSpent,
    attempt,
    check_effort,
    check_forecast,
    effort,
    unmetered,
)
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.printing import Printer

from .invariance import first_fault
from .named_parts import compact_form, in_named_parts
from .on_series import AnyRecursion, SymbolicSeriesRecursion, in_parameters, solve_plan
from .requirements import (
    Requirement,
    ambiguous_angles,
    ambiguous_roots,
    positive_values,
    requirements,
)
from .staged import Staged

Result = TypeVar("Result")

# Efforts, of which some 10^8 make a second. They decide the form of a result, and not its value.
_EXPANSION = 6 * 10**8
_PER_TERM = 10**4
_MOST_EFFORT = 25 * 10**8
_USE_ALGEBRA = "its counts and its abstract algebra do not need them"
_USE_STAGES = "its invariants, derivations and domain do not need their expansion"


@contextlib.contextmanager
def _giving_up() -> Iterator[None]:
    try:
        yield
    except (IllPosedError, ZeroDivisionError) as error:
        raise NotImplementedError(
            f"the steps cannot be solved for this cross-section, as {error}; try another"
        ) from None


def _too_long(advice: str) -> TooLargeError:
    return TooLargeError(f"the formulas of this frame are too long; {advice}")


@contextlib.contextmanager
def _within(amount: int, advice: str) -> Iterator[None]:
    try:
        with effort(amount):
            yield
    except EffortSpent:
        check_effort()
        raise _too_long(advice) from None


class SolvedFrame:
    """
    What a ``MovingFrame`` holds. Only the plan is made at once; formulas come on demand.

    ``values`` keeps the normalized invariants that are finished.
    """

    def __init__(self, group: Group, plan: Plan) -> None:
        self.group, self.plan, self.coordinates = group, plan, plan.section.coordinates
        self.reduced_names = ReducedNames(plan)
        self.values: dict[Symbol, Expr] = {}
        self._confirmed, self._is_nested = plan.order + 1, False
        self._recursion: AnyRecursion | None = None
        self._is_too_long = False
        self._nested_from: float = math.inf

    @property
    def recursion(self) -> AnyRecursion:
        """The steps, solved. They may take more work than invariants do before they are nested."""
        if self.group.integrated is None:
            raise NotImplementedError(NO_FINITE_ACTION)
        if not self._is_expanded() and self._recursion is None and not self._is_too_long:
            with unmetered(), attempt(_MOST_EFFORT), _giving_up():
                self._recursion = solve_plan(self.plan)
            self._is_too_long = self._recursion is None
        if self._recursion is None:
            raise _too_long(_USE_STAGES)
        return self._recursion

    @cached_property
    def staged(self) -> Staged:
        """The same frame in stages."""
        with _giving_up(), _within(_MOST_EFFORT, _USE_ALGEBRA):
            return Staged(self.plan)

    def _is_expanded(self) -> bool:
        """Whether the steps are solved in expanded formulas, which are tried once."""
        if self._recursion is None and not self._is_nested and self.group.finite:
            self._is_nested = not self._expands()
        return not self._is_nested

    @unmetered()
    def _expands(self) -> bool:
        is_large = isinstance(self.plan, PointwisePlan) and self.coordinates.p > 2
        amount = _EXPANSION // 4 if is_large else _EXPANSION
        try:
            with tolerating(TooLargeError), attempt(amount), _giving_up():
                self._recursion = solve_plan(self.plan)
                return True
        except NotImplementedError:
            with tolerating(NotImplementedError, TooLargeError):
                return not self.staged
            raise
        return False

    @cached_property
    @unmetered()
    def has_formulas(self) -> bool:
        """Whether the general formulas and their domain come with moderate work."""
        with tolerating(TooLargeError), attempt(_EXPANSION):
            return self._is_expanded() and self.requirements is not None
        return False

    def _expanded_or_nested(
        self, expanded: Callable[[], Result], nested: Callable[[Staged], Result], order: int = 0
    ) -> Result:
        """Once an expansion has taken too long, formulas of that order or more are nested."""
        if order < self._nested_from and self._is_expanded():
            try:
                return expanded()
            except EffortSpent:
                check_effort()
                self._nested_from = order or self._nested_from
        with _giving_up(), _within(_MOST_EFFORT, _USE_ALGEBRA):
            return nested(self.staged)

    def has_short_steps(self) -> bool:
        """Whether the steps and the domain come at once."""
        is_large = self.group.integrated is None or isinstance(self.plan, PointwisePlan)
        return not is_large and self.has_formulas

    def reserve(self, order: int) -> None:
        """Make room for the invariants up to an order."""
        if self._is_expanded():
            self.recursion.reserve(order)

    def domain(self) -> list[Requirement]:
        """The conditions under which the invariants hold, expanded or nested."""

        def expanded() -> list[Requirement]:
            with effort(_EXPANSION):
                return self.requirements

        return self._expanded_or_nested(expanded, lambda staged: staged.requirements)

    @cached_property
    def requirements(self) -> list[Requirement]:
        """The conditions under which the formulas hold."""
        return self.computed(requirements)

    def computed(self, compute: Callable[[AnyRecursion], Result]) -> Result:
        """Run on the recursion, and on series at the origin if a hyperplane proves ill posed."""
        if not isinstance(self.recursion, SymbolicSeriesRecursion):
            with contextlib.suppress(IllPosedError):
                return compute(self.recursion)
        with _giving_up():
            if not isinstance(self.recursion, SymbolicSeriesRecursion):
                self._recursion = SymbolicSeriesRecursion(self.plan)
                self.__dict__.pop("requirements", None)
            return compute(self.recursion)

    def on_section(self, a: Expr) -> Expr:
        """The value of a differential function on the cross-section."""
        try:
            return self.plan.restricted(a)
        except ZeroDivisionError:
            text = Printer(self.coordinates.jet_name).summary(a)
            raise SingularJetError(
                f"{text} has a pole on the cross-section; take its reciprocal, or "
                "another cross-section"
            ) from None

    def _confirm(self, order: int) -> None:
        """
        The isotropy of a partial frame is set to the identity: make sure that it has no effect.
        """
        plan = self.plan
        if order > self._confirmed and plan.remaining and not self.is_complete():
            if sum(plan.counts(order)) != sum(
                ranks.orbit_counts(plan.generator, plan.stratum, order)
            ):
                raise NotImplementedError(
                    f"the isotropy acts again at order {order}; add a condition of that order "
                    "to the cross-section"
                )
            self._confirmed = order

    def raw(self, recursion: AnyRecursion, symbol: Symbol) -> Expr:
        """A coordinate of the normal form, in the parameters of the frame."""
        self._confirm(symbol.order)
        if self.plan.is_invariant(symbol):
            return recursion.coordinate(symbol)
        return in_parameters(recursion, self.on_section(Ring()(symbol)))

    def reduced_jet(self, k: int, multi: tuple[int, ...]) -> Expr:
        """A derivative of the component number ``k`` along the normal form."""
        return self.computed(lambda r: r.origin.value(r.reduced_jet(k, multi)))

    def parameter(self, a: Expr) -> Expr:
        """A formula of the presentation, as a function of the jet."""
        return self.computed(lambda r: r.origin.value(r.parameter(a)))

    def tangents(self) -> list[list[Expr]]:
        """The coefficients of the invariant derivations, by rows."""
        p = self.coordinates.p

        def expanded() -> list[list[Expr]]:
            with effort(_EXPANSION):
                return [[self.reduced_jet(k, multi) for k in range(p)] for multi in indices(p, 1)]

        return self._expanded_or_nested(expanded, Staged.tangents)

    def value(self, symbol: Symbol) -> Expr:
        """The invariantization of a coordinate."""

        def expanded(recursion: AnyRecursion) -> Expr:
            raw = self.raw(recursion, symbol)
            with effort(_EXPANSION + _PER_TERM * raw.size()):
                return recursion.origin.value(raw)

        def nested(staged: Staged) -> Expr:
            self._confirm(symbol.order)
            if self.plan.is_invariant(symbol):
                return staged.value(symbol)
            return self.invariantize(Ring()(symbol))

        if symbol not in self.values:
            self.values[symbol] = self._expanded_or_nested(
                lambda: self.computed(expanded), nested, symbol.order
            )
        return self.values[symbol]

    def compute_invariants(self, order: int) -> list[Symbol]:
        """Compute all normalized invariants up to an order, and list their coordinates."""
        symbols, terms = self.plan.invariant_symbols(order), [0] * (order + 1)
        self.reserve(order)
        with Progress() as progress:
            for done, symbol in enumerate(symbols):
                n = symbol.order
                if not (terms[n] or self._is_nested or n >= self._nested_from):
                    check_forecast(terms[:n], order, self.recursion.ring.context.nvars())
                progress.show(
                    f"order {n} of {order}: {done} of {len(symbols)} invariants, {sum(terms)} terms"
                )
                terms[n] += self.value(symbol).size()
        return symbols

    def invariantize(self, a: Expr) -> Expr:
        """The invariant that agrees with a differential function on the cross-section."""
        a = self.on_section(a)
        order = max((s.order for s in a.symbols()), default=0)
        self.reserve(self.coordinates.checked(order))
        values = {s: self.value(s) for s in sorted(a.symbols()) if self.plan.is_invariant(s)}
        is_nested = self._is_nested or order >= self._nested_from
        ring = (self.staged if is_nested else self.recursion).ring.workspace()
        moved = {s: adopt(ring, b) for s, b in values.items()}
        return simplest(substitute(adopt(ring, a), moved))

    def compact(self, symbol: Symbol) -> tuple[Expr, dict[Symbol, Expr]]:
        """An invariant in named parts, and their definitions."""
        if not self._is_expanded():
            return in_named_parts(self.value(symbol))
        return self.computed(lambda r: compact_form(r.origin, self.raw(r, symbol)))

    def relative_invariants(self, symbol: Symbol) -> list[Expr]:
        """The functions of the jet that the compact form of an invariant names."""
        definitions = self.compact(symbol)[1].values()
        return [a for a in definitions if all(s.kind in (BASE, JET, FIXED) for s in a.symbols())]

    def parameters(self, order: int) -> dict[Symbol, Expr]:
        """The reduced jets of the frame up to an order, and the user's parameters."""
        coordinates, system = self.coordinates, self.plan.presentation.system
        padding, values = (0,) * coordinates.q, {}
        own = [f for f in system.ranking.functions if f.kind == PARAMETER]
        for n in range(order + 1):
            for k, name in enumerate(coordinates.target_names):
                for multi in indices(coordinates.p, n):
                    values[Symbol(TARGET, name, multi + padding)] = self.reduced_jet(k, multi)
            for f in own:
                for s in map(f.at, indices(system.dimension, n, system.arguments(f))):
                    values[s] = self.parameter(system.reduce.value(s))
        return values

    def ambiguities(self) -> list[tuple[Expr, list[Symbol]]]:
        """The roots and angles that have other branches, with the lowest invariants affected."""
        symbols = self.plan.invariant_symbols(self.plan.order + 1)

        def expanded() -> list[Expr]:
            recursion = self.recursion
            fixed = {s for a in positive_values(recursion) for s in a.atoms()}
            roots = [s for s in ambiguous_roots(recursion.origin) if s not in fixed]
            found = list(map(recursion.ring, roots + ambiguous_angles(recursion.origin)))
            with effort(_EXPANSION):
                for symbol in symbols[: bool(found)]:
                    recursion.origin.value(self.raw(recursion, symbol))
            return found

        def changed_by(root: Expr) -> list[Symbol]:
            changed: list[Symbol] = []
            for s in symbols:
                if changed and s.order > changed[0].order:
                    break
                if root.defined()[-1] in adopt(root.ring, self.value(s)).defined():
                    changed.append(s)
            return changed

        return [
            (root, changed_by(root)) for root in self._expanded_or_nested(expanded, Staged.roots)
        ]

    def units(self) -> list[Expr]:
        """What does not vanish at a regular jet."""
        return [r.expr for r in self.domain() if r.essential]

    def is_transcendental(self) -> bool:
        """Whether the action or the frame holds a function that is no algebraic root."""
        origin = self.recursion.origin
        formulas = *self.plan.presentation.action, *origin.early.chain.values()
        values = (c.value for c in self.plan.section.conditions)
        return any(
            not s.name.startswith("root")
            for a in (*formulas, *origin.final.chain.values(), *values)
            for s in a.defined()
        )

    def is_complete(self) -> bool:
        """Whether the parameters that are left have no effect."""
        plan, definition = self.plan, self.group.integrated or self.group.definition
        if not plan.remaining:
            return True
        left, redundant = (
            ReesDecomposition(regions, self.coordinates.names).hilbert_series()
            for regions in (plan.remaining, definition.redundancy(plan.presentation))
        )
        return bool((left - redundant).numerator()(1) == 0)

    def isotropy(self) -> list[JanetCone]:
        """The cones of the parameters that stay unnormalized, and have an effect."""
        return list(map(self.reduced_names.region, without(self.plan.remaining, self.ineffective)))

    @cached_property
    def ineffective(self) -> list[JanetCone]:
        """As many of the parameters that are left as have no effect on the transformation."""
        plan, definition = self.plan, self.group.integrated or self.group.definition
        if self.is_complete():
            return plan.remaining
        if not definition.redundancy(plan.presentation):
            return []
        return ineffective(plan.generator, plan.remaining)

    def fault(self, order: int) -> str | None:
        """What a check of the invariants against the infinitesimal action finds wrong."""
        plan, generator = self.plan, self.group.definition.generator
        values = {s: self.value(s) for s in plan.invariant_symbols(order)}
        top = max(order, plan.order)
        found = sum(plan.counts(top))
        expected = sum(ranks.orbit_counts(generator, plan.stratum, top))
        if found != expected:
            return f"there are {found} invariants up to order {top}, and should be {expected}"
        return first_fault(generator, plan, values)


def planned(group: Group, cross_section: object = None, stratum: object = None) -> SolvedFrame:
    """The frame for a user's conditions and stratum."""
    definition = group.integrated or group.definition
    equations = trees.items(stratum)
    equations[:0] = [a for a in group.specification.stratum if a not in map(str, equations)]
    plan = find_plan(definition, cross_section, Stratum(definition.coordinates, equations))
    return SolvedFrame(group, plan)
