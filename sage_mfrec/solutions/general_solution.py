"""
The general solution of an ordinary system, from its first integrals.

The derivatives are eliminated, and the unknowns isolated, as far as inverse functions allow. Then
the constants absorb their own roots and exponentials.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y*y'' = y'^2").solve()
    y = C2*exp(C1*x)
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.kernel import Expr, adopt
from sage_mfrec.kernel.analysis.ansatz import varying_atoms
from sage_mfrec.kernel.field.integrals import INTEGRAL, has_integrals
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.symbols import AUXILIARY, DEFINED, FIXED, JET, Symbol
from sage_mfrec.quadratures.characteristics import Chart
from sage_mfrec.quadratures.inversion import isolated
from sage_mfrec.quadratures.local import coordinate, put, tried, varies, varying_part
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.syntax.coordinates import Coordinates

from .confirmation import Validity, bases, residues_of, split_bases, validity
from .ordinary import Branch

Values = dict[Symbol, Expr]

_MOST_ABSORPTIONS = 8


class SolutionFamily(NamedTuple):
    """
    Equations ``symbol = value`` with free ``constants``, which hold in the ``region``.

    If the solution is implicit, a symbol is a variable or a constant, and there may be
    ``parameters``.
    """

    values: Values
    constants: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    region: Region
    validity: Validity = Validity()

    def is_explicit(self) -> bool:
        """Whether the unknowns are given as functions of the variables."""
        inside = {s for a in self.values.values() for s in a.symbols() if s.kind == JET}
        return not (self.parameters or inside) and all(s.kind == JET for s in self.values)


def fresh_symbols(taken: Collection[str], letters: Sequence[str]) -> Iterator[Symbol]:
    """Constants with new names: the letters, and then the last one with numbers."""
    names = itertools.chain(letters[:-1], (f"{letters[-1]}{n}" for n in itertools.count(1)))
    return (Symbol(FIXED, name) for name in names if name not in taken)


def confirmed(
    family: SolutionFamily, coordinates: Coordinates, equations: Sequence[Expr]
) -> SolutionFamily | None:
    """The family with its validity, if it solves the equations."""
    residues = functools.partial(
        residues_of, coordinates, equations, family.values, family.parameters
    )
    found = tried(lambda: validity(residues, family.region), 5)
    if found is None:
        return None
    return family._replace(validity=found.needing(bases(list(family.values.values()))))


def general_solutions(
    branch: Branch, orbits: Chart, equations: Sequence[Expr], taken: Collection[str]
) -> list[SolutionFamily]:
    """Those of a local branch with all its integrals, and their conjugates, that are confirmed."""
    values, parameters = _eliminated(branch, orbits)
    is_quadrature = has_integrals([*values.values(), *orbits.relations])
    hidden = split_bases(equations, branch.ring.region) if is_quadrature else []
    options = [_absorbed(values, list(orbits.constants)), (values, list(orbits.constants))]
    for own, constants in options:
        family = _named(own, constants, parameters, taken)
        if found := confirmed(family, branch.coordinates, equations):
            others = (confirmed(a, branch.coordinates, equations) for a in _conjugates(found))
            families = found, *filter(None, others)
            return [a._replace(validity=a.validity.needing(hidden)) for a in families]
    return []


def _eliminated(branch: Branch, orbits: Chart) -> tuple[Values, list[Symbol]]:
    """Equations in the point and the constants, with the parameters that stay."""
    ring, point = branch.ring, branch.coordinates.point
    values = {z: put(branch.reduce(ring(z)), orbits.old) for z in point}
    values = {z: a for z, a in values.items() if z not in orbits.field}
    equations = [*(ring(z) - a for z, a in _scaled(values, point[0]).items()), *orbits.relations]
    parameters, explicit = [], Values()
    for z in [*(z for z in reversed(orbits.field) if z not in point), *point[1:]]:
        holding = [k for k, a in enumerate(equations) if varies(a, [z])]
        options = (
            (k, isolated(equations[k], z))
            for k in holding
            if z in point or k == 0 or len(equations) > 1
        )
        if found := next(((k, a) for k, a in options if a is not None), None):
            equations.pop(found[0])
            equations = [put(a, {z: found[1]}) for a in equations]
            explicit = {s: put(a, {z: found[1]}) for s, a in explicit.items()}
            explicit |= {z: found[1]} if z in point else {}
        elif z not in point:
            parameters.append(z)
    if parameters and not orbits.relations:
        return values, parameters
    implicit = Values()
    while equations:
        equation = equations.pop()
        known = [z for z in [point[0], *orbits.constants[::-1]] if varies(equation, [z])]
        sides = [(z, a) for z in known if (a := isolated(equation, z)) is not None]
        if not sides:
            raise ArithmeticError("an equation has lost its constant")
        z, a = min(sides, key=lambda side: cost(side[1]))
        implicit[z], equations = a, [put(b, {z: a}) for b in equations]
    return explicit | implicit, parameters


def _scaled(values: Values, x: Symbol) -> Values:
    """As multiples of the variable, where that saves a function which would have to be undone."""
    found = dict(values)
    for z, a in values.items():
        if z != x and x in values and set((ratio := a / values[x]).defined()) < set(a.defined()):
            found[z] = ratio * a.ring(x)
    return found


def _total_cost(values: Values) -> int:
    """The length; of two that are as long, that with fewer signs and quotients is less."""
    formulas = list(values.values())
    inner = [b for a in formulas for s in a.defined() for b in a.ring.definitions[s].arguments]
    marks = (str(a.expanded()).count("-") + len(a.denominator().factors) for a in formulas + inner)
    return 3 * sum(map(cost, formulas)) + sum(marks)


def _absorbed(values: Values, constants: list[Symbol]) -> tuple[Values, list[Symbol]]:
    """With other constants, while that is shorter."""
    for k, c in enumerate(constants):
        if c not in values:
            values, constants[k] = _unsquared(values, c)
    for _ in range(_MOST_ABSORPTIONS):
        options = (
            (c, tried(functools.partial(_with_constant, values, c, function), 0.3))
            for c in constants[::-1]
            if c not in values
            for function in _functions_of(c, values, constants)
        )
        limit = _total_cost(values)
        widened = ((c, _unsquared(*a)) for c, a in options if a and _total_cost(a[0]) < limit)
        shorter = ((c, a) for c, a in widened if _total_cost(a[0]) < limit)
        if (found := next(shorter, None)) is None:
            break
        old, (values, new) = found
        constants = [new if c == old else c for c in constants]
    return values, constants


def _unsquared(values: Values, c: Symbol) -> tuple[Values, Symbol]:
    """If only the square of a constant occurs, a new one replaces it, which may be negative."""
    ring = next(iter(values.values())).ring
    return tried(lambda: _with_constant(values, c, ring(c) ** 2), 0.3) or (values, c)


def _functions_of(c: Symbol, values: Values, constants: list[Symbol]) -> list[Expr]:
    """The functions of a constant that could be the constant: atoms, coefficients, multiples."""
    formulas, ring = list(values.values()), next(iter(values.values())).ring
    variables = {s for a in formulas for s in a.symbols() if s.kind != FIXED} - set(constants)
    atoms = [s for a in formulas for s in a.defined()]
    found = [ring(s) for s in atoms if s.name not in ("cos", "sin")]
    for cos, sin in (
        elementary.cos_sin(ring.definitions[s].arguments[0]) for s in atoms if s.name == "cos"
    ):
        found.append(sin / cos)
    for a in [*formulas, *(b for s in atoms for b in ring.definitions[s].arguments)]:
        for part in [a, *(f for f, _ in a.factored().parts())]:
            top = part if not varies(part.denominator(), variables) else part.numerator()
            coefficients = list(top.collect(varying_atoms([top], variables)).values())
            if len(coefficients) <= 6:
                found += coefficients + [b / coefficients[0] for b in coefficients[1:]]
                found += [coefficients[0] / b for b in coefficients[1:]]
    found += [1 / ring(c), elementary.root(ring(c) * reference_sign(ring(c)), 2)]
    if not any(varies(partial(a, k), constants) for a in formulas for k in constants):
        found = [a for a in found if not varies(a, set(constants) - {c})]  # stay linear
    own = (a for a in found if varies(a, [c]) and not varies(a, variables) and a - ring(c))
    return list({a.fingerprint(): a for a in own if not has_integrals([a])}.values())[-20:]


def _with_constant(values: Values, c: Symbol, function: Expr) -> tuple[Values, Symbol] | None:
    """The function becomes a constant, unless a root of that would be left and lose a sign."""
    new = coordinate(function)
    if (value := isolated(function - function.ring(new), c)) is None:
        return None
    found = {z: put(a, {c: value}) for z, a in values.items()}
    roots = (function.ring(s) for a in found.values() for s in a.defined() if s.name == "root")
    return None if any(set(a.symbols()) == {new} for a in roots) else (found, new)


def _named(
    values: Values, constants: list[Symbol], parameters: list[Symbol], taken: Collection[str]
) -> SolutionFamily:
    ring = next(iter(values.values())).ring
    names = dict(zip(constants, fresh_symbols(taken, ["C"]), strict=False))
    names |= dict(zip(parameters, fresh_symbols(taken, "pqp"), strict=False))
    for old, new in names.items():
        coordinate(ring(old), new)
    renamed = {old: ring(new) for old, new in names.items()}
    return SolutionFamily(
        {names.get(z, z): put(a, renamed) for z, a in values.items()},
        tuple(names[c] for c in constants),
        tuple(names[z] for z in parameters),
        {s: value for s, value in ring.region.items() if s.kind != AUXILIARY},
    )


def _conjugates(family: SolutionFamily) -> Iterator[SolutionFamily]:
    """With the other sign for the outermost root or integral, unless constants give that sign."""
    formulas = list(family.values.values())
    ring = formulas[0].ring
    roots = [s for a in formulas for s in a.atoms() if s[:2] == (DEFINED, "root")]
    roots = [s for s in roots if ring.definitions[s].number % 2 == 0 and ring(s).symbols()]
    roots += [s for a in formulas for s in a.atoms() if s[:2] == (DEFINED, INTEGRAL)]
    for root in sorted(set(roots), key=ring.number)[-1:]:
        flipped = [put(a, {root: -ring(root)}) for a in formulas]
        for signs in itertools.product((1, -1), repeat=len(family.constants)):
            moved = {c: ring(c) * k for c, k in zip(family.constants, signs, strict=True)}
            pairs = zip(formulas, flipped, strict=True)
            if tried(functools.partial(_agree, list(pairs), moved), 0.2):
                return
        region = tried(functools.partial(find_region, flipped, start=family.region), 0.5)
        if region is not None:
            yield family._replace(
                values=dict(zip(family.values, flipped, strict=True)), region=region
            )


def _agree(pairs: list[tuple[Expr, Expr]], moved: Values) -> bool:
    return not any(put(a, moved) - b for a, b in pairs)


def other_sides(branch: Branch, orbits: Chart) -> Iterator[Region]:
    """Regions in which a root or a logarithm is not real, so that ``tan`` becomes ``tanh``."""
    ring, seen = branch.ring, set[object]()
    for a in [*orbits.old.values(), *orbits.relations]:
        for s in a.defined():
            function, (argument, *_), number = ring.definitions[s]
            if function == "log":
                is_side = varies(argument, orbits.constants) and varies(argument, orbits.field)
            else:
                own = varying_part(argument, orbits.field)
                is_plain = not varies(own, orbits.constants) and len(own.expanded()) > 1
                is_side = function == "root" and number % 2 == 0 and (own.is_rational() or is_plain)
            if is_side and argument.symbols() and argument.fingerprint() not in seen:
                seen.add(argument.fingerprint())
                region = tried(functools.partial(_other_side, branch, orbits, argument), 0.3)
                yield from [region] if region is not None else []


def _other_side(branch: Branch, orbits: Chart, argument: Expr) -> Region | None:
    """The constants of the equation move only if they must."""
    a, rules = put(argument, orbits.new), list(branch.rules.values())
    still = [z for z in a.symbols() if z.kind == FIXED] * any(z.kind != FIXED for z in a.symbols())
    signs = [adopt(a.ring, b) for b in branch.signs]
    return find_region(rules, [-a, *signs], (), branch.region, still)
