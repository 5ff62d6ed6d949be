"""
Lie's criterion: a vector field is a symmetry if its prolongation is tangent to the equation.

On the equation, the tangency holds for all values of the remaining derivatives, so it splits into a
linear system for ``xi`` and ``phi`` (Olver, Applications of Lie Groups to Differential Equations,
Sections 2.3-2.4).

EXAMPLES::

    sage: from sage_mfrec.symmetries.criterion import point_symmetries
    sage: from sage_mfrec.symmetries.stated import inferred
    sage: point_symmetries(inferred("y'' = 0")).system.dimension()
    8
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sage_mfrec import audit
from sage_mfrec.errors import UndecidedError
from sage_mfrec.groups.equations.reading import component_arguments
from sage_mfrec.groups.group import Check
from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
from sage_mfrec.involution.linear.forms import Form, cleaned, separated, size, split
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Derivation, Expr, Ring
from sage_mfrec.kernel.assumptions.exponents import variables_of
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.quadratures.local import without
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.pasted.reader import Chains
from sage_mfrec.syntax.printing import Namer, Printer, where_positive
from sage_mfrec.syntax.scope import Scope

from .solved_form import SolvedForm
from .stated import StatedEquations


class Determined(NamedTuple):
    """The linear determining equations of a group on ``coordinates``, and what it is called."""

    coordinates: Coordinates
    system: LinearSystem
    title: tuple[str, str]
    stratum: tuple[str, ...] = ()
    check: Check | None = None


def constant_forms(
    forms: list[Form], variables: Sequence[Symbol], generic: Genericity
) -> list[Form]:
    """The separated forms, also where a constant is written as ``arctan(p) + arctan(1/p)``."""

    def constant(a: Expr) -> Expr:
        if (found := without(a, variables)) is None:
            raise UndecidedError(
                "a part of the equation is constant, but its value was not found; write the "
                "equation with fewer different roots, angles and logarithms"
            )
        return found

    own = separated(forms, variables, generic)
    return [{s: constant(a) for s, a in form.items()} for form in own]


def impose(system: LinearSystem, identities: Iterable[Expr]) -> LinearSystem:
    """
    Make expressions vanish identically in the coordinates that are no variables.

    Given functions are separated one equation at a time, the shortest first, since each pivot
    there is a case of a classification.
    """
    kept, ready, waiting = set(system.variables), list[Form](), list[Form]()
    for a in identities:
        others = [s for s in a.symbols() - kept if not (s.kind == FIXED or system.is_unknown(s))]
        forms, inside = split(system.ring, a, system.is_unknown, others)
        if inside and given_in([a]):
            waiting += forms
        else:
            ready += constant_forms(forms, inside, system.generic) if inside else forms
    system.complete(ready)
    while waiting := [form for form in (cleaned(system.reduce(form)) for form in waiting) if form]:
        waiting.sort(key=lambda form: (len(form), size(form)), reverse=True)
        form = waiting.pop()
        inside = sorted({s for a in form.values() for s in variables_of(a)} - kept)
        system.complete(separated([form], inside, system.generic))
    return system


def tangency(equation: SolvedForm, velocity: Callable[[Symbol], Expr]) -> list[Expr]:
    """What vanishes identically for a symmetry."""
    ring = equation.ring
    field = Derivation(ring, lambda s: ring.zero if s.kind == FIXED else velocity(s))
    return [equation.reduce(field(a)) for a in equation.solved]


def read_equations(scope: Scope, equations: Chains, name: Namer) -> tuple[list[Expr], list[str]]:
    """A user's equations, and their text and LaTeX."""
    scope.advice, scope.given = "a symbolic constant goes in fixed=", None
    chains = [list(map(scope.build, sides)) for sides in equations]
    chains = [sides + [scope.ring.zero] * (len(sides) == 1) for sides in chains]
    texts = [
        separator.join(" = ".join(map(Printer(name, as_latex).summary, sides)) for sides in chains)
        for as_latex, separator in ((False, ", "), (True, r",\quad "))
    ]
    return [side - last for *others, last in chains for side in others], texts


def provisos(equation: SolvedForm, name: Namer, as_latex: bool) -> str:
    """The branch and the signs that were taken, as the end of a title."""
    printer, words = Printer(name, as_latex), r",\text{ %s }" if as_latex else ", %s "
    pairs = equation.branches.items()
    branches = ", ".join(f"{name(s, as_latex)} = {printer.summary(a)}" for s, a in pairs)
    branches = branches and words % "on the branch" + branches
    return branches + where_positive(equation.signs, printer)


class Posed(NamedTuple):
    """Equations, their text and LaTeX, the typed brackets, and what has to be positive."""

    given: Sequence[Expr]
    texts: Sequence[str]
    preferred: Sequence[Expr]
    domain: Sequence[Expr]


def posed(stated: StatedEquations) -> Posed:
    """A user's equations, in a new ring."""
    scope = stated.scope(Ring())
    given, texts = read_equations(scope, stated.chains, stated.coordinates.jet_name)
    preferred = [a for a in scope.brackets if not any(s.order for s in a.symbols())]
    return Posed(given, stated.complex_texts() or texts, preferred, scope.domain)


def point_symmetries(stated: StatedEquations) -> Determined:
    """The involutive determining equations of the point symmetries of a user's equations."""
    coordinates = stated.coordinates
    found, equation = determined(coordinates, posed(stated))
    for a in equation.side_assumptions():
        found.system.generic.assume(a)
    typed = audit.TypedEquations(stated.chains, coordinates)
    return found._replace(check=functools.partial(_admits, typed, equation))


def determined(
    coordinates: Coordinates,
    equations: Posed,
    start: Region | None = None,
    first: int | None = None,
) -> tuple[Determined, SolvedForm]:
    """
    The same for expressions, with their solved form; in the region ``start``, if it is real.

    The component with the number ``first`` is eliminated before the others.
    """
    given, texts, preferred, domain = equations
    name, generic = coordinates.jet_name, Genericity()
    equation = SolvedForm(
        coordinates, given, generic, name, coordinates.image, (), preferred, domain, start
    )
    ring, arguments = equation.ring, component_arguments(coordinates)
    blocks = {f: int(k == first) for k, f in enumerate(arguments)}
    system = LinearSystem(ring.sibling(), coordinates.point, arguments, generic, blocks)
    components = dict(zip(coordinates.point, system.arguments, strict=True))
    image = functools.partial(coordinates.image, ring)
    velocity = Prolongation.of_unknowns(ring, system, coordinates.independent, components, image)
    impose(system, tangency(equation, velocity))
    title = (
        f"Point symmetries of {texts[0]}{provisos(equation, name, False)}",
        rf"\text{{Point symmetries of }} {texts[1]}{provisos(equation, name, True)}",
    )
    return Determined(coordinates, system, title), equation


def _admits(
    typed: audit.TypedEquations,
    equation: SolvedForm,
    fields: audit.Fields,
    arguments: audit.Arguments,
) -> bool:
    """Lie's criterion on the typed equations, at a jet that the solved ones propose."""

    def on_equation(free: audit.Assignment, symbol: Symbol) -> object:
        value = equation.reduce(equation.ring(symbol))
        return free(symbol) if symbol in value.symbols() else value

    def test(free: audit.Assignment) -> bool:
        if equation.is_explicit():
            jet: audit.Assignment = functools.partial(on_equation, free)
        else:
            jet = audit.with_root(free, equation.leader, equation.solved[0])
        return typed.holds_at(jet) and typed.admits(fields, jet, arguments)

    return audit.holds_in(equation.ring.region, test)
