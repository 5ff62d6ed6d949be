"""
The normal form equation ``U(x, u(x)) = s(X(x, u(x)))`` on Taylor series, with no general formula.

This is the paper's recursion, driven by the data. The jets of the transformation at one point are
unknown; so may be the point of the target ``s``, and the coefficients of the source ``u``. Order by
order, the equations cut out a variety. A parameter is normalized as soon as its pivot cannot vanish
on it, and otherwise stays symbolic. With both sides given, this decides equivalence; with the
source on a cross-section, it gives the normal form.

Two changes of form keep the pivots constant. An action that is linear in ``u`` is written as a
pull-back, if that is a polynomial. And the higher jets of a map are measured at the source, as the
Maurer-Cartan forms measure them: ``f_J = Df . e_J``.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.involution.varieties import Variety
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.submanifolds.matching import Matching, level
    sage: S, R = engine(pseudogroups.euclidean_curves().submanifold("x^2")), Ring()
    sage: vertex = S.section.at(R, {S.section.parameters[0]: R.zero})
    sage: matching = Matching(S.group.unsolved, Variety(R, level), vertex, vertex)
    sage: matching.advance(2r); matching.variety.codimension() == matching.group.count(0r)
    True
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping

from sage_mfrec.groups.unsolved import Unsolved
from sage_mfrec.involution.varieties import Variety
from sage_mfrec.kernel import Expr, adopt, linear, substitute, total
from sage_mfrec.kernel.analysis.series import Monomials, Series, SeriesAlgebra
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign
from sage_mfrec.kernel.symbols import PARAMETER, SOURCE_BASE, SOURCE_JET, TARGET, Index, Symbol
from sage_mfrec.planning.prolongation import components
from sage_mfrec.syntax.coordinates import Jets

POINT = "target point"  # the kind of a parameter of the target, at the image of the base point
_SPARE = "spare"  # the kind of a symbol that stands for one high derivative after another
_INVARIANT = 10**6  # the level of a coefficient of the normal form
_LEVELS = {POINT: -1, _SPARE: _INVARIANT - 1, SOURCE_BASE: _INVARIANT, SOURCE_JET: _INVARIANT}


def level(symbol: Symbol) -> int | None:
    """The place of a symbol among the unknowns of a matching."""
    if symbol.kind in (PARAMETER, TARGET):
        return symbol.order
    return _LEVELS.get(symbol.kind)


class Matching:
    """
    The transformations that send the jet ``source`` to the jet ``target``, up to ``order``.

    ``given`` holds values for some jets of the transformation. The symbols of those above the order
    ``kept`` are used again once they are solved, as arithmetic is slower among more symbols.
    """

    def __init__(
        self,
        group: Unsolved,
        variety: Variety,
        source: Jets,
        target: Jets,
        given: Mapping[Symbol, Expr] | None = None,
        kept: float = math.inf,
    ) -> None:
        self.group, self.variety, self.ring = group, variety, variety.ring
        self.source, self.target, self.order = source, target, -1
        self.coordinates, self._kept = group.coordinates, max(kept, 1)
        self._is_measured = given is None
        self._values, self._unknowns = dict(given or {}), dict[Symbol, Expr]()
        self._lent: set[Symbol] = set()
        self._expand()

    def _expand(self) -> None:
        """Begin the series of both sides anew, in what is unknown now."""
        coordinates, source = self.coordinates, self.source
        self.algebra = algebra = SeriesAlgebra(self.ring, coordinates.p)
        self._point = [
            algebra.coordinate(i, self.variety(source(x)))
            for i, x in enumerate(coordinates.independent)
        ]
        self._point += [algebra.taylor(self._derivatives(source, u)) for u in coordinates.dependent]
        self._horizontal = self._series(self.group.presentation.action[: coordinates.p])
        monomials = Monomials(algebra, self._horizontal)
        images = [
            monomials.composed(self._derivatives(self.target, u)) for u in coordinates.dependent
        ]
        self._differences = list(self._sides(images))

    def _derivatives(self, jets: Jets, u: Symbol) -> Callable[[Index], Expr]:
        return lambda multi: self.variety(jets(u.at(multi)))

    def _series(self, formulas: list[Expr]) -> list[Series]:
        return components(
            self.group.with_action(formulas), self.algebra, self._point, self.parameter
        )

    def _sides(self, images: list[Series]) -> Iterator[Series]:
        algebra, p, pull_back = self.algebra, self.coordinates.p, self.group.pull_back
        if pull_back is None:
            for a, image in zip(
                self._series(self.group.presentation.action[p:]), images, strict=True
            ):
                yield algebra.combination([a, image], [1, -1])
            return
        size = len(images) + 1
        entries = self._series([a for row in pull_back for a in row])
        for k, (u, row) in enumerate(zip(self._point[p:], pull_back, strict=True)):
            *factors, offset = entries[k * size : (k + 1) * size]
            terms = [
                algebra.product(b, a) for b, a, c in zip(images, factors, row, strict=False) if c
            ]
            yield algebra.combination([u, offset, *terms], [1] + [-1] * (len(terms) + 1))

    def _unknown(self, symbol: Symbol) -> Expr:
        if symbol.order <= self._kept:
            return self.ring(symbol)
        if symbol not in self._unknowns:
            spare = (Symbol(_SPARE, "e", (k,)) for k in itertools.count())
            self._lent.add(own := next(s for s in spare if s not in self._lent))
            self._unknowns[symbol] = self.ring(own)
        return self._unknowns[symbol]

    def _take_back(self) -> None:
        if solved := self._lent.intersection(self.variety.values):
            for table in (self._unknowns, self._values):
                table |= {s: self.variety(a) for s, a in table.items()}
            self.variety.forget(solved)
            self._lent -= solved

    def jet(self, symbol: Symbol) -> Expr:
        """A free derivative of the transformation, in the unknowns."""
        if symbol not in self._values:
            block, own = self.group.block, self.group.is_free
            if self._is_measured and symbol.order > 1 and symbol.root() in block.values():
                pairs = [(symbol.root().shifted(i), f.at(symbol.multi)) for i, f in block.items()]
                terms = [self.jet(a) * self._unknown(b) for a, b in pairs if own(a) and own(b)]
                self._values[symbol] = total(self.ring, terms)
            else:
                self._values[symbol] = self._unknown(symbol)
        return self._values[symbol]

    def plain(self, a: Expr) -> Expr:
        """A formula of the pseudo-group at the base point, in the derivatives themselves."""
        a = adopt(self.ring, a)
        return substitute(
            a, {z: self.source(z) for z in self.coordinates.point if z in a.symbols()}, known_sign
        )

    def parameter(self, a: Expr) -> Expr:
        """The same in the unknowns."""
        if a.is_rational():
            return self.ring(a.scalar)
        ranking, atoms = self.group.presentation.system.ranking, a.atoms()
        is_symbol = a.scalar == 1 and not a.poly_variables() and list(a.factors.values()) == [1]
        if is_symbol and min(a.factors) >= 0 and atoms[0] in ranking:
            return self.variety(self.jet(atoms[0]))
        a = self.plain(a)
        return self.variety(
            substitute(a, {s: self.jet(s) for s in a.symbols() if s in ranking}, known_sign)
        )

    def jacobian(self) -> list[list[Expr]]:
        """The derivative of the map between the two sections, on the independent variables."""
        return [list(map(self.variety, a.derivatives(1).values())) for a in self._horizontal]

    def is_positive(self, variety: Variety) -> bool:
        """Whether the parameters that stand for exponentials are positive at a solution."""
        values = (
            variety.reduce(self.jet(s))
            for s in self.group.presentation.positive
            if self.group.is_free(s)
        )
        return all(variety.unknowns(a) or reference_sign(a) > 0 for a in values)

    def equations(self, order: int) -> dict[Symbol, Expr]:
        """What vanishes if the coordinates of this order agree."""
        coordinates = self.coordinates
        self._expand()
        found = {}
        if not order:
            pairs = zip(coordinates.independent, self._horizontal, strict=False)
            found = {x: a[0] - self.target(x) for x, a in pairs}
        for u, series in zip(coordinates.dependent, self._differences, strict=True):
            found |= {u.at(multi): a for multi, a in series.derivatives(order).items()}
        return found

    def _reserve(self, order: int) -> None:
        """Make room for the new symbols now, as moving the series to a larger ring is slow."""
        ring, group = self.ring, self.group
        new = [s for s in group.derivatives(order + group.depth) if s not in self._values]
        for jets in (self.source, self.target):
            for symbol in self.coordinates.of_order(order):
                jets(symbol)
        spare = sum(s.kind == _SPARE for s in ring.symbols) - len(self._lent)
        if (needed := len(ring.symbols) + len(new) - spare + 8) > ring.context.nvars():
            ring.reserve(needed + 8)

    def keep_regular(self, jets: Jets) -> None:
        """Keep the unknowns of a jet away from its poles, and from a choice of branch."""
        for a in map(jets, self.coordinates.up_to(1)):
            self.variety.pin(a)
            self.variety.exclude(a.denominator())

    def prepare(self) -> dict[Symbol, Expr]:
        """Begin the next order: impose the equations of the group, and return those of the jets."""
        variety, group, order = self.variety, self.group, self.order + 1
        self._take_back()
        self._reserve(order)
        if not order:
            self.keep_regular(self.target)
            for a in group.presentation.action:
                for atom in a.defined():
                    variety.pin(self.parameter(a.ring(atom)))
            for a in group.units:
                variety.exclude(self.parameter(a))
            if group.pull_back:
                variety.exclude(linear.determinant(self.jacobian()))
        variety.impose(map(self.parameter, group.relations(order)))
        self.order = order
        return self.equations(order)

    def advance(self, order: int) -> None:
        """Impose all equations up to an order. Raise ``Inconsistent`` if they have no solution."""
        while self.order < order:
            self.variety.impose(self.prepare().values())

    def determine(self, order: int, at_most: int) -> None:
        """Advance until the jets of the transformation are known up to an order."""
        free = [s for n in range(order + 1) for s in self.group.derivatives(n)]
        self.advance(order - self.group.depth)
        while self.order < at_most and any(
            self.variety.unknowns(self.variety(self.jet(s))) for s in reversed(free)
        ):
            self.advance(self.order + 1)

    def total_series(self, formulas: list[Expr]) -> tuple[list[Expr], list[Series]]:
        """The base point in the total space, and the series of formulas of the group about it."""
        centre = [self.variety.reduce(self.source(z)) for z in self.coordinates.point]
        algebra = SeriesAlgebra(self.ring, len(centre))
        point = [algebra.coordinate(i, c) for i, c in enumerate(centre)]
        return centre, components(self.group.with_action(formulas), algebra, point, self.settled)

    def settled(self, a: Expr) -> Expr:
        """A formula of the group, with the parameters that are still free as at the identity."""
        variety = self.variety
        value = variety.reduce(self.parameter(a))
        for symbol in variety.unknowns(value):
            if symbol not in variety.values:
                variety.assign(symbol, self.identity(symbol))
        return variety.reduce(value)

    def without_isotropy(self, a: Expr) -> Expr:
        """A function on which the free parameters have no effect, rid of them."""
        a = self.variety.reduce(a)
        return substitute(a, {s: self.identity(s) for s in self.variety.unknowns(a)}, known_sign)

    def identity(self, symbol: Symbol) -> Expr:
        """A derivative of the identity transformation at the base point."""
        system = self.group.presentation.system
        if symbol.kind == _SPARE:
            return self.ring.zero
        return self.parameter(system.at_solution(system.ring(symbol)))
