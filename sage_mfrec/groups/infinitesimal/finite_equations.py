"""
The finite determining equations of a pseudo-group, from its linear ones.

A jet of a transformation at a point is one that fixes the point, followed by a motion of the point.
The first kind form a Lie group of truncated power series, whose algebra the linear equations give:
it is a product of exponentials of matrices. For the second kind, the flows of a few simple
generators suffice. Eliminating the parameters from these jets leaves the determining equations
(Section 2 of the paper), so that no flow of an arbitrary function is needed.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.from_generators(["h_y", "-h_x"], "x y", functions="h(x,y)")
    sage: G.determining_equations(1)
    Y_y = (1 + X_y*Y_x)/X_x
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from sage_mfrec.groups.equations import elimination
from sage_mfrec.groups.equations.algebraization import algebraic_presentation
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.equations.presentation import Presentation, new_system
from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.involution.systems import Ranking, System
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.analysis.series import Expansion, Series, SeriesAlgebra
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import PARAMETER, Symbol, factorial, indices

from .flows import TIME, NotElementary, flow, lie_series, summed


class InvolutiveDefinition(Definition):
    """A definition by equations that are involutive already, and whose linearization is known."""

    def __init__(self, presentation: Presentation, infinitesimal: Presentation) -> None:
        self.coordinates, system = presentation.coordinates, presentation.system
        self.arguments = dict.fromkeys(system.ranking.functions, range(system.dimension))
        self.formulas, self.relations, self.infinitesimal = None, system.equations(), False
        self.identity, self.given_identity = {}, {}
        self.given, self._infinitesimal = presentation, infinitesimal

    @cached_property
    def determining(self) -> Presentation:
        """The equations themselves."""
        return self.given

    @cached_property
    def _linear_elimination(self) -> tuple[Presentation, list[JanetCone]]:
        return self._infinitesimal, []


def _instances(definition: Definition, ring: Ring) -> Iterator[list[Expr]]:
    """A basis of the generators whose unknowns are polynomials of low degree."""
    coordinates, arguments = definition.coordinates, definition.arguments
    formulas = [adopt(ring, a) for a in definition.formulas or ()]
    relations = [ring.zero, *(adopt(ring, a) for a in definition.relations)]
    point, zero = list(map(ring, coordinates.point)), dict.fromkeys(arguments, ring.zero)
    depth = max(s.order for a in formulas for s in a.symbols() if s.kind == PARAMETER)
    fields, residues = [], []
    for n, (f, own) in itertools.product(range(depth + 2), arguments.items()):
        for multi in indices(len(point), n, own):
            values = zero | {f: math.prod(map(pow, point, multi), start=ring.one)}
            at = new_system(coordinates, ring, Ranking(list(arguments)), values).at_solution
            fields.append(list(map(at, formulas)))
            residues.append(list(map(at, relations)))
    for weights in dependencies(residues, coordinates.point):
        yield [
            total(ring, [c * fields[k][i] for k, c in weights.items()]) for i in range(len(point))
        ]


def _complexity(field: Sequence[Expr]) -> tuple[int, int]:
    return sum(len(a.symbols()) for a in field), sum(a.size() for a in field if a)


class _Jets:
    """The general jet of a transformation, as ``series`` in the displacements."""

    def __init__(self, definition: Definition, order: int) -> None:
        self.definition, self.order, self.ring = definition, order, Ring()
        self.point = definition.coordinates.point
        self.system: System = definition.infinitesimal_equations.regular().system
        self.algebra = SeriesAlgebra(self.ring, len(self.point))
        self.displacements = self.algebra.displacements
        self.parameters: list[Symbol] = []
        self.series = [self.algebra.coordinate(i, self.ring.zero) for i in range(len(self.point))]
        self._fix_point()
        self.series = [
            self.algebra.combination([self.algebra.constant(self.ring(z)), a], [1, 1])
            for z, a in zip(self.point, self.series, strict=True)
        ]
        self._move_point()

    def _parameter(self) -> Expr:
        self.parameters.append(
            Symbol(PARAMETER, f"#{len(self.parameters)}", (0,) * len(self.point))
        )
        return self.ring(self.parameters[-1])

    def _then(self, variables: Sequence[Symbol], formulas: Sequence[Expr]) -> None:
        known: dict[Symbol, Series] = dict(zip(variables, self.series, strict=True))
        self.series = list(map(Expansion(self.algebra, known.get), formulas))

    def _derivatives(self, order: int) -> Iterator[Symbol]:
        for f in self.system.ranking.functions:
            yield from map(f.at, indices(len(self.point), order))

    def _parametric(self, order: int) -> list[Symbol]:
        return [s for s in self._derivatives(order) if not self.system.reduce.is_principal(s)]

    @cached_property
    def _general(self) -> list[Expr]:
        """The Taylor polynomial of the general generator, without its constant term."""
        ring, steps = self.ring, list(map(self.ring, self.displacements))
        return [
            total(
                ring,
                [
                    math.prod(
                        map(pow, steps, m), start=adopt(ring, self.system.reduce.value(f.at(m)))
                    )
                    / factorial(m)
                    for n in range(1, self.order + 1)
                    for m in indices(len(steps), n)
                ],
            )
            for f in self.system.ranking.functions
        ]

    def _along(self, field: Sequence[Expr], a: Expr) -> Expr:
        """The derivative, truncated."""
        ring, steps = self.ring, self.displacements
        terms = linear.dot(field, [partial(a, t) for t in steps]).collect(steps).items()
        low = (
            math.prod(map(pow, map(ring, steps), m), start=c)
            for m, c in terms
            if sum(m) <= self.order
        )
        return total(ring, low)

    def _exponential(self, field: Sequence[Expr], time: Expr) -> None:
        along, formulas = functools.partial(self._along, field), []
        for t in self.displacements:
            if (value := summed(lie_series(self.ring(t), along), self.displacements)) is None:
                raise NotElementary
            formulas.append(substitute(value, {TIME: time}))
        self._then(self.displacements, formulas)

    def _fix_point(self) -> None:
        """
        The generators of the first order one by one, and then all the others at once.

        Lower triangular, diagonal and upper triangular factors make the parameters rational.
        """
        ring, zero = self.ring, dict.fromkeys(self.displacements, self.ring.zero)
        rows = self.system.ranking.functions
        for symbol in sorted(
            self._parametric(1), key=lambda s: s.multi.index(1) - rows.index(s.root())
        ):
            field = [partial(a, symbol) for a in self._general]
            slopes = [partial(a, t) for a, t in zip(field, self.displacements, strict=True)]
            trace = substitute(total(ring, slopes), zero)
            scale = trace.inverse() if not trace.symbols().isdisjoint(self.point) else ring.one
            self._exponential([a * scale for a in field], self._parameter())
        higher = {
            s: self._parameter() for n in range(2, self.order + 1) for s in self._parametric(n)
        }
        if higher:
            lower = dict.fromkeys(self._parametric(0) + self._parametric(1), ring.zero)
            self._exponential([substitute(a, lower | higher) for a in self._general], ring.one)

    def _move_point(self) -> None:
        echelon, flows, rank = (
            linear.Echelon[int, Expr](),
            list[list[Expr]](),
            len(self._parametric(0)),
        )
        for field in sorted(_instances(self.definition, self.ring), key=_complexity):
            if len(flows) < rank and (row := echelon.reduce(dict(enumerate(field)))):
                along = functools.partial(_along, field, self.point)
                with contextlib.suppress(NotElementary):
                    components = dict(zip(self.point, field, strict=True))
                    flows.append(flow(components, along, self._parameter(), True))
                    echelon.add(row, min(row))
        if len(flows) < rank:
            raise NotElementary
        for formulas in reversed(flows):
            self._then(self.point, formulas)


def _along(field: Sequence[Expr], point: Sequence[Symbol], a: Expr) -> Expr:
    return linear.dot(field, [partial(a, z) for z in point])


def finite_equations(definition: Definition) -> Definition:
    """The pseudo-group of a general generator. Raise ``NotElementary`` or ``CompletionError``."""
    infinitesimal = definition.weighted.system
    symbols = elimination.needed_jets(infinitesimal)
    jets = _Jets(definition, max(s.order for s in symbols))
    tables = {
        f: functools.cache(series.derivatives)
        for f, series in zip(infinitesimal.ranking.functions, jets.series, strict=True)
    }
    formulas = [tables[s.root()](s.order)[s.multi] for s in symbols]
    parametrized = algebraic_presentation(
        definition.coordinates,
        dict.fromkeys(jets.parameters, ()),
        formulas,
        [],
        dict.fromkeys(jets.parameters, jets.ring.zero),
    )
    values = dict(zip(symbols, parametrized.action, strict=True))
    presentation = elimination.eliminate(parametrized, infinitesimal, values.__getitem__)
    return InvolutiveDefinition(presentation, definition.infinitesimal_equations)
