"""
A real vector field in complex unknowns: ``a*d/du1 + b*d/du2`` is ``(a + i*b)*d/du + c.c.``

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: G = DifferentialEquation("i u_t + u_xx + |u|^2 u = 0").symmetries()
    sage: G.infinitesimal_generators()[-1]
    2*t*d/dx + (i*x*u*d/du + c.c.)
"""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.kernel import Expr, Ring, adopt, substitute, total
from sage_mfrec.kernel.symbols import AUXILIARY, FIXED, JET, Symbol
from sage_mfrec.syntax.complex_parts import ComplexNames
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.printing import combination
from sage_mfrec.syntax.unparsing import typeset_name


def in_complex_form(
    coordinates: Coordinates, names: ComplexNames, components: Sequence[Expr], latex: bool
) -> str:
    """The text of a field. A component that is no polynomial in the unknowns keeps their parts."""
    ring, p, unit = Ring(), coordinates.p, Symbol(FIXED, names.unit)
    i, parts, values = ring(unit), set(coordinates.dependent), dict[Symbol, Expr]()
    for k, (u, _, _) in enumerate(names.unknowns):
        z, bar = ring(Symbol(JET, u, (0,) * p)), ring(Symbol(AUXILIARY, u))
        real, imaginary = coordinates.dependent[2 * k : 2 * k + 2]
        values |= {real: (z + bar) / 2, imaginary: i * (bar - z) / 2}

    def rewritten(a: Expr) -> Expr:
        if any(parts & b.symbols() for b in (a.denominator(), *map(ring, a.defined()))):
            return a
        powers = substitute(a, values).collect([unit]) if a else {}
        return total(ring, [c * i ** (k % 2) * (-1) ** (k // 2) for (k,), c in powers.items()])

    def name(symbol: Symbol, latex: bool) -> str:
        if symbol.kind != AUXILIARY:
            return coordinates.jet_name(symbol, latex)
        return rf"\bar{{{typeset_name(symbol.name)}}}" if latex else f"conjugate({symbol.name})"

    def text(coefficients: Sequence[Expr], variables: Sequence[str]) -> str:
        basis = [rf"\partial_{{{typeset_name(z)}}}" if latex else f"d/d{z}" for z in variables]
        return combination(name, list(map(rewritten, coefficients)), basis, latex)

    own = [adopt(ring, a) for a in components]
    speeds = [a + i * b for a, b in zip(own[p::2], own[p + 1 :: 2], strict=True)]
    base, fibre = (
        text(own[:p], coordinates.variables),
        text(speeds, [u for u, *_ in names.unknowns]),
    )
    if not any(speeds):
        return base
    fibre += r" + \text{c.c.}" if latex else " + c.c."
    if not any(own[:p]):
        return fibre
    return rf"{base} + \left({fibre}\right)" if latex else f"{base} + ({fibre})"
