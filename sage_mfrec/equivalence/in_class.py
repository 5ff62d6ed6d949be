"""
What the verdict on two members of a class owes to the variables of their equations.

The group acts on the coefficients and their arguments. It lacks some reflections, and a map that is
real there may be complex on the other variables.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.equivalences_of("u_tt = k*u_xx", "t x", "u", "k(u)")
    sage: [G.equivalence("1", k).is_real() for k in ("4", "-1")]
    [True, False]
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from sage_mfrec.errors import UndecidedError
from sage_mfrec.groups.elements.composition import composed
from sage_mfrec.groups.group import Group
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.symmetries.concrete import Concrete
from sage_mfrec.symmetries.members import on_all_variables, unseen_variables
from sage_mfrec.symmetries.reflections import MOST_VARIABLES, Reflections

from .decision import Decision
from .maps import is_real

Decide = Callable[[Concrete, Concrete], Decision]

_CONNECTED = " This concerns the transformations that %sare connected to the identity%s."


def with_reflections(first: Concrete, second: Concrete, decide: Decide) -> Decision:
    """A "no" under a group that the package found says what it concerns, or is overturned."""
    verdict, group = decide(first, second), first.group
    verdict.unmoved, typed = first, group.notes.get("equations")
    if verdict.holds or not typed:
        is_found = verdict.holds is False and bool(group.specification.title)
        verdict.reason += _CONNECTED % ("", "") * is_found
        return verdict
    reflections, others = Reflections(group, typed), list[Decision]()
    is_whole = first.section.is_graph and len(reflections.family.old.point) <= MOST_VARIABLES
    for one in reflections.outside() if is_whole else ():
        if (section := reflections.moved(one, first.section)) is None:
            is_whole = False
            continue
        others.append(again := decide(moved := Concrete(group, section), second))
        shift, point = again.shift, group.coordinates.point
        again.shift = composed(shift, one.components, point) if shift else one.components
        again.unmoved, again.reason = moved, f"The first was moved by {one.text}. {again.reason}"
        again.reflection = one.components
        if again.holds:
            return again
    if undecided := [one for one in (verdict, *others) if one.holds is None]:
        return undecided[0]
    verdict.alternatives = others
    verdict.is_proved &= all(one.is_proved for one in others)
    also = ", also after reflections and exchanges of the variables" * is_whole
    verdict.reason += _CONNECTED % ("keep the whole class and ", also)
    return verdict


def unseen(group: Group) -> list[str]:
    """The variables on which a map may be complex, though the group shows it as real."""
    typed = group.notes.get("equations")
    return unseen_variables(typed) if typed else []


class RealMap(NamedTuple):
    """The verdict on all variables, for the first member after a ``reflection``."""

    verdict: Decision
    reflection: list[Expr]


def real_map(verdict: Decision, decide: Decide) -> RealMap | None:
    """One that is real on all variables. Flows are positive, so each reflection is tried."""
    group, ends = verdict.first.group, (verdict.unmoved.section, verdict.second.section)
    if not all(section.is_graph for section in ends):
        raise UndecidedError("give the members by formulas for the coefficients, with no parameter")
    typed = group.notes["equations"]
    whole = Group(on_all_variables(typed, group.specification.title))
    reflections, space, ring = Reflections(group, typed), whole.coordinates, Ring()

    def widened(section: Section) -> Concrete:
        own = [adopt(ring, a) for a in section.given[section.coordinates.p :]]
        given = [*map(ring, space.independent), *own]
        return Concrete(whole, Section(space, space.independent, given, section.region))

    point = group.coordinates.point
    starts = {tuple(ends[0].describe()): (ends[0], list(map(ring, point)))}
    for one in reflections.distinct():
        if section := reflections.moved(one, ends[0]):
            starts.setdefault(tuple(section.describe()), (section, one.components))
    for key in sorted(starts, key=lambda key: key != tuple(ends[1].describe())):
        section, shift = starts[key]
        found = decide(widened(section), widened(ends[1]))
        if found.holds and found.maps.is_real:
            before = verdict.reflection
            return RealMap(found, composed(shift, before, point) if before else shift)
    return None


def projected(group: Group, real: RealMap) -> list[Expr] | None:
    """Its components on the coefficients and their arguments, if they hold everywhere."""
    found, space = real.verdict, real.verdict.first.coordinates
    form, point = found.maps.closed_form, group.coordinates.point
    if form is None or found.maps.near or not is_real(form.components):
        return None
    own = composed(form.components, found.shift, space.point) if found.shift else form.components
    names = dict(zip(space.names, space.point, strict=True))
    renamed = {names[name]: z for name, z in zip(group.coordinates.names, point, strict=True)}
    values, ring = dict(zip(space.point, own, strict=True)), Ring()
    kept = [adopt(ring, values[z], lambda s: renamed.get(s, s)) for z in renamed]
    return composed(kept, real.reflection, point)
