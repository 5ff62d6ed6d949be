"""
Linear systems in involutive form, by Janet's algorithm.

Each equation is solved for its highest derivative. The leaders of each function generate a monomial
ideal, and the system is involutive when the non-multiplicative prolongations of its Janet basis
reduce to zero. The other derivatives, the *parametric* ones, can then take any values at a general
point, and determine a solution (Riquier's theorem). So they give the dimension with no integration:
G. J. Reid, European J. Appl. Math. 2 (1991), 293-318.

EXAMPLES:

The Killing equations of the plane leave three derivatives free::

    sage: from sage_mfrec.involution.linear.system import LinearSystem
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: R, X, Y = Ring(), Symbol("target", "X", (0r, 0r)), Symbol("target", "Y", (0r, 0r))
    sage: x, y = Symbol("base", "x"), Symbol("base", "y")
    sage: L = LinearSystem(R, [x, y], {X: [0r, 1r], Y: [0r, 1r]})
    sage: L.complete([{X.shifted(0r): R.one}, {Y.shifted(1r): R.one},
    ....:             {X.shifted(1r): R.one, Y.shifted(0r): R.one}]).dimension()
    3
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from sage_mfrec import patience
from sage_mfrec.errors import TooLargeError
from sage_mfrec.involution.janet import janet_basis
from sage_mfrec.involution.regions import JanetCone, complement
from sage_mfrec.kernel import Derivation, Expr, Ring
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.symbols import Symbol, indices
from sage_mfrec.progress import Progress

from .forms import Form, cleaned, combination, size

Arguments = Mapping[Symbol, Sequence[int]]

_MOST_TERMS = 2_000_000  # in one equation


class LinearSystem:
    """
    Linear homogeneous equations for functions, each of some of the ``variables``.

    The ranking is by ``blocks``, by the order in the ``costly`` variables, by order plus
    ``weights``, by class, and by the order of
    ``arguments``. ``rules`` give the leaders, and ``generic`` collects what the divisions assume
    about constants.
    """

    def __init__(
        self,
        ring: Ring,
        variables: Sequence[Symbol],
        arguments: Arguments,
        generic: Genericity | None = None,
        blocks: Mapping[Symbol, int] | None = None,
        weights: Mapping[Symbol, int] | None = None,
        costly: Sequence[int] = (),
    ) -> None:
        self.ring, self.variables = ring, list(variables)
        self.arguments = {f: tuple(sorted(own)) for f, own in arguments.items()}
        self.generic = generic or Genericity()
        self.rules: dict[Symbol, Form] = {}
        self._costly = costly
        self._own = {f.name: frozenset(own) for f, own in arguments.items()}
        self._places = {
            f.name: ((blocks or {}).get(f, 0), len(own), k)
            for k, (f, own) in enumerate(arguments.items())
        }
        self._weights = {f.name: w for f, w in (weights or {}).items()}
        self._leaders: dict[str, list[Symbol]] = {f.name: [] for f in arguments}
        self._values: dict[Symbol, Form] = {}
        self._divisors: dict[Symbol, Symbol | None] = {}
        self._cones: dict[str, list[JanetCone]] = {}
        self._derivations = [
            Derivation(ring, lambda s, z=z: ring(int(s == z)))  # type: ignore[misc]
            for z in variables
        ]

    def rank(self, symbol: Symbol) -> tuple[object, ...]:
        """The place of a derivative in the ranking."""
        block, width, position = self._places[symbol.name]
        level = block, sum(symbol.multi[i] for i in self._costly)
        return level, self.weight(symbol), symbol.order, width, [-k for k in symbol.multi], position

    def weight(self, symbol: Symbol) -> int:
        """The order of a derivative, plus the weight of its function."""
        return symbol.order + self._weights.get(symbol.name, 0)

    def is_unknown(self, symbol: Symbol) -> bool:
        """Whether a symbol is a derivative of one of the functions."""
        return symbol.name in self._own and symbol.root() in self.arguments

    def derivative(self, form: Form, i: int) -> Form:
        """The derivative of a form, not reduced."""
        result = {s.shifted(i): a for s, a in form.items() if i in self._own[s.name]}
        for symbol, a in form.items():
            if self.variables[i] in a.symbols():
                value = result.pop(symbol, self.ring.zero) + self._derivations[i](a)
                if value:
                    result[symbol] = value
        return result

    def reduce(self, form: Form) -> Form:
        """The form in the parametric derivatives."""
        principal = [s for s in form if self._divisor(s)]
        if not principal:
            return form
        rest = {s: a for s, a in form.items() if not self._divisors[s]}
        return combination([(self.ring.one, rest), *((form[s], self.value(s)) for s in principal)])

    def value(self, symbol: Symbol) -> Form:
        """One derivative in terms of the parametric ones."""
        own = self._own[symbol.name]
        if any(k and i not in own for i, k in enumerate(symbol.multi)):
            return {}
        leader = self._divisor(symbol)
        if leader is None:
            return {symbol: self.ring.one}
        if symbol in self._values:
            value = self._values[symbol]
        elif symbol == leader:
            value = self.rules[leader]
        else:
            cones = (c.vertex for c in self._cones.get(symbol.name, ()) if c.holds(symbol))
            start = vertex if (vertex := next(cones, symbol)) != symbol else leader
            i = next(i for i, k in enumerate(symbol.multi) if k > start.multi[i])
            value = self.derivative(self.value(symbol.shifted(i, -1)), i)
        self._values[symbol] = value = self.reduce(value)
        return value

    def _divisor(self, symbol: Symbol) -> Symbol | None:
        """The leader with the shortest rule among those that divide a derivative."""
        if symbol not in self._divisors:
            dividing = [s for s in self._leaders[symbol.name] if s.divides(symbol)]
            self._divisors[symbol] = min(dividing, key=lambda s: len(self.rules[s]), default=None)
        return self._divisors[symbol]

    def complete(self, equations: Iterable[Form]) -> LinearSystem:
        """Add equations, and make the system involutive."""
        queue = list(equations)
        with Progress() as progress:
            while queue:
                self._absorb(queue, progress)
                queue = self._integrability_conditions()
        return self

    def _cost(self, form: Form) -> tuple[object, ...]:
        """Single terms go first, as they only shorten the others; then low and short equations."""
        return len(form) > 1, max(self.rank(s)[:2] for s in form), size(form)

    def _absorb(self, equations: list[Form], progress: Progress) -> None:
        """Turn equations into rules, always the cheapest one next."""
        serial = itertools.count()
        heap = [(self._cost(form), next(serial), form) for form in equations if form]
        heapq.heapify(heap)
        while heap:
            progress.show(f"completing: {len(self.rules)} equations solved, {len(heap)} waiting")
            patience.check()
            _, _, given = heapq.heappop(heap)
            form = cleaned(self.reduce(given))
            if not form:
                continue
            if heap and form.keys() != given.keys() and self._cost(form) > heap[0][0]:
                displaced = [form]
            else:
                displaced = self._add_rule(form)
            for form in displaced:
                heapq.heappush(heap, (self._cost(form), next(serial), form))

    def _add_rule(self, form: Form) -> list[Form]:
        """Solve for the leader, and return the equations of the rules that this one displaces."""
        if size(form) > _MOST_TERMS:
            raise TooLargeError(
                "the coefficients of the linear determining equations grow too large; try simpler "
                "coordinates, or numbers in place of symbolic constants"
            )
        leader = max(form, key=self.rank)
        self.generic.nonzero(form[leader])
        scale = -form[leader].inverse() if len(form) > 1 else self.ring.one
        leaders = self._leaders[leader.name]
        displaced = [self.equation(s) for s in leaders if leader.divides(s)]
        for old in [s for s in leaders if leader.divides(s)]:
            leaders.remove(old)
            del self.rules[old]
        leaders.append(leader)
        self.rules[leader] = {s: a * scale for s, a in form.items() if s != leader}
        self._values = {s: value for s, value in self._values.items() if not leader.divides(s)}
        self._divisors = {s: d for s, d in self._divisors.items() if not leader.divides(s)}
        self._cones = {}
        return displaced

    def equation(self, leader: Symbol) -> Form:
        """The form that a rule sets to zero."""
        return {leader: -self.ring.one, **self.rules[leader]}

    def _integrability_conditions(self) -> list[Form]:
        """The non-multiplicative prolongations of the lowest order at which some do not vanish."""
        self.rules = {leader: cleaned(self.reduce(value)) for leader, value in self.rules.items()}
        self._values = {}
        self._cones = {f.name: self.cones(f) for f in self.arguments}
        prolongations = [
            (cone.vertex, i)
            for cones in self._cones.values()
            for cone in cones
            for i in range(len(self.variables))
            if i not in cone.variables or i not in self._own[cone.vertex.name]
        ]
        prolongations.sort(key=lambda pair: pair[0].order)
        one = self.ring.one
        for _, group in itertools.groupby(prolongations, key=lambda pair: pair[0].order):
            differences = (
                combination(
                    [
                        (one, self.reduce(self.derivative(self.value(vertex), i))),
                        (-one, self.value(vertex.shifted(i))),
                    ]
                )
                for vertex, i in group
            )
            if conditions := [form for form in map(cleaned, differences) if form]:
                return conditions
        return []

    def cones(self, function: Symbol) -> list[JanetCone]:
        """The Janet cones of the principal derivatives of one function."""
        basis = janet_basis(s.multi for s in self._leaders[function.name])
        return [JanetCone(function.at(multi), frozenset(free)) for multi, free in basis.items()]

    def order(self) -> int:
        """The highest order in the Janet basis."""
        return max((c.vertex.order for f in self.arguments for c in self.cones(f)), default=0)

    def parametric(self) -> list[JanetCone]:
        """The cones of the derivatives that no equation determines."""
        everything = range(len(self.variables))
        absent = [
            f.shifted(i) for f, own in self.arguments.items() for i in everything if i not in own
        ]
        return complement(self.arguments, [*self.rules, *absent])

    def dimension(self) -> float:
        """The dimension of the space of solutions: an integer, or infinity."""
        regions = self.parametric()
        return math.inf if any(region.variables for region in regions) else len(regions)

    def jet_dimension(self, order: int) -> int:
        """The number of parametric derivatives up to an order."""
        return sum(region.size_at(n) for region in self.parametric() for n in range(order + 1))

    def derivatives(self, order: int) -> Iterator[Symbol]:
        """All derivatives of exactly this order."""
        for f, own in self.arguments.items():
            yield from map(f.at, indices(len(self.variables), order, own))

    def coefficients(self) -> list[Expr]:
        """The coefficients of the rules."""
        return [a for value in self.rules.values() for a in value.values()]
