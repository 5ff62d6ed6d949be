"""
The contact symmetries of one equation, as point transformations of the first jets.

Lie's criterion is the same as for point symmetries. The components may hold the first derivatives,
as long as the field keeps the contact form. With several unknowns, such a field is a prolonged
point field (Bäcklund): Olver, *Equivalence, Invariants, and Symmetry*, Chapter 4.

EXAMPLES::

    sage: from sage_mfrec.symmetries.contact import contact_symmetries
    sage: from sage_mfrec.symmetries.stated import inferred
    sage: contact_symmetries(inferred("y_xxx = 0")).system.dimension()
    10
"""

from __future__ import annotations

import functools
import itertools

from sage_mfrec.groups.equations.reading import component_arguments
from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import JET
from sage_mfrec.syntax.coordinates import Coordinates

from .criterion import Determined, impose, posed, provisos, tangency
from .solved_form import EquationError, SolvedForm
from .stated import StatedEquations


def _first_jets(stated: StatedEquations) -> Coordinates:
    """The slopes are further dependent variables."""
    independent, dependent, fixed = stated.coordinates.declared
    taken = {name.lower() for name in (*independent, *dependent, *fixed, *stated.functions)}
    letters = itertools.chain("pqrs", (f"p{n}" for n in itertools.count(1)))
    slopes = itertools.islice((name for name in letters if name not in taken), len(independent))
    return Coordinates(independent, [*dependent, *slopes], fixed)


def contact_symmetries(stated: StatedEquations) -> Determined:
    """The involutive determining equations."""
    old, (given, texts, preferred, domain) = stated.coordinates, posed(stated)
    if old.q > 1 or len(given) > 1:
        raise EquationError(
            "contact symmetries are for one equation in one real unknown; with more unknowns they "
            "are prolonged point symmetries, so call symmetries() with no argument"
        )
    if not any(s.kind == JET and s.order > 1 for s in given[0].symbols()):
        raise EquationError(
            "contact symmetries need an equation of order 2 or more: one of order 1 is a "
            "hypersurface of the first jets, and restricts the fields only there; call "
            "symmetries() with no argument"
        )
    new, slopes, name, generic = _first_jets(stated), old.of_order(1), old.jet_name, Genericity()
    equation = SolvedForm(old, given, generic, name, old.image, slopes, preferred, domain)
    ring, variables = equation.ring, [*old.point, *slopes]
    system = LinearSystem(ring.sibling(), variables, component_arguments(new), generic)
    unknowns = dict(zip(variables, system.arguments, strict=True))
    image = functools.partial(old.image, ring)
    velocity = Prolongation.of_unknowns(ring, system, old.independent, unknowns, image)
    on_point = {z: unknowns[z] for z in old.point}
    prolonged = Prolongation.of_unknowns(ring, system, old.independent, on_point, image)
    impose(system, [prolonged(s) - velocity(s) for s in slopes])
    impose(system, tangency(equation, velocity))
    for a in equation.side_assumptions():
        generic.assume(a)

    def title(as_latex: bool) -> str:
        words = r"\text{%s}" if as_latex else "%s"
        pairs = zip(new.dependent[1:], slopes, strict=True)
        names = ", ".join(f"{new.jet_name(z, as_latex)} = {name(s, as_latex)}" for z, s in pairs)
        start = words % "Contact symmetries of " + texts[as_latex]
        return start + words % ", with " + names + provisos(equation, name, as_latex)

    return Determined(new, _renamed(system, new), (title(False), title(True)))


def _renamed(system: LinearSystem, new: Coordinates) -> LinearSystem:
    """The same system on other variables, about the same point."""
    names, region = dict(zip(system.variables, new.point, strict=True)), system.ring.region
    ring = Ring(region | {z: reference_point(region)(s) for s, z in names.items() if s != z})

    def moved(a: Expr) -> Expr:
        return adopt(ring, a, lambda s: names.get(s, s))

    found = LinearSystem(ring, new.point, system.arguments)
    for a in system.generic.assumptions():
        found.generic.assume(moved(a))
    return found.complete(
        {s: moved(a) for s, a in system.equation(r).items()} for r in system.rules
    )
