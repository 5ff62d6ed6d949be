"""
A pseudo-group with its relations left unsolved, for work far from the identity.

A presentation solves ``a*d - b*c = 1`` for ``d``, and so misses the elements with ``a = 0``. That
is harmless for a frame near the identity, but an equivalence may need just such an element. Here
nothing is divided by: the relations and their derivatives are equations like any others. For the
same reason, the constants of ``(a*x + b)/(c*x + 1)`` are made homogeneous.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence

from sage_mfrec.involution.systems import Ranking
from sage_mfrec.kernel import Expr, adopt, linear, substitute, total
from sage_mfrec.kernel.linear import Matrix
from sage_mfrec.kernel.symbols import AUXILIARY, PARAMETER, Symbol, indices, word

from .equations.definition import Definition
from .equations.general_generator import Linear, linear_system
from .equations.presentation import Presentation, new_system

_HIGHEST_DEGREE = 6  # of a polynomial pull-back


class Unsolved:
    """
    The ``presentation`` by free functions, their :meth:`relations`, and the ``units``.

    ``depth`` is the highest order in the action. ``block`` gives the components that are free
    functions themselves, by their numbers. ``spare`` counts the constants that were added.
    """

    def __init__(self, definition: Definition) -> None:
        given, self.coordinates = definition.given, definition.coordinates
        old, self._given = given.system, given
        self.spare, self._equations = 0, list[Expr]()
        is_polynomial = not any(old.unknowns(a.denominator()) for a in old.rules.values())
        if is_polynomial:
            self.presentation = self._homogeneous(given) or given
            self._points = old.constraints + old.implied
        else:
            system = new_system(self.coordinates, given.ring, old.ranking, old.solution or {})
            system.rules = {s: a for s, a in old.rules.items() if not a}
            for f, own in definition.arguments.items():
                absent = set(range(len(self.coordinates.point))).difference(own)
                system.rules |= {f.shifted(i): given.ring.zero for i in absent if f in old.ranking}
            system.rules_changed()
            self.presentation = Presentation(
                self.coordinates, system, given.formulas, given.positive
            )
            typed = [adopt(given.ring, a) for a in definition.relations if not a.defined()]
            equations = (
                system.reduce(a).numerator() for a in typed + old.equations() + old.implied
            )
            self._equations = list({a.fingerprint(): a for a in equations if a}.values())
            self._points = []
        system, action = self.presentation.system, self.presentation.action
        self.depth = max((s.order for a in action for s in system.unknowns(a)), default=0)
        self.block = self._block()
        self.has_relations = bool(self._equations or self._points or any(system.rules.values()))

    def _homogeneous(self, given: Presentation) -> Presentation | None:
        """The Lie group with one more constant, if its denominators have a term with none."""
        old, ring, point = given.system, given.ring, self.coordinates.point
        constants = old.ranking.functions
        if old.constraints or given.positive or any(a.defined() for a in given.action):
            return None
        if any(old.arguments(f) or f in old.rules for f in constants):
            return None
        poles = [f for a in given.action for f, _ in a.denominator().parts()]
        moving = [f for f in poles if old.unknowns(f) and not f.symbols().isdisjoint(point)]
        if not any(substitute(f, dict.fromkeys(constants, ring.zero)) for f in moving):
            return None
        scale = Symbol(PARAMETER, "#scale", constants[0].multi)
        solution = {**(old.solution or {}), scale: ring.one}
        system = new_system(self.coordinates, ring, Ranking([*constants, scale]), solution)
        system.rules = old.rules | {scale.shifted(i): ring.zero for i in range(len(point))}
        system.rules_changed()
        self.spare, ratios = 1, {f: ring(f) / ring(scale) for f in constants}
        return Presentation(self.coordinates, system, [substitute(a, ratios) for a in given.action])

    def _block(self) -> dict[int, Symbol]:
        system = self.presentation.system
        tied = {s.root() for s, a in system.rules.items() if a or s.order != 1}
        tied |= {s.root() for a in self._equations + self._points for s in a.symbols()}
        block = {
            i: f
            for i, a in enumerate(self.presentation.action)
            for f in system.unknowns(a)[:1]
            if not (f.order or f in tied or a - system.ring(f)) and i in system.arguments(f)
        }
        is_closed = all(set(system.arguments(f)) <= block.keys() for f in block.values())
        return block if is_closed and len(block) > 1 else {}

    def with_action(self, formulas: Sequence[Expr]) -> Presentation:
        """Other formulas in the same unknowns."""
        return Presentation(self.coordinates, self.presentation.system, formulas)

    def is_free(self, symbol: Symbol) -> bool:
        """Whether no rule gives a derivative."""
        return not self.presentation.system.reduce.is_principal(symbol)

    def derivatives(self, order: int) -> list[Symbol]:
        """The free derivatives of exactly this order."""
        system = self.presentation.system
        jets = (
            f.at(m)
            for f in system.ranking.functions
            for m in indices(system.dimension, order, system.arguments(f))
        )
        return list(filter(self.is_free, jets))

    def count(self, order: int) -> int:
        """The number of free derivatives up to an order."""
        return sum(len(self.derivatives(n)) for n in range(order + 1))

    def simplest_first(self, order: int) -> list[Symbol]:
        """
        The free derivatives up to an order; of each order, first those that the identity lacks.
        """
        system = self.presentation.system
        free = [s for n in range(order + 1) for s in self.derivatives(n)]
        return sorted(free, key=lambda s: (s.order, bool(system.at_solution(system.ring(s)))))

    def equations(self) -> list[Expr]:
        """Expressions that vanish on the parameters of a transformation."""
        return self.presentation.system.equations() + self._points + self._equations

    def relations(self, order: int) -> Iterator[Expr]:
        """The equations for the jets of the group that first occur at this order of a section."""
        system = self.presentation.system
        yield from () if order else self._points
        for equation in self._equations:
            unknowns = system.unknowns(equation)
            directions = sorted({i for s in unknowns for i in system.arguments(s.root())})
            own = max(s.order for s in unknowns)
            steps = [order + self.depth - own] if order else range(max(self.depth - own, 0) + 1)
            for n in (n for n in steps if n > 0 or (n == 0 and not order)):
                for multi in indices(system.dimension, n, directions):
                    yield functools.reduce(system.derivative, word(multi), equation)

    @property
    def linearization(self) -> Presentation:
        """The general generator, as a presentation."""
        return self._given.linearization

    @functools.cached_property
    def generator(self) -> Linear:
        """The general generator, in the variations of the same unknowns."""
        return linear_system(self.linearization)

    @functools.cached_property
    def units(self) -> list[Expr]:
        """
        What must not vanish. With a pull-back, the Jacobian of the base is left to the caller.
        """
        presentation = self.presentation
        units = [a.denominator() for a in presentation.action] + list(
            map(presentation.ring, presentation.positive)
        )
        return units + ([] if self.pull_back else [presentation.jacobian_determinant()])

    @functools.cached_property
    def pull_back(self) -> Matrix | None:
        """
        The rows ``(B, c)`` for ``u = B U + c``, if these are polynomials in the parameters.

        The inverse of a matrix ``1 + A_1 + A_2 + ...``, graded by the distance from the identity,
        is summed as a series until it ends, and is then checked.
        """
        presentation, coordinates = self.presentation, self.coordinates
        system, ring, p, fibre = (
            presentation.system,
            presentation.ring,
            coordinates.p,
            coordinates.dependent,
        )
        action = presentation.action
        if coordinates.q < 2 or any(a.defined() for a in action):
            return None
        matrix = [[system.derivative(a, k) for k in range(p, len(action))] for a in action[p:]]
        unknowns = {s for a in action for s in system.unknowns(a)}
        if any(k >= p for s in unknowns for k in system.arguments(s.root())) or any(
            not a.symbols().isdisjoint(fibre) for a in itertools.chain(action[:p], *matrix)
        ):
            return None
        inverse = _polynomial_inverse(matrix, {s: system.at_solution(ring(s)) for s in unknowns})
        if inverse is None:
            return None
        offsets = [substitute(a, dict.fromkeys(fibre, ring.zero)) for a in action[p:]]
        return [[*row, -linear.dot(row, offsets)] for row in inverse]


def product(a: Matrix, b: Matrix) -> list[list[Expr]]:
    """The product of two matrices."""
    return [[linear.dot(row, column) for column in zip(*b, strict=True)] for row in a]


def _polynomial_inverse(matrix: Matrix, identity: dict[Symbol, Expr]) -> Matrix | None:
    ring, size, t = matrix[0][0].ring, len(matrix), Symbol(AUXILIARY, "distance")
    line = {s: c + ring(t) * (ring(s) - c) for s, c in identity.items()}
    scale = ring.one
    for a in itertools.chain(*matrix):
        scale *= (a * scale).denominator()

    def graded(a: Expr) -> dict[tuple[int, ...], Expr]:
        return substitute(a, line).collect([t])

    bottom, tops = graded(scale), [[graded(a * scale) for a in row] for row in matrix]
    unit = [[ring(int(i == j)) for j in range(size)] for i in range(size)]
    parts = [unit]
    for n in range(1, _HIGHEST_DEGREE + 2):
        terms = [[[a * bottom.get((n,), ring.zero) for a in row] for row in unit]]
        for k in range(1, n + 1):
            piece = [[-top.get((k,), ring.zero) for top in row] for row in tops]
            terms.append(product(piece, parts[n - k]))
        parts.append(
            [
                [total(ring, entries) / bottom[0,] for entries in zip(*rows, strict=True)]
                for rows in zip(*terms, strict=True)
            ]
        )
        if not any(map(any, parts[-1])):
            inverse = [
                [total(ring, e) for e in zip(*rows, strict=True)]
                for rows in zip(*parts, strict=True)
            ]
            pairs = zip(
                itertools.chain(*product(matrix, inverse)), itertools.chain(*unit), strict=True
            )
            return None if any(a - b for a, b in pairs) else inverse
        if sum(a.size() for row in parts[-1] for a in row) > 50 * size * size:
            break
    return None
