"""
The involutive form of a linear system whose elimination swells, from bounds on its dimension.

If the prolonged equations determine all derivatives of their highest order, the solutions embed in
their kernel. A rank at one point modulo a prime is at most the general one, so it bounds the
dimension from above. Exact polynomial solutions bound it from below, and if the bounds meet they
are all. Nothing is learnt about special values of the constants.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: S = pseudogroups.metrics("x y z").submanifold(
    ....:     "c(x,y,z)*dx^2 + f(x,y,z)*dy^2 + g(x,y,z)*dz^2")
    sage: S.symmetry_dimension()
    0
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

from flint import nmod_mat, nmod_mpoly, nmod_mpoly_ctx

from sage_mfrec.kernel import Expr, polynomials, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.numerical.modular import PRIME, Residues, reciprocal, residue
from sage_mfrec.kernel.symbols import Index, Symbol, factorial, indices, shifted, support
from sage_mfrec.kernel.zero.independence import are_independent
from sage_mfrec.resources import spend

from .cascade import instance
from .forms import Form
from .system import LinearSystem

_POINTS = 64  # that are tried for one at which all roots exist
_PROLONGATIONS = 4
_MOST_COLUMNS = 1500
_DEGREE = 2  # of the polynomial solutions
_PRODUCT = 2000  # the effort of a product of two series

_Trials = list[tuple[Symbol, Expr]]


class _Taylor:
    """Taylor polynomials modulo the prime. The last variable counts the degree."""

    def __init__(
        self, at: Residues, variables: Sequence[Symbol], used: list[int], order: int
    ) -> None:
        self.used = used
        self.at, self.ring, self.variables, self.order = at, at.ring, variables, order
        self.context = nmod_mpoly_ctx.get(("h", len(variables) + 1), PRIME, "lex")
        self._cut = self.context.gens()[-1] ** (order + 1)
        self._known: dict[tuple[tuple[int, int], ...], Any] = {(): self.context.constant(1)}

    def __call__(self, a: Expr) -> dict[Index, int]:
        series = self._times(self._polynomial(a.poly), self._monomial(tuple(a.factors.items())))
        terms = (series * residue(a.scalar)).to_dict()
        return {tuple(map(int, m[:-1])): int(c) for m, c in terms.items()}

    def _times(self, a: Any, b: Any) -> Any:
        spend(_PRODUCT)
        return a * b % self._cut

    def _polynomial(self, poly: polynomials.Poly) -> Any:
        ring, used = self.ring, sorted(polynomials.variables(poly))
        varying = [i for i in used if ring(ring.symbols[i]).symbols().intersection(self.variables)]
        spend(100 * len(poly))
        short = nmod_mpoly(
            str(poly), nmod_mpoly_ctx.get(("z", poly.context().nvars()), PRIME, "lex")
        )
        short = short.subs({i: self.at.factor(i) for i in used if i not in varying})
        terms = (
            self._monomial(tuple((i, int(m[i])) for i in varying if m[i])) * c
            for m, c in short.terms()
        )
        return sum(terms, self.context.constant(0))

    def _monomial(self, powers: tuple[tuple[int, int], ...]) -> Any:
        if powers not in self._known:
            (key, e), step = powers[-1], 1 if powers[-1][1] > 0 else -1
            if len(powers) > 1:
                value = self._times(self._monomial(powers[:-1]), self._monomial(powers[-1:]))
            elif e != step:
                value = self._times(*(self._monomial(((key, k),)) for k in (e // 2, e - e // 2)))
            elif e < 0:
                value = self._inverse(self._monomial(((key, 1),)), self.at.factor(key))
            else:
                value = self._polynomial(self.ring.power(key)) if key < 0 else self._atom(key)
            self._known[powers] = value
        return self._known[powers]

    def _inverse(self, a: Any, start: int) -> Any:
        result = self.context.constant(reciprocal(start))
        for _ in range(self.order.bit_length()):
            result = self._times(result, 2 - self._times(a, result))
        return result

    def _atom(self, key: int) -> Any:
        size = len(self.variables)
        jets = {(0,) * size: self.ring(self.ring.symbols[key])}
        for multi in (m for n in range(1, self.order + 1) for m in indices(size, n, self.used)):
            i = support(multi)[0]
            jets[multi] = partial(jets[shifted(multi, i, -1)], self.variables[i])
        return self.context.from_dict(
            {(*m, sum(m)): self.at(a) * reciprocal(factorial(m)) % PRIME for m, a in jets.items()}
        )


class _Prolonged:
    """The matrix of the equations up to the order ``n``, at a point. High ``jets`` come first."""

    def __init__(
        self, system: LinearSystem, equations: Sequence[Form], at: Residues, n: int
    ) -> None:
        self.system, self.at, self.n, size = system, at, n, len(system.variables)
        self.jets = [s for k in range(n, -1, -1) for s in system.derivatives(k)]
        orders = [max(s.order for s in form) for form in equations]
        symbols = {z for form in equations for a in form.values() for z in a.symbols()}
        own = {i for arguments in system.arguments.values() for i in arguments}
        used = [i for i, z in enumerate(system.variables) if i in own or z in symbols]
        taylor = _Taylor(at, system.variables, used, n - min(orders))
        columns, self.rows = {s: j for j, s in enumerate(self.jets)}, list[list[int]]()
        for form, order in zip(equations, orders, strict=True):
            series = {s: taylor(a) for s, a in form.items()}
            for multi in (m for k in range(n - order + 1) for m in indices(size, k, used)):
                self.rows.append(row := [0] * len(columns))
                for s, terms in series.items():
                    spend(100 * len(terms))
                    for lower, c in terms.items():
                        rest = tuple(map(int.__sub__, multi, lower))
                        jet = s.at(tuple(map(int.__add__, s.multi, rest)))
                        if min(rest) >= 0 and jet in columns:
                            row[columns[jet]] += c * reciprocal(factorial(rest))
        spend(len(self.rows) * len(columns) ** 2 // 4)

    def bound(self) -> float:
        """The nullity, if the highest derivatives are determined."""
        top = sum(s.order == self.n for s in self.jets)
        if top and nmod_mat([row[:top] for row in self.rows], PRIME).rank() < top:
            return math.inf
        return int(len(self.jets) - nmod_mat(self.rows, PRIME).rank())

    def trials(self, count: float) -> _Trials:
        """The monomials in the polynomial solutions at the point, if these are so many."""
        ring, variables = self.system.ring, self.system.variables
        trials = [
            (s.root(), math.prod(map(pow, map(ring, variables), s.multi), start=ring.one))
            for n in range(_DEGREE + 1)
            for s in self.system.derivatives(n)
        ]
        jets = [
            [
                self.at(instance({s: ring.one}, f, m, variables)) if s.order <= _DEGREE else 0
                for f, m in trials
            ]
            for s in self.jets
        ]
        kernel, nullity = (nmod_mat(self.rows, PRIME) * nmod_mat(jets, PRIME)).nullspace()
        used = [
            trial for trial, row in zip(trials, kernel.tolist(), strict=True) if any(map(int, row))
        ]
        return used if nullity == count else []


def _at_a_point(system: LinearSystem, equations: Sequence[Form], n: int) -> _Prolonged | None:
    """The prolongation at a point where the roots exist, if a residue proves anything."""
    ring = system.ring
    atoms = {s for form in equations for a in form.values() for s in a.defined()}
    for label in range(_POINTS):
        at = Residues(ring, label=label)
        with contextlib.suppress(ArithmeticError):
            for s in atoms:
                at(ring(s))
            found = _Prolonged(system, equations, at, n)
            used = {k: 1 for k in at.known if k in ring.defined_numbers}
            return found if are_independent(Expr(ring, ring.one.scalar, ring.unit, used)) else None
    return None


def _solutions(system: LinearSystem, equations: Sequence[Form], trials: _Trials) -> list[Form]:
    """A basis of the solutions among the combinations of monomials, as values of the functions."""
    ring, variables = system.ring, system.variables
    images = [[instance(form, f, m, variables) for form in equations] for f, m in trials]
    return [
        {
            f: total(ring, [c * trials[k][1] for k, c in weights.items() if trials[k][0] == f])
            for f in system.arguments
        }
        for weights in dependencies(images, variables)
    ]


def _annihilators(system: LinearSystem, solutions: Sequence[Form]) -> Iterator[Form]:
    """The linear relations among the derivatives of polynomials."""
    one, echelon = system.ring.one, Echelon[Symbol | int, Expr]()
    for s in sorted(
        (s for n in range(_DEGREE + 2) for s in system.derivatives(n)), key=system.rank
    ):
        values = (instance({s: one}, s.root(), v[s.root()], system.variables) for v in solutions)
        row = echelon.reduce(dict([*((k, a) for k, a in enumerate(values) if a), (s, one)]))
        if pivots := [k for k in row if isinstance(k, int)]:
            echelon.add(row, pivots[0])
        else:
            yield {t: a for t, a in row.items() if isinstance(t, Symbol)}


def between_bounds(system: LinearSystem, equations: Sequence[Form]) -> list[Form] | None:
    """Short equations with the same solutions for generic constants, if the bounds meet."""
    if not (equations := [form for form in equations if form]):
        return None
    order = max(s.order for form in equations for s in form)
    for n in range(max(order, _DEGREE) + 1, order + _PROLONGATIONS + 1):
        if sum(math.comb(len(own) + n, n) for own in system.arguments.values()) > _MOST_COLUMNS:
            break
        if (prolonged := _at_a_point(system, equations, n)) is None:
            break
        if not (bound := prolonged.bound()):
            return list(_annihilators(system, []))
        if len(solutions := _solutions(system, equations, prolonged.trials(bound))) == bound:
            return list(_annihilators(system, solutions))
    return None
