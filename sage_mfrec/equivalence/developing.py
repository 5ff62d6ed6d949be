"""
Maps between flat objects, through their model.

A linearizable equation has projective coordinates in which its solutions are lines, and a metric of
constant curvature has coordinates of the space that holds its quadric. Those of the target are
inverted, and given the values of those of the source.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: E = pseudogroups.metrics("t x").equivalence("-x^2*dt^2 + dx^2", "-dt^2 + dx^2")
    sage: E.transformation()
    (t, x) |--> (x*sinh(t), x*cosh(t))
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from sage_mfrec.geometries.curvature import Metric
from sage_mfrec.groups.infinitesimal.generators import solved_generators
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute, total
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign
from sage_mfrec.kernel.symbols import PARAMETER, Symbol, shifted
from sage_mfrec.quadratures.inversion import isolated, isolated_all
from sage_mfrec.quadratures.local import coordinate, put, tried, varies, without
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.syntax.printing import Printer

Functions = list[Expr]

_PER_MIXING = 8  # the length that one variable less in a component is worth
_NEARLY = 1.5
_PER_OPTION = 0.05  # seconds of counted work


def linear_coordinates(metric: Metric, curvature: Expr) -> tuple[Functions, list[int]] | None:
    """
    The solutions of ``Hess f + K f g = 0``, but for the constants, with their normal Gram matrix.

    They come as null pairs, and then with the square 1 or -1; the list has 0 or that sign for each.
    """
    ring, size, variables = metric.ring, len(metric.range), metric.variables
    f = Symbol(PARAMETER, "f", (0,) * size)
    system, equations = LinearSystem(ring.sibling(), variables, {f: metric.range}), []
    for i, j in itertools.combinations_with_replacement(metric.range, 2):
        form = {f.shifted(k): -metric.christoffel[i][k][j] for k in metric.range}
        form |= {f.at(shifted(f.shifted(i).multi, j)): ring.one, f: curvature * metric.matrix[i][j]}
        equations.append({s: adopt(system.ring, a) for s, a in form.items() if a})
    fields = solved_generators(system.complete(equations), [{f: system.ring.one}], (), ()).fields
    if len(fields) != size + 1:
        return None
    functions = [adopt(ring, a) for (a,) in fields if curvature or varies(a, variables)]
    functions.sort(key=lambda a: [k for k, z in enumerate(variables) if varies(a, [z])])

    def product(a: Expr, b: Expr) -> Expr:
        found = without(metric.cometric(a, b) + curvature * a * b, variables)
        if found is None:
            raise ArithmeticError("the product is not seen to be constant")
        return found

    pairs, units = Functions(), {1: Functions(), -1: Functions()}
    while functions:
        a = functions.pop(next((k for k, b in enumerate(functions) if not product(b, b)), 0))
        if square := product(a, a):
            functions = [b - a * (product(a, b) / square) for b in functions]
            sign = reference_sign(square)
            units[sign].append(a / elementary.root(square * sign, 2))
            continue
        b = functions.pop(next(k for k, c in enumerate(functions) if product(a, c)))
        b /= product(a, b)
        b -= a * product(b, b) / 2
        functions = [c - a * product(b, c) - b * product(a, c) for c in functions]
        pairs += [a, b]
    while units[1] and units[-1]:
        a, b = units[1].pop(0), units[-1].pop(0)
        pairs += [a + b, (a - b) / 2]
    return [*pairs, *units[1], *units[-1]], [0] * len(pairs) + [1] * len(units[1]) + [-1] * len(
        units[-1]
    )


def inverse_of(
    functions: Functions, variables: Sequence[Symbol]
) -> tuple[list[Symbol], Functions] | None:
    """New symbols for the values of some functions, and the variables in terms of them."""
    ring, symbols = functions[0].ring, list(map(coordinate, functions))
    own = list(zip(functions, map(ring, symbols), strict=True))
    pool, known = own[:], dict[Symbol, Expr]()
    for (a, s), (b, t) in itertools.combinations(own, 2):
        pool += [(b / a, t / s), (a * b, s * t), (a * a + b * b, s * s + t * t)] * bool(
            a.defined() or b.defined() or len(own) == 2
        )
    pool.append((total(ring, [a * a for a, _ in own]), total(ring, [s * s for _, s in own])))
    while left := [z for z in variables if z not in known]:
        options = []
        for a, value in pool:
            if len(held := a.symbols().intersection(left)) == 1:
                (z,) = held
                if (found := isolated(put(a, known) - value, z)) is not None:
                    options.append((cost(found), variables.index(z), found))
        if not options:
            rest = [
                put(a, known) - s
                for a, s in sorted(own, key=lambda pair: cost(pair[0]))
                if varies(a, left)
            ]
            if len(rest) < len(left) or (others := isolated_all(rest[: len(left)], left)) is None:
                return None
            known |= others
            continue
        _, k, known_value = min(options, key=lambda option: option[:2])
        known[variables[k]] = known_value
    return symbols, [known[z] for z in variables]


def _unwound(a: Expr) -> Expr:
    """With an angle for the arctangent of its tangent, which a symmetry of the model allows."""
    ring, values = a.ring, {}
    for atom in (s for s in a.defined() if s.name == "arctan"):
        (slope,) = ring.definitions[atom].arguments
        for angle in (ring.definitions[s].arguments[0] for s in slope.atoms() if s.name == "sin"):
            if (sign := slope / elementary.FUNCTIONS["tan"](angle)).is_rational() and abs(
                sign.scalar
            ) == 1:
                values[atom] = angle * sign
    return substitute(a, values, known_sign)


def composed(
    inverse: tuple[list[Symbol], Functions],
    like: Functions,
    options: Sequence[Functions],
    variables: Sequence[Symbol],
) -> Iterator[Functions]:
    """The inverse of ``like`` at each of some lists of values, those that resemble it first."""
    symbols, formulas = inverse

    def at(values: Functions) -> Functions:
        ring = Ring()
        own = {s: adopt(ring, a) for s, a in zip(symbols, values, strict=True)}
        return [_unwound(substitute(adopt(ring, a), own, known_sign)) for a in formulas]

    def distance(values: Functions) -> int:
        kinds = ([Counter(s.name for s in a.defined()) for a in own] for own in (like, values))
        return sum(((a - b) + (b - a)).total() for a, b in zip(*kinds, strict=True))

    for _, group in itertools.groupby(sorted(options, key=distance), distance):
        found = filter(
            None, (tried(functools.partial(at, values), _PER_OPTION) for values in group)
        )
        waiting = sorted(found, key=_length)
        while waiting:  # only the nearly shortest are printed, which is slow
            bound = _length(waiting[0]) * _NEARLY
            count = sum(_length(base) <= bound for base in waiting)
            yield from sorted(waiting[:count], key=functools.partial(_awkwardness, variables))
            del waiting[:count]


def _length(base: Functions) -> int:
    return sum(map(cost, base))


def _awkwardness(variables: Sequence[Symbol], base: Functions) -> tuple[int, bool, int]:
    """Short maps are best that mix few variables, keep the orientation, and have no minus sign."""
    mixed = sum(varies(a, [z]) for k, a in enumerate(base) for z in variables if z != variables[k])
    volume = tried(
        lambda: linear.determinant([[partial(a, z) for z in variables] for a in base]), _PER_OPTION
    )
    texts = list(map(Printer(lambda s, _: s.name).summary, base))
    length, signs = sum(len(a.removeprefix("-")) for a in texts), sum(a[0] == "-" for a in texts)
    return (
        length + _PER_MIXING * mixed,
        not volume or reference_sign(volume) < 0,
        signs,
    )
