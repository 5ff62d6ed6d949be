"""
The equivalence pseudo-group of a class of differential equations.

The coefficient functions become further dependent variables, over their arguments. A point
transformation is an equivalence if it keeps the equation, and sends functions of these arguments to
functions of them (Ovsiannikov, Group Analysis of Differential Equations, Section 6.4). So it acts
on the arguments and the coefficients, and the other components are eliminated from its determining
equations.

EXAMPLES::

    sage: from sage_mfrec.symmetries.classes import class_system
    sage: from sage_mfrec.syntax.coordinates import declared
    sage: found = class_system(declared("t x", "u"), "u_t = diff(a*u_x, x)", "a(u)").determined
    sage: found.coordinates.names, found.system.dimension()
    (('u', 'a'), 3)
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from sage_mfrec.groups.equations.reading import component_arguments
from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, total
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import BASE, JET, TARGET, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates, declared
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.pasted.reader import read_pasted
from sage_mfrec.syntax.pasted.vocabulary import Vocabulary
from sage_mfrec.syntax.scope import Scope

from .criterion import Determined, impose, provisos, read_equations, tangency
from .solved_form import SolvedForm

_COEFFICIENT = "coefficient"  # the kind of a derivative of a coefficient function


class _Class:
    """
    The coefficient functions, and the two jet spaces: of the equation, and of the coefficients.
    """

    def __init__(self, coordinates: Coordinates, functions: object) -> None:
        self.old, self.ring = coordinates, Ring()
        self.plain = coordinates.scope(self.ring)
        own: dict[str, list[Symbol]] = {}
        for node in trees.declarations(functions):
            if node.kind != "call" or not node.children:
                raise node.error("functions takes calls such as 'a(x)'; a constant goes in fixed=")
            if node.value in own or node.value in coordinates.names:
                raise node.error(f"the name {node.value} is declared twice; rename one of them")
            own[node.value] = list(map(self.plain.symbol, node.children))
            if len({s for s in own[node.value] if s.kind in (BASE, JET)}) < len(node.children):
                raise node.error(f"the arguments of {node.value} must be distinct jet coordinates")
        if not own:
            raise ValueError("declare the coefficients of the class, as in functions='a(x), b(x)'")
        used = {s for arguments in own.values() for s in arguments}
        self.arguments = [s for s in coordinates.up_to(max(s.order for s in used)) if s in used]
        taken = {*coordinates.names, *own, *(s.name for s in coordinates.fixed)}
        letters = itertools.chain("pqrsw", (f"p{k}" for k in itertools.count(1)))
        fresh = (letter for letter in letters if letter not in taken)
        names = [next(fresh) if s.order else s.name for s in self.arguments]
        self.new = declared(names, list(own), [s.name for s in coordinates.fixed])
        self.declared = own
        self.coefficients = [u.as_kind(_COEFFICIENT) for u in self.new.dependent]

    def depends(self, symbol: Symbol, k: int) -> bool:
        """Whether a coefficient has the argument number ``k``."""
        return self.arguments[k] in self.declared[symbol.name]

    def slope(self, symbol: Symbol, k: int) -> Expr:
        """The derivative in an argument."""
        if symbol.kind == _COEFFICIENT:
            return self.ring(symbol.shifted(k) if self.depends(symbol, k) else 0)
        return self.ring(int(symbol == self.arguments[k]))

    def image(self, ring: Ring, symbol: Symbol, i: int) -> Expr:
        """The total derivative in an independent variable of the equation."""
        if symbol.kind != _COEFFICIENT:
            return self.old.image(ring, symbol, i)
        terms = (
            self.slope(symbol, k) * self.old.image(ring, z, i) for k, z in enumerate(self.arguments)
        )
        return total(ring, terms)

    def name(self, symbol: Symbol, latex: bool) -> str:
        """The name of a symbol of the equation."""
        return (self.new if symbol.kind == _COEFFICIENT else self.old).jet_name(symbol, latex)


class _ClassScope(Scope):
    """The names of an equation with coefficient functions."""

    def __init__(self, family: _Class) -> None:
        plain, ring = family.plain, family.ring
        functions = {a.name: (a, range(family.old.p)) for a in family.coefficients}

        def differentiate(a: Expr, i: int) -> Expr:
            return Derivation(ring, lambda s: family.image(ring, s, i))(a)

        super().__init__(
            ring, plain.variables, plain.plain, {**plain.functions, **functions}, differentiate
        )
        self._family = family
        own = {
            a.name: (a, [k for k in range(family.new.p) if family.depends(a, k)])
            for a in family.coefficients
        }
        self._coefficients = Scope(ring, family.new.variables, {}, own, differentiate)

    def symbol(self, node: Node) -> Symbol:
        inner = node.children[0] if node.kind == "prime" else node
        name = str(inner.value)
        name = name if name in self._family.declared else name.rpartition("_")[0]
        if name not in self._family.declared:
            return super().symbol(node)
        if inner.kind == "call":
            if list(map(super().symbol, inner.children)) != self._family.declared[name]:
                raise node.error(
                    f"write {name} with the arguments that functions= gives it, or with none"
                )
            inner = inner._replace(kind="name", children=())
        return self._coefficients.symbol(
            node._replace(children=(inner,)) if node.kind == "prime" else inner
        )


class ClassSystem(NamedTuple):
    """A class, its group, and the ``system`` of the ``components`` along all variables."""

    family: _Class
    equations: list[Expr]
    determined: Determined
    system: LinearSystem
    components: dict[Symbol, Symbol]


def read_class(
    coordinates: Coordinates, equations: object, functions: object
) -> tuple[_Class, list[Expr]]:
    """The coefficients and the equations."""
    family = _Class(coordinates, functions)
    return family, _read(coordinates, family, equations)[0]


def _read(
    coordinates: Coordinates, family: _Class, equations: object
) -> tuple[list[Expr], list[str]]:
    words = Vocabulary(*coordinates.declared, family.declared, is_open=False)
    return read_equations(_ClassScope(family), read_pasted(equations, words), family.name)


def class_system(coordinates: Coordinates, equations: object, functions: object) -> ClassSystem:
    """The determining equations of the equivalences, on the arguments and the coefficients."""
    family = _Class(coordinates, functions)
    ring, new, kept = family.ring, family.new, [*family.arguments, *family.coefficients]
    given, (text, latex) = _read(coordinates, family, equations)
    variables = list(dict.fromkeys([*coordinates.point, *kept]))
    zero = (0,) * len(variables)

    def unknowns(label: str, points: Sequence[Symbol]) -> dict[Symbol, Symbol]:
        return {z: Symbol(TARGET, f"{label}{k}", zero) for k, z in enumerate(points)}

    on_points, projected = unknowns("#point", coordinates.point), unknowns("#class", kept)
    arguments = {f: list(range(len(coordinates.point))) for f in on_points.values()}
    for z, f in projected.items():
        arguments[f] = list(
            map(variables.index, kept if z.kind == _COEFFICIENT else family.arguments)
        )
    generic = Genericity()
    equation = SolvedForm(coordinates, given, generic, family.name, family.image, family.arguments)
    system = LinearSystem(ring.sibling(), variables, arguments, generic)
    image = functools.partial(family.image, ring)
    of_jets = Prolongation.of_unknowns(ring, system, coordinates.independent, on_points, image)
    of_coefficients = Prolongation.of_unknowns(
        ring, system, family.arguments, projected, family.slope
    )

    def velocity(symbol: Symbol) -> Expr:
        return of_coefficients(symbol) if symbol.kind == _COEFFICIENT else of_jets(symbol)

    absent = [
        a.shifted(k) for a in family.coefficients for k in range(new.p) if not family.depends(a, k)
    ]
    identities = [equation.reduce(of_jets(z) - ring(projected[z])) for z in family.arguments]
    identities += map(of_coefficients, absent)
    impose(system, identities + tangency(equation, velocity))

    names = dict(zip(family.arguments, new.variables, strict=True))
    declarations = ", ".join(
        [f"{f}({', '.join(names[z] for z in own)})" for f, own in family.declared.items()]
        + [f"{name} = {coordinates.jet_name(z)}" for z, name in names.items() if z.order]
    )
    title = (
        f"Equivalences of the class {text}{provisos(equation, family.name, False)}, "
        f"acting on {declarations}",
        rf"\text{{Equivalences of the class }} {latex}" + provisos(equation, family.name, True),
    )
    stratum = tuple(f"{new.jet_name(s)} = 0" for s in absent)
    determined = Determined(new, projection(system, projected, new), title, stratum)
    return ClassSystem(family, given, determined, system, on_points | projected)


def projection(
    system: LinearSystem, projected: dict[Symbol, Symbol], new: Coordinates
) -> LinearSystem:
    """The equations that hold for the components along some of the variables alone."""
    others = {f: 1 for f in system.arguments if f not in projected.values()}
    eliminated = LinearSystem(
        system.ring, system.variables, system.arguments, system.generic, others
    )
    eliminated.complete(map(system.equation, system.rules))
    points, at = dict(zip(projected, new.point, strict=True)), reference_point(system.ring.region)
    ring = Ring({points.get(z, z): at(z) for z in (*system.ring.region, *points)})
    result = LinearSystem(ring, new.point, component_arguments(new), system.generic)
    functions = dict(zip(projected.values(), result.arguments, strict=True))
    positions = list(map(system.variables.index, projected))

    def moved(form: Form) -> Form:
        return {
            functions[s.root()].at(tuple(s.multi[i] for i in positions)): adopt(
                result.ring, a, lambda z: points.get(z, z)
            )
            for s, a in form.items()
        }

    forms = [moved(eliminated.equation(s)) for s in eliminated.rules if s.root() in functions]
    forms += [
        {f.shifted(i): result.ring.one}
        for old, f in functions.items()
        for i, position in enumerate(positions)
        if position not in system.arguments[old]
    ]
    return result.complete(forms)
