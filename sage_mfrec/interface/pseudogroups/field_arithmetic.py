"""Linear combinations of vector fields: their coefficients, functions and relations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sage_mfrec.interface.jet_spaces.expressions import Expression, coordinates_of, unwrap, wrap
from sage_mfrec.interface.jet_spaces.formulas import Equation
from sage_mfrec.kernel import Ring
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, PARAMETER, TARGET
from sage_mfrec.submanifolds.misspellings import constants_in, with_known_constants
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates

Functions = Mapping[str, tuple[str, ...]]


def coefficient(value: Any, like: Expression, functions: Functions) -> Any:
    """A function of the point, of constants and of ``functions``, in the parent of ``like``."""
    coordinates = coordinates_of(like)
    if isinstance(value, Expression):
        check_spaces(like, value)
        a = unwrap(value)
    else:
        node = with_known_constants(trees.tree(value), coordinates, ())
        names = [n for n in trees.descendants(node) if n.kind == "name"]
        others = [n for n in names if n.value.partition("_")[0] not in coordinates.names]
        independent, dependent, fixed = coordinates.declared
        constants = [n for n in others if n.value not in coordinates.names]
        wider = Coordinates(
            independent, dependent, [*fixed, *constants_in(constants, coordinates, ())]
        )
        a = wider.scope(Ring()).build(node)
    for s in a.symbols():
        is_known = s.kind in (PARAMETER, TARGET) and s.name in functions
        if not (is_known or (s.kind in (BASE, JET, FIXED) and not s.order)):
            raise ValueError(
                f"a vector field cannot take the coefficient {value}; give a function of "
                f"{', '.join(coordinates.names)} and of constants, with no derivative"
            )
    return wrap(like.parent(), a)


def check_spaces(a: Expression, b: Expression) -> None:
    """Refuse formulas on different spaces."""
    if coordinates_of(a).declared != coordinates_of(b).declared:
        raise ValueError(
            f"the one is on the {a.parent()._space}, and the other on another space; "
            "take both from groups with the same variables and fixed constants"
        )


def merged(first: Functions, second: Functions) -> Functions:
    """The functions of two fields, in which one name means one function."""
    for name in first.keys() & second.keys():
        if first[name] != second[name]:
            raise ValueError(
                f"{name} is a function of ({', '.join(first[name])}) in one field, and of "
                f"({', '.join(second[name])}) in the other; rename it in one of the groups"
            )
    return {**first, **second}


def _unknowns(formulas: Iterable[Expression]) -> set[str]:
    own = list(map(unwrap, formulas))
    names = {s.name for a in own for s in a.symbols() if s.kind in (PARAMETER, TARGET)}
    return names | {f.name for f in given_in(own)}


def in_use(
    components: Sequence[Expression], relations: Iterable[Equation], functions: Functions
) -> tuple[list[Equation], Functions]:
    """The relations and functions that bear on the components, whose names must be distinct."""
    linked = {e: _unknowns((e.lhs(), e.rhs())) for e in relations}
    used = _unknowns(components)
    while more := set().union(*(names for names in linked.values() if names & used)) - used:
        used |= more
    symbols = sorted({s for a in components for s in unwrap(a).symbols()})
    for s in symbols:
        is_twice = any(t.name == s.name and t.kind != s.kind for t in symbols)
        if is_twice or (s.kind == FIXED and not used.isdisjoint([s.name, s.name.split("_")[0]])):
            raise ValueError(
                f"{s.name} would have two meanings in this field; give the constant or the "
                "function another name"
            )
    return (
        [e for e, names in linked.items() if names & used],
        {name: own for name, own in functions.items() if name in used},
    )
