"""
Gröbner bases of equations for unknowns, by Sage's Singular.

The variables are the unknowns, the functions of them, and all algebraic symbols, which bring their
relations along; so are functions of the other symbols, if they may depend on one another. Every
other symbol is generic, and belongs to the field of coefficients. Within an attempt, an exact basis
comes from :mod:`.buchberger`, which counts its work. Modulo a prime, :mod:`.msolve` may take the
first step; the reduced basis is unique, so that neither it nor the work charged depends on that.

A polynomial vanishes on the component of a variety through a regular point if some multiple of it,
by a factor that is not zero there, lies in the ideal.

EXAMPLES::

    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.elimination.groebner import Ideal, contains_locally
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: R = Ring(); a, b = R(Symbol("parameter", "a")), R(Symbol("parameter", "b"))
    sage: I = Ideal([a*(a*a + b*b - 1r)], [a], lambda s: s.kind == "parameter")
    sage: I.codimension(), I.reduce((a*a + b*b)**2r).is_rational()
    (1, True)
    sage: contains_locally([a*a - 1r], [a*a*a - a], bool)
    True
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from flint import fmpq
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.polynomial.term_order import TermOrder
from sage.rings.rational_field import QQ

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr, normal, total
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.kernel.zero.independence import are_transcendental, is_irreducible
from sage_mfrec.patience import in_child, is_timed
from sage_mfrec.resources import is_metered, spend

from .buchberger import Exponents, Roles, normal_forms, saturated_basis
from .conversion import Conversion
from .lifting import Basis, SagePolynomial, TooLong, generates, lifted
from .msolve import by_msolve
from .singular import singular, standard_options

_Plain = dict[Exponents, Any]  # the terms of a polynomial, in a form that crosses processes

_SHORT_UNIT = 1  # a longer one is inverted only if it needs to be
_CHILD, _PER_LIFTED = 5 * 10**6, 3 * 10**4  # charged for a basis of Singular's, and for each term
_IN_PROCESS = 12  # terms, below which no child process is worth its start
_TRUSTED = 30  # terms of the generators, below which Singular is trusted to meet a deadline


def _closure(ring: Ring, values: Iterable[Expr]) -> set[int]:
    """The variables of the values, and of the relations of these."""
    found = {i for a in values for i in a.variables()}
    for i in reversed(ring.relations):
        if i in found:
            found |= ring.relations[i].value.variables()
    return found


class Ideal:
    """
    The ideal of some numerators, saturated by ``units``.

    ``basis`` lists the elements of its Gröbner basis that the kernel's own relations do not make
    zero. The variables for which ``is_high`` holds are eliminated first. ``by_primes`` allows
    :mod:`.lifting`, and stays true if that was used; then a basis with more than ``most_terms``
    raises ``TooLong``.
    """

    @standard_options()
    def __init__(
        self,
        generators: Sequence[Expr],
        units: Sequence[Expr],
        is_unknown: Callable[[Symbol], bool],
        is_high: Callable[[Symbol], bool] = lambda symbol: False,
        by_primes: bool = False,
        most_terms: float = math.inf,
    ) -> None:
        self.ring = ring = generators[0].ring

        def varies(i: int) -> bool:
            return any(map(is_unknown, ring(ring.symbols[i]).symbols()))

        own = set(filter(varies, _closure(ring, generators)))
        units = [f for f in units if not own.isdisjoint(f.variables())]
        every = sorted(_closure(ring, [*generators, *units]), reverse=True)
        high = [i for i in every if any(map(is_high, ring(ring.symbols[i]).symbols()))]
        low = [i for i in every if varies(i) and i not in high]
        constants = [ring.symbols[i] for i in every if not varies(i)]
        functions = [s for s in constants if s in ring.definitions]
        with ring.formally():
            self._is_tangled = not are_transcendental(ring, functions)
        bound = ring.defined_numbers if self._is_tangled else ring.relations
        algebraic = [i for i in every if i in bound and not varies(i)]
        self._variables, self._high = high + low + algebraic, len(high)
        self._parameters = [i for i in every if i not in self._variables]
        self._blocks = [len(block) for block in (high, low, algebraic) if block]
        field = QQ
        if self._parameters:
            field = PolynomialRing(QQ, len(self._parameters), "c").fraction_field()
        self._parent = self._polynomials([], field)
        self._sage = Conversion(ring, self._parent, self._variables, self._parameters)
        relations = [
            ring.power(i, relation.degree) - relation.value.expanded()
            for i, relation in ring.relations.items()
            if i in every
        ]
        polys = [a.expanded() for a in generators] + relations
        given = list(map(self._sage.converted, polys))
        inverted = [self._sage.converted(f.expanded()) for f in units]
        is_small = sum(len(a.expanded()) for a in generators) <= _IN_PROCESS and len(every) < 5
        self.by_primes = by_primes and not (is_small or self._parameters)

        def saturated(both: Basis) -> Basis:
            return self._saturated(both[: len(given)], both[len(given) :])

        def compute() -> list[_Plain] | None:
            try:
                both = given + inverted
                found = (
                    lifted(both, saturated, len(given), most_terms)
                    if self.by_primes
                    else saturated(both)
                )
            except TooLong:
                return None
            return [{tuple(m): c for m, c in f.dict().items()} for f in found]

        if is_metered() and not self.by_primes:
            layout = self._variables, self._blocks, self._parameters
            counted = saturated_basis(polys, [f.expanded() for f in units], *layout)
            terms: list[_Plain] | None = list(map(self._sage.converted, counted))
        else:
            terms = compute() if is_small else in_child(compute)
            spend(0 if is_small else _CHILD + _PER_LIFTED * sum(map(len, terms or ())))
        if terms is None:
            raise TooLong
        self._basis = sorted((f / f.lc() for f in map(self._parent, terms)), key=lambda f: f.lm())
        if self._parameters and all(c in QQ for f in self._basis for c in f.coefficients()):
            self._parameters, self._parent = [], self._polynomials([], QQ)
            self._sage = Conversion(ring, self._parent, self._variables, [])
            self._basis = [
                self._parent({m: QQ(c) for m, c in f.dict().items()}) for f in self._basis
            ]
        self._ideal = self._parent.ideal(self._basis)
        self._standard = {self._ideal: {"isSB": 1}}
        self.basis = [a for a in map(self._sage.expression, self._basis) if a]
        used = {self._variables[k] for f in self._basis for k, d in enumerate(f.degrees()) if d}
        self.atoms = [ring.symbols[i] for i in sorted(used) if varies(i)]
        self._used, self._known = used, dict[object, SagePolynomial]()

    def _polynomials(self, extra: Sequence[int], field: Any) -> Any:
        """The polynomial ring, with further blocks of variables in front."""
        blocks = [TermOrder("degrevlex", n) for n in (*extra, *self._blocks)]
        names = [f"w{k}" for k in range(sum(extra))] + [
            f"v{k}" for k in range(len(self._variables))
        ]
        return PolynomialRing(field, len(names), names, order=sum(blocks[1:], blocks[0]))

    def _saturated(self, given: Basis, units: Basis) -> Basis:
        """The reduced basis. A unit is inverted only if it has zeros on the variety."""
        parent, std = given[0].parent(), singular("slimgb" if self._parameters else "std")

        def standard(generators: Basis, eliminated: int = 0) -> Basis:
            """The basis, or at least its part without the first variables."""
            own = generators[0].parent() if generators else parent
            if generators and own.characteristic() and (start := by_msolve(generators, eliminated)):
                found = list(std(own.ideal(start)))
                if generates(found, [f for f in generators if not any(f.degrees()[:eliminated])]):
                    return found
            return list(std(own.ideal(generators)))

        def inverting(basis: Basis, chosen: Basis) -> Basis:
            if not chosen:
                return standard(basis)
            large, n = self._polynomials([len(chosen)], parent.base_ring()), len(chosen)
            moved = [
                large({(0,) * n + tuple(m): c for m, c in f.dict().items()}) for f in basis + chosen
            ]
            inverses = [w * f - 1 for w, f in zip(large.gens(), moved[len(basis) :], strict=False)]
            found = standard(moved[: len(basis)] + inverses, n)
            return [
                parent({tuple(m)[n:]: c for m, c in f.dict().items()})
                for f in found
                if not any(f.degrees()[:n])
            ]

        basis = inverting(given, [f for f in units if len(f.dict()) <= _SHORT_UNIT])
        for f in (f for f in units if len(f.dict()) > _SHORT_UNIT):
            if not any(g.is_constant() for g in std(parent.ideal([*basis, f]))):
                basis = inverting(basis, [f])
        reduced = singular("interred")(parent.ideal(basis)) if len(basis) > 1 else basis
        return [f for f in reduced if f]

    @standard_options()
    def reduce(self, a: Expr) -> Expr:
        """``a`` with the normal form of its numerator."""
        top = a.numerator()
        if self._used.isdisjoint(top.variables()):
            return a
        if self._parameters:  # Singular is slow over a field of fractions, and cannot be stopped
            symbols = [self.ring.symbols[i] for i in self._variables]
            parts = [c * self._of_monomial(m) for m, c in top.collect(symbols).items()]
            return total(self.ring, parts) / a.denominator()
        groups = self._sage.grouped(top.expanded())
        for f in groups.values():
            if f not in self._known:
                self._known[f] = singular("reduce")(f, self._ideal, attributes=self._standard)
        if all(self._known[f] == f for f in groups.values()):
            return a
        parts = [self._sage.expression(self._known[f], outer) for outer, f in groups.items()]
        return total(self.ring, parts) / a.denominator()

    @functools.cached_property
    def _normal_form(self) -> Callable[[polynomials.Poly], tuple[polynomials.Poly, ...]]:
        basis = [self._sage.from_terms(self._sage.fraction(f)[0])[1] for f in self._basis]
        return normal_forms(basis, Roles(self._variables, self._blocks, self._parameters))

    def _of_monomial(self, exponents: Exponents) -> Expr:
        if exponents not in self._known:
            _, monomial = self._sage.from_terms(
                [(QQ(1), zip(self._variables, exponents, strict=True))]
            )
            top, bottom = (normal(self.ring, fmpq(1), f, {}) for f in self._normal_form(monomial))
            self._known[exponents] = top / bottom
        result: Expr = self._known[exponents]
        return result

    def is_faithful(self) -> bool:
        """Whether the symbols that are variables are proved to have no further relation."""
        ring = self.ring
        symbols = [ring.symbols[i] for i in reversed(self._variables) if i in ring.relations]
        roots = (s for s in self.atoms if s in symbols)
        return not self._is_tangled and all(is_irreducible(ring, s, symbols) for s in roots)

    @standard_options()
    def codimension(self, only_low: bool = False) -> int:
        """The number of independent conditions on the unknowns, or on those that are not high."""
        first = self._high if only_low else 0
        supports = {frozenset(k for k, d in enumerate(f.lm().degrees()) if d) for f in self._basis}
        supports = {s for s in supports if min(s, default=first) >= first}
        parent = PolynomialRing(QQ, len(self._variables), "v")
        monomials = parent.ideal([parent(math.prod(map(parent.gen, s))) for s in supports] or [0])
        dimension = singular("dim")(monomials, attributes={monomials: {"isSB": 1}})
        conditions = len(self._variables) - int(dimension)
        return conditions - sum(i in self.ring.relations for i in self._variables[first:])

    @standard_options()
    def degree(self) -> int | None:
        """The number of solutions in :attr:`atoms`, or ``None`` if it is infinite."""
        pure = [f.lm().degrees() for f in self._basis if f.lm().nvariables() == 1]
        bounds = [max(column) for column in zip(*pure, strict=True)] or [0] * len(self._variables)
        if not all(n for i, n in zip(self._variables, bounds, strict=True) if i in self._used):
            return None
        unused = [
            v
            for i, v in zip(self._variables, self._parent.gens(), strict=True)
            if i not in self._used
        ]
        ideal = self._parent.ideal([f.lm() for f in self._basis] + unused)
        return int(singular("vdim")(ideal, attributes={ideal: {"isSB": 1}}))


@standard_options()
def contains_locally(
    generators: Sequence[Expr], members: Sequence[Expr], vanishes: Callable[[Expr], bool]
) -> bool:
    """Whether the numerators of ``members`` lie in the ideal, up to a factor that is a unit."""
    members = [a for a in members if a]
    if not (members and generators):
        return not members
    ring, atoms = (
        generators[0].ring,
        sorted({s for a in (*generators, *members) for s in a.atoms()}),
    )
    parent = PolynomialRing(QQ, len(atoms), "z")

    def conversion(own: Ring) -> Conversion:
        return Conversion(own, parent, list(map(own.number, atoms)), [])

    given = [conversion(a.ring).converted(a.expanded()) for a in (*generators, *members)]
    ideal, given = parent.ideal(given[: len(generators)]), given[len(generators) :]

    def multipliers() -> list[Any] | None:
        outside = [f for f in map(ideal.reduce, given) if f]
        return list(ideal.quotient(parent.ideal(outside)).gens()) if outside else None

    is_long = is_timed() and sum(a.size() for a in generators) > _TRUSTED
    factors = in_child(multipliers) if is_long else multipliers()
    return factors is None or not all(map(vanishes, map(conversion(ring).expression, factors)))
