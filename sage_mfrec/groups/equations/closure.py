"""
Whether transformations are closed under composition, and vector fields under brackets.

A family through the identity is closed exactly if, at each of its members, a variation of the
parameters is the push-forward of an infinitesimal generator. This is tested exactly, at the general
finite transformation; the linearization alone would pass the paper's printed subcone example.
Section 2 of the paper has the definition.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: PseudoGroup(["x + a*x^2", "u"], "x", "u", constants="a")
    Traceback (most recent call last):
    ...
    NotAPseudoGroupError: the transformations are not closed under composition...
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence

from sage_mfrec.errors import NotAPseudoGroupError
from sage_mfrec.involution.rewriting import Rewriting
from sage_mfrec.involution.systems import System
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import Sign
from sage_mfrec.kernel.symbols import TARGET, VARIATION, Symbol, support
from sage_mfrec.syntax.printing import Printer

from .presentation import Presentation, variation

_LARGE = 4  # coordinates


def _with_variations(system: System) -> Callable[[Expr, int], Expr]:
    """Partial derivatives of expressions in the unknowns and their variations."""
    vary = variation(system)
    kinds = {f.name: f.kind for f in system.ranking.functions}

    def image(symbol: Symbol, i: int) -> Expr:
        if symbol.kind == VARIATION:
            return vary(system.image(symbol.as_kind(kinds[symbol.name]), i))
        return system.image(symbol, i)

    @functools.cache
    def derivation(i: int) -> Derivation:
        return Derivation(system.ring, functools.partial(image, i=i))

    return lambda a, i: derivation(i)(a)


def residues(
    equations: Sequence[Expr],
    functions: Sequence[Symbol],
    components: Sequence[Expr],
    derivative: Callable[[Expr, int], Expr],
    sign_of: Sign | None = None,
) -> list[Expr]:
    """The values of differential equations when the functions are these components."""
    ring: Ring = components[0].ring
    values = {f.as_kind("placeholder"): a for f, a in zip(functions, components, strict=True)}

    def value(symbol: Symbol) -> Expr:
        if symbol not in values:
            i = support(symbol.multi)[0]
            values[symbol] = derivative(value(symbol.shifted(i, -1)), i)
        return values[symbol]

    moved = [
        adopt(ring, a.numerator(), lambda s: s.as_kind("placeholder") if s.kind == TARGET else s)
        for a in equations
    ]
    return [
        substitute(a, {s: value(s) for s in a.symbols() if s.kind == "placeholder"}, sign_of)
        for a in moved
    ]


def _failing(
    presentation: Presentation, field: Sequence[Expr], determining: Presentation
) -> str | None:
    """An infinitesimal determining equation that ``field`` does not satisfy."""
    system = presentation.system
    vary, equations = variation(system), determining.system.equations()
    tangent = _tangent_rules(system, vary)
    derivative = _with_variations(system)
    values = residues(equations, determining.system.ranking.functions, field, derivative)
    for equation, value in zip(equations, values, strict=True):
        value = tangent(value)
        if not system.is_zero(value):
            return Printer(presentation.coordinates.jet_name)(equation.numerator())
    return None


def _tangent_rules(system: System, vary: Derivation) -> Rewriting:
    """The variations of the constraints, solved for the variations of their pivots."""
    ring, pivots = system.ring, [s.as_kind(VARIATION) for s in system.tangent.rows]
    rules: dict[Symbol, Expr] = {}
    rewriting = Rewriting(ring, rules.__contains__, rules.__getitem__)
    for constraint in sorted(system.constraints, key=Expr.size):
        equation = rewriting(vary(constraint)) if len(rules) < len(pivots) else ring.zero
        for pivot in pivots:
            parts = linear.linear_parts(equation, pivot)
            if parts and system.at_solution(parts[0]):
                rules[pivot] = -parts[1] / parts[0]
                rewriting.rules_added()
                break
    return rewriting


def check_composition(presentation: Presentation, determining: Presentation) -> None:
    """Raise unless the transformations form a pseudo-group with these infinitesimal equations."""
    vary = variation(presentation.system)
    pulled = linear.solve(presentation.jacobian, [[vary(a)] for a in presentation.action])
    if equation := _failing(presentation, [row[0] for row in pulled], determining):
        raise NotAPseudoGroupError(
            "the transformations are not closed under composition: the generators satisfy "
            f"{equation} = 0, but g^-1 h does not for h close to a general transformation g. "
            "Check the formulas, and that each parameter acts at first order at the identity"
        )


def is_lie_group(given: Presentation, generator: Presentation, infinitesimal: bool) -> bool:
    """
    Whether free constants on a large space pass the same tests, by linear algebra alone.

    The determining equations of such a group are long, and serve only to name a fault.
    """
    system, ring, point = given.system, given.ring, given.coordinates.point
    constants = [f for f in system.ranking.functions if f not in system.rules]
    if len(point) < _LARGE or system.constraints or any(map(system.arguments, constants)):
        return False
    basis = [[adopt(ring, partial(a, f)) for a in generator.action] for f in constants]
    if infinitesimal:
        slopes = [[[partial(a, z) for z in point] for a in field] for field in basis]
        fields = [
            [linear.dot(v, b) - linear.dot(w, a) for a, b in zip(dv, dw, strict=True)]
            for (v, dv), (w, dw) in itertools.combinations(zip(basis, slopes, strict=True), 2)
        ]
    else:
        variations = [[partial(a, f) for f in constants] for a in given.action]
        fields = list(map(list, zip(*linear.solve(given.jacobian, variations), strict=True)))
    found = {max(weights) for weights in dependencies(basis + fields, point)}
    return found.issuperset(range(len(basis), len(basis) + len(fields)))


def check_brackets(generator: Presentation, determining: Presentation) -> None:
    """Raise unless the bracket of two of the vector fields is again one of them."""
    system = generator.system
    vary, derivative = variation(system), _with_variations(system)
    first, second = generator.action, [vary(a) for a in generator.action]

    def along(field: Sequence[Expr], a: Expr) -> Expr:
        return total(system.ring, [c * derivative(a, i) for i, c in enumerate(field)])

    bracket = [along(first, b) - along(second, a) for a, b in zip(first, second, strict=True)]
    if equation := _failing(generator, bracket, determining):
        raise NotAPseudoGroupError(
            "the vector fields are not closed under brackets: they satisfy "
            f"{equation} = 0, but their brackets do not. Add the missing generators"
        )
