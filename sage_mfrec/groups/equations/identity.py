"""
Finding the values of the parameters at the identity transformation.

A pseudo-group holds the identity (Section 2 of the paper), and all the work is local to it. The
parameters are sought there as affine functions, which leaves polynomial equations.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.schwarzian())
    sage: {f.name: a.scalar for f, a in sorted(G.definition.identity.items())}
    {'alpha': 1, 'beta': 0, 'delta': 1, 'gamma': 0}
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

from sage_mfrec.errors import NotAPseudoGroupError, UndecidedError
from sage_mfrec.involution.systems import Ranking
from sage_mfrec.kernel import Expr, Ring, is_zero, substitute, total
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.linear import linear_parts
from sage_mfrec.kernel.symbols import AUXILIARY, PARAMETER, Symbol
from sage_mfrec.syntax.coordinates import Coordinates

from .presentation import new_system

# Past these, the user is asked for the identity.
_MOST_GUESSES = 256
_MOST_BRANCHES = 3000
_NEUTRAL = {
    "exp": (0, 1),
    "cos": (0, 1),
    "sin": (0, 0),
    "arctan": (0, 0),
    "log": (1, 0),
    "root": (1, 1),
}


def find_identity(
    coordinates: Coordinates,
    arguments: Mapping[Symbol, Sequence[int]],
    action: Sequence[Expr],
    relations: Sequence[Expr],
    given: Mapping[Symbol, Expr],
) -> dict[Symbol, Expr]:
    """Values of all functions and constants; those not given are sought as affine functions."""
    ring = action[0].ring
    equations = [a - ring(z) for a, z in zip(action, coordinates.point, strict=True)]
    equations += relations
    known = _bare_components(coordinates, arguments, action) | dict(given)
    for guess in itertools.islice(
        _guesses(coordinates, arguments, equations, known), _MOST_GUESSES
    ):
        with contextlib.suppress(ZeroDivisionError, NotRealError):
            if (found := _completed(coordinates, arguments, equations, known | guess)) is not None:
                return found
    if len(given) == len(arguments) and given:
        raise NotAPseudoGroupError("the values given as identity= do not give the identity")
    raise NotAPseudoGroupError(
        "no identity transformation was found among these: check the formulas, or give the "
        "parameters of the identity, as in identity={'f': 'x', 'a': 0}"
    )


def _guesses(
    coordinates: Coordinates,
    arguments: Mapping[Symbol, Sequence[int]],
    equations: Sequence[Expr],
    known: Mapping[Symbol, Expr],
) -> Iterator[dict[Symbol, Expr]]:
    """None; then 0, 1 or an argument for the parameters inside roots and functions, as in u^a."""
    yield {}
    ring = equations[0].ring
    inside = {s.root() for a in equations for atom in a.defined() for s in ring(atom).symbols()}
    functions = [f for f in arguments if f in inside and f not in known]
    values = (map(ring, [*(coordinates.point[i] for i in arguments[f]), 0, 1]) for f in functions)
    for choice in itertools.product(*values) if functions else ():
        yield dict(zip(functions, choice, strict=True))


def _completed(
    coordinates: Coordinates,
    arguments: Mapping[Symbol, Sequence[int]],
    equations: Sequence[Expr],
    known: Mapping[Symbol, Expr],
) -> dict[Symbol, Expr] | None:
    """The identity, if the parameters that are not ``known`` can be affine functions."""
    ring, ansatz, unknowns = equations[0].ring, dict(known), []
    for function, own in arguments.items():
        if function not in known:
            basis = [ring.one, *(ring(coordinates.point[i]) for i in own)]
            new = [Symbol(AUXILIARY, function.name, (k,)) for k in range(len(basis))]
            ansatz[function] = total(ring, [ring(c) * b for c, b in zip(new, basis, strict=True)])
            unknowns += new
    ranking, action = Ranking(list(arguments)), equations[: len(coordinates.point)]
    evaluate = new_system(coordinates, ring, ranking, ansatz).at_solution
    guessed = _neutralized(equations, set(known))
    conditions = [c for a in guessed for c in _coefficients(evaluate(a), unknowns)]
    units = [evaluate(f) for a in action for f, _ in a.denominator().parts() if not f.defined()]
    for values in _solutions(ring, conditions, units, unknowns, itertools.count()):
        candidate = {f: substitute(a, values) for f, a in ansatz.items()}
        if _is_identity(equations, new_system(coordinates, ring, ranking, candidate).at_solution):
            return candidate
    return None


def _bare_components(
    coordinates: Coordinates, arguments: Mapping[Symbol, Sequence[int]], action: Sequence[Expr]
) -> dict[Symbol, Expr]:
    """A function that is a whole component, as in ``X = f``, is that coordinate at the identity."""
    return {
        f: a.ring(z)
        for i, (a, z) in enumerate(zip(action, coordinates.point, strict=True))
        for f in a.atoms()[:1]
        if i in arguments.get(f, ()) and not a - a.ring(f)
    }


def _is_identity(equations: Sequence[Expr], evaluate: Callable[[Expr], Expr]) -> bool:
    with contextlib.suppress(ZeroDivisionError, NotRealError, UndecidedError):
        return all(is_zero(evaluate(a)) for a in equations)
    return False


def _neutralized(equations: Sequence[Expr], given: set[Symbol]) -> list[Expr]:
    """Polynomial equations, on the guess that each elementary function is at its simplest."""
    ring = equations[0].ring
    values, extra = {}, []
    for atom in sorted({s for a in equations for s in a.defined()}, key=lambda s: s.multi):
        if any(s.kind == PARAMETER and s.root() not in given for s in ring(atom).symbols()):
            argument, value = _NEUTRAL.get(atom.name, (0, 0))
            extra.append(ring.definitions[atom].arguments[0] - argument)
            values[atom] = ring(value)
    return [substitute(a.numerator(), values) for a in (*equations, *extra)]


def _coefficients(a: Expr, unknowns: Sequence[Symbol]) -> list[Expr]:
    top = a.numerator()
    return list(top.collect([s for s in top.atoms() if s not in unknowns]).values())


def _solutions(
    ring: Ring,
    equations: list[Expr],
    units: list[Expr],
    unknowns: list[Symbol],
    branches: Iterator[int],
) -> Iterator[dict[Symbol, Expr]]:
    """Rational solutions at which no unit vanishes, those with zeros and ones first."""
    equations = sorted(filter(None, equations), key=lambda a: (len(a.symbols()), a.size()))
    if next(branches) > _MOST_BRANCHES or not all(units) or any(map(Expr.is_rational, equations)):
        return
    if not unknowns:
        yield {}
        return
    for symbol, value in _choices(ring, equations, unknowns):
        new = {symbol: value}
        reduced = [[substitute(a, new) for a in group] for group in (equations, units)]
        others = [s for s in unknowns if s != symbol]
        for rest in _solutions(ring, reduced[0], reduced[1], others, branches):
            yield {**rest, symbol: substitute(value, rest)}


def _choices(
    ring: Ring, equations: list[Expr], unknowns: list[Symbol]
) -> list[tuple[Symbol, Expr]]:
    """The alternatives at one branching: the solutions of linear factors, or small values."""
    for equation in equations:
        factors = [_solved(f) for f, _ in equation.factored().parts()]
        choices = [choice for choice in factors if choice]
        if len(choices) == len(factors) or len(equation.symbols()) == 1:
            return sorted(choices, key=lambda choice: choice[1].scalar < 0)
    symbol = max(equations[0].symbols()) if equations else unknowns[-1]
    return [(symbol, ring(value)) for value in (0, 1, -1)]


def _solved(factor: Expr) -> tuple[Symbol, Expr] | None:
    for symbol in sorted(factor.symbols()):
        parts = linear_parts(factor, symbol)
        if parts and parts[0].is_rational():
            return symbol, -parts[1] / parts[0]
    return None
