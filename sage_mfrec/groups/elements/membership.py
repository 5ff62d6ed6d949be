"""
Transformations from values of the parameters, or from formulas that are tested for membership.

A map belongs to a pseudo-group if it solves the determining equations (Section 2 of the paper).
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sage_mfrec.errors import NoMemberError, ReadingError
from sage_mfrec.groups.equations import reading
from sage_mfrec.groups.equations.closure import residues
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.equations.presentation import new_system
from sage_mfrec.involution.systems import Ranking
from sage_mfrec.kernel import Expr, adopt, is_zero, linear
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import known_sign, sorted_by_sign
from sage_mfrec.syntax.printing import Printer


def is_member(convert: Callable[[], object]) -> bool:
    """Whether a conversion succeeds. Input that cannot be read stays an error."""
    try:
        convert()
    except NoMemberError:
        return False
    return True


def _invertible(definition: Definition, formulas: list[Expr]) -> list[Expr]:
    point = definition.coordinates.point
    if is_zero(linear.determinant([[partial(a, z) for z in point] for a in formulas])):
        raise NoMemberError("the Jacobian determinant is zero, so this is no transformation")
    return formulas


def from_parameters(definition: Definition, given: Mapping[Any, Any]) -> list[Expr]:
    """The components for these values; the other parameters are those of the identity."""
    coordinates, arguments = definition.coordinates, definition.arguments
    if definition.formulas is None:
        identity = dict(zip(coordinates.target_names, coordinates.names, strict=True))
        return from_components(definition, identity | dict(given))
    scope = reading.scope_of(coordinates, {})
    values = definition.identity | reading.parameter_values(coordinates, arguments, scope, given)
    system = new_system(coordinates, scope.ring, Ranking(list(arguments)), values)
    evaluate = functools.partial(system.at_solution, sign_of=known_sign)
    for relation in definition.relations:
        if not is_zero(evaluate(adopt(scope.ring, relation))):
            raise NoMemberError(
                f"these values do not satisfy {Printer(coordinates.jet_name)(relation)} = 0"
            )
    try:
        return _invertible(
            definition, [evaluate(adopt(scope.ring, a)) for a in definition.formulas]
        )
    except (ZeroDivisionError, NotRealError):
        raise NoMemberError(
            "the formulas have no real value for these parameters, so they give no transformation"
        ) from None


def from_components(definition: Definition, given: Any) -> list[Expr]:
    """The components, once they are found to satisfy the determining equations."""
    coordinates = definition.coordinates
    scope = reading.scope_of(coordinates, {})
    formulas = _invertible(
        definition, reading.components(coordinates, scope, reading.listed(given))
    )
    system = definition.determining.system
    equations = definition.relations if definition.formulas is None else system.equations()
    values = residues(
        equations, system.ranking.functions, formulas, scope.differentiate, known_sign
    )
    for equation, value in zip(equations, values, strict=True):
        if not is_zero(value):
            text = Printer(coordinates.jet_name).summary(equation.numerator())
            raise NoMemberError(f"this is not in the pseudo-group: it does not satisfy {text} = 0")
    functions, positive = system.ranking.functions, definition.given.positive
    for a in residues(definition.positive_equations, functions, formulas, scope.differentiate):
        if _has_one_sign(a.numerator().collect(positive).values()):
            name = next(s.name for s in positive if s in a.symbols())
            raise NoMemberError(
                f"this is not in the pseudo-group: no positive value of {name} gives it"
            )
    return formulas


def _has_one_sign(coefficients: Iterable[Expr]) -> bool:
    """By Descartes' rule, a polynomial with such coefficients has no positive root."""
    sorted_parts = [sorted_by_sign(c, known_sign) for c in coefficients]
    signs = {
        (sign, frozenset(f.fingerprint() for f, e in unknown if e % 2))
        for sign, _, unknown in sorted_parts
    }
    return len(signs) == 1 and len(sorted_parts) > 1


def sample(definition: Definition) -> list[Expr] | None:
    """A transformation other than the identity: one parameter shifted, where that is allowed."""
    coordinates = definition.coordinates
    printer = Printer(coordinates.jet_name)
    values = {f.name: printer(a) for f, a in definition.identity.items()}
    for name, text in (
        values or dict(zip(coordinates.target_names, coordinates.names, strict=True))
    ).items():
        with contextlib.suppress(NoMemberError, ReadingError, NotRealError, ZeroDivisionError):
            formulas = from_parameters(definition, {name: f"{text} + 1"})
            moves = any(a - a.ring(z) for a, z in zip(formulas, coordinates.point, strict=True))
            if moves and not any(a.defined() for a in formulas):
                return formulas
    return None
