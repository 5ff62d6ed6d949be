"""The infinitesimal generators of a pseudo-group and its Lie algebra, as users see them."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from sage.misc.latex import latex
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.structure.element import parent
from sage.symbolic.ring import SR

from sage_mfrec.formats import reduction, restores
from sage_mfrec.groups.group import Group
from sage_mfrec.groups.infinitesimal.free_functions import along_characteristics
from sage_mfrec.groups.infinitesimal.generators import as_given
from sage_mfrec.groups.infinitesimal.lie_algebra import structure_constants
from sage_mfrec.groups.infinitesimal.polynomial_fields import polynomial_fields
from sage_mfrec.interface.jet_spaces.expressions import coordinates_of, unwrap, wrap
from sage_mfrec.interface.jet_spaces.formulas import Equation, FormulaField
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.involution.linear.forms import as_expression
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.evaluation import Evaluator, algebraic_number, is_algebraic_number
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.symbols import FIXED, PARAMETER, TARGET, Symbol, word
from sage_mfrec.optional import require
from sage_mfrec.syntax.complex_parts import ComplexNames
from sage_mfrec.syntax.display import Listing, Typeset
from sage_mfrec.syntax.printing import Printer, combination, derivative_name
from sage_mfrec.syntax.sage_values import Symbolic, symbolic_atom
from sage_mfrec.syntax.undefined import undefined_function

from .complex_fields import in_complex_form
from .field_arithmetic import check_spaces, coefficient, in_use, merged
from .field_calculus import FieldCalculus


class VectorField(FieldCalculus, Typeset, tuple[Any, ...]):
    """
    An infinitesimal generator: the tuple of its components.

    ``functions`` gives the arguments of its arbitrary functions by their names, and ``relations``
    lists the equations that these satisfy.

    Unlike other tuples, fields add and subtract by components, also with plain tuples. They are
    multiplied and divided by numbers, symbolic constants and functions of the point. In a sum, one
    name means one function, which satisfies the relations of both fields.

    A generator of an induced group prints on the base; ``tuple(v)`` shows all components.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: v, = pseudogroups.density().infinitesimal_generators(); v
        f*d/dx - u*f_x*d/du
        sage: v[2], v.functions, v.relations
        (-u*f_x, {'f': ('x',)}, ())
        sage: 2*v - (0, var("x"), 0)
        2*f*d/dx - x*d/dy - 2*u*f_x*d/du
    """

    relations: Listing
    functions: dict[str, tuple[str, ...]]
    _declares: bool
    _complex: tuple[Any, ...]
    _shown: int | None = None  # of an induced group: the number of coordinates of the base

    def with_functions(self) -> tuple[Any, ...]:
        """
        The components, with each arbitrary function as a Sage function of its arguments.

        OUTPUT: a tuple of symbolic expressions

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().infinitesimal_generators()[0].with_functions()
            (f(x), 0, -u*diff(f(x), x))
        """
        names = coordinates_of(self[0]).names

        def value(symbol: Symbol) -> Any:
            if symbol.kind not in (PARAMETER, TARGET):
                return symbolic_atom(symbol, symbol.name)
            if symbol.name not in self.functions:
                raise ValueError(
                    f"this field was saved without the arguments of {symbol.name}; "
                    "take it again from infinitesimal_generators()"
                )
            arguments = list(map(SR.symbol, self.functions[symbol.name]))
            f = undefined_function(symbol.name)(*arguments) if arguments else SR.symbol(symbol.name)
            return f.diff(*(SR.symbol(names[i]) for i in word(symbol.multi))) if symbol.order else f

        return tuple(Symbolic(value)(unwrap(a)) for a in self)

    def _with(self, components: Iterable[Any], other: VectorField | None = None) -> VectorField:
        """The field with these components, which are made of the own and those of ``other``."""
        components, other = tuple(components), other or self
        functions = merged(self.functions, other.functions)
        relations, functions = in_use(components, self.relations + other.relations, functions)
        declares, names = self._declares or other._declares, self._complex or other._complex
        shown = self._shown if self._shown == other._shown else None
        return vector_field(components, relations, functions, declares, names, shown)

    def __add__(self, other: Any) -> VectorField:
        if not isinstance(other, tuple):
            if parent(other) in (int, ZZ) and not other:  # the start of a sum
                return self
            raise TypeError(f"a vector field is added to another or to a tuple, not to {other!r}")
        if not isinstance(other, VectorField):
            if len(other) != len(self):
                names = coordinates_of(self[0]).names
                raise ValueError(f"a vector field needs a component for each of {', '.join(names)}")
            other = vector_field((coefficient(a, self[0], self.functions) for a in other), ())
        check_spaces(self[0], other[0])
        return self._with(map(operator.add, self, other), other)

    __radd__ = __add__

    def __neg__(self) -> VectorField:
        return self._with(map(operator.neg, self))

    def __pos__(self) -> VectorField:
        return self

    def __sub__(self, other: Any) -> VectorField:
        return -(-self + other)

    def __rsub__(self, other: Any) -> VectorField:
        return -self + other

    def _scaled(self, operation: Callable[[Any, Any], Any], factor: Any) -> VectorField:
        if isinstance(factor, (str, tuple, list)):
            raise TypeError(
                f"a vector field is scaled by a number or a Sage expression, not by {factor!r}"
            )
        c = coefficient(factor, self[0], self.functions)
        field = self._with(operation(a, c) for a in self)
        if any(s.kind != FIXED for s in unwrap(c).symbols()):  # it is no longer a lift
            field._shown = None
        return field

    def __mul__(self, factor: Any) -> VectorField:
        return self._scaled(operator.mul, factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> VectorField:
        return self._scaled(operator.truediv, divisor)

    def _parts(self, as_latex: bool) -> list[str]:
        """The field, the arguments of functions that the user has not declared, the relations."""
        coordinates = coordinates_of(self[0])
        name = functools.partial(derivative_name, multi=(), variables=(), latex=as_latex)
        basis = [rf"\partial_{{{name(z)}}}" if as_latex else f"d/d{z}" for z in coordinates.names]
        declared = [
            f"{name(f)} = {name(f)}({', '.join(map(name, own))})"
            for f, own in self.functions.items()
            if own and self._declares
        ]
        constant = r"\text{ is constant}" if as_latex else " is constant"
        declared += [
            name(f) + constant for f, own in self.functions.items() if declared and not own
        ]
        components = list(map(unwrap, self[: self._shown]))
        field = combination(coordinates.jet_name, components, basis[: self._shown], as_latex)
        if self._complex:
            field = in_complex_form(coordinates, ComplexNames(*self._complex), components, as_latex)
        return [field, *declared, *map(latex if as_latex else repr, self.relations)]

    def __repr__(self) -> str:
        field, *rest = self._parts(False)
        return field + f", where {', '.join(rest)}" * bool(rest)

    def _latex_(self) -> str:
        return r",\quad ".join(self._parts(True))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction(
            "vector field",
            tuple(self),
            self.relations,
            self.functions,
            self._declares,
            self._complex,
            self._shown,
        )


@restores("vector field")
def vector_field(
    components: Iterable[Any],
    relations: Iterable[Equation],
    functions: Mapping[str, tuple[str, ...]] | None = None,
    declares: bool = False,
    complex_names: tuple[Any, ...] = (),
    shown: int | None = None,
) -> VectorField:
    """A generator with these components and relations."""
    field = VectorField(components)
    field._shown = shown
    field.relations, field.functions, field._declares = (
        Listing(relations),
        dict(functions or {}),
        declares,
    )
    field._complex = complex_names
    return field


@restores("generators")
class Generators(Listing):
    """
    A tuple of vector fields that span the Lie algebra of a pseudo-group.

    Nothing is ever left out, but a field may hold functions that must satisfy relations.
    ``is_complete`` tells that none does, so that the list is a complete explicit solution.

    EXAMPLES::

        sage: from sage_mfrec import PseudoGroup
        sage: V = PseudoGroup.symmetries_of("u_t = u_xx", "t x", "u").infinitesimal_generators()
        sage: V.is_complete, V[-1]
        (False, f*d/du, where f = f(t, x), f_xx = f_t)
    """

    @property
    def is_complete(self) -> bool:
        """Whether all functions in the fields are free."""
        return not any(field.relations for field in self)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("generators", tuple(self))


def generators(space: JetSpace, group: Group) -> Generators:
    """A field for each constant, each free function, and each set of related functions."""
    ring, names = Ring(), group.coordinates.names
    formula = functools.partial(wrap, FormulaField(space, "group"))
    if group.specification.title or group.specification.relations:
        fields, families = group.checked_generators()
    else:
        fields, families = [], as_given(*group.general_generator)
    given = {
        name: own for name, own in group.specification.unknowns if not group.specification.title
    }
    found = [vector_field((formula(adopt(ring, a)) for a in field), ()) for field in fields]
    coefficients = [a for f in families for form in f.components for a in form.values()]
    known = {*names, *group.coordinates.declared[2], *(f.name for f in given_in(coefficients))}
    taken = known | {f.name for family in families for f in family.arguments}
    is_found = bool(group.specification.title)
    for family in families:
        if solved := is_found and along_characteristics(family, group.coordinates.point, taken):
            for own in solved:
                f = next(f for f in given_in(own) if f.name not in known)
                text = Printer(group.coordinates.jet_name)
                taken.add(f.name)
                functions = {f.name: tuple(map(text, f.arguments))}
                found.append(vector_field((formula(adopt(ring, a)) for a in own), (), functions))
            continue
        components, arguments, relations = family
        if family.is_single():
            found.append(vector_field((formula(adopt(ring, a)) for a in family.field(ring)), ()))
            continue
        found.append(
            vector_field(
                (formula(as_expression(ring, form)) for form in components),
                (
                    Equation(formula(ring(s)), formula(as_expression(ring, a)))
                    for s, a in relations.items()
                ),
                {f.name: tuple(names[i] for i in own) for f, own in arguments.items()},
                any(sorted(given.get(f.name, [-1])) != list(own) for f, own in arguments.items()),
            )
        )
    return _listed(found, group)


def polynomial_generators(space: JetSpace, group: Group, degree: int) -> Generators:
    """A basis of the fields whose components are polynomials."""
    ring, parent = Ring(), FormulaField(space, "group")
    fields = polynomial_fields(group.determining_system, degree)
    return _listed(
        [vector_field((wrap(parent, adopt(ring, a)) for a in v), ()) for v in fields], group
    )


def _listed(found: list[VectorField], group: Group) -> Generators:
    for generator in found:
        generator._complex = group.specification.complex_names
        generator._shown = group.notes.get("base")
    return Generators(found)


def _in_one_field(values: Sequence[Expr]) -> tuple[Any, list[Any]]:
    """The smallest of ``QQ``, ``AA``, rational functions and ``SR`` that holds the constants."""
    names = sorted({s.name for a in values for s in a.symbols()})
    if not any(a.defined() or any(s.is_named_constant for s in a.symbols()) for a in values):
        field = PolynomialRing(QQ, len(names), names).fraction_field() if names else QQ
        return field, list(map(Evaluator(field, lambda s: field(s.name)), values))
    if all(map(is_algebraic_number, values)):
        return AA, [AA(algebraic_number(a)) for a in values]
    return SR, list(map(Symbolic(lambda s: symbolic_atom(s, s.name)), values))


def lie_algebra(group: Group) -> Any:
    """Sage's Lie algebra, in the basis of the generators if these are all explicit."""
    system = group.faithful_system
    if system.dimension() == float("inf"):
        raise ValueError(
            "the Lie algebra has infinite dimension; see infinitesimal_generators() and "
            "parametric_derivatives()"
        )
    size, (fields, _) = int(system.dimension()), group.generators
    explicit = [[adopt(system.ring, a) for a in field[: len(system.variables)]] for field in fields]
    brackets = structure_constants(system, explicit if len(explicit) == size else None)
    field, values = _in_one_field([a for row in brackets.values() for a in row])
    names, entries = [f"v{k + 1}" for k in range(size)], iter(values)
    table = {(names[i], names[j]): {name: next(entries) for name in names} for i, j in brackets}
    table = {pair: {n: c for n, c in row.items() if c} for pair, row in table.items()}
    algebras = require("sage.algebras.lie_algebras.lie_algebra", "passagemath-combinat")
    if not any(table.values()):
        return algebras.LieAlgebra(field, names=names, abelian=True)
    return algebras.LieAlgebra(
        field, {pair: row for pair, row in table.items() if row}, names=names
    )
