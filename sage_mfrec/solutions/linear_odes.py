"""
A fundamental system of a linear equation, in which an integral may stay.

Beyond the elementary solver, an equation of order two may get constant coefficients in a new
variable, or have one solution that is an exponential times what the ansatz finds. The other is then
a quadrature.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y'' + x*y' + y = 0").solve()
    y = C1*exp(-x^2/2) + C2*integral(exp(s^2/2), s, 0, x)*exp(-x^2/2)
"""

from __future__ import annotations

from collections.abc import Iterator

from sage_mfrec.involution.linear.odes import EXPONENT, Ode, exponential, exponentials
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.ansatz import degree, varying_atoms
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.quadratures.antiderivatives import closed_form, quadrature
from sage_mfrec.quadratures.local import tried, varies


def fundamental_system(ode: Ode) -> list[Expr] | None:
    """One, if it is found."""
    found = tried(ode.basis, 2)
    if found or ode.order != 2:
        return found
    return tried(lambda: _in_new_variable(ode), 1) or tried(lambda: _from_one_solution(ode), 2)


def _in_new_variable(ode: Ode) -> list[Expr] | None:
    """The variable whose speed is the root of the last coefficient, also in the normal form."""
    ring, x = ode.ring, ode.x
    pole = partial(ode.lower[1].denominator(), x) / ode.lower[1].denominator()
    for rate in (ring.zero, -ode.lower[1] / 2 + pole / 2):
        last, first = ode.conjugated(rate)
        if not last:
            continue
        sign = reference_sign(last)
        speed = elementary.root(last * sign, 2)
        damping = (partial(speed, x) + first * speed) / speed**2
        if not varies(damping, [x]) and (t := closed_form(speed, x)):
            waves = exponentials(ring(EXPONENT) ** 2 + damping * ring(EXPONENT) + sign, t, 2)
            return waves and [a * exponential(quadrature(rate, x)) for a in waves]
    return None


def _rates(ode: Ode) -> Iterator[Expr]:
    """Logarithmic derivatives of the growth at infinity."""
    (last, first), ring, x = ode.lower, ode.ring, ode.x
    yield from (ring.zero, -first)
    square = first**2 / 4 - last
    if varying_atoms([square], [x]) == [x] and not varies(square.denominator(), [x]):
        n, parts = degree(square, x), square.collect([x])
        if n == 2 and reference_sign(parts[2,]) > 0:
            slope = elementary.root(parts[2,], 2)
            line = slope * ring(x) + parts.get((1,), ring.zero) / (slope * 2)
            yield from (line * k - first / 2 for k in (1, -1))


def _from_one_solution(ode: Ode) -> list[Expr] | None:
    for rate in _rates(ode):
        exponent = closed_form(rate, ode.x)
        own = Ode(ode.conjugated(rate), ode.x, ode.generic)
        if exponent is not None and (found := next(own.solutions_by_ansatz(), None)):
            y, wronskian = (
                found * exponential(exponent),
                exponential(-quadrature(ode.lower[1], ode.x)),
            )
            return [y, y * quadrature(wronskian / y**2, ode.x)]
    return None
