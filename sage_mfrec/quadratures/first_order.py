"""
A first integral of one equation ``dy/dx = slope``.

Separable, linear and Bernoulli's equations are solved by their formulas, and Riccati's through the
linear equation of order two. Otherwise an integrating factor is sought: a product of powers of
invariant curves, after Darboux, or the reciprocal that a symmetry gives, after Lie.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y' = y^2 - 2/x^2").solve()
    y = (C1 - 2*x^3)/(x*(C1 + x^3))
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

from sage_mfrec.involution.linear.odes import Ode, exponential
from sage_mfrec.kernel import Expr, is_zero, linear, total
from sage_mfrec.kernel.analysis.ansatz import degree, dependencies, varying_atoms
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.symbols import Symbol, indices

from .antiderivatives import potential, quadrature
from .inversion import logarithm
from .local import Velocities, along, tried, varies, varying_part, without
from .shortening import shortest

_DEGREE = 3  # of the components of a symmetry
_FACTOR_DEGREE = 5  # of the reciprocal of an integrating factor


def by_formula(slope: Expr, x: Symbol, y: Symbol) -> Expr | None:
    """The integral of an equation of a classical type. If it is linear, so is the integral."""
    ways = [
        lambda: _linear(slope, x, y),
        lambda: _separable(slope, x, y),
        lambda: _linear(1 / slope, y, x),
        lambda: _bernoulli(slope, x, y),
        lambda: _bernoulli(1 / slope, y, x),
    ]
    return next(filter(None, (tried(way, 3) for way in ways)), None)


def by_integrating_factor(
    slope: Expr, x: Symbol, y: Symbol, symmetries: Sequence[Velocities] = ()
) -> Expr | None:
    """The integral by one of the other ways."""
    ways: list[Callable[[], Expr | None]] = [
        *(functools.partial(_by_symmetry, slope, x, y, v) for v in symmetries),
        lambda: _darboux(slope, x, y),
        lambda: _riccati(slope, x, y),
        lambda: _riccati(1 / slope, y, x),
        lambda: _by_polynomials(slope, x, y),
    ]
    found = next(filter(None, (tried(way, 1.5) for way in ways)), None)
    return found and shortest(found, [x, y])


def _solved_linear(rate: Expr, source: Expr, x: Symbol, unknown: Expr) -> Expr:
    growth = exponential(quadrature(rate, x))
    return unknown / growth - quadrature(source / growth, x)


def _linear(slope: Expr, x: Symbol, y: Symbol) -> Expr | None:
    rate, own = partial(slope, y), slope.ring(y)
    if varies(rate, [y]) or varies(source := slope - rate * own, [y]):
        return None
    if rate and source and not varies(shift := source / rate, [x]):
        return _solved_linear(rate, slope.ring.zero, x, own + shift)
    return _solved_linear(rate, source, x, own)


def _separable(slope: Expr, x: Symbol, y: Symbol) -> Expr | None:
    first, second = slope / varying_part(slope, [y]), varying_part(slope, [y])
    if varies(second, [x]):  # as in the root of a product
        if (rate := without(partial(slope, y) / slope, [x])) is None:
            return None
        second = exponential(quadrature(rate, y))
        if (found := without(slope / second, [y])) is None:
            return None
        first = found
    return shortest(quadrature(1 / second, y) - quadrature(first, x), [x, y])


def _bernoulli(slope: Expr, x: Symbol, y: Symbol) -> Expr | None:
    own = slope.ring(y)
    bent = partial(slope / own, y)
    n = bent and own * partial(bent, y) / bent + 2
    if not bent or varies(n, [x, y]) or not n - 1:
        return None
    power = elementary.power(own if n.is_rational() and n.scalar.q == 1 else _absolute(own), 1 - n)
    source, rate = -bent * own * power, (slope / own - bent * own / (n - 1)) * (1 - n)
    if varies(source, [y]) or varies(rate, [y]):
        return None
    return _solved_linear(rate, source, x, power)


def _absolute(a: Expr) -> Expr:
    return a * reference_sign(a)


def _exact(slope: Expr, x: Symbol, y: Symbol, factor: Expr) -> Expr | None:
    if not is_zero(partial(factor, x) + partial(factor * slope, y)):
        return None
    return potential({x: -factor * slope, y: factor})


def _by_symmetry(slope: Expr, x: Symbol, y: Symbol, v: Velocities) -> Expr | None:
    characteristic = v[y] - slope * v[x]
    return _exact(slope, x, y, 1 / characteristic) if characteristic else None


def _darboux(slope: Expr, x: Symbol, y: Symbol) -> Expr | None:
    """A product of powers of the curves in the equation, or a function of one variable."""
    ring, scale = slope.ring, slope.denominator()
    field = {x: scale, y: slope.numerator()}
    divergence, derivation = partial(field[x], x) + partial(field[y], y), along(field)
    for z, other in ((x, y), (y, x)):
        if not varies(rate := -divergence / field[z], [other]):
            return _exact(slope, x, y, scale * exponential(quadrature(rate, z)))
    curves = {f.fingerprint(): f for f, _ in slope.factored().parts()}
    curves |= {f.fingerprint(): f for f in map(ring, varying_atoms([slope], [x, y]))}
    logarithms = [logarithm(f) for f in curves.values() if varies(f, [x, y])]
    exponents = [*logarithms, ring(x), ring(y)]
    rows = [[derivation(a)] for a in exponents]
    for weights in dependencies([*rows, [divergence]], [x, y]):
        is_factor = weights.pop(len(rows), None)
        exponent = total(ring, [c * exponents[k] for k, c in weights.items()])
        if is_factor:
            return _exact(slope, x, y, scale * exponential(exponent))
        if exponent:
            return exponent
    return None


def _riccati(slope: Expr, x: Symbol, y: Symbol) -> Expr | None:
    ring = slope.ring
    if (
        varying_atoms([slope], [y]) != [y]
        or varies(slope.denominator(), [y])
        or degree(slope, y) != 2
    ):
        return None
    c, b, a = (slope.collect([y]).get((k,), ring.zero) for k in range(3))
    basis = Ode([a * c, -b - partial(a, x) / a], x, Genericity()).basis()
    if basis is None:
        return None
    first, second = (partial(w, x) + a * ring(y) * w for w in basis)
    return first / second


def _monomials(x: Expr, y: Expr, highest: int) -> list[Expr]:
    exponents = (m for n in range(highest + 1) for m in indices(2, n))
    return [x**i * y**j for i, j in exponents]


def polynomial_symmetries(slope: Expr, x: Symbol, y: Symbol) -> Iterator[Velocities]:
    """Those of low degree that move the solutions."""
    ring, derivation = slope.ring, along({x: slope.ring.one, y: slope})
    rate = partial(slope, y)
    for highest in (1, _DEGREE):
        powers = _monomials(ring(x), ring(y), highest)
        fields = [v for m in powers for v in ([m, ring.zero], [ring.zero, m])]
        moved = [eta - slope * xi for xi, eta in fields]
        for weights in dependencies([[derivation(a) - rate * a] for a in moved], [x, y]):
            columns = zip(*(fields[k] for k in weights), strict=True)
            xi, eta = (linear.dot(list(weights.values()), column) for column in columns)
            if eta - slope * xi:
                yield {x: xi, y: eta}


def _by_polynomials(slope: Expr, x: Symbol, y: Symbol) -> Expr | None:
    """By a polynomial symmetry, or an integrating factor that is a power of a polynomial."""
    for v in itertools.islice(polynomial_symmetries(slope, x, y), 3):
        if found := _by_symmetry(slope, x, y, v):
            return found
    ring, field = slope.ring, {x: slope.denominator(), y: slope.numerator()}
    divergence = partial(field[x], x) + partial(field[y], y)
    powers = _monomials(ring(x), ring(y), _FACTOR_DEGREE)
    slopes = list(map(along(field), powers))
    for k in (1, -1, 2, -2, 3):
        rows = [[a - divergence * m * k] for a, m in zip(slopes, powers, strict=True)]
        for weights in dependencies(rows, [x, y]):
            curve = _absolute(total(ring, [c * powers[j] for j, c in weights.items()]))
            return _exact(slope, x, y, field[x] * elementary.power(curve, -1 / ring(k)))
    return None
