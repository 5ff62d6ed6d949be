"""The equations that are left of an ordinary system, in the names of a new jet space."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence

from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, substitute
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import BASE, JET, Symbol
from sage_mfrec.quadratures.characteristics import Chart
from sage_mfrec.quadratures.local import Velocities, along, coordinate, put, tried
from sage_mfrec.syntax.coordinates import Coordinates

from .confirmation import Validity, bases, split_bases, validity, withheld
from .general_solution import fresh_symbols
from .lowering import lowest_coordinates, quotient
from .ordinary import Branch
from .reduction import NoReductionError, Reduced, dependent_names, essential, new_names


def prolonged_to(branch: Branch, components: Sequence[Expr]) -> Velocities:
    """A point field on the free coordinates of a local branch."""
    coordinates, ring = branch.coordinates, branch.ring
    own = {z: adopt(ring, a) for z, a in zip(coordinates.point, components, strict=True)}
    velocity = Prolongation(
        ring, coordinates.independent, own, lambda s, i: coordinates.image(ring, s, i)
    )
    return {z: branch.reduce(velocity(z)) for z in [*coordinates.independent, *branch.jets()]}


def left_over(branch: Branch, local: Branch, orbits: Chart, taken: Collection[str]) -> Reduced:
    """The field that is left, as equations. The constants are listed among the ``invariants``."""
    ring, (r, *others) = local.ring, orbits.field
    speeds = {z: orbits.field[z] / orbits.field[r] for z in others}
    successor = {z: s for z in others for s in others if s != z and not speeds[z] - ring(s)}
    heads = [z for z in others if z not in successor.values()] or others[:1]
    constants = dict(zip(orbits.constants, fresh_symbols(taken, ["C"]), strict=False))
    is_same = r.kind == BASE and all(z.kind == JET and not z.order for z in heads)
    variable = [r.name] if r.kind == BASE else new_names(["z", "r", "xi"], 1, taken)
    new = Coordinates(
        variable,
        [z.name for z in heads] if is_same else dependent_names(len(heads), [*taken, *variable]),
        sorted([*branch.coordinates.declared[2], *(c.name for c in constants.values())]),
    )
    names, tops = {r: new.independent[0]} | constants, []
    for z, w in zip(heads, new.dependent, strict=True):
        names[z] = w
        while z in successor and successor[z] not in names:
            z, w = successor[z], w.shifted(0)
            names[z] = w
        tops.append((w.shifted(0), speeds[z]))
    renamed = {z: ring(coordinate(ring(z), s)) for z, s in names.items() if z != s}
    equations = [ring(w) - put(a, renamed) for w, a in tops]
    functions = {z: orbits.new.get(z, ring(z)) for z in [r, *others, *constants]}
    derivative = along(local.field(ring))
    slopes = {z: put(a, functions) * derivative(functions[r]) for z, a in speeds.items()}
    if not all(is_zero(derivative(functions[z]) - a) for z, a in slopes.items()):
        raise withheld("the equation of lower order")
    generic = Genericity()
    for a in [*functions.values(), *speeds.values()]:
        generic.nonzero(a.denominator())
    known = {s: put(a, renamed) for s, a in orbits.old.items() if s.kind == JET and s.order}
    is_signed = any(
        s.name == "root" for a in [*functions.values(), *orbits.old.values()] for s in a.defined()
    )
    holds = _sides(branch, functions, speeds, r)
    signs = *branch.signs, *holds.signs, *bases(list(functions.values()))
    signs += tuple(split_bases(list(branch.rules.values()), branch.region))
    return Reduced(
        new,
        {names[r]: functions[r]},
        {names[z]: functions[z] for z in [*heads, *constants]},
        known,
        list(map(essential, equations)),
        Validity(signs, (_near(branch) if is_signed else holds).point),
        generic.assumptions(),
    )


def _sides(branch: Branch, functions: Velocities, speeds: Velocities, r: Symbol) -> Validity:
    """Where the new functions have these speeds by ``r``, on a branch that is not local."""

    def residues(ring: Ring) -> list[Expr]:
        derivative = along(branch.field(ring))
        own = {z: adopt(ring, a) for z, a in functions.items()}
        slopes = {z: substitute(adopt(ring, a), own, known_sign) for z, a in speeds.items()}
        return [derivative(own[z]) - a * derivative(own[r]) for z, a in slopes.items()]

    holds = tried(lambda: validity(residues, branch.region), 5)
    return _near(branch) if holds is None else holds


def _near(branch: Branch) -> Validity:
    point = reference_point(branch.region)
    return Validity((), {s: point(s) for s in [*branch.coordinates.independent, *branch.jets()]})


def lowered(branch: Branch, fields: Sequence[Sequence[Expr]], taken: Collection[str]) -> Reduced:
    """By point symmetries, of which each has to act on the invariants of those before."""
    local = branch.localized()
    field = local.field(local.ring)
    orbits, count = Chart(field, {}, {}), 1 + branch.coordinates.q
    waiting = [prolonged_to(local, components) for components in fields]
    if len(waiting) >= len(field) - 1:
        raise NoReductionError(
            "these fields leave no differential equation; use solve() or first_integrals(), "
            "or invariant_solutions() for the curves that they fix"
        )
    while waiting:
        for v in waiting:
            base = lowest_coordinates(v, count)
            if lower := tried(functools.partial(quotient, orbits.field, v, base), 8):
                others = [lower.descended(w) for w in waiting if w is not v]
                if None not in others:
                    break
        else:
            raise NoReductionError(
                "no field was found that the others normalize and whose invariants are elementary; "
                "give one field, or a basis of a solvable algebra that starts with an ideal"
            )
        orbits, waiting = orbits.then(lower.orbits), [w for w in others if w and any(w.values())]
    return left_over(branch, local, orbits, taken)
