"""
Concrete objects as people write them.

Besides formulas for the dependent variables, these are the notations for the objects of an induced
action: ordinary differential equations, a matrix, or a line element.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.surface_metrics().submanifold("dx^2 + 2*x*dx*dy + dy^2")
    Submanifold a = 1, b = x, c = 1
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sage_mfrec import audit
from sage_mfrec.groups.group import Group
from sage_mfrec.involution.linear.forms import cleaned, combination
from sage_mfrec.kernel import Expr, Ring, linear, substitute
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import known_sign, sorted_by_sign
from sage_mfrec.kernel.symbols import AUXILIARY, BASE, FIXED, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.calls import given_call
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.scope import Scope

from .given import GivenSubmanifold
from .misspellings import check_subscripts, constants_in, with_known_constants
from .pasted_objects import has_differential, pasted_line_element, pasted_odes
from .sections import Section


def read_section(group: Group, given: Any, parameters: Any = None) -> Section:
    """A user's concrete object. Text that the strict grammar reads stays with it."""
    given = list(given) if isinstance(given, Iterator) else given
    texts = [given] if isinstance(given, str) else given
    is_text = isinstance(texts, (list, tuple)) and all(isinstance(t, str) for t in texts)
    if not (is_text and texts and parameters is None and group.coordinates.q):
        return _read_strictly(group, given, parameters)
    try:
        section = _read_strictly(group, given, None)
    except ValueError:
        if (pasted := _read_pasted(group, texts)) is None:
            raise
        return pasted
    if _has_given_call(group.coordinates, given) and _are_odes(group, texts):
        return _read_pasted(group, texts) or section  # it may be Diff, or a coefficient
    return section


def _has_given_call(coordinates: Coordinates, given: Any) -> bool:
    sides = (side for entry in trees.items(given) for side in trees.sides(entry))
    return any(given_call(n, coordinates.names) for side in sides for n in trees.descendants(side))


def _are_odes(group: Group, texts: Sequence[str]) -> bool:
    return all("=" in text for text in texts) and _acts_on_odes(group)


def _read_pasted(group: Group, texts: Sequence[str]) -> Section | None:
    """A line element or differential equations, if the texts are one of these."""
    coordinates = group.coordinates
    p, q = coordinates.p, coordinates.q
    if len(texts) == 1 < q and p * (p + 1) in (2 * q, 2 * q + 2) and has_differential(texts[0]):
        node = pasted_line_element(coordinates, texts[0])
        if node and _differentials(coordinates, node):
            return _of_line_element(coordinates, node)
    elif _are_odes(group, texts):
        return _of_equations(group, pasted_odes(coordinates, texts))
    return None


def _read_strictly(group: Group, given: Any, parameters: Any) -> Section:
    coordinates = group.coordinates
    if not coordinates.q:
        raise ValueError(
            "a submanifold needs a dependent variable; declare one, or induce an action"
        )
    given = _matrix_entries(coordinates, given)
    if not (isinstance(given, Mapping) or hasattr(given, "tensor_type")):
        given = trees.items(given)
        if given and not any(hasattr(entry, "prec") for entry in given):
            chains = [trees.sides(entry, constants=True) for entry in given]
            nodes = [n for sides in chains for side in sides for n in trees.descendants(side)]
            if len(chains) == 1 < coordinates.q and _differentials(coordinates, chains[0][-1]):
                return _of_line_element(coordinates, chains[0][-1])
            if any(len(sides) > 1 for sides in chains) or any(
                _is_derivative(coordinates, n) for n in nodes
            ):
                return _of_equations(group, chains)
    submanifold = GivenSubmanifold(coordinates, given, parameters)
    if submanifold.table or submanifold.known_order < float("inf"):
        raise ValueError(
            "this needs formulas; for a table or a series, use the normal form of a frame"
        )
    symbols = [Symbol(BASE, name) for name in submanifold.parameters]
    scope = _scope(coordinates, symbols, submanifold.constants)
    components = [_built(scope, node) for node in submanifold.components]
    typed = audit.Formulas(submanifold.components, submanifold.parameters, coordinates)
    return _section(typed, components, scope.brackets, scope.domain)


def _section(
    typed: audit.Notation, given: list[Expr], brackets: list[Expr], domain: list[Expr]
) -> Section:
    """Its region is where a metric is as definite as it can be, and the brackets are positive."""
    coordinates, symbols = typed.coordinates, {s for a in given for s in a.symbols()}
    brackets, spatial = (
        [a for a in brackets if a.symbols() <= symbols],
        _spatial(coordinates, given),
    )
    is_time_known = coordinates.p < 4 or "t" in coordinates.variables
    preferred = spatial + brackets if is_time_known else brackets + spatial[1:]
    preferred = [a for a in preferred if a.symbols()]
    return Section(coordinates, typed.parameters, given, None, preferred, typed, domain)


def _spatial(coordinates: Coordinates, given: list[Expr]) -> list[Expr]:
    """The diagonal of a metric but for ``t``; negated if it plainly has that signature."""
    p = coordinates.p
    if p < 2 or 2 * coordinates.q != p * (p + 1):
        return []
    places = (i for i, name in enumerate(coordinates.variables) if name != "t")
    diagonal = [a for i in places if (a := given[p + i * p - i * (i - 1) // 2])]
    signs = (sorted_by_sign(a, known_sign) for a in diagonal)
    plain = [sign for sign, _, unknown in signs if not any(e % 2 for _, e in unknown)]
    return [-a for a in diagonal] if sum(plain) < -1 else diagonal


def _scope(coordinates: Coordinates, symbols: Sequence[Symbol], constants: Sequence[str]) -> Scope:
    names = [*symbols, *coordinates.fixed, *(Symbol(FIXED, name) for name in constants)]
    variables = [s.name for s in symbols]
    plain = {s.name: s for s in names}
    scope = Scope(Ring(), variables, plain, {}, lambda a, i: partial(a, symbols[i]))
    scope.given = None
    return scope


def _built(scope: Scope, node: Node) -> Expr:
    for part in trees.descendants(node):
        if part.kind == "constant":
            return _built(scope, _exactly(node))
    return scope.build(node)


def _exactly(node: Node) -> Node:
    """The tree with Sage's constants read exactly; a float is refused."""
    if node.kind == "constant":
        return trees.tree(node.value)
    return node._replace(children=tuple(map(_exactly, node.children)))


def _matrix_entries(coordinates: Coordinates, given: Any) -> Any:
    """The independent entries of a matrix, by rows; anything else as it is."""
    rows = (
        given.rows()
        if hasattr(given, "nrows")
        else given.tolist()
        if hasattr(given, "tolist")
        else given
    )
    if not (isinstance(rows, (list, tuple)) and rows and all(map(_is_row, rows))):
        return given
    p, q = coordinates.p, coordinates.q
    if {len(rows), *map(len, rows)} != {p} or q not in (p * p, p * (p + 1) // 2, p * (p - 1) // 2):
        raise ValueError(
            f"a matrix must be {p} by {p}, and the group must act on its entries; give the "
            f"components {', '.join(coordinates.names[p:])} as a list"
        )
    if q == p * p:
        return [entry for row in rows for entry in row]
    sign = 1 if 2 * q > p * p else -1
    for i, j in itertools.combinations_with_replacement(range(p), 2):
        nodes = [
            with_known_constants(trees.tree(rows[a][b]), coordinates, ())
            for a, b in ((i, j), (j, i))
        ]
        names = {n.value for node in nodes for n in trees.descendants(node) if n.kind == "name"}
        upper, lower = map(_scope(coordinates, (), sorted(names)).build, nodes)
        if upper - lower * sign:
            raise ValueError(
                f"the matrix must be {'anti' * (sign < 0)}symmetric; correct entry ({j + 1}, "
                f"{i + 1})"
            )
    return [rows[i][j] for i in range(p) for j in range(i + (sign < 0), p)]


def _is_row(entry: Any) -> bool:
    return isinstance(entry, (list, tuple)) or hasattr(entry, "dot_product")


def _differentials(coordinates: Coordinates, node: Node) -> list[str]:
    """The variables whose differentials occur: the group's own, or as many others."""
    names = dict.fromkeys(n.value for n in trees.descendants(node) if n.kind == "name")
    found = [name[1:] for name in names if name[0] == "d" and name[1:] and name != "delta"]
    own = [name for name in found if name in coordinates.variables]
    if len(found) == coordinates.p > len(own):
        others = iter(name for name in found if name not in own)
        return [x if x in own else next(others) for x in coordinates.variables]
    return list(coordinates.variables) if own else []


def _of_line_element(coordinates: Coordinates, node: Node) -> Section:
    """A quadratic form in ``dx, dy, ...``. Other variables are renamed in their order."""
    p, names = coordinates.p, _differentials(coordinates, node)
    is_conformal = coordinates.names[p] == "t12" and 2 * (coordinates.q + 1) == p * (p + 1)
    if 2 * coordinates.q != p * (p + 1) and not is_conformal:
        raise ValueError(
            "a line element needs a group that acts on symmetric tensors of type (0, 2)"
        )
    check_subscripts(trees.descendants(node), coordinates, names)
    new = dict(zip(names, coordinates.variables, strict=True))
    new |= {"d" + old: "d" + name for old, name in new.items()}

    def renamed(part: Node) -> Node:
        if part.kind == "name" and part.value in coordinates.variables and part.value not in new:
            raise part.error(
                f"the variables are {', '.join(names)}; give {part.value} another name"
            )
        value = new.get(part.value, part.value) if part.kind == "name" else part.value
        return part._replace(value=value, children=tuple(map(renamed, part.children)))

    steps = [Symbol(AUXILIARY, "d" + x) for x in coordinates.variables]
    node = with_known_constants(renamed(node), coordinates, ())
    constants = constants_in(
        [node], coordinates, [*coordinates.variables, *(s.name for s in steps)]
    )
    scope = _scope(coordinates, [*coordinates.independent, *steps], constants)
    form = _built(scope, node)
    entries = [
        partial(partial(form, a), b) / 2
        for a, b in itertools.combinations_with_replacement(steps, 2)
    ]
    euler = linear.dot([partial(form, s) for s in steps], list(map(scope.ring, steps))) - form * 2
    if euler or any(not a.symbols().isdisjoint(steps) for a in entries):
        raise ValueError(f"a line element must be quadratic in {', '.join('d' + x for x in names)}")
    if is_conformal:
        if not entries[0]:
            raise ValueError(
                f"the coefficient of d{names[0]}^2 must not vanish; reorder the variables, or "
                "replace two of them by their sum and difference"
            )
        entries = [a / entries[0] for a in entries[1:]]
    components = [*map(scope.ring, coordinates.independent), *entries]
    return _section(audit.LineElement(node, coordinates), components, scope.brackets, scope.domain)


def _is_derivative(coordinates: Coordinates, node: Node) -> bool:
    if given_call(node, coordinates.names):
        return False
    head, _, letters = str(node.value).rpartition("_")
    is_subscripted = node.kind == "name" and head in coordinates.variables[1:] and bool(letters)
    return node.kind == "prime" or is_subscripted or (node.kind, node.value) == ("call", "diff")


def _acts_on_odes(group: Group) -> bool:
    """Whether each coordinate past the first few is the derivative of an earlier one."""
    p, q = group.coordinates.p, group.coordinates.q
    if p == 1 or (p - 1) % q:
        return False
    system, field = group.general_generator
    ring = system.ring
    speeds = [ring.one, *map(ring, group.coordinates.point[1 + q :])]

    def along(k: int) -> dict[Symbol, Expr]:
        return combination((c, system.derivative(field[k], i)) for i, c in enumerate(speeds))

    defects = (
        combination([(ring.one, along(k)), (-speeds[k], along(0)), (-ring.one, field[k + q])])
        for k in range(1, p)
    )
    return not any(cleaned(system.reduce(defect)) for defect in defects)


def _of_equations(group: Group, chains: list[list[Node]]) -> Section:
    """Equations that are linear in the dependent variables, or in the highest derivatives."""
    coordinates, q = group.coordinates, group.coordinates.q
    chains = [[with_known_constants(side, coordinates, ()) for side in sides] for sides in chains]
    unknowns = coordinates.names[1 : 1 + q] if _acts_on_odes(group) else ()
    nodes = [n for sides in chains for side in sides for n in trees.descendants(side)]
    if not unknowns and any(_is_derivative(coordinates, n) for n in nodes):
        raise ValueError(
            "this group does not act on differential equations; see induced_on_ode, or give "
            f"formulas for {', '.join(coordinates.names[coordinates.p :])}"
        )
    for node in (n for n in nodes if n.kind == "prime" and n.children[0].value not in unknowns):
        if given_call(node, coordinates.names):
            continue
        raise node.error(f"write the equation for {', '.join(unknowns)}, in {coordinates.names[0]}")
    known = (*coordinates.names, *unknowns)
    free = [n for n in nodes if n.kind == "name" and n.value.partition("_")[0] not in known]
    variables = [n for n in nodes if n.kind == "name" and n.value in coordinates.variables]
    constants = constants_in(free + variables, coordinates, coordinates.variables)
    ode = Coordinates(coordinates.names[:1], unknowns, [*coordinates.declared[2], *constants])
    scope = ode.scope(Ring())
    scope.given = None
    scope.plain = {**{z.name: z for z in coordinates.point[1 + len(unknowns) :]}, **scope.plain}
    ring, jets = scope.ring, {}
    for k, z in enumerate(coordinates.point[1:] if unknowns else ()):
        jets[ode.dependent[k % q].at((k // q,))] = ring(z)
    equations = []
    for sides in chains:
        *others, last = (substitute(_built(scope, side), jets, known_sign) for side in sides)
        equations += [side - last for side in others] or [last]
    top = ", ".join(ode.jet_name(s) for s in list(jets)[-q:]) or ", ".join(coordinates.names[-q:])
    allowed = {*coordinates.point, *ode.fixed}
    if len(equations) != q or not all(a.symbols() <= allowed for a in equations):
        raise ValueError(f"give {q} equation(s) for {top}, with no higher derivative")
    tops = [a.numerator() for a in equations]
    matrix = [[partial(a, u) for u in coordinates.dependent] for a in tops]
    is_linear = all(a.symbols().isdisjoint(coordinates.dependent) for row in matrix for a in row)
    if not (is_linear and linear.determinant(matrix)):
        raise ValueError(f"the equations must determine {top} linearly; solve them for that")
    origin = dict.fromkeys(coordinates.dependent, ring.zero)
    values = [
        row[0] for row in linear.solve(matrix, [[-substitute(a, origin, known_sign)] for a in tops])
    ]
    components = [*map(ring, coordinates.independent), *values]
    brackets, domain = (
        [substitute(a, jets, known_sign) for a in own] for own in (scope.brackets, scope.domain)
    )
    return _section(audit.Implicit(chains, coordinates, unknowns), components, brackets, domain)
