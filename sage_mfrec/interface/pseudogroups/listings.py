"""The equations, prolongations and generators of a pseudo-group, as users see them."""

from __future__ import annotations

import functools
from typing import Any

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.groups.equations.prolonged import along_sections, prolonged
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.formulas import Equation, FormulaField
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.involution.linear.forms import Form, as_expression
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.involution.systems import System
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.symbols import TARGET, indices
from sage_mfrec.progress import Progress
from sage_mfrec.resources import checked_order
from sage_mfrec.syntax.display import Listing, Table
from sage_mfrec.syntax.printing import derivative_name


def equations(space: JetSpace, system: System, order: Any, directions: int) -> Listing:
    """The equations and their derivatives in the first directions, if free of higher orders."""
    order = checked_order(order, directions, len(system.ranking.functions))
    formula = functools.partial(wrap, FormulaField(space, "group"))
    found: list[tuple[Expr, Expr]] = []
    for n in range(order + 1):
        jets = [
            f.at(m)
            for f in system.ranking.functions
            for m in indices(system.dimension, n, range(directions))
        ]
        found += [
            (system.ring(s), system.reduce.value(s)) for s in jets if system.reduce.is_principal(s)
        ]
        found += [
            (a, system.ring.zero) for a in system.constraints if system.unknowns(a)[0].order == n
        ]
    kept = []
    for left, right in found:
        unknowns = system.unknowns(left) + system.unknowns(right)
        if all(s.order <= order and not any(s.multi[directions:]) for s in unknowns):
            kept.append(Equation(formula(left), formula(right), directions < system.dimension))
    return Listing(kept)


def linear_equations(space: JetSpace, system: LinearSystem, order: Any) -> Listing:
    """The principal derivatives of a linear system up to an order, with their values."""
    order, ring = checked_order(order, len(system.variables), len(system.arguments)), Ring()
    formula = functools.partial(wrap, FormulaField(space, "group"))

    def side(form: Form) -> Any:
        return formula(as_expression(ring, {s.as_kind(TARGET): a for s, a in form.items()}))

    jets = (
        f.at(m)
        for n in range(order + 1)
        for f in system.arguments
        for m in indices(len(f.multi), n)
    )
    return Listing(
        Equation(side({s: ring.one}), side(system.value(s)))
        for s in jets
        if s not in system.value(s)
    )


class ProlongedAction(Table):
    """A table under the names ``u_x``, in which the target's name ``U_X`` finds the same entry."""

    aliases: dict[str, str]

    def __missing__(self, key: str) -> Any:
        return self[self.aliases[key]]


def prolongation(space: JetSpace, presentation: Presentation, order: Any) -> Table:
    """The transformed coordinates up to an order."""
    coordinates, ring = engine(space), Ring()
    jet = prolonged(
        coordinates,
        [adopt(ring, a) for a in presentation.action],
        along_sections(presentation, ring),
    )
    capital = dict(zip(coordinates.names, coordinates.target_names, strict=True))
    entries, labels, aliases = {}, {}, {}
    with Progress() as progress:
        for symbol in coordinates.up_to(coordinates.checked(order)):
            name = coordinates.jet_name(symbol)
            progress.show(f"prolonging to {name}")
            entries[name] = wrap(FormulaField(space, "group"), jet(symbol))
            labels[name] = derivative_name(
                capital[symbol.name], symbol.multi, coordinates.target_names, True
            )
            aliases[
                derivative_name(capital[symbol.name], symbol.multi, coordinates.target_names, False)
            ] = name
    table = ProlongedAction(entries, labels)
    table.aliases = aliases
    return table
