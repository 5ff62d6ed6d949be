"""The fields that a user gives for a reduction: read, and tested by Lie's criterion."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from sage_mfrec.groups.equations import reading
from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.quadratures.local import Velocities
from sage_mfrec.symmetries.criterion import Posed, tangency
from sage_mfrec.symmetries.solved_form import SolvedForm
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.operators import fields_in, has_operator
from sage_mfrec.syntax.printing import Printer, combination

from .reduction import NoReductionError

Components = Sequence[Expr]


class Symmetric(NamedTuple):
    """Equations and symmetries in one local ring, the ``signs`` taken, and the names in use."""

    equations: list[Expr]
    fields: list[Velocities]
    signs: list[Expr]
    taken: set[str]


def with_constants(coordinates: Coordinates, formulas: Sequence[Any]) -> Coordinates:
    """The coordinates, with the other names in some formulas as further constants."""
    independent, dependent, fixed = coordinates.declared
    nodes = [n for a in formulas for side in trees.sides(a) for n in trees.descendants(side)]
    names = {n.value for n in nodes if n.kind == "name"} - {*coordinates.target_names, "pi"}
    if any(n.kind == "power" and n.children[0][:2] == ("name", "e") for n in nodes):
        names.discard("e")
    new = {a for a in names - {"i", "I"} if a.partition("_")[0] not in coordinates.names}
    return Coordinates(independent, dependent, sorted({*fixed, *new}))


def read_fields(coordinates: Coordinates, given: Any) -> tuple[Coordinates, list[Components]]:
    """One field or several. Other names are new constants, or given functions."""
    texts = [given] if isinstance(given, str) else given if isinstance(given, (list, tuple)) else []
    is_text = all(isinstance(t, str) for t in texts)
    if is_text and any(has_operator(t, coordinates.names) for t in texts):
        given, relations = fields_in(texts, coordinates.names)
        if relations:
            raise ValueError(
                f"the fields take no relation such as {relations[0]}; put in a solution"
            )
    fields = reading.vector_fields(coordinates, given)
    wider = with_constants(coordinates, [a for field in fields for a in reading.entries(field)])
    scope = wider.scope(Ring())
    scope.given = None
    rows = [reading.components(wider, scope, field, default=True) for field in fields]
    if any(s.order for row in rows for a in row for s in a.symbols()):
        raise ValueError("a point symmetry holds no derivative of an unknown; give such a field")
    if not all(map(any, rows)):
        raise ValueError("a field is zero; leave it out")
    return wider, list(rows)


def names_in(coordinates: Coordinates, formulas: Sequence[Expr]) -> set[str]:
    """Those of the coordinates, the constants and the given functions."""
    symbols = {s.name for a in formulas for s in a.symbols()}
    functions = {f.name for f in given_in(formulas)}
    return {*coordinates.names, *coordinates.declared[2], *symbols, *functions}


def symmetric(coordinates: Coordinates, equations: Posed, rows: Sequence[Components]) -> Symmetric:
    """Raise unless each field is a symmetry."""
    ring, name = Ring(), coordinates.jet_name
    given, preferred, domain = (
        [adopt(ring, a) for a in own]
        for own in (equations.given, equations.preferred, equations.domain)
    )
    typed = [[adopt(ring, a) for a in row] for row in rows]
    domain += [a for row in typed for a in row]
    solved = SolvedForm(
        coordinates, given, Genericity(), name, coordinates.image, (), preferred, domain
    )
    fields = [dict(zip(coordinates.point, map(localized, row), strict=True)) for row in typed]
    for v in fields:
        image = functools.partial(coordinates.image, ring)
        for a in tangency(solved, Prolongation(ring, coordinates.independent, v, image)):
            if not is_zero(a):
                basis = [f"d/d{z}" for z in coordinates.names]
                raise NoReductionError(
                    f"{combination(name, list(v.values()), basis, False)} is no symmetry: on the "
                    f"solutions it leaves {Printer(name).summary(a)[:200]}; the components go in "
                    f"the order {', '.join(coordinates.names)}, and symmetries() lists the fields"
                )
    return Symmetric(given, fields, solved.signs, names_in(coordinates, given + domain))
