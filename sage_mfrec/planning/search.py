"""
Attempts at a plan, and the diagnosis of a cross-section that admits none.

A cross-section has minimal order if, at each order, it normalizes as many coordinates as the
dimension of the orbits (Section 3 of the paper). Steps on hyperplanes are sought first, as they
give the shortest formulas. If the problem is large, or there are none in these coordinates, the
plan is a pointwise one.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.running())
    sage: from sage_mfrec.planning.search import find_plan
    sage: from sage_mfrec.planning.strata import Stratum
    sage: find_plan(G.definition, {"u_yy(0,0)": -1}, Stratum(G.coordinates)).counts(4r)
    [0, 0, 0, 2, 3]
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence

from sage_mfrec.errors import CrossSectionError, TooLargeError
from sage_mfrec.groups.bundles.lifted import Lifted
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.group import Group
from sage_mfrec.involution.completion import CompletionError
from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.symbols import BASE
from sage_mfrec.resources import attempt, unmetered

from .conditions import Condition, Conditions, Unsolvable, read_conditions
from .linearized import LinearRecursion
from .plan import Plan
from .planner import Planner
from .pointwise import counts, invariant_cones, pointwise_plan
from .ranks import orbit_counts
from .strata import Stratum

_MOST_ORDERINGS = 6
_COUNTED_ORDERS = 14
_MOST_EFFORT = 6 * 10**8  # some seconds, on the hyperplanes
_MANY_VARIABLES = 5


def find_plan(definition: Definition, cross_section: object, stratum: Stratum) -> Plan:
    """The plan for a user's cross-section, completed as needed."""
    coordinates = definition.coordinates
    recursion = LinearRecursion(definition.generator, Conditions(coordinates), stratum)
    for equation, text in zip(stratum.given, stratum.texts(), strict=True):
        if not recursion.preserves(equation):
            raise CrossSectionError(
                f"the pseudo-group does not preserve {text}, so this is no stratum; to normalize "
                "a coordinate, put it in cross_section"
            )
    given, texts = read_conditions(coordinates, cross_section)
    for condition in given:
        if any(condition.region.meet(region) for region in stratum.regions()):
            raise CrossSectionError(f"the stratum already fixes {texts[condition]}; leave it out")
    try:
        return _search(definition, given, stratum)
    except Unsolvable as failure:
        if failure.given.is_mixed:
            raise CrossSectionError(
                f"{texts[failure.given]} is part of no cross-section of minimal order with the "
                "other conditions: no parameter is left to change it; take another combination"
            ) from None
        raise CrossSectionError(_diagnosis(definition, given, texts, stratum, failure)) from None


def _orderings(definition: Definition) -> list[tuple[int, ...]]:
    natural = tuple(range(definition.coordinates.p))
    others = itertools.islice(itertools.permutations(natural), _MOST_ORDERINGS)
    return list(dict.fromkeys([natural, natural[::-1], *others]))


def _planners(
    definition: Definition, given: Sequence[Condition], stratum: Stratum, eager: bool
) -> Iterator[Planner]:
    for original, priority in itertools.product(definition.presentations, _orderings(definition)):
        try:
            presentation = original.reordered(priority)
        except CompletionError:
            presentation = original
        generator = presentation if definition.infinitesimal else presentation.linearization
        yield Planner(presentation, generator, given, stratum, priority, eager)


def generic_counts(group: Group, order: int) -> list[int] | None:
    """
    The numbers of invariants by order, if they come quicker without a frame.

    A frame gives the same numbers and nothing is kept, so even a limit may end this shortcut.
    """
    coordinates, generator = group.coordinates, group.definition.generator
    if order > _COUNTED_ORDERS or any(a.defined() for a in generator.action):
        return None
    with contextlib.suppress(IllPosedError, TooLargeError, ZeroDivisionError):
        return counts(generator, Stratum(coordinates, group.specification.stratum), order, True)
    return None


def generic_cones(group: Group) -> list[JanetCone] | None:
    """The cones of some complete set of invariants, if they come quicker without a frame."""
    coordinates, generator = group.coordinates, group.definition.generator
    if not any(a.defined() for a in generator.action):
        stratum = Stratum(coordinates, group.specification.stratum)
        with contextlib.suppress(IllPosedError, TooLargeError, ZeroDivisionError):
            return invariant_cones(generator, stratum, _COUNTED_ORDERS)
    return None


def _is_minimal(plan: Plan) -> bool:
    order = plan.order + 1
    if not any(a.defined() for a in plan.generator.action):
        with contextlib.suppress(IllPosedError, ZeroDivisionError, NotRealError):
            return plan.counts(order) == counts(plan.generator, plan.stratum, order)
    return plan.counts(order) == orbit_counts(plan.generator, plan.stratum, order)


def _with_lower_roots(plan: Plan, planner: Planner, given: Sequence[Condition]) -> Plan:
    """A plan that needs no cubic or higher equation, by giving up one earlier zero; or this one."""
    for condition, _, directions in reversed(plan.steps):
        is_free_zero = not (condition.value or directions or condition in given)
        if is_free_zero and 1 < condition.coordinate.order < plan.order:
            arguments = plan.presentation, plan.generator, given, plan.stratum, planner.priority
            with contextlib.suppress(Unsolvable, IllPosedError, ZeroDivisionError):
                other = Planner(*arguments, avoid=condition.coordinate).run()
                if other.root_degree < 3 and _is_minimal(other):
                    return other
    return plan


def _search(definition: Definition, given: Sequence[Condition], stratum: Stratum) -> Plan:
    """A plan with steps on hyperplanes, if the problem is small and has one; or a pointwise one."""
    failure: Unsolvable | None = None
    if not _is_large(definition) and not any(c.is_mixed for c in given):
        try:
            with unmetered(), attempt(_MOST_EFFORT):
                if plan := _on_hyperplanes(definition, given, stratum):
                    return plan
        except Unsolvable as error:
            failure = error
    for priority in _orderings(definition):
        try:
            return pointwise_plan(definition, given, stratum, priority)
        except Unsolvable as error:
            raise failure or error from None
        except (IllPosedError, ZeroDivisionError, NotRealError):
            continue
    raise failure or NotImplementedError(
        "these conditions leave no finite set of cones to normalize; give fewer of them"
    )


def _is_large(definition: Definition) -> bool:
    """Whether the steps on hyperplanes are not worth an attempt."""
    if isinstance(definition, Lifted):
        return True
    several = sum(len(own) > 1 for own in definition.arguments.values()) > 1
    return bool(several and definition.formulas and definition.coordinates.p >= _MANY_VARIABLES)


def _on_hyperplanes(
    definition: Definition, given: Sequence[Condition], stratum: Stratum
) -> Plan | None:
    """The first plan of minimal order; failing that, any that holds the given conditions."""
    failure: Unsolvable | None = None
    fallback: Plan | None = None
    for eager in (False, True) if given else (False,):
        for planner in _planners(definition, given, stratum, eager):
            try:
                plan = planner.run()
            except Unsolvable as error:
                failure = failure or error
                if not error.part.variables:
                    break  # otherwise the cone was split without end, which another order may mend
                continue
            except (IllPosedError, ZeroDivisionError):
                continue
            if eager or _is_minimal(plan):
                return (
                    plan
                    if eager or plan.root_degree < 3
                    else _with_lower_roots(plan, planner, given)
                )
            fallback = fallback or plan
        if fallback and given:
            return fallback
    if failure:
        raise failure
    return None


def _diagnosis(
    definition: Definition,
    given: Sequence[Condition],
    texts: dict[Condition, str],
    stratum: Stratum,
    failure: Unsolvable,
) -> str:
    """Find, by trying, the least change to the conditions that works."""
    culprit, coordinates = failure.given, definition.coordinates

    def replaced(old: Condition, *new: Condition) -> Plan | None:
        try:
            return _search(definition, [*(c for c in given if c != old), *new], stratum)
        except (Unsolvable, NotImplementedError):
            return None

    def changed(condition: Condition) -> Iterator[Condition]:
        values: list[Expr] = [condition.value + 1, condition.value.ring.zero]
        values += [
            condition.value.ring(coordinates.independent[i]) for i in sorted(condition.variables)
        ]
        return (condition._replace(value=value) for value in values if value - condition.value)

    for suspect in dict.fromkeys([culprit, *given]):
        for other in changed(suspect):
            if plan := replaced(suspect, other):
                return (
                    f"{texts[suspect]} is singular: the orbits are not transverse to it; "
                    f"{plan.section.describe(other)} would work"
                )
    for size in reversed(range(len(culprit.variables))):
        for free in itertools.combinations(sorted(culprit.variables), size):
            smaller = culprit._replace(variables=frozenset(free))
            if smaller.value.is_rational() and (plan := replaced(culprit, smaller)):
                return (
                    f"the cone of {texts[culprit]} is too large: no parameter is left for "
                    f"{coordinates.jet_name(failure.part.coordinate)}; "
                    f"{plan.section.describe(smaller)} would work"
                )
    name = coordinates.jet_name(failure.part.coordinate)
    cause = (
        "the pseudo-group does not move it"
        if culprit.coordinate.kind == BASE
        else ("after the other conditions it is an invariant, or they are singular together")
    )
    plan = replaced(culprit)
    cure = "leave this condition out" if plan else "leave out some conditions"
    plan = plan or _search(definition, [], stratum)
    return (
        f"{texts[culprit]} cannot normalize {name}: {cause}; {cure}, as in {plan.section.as_dict()}"
    )
