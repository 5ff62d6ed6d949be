"""
A pseudo-group in canonical text: its identity as a Sage parent, and its saved form.

Whatever way a group was typed, it is printed back in the package's own syntax, so equal inputs
give the identical parent.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.density())
    sage: G.specification.formulas
    ('f', 'y', 'u/f_x')
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sage_mfrec.errors import UndecidedError
from sage_mfrec.involution.linear.forms import Form, as_expression
from sage_mfrec.involution.linear.system import Arguments, LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt, substitute, total
from sage_mfrec.kernel.field.encoding import PlainRegion, encode_region
from sage_mfrec.kernel.field.given_functions import Law
from sage_mfrec.kernel.symbols import PARAMETER, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.operators import fields_in, has_operator
from sage_mfrec.syntax.printing import Printer
from sage_mfrec.syntax.scope import Scope, faithful

from .bundles.lifted import Lifted
from .bundles.lifts import Recipe, lift_of
from .equations import reading
from .equations.definition import Definition

ACTION, EQUATIONS, GENERATORS = "action", "equations", "generators"


class Specification(NamedTuple):
    """
    The arguments of a constructor, in canonical form.

    A group that the package found has a ``title``, as text and as LaTeX. Its relations are an
    involutive linear system, under the ``assumptions``, and its sections lie on the ``stratum``.
    With a ``lift``, the formulas are those of the base only. Its formulas are germs in ``region``,
    and its given functions obey the ``laws``. With ``complex_names``, the dependent variables are
    the parts of complex unknowns.
    """

    form: str
    coordinates: Coordinates
    unknowns: tuple[tuple[str, tuple[int, ...]], ...]
    formulas: tuple[str, ...]
    relations: tuple[str, ...]
    identity: tuple[tuple[str, str], ...] = ()
    title: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    stratum: tuple[str, ...] = ()
    lift: Recipe = ()
    region: PlainRegion = ()
    laws: tuple[tuple[Any, ...], ...] = ()
    complex_names: tuple[Any, ...] = ()

    def scope(self) -> tuple[Arguments, Scope]:
        """The unknowns, and the names that the texts use."""
        coordinates = self.coordinates
        zero = (0,) * len(coordinates.point)
        arguments: Arguments = {Symbol(PARAMETER, name, zero): own for name, own in self.unknowns}
        if self.form == EQUATIONS:
            arguments = reading.component_arguments(coordinates)
        scope = reading.scope_of(coordinates, arguments)
        scope.laws = tuple(Law(*law) for law in self.laws)
        return arguments, scope

    def definition(self) -> Definition:
        """Read the texts."""
        if self.lift:
            lift, (names, _, fixed) = lift_of(self.lift), self.coordinates.declared
            base = self._replace(coordinates=Coordinates(names[: lift.size], (), fixed), lift=())
            return Lifted(self.coordinates, base.definition(), lift)
        coordinates, (arguments, scope) = self.coordinates, self.scope()
        formulas = list(map(scope.own, self.formulas)) or None
        identity = reading.parameter_values(coordinates, arguments, scope, dict(self.identity))
        relations = list(map(scope.own, self.relations))
        return Definition(
            coordinates, arguments, formulas, relations, self.form == GENERATORS, identity
        )


def specified(
    form: str,
    coordinates: Coordinates,
    arguments: Arguments,
    formulas: Sequence[Expr],
    relations: Iterable[Expr],
    identity: Mapping[Symbol, Expr] | None = None,
) -> Specification:
    """The canonical form of expressions. Unknowns that occur nowhere are dropped."""
    printer = faithful(Printer(coordinates.jet_name), reading.scope_of(coordinates, arguments))
    relations = [a.numerator().factored() for a in relations if a]
    used = {s.root() for a in (*formulas, *relations) for s in a.symbols()}
    return Specification(
        form,
        coordinates,
        tuple(
            sorted(
                (f.name, tuple(own))
                for f, own in arguments.items()
                if f in used and form != EQUATIONS
            )
        ),
        tuple(printer(a.factored()) for a in formulas),
        tuple(
            sorted(
                {
                    min((printer(a / a.scalar * sign) for sign in (1, -1)), key=len)
                    for a in relations
                }
            )
        ),
        tuple(sorted((f.name, printer(a)) for f, a in (identity or {}).items() if f in used)),
    )


def of_action(
    coordinates: Coordinates,
    action: Any,
    functions: Any,
    constants: Any,
    relations: Any,
    identity: Any,
) -> Specification:
    """Read explicit formulas."""
    action, relations = (
        reading.listed(action),
        trees.items(relations),
    )
    arguments = reading.unknowns(
        coordinates, functions, constants, reading.entries(action) + relations
    )
    scope = reading.scope_of(coordinates, arguments)
    formulas = reading.components(coordinates, scope, action)
    values = reading.parameter_values(coordinates, arguments, scope, identity or {})
    return specified(ACTION, coordinates, arguments, formulas, scope.equations(relations), values)


def of_equations(coordinates: Coordinates, equations: Any) -> Specification:
    """Read determining equations."""
    arguments = reading.component_arguments(coordinates)
    scope = reading.scope_of(coordinates, arguments)
    scope.advice = (
        f"the components are {', '.join(f.name for f in arguments)}; a constant goes in fixed="
    )
    return specified(EQUATIONS, coordinates, arguments, [], scope.equations(equations))


def of_generators(
    coordinates: Coordinates, field: Any, functions: Any, constants: Any, relations: Any
) -> Specification:
    """Read a general vector field, or a list of fields of which any combination is meant."""
    relations = trees.items(relations)
    texts = [field] if isinstance(field, str) else field if isinstance(field, (list, tuple)) else []
    if all(isinstance(t, str) for t in texts) and any(
        has_operator(t, coordinates.names) for t in texts
    ):
        field, stated = fields_in(texts, coordinates.names)
        relations += stated
    fields = reading.vector_fields(coordinates, field)
    formulas = [entry for given in fields for entry in reading.entries(given)]
    arguments = dict(reading.unknowns(coordinates, functions, constants, formulas + relations))
    scope = reading.scope_of(coordinates, arguments)
    rows = [reading.components(coordinates, scope, given, default=True) for given in fields]
    taken = {s.name for s in (*arguments, *coordinates.point, *coordinates.fixed)}
    fresh = (f"k{n}" for n in range(1, len(rows) + len(taken) + 1) if f"k{n}" not in taken)
    for row in rows:
        if not any(s.kind == PARAMETER for a in row for s in a.symbols()):
            constant = Symbol(PARAMETER, next(fresh), (0,) * len(row))
            arguments[constant] = []
            row[:] = [a * scope.ring(constant) for a in row]
    general = [total(scope.ring, column) for column in zip(*rows, strict=True)]
    equations = scope.equations(relations)
    reading.check_linear(coordinates, arguments, general + equations)
    return specified(GENERATORS, coordinates, arguments, general, equations)


def of_linear_equations(coordinates: Coordinates, equations: Any, components: Any) -> Specification:
    """Read infinitesimal determining equations."""
    names = (
        coordinates.target_names if components is None else trees.names(components, "components")
    )
    functions = [f"{name}({','.join(coordinates.names)})" for name in names]
    return of_generators(coordinates, list(names), functions, None, equations)


def of_linear_system(
    coordinates: Coordinates,
    system: LinearSystem,
    components: Sequence[Form] | None,
    title: tuple[str, str],
    stratum: tuple[str, ...] = (),
    renamed: Mapping[Symbol, Symbol] | None = None,
) -> Specification:
    """
    The group of an involutive system; by default its unknowns are the components.

    The symbols that are ``renamed`` get other names in its coefficients.
    """
    ring, printer = Ring(), Printer(coordinates.jet_name)
    values = {old: ring(new) for old, new in (renamed or {}).items()}
    taken = {s.name for s in coordinates.fixed}
    names = {f.name: f.name + "0" * (f.name in taken) for f in system.arguments}

    def expression(form: Form) -> Expr:
        a = as_expression(
            ring, {Symbol(PARAMETER, names[s.name], s.multi): a for s, a in form.items()}
        )
        return substitute(a, values) if values else a

    symbols = {*coordinates.point, *coordinates.fixed}
    assumptions = system.generic.assumptions()
    if values:
        assumptions = [substitute(adopt(ring, a), values) for a in assumptions]
    if any(s.root() not in symbols for a in assumptions for s in a.symbols()):
        raise UndecidedError(
            "the values of the constants at which a divisor vanishes cannot be found; give "
            "numbers in their place"
        )
    forms = [{f: ring.one} for f in system.arguments] if components is None else components
    return Specification(
        GENERATORS,
        coordinates,
        tuple((names[f.name], own) for f, own in system.arguments.items()),
        tuple(printer(expression(form)) for form in forms),
        tuple(sorted(printer(expression(system.equation(s))) for s in system.rules)),
        title=title,
        assumptions=tuple(map(printer, assumptions)),
        stratum=stratum,
        region=encode_region({z: c for z, c in system.ring.region.items() if z in symbols}),
    )
