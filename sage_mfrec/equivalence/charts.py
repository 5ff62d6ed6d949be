"""
Verdicts that one elimination does not settle: on formulas with several pieces, and in one chart.

The flows of some generators, composed in a fixed order, fill only a dense part of their group:
``x -> -1/x`` is no product of the three projective flows. A map that lies outside comes inside when
one object is first moved by a general element; for one flow, which misses at most the quarter
turns, any element serves. Those of a triangular algebra miss nothing.
An absolute value, in turn, makes one formula into several analytic objects.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.from_generators([[1, 0], ["x", 0], ["x^2", 0]], "x", "u")
    sage: G.equivalence("x", "1/x").transformation()
    (x, u) |--> (1/x, u)
"""

from __future__ import annotations

import itertools

from sage_mfrec.algebras.brackets import NotClosed, of_fields
from sage_mfrec.groups.group import Group
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.simple_points import MODEST, simple_points
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.linear import determinant
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import FIXED, Symbol, word
from sage_mfrec.quadratures.local import varies
from sage_mfrec.submanifolds.matching import POINT
from sage_mfrec.submanifolds.sections import NoGraphError, NowhereRealError
from sage_mfrec.symmetries.concrete import Concrete

from .decision import Decision
from .in_class import with_reflections

_ELEMENTS = 4  # that are tried, for one that leaves the object a graph


def _constants(group: Group) -> list[Symbol]:
    """The constants of a group that is known by its flows."""
    if not group.definition.infinitesimal or group.finite.formulas is None:
        return []
    return [f for f, own in group.finite.arguments.items() if not own]


def _is_whole(group: Group, constants: list[Symbol]) -> bool:
    """
    Whether the flows fill the group: they have no pole, and span a chain of ideals one by one.

    The flow of the first is then a normal subgroup, which passes the others in any product. So is
    that of the arbitrary functions.
    """
    definition, point = group.definition, group.coordinates.point
    poles = (s for a in group.finite.formulas or () for s in a.denominator().atoms())
    ring = (group.finite.formulas or [])[0].ring
    if any(s.name != "exp" and varies(ring(s), constants) for s in poles):
        return False
    if definition.relations or not definition.arguments.keys() >= set(constants):
        return False
    fields = [[partial(a, k) for a in definition.formulas or ()] for k in constants]
    try:
        ad = of_fields(fields, point).ad
    except NotClosed:
        return False
    ideal = set[int]()
    for _ in fields:
        normal = (i for i, x in enumerate(ad) if all(v.keys() <= ideal | {i} for v in x.values()))
        ideal |= set(itertools.islice((i for i in normal if i not in ideal), 1))
    return len(ideal) == len(fields)


def _elements(group: Group, ring: Ring) -> list[list[Expr]]:
    """Transformations with general values of the constants, and the functions of the identity."""
    finite, constants, point = group.finite, _constants(group), group.coordinates.point
    functions = {f: adopt(ring, a) for f, a in finite.identity.items() if f not in constants}

    def at_identity(symbol: Symbol) -> Expr:
        value = functions[symbol.root()]
        for i in word(symbol.multi):
            value = partial(value, point[i])
        return value

    def in_constants(a: Expr) -> Expr:
        a = adopt(ring, a)
        return substitute(a, {s: at_identity(s) for s in a.symbols() if s.root() in functions})

    formulas = list(map(in_constants, finite.formulas or ()))
    if any(map(in_constants, finite.relations)):
        return []
    volume = determinant([[partial(a, z) for z in point] for a in formulas])
    inner = [ring(s) for a in formulas for s in a.defined()]
    places = simple_points(ring, constants, [*inner, ring.one], [volume], MODEST)
    return [
        [substitute(a, place) for a in formulas] for place in itertools.islice(places, _ELEMENTS)
    ]


def _in_whole_group(first: Concrete, second: Concrete) -> Decision:
    verdict, constants = Decision(first, second), _constants(first.group)
    if verdict.holds is not False or verdict.failed_at is None or not constants:
        return verdict
    if _is_whole(first.group, constants):
        return verdict
    for element in _elements(first.group, Ring()):
        try:
            moved = first.section.moved(element)
        except (ZeroDivisionError, NotRealError, NoGraphError, NowhereRealError):
            continue
        again = Decision(Concrete(first.group, moved), second)
        again.shift = element
        if again.holds is False and len(constants) > 1:
            again.is_proved = False
            again.reason += " The first was moved by an element that is assumed to be general."
        return again
    verdict.holds = None
    verdict.reason = "No product of the flows of the generators relates the two."
    return verdict


def _with_common_constants(first: Concrete, second: Concrete) -> tuple[Concrete, Concrete]:
    """The two in regions that agree on the constants which they share."""
    sections = first.section, second.section
    points = [reference_point(section.region) for section in sections]
    if all(
        points[0](s) == points[1](s) for s in {*sections[0].constants} & {*sections[1].constants}
    ):
        return first, second

    def own(symbol: Symbol) -> Symbol:
        return symbol if symbol.kind == FIXED else symbol.as_kind(POINT)

    ring = Ring()
    values = [adopt(ring, a) for a in sections[0].given]
    values += [adopt(ring, a, own) for a in sections[1].given]
    start = {own(z): c for z, c in sections[1].region.items()} | dict(sections[0].region)
    if (region := find_region(values, start=start)) is None:
        raise ValueError(
            "no values of the constants were found at which both submanifolds are real; check "
            "their signs, or give the constants different names"
        )
    at = reference_point(region)
    other = {z: at(own(z)) for z in (*sections[1].parameters, *sections[1].constants)}
    region = {z: c for z, c in region.items() if z.kind != POINT}
    return (
        Concrete(first.group, sections[0].in_region(region)),
        Concrete(second.group, sections[1].in_region(other)),
    )


def _are_alike(first: Concrete, second: Concrete) -> bool:
    ring, pairs = Ring(), zip(first.section.components, second.section.components, strict=True)
    return not any(adopt(ring, a) - adopt(ring, b) for a, b in pairs)


def decided(first: Concrete, second: Concrete) -> Decision:
    """The verdict; for piecewise analytic formulas, on the pair of pieces that fits."""
    ends = _with_common_constants(first, second)
    pairs = list(itertools.product(*(one.pieces for one in ends)))
    pairs.sort(key=lambda pair: not _are_alike(*pair))
    verdicts = []
    for ours, theirs in pairs:
        verdicts.append(verdict := with_reflections(ours, theirs, _in_whole_group))
        if verdict.holds and verdict.maps.is_substituted and not verdict.maps.is_never_real:
            break
        if verdict.holds and (len(pairs) == 1 or verdict.maps.is_real):
            break
    else:
        verdict = max(verdicts, key=lambda v: (bool(v.holds), v.holds is None))
    others = (other for one in verdicts for other in (one, *one.alternatives))
    verdict.alternatives = [other for other in others if other is not verdict]
    if len(pairs) > 1:
        texts = (", ".join(one.section.describe()) for one in pairs[verdicts.index(verdict)])
        verdict.reason += f" This concerns the pieces {' and '.join(texts)}."
    if verdict.holds is False:
        is_complete = all(one.section.has_all_pieces() for one in ends)
        verdict.is_proved = is_complete and all(other.is_proved for other in verdicts)
        if len(pairs) > 1 or not is_complete:
            verdict.reason += (
                f" No other pair{' that was found' * (not is_complete)} is equivalent."
            )
    return verdict
