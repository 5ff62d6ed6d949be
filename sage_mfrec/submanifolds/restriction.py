"""
Differential functions along a submanifold.

Each jet coordinate becomes a derivative of the given formulas, by the chain rule if these are
parametric. The result is true wherever the formulas are real.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_curves().recursive_frame()["u_xx"].on("-sqrt(4 - x^2)")
    1/2
"""

from __future__ import annotations

import contextlib
import functools
import math
import operator
from typing import Any

from sage.functions.generalized import sgn
from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_mfrec.errors import ReadingError, SingularJetError
from sage_mfrec.groups.equations.prolonged import prolonged
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.evaluation import RealValues, Violation
from sage_mfrec.kernel.analysis.indeterminate import value_at
from sage_mfrec.kernel.field.length import in_variables, length
from sage_mfrec.kernel.field.ring import Meaning
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, FIXED, Symbol, support
from sage_mfrec.kernel.zero.identities import simplest
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.sage_values import Symbolic, Units, evaluate, failure, is_regular, real_power
from sage_mfrec.syntax.scope import Scope
from sage_mfrec.syntax.trees import precision

from .constants import Constants
from .given import GivenSubmanifold, builtin

_HIGHEST_DEGREE = 8  # of the radicals of a submanifold, for its invariants to be rationalized
_LONGEST = 10**5


class Along(RealValues):
    """
    Exact functions of the parameters of a submanifold, true wherever its formulas are real.

    A factor leaves an even root as its absolute value, unless the other roots fix its sign.
    """

    def __init__(self, submanifold: GivenSubmanifold) -> None:
        ring, self.coordinates = Ring(), submanifold.coordinates
        self.parameters = [Symbol(FIXED, name) for name in submanifold.parameters]
        self.constants = [Symbol(FIXED, name) for name in submanifold.constants]
        nodes = [n for f in submanifold.components for n in trees.descendants(f)]
        if not nodes or any(n.kind == "constant" for n in nodes):
            raise ReadingError(
                "this needs exact formulas, in arithmetic and the elementary functions"
            )
        names = {n.value: Symbol(FIXED, n.value) for n in nodes if n.kind == "name"}
        scope = Scope(ring, (), names, {}, self.derivative)
        scope.given = None
        components = list(map(scope.build, submanifold.components))
        jet = prolonged(self.coordinates, components, self.derivative)
        super().__init__(ring, lambda s: ring(s) if s.kind == FIXED else jet(s))

    def derivative(self, a: Expr, i: int) -> Expr:
        """The derivative in a parameter."""
        return partial(a, self.parameters[i])

    def value(self, a: Expr, units: Units | None = None) -> Expr:
        """A differential function along the submanifold; ``units`` as for a value at a point."""
        try:
            return simplest(value_at(a, self, lambda: is_regular(self, units)))
        except Violation as violation:
            cure = "; a cross-section with another sign may serve" * (violation.relation == ">")
            raise SingularJetError(
                f"{failure(violation, self.coordinates.jet_name)} on this submanifold{cure}"
            ) from None
        except ZeroDivisionError:
            raise SingularJetError(
                "the submanifold is no graph over the independent variables"
            ) from None

    def is_unwieldy(self, highest: int) -> bool:
        """Whether several radicals vary along the submanifold, of a joint degree above this."""
        degrees = [
            number
            for function, (radicand, *_), number in self.ring.definitions.values()
            if function == "root"
            and not elementary.inside_absolute(Meaning(function, (radicand,), number))
            and not radicand.symbols().isdisjoint(self.parameters)
        ]
        return len(degrees) > 1 and math.prod(degrees) > highest

    def restricted(self, a: Expr, units: Units | None = None) -> Any:
        """
        The same in ``SR``. Among many radicals, denominators are left as they come.

        A formula that is nested, and far too long to be written out, stays an expression.
        """
        if self.is_unwieldy(_HIGHEST_DEGREE) and a.is_algebraic():
            with contextlib.suppress(Violation, ZeroDivisionError):
                if not any(self.vanishes(self(part)) for part, e in a.parts() if e < 0):
                    return Symbolic(lambda s: self.symbolic(self.value_of(s)))(a)
        value = self.value(a, units)
        if value.is_nested() and length(value, in_variables) > _LONGEST:
            own = {Symbol(FIXED, x.name): x for x in self.coordinates.independent}
            return adopt(Ring(), value, lambda s: own.get(s, s))
        return self.symbolic(value)

    def symbolic(self, a: Expr) -> Any:
        """A function of the parameters, in ``SR``. An absolute value shows as a sign."""
        ring, signs = self.ring, dict[Symbol, Any]()
        for atom in a.atoms():
            inside = atom in ring.definitions and elementary.inside_absolute(ring.definitions[atom])
            if (
                inside
                and atom in a.atoms()
                and not any(atom in ring(s).defined()[:-1] for s in a.defined())
            ):
                sign = Symbol(AUXILIARY, "sign", atom.multi)
                signs[sign] = sgn(self.symbolic(inside))
                a = substitute(a, {atom: ring(sign) * inside})
        return Symbolic(lambda s: signs[s] if s in signs else SR.symbol(s.name))(a)


def in_symbolic_ring(node: Node) -> Any:
    """A tree as a symbolic expression."""
    if node.kind == "name":
        return SR.symbol(node.value)
    if node.kind in ("number", "constant"):
        return trees.symbolic(node.value)
    operations: dict[str, Any] = {
        "sum": lambda *terms: sum(terms),
        "product": lambda *factors: math.prod(factors),
        "negative": operator.neg,
        "inverse": operator.invert,
        "power": lambda x, n: real_power(x, QQ(n)) if n.is_numeric() and not precision(n) else x**n,
    }
    return (operations.get(node.kind) or builtin(node))(*map(in_symbolic_ring, node.children))


def _by_symbolic_derivatives(a: Expr, submanifold: GivenSubmanifold) -> Any:
    """For formulas that the kernel cannot hold: Sage differentiates, and nothing is simplified."""
    coordinates, p = submanifold.coordinates, submanifold.coordinates.p
    formulas = dict(
        zip(coordinates.point, map(in_symbolic_ring, submanifold.components), strict=True)
    )
    variables = list(map(SR.symbol, submanifold.parameters))
    operators = matrix(
        SR, [[formulas[x].diff(t) for x in coordinates.independent] for t in variables]
    ).inverse()

    @functools.cache
    def jet(symbol: Symbol) -> Any:
        if not symbol.order:
            return formulas.get(symbol, SR.symbol(symbol.name) if symbol.kind == FIXED else None)
        j = support(symbol.multi)[0]
        return sum(
            operators[j, i] * jet(symbol.shifted(j, -1)).diff(variables[i]) for i in range(p)
        )

    try:
        return Symbolic(jet)(a)
    except Violation as violation:
        raise SingularJetError(
            f"{failure(violation, coordinates.jet_name)} on this submanifold"
        ) from None


def restrict(
    a: Expr,
    coordinates: Coordinates,
    section: Any,
    point: Any,
    parameters: Any,
    units: Units | None = None,
) -> Any:
    """The value of a differential function along a submanifold, or at a point of it."""
    submanifold = GivenSubmanifold(coordinates, section, parameters)
    if point is None and submanifold.known_order < math.inf:
        point = [0] * coordinates.p
    if point is not None or submanifold.table:
        constants = Constants()
        jet = submanifold.jets(constants, point)
        values = {s: constants.write(jet(s)) for s in a.symbols()}
        return evaluate(a, values, coordinates.jet_name, units)
    along = None
    with contextlib.suppress(ReadingError):
        along = Along(submanifold)
    return along.restricted(a, units) if along else _by_symbolic_derivatives(a, submanifold)
