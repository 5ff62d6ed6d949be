"""
The local inverse of a function: one equation, solved for one symbol through the point.

Functions are undone from the outside. Of the roots and the periods, that one is taken which has the
value of the symbol at the point.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y' = exp(-y)").solve()
    y = log(C1 + x)
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from sage_mfrec.errors import tolerating
from sage_mfrec.kernel import Expr, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import varying_atoms
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.elementary import FUNCTIONS, NotRealError
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.numerical.numerics import reference_point, to_fmpq
from sage_mfrec.kernel.symbols import DEFINED, Symbol

from .local import coordinate, is_near, put, tried, value_of, varies, varying_part

_DEPTH = 7
_CAREFUL = 8  # steps of at most 1/2, before they may grow with the value
_NEWTON_STEPS, _HALVINGS = 40, 20  # a step that leaves the real domain is halved


def isolated(equation: Expr, z: Symbol) -> Expr | None:
    """The value of ``z`` on an equation that holds at the point."""
    return tried(lambda: (a := _isolated(localized(equation), z, _DEPTH)) and localized(a), 0.5)


def isolated_all(
    equations: Sequence[Expr], unknowns: Sequence[Symbol]
) -> dict[Symbol, Expr] | None:
    """The same for as many equations as unknowns, one at a time."""
    ring, found = equations[0].ring, dict[Symbol, Expr]()
    rows = [[partial(a, u) for u in unknowns] for a in equations]
    if not any(varies(a, unknowns) for row in rows for a in row):
        own = list(map(ring, unknowns))
        rests = [[linear.dot(row, own) - a] for row, a in zip(rows, equations, strict=True)]
        solved = tried(lambda: linear.solve(rows, rests), 5)
        return {u: a for u, (a,) in zip(unknowns, solved, strict=True)} if solved else None
    while equations:
        for k, u in itertools.product(range(len(equations)), unknowns):
            if (value := isolated(equations[k], u)) is not None:
                break
        else:
            return None
        equations = [put(a, {u: value}) for j, a in enumerate(equations) if j != k]
        found = {s: put(a, {u: value}) for s, a in found.items()} | {u: value}
    return {u: found[u] for u in unknowns}


def moved_onto(equation: Expr, z: Symbol) -> bool:
    """Move the point along ``z`` onto an equation, if Newton's method does that."""
    ring, slope = equation.ring, partial(equation, z)
    start = ring.region.get(z) or reference_point(ring.region)(z)
    for k in range(_NEWTON_STEPS):
        if not (steepness := value_of(slope)):
            break
        here, step = value_of(ring(z)), value_of(equation) / steepness
        step /= max(1, abs(step) * 2 / max(1, abs(here) * (k >= _CAREFUL)))
        for _ in range(_HALVINGS):
            ring.region[z] = to_fmpq((here - step).exact_rational())
            if tried(lambda: [value_of(equation), value_of(slope)], 1):
                break
            step /= 2
        else:
            break
        if abs(step) << 120 < 1:
            return True
    ring.region[z] = start
    return False


def _isolated(equation: Expr, z: Symbol, depth: int) -> Expr | None:
    if (value := solve_for(equation, z)) is not None:
        return value
    factors = [f for f, _ in equation.numerator().factored().parts() if varies(f, [z])]
    for factor in factors if depth else ():
        if len(factor.expanded()) == 1:
            continue
        with tolerating(ArithmeticError, NotRealError):
            if varying_atoms([factor], [z]) == [z]:
                if (value := _root(factor, z)) is not None:
                    return value
                continue
            for simpler in _undone(factor, z):
                if (value := _isolated(simpler, z, depth - 1)) is not None:
                    return value
    return None


def logarithm(a: Expr) -> Expr:
    """That of the absolute value."""
    return elementary.log(a * reference_sign(a))


def _root(polynomial: Expr, atom: Symbol) -> Expr | None:
    """The root through the point, of a polynomial that is linear or quadratic in one power."""
    ring, own = polynomial.ring, polynomial.ring(atom)
    parts = {n: c for (n,), c in polynomial.numerator().collect([atom]).items()}
    top, step = max(parts), math.gcd(*parts)
    if top > 2 * step:
        shift = parts.get(top - 1, ring.zero) / (parts[top] * top)
        rest = polynomial.numerator() / parts[top] - (own + shift) ** top
        return None if atom in rest.atoms() else _pure_root(-rest, top, own + shift, shift)
    if top == step:
        return _pure_root(-parts[0] / parts[top], step, own, ring.zero)
    half = parts[step] / (parts[top] * 2)
    power = _pure_root(half * half - parts[0] / parts[top], 2, own**step + half, half)
    return power and _pure_root(power, step, own, ring.zero)


def _pure_root(power: Expr, degree: int, own: Expr, shift: Expr) -> Expr | None:
    if not is_near(power, own**degree):
        return None
    sign = 1 if degree % 2 or value_of(own) > 0 else -1
    return elementary.root(power, degree) * sign - shift


def _undone(equation: Expr, z: Symbol) -> Iterator[Expr]:
    """Equations with the same solution through the point, in which a function is undone."""
    ring, atoms = equation.ring, varying_atoms([equation], [z])
    last, parts = max(atoms, key=ring.number), equation.collect(atoms)
    names = {s.name if s.kind == DEFINED else "" for s in atoms}
    argument = ring.definitions[last].arguments[0] if last.kind == DEFINED else ring(z)
    if names <= {"cos", "sin"}:
        if all(not ring.definitions[s].arguments[0] - argument for s in atoms):
            yield from _of_angle(equation, argument, z)
    elif len(atoms) == 1 and last.name in ("exp", "log", "root", "arctan"):
        if (value := _root(equation, last)) is not None:
            inverse = {"exp": "log", "log": "exp", "arctan": "tan"}.get(last.name)
            degree = ring.definitions[last].number
            yield argument - (FUNCTIONS[inverse](value) if inverse else value**degree)
    elif "log" in names and max(map(sum, parts)) == 1:
        own = [c for m, c in parts.items() if any(m) and atoms[m.index(1)].name == "log"]
        scale, ratios = own[0], [c / own[0] for c in own]
        if all(c.is_rational() for c in ratios):
            yield (
                elementary.exp(equation * math.lcm(*(int(c.scalar.q) for c in ratios)) / scale) - 1
            )
    else:
        free = parts.get((0,) * len(atoms), ring.zero)
        if "exp" in names and len(parts) == 2:
            first, second = (c * math.prod(map(pow, map(ring, atoms), m)) for m, c in parts.items())
            yield logarithm(first) - logarithm(second)
        elif "exp" in names and free and len(varying_part(equation - free, [z]).parts()) > 1:
            yield logarithm(equation - free) - logarithm(free)
        if roots := [s for s in atoms if s[:2] == (DEFINED, "root")]:
            with ring.formally():
                norm = equation * equation.cofactor(max(roots, key=ring.number))
            yield norm


def _of_angle(equation: Expr, angle: Expr, z: Symbol) -> Iterator[Expr]:
    """By the first of its cosine, sine, tangent and half tangent in which it is rational."""
    ring, (cos, sin) = equation.ring, elementary.cos_sin(angle)
    atoms = [*cos.atoms(), *sin.atoms()]
    if len(atoms) != 2:
        return
    parts, half_turn = equation.collect(atoms), elementary.pi(ring)
    if not any(j for _, j in parts):
        name, scale, t = "arccos", 1, coordinate(cos)
        terms = [c * ring(t) ** i for (i, _), c in parts.items()]
    elif not any(i % 2 for i, _ in parts):
        name, scale, t = "arcsin", 1, coordinate(sin)
        terms = [c * (1 - ring(t) ** 2) ** (i // 2) * ring(t) ** j for (i, j), c in parts.items()]
    elif len({sum(m) % 2 for m in parts}) == 1:
        name, scale, t = "arctan", 1, coordinate(sin / cos)
        norm = ring(t) ** 2 + 1
        terms = [c * ring(t) ** j / norm ** ((i + j) // 2) for (i, j), c in parts.items()]
    else:
        name, scale, t = "arctan", 2, coordinate(sin / (cos + 1))
        halves = (b / (ring(t) ** 2 + 1) for b in (1 - ring(t) ** 2, ring(t) * 2))
        terms = [substitute(equation, dict(zip(atoms, halves, strict=True)))]
    if (value := _isolated(total(ring, terms), t, 1)) is None:
        return
    principal = FUNCTIONS[name](value) * scale
    for sign in (1, -1):
        turns = int(value_of((angle - principal * sign) / half_turn).round())
        if is_near(angle, found := principal * sign + half_turn * turns):
            yield angle - found
            return
