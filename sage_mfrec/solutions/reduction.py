"""
The reduction of equations by a subalgebra of their symmetries.

An invariant solution is a relation between the invariants. In adapted coordinates the equations
hold at every point of an orbit if they hold at one, so the reduced equations are their restriction
to a cross-section: Olver, *Applications of Lie Groups to Differential Equations*, Section 3.1.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("u_tx = sin(u)").reduce(["t", "-x", 0]).equation().expressions()
    w_z - sin(w) + z*w_zz
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.groups.infinitesimal.adapted_coordinates import adapted, involutive, rank
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, linear, substitute, total
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.signs import known_sign, product_of, reference_sign
from sage_mfrec.kernel.symbols import BASE, DEFINED, JET, Symbol, support
from sage_mfrec.quadratures.inversion import isolated_all
from sage_mfrec.quadratures.local import (
    Velocities,
    coordinate,
    put,
    simple_values,
    split,
    tried,
    varies,
)
from sage_mfrec.symmetries.solved_form import EquationError
from sage_mfrec.syntax.coordinates import Coordinates

from .confirmation import Validity, bases, split_bases, validity, withheld
from .ordinary import jets_in

_MOST_SECTIONS = 24

_Confirmed = tuple[list[Expr], Validity]


class NoReductionError(EquationError):
    """Some fields give no reduced equation."""


class Reduced(NamedTuple):
    """
    Equations on new ``coordinates``. The ``variables`` are functions of the old point.

    The ``ansatz`` gives old unknowns, or derivatives if the order was lowered. ``invariants`` gives
    the new unknowns. ``assumptions`` on the constants are nonzero.
    """

    coordinates: Coordinates
    variables: dict[Symbol, Expr]
    invariants: dict[Symbol, Expr]
    ansatz: dict[Symbol, Expr]
    equations: list[Expr]
    validity: Validity
    assumptions: list[Expr]


def new_names(letters: Sequence[str], count: int, taken: Collection[str]) -> list[str]:
    """Some of the letters, or else the first with numbers."""
    free = [name for name in letters if name not in taken]
    numbered = (f"{letters[0]}{n}" for n in itertools.count(1))
    others = (name for name in numbered if name not in taken)
    return free[:count] if count <= len(free) else list(itertools.islice(others, count))


def dependent_names(count: int, taken: Collection[str]) -> list[str]:
    """Those of new unknowns."""
    return new_names("wvFGH" if count < 3 else "w", count, taken)


def essential(a: Expr) -> Expr:
    """An equation without its denominator, and without the factors that hold no unknown."""

    def counts(f: Expr) -> bool:
        is_unit = len(f.expanded()) == 1 and f.atoms()[0][:2] == (DEFINED, "exp")
        is_unit |= len(f.expanded()) == 1 and f.atoms()[0][:2] == (DEFINED, "root") and has_more
        return bool(jets_in(f)) and not is_unit

    factors = [f for f, _ in split(a.numerator()) if jets_in(f)]
    has_more = any(len(f.expanded()) > 1 or not f.defined() for f in factors)
    parts = [(f, 1) for f in factors if counts(f)]
    return a and product_of(a.ring, parts)


def reduced(
    old: Coordinates,
    equations: Sequence[Expr],
    fields: Sequence[Velocities],
    taken: Collection[str],
) -> Reduced:
    """By symmetries in a local ring. With no variable left, there is one that does not occur."""
    ring, basis = equations[0].ring, involutive(fields)
    if rank([{x: v[x] for x in old.independent} for v in basis]) < len(basis):
        raise NoReductionError(
            "the fields are not transverse: they, or their brackets, have a combination that moves "
            "the unknowns alone, so no invariant solution is a general graph; "
            f"give fields whose components along {', '.join(old.variables)} are independent"
        )
    if (found := adapted(basis)) is None:
        raise NoReductionError(
            "the invariants of the fields were not found in closed form; take a conjugate "
            "subalgebra with simpler fields, as optimal_system() gives"
        )
    orbits, symbols = found
    functions = {c: orbits.new.get(c, ring(c)) for c in symbols}
    own, others = _roles(old, functions)
    radii = [c for c in own if _is_square_of_length(functions[c], old)]
    new = _coordinates(old, own, radii, len(others), taken)
    images = dict(zip([*new.independent[: len(own)], *new.dependent], [*own, *others], strict=True))
    values = {z: elementary.root(functions[c], 1 + (c in radii)) for z, c in images.items()}
    for z, a in values.items():
        coordinate(a, z)
    renamed = {c: ring(z) ** (1 + (c in radii)) for z, c in images.items()}
    inverse = {z: substitute(orbits.old.get(z, ring(z)), renamed) for z in old.point}
    variables = {z: values[z] for z in new.independent if z in values}
    invariants = {w: values[w] for w in new.dependent}
    if (
        ansatz := isolated_all([a - ring(w) for w, a in invariants.items()], old.dependent)
    ) is None:
        raise NoReductionError(
            "the invariants of the fields cannot be solved for the unknowns; "
            "change the unknowns, or take other fields"
        )
    on_ansatz = functools.partial(_on_ansatz, old, equations, variables, ansatz)
    with ring.formally():
        pulled = {z: substitute(a, ansatz) for z, a in variables.items()}
    sections = list(itertools.islice(_sections(ring, list(orbits.field)), _MOST_SECTIONS))

    def confirmed(within: Ring) -> _Confirmed | None:
        whole = on_ansatz(within)
        for section in sections:
            restrict = functools.partial(_restricted, whole, old, inverse, section)
            if (lower := tried(restrict, 2)) is None:
                continue
            if any(varies(a, old.dependent) for a in variables.values()):
                lower = list(map(_solved_for_highest, lower))
            residues = functools.partial(_residues, on_ansatz, lower, pulled)
            if (holds := tried(functools.partial(validity, residues, ring.region), 5)) is not None:
                return lower, holds
        return None

    best = confirmed(ring)
    functions_of_unknowns = (s for a in equations for s in a.defined() if jets_in(ring(s)))
    if best is None or any(s.name in ("root", "log") for s in functions_of_unknowns):
        best = _wider(best, tried(lambda: confirmed(Ring()), 5), ring)
    if best is None:
        raise withheld("the reduced equation")
    lower, generic = [adopt(ring, a) for a in best[0]], Genericity()
    for a in [*values.values(), *ansatz.values(), *(v[z] for v in basis for z in v)]:
        generic.nonzero(a.denominator())
    for a in filter(None, lower):
        generic.nonzero(a / essential(a))
    plain = [essential(a) for a in best[0] if a]
    powers = [a for a in bases([*variables.values(), *ansatz.values()]) if not jets_in(a)]
    if split_bases(equations, ring.region):
        with ring.formally():
            powers += [substitute(a, pulled) for a in bases([adopt(ring, a) for a in plain])]
    holds = best[1].needing(a for a in powers if not known_sign(a))
    return Reduced(new, variables, invariants, ansatz, plain, holds, generic.assumptions())


def takes_side(holds: Validity) -> bool:
    """Whether a sign of the unknowns is needed, so that the other one has other equations."""
    return any(map(jets_in, holds.signs))


def _wider(local: _Confirmed | None, both: _Confirmed | None, ring: Ring) -> _Confirmed | None:
    """The equations for both signs of the unknowns, if they say more than those near the point."""
    if local is None or both is None or takes_side(both[1]):
        return local or both
    kept = (adopt(ring, a) for a in both[0])
    is_wider = any(localized(a).defined() != a.defined() for a in kept)
    return both if is_wider or takes_side(local[1]) else local


def _solved_for_highest(a: Expr) -> Expr:
    """Without the factors on which the graph is vertical, if the new variables hold an unknown."""
    top = max((s.order for s in jets_in(a)), default=0)
    highest = [s for s in jets_in(a) if s.order == top]
    if parts := next(filter(None, (linear.linear_parts(a, s) for s in highest)), None):
        return (a.numerator() / parts[0]).numerator()
    return a and product_of(a.ring, [(f, 1) for f, _ in split(a.numerator()) if varies(f, highest)])


def _roles(old: Coordinates, functions: dict[Symbol, Expr]) -> tuple[list[Symbol], list[Symbol]]:
    """The invariants that become variables, and those that determine the unknowns."""
    echelon, unknowns = linear.Echelon[Symbol, Expr](), []
    for c in sorted(functions, key=lambda c: varies(functions[c], old.independent)):
        if echelon.extend({u: partial(functions[c], u) for u in old.dependent}):
            unknowns.append(c)
    return [c for c in functions if c not in unknowns], [c for c in functions if c in unknowns]


def _is_square_of_length(a: Expr, old: Coordinates) -> bool:
    if a.defined() or not a.denominator().is_rational() or len(a.symbols()) < 2:
        return False
    return known_sign(a) > 0 and {sum(m) for m in a.collect(old.independent)} == {2}


def _coordinates(
    old: Coordinates, own: list[Symbol], radii: list[Symbol], q: int, taken: Collection[str]
) -> Coordinates:
    """A variable that stays keeps its name."""
    names = list[str]()
    for c in own:
        letters = ["r"] * (c in radii) + ["z", "y", "s", "q", "p"]
        names += [c.name] if c.kind == BASE else new_names(letters, 1, [*taken, *names])
    names = names or new_names("z", 1, taken)
    return Coordinates(names, dependent_names(q, [*taken, *names]), old.declared[2])


def _on_ansatz(
    old: Coordinates,
    equations: Sequence[Expr],
    variables: dict[Symbol, Expr],
    ansatz: dict[Symbol, Expr],
    ring: Ring,
) -> list[Expr]:
    """The equations in the old variables and the new jets, by the chain rule."""
    sign_of = None if ring.is_local else known_sign
    values = {u: adopt(ring, a) for u, a in ansatz.items()}
    z = [substitute(adopt(ring, a), values, sign_of) for a in variables.values()]

    def by_jets(k: int) -> Derivation:
        return Derivation(ring, lambda s: ring(s.shifted(k)) if s.kind == JET else ring.zero)

    inner = [by_jets(k) for k in range(len(z))]
    matrix = [[ring(int(j == k)) - D(a) for k, D in enumerate(inner)] for j, a in enumerate(z)]
    slopes = linear.solve(matrix, [[partial(a, x) for x in old.independent] for a in z])

    @functools.cache
    def jet(symbol: Symbol) -> Expr:
        if not symbol.order:
            return values[symbol]
        i = support(symbol.multi)[0]
        a = jet(symbol.shifted(i, -1))
        terms = [row[i] * D(a) for row, D in zip(slopes, inner, strict=True)]
        return total(ring, [partial(a, old.independent[i]), *terms])

    return [substitute(adopt(ring, a), {s: jet(s) for s in jets_in(a)}, sign_of) for a in equations]


def _sections(ring: Ring, pivots: list[Symbol]) -> Iterator[dict[Symbol, Expr]]:
    """Short values of the coordinates along the orbits."""
    choices = [list(enumerate(simple_values(ring.one, z)))[:5] for z in pivots]
    for chosen in sorted(itertools.product(*choices), key=lambda row: sum(k for k, _ in row)):
        yield {z: ring(value) for z, (_, value) in zip(pivots, chosen, strict=True)}


def _restricted(
    whole: list[Expr], old: Coordinates, inverse: dict[Symbol, Expr], section: dict[Symbol, Expr]
) -> list[Expr] | None:
    """
    The equations on a cross-section, unless one of them degenerates there.

    Unless their ring is local, the absolute values of the unknowns stay.
    """
    ring, local, found = whole[0].ring, inverse[old.independent[0]].ring, []

    def sign_of(f: Expr) -> int:
        return known_sign(f) if jets_in(f) else reference_sign(adopt(local, f))

    def at(a: Expr, values: dict[Symbol, Expr]) -> Expr:
        if ring is local:
            return put(a, values)
        return localized(
            substitute(a, {z: adopt(ring, b) for z, b in values.items()}, sign_of), sign_of
        )

    point = {x: inverse[x] for x in old.independent}
    for a in whole:
        shorter = a and essential(a)
        b = at(at(shorter, point), section)
        if a and not b:
            return None
        found.append(b * (a / shorter if a and not varies(a / shorter, old.independent) else 1))
    return found


def _residues(
    on_ansatz: Callable[[Ring], list[Expr]],
    lower: list[Expr],
    variables: dict[Symbol, Expr],
    ring: Ring,
) -> list[Expr]:
    """The equations on the ansatz, modulo the reduced ones, and modulo each of their factors."""
    values = {z: adopt(ring, a) for z, a in variables.items()}
    new = [substitute(adopt(ring, essential(a)), values, known_sign) for a in lower]
    old, systems = on_ansatz(ring), [new]
    for k, a in enumerate(new):
        factors = [f for f, _ in split(a.numerator()) if jets_in(f)] if a else []
        systems += [[*new[:k], f, *new[k + 1 :]] for f in factors if len(factors) > 1]
    return [a for system in systems for a in _modulo(old, system)]


def _modulo(old: list[Expr], new: list[Expr]) -> list[Expr]:
    """The first equations, once the second are solved for jets in which they are linear."""
    new = sorted(new, key=Expr.size, reverse=True)
    while new:
        if not (equation := new.pop()):
            continue
        jets = sorted(jets_in(equation), key=lambda s: -s.order)
        solved = ((s, linear.solve_for(equation, s)) for s in jets)
        if found := next(({s: a} for s, a in solved if a is not None), None):
            old, new = ([substitute(a, found, known_sign) for a in own] for own in (old, new))
        elif jets:
            top = equation.numerator()
            main = next((s for s in jets if s in top.atoms()), top.atoms()[-1])
            old = [linear.pseudo_remainder(a.numerator(), top, main) for a in old]
        else:
            return []
    return old
