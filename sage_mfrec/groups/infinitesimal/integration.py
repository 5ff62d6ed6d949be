"""
The finite transformations of a pseudo-group that is given by its generators.

Near the identity, a Lie group is the product of the flows of a basis: canonical coordinates of the
second kind. A function has a flow too if it leaves its own arguments alone, and free functions that
move them are replaced by the general diffeomorphism. Where that fails, or gives
functions of the coordinates that are not rational, :mod:`.finite_equations` takes over.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.from_generators([["f", "-u*f_x"]], "x", "u", functions="f(x)")
    sage: G(f="x^3")
    (x, u) |--> (x^3, u/(3*x^2))
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence

from sage_mfrec.errors import NotAPseudoGroupError, TooLargeError, tolerating
from sage_mfrec.groups.equations import reading
from sage_mfrec.groups.equations.closure import residues
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.involution.completion import CompletionError
from sage_mfrec.kernel import Expr, adopt, linear, substitute, total
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.symbols import AUXILIARY, PARAMETER, Index, Symbol, factorial, indices, word
from sage_mfrec.resources import attempt, unmetered
from sage_mfrec.syntax.scope import Scope

from .finite_equations import finite_equations
from .flows import NotElementary, flow
from .generators import related

_MOST_EFFORT = 8 * 10**8  # for each way: some ten seconds
_FAILURES = (
    NotElementary, NotAPseudoGroupError, CompletionError, ZeroDivisionError, NotRealError,
    TooLargeError,
)  # fmt: skip


def _flows(
    scope: Scope, point: list[Symbol], components: list[Expr], time: Expr, is_free: bool = False
) -> list[Expr]:
    def field(a: Expr) -> Expr:
        slopes = [c and scope.differentiate(a, i) for i, c in enumerate(components)]
        return linear.dot(components, slopes)

    return flow(dict(zip(point, components, strict=True)), field, time, is_free)


def _after(point: list[Symbol], first: list[Expr], second: list[Expr]) -> list[Expr]:
    return [substitute(a, dict(zip(point, first, strict=True))) for a in second]


class _NaturalLift:
    """
    The lift of the general diffeomorphism, from that of the general vector field.

    ``block`` gives the function that moves each of its coordinates. The jet of a diffeomorphism is
    a product of shears and scalings, after flows of fields of degree 2, 3, ... Each of these acts
    on the other coordinates by the flow of the coefficients of some derivatives.
    """

    def __init__(
        self, scope: Scope, point: list[Symbol], block: dict[int, Symbol], field: list[Expr]
    ) -> None:
        self.scope, self.ring, self.point = scope, scope.ring, point
        self.block, self.field = block, field
        self.scales = {i: field[i] / self.ring(f) for i, f in block.items()}
        if not all(a.is_rational() for a in self.scales.values()):
            raise NotElementary
        self.action = list(map(self.ring, point))

    def _fibre(self, i: int, multi: Index) -> list[Expr]:
        """The lift of the field along ``i`` of which only this derivative is not zero."""
        return [partial(a, self.block[i].at(multi)) / self.scales[i] for a in self.field]

    def _then(self, field: list[Expr], time: Expr) -> None:
        self.action = _after(self.point, self.action, _flows(self.scope, self.point, field, time))

    def _jet(self, i: int, multi: Index) -> Expr:
        return functools.reduce(self.scope.differentiate, word(multi), self.ring(self.block[i]))

    def _nonlinear(self, jacobian: list[list[Expr]], highest: int) -> None:
        ring, block, size = self.ring, list(self.block), len(self.point)
        steps = [Symbol(AUXILIARY, "t", (i,)) for i in range(size)]
        inverse, reached = linear.inverse(jacobian), [ring(steps[i]) for i in block]

        def monomial(multi: Index) -> Expr:
            return math.prod(map(pow, map(ring, steps), multi), start=ring.one)

        def low(a: Expr) -> Expr:
            terms = a.collect(steps).items()
            return total(ring, [c * monomial(m) for m, c in terms if sum(m) <= highest])

        for order in range(2, highest + 1):
            known, times = [a.collect(steps) for a in reached], {}
            for multi in indices(size, order, block):
                jets = [self._jet(i, multi) for i in block]
                for i, row, own in zip(block, inverse, known, strict=True):
                    times[i, multi] = linear.dot(row, jets) - own.get(multi, ring.zero) * factorial(
                        multi
                    )
            fibres = [[a * time for a in self._fibre(*key)] for key, time in times.items()]
            self._then([total(ring, column) for column in zip(*fibres, strict=True)], ring.one)
            field = [
                total(
                    ring, [c * monomial(m) / factorial(m) for (j, m), c in times.items() if j == i]
                )
                for i in block
            ]
            images = []
            for i in block if order < highest else ():
                terms = [ring(steps[i])]
                while terms[-1]:
                    slopes = [partial(terms[-1], steps[j]) for j in block]
                    terms.append(low(linear.dot(field, slopes)) / len(terms))
                values = {steps[j]: a for j, a in zip(block, reached, strict=True)}
                images.append(low(substitute(total(ring, terms), values)))
            reached = images

    def run(self) -> list[Expr]:
        """The components."""
        block, size = list(self.block), len(self.point)
        units = [next(indices(size, 1, [j])) for j in block]
        rows = [[self._jet(i, unit) for unit in units] for i in block]
        functions = self.block.values()
        highest = max(s.order for a in self.field for s in a.symbols() if s.root() in functions)
        self._nonlinear(rows, highest)
        factors = []
        for j, i in itertools.product(range(len(block) if highest else 0), repeat=2):
            if i != j and (multiple := rows[i][j] / rows[j][j]):
                rows[i] = [a - multiple * b for a, b in zip(rows[i], rows[j], strict=True)]
                factors.append((block[i], units[j], multiple))
        for k, i in enumerate(block if highest else ()):
            factors.append((i, units[k], elementary.log(rows[k][k])))
        for i, unit, time in reversed(factors):
            self._then(self._fibre(i, unit), time)
        return [self.ring(self.block[i]) if i in block else a for i, a in enumerate(self.action)]


def _degree(field: Sequence[Expr]) -> int:
    return max((int(a.expanded().total_degree()) for a in field if a), default=0)


def _by_flows(definition: Definition) -> Definition:
    """
    The flows one after another, each function acting before its arguments have moved.

    The constants follow by falling degree, so that those which fix the origin act first.
    """
    arguments, point = definition.arguments, definition.coordinates.point
    scope = reading.scope_of(definition.coordinates, arguments)
    ring, parts = scope.ring, []
    general = [adopt(ring, a) for a in definition.formulas or ()]
    unknowns = {s for a in general for s in a.symbols() if s.kind == PARAMETER}
    for family in related(arguments, (a.symbols() for a in definition.relations), tied_first=True):
        others = {s: ring.zero for s in unknowns if s.root() not in family}
        own = {i for f in family for i in arguments[f]}
        parts.append((family, own, [substitute(a, others) for a in general]))
    parts.sort(key=lambda part: (0, 0) if part[1] else (1, -_degree(part[2])))
    action, is_guessed = list(map(ring, point)), False
    tied = {s.root() for a in definition.relations for s in a.symbols()}
    while parts:
        harmless = (a for a in parts if not any(a[2][i] for b in parts if b is not a for i in b[1]))
        first = next(harmless, None)
        chosen = [first] if first else [part for part in parts if part[1]]
        parts = [part for part in parts if not any(part is other for other in chosen)]
        family, own = [f for part in chosen for f in part[0]], set().union(*(a[1] for a in chosen))
        field = [total(ring, column) for column in zip(*(a[2] for a in chosen), strict=True)]
        block = {i: f for f in family for i in own if f in field[i].symbols()}
        if not own and len(family) == 1:
            speeds = [partial(a, family[0]) for a in field]
            images = _flows(scope, point, speeds, ring(family[0]), True)
        elif not any(field[i] for i in own):
            images = _flows(scope, point, field, ring.one)
        elif (
            tied.isdisjoint(family) and sorted(block.values()) == sorted(family) and own == {*block}
        ):
            images, is_guessed = (
                _NaturalLift(scope, point, dict(sorted(block.items())), field).run(),
                True,
            )
        else:
            raise NotElementary
        action = _after(point, action, images)
    relations = [adopt(ring, a) for a in definition.relations]
    identity = None if is_guessed else dict.fromkeys(arguments, ring.zero)
    finite = Definition(definition.coordinates, arguments, action, relations, False, identity)
    if is_guessed:
        _confirm(definition, finite)
    return finite


def _confirm(definition: Definition, finite: Definition) -> None:
    """Raise unless the transformations are closed, and have these generators."""
    finite.check()
    for a, b in ((finite, definition), (definition, finite)):
        system, generator = a.infinitesimal_equations.system, b.generator
        functions = system.ranking.functions
        if any(residues(system.equations(), functions, generator.action, generator.derivative)):
            raise NotElementary


def _attempt(way: Callable[[Definition], Definition], definition: Definition) -> Definition | None:
    with tolerating(*_FAILURES), attempt(_MOST_EFFORT):
        return way(definition)
    return None


def _is_plain(definition: Definition, finite: Definition) -> bool:
    """Whether the flows brought no root or function of the coordinates."""
    point = definition.coordinates.point
    return any(a.defined() for a in definition.formulas or ()) or all(
        a.ring(s).symbols().isdisjoint(point) for a in finite.formulas or () for s in a.defined()
    )


@unmetered()
def integrate(definition: Definition) -> Definition | None:
    """A definition of the finite transformations with the same generators, if one is found."""
    finite = _attempt(_by_flows, definition)
    if finite and _is_plain(definition, finite):
        return finite
    return _attempt(finite_equations, definition) or finite
