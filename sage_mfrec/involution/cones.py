"""
Involutive cones of derivatives, and their disjoint unions.

The class of a derivative gives its multiplicative variables, and the parametric derivatives of an
involutive system form a Rees decomposition, as in the paper.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.kernel import Ring
from sage_mfrec.kernel.symbols import TARGET, Symbol, support
from sage_mfrec.resources import checked_order
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.display import Typeset
from sage_mfrec.syntax.printing import derivative_name
from sage_mfrec.syntax.scope import Scope

from .janet import multi_index_class
from .regions import JanetCone, complement, without


def _derivative(text: str, variables: Sequence[str]) -> Symbol:
    node = trees.tree(text)
    name = str(node.value).rsplit("_", 1)[0]
    function = Symbol(TARGET, name, (0,) * len(variables)), range(len(variables))
    return Scope(Ring(), variables, {}, {name: function}, lambda a, i: a).symbol(node)


class Cone(Typeset, SageObject):
    """
    A derivative, with all its derivatives in the multiplicative variables.

    INPUT:

    - ``vertex`` -- a derivative, such as ``"Y_y"``
    - ``variables`` -- the independent variables, in order
    - ``multiplicative`` -- (default: those up to the class of the vertex, as Pommaret's
      division has it) some of the variables

    EXAMPLES::

        sage: from sage_mfrec.involution import Cone
        sage: C = Cone("Y_y", "x y z"); C
        C(Y_y; x, y)
        sage: "Y_xxy" in C, "Y_yz" in C
        (True, False)
        sage: Cone("Y_y", "x y z", "y")
        C(Y_y; y)
    """

    def __init__(self, vertex: Any, variables: Any, multiplicative: Any = None) -> None:
        self._variables = trees.names(variables, "variables")
        if isinstance(vertex, JanetCone):
            self._region = vertex
            return
        symbol = _derivative(vertex, self._variables)
        if multiplicative is None:
            chosen = self._variables[: multi_index_class(symbol.multi)]
        else:
            chosen = trees.names(multiplicative, "multiplicative")
        if not set(chosen) <= set(self._variables):
            raise ValueError(f"the multiplicative variables must be among {self._variables}")
        self._region = JanetCone(symbol, frozenset(map(self._variables.index, chosen)))

    def vertex(self) -> str:
        """
        The lowest derivative.

        EXAMPLES::

            sage: from sage_mfrec.involution import Cone
            sage: Cone("Y_yx", "x y").vertex()
            'Y_xy'
        """
        return self._name(False)

    def multiplicative_variables(self) -> tuple[str, ...]:
        """
        The variables in which the cone is closed under differentiation.

        EXAMPLES::

            sage: from sage_mfrec.involution import Cone
            sage: Cone("Y_xy", "x y").multiplicative_variables()
            ('x',)
        """
        return tuple(self._variables[i] for i in sorted(self._region.variables))

    def split(self, order: int) -> ReesDecomposition:
        """
        The derivatives below ``order``, and the subcones with vertices of that order.

        EXAMPLES::

            sage: from sage_mfrec.involution import Cone
            sage: Cone("Y_y", "x y").split(3)
            {Y_y, Y_xy, Y_yy} + C(Y_xxy; x) + C(Y_xyy; x) + C(Y_yyy; x, y)
        """
        regions = [self._region]
        for _ in range(checked_order(order, len(self._variables), 1) - self._region.vertex.order):
            regions = [piece for region in regions for piece in region.split()]
        return ReesDecomposition(regions, self._variables)

    def __contains__(self, derivative: str) -> bool:
        symbol = _derivative(str(derivative), self._variables)
        return self._region.holds(symbol.as_kind(self._region.vertex.kind))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cone) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("cones", _plain([self._region]), self._variables, True)

    def _name(self, latex: bool) -> str:
        vertex = self._region.vertex
        return derivative_name(vertex.name, vertex.multi, self._variables, latex)

    def _repr_(self) -> str:
        return f"C({self.vertex()}; {', '.join(self.multiplicative_variables())})"

    def _latex_(self) -> str:
        letters = (derivative_name(v, (), (), True) for v in self.multiplicative_variables())
        return rf"\mathcal{{C}}({self._name(True)}; {', '.join(letters)})"


class ReesDecomposition(Typeset, SageObject):
    """
    A set of derivatives, as finitely many single ones and disjoint cones.

    ``G.parametric_derivatives()`` and ``F.isotropy()`` return one. It is false if empty.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: R = pseudogroups.running().parametric_derivatives(); R
        {X, Y} + C(X_x; x) + C(Y_x; x)
        sage: "Y_xxx" in R, "Y_y" in R
        (True, False)
    """

    def __init__(self, regions: Iterable[JanetCone], variables: Sequence[str]) -> None:
        self._variables = tuple(variables)
        pieces = [piece for region in regions for piece in _in_pommaret_form(region)]
        self._regions = sorted(pieces, key=lambda r: _place(r.vertex))

    @staticmethod
    def of_complement(leaders: Any, variables: Any) -> ReesDecomposition:
        """
        The derivatives, of the functions named, that are no derivative of a leader.

        EXAMPLES::

            sage: from sage_mfrec.involution import ReesDecomposition
            sage: ReesDecomposition.of_complement("Y_yy", "x y")
            {Y, Y_y} + C(Y_x; x) + C(Y_xy; x)
        """
        names = trees.names(variables, "variables")
        symbols = [_derivative(leader, names) for leader in trees.items(leaders)]
        return ReesDecomposition(complement({s.root() for s in symbols}, symbols), names)

    def finite_part(self) -> tuple[str, ...]:
        """
        The derivatives that lie in no cone.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.schwarzian().parametric_derivatives().finite_part()
            ('U', 'U_x', 'U_xx')
        """
        return tuple(point.vertex() for point in self._cones(False))

    def cones(self) -> tuple[Cone, ...]:
        """
        The cones.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.class_two().parametric_derivatives().cones()
            (C(X_x; x), C(Y_x; x), C(Y_y; x, y))
        """
        return tuple(self._cones(True))

    def hilbert_series(self) -> Any:
        """
        The generating function of the number of derivatives of each order.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: f = pseudogroups.running().parametric_derivatives().hilbert_series()
            sage: f == 2/(1 - f.parent().gen())
            True
        """
        field = PolynomialRing(QQ, "z").fraction_field()
        z = field.gen()
        terms = (z**r.vertex.order / (1 - z) ** len(r.variables) for r in self._regions)
        return sum(terms, field.zero())

    def _cones(self, infinite: bool) -> list[Cone]:
        return [Cone(r, self._variables) for r in self._regions if bool(r.variables) == infinite]

    def __contains__(self, derivative: str) -> bool:
        return any(derivative in cone for cone in self._cones(False) + self._cones(True))

    def __bool__(self) -> bool:
        return bool(self._regions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReesDecomposition) and not (
            without(self._regions, other._regions) or without(other._regions, self._regions)
        )

    def __hash__(self) -> int:
        return hash(self.hilbert_series())

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("cones", _plain(self._regions), self._variables, False)

    def _repr_(self) -> str:
        points = [f"{{{', '.join(self.finite_part())}}}"] * bool(self.finite_part())
        return " + ".join(points + [repr(cone) for cone in self.cones()]) or "{}"

    def _latex_(self) -> str:
        names = ", ".join(point._name(True) for point in self._cones(False))
        parts = [rf"\{{{names}\}}"] * bool(names) + [cone._latex_() for cone in self.cones()]
        return r" \cup ".join(parts) or r"\emptyset"


def _plain(regions: Iterable[JanetCone]) -> list[tuple[Any, ...]]:
    return [(*r.vertex, tuple(sorted(r.variables))) for r in regions]


@restores("cones")
def restore_cones(data: list[tuple[Any, ...]], variables: Sequence[str], single: bool) -> Any:
    """Rebuild a saved cone or decomposition."""
    regions = [
        JanetCone(Symbol(kind, name, multi), frozenset(free)) for kind, name, multi, free in data
    ]
    return Cone(regions[0], variables) if single else ReesDecomposition(regions, variables)


def _place(symbol: Symbol) -> tuple[Any, ...]:
    letter = "XYZ".find(symbol.name)
    return symbol.order, letter < 0 and symbol.name != "T", symbol.name, [-k for k in symbol.multi]


def _in_pommaret_form(region: JanetCone) -> list[JanetCone]:
    """Split off a vertex of order 0, or of a higher class than its cone, as the paper does."""
    lowest = min(support(region.vertex.multi), default=math.inf)
    return region.split() if region.variables and lowest > max(region.variables) else [region]
