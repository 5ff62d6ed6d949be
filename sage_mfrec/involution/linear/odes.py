"""
Elementary solutions of a linear ordinary differential equation.

An equation is the list ``a`` of the lower coefficients in ``y^(n) + ... + a[1] y' + a[0] y = 0``.
Constant and Euler coefficients are solved by the characteristic polynomial, and first order by a
quadrature. Otherwise the local exponents at the poles suggest an ansatz, and each solution found
lowers the order, after d'Alembert. The coefficients may depend on further variables.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: PseudoGroup.from_infinitesimal_equations(
    ....:     "X = 0, U_u = 0, U_xx + U = 0", "x", "u").infinitesimal_generators()
    sin(x)*d/du
    cos(x)*d/du
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from sage_mfrec.kernel import Expr, is_zero, linear, total
from sage_mfrec.kernel.analysis.ansatz import (
    antiderivative,
    closed_atoms,
    common_denominator,
    degree,
    dependencies,
    monomials,
    varying_atoms,
)
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.symbols import AUXILIARY, DEFINED, Symbol

EXPONENT = Symbol(AUXILIARY, "exponent")
_MOST_PREFACTORS = 16
_SPARE_DEGREES = 4


class Ode:
    """A monic equation in ``x``."""

    def __init__(self, lower: Sequence[Expr], x: Symbol, generic: Genericity) -> None:
        self.lower, self.x, self.generic = list(lower), x, generic
        self.ring, self.order = lower[0].ring, len(lower)
        self.coefficients = [*lower, self.ring.one]

    def jets(self, y: Expr, order: int) -> list[Expr]:
        """A function and its derivatives."""
        return list(itertools.accumulate(range(order), lambda a, _: partial(a, self.x), initial=y))

    def is_constant(self) -> bool:
        """Whether the coefficients are free of the variable."""
        return not any(self.x in a.symbols() for a in self.lower)

    def basis(self) -> list[Expr] | None:
        """A fundamental system, if one is found."""
        try:
            return self._by_formula() or self._by_gauge() or self._by_ansatz()
        except elementary.NotRealError:
            return None

    def particular(self, basis: Sequence[Expr], right: Expr) -> Expr | None:
        """A solution with this right-hand side, by variation of the constants."""
        ring = self.ring
        wronskian = list(zip(*(self.jets(y, self.order - 1) for y in basis), strict=True))
        rates = linear.solve(wronskian, [[ring.zero]] * (self.order - 1) + [[right]])
        terms = []
        for y, (rate,) in zip(basis, rates, strict=True):
            if (multiple := antiderivative(rate, self.x, self.generic)) is None:
                return None
            terms.append(y * multiple)
        return total(ring, terms)

    def conjugated(self, rate: Expr) -> list[Expr]:
        """The coefficients of the equation for ``y/w``, where ``w'/w`` is ``rate``."""
        ratios = [self.ring.one]
        for _ in range(self.order):
            ratios.append(partial(ratios[-1], self.x) + ratios[-1] * rate)
        return [
            total(
                self.ring,
                [
                    a * ratios[k - j] * math.comb(k, j)
                    for k, a in enumerate(self.coefficients)
                    if k >= j
                ],
            )
            for j in range(self.order)
        ]

    def _poles(self) -> list[Expr]:
        return [f for f, _ in common_denominator(self.lower).parts() if self.x in f.symbols()]

    def _by_formula(self) -> list[Expr] | None:
        ring, x = self.ring, self.x
        if self.is_constant():
            return exponentials(
                self.conjugated(ring(EXPONENT))[0], ring(x), self.order, self.generic
            )
        if self.order == 1:
            exponent = antiderivative(-self.lower[0], x, self.generic)
            return None if exponent is None else [exponential(exponent)]
        poles = self._poles()
        if len(poles) == 1 and x not in (slope := partial(poles[0], x)).symbols():
            indicial = (
                self.conjugated(ring(EXPONENT) * slope / poles[0])[0] * poles[0] ** self.order
            )
            if x not in indicial.symbols():
                t = elementary.log(poles[0] * reference_sign(poles[0]))
                return exponentials(indicial, t, self.order, self.generic)
        return None

    def _by_gauge(self) -> list[Expr] | None:
        """Remove the second coefficient, which may leave constant or Euler coefficients."""
        rate = -self.lower[-1] / self.order
        if self.order == 1 or self.x not in rate.symbols():
            return None
        others = Ode(self.conjugated(rate), self.x, self.generic)._by_formula()
        exponent = others and antiderivative(rate, self.x, self.generic)
        return [elementary.exp(exponent) * y for y in others] if others and exponent else None

    def _exponents(self, pole: Expr) -> list[Expr]:
        """The least local exponent of each class modulo the integers."""
        ring = self.ring
        if elementary.argument_of(pole, "exp") is not None:
            return [ring(-self.order)]
        value = self.conjugated(ring(EXPONENT) * partial(pole, self.x) / pole)[0].numerator()
        main = varying_atoms([pole], [self.x])[-1]
        indicial = linear.pseudo_remainder(value, pole, main)
        parts = indicial.numerator().collect(varying_atoms([indicial], [self.x])).values()
        least: list[Expr] = []
        for root, imaginary, _ in characteristic_roots(min(parts, key=Expr.size, default=ring.one)):
            if not imaginary:
                same = [r for r in least if (r - root).is_rational() and (r - root).scalar.q == 1]
                if not same or (root - same[0]).scalar < 0:
                    least = [r for r in least if not any(r is s for s in same)] + [root]
        return least or [ring.zero]

    def _at_infinity(self) -> list[list[Expr]]:
        """The exponentials that solve the limit of the equation for large ``x``."""
        ring, x = self.ring, self.x
        value = self.conjugated(ring(EXPONENT))[0].numerator()
        if varying_atoms([value], [x]) != [x]:
            return [[ring.one]]
        found = [[ring.one]]
        for real, imaginary, _ in characteristic_roots(max(value.collect([x]).items())[1]):
            waves = elementary.cos_sin(imaginary * ring(x)) if imaginary else [ring.one]
            found += [[elementary.exp(real * ring(x)) * w for w in waves]] * bool(real or imaginary)
        return found

    def _candidates(self) -> Iterator[list[Expr]]:
        """Spaces of functions in which to look for solutions."""
        poles, atoms = self._poles(), closed_atoms(self.lower, self.x)
        choices = itertools.product(
            self._at_infinity(), itertools.product(*map(self._exponents, poles))
        )
        for waves, exponents in itertools.islice(choices, _MOST_PREFACTORS):
            powers = (
                elementary.power(f * reference_sign(f), e)
                for f, e in zip(poles, exponents, strict=True)
            )
            prefactor = math.prod(powers, start=self.ring.one)
            spare = self.order + _SPARE_DEGREES if len(atoms) == 1 else 2
            bounds = {s: degree(prefactor.denominator(), s) + spare for s in atoms}
            bounds |= {s: bounds[s] + self.order for s in atoms if s[:2] == (DEFINED, "exp")}
            yield [m * w for m in monomials(bounds, prefactor) for w in waves]

    def solutions_by_ansatz(self) -> Iterator[Expr]:
        """Independent solutions of the form that the local exponents suggest."""
        wronskian = linear.Echelon[int, Expr]()
        for candidates in self._candidates():
            images = [[linear.dot(self.coefficients, self.jets(y, self.order))] for y in candidates]
            for weights in dependencies(images, [self.x], self.generic) if images else ():
                y = total(self.ring, [c * candidates[k] for k, c in weights.items()])
                row = wronskian.reduce(dict(enumerate(self.jets(y, self.order - 1))))
                if row := {k: a for k, a in row.items() if not is_zero(a)}:
                    wronskian.add(row, min(row))
                    yield y

    def _by_ansatz(self) -> list[Expr] | None:
        if self.order == 1 or self.is_constant():
            return None
        found = list(itertools.islice(self.solutions_by_ansatz(), self.order))
        if len(found) == self.order:
            return found
        return self._by_reduction(min(found, key=Expr.size)) if found else None

    def _by_reduction(self, known: Expr) -> list[Expr] | None:
        """The equation for ``(y/known)'`` has one order less."""
        lower = self.conjugated(partial(known, self.x) / known)[1:]
        found = [known]
        for rate in Ode(lower, self.x, self.generic).basis() or ():
            if (multiple := antiderivative(rate, self.x, self.generic)) is not None:
                found.append(known * multiple)
        return found if len(found) == self.order else None


def exponential(a: Expr) -> Expr:
    """Up to its sign, and with a sine for the roots of ``1 + cos`` and ``1 - cos``."""
    value = elementary.exp(a)
    if sum(s[:2] == (DEFINED, "root") for s in value.atoms()) < 2:
        return value
    other = elementary.root(value * value, 2)
    return value if any(s[:2] == (DEFINED, "root") for s in other.atoms()) else other


def exponentials(
    characteristic: Expr, t: Expr, order: int, generic: Genericity | None = None
) -> list[Expr] | None:
    """The functions ``t^j exp(r t)`` for the roots ``r``, in real form, if all are found."""
    roots, found = characteristic_roots(characteristic), []
    if generic is not None:
        for (a, b, _), (c, d, _) in itertools.combinations(roots, 2):
            generic.nonzero((a - c) ** 2 + (b - d) ** 2)
    for real, imaginary, multiplicity in roots:
        if generic is not None:
            generic.nonzero(imaginary)
        waves = elementary.cos_sin(imaginary * t) if imaginary else [t.ring.one]
        growth = elementary.exp(real * t)
        found += [growth * wave * t**j for wave in waves for j in range(multiplicity)]
    return found if len(found) == order else None


def characteristic_roots(polynomial: Expr) -> list[tuple[Expr, Expr, int]]:
    """
    The real and imaginary parts of the roots that square roots and one real root give.

    Each comes with its multiplicity, and stands for its complex conjugate too.
    """
    ring, found = polynomial.ring, list[tuple[Expr, Expr, int]]()
    for factor, multiplicity in polynomial.numerator().factored().parts():
        parts = {n: c for (n,), c in factor.collect([EXPONENT]).items()}
        top = max(parts)
        lower = [parts.get(n, ring.zero) / parts[top] for n in range(top)]
        if top == 1:
            found.append((-lower[0], ring.zero, multiplicity))
        elif top == 2:
            half, square = lower[1] / 2, lower[1] ** 2 / 4 - lower[0]
            sign = reference_sign(square)
            radical = elementary.root(square * sign, 2)
            pairs = (
                [(-half, radical)]
                if sign < 0
                else [(r - half, ring.zero) for r in (radical, -radical)]
            )
            found += [(*pair, multiplicity) for pair in pairs]
        elif top in (3, 4) and len(parts) == 2 and lower[0]:
            found += [(*pair, multiplicity) for pair in _pure_roots(-lower[0], top)]
    return found


def _pure_roots(power: Expr, degree: int) -> list[tuple[Expr, Expr]]:
    """The cube or fourth roots."""
    ring, sign = power.ring, reference_sign(power)
    r = elementary.root(power * sign, degree)
    if degree == 3:
        return [(r * sign, ring.zero), (-r * sign / 2, r * elementary.root(ring(3), 2) / 2)]
    if sign > 0:
        return [(r, ring.zero), (-r, ring.zero), (ring.zero, r)]
    r /= elementary.root(ring(2), 2)
    return [(r, r), (-r, r)]
