"""
Projective coordinates in which the solutions of a linearizable equation are straight lines.

They are the first entries of the parallel covectors of its flat connection. If that linear system
is not solved as it stands, it is solved in coordinates that are adapted to a polynomial symmetry.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.groups.infinitesimal.adapted_coordinates import invariant_coordinates, straightened
from sage_mfrec.involution.linear.cascade import Cascade
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, adopt, linear, total
from sage_mfrec.kernel.analysis.ansatz import (
    coefficient_rows,
    common_denominator,
    degree,
    dependencies,
    varying_atoms,
)
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.symbols import PARAMETER, Symbol
from sage_mfrec.quadratures.characteristics import time_along
from sage_mfrec.quadratures.inversion import isolated
from sage_mfrec.quadratures.local import (
    Velocities,
    along,
    coordinate,
    put,
    tried,
    varies,
    varying_part,
    without,
)
from sage_mfrec.quadratures.shortening import cost

from .projective import Connection, Form, ProjectiveStructure

_SECONDS = 1.5  # of counted work, for one linear system
_MOST_FIELDS = 3


def projective_coordinates(
    right: Expr, variables: Sequence[Symbol], symmetries: Iterable[Velocities]
) -> list[Expr] | None:
    """Three functions, up to a common factor, for the equation with this right-hand side."""
    ways = itertools.chain(
        [functools.partial(_parallel, right, variables)],
        (
            functools.partial(_adapted_to, v, right, variables)
            for v in itertools.islice(symmetries, _MOST_FIELDS)
        ),
    )
    found = next(filter(None, (tried(way, _SECONDS) for way in ways)), None)
    return found and _shortest_basis(found, right, variables[:2])


def _parallel(right: Expr, variables: Sequence[Symbol]) -> list[Expr] | None:
    """The connection is flat once its trace is removed, and as it stands if that is closed."""
    connection, ring, (x, y) = (
        ProjectiveStructure(right, variables).connection,
        right.ring,
        variables[:2],
    )
    trace = {z: total(ring, [connection[k, k][z] for k in range(3)]) / 3 for z in (x, y)}
    is_closed = any(trace.values()) and not partial(trace[x], y) - partial(trace[y], x)
    scalars = [dict.fromkeys(trace, ring.zero)] * is_closed + [trace]
    ways = (functools.partial(_solved, connection, scalar) for scalar in scalars)
    return next(filter(None, (tried(way, _SECONDS / 2) for way in ways)), None)


def _solved(connection: Connection, scalar: Form) -> list[Expr] | None:
    variables, ring = list(scalar), next(iter(scalar.values())).ring
    unknowns = [Symbol(PARAMETER, name, (0, 0)) for name in "fgh"]
    blocks = {f: int(k > 0) for k, f in enumerate(unknowns)}
    system = LinearSystem(
        ring.sibling(), variables[:2], dict.fromkeys(unknowns, (0, 1)), None, blocks
    )
    equations = []
    for (i, z), (j, f) in itertools.product(enumerate(variables[:2]), enumerate(unknowns)):
        form = {g: connection[k, j][z] - scalar[z] * int(k == j) for k, g in enumerate(unknowns)}
        equations.append(
            {s: adopt(system.ring, a) for s, a in form.items() if a}
            | {f.shifted(i): -system.ring.one}
        )
    cascade = Cascade(system.complete(equations), [{unknowns[0]: system.ring.one}]).run()
    if cascade.system.rules or len(cascade.forms[0]) != 3:
        return None
    found = [localized(adopt(ring, a)) for a in cascade.forms[0].values()]
    return [a / min(found, key=cost) for a in found]


class StraightenedEquation(NamedTuple):
    """An equation for the ``time`` of a symmetry as a function of its ``invariant``."""

    right: Expr
    variables: list[Symbol]
    invariant: Expr
    time: Expr


def _adapted_to(v: Velocities, right: Expr, variables: Sequence[Symbol]) -> list[Expr] | None:
    if (own := straightened_equation(v, right, variables)) is None:
        return None
    found, (r, s, _) = _parallel(own.right, own.variables), own.variables
    return found and [put(a, {r: own.invariant, s: own.time}) for a in found]


def straightened_equation(
    v: Velocities, right: Expr, variables: Sequence[Symbol]
) -> StraightenedEquation | None:
    """In coordinates in which a symmetry is a translation."""
    ring, (x, y, p) = right.ring, variables
    if (chart := straightened(v)) is None:
        return None
    (r,), derivative = (
        invariant_coordinates(chart, [x, y]),
        along({x: ring.one, y: ring(p), p: right}),
    )
    invariant, time = chart.new.get(r, ring(r)), put(time_along(chart), chart.new)
    slope = derivative(time) / derivative(invariant)
    s, w = coordinate(time), coordinate(slope)
    value = isolated(put(slope, chart.old) - ring(w), p)
    if value is None:
        return None
    own = put(put(derivative(slope) / derivative(invariant), chart.old), {p: value})
    lower = without(own, chart.field)
    return None if lower is None else StraightenedEquation(lower, [r, s, w], invariant, time)


def _shortest_basis(functions: list[Expr], right: Expr, plane: Sequence[Symbol]) -> list[Expr]:
    """Among the combinations with a term of their own, or with a zero at a pole."""
    scale = common_denominator(functions)
    numerators = [a * scale for a in functions]
    poles = {
        f.fingerprint(): f
        for a in (right.denominator(), scale)
        for f, _ in a.parts()
        if varies(f, plane)
    }
    pool = [*numerators, *_in_echelon(numerators, plane)]
    for pole in poles.values():
        pool += _vanishing(numerators, pole, plane)
    pool = sorted((varying_part(a, plane) for a in pool), key=cost)
    redundant = {max(weights) for weights in dependencies([[a] for a in pool], plane)}
    return [a for k, a in enumerate(pool) if k not in redundant]


def _vanishing(functions: list[Expr], pole: Expr, plane: Sequence[Symbol]) -> Iterator[Expr]:
    """The combinations that a factor divides, to ever higher orders."""
    main, quotients = min(varying_atoms([pole], plane), key=lambda s: degree(pole, s)), functions
    if degree(pole, main) != 1 or main in pole.ring.definitions:
        return
    root = {main: pole.ring(main) - pole / partial(pole, main)}
    while len(functions) > 1:
        rests = [_replaced(a, main, root[main]) for a in quotients]
        weights = list(dependencies([[a] for a in rests], plane))
        functions, quotients = (
            [total(pole.ring, [own[k] * c for k, c in row.items()]) for row in weights]
            for own in (functions, quotients)
        )
        quotients = [a / pole for a in quotients]
        yield from functions


def _replaced(a: Expr, atom: Symbol, value: Expr) -> Expr:
    """With a value for a symbol, though not inside functions."""
    return total(a.ring, [c * value**k for (k,), c in a.collect([atom]).items()])


def _in_echelon(functions: list[Expr], variables: Sequence[Symbol]) -> list[Expr]:
    echelon, ring = linear.Echelon[tuple[int, ...], Expr](), functions[0].ring
    for k, row in enumerate(coefficient_rows([[a] for a in functions], variables)):
        echelon.extend(row | {(-1, k): ring.one}, max)
    rows = echelon.reduced().values()
    return [
        total(ring, [functions[key[1]] * c for key, c in row.items() if key[0] < 0]) for row in rows
    ]
