"""
A class of equations in the variables in which it was typed: its members, and its generators.

The equivalence group acts on the arguments and the coefficients alone, with letters for the
derivatives among these. It keeps the text of the class, from which the rest is found again.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.equivalences_of("u_t = diff(k*u_x, x)", "t x", "u", "k(u)")
    sage: G.submanifold("u_t = u^2*u_xx + 2*u*u_x^2")
    Submanifold k = u^2
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from sage_mfrec.groups.specification import Specification, of_linear_system
from sage_mfrec.kernel import Expr, adopt, is_zero, substitute
from sage_mfrec.kernel.analysis.ansatz import coefficient_rows
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, Symbol, word
from sage_mfrec.submanifolds.misspellings import constants_in, with_known_constants
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates, declared
from sage_mfrec.syntax.parsing import Node, OwnText
from sage_mfrec.syntax.printing import Printer

from .classes import ClassSystem, class_system, projection, read_class

TypedClass = tuple[Any, tuple[str, ...], str]
"""The declared variables, the equations and the coefficients, as plain data."""


def typed_class(found: ClassSystem) -> TypedClass:
    """What a group keeps of its class."""
    family = found.family
    calls = (
        f"{f}({', '.join(map(family.old.jet_name, own))})" for f, own in family.declared.items()
    )
    return family.old.declared, tuple(map(Printer(family.name), found.equations)), ", ".join(calls)


def restored_class(typed: TypedClass) -> tuple[Any, list[Expr]]:
    """The coefficients and the equations."""
    variables, equations, functions = typed
    return read_class(Coordinates(*variables), list(map(OwnText, equations)), functions)


def unseen_variables(typed: TypedClass) -> list[str]:
    """Those that are no arguments, but for the one unknown of a linear equation."""
    family, equations = restored_class(typed)
    found = [z for z in family.old.point if z not in family.arguments]
    if found == list(family.old.dependent) and len(found) == len(equations) == 1:
        top = equations[0].numerator()
        jets = {s for s in (*top.symbols(), *family.arguments) if s.kind == JET}
        slopes = (partial(top, s) for s in jets)
        if jets.isdisjoint(family.arguments) and all(jets.isdisjoint(a.symbols()) for a in slopes):
            return []
    return [z.name for z in found]


def check_member(typed: TypedClass, section: Section) -> None:
    """Raise unless each coefficient holds its own arguments alone."""
    family, _ = restored_class(typed)
    for (f, own), u in zip(family.declared.items(), family.new.dependent, strict=True):
        for k, z in enumerate(family.arguments):
            if z not in own and not is_zero(section.jet(u.shifted(k))):
                raise ValueError(
                    f"{f} must not depend on {family.old.jet_name(z)} in this class; give formulas "
                    f"for {typed[2]}, in this order"
                )


def on_all_variables(typed: TypedClass, titles: Sequence[str]) -> Specification:
    """The equivalences on the equation's variables, the other arguments and the coefficients."""
    variables, equations, functions = typed
    found = class_system(Coordinates(*variables), list(map(OwnText, equations)), functions)
    family, new = found.family, found.family.new
    letters = [name for z, name in zip(family.arguments, new.variables, strict=True) if z.order]
    space = declared([*family.old.names, *letters], new.declared[1], new.declared[2])
    words = ", on all variables"
    title = titles[0].replace(", acting on ", f"{words} and "), rf"{titles[1]}\text{{{words}}}"
    return of_linear_system(space, projection(found.system, found.components, space), None, title)


def as_coefficients(typed: TypedClass, member: Any) -> Any:
    """A member as the formulas that the group acts on. Any other input is left as it is."""
    family, given = restored_class(typed)
    old, new = family.old, family.new
    letters = {z: name for z, name in zip(family.arguments, new.variables, strict=True) if z.order}

    def is_derivative(node: Node) -> bool:
        if node.kind == "prime" or (node.kind, node.value) == ("call", "diff"):
            inner = node.children[0]
            return (inner.value in old.declared[1]) or is_derivative(inner)
        head, _, tail = str(node.value).rpartition("_")
        return node.kind == "name" and head in old.declared[1] and bool(tail)

    def renamed(node: Node) -> Node:
        if not is_derivative(node):
            return node._replace(children=tuple(map(renamed, node.children)))
        for z, name in letters.items():
            if not family.plain.build(node) - family.ring(z):
                return Node("name", name, (), node.place)
        raise node.error("this derivative is no argument of the coefficients of the class")

    def formula(entry: Any) -> Any:
        node = trees.tree(entry, constants=True)
        return renamed(node) if any(map(is_derivative, trees.descendants(node))) else entry

    if hasattr(member, "nrows") or hasattr(member, "tolist") or hasattr(member, "tensor_type"):
        return member
    if isinstance(member, Mapping):
        is_named = all(str(key) in family.declared for key in member)
        return {key: formula(a) for key, a in member.items()} if is_named else member
    entries = trees.items(member)
    if any(hasattr(a, "prec") or trees.is_sequence(a) for a in entries):
        return entries
    chains = [trees.sides(entry, constants=True) for entry in entries]
    nodes = [n for sides in chains for side in sides for n in trees.descendants(side)]
    is_named = any(n.kind == "name" and n.value in family.declared for n in nodes)
    if not is_named and chains and all(len(sides) == 2 for sides in chains):
        values = coefficients_of(family, given, _equations(old, family.ring, chains))
        if values is None:
            names = ", ".join(family.declared)
            raise ValueError(
                f"this is no member of the class, or it does not determine {names} one by one; "
                f"give formulas for {names}"
            )
        printer = Printer(lambda s, _: letters.get(s) or old.jet_name(s))
        return [OwnText(printer(a)) for a in values]
    if not any(map(is_derivative, nodes)):
        return entries
    if [len(sides) for sides in chains] == [1] * len(family.declared):
        return dict(zip(family.declared, map(formula, entries), strict=True))
    named = {left.value: right for left, *rest in chains for right in rest if not left.children}
    if sorted(named) == sorted(family.declared) and len(chains) == len(named):
        return {f: renamed(node) for f, node in named.items()}
    return entries


def _equations(old: Coordinates, ring: Any, chains: Sequence[Sequence[Node]]) -> list[Expr]:
    """The equations of a member, in which other names are constants."""
    chains = [[with_known_constants(side, old, ()) for side in sides] for sides in chains]
    names = (n for sides in chains for a in sides for n in trees.descendants(a) if n.kind == "name")
    free = [n for n in names if n.value.partition("_")[0] not in old.names]
    independent, dependent, fixed = old.declared
    wider = Coordinates(independent, dependent, sorted({*fixed, *constants_in(free, old, ())}))
    scope = wider.scope(ring.sibling())
    scope.given = None
    return [adopt(ring, scope.build(left) - scope.build(right)) for left, right in chains]


def coefficients_of(
    family: Any, given: Sequence[Expr], member: Sequence[Expr]
) -> list[Expr] | None:
    """The values for which the equations of the class are those of the member, up to factors."""
    gaps = [_gap(family, a, b) for a, b in zip(given, member, strict=False)]
    known: dict[Symbol, Expr] = {}

    def unknowns(a: Expr) -> list[Symbol]:
        return [s for s in a.symbols() if s.root() in family.coefficients]

    def with_known(a: Expr) -> Expr:
        values = {
            s: functools.reduce(partial, (family.arguments[k] for k in word(s.multi)), b)
            for s in unknowns(a)
            if (b := known.get(s.root())) is not None
        }
        return substitute(a, values, known_sign)

    def conditions(a: Expr) -> list[Expr]:
        """``a``, and its coefficients by the variables on which its unknowns do not depend."""
        used = {z for s in unknowns(a) for z in family.declared[s.name]}
        others = [z for z in a.symbols() if z.kind in (BASE, JET) and z not in used]
        parts = list(coefficient_rows([[a]], others)[0].values())
        return [c for b in parts for c in conditions(b)] if len(parts) > 1 else parts

    def step() -> bool:
        for a in (c for gap in gaps if gap is not None for c in conditions(with_known(gap))):
            if len(found := unknowns(a)) != 1 or (f := found[0]).order:
                continue
            if (slope := partial(a, f)) and not unknowns(slope):
                known[f] = family.ring(f) - a / slope
                return not unknowns(known[f])
        return False

    if len(given) != len(member) or any(gap is None for gap in gaps):
        return None
    while len(known) < len(family.coefficients):
        if not step():
            return None
    for f, a in known.items():
        if any(z.kind != FIXED and z not in family.declared[f.name] for z in a.symbols()):
            return None
    if not all(is_zero(with_known(gap)) for gap in gaps if gap is not None):
        return None
    return [known[f] for f in family.coefficients]


def _gap(family: Any, general: Expr, special: Expr) -> Expr | None:
    """What vanishes if two equations agree, once both are solved for one derivative."""
    general, special = general.numerator(), special.numerator()
    jets = [s for s in general.symbols() if s.kind == JET and s not in family.arguments]
    options = []
    for s in sorted(jets):
        a, b = partial(general, s), partial(special, s)
        if a and b and s not in a.symbols() | b.symbols():
            options.append((any(z.root() in family.coefficients for z in a.symbols()), a, b))
    if not options:
        return None
    _, a, b = min(options, key=lambda option: option[0])
    return (general - special * a / b).numerator()
