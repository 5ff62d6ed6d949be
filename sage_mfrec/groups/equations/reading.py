"""
From the arguments of the constructors to a :class:`Definition`.

Components, functions and constants may come as text, or as objects of Sage or SymPy. All are parsed
into the kernel's expressions, and none is evaluated.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.density())
    sage: from sage_mfrec.groups.equations.reading import unknowns
    sage: found = unknowns(G.coordinates, "f(x,u)", "a", [])
    sage: sorted((f.name, list(own)) for f, own in found.items())
    [('a', []), ('f', [0, 2])]
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sage_mfrec.involution.linear.system import Arguments
from sage_mfrec.involution.systems import Ranking
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import PARAMETER, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.printing import Printer
from sage_mfrec.syntax.scope import Scope

from .presentation import new_system, targets


def scope_of(coordinates: Coordinates, arguments: Arguments, ring: Ring | None = None) -> Scope:
    """The names on the total space: coordinates, fixed constants and unknown functions."""
    ring = ring or Ring()
    system = new_system(coordinates, ring, Ranking(list(arguments)), {})
    for function, own in arguments.items():
        lacking = set(range(len(coordinates.point))).difference(own)
        system.rules.update({function.shifted(i): ring.zero for i in lacking})
    scope = Scope(
        ring,
        coordinates.names,
        {s.name: s for s in coordinates.point + coordinates.fixed},
        {f.name: (f, own) for f, own in arguments.items()},
        system.derivative,
        "declare it in functions= or constants=, or in fixed= if it is no group parameter",
    )
    scope.given = coordinates.given
    return scope


def component_arguments(coordinates: Coordinates) -> Arguments:
    """The components as unknown functions of all coordinates."""
    return dict.fromkeys(targets(coordinates), range(len(coordinates.point)))


def unknowns(
    coordinates: Coordinates, functions: Any, constants: Any, formulas: Sequence[Any]
) -> Arguments:
    """The declared functions and constants, and those that occur in Sage or SymPy expressions."""
    taken = {s.name for s in coordinates.point + coordinates.fixed}
    declared = trees.declarations(functions)
    for node in declared:
        if node.kind != "call":
            raise node.error("functions takes calls such as 'f(x)'; a constant goes in constants=")
    declared += [Node("name", name) for name in trees.names(constants, "constants")]
    found: dict[str, list[int]] = {}
    for node in declared:
        if node.value in taken or node.value in found:
            raise node.error(f"the name {node.value} is declared twice; rename one of them")
        found[node.value] = _arguments(coordinates, node)
    for formula in formulas:
        for side in () if isinstance(formula, str) else trees.sides(formula):
            for node in trees.descendants(side):
                known = node.value in (*taken, *found, *coordinates.target_names, "diff")
                is_jet = node.kind == "name" and node.value.rpartition("_")[0] in found
                if node.kind in ("name", "call") and not (known or is_jet):
                    found[node.value] = _arguments(coordinates, node)
    zero = (0,) * len(coordinates.point)
    return {Symbol(PARAMETER, name, zero): own for name, own in found.items()}


def _arguments(coordinates: Coordinates, node: Node) -> list[int]:
    if not node.value.isascii():
        raise node.error(f"write {node.value} in Latin or Greek letters")
    names = [child.value if child.kind == "name" else None for child in node.children]
    if len(set(names)) < len(names) or not set(names) <= set(coordinates.names):
        raise node.error(
            f"the arguments of {node.value} must be distinct variables among "
            f"{', '.join(coordinates.names)}; for f(x - t), declare f(t, x) with the relation "
            "f_t = -f_x"
        )
    return [coordinates.names.index(name) for name in names]


def entries(components: Any) -> list[Any]:
    """The formulas in a list or a dictionary of components."""
    return list(components.values()) if isinstance(components, Mapping) else trees.items(components)


def components(
    coordinates: Coordinates, scope: Scope, given: Any, default: bool = False
) -> list[Expr]:
    """
    One expression for each coordinate, from a list, from ``X = ...`` or from a dictionary.

    With ``default``, the named forms may leave out components that are zero.
    """
    names, capitals = coordinates.names, coordinates.target_names
    if isinstance(given, Mapping):
        pairs = [[trees.tree(key), trees.tree(value)] for key, value in given.items()]
    else:
        pairs = [trees.sides(entry) for entry in trees.items(given)]
    if all(len(pair) == 1 for pair in pairs) and pairs:
        if len(pairs) != len(names):
            raise ValueError(
                f"there are {len(pairs)} components for the {len(names)} variables "
                f"{', '.join(names)}; give one for each, also where it is not moved"
            )
        return [scope.build(pair[0]) for pair in pairs]
    values: dict[int, Expr] = {}
    for left, *right in pairs:
        if len(right) != 1 or left.kind != "name" or left.value not in (*capitals, *names):
            raise left.error(f"expected one of {', '.join(capitals)}, then '=' and a formula")
        k = (*capitals, *names).index(left.value) % len(names)
        if k in values:
            raise left.error(f"{capitals[k]} is given twice; keep one")
        values[k] = scope.build(right[0])
    missing = [k for k in range(len(names)) if k not in values]
    if missing and not default:
        k = missing[0]
        raise ValueError(
            f"the component {capitals[k]} is missing; if fixed, add {capitals[k]} = {names[k]}"
        )
    return [values.get(k, scope.ring.zero) for k in range(len(names))]


def parameter_values(
    coordinates: Coordinates, arguments: Arguments, scope: Scope, given: Mapping[Any, Any]
) -> dict[Symbol, Expr]:
    """Values for some of the unknowns, each a function of its own arguments."""
    if not isinstance(given, Mapping):
        raise TypeError(f"expected a dictionary such as {{'f': 'x', 'a': 0}}, not {given!r}")
    by_name, values = {f.name: f for f in arguments}, {}
    for key, formula in given.items():
        name = str(trees.tree(key).value)
        if name not in by_name:
            raise ValueError(f"{name} is no parameter; the parameters are {', '.join(by_name)}")
        value, own = (
            scope.expression(formula),
            [coordinates.point[i] for i in arguments[by_name[name]]],
        )
        if not value.symbols() <= {*own, *coordinates.fixed}:
            allowed = f"a function of ({', '.join(z.name for z in own)})" if own else "a constant"
            raise ValueError(f"{name} must be {allowed}, not {formula}")
        values[by_name[name]] = value
    return values


def check_linear(coordinates: Coordinates, arguments: Arguments, formulas: Sequence[Expr]) -> None:
    """Raise unless the formulas are linear and homogeneous in the unknowns."""
    for a in formulas:
        inside = [s for s in a.symbols() if s.root() in arguments]
        slopes = [partial(a, s) for s in inside]
        rest = a - sum((b * a.ring(s) for b, s in zip(slopes, inside, strict=True)), a.ring.zero)
        if rest or any(not b.symbols().isdisjoint(inside) for b in slopes):
            raise ValueError(
                f"{Printer(coordinates.jet_name)(a)} is not linear and homogeneous in the "
                "unknowns; "
                "give each term an arbitrary function or constant as a factor"
            )


def listed(components: Any) -> Any:
    """A dictionary of components as it is, and anything else as a list."""
    return components if isinstance(components, Mapping) else trees.items(components)


def vector_fields(coordinates: Coordinates, given: Any) -> list[Any]:
    """The fields in one field or a list of them, each as a list or a dictionary of components."""

    def is_field(entry: Any) -> bool:
        return isinstance(entry, (list, tuple, Mapping)) or hasattr(entry, "tensor_type")

    def plain(field: Any) -> Any:
        if not hasattr(field, "tensor_type"):
            return listed(field)
        chart = field.domain().default_chart()
        if field.tensor_type() != (1, 0) or not set(map(str, chart)) <= set(coordinates.names):
            raise ValueError(
                f"expected a vector field in a chart with coordinates among {coordinates.names}"
            )
        return {z: c.expr() for z, c in zip(chart, field[chart.frame(), :], strict=True)}

    if isinstance(given, (list, tuple)) and given and all(map(is_field, given)):
        return [plain(field) for field in given]
    return [plain(given)]
