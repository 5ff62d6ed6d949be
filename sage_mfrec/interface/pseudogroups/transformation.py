"""The elements of a pseudo-group: transformations in closed form, or as truncated series."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sage.rings.rational import Rational
from sage.rings.real_mpfr import RealField
from sage.structure.element import MultiplicativeGroupElement
from sage.structure.richcmp import op_EQ, op_NE

from sage_mfrec.errors import UndecidedError
from sage_mfrec.formats import reduction, restores
from sage_mfrec.groups.elements.composition import composed
from sage_mfrec.groups.elements.germs import Germ, germ_of, in_decimals, same, same_derivatives
from sage_mfrec.groups.equations.prolonged import prolonged
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.equations.solution_lists import Solution, moved_solution
from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
from sage_mfrec.interface.jet_spaces.function_field import JetFunction
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute, total
from sage_mfrec.kernel.analysis.series import Expansion, Monomials, Series, SeriesAlgebra, inverted
from sage_mfrec.kernel.field.encoding import decode, encode
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import AUXILIARY, FIXED, Index, factorial
from sage_mfrec.resources import checked_order, in_time
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.display import Typeset, lines
from sage_mfrec.syntax.line_breaks import WIDTH, width
from sage_mfrec.syntax.printing import Printer, derivative_name
from sage_mfrec.syntax.sage_values import evaluate, symbolic_atom

from .remainders import TaylorPolynomial

if TYPE_CHECKING:
    from .pseudogroup import PseudoGroup

_DEFAULT_ORDER = 6


class CentreError(ValueError):
    """No series is known about this point, or none of this order."""


class Transformation(Typeset, MultiplicativeGroupElement):
    """
    A transformation of the total space. ``g*h`` is ``h`` followed by ``g``.

    It is given by formulas, or by a series about a point, which is compared with other
    transformations up to its order. Called on a point, it gives the image. Called on a
    differential function, it gives the pull-back by its prolongation.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: G = pseudogroups.running()
        sage: g = G(f="2*x", g="x^2"); g
        (x, y, u) |--> (2*x, 2*y + x^2, x + u)
        sage: g(1, 1, 1), g("u_yy")
        ((2, 3, 2), u_yy/4)
        sage: g * ~g == G.one()
        True
    """

    def __init__(
        self,
        parent: PseudoGroup,
        data: Sequence[Expr] | Germ,
        near: Mapping[str, float] | None = None,
    ) -> None:
        MultiplicativeGroupElement.__init__(self, parent)
        self._coordinates, self._near = engine(parent).coordinates, dict(near or {})
        self._germ = data if isinstance(data, Germ) else None
        self._given = None if isinstance(data, Germ) else list(data)
        # The inverse of a series in closed form, which may be far longer and is made on demand.
        self._back: Callable[[], Transformation | None] = lambda: None
        self._bits = self._germ.bits if self._germ else math.inf

    @functools.cached_property
    def _formulas(self) -> list[Expr]:
        if self._germ is None:
            return self._given or []
        centre, tables = self._germ.centre, self._germ.derivatives
        ring = centre[0].ring
        offsets = [ring(z) - c for z, c in zip(self._coordinates.point, centre, strict=True)]
        return [
            total(
                ring,
                [math.prod(map(pow, offsets, m), start=c / factorial(m)) for m, c in table.items()],
            )
            for table in tables
        ]

    def components(self) -> tuple[JetFunction, ...]:
        """
        The formulas for the target coordinates; for a series, its Taylor polynomials.

        These show their remainder, which ``str``, ``SR()`` and arithmetic leave out.

        OUTPUT: a tuple of functions, one for each variable

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density()(f="x^3").components()
            (x^3, y, u/(3*x^2))
            sage: pseudogroups.density()(f="x + x^3").series(2).components()[:2]
            (x + O(3) about (0, 0, 0), y + O(3) about (0, 0, 0))
        """
        field = self.parent().jet_space().function_field()
        if not self._germ:
            return tuple(wrap(field, a) for a in self._formulas)
        remainders = self._remainder(False), self._remainder(True)
        return tuple(
            TaylorPolynomial(field, a, remainders, (self, k)) for k, a in enumerate(self._formulas)
        )

    @in_time()
    def on_solution(self, solution: Any) -> Solution:
        """
        The function whose graph is the image of that of a given one.

        A symmetry thus makes a new solution from a known one.

        INPUT:

        - ``solution`` -- a formula for each dependent variable: one, a list or a dictionary

        OUTPUT: a :class:`.Solution`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: v = DifferentialEquation("u_t = u_xx").symmetries().infinitesimal_generators()[5]
            sage: v.flow("c").on_solution(1)
            u = exp(-c*x^2/(1 + 4*c*t))/sqrt(1 + 4*c*t)
        """
        if self._germ:
            raise ValueError("a series moves no solution exactly; give a map in closed form")
        return moved_solution(self._coordinates, self._formulas, solution)

    def precision(self) -> int | None:
        """
        The highest order of the terms of a series, or ``None`` for a closed form.

        OUTPUT: an integer, or ``None`` for a closed form

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: g = pseudogroups.density()(f="x + x^2")
            sage: g.precision(), (~g).precision()
            (None, 6)
        """
        return self._germ.order if self._germ else None

    def series(self, order: int, point: Any = None) -> Transformation:
        """
        The Taylor series about a point of the total space, by default the origin.

        INPUT:

        - ``order`` -- that of the series
        - ``point`` -- (optional) its centre, with a value for every variable

        OUTPUT: an element of the pseudo-group

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density()(f="x + x^2").series(2)
            (x, y, u) |--> (x + x^2, y, u - 2*x*u) + O(3) about (0, 0, 0)
        """
        _, centre, series = self._about(point)
        return self._truncated(series, centre, order)

    def inverse(self, order: int | None = None, point: Any = None) -> Transformation:
        """
        The inverse: in closed form where that is rational, else as a series. ``~g`` is the same.

        INPUT:

        - ``order`` -- (default: 6, or that of a series) if given, the result is a series
        - ``point`` -- (default: the origin, if it is regular) the series is about its image

        OUTPUT: an element of the pseudo-group

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.density()
            sage: G(f="x/(1 + x)").inverse()
            (x, y, u) |--> (x/(1 - x), y, u - 2*x*u + x^2*u)
            sage: G(f="x + x^2").inverse(3).components()[0]
            x - x^2 + 2*x^3 + O(4) about (0, 0, 0)
        """
        if order is None and point is None and (closed := self._closed_inverse()):
            return self.parent().element_class(self.parent(), closed)
        algebra, centre, series = self._about(point)
        order = (self.precision() or _DEFAULT_ORDER) if order is None else order
        result = self._truncated(inverted(algebra, series, centre), [a[0] for a in series], order)
        result._back = lambda: None if self._germ else self
        return result

    def __invert__(self) -> Transformation:
        return self.inverse()

    def is_zero(self) -> bool:
        """
        Raise, as a transformation has no zero; compare it with ``G.one()``.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().one().is_zero()
            Traceback (most recent call last):
            ...
            TypeError: a pseudo-group has no zero; use is_one()
        """
        raise TypeError("a pseudo-group has no zero; use is_one()")

    def subs(self, *tables: Any, **named: Any) -> Transformation:
        """
        Raise: a transformation is called on a point, and its components can be substituted into.

        INPUT:

        - ``tables`` -- keywords, dictionaries or equations, with values for the variables

        OUTPUT: an element of the pseudo-group

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().one().subs(x=1)
            Traceback (most recent call last):
            ...
            TypeError: call the transformation on a point, or use subs on its components()
        """
        raise TypeError("call the transformation on a point, or use subs on its components()")

    substitute = subs

    def _inverses(self, other: Transformation) -> list[Transformation]:
        """Both inverses, if both have closed forms; otherwise none."""
        formulas = self._closed_inverse(), other._closed_inverse()
        return [self.parent().element_class(self.parent(), a) for a in formulas if all(formulas)]

    def _closed_inverse(self) -> list[Expr] | None:
        if self._germ:
            return back._formulas if (back := self._back()) is not None else None
        ring, point, solved = Ring(), self._coordinates.point, linear.Triangular(False, known_sign)
        unknowns = {z: z.as_kind(AUXILIARY) for z in point}
        formulas = [adopt(ring, a, lambda s: unknowns.get(s, s)) for a in self._formulas]
        equations = [a - ring(z) for a, z in zip(formulas, point, strict=True)]
        while equations:
            equations = sorted(
                map(solved, equations),
                key=lambda a: len(a.symbols().intersection(unknowns.values())),
            )
            options = ((a, s, linear.solve_for(a, s)) for a in equations for s in unknowns.values())
            found = next(((a, s, value) for a, s, value in options if value is not None), None)
            if found is None:
                return None
            equations.remove(found[0])
            solved.assign(*found[1:])
        return [solved(ring(s)) for s in unknowns.values()]

    def _truncated(
        self, series: Sequence[Series], centre: Sequence[Expr], order: Any, bits: float = math.inf
    ) -> Transformation:
        order = checked_order(order, len(centre), 1)
        if self._germ and order > self._germ.order:
            raise CentreError(f"this series is known to order {self._germ.order} only")
        germ = germ_of(series, centre, order)._replace(bits=min(bits, self._bits))
        return self.parent().element_class(self.parent(), germ)

    def _about(self, point: Any) -> tuple[SeriesAlgebra, list[Expr], list[Series]]:
        """The series at a user's point, at the own centre, or at a simple regular point."""
        ring, size = Ring(), len(self._coordinates.point)
        if point is not None:
            centres = [[self._coordinates.scope(ring).expression(c) for c in self._point(point)]]
        elif self._germ:
            centres = [self._germ.centre]
        else:
            centres = [[ring(k * (j + 1)) for j in range(size)] for k in range(4)]
        for centre in centres:
            algebra = SeriesAlgebra(ring, size)
            centre = [adopt(ring, c) for c in centre]
            series = self._applied(
                algebra, [algebra.coordinate(i, c) for i, c in enumerate(centre)]
            )
            with contextlib.suppress(ZeroDivisionError, NotRealError):
                if linear.determinant([list(a.derivatives(1).values()) for a in series]):
                    return algebra, centre, series
        raise CentreError(
            "the transformation is singular at this point; choose another with point="
        )

    def _point(self, point: Any) -> list[Any]:
        values, names = trees.items(point), self._coordinates.names
        if len(values) != len(names):
            raise ValueError(f"a point has the {len(names)} coordinates {', '.join(names)}")
        return values

    def _applied(self, algebra: SeriesAlgebra, point: list[Series]) -> list[Series]:
        """The components, with series in place of the coordinates."""
        ring = algebra.ring
        if not self._germ:
            expansion = Expansion(
                algebra, dict(zip(self._coordinates.point, point, strict=True)).get
            )
            return list(map(expansion, self._formulas))
        if not same([a[0] for a in point], self._germ.centre, self._bits):
            raise CentreError(
                "a series holds only about its own centre; expand it about this point"
            )
        monomials = Monomials(algebra, point)

        def derivative(table: dict[Index, Expr], multi: Index) -> Expr:
            return adopt(ring, table[multi]) if multi in table else ring.zero

        return [
            monomials.composed(functools.partial(derivative, t)) for t in self._germ.derivatives
        ]

    def _mul_(self, other: Transformation) -> Transformation:
        """Series that are inverses of closed forms can be multiplied whatever their centres."""
        back = functools.cache(lambda: self._inverse_of_product(other))
        try:
            product = self._after(other)
        except CentreError:
            if not (self._germ or other._germ) or (inverse := back()) is None:
                raise
            return inverse.inverse(min(g.order for g in (self._germ, other._germ) if g))
        if product._germ:
            product._back = back
        return product

    def _inverse_of_product(self, other: Transformation) -> Transformation | None:
        inverses = self._inverses(other)
        return inverses[1] * inverses[0] if inverses else None

    def _after(self, other: Transformation) -> Transformation:
        parent, point = self.parent(), self._coordinates.point
        if self._germ and not other._germ:
            other = other._reaching(self._germ)
        if not other._germ:
            return parent.element_class(parent, composed(self._formulas, other._formulas, point))
        algebra, centre, series = other._about(None)
        order = min(g.order for g in (self._germ, other._germ) if g)
        return self._truncated(self._applied(algebra, series), centre, order, other._bits)

    def _reaching(self, germ: Germ) -> Transformation:
        """The series of this closed form about a point that it sends to the centre of ``germ``."""
        ring, point = Ring(), self._coordinates.point
        target = dict(zip(point, (adopt(ring, c) for c in germ.centre), strict=True))
        image = [table.get((0,) * len(point), ring.zero) for table in germ.derivatives]
        back = self._closed_inverse()
        for guess in (
            [[substitute(adopt(ring, a), target, known_sign) for a in back]]
            if back
            else [image, germ.centre]
        ):
            with contextlib.suppress(CentreError, NotRealError):
                _, centre, series = self._about(
                    [wrap(self.parent().jet_space().function_field(), c) for c in guess]
                )
                if same([a[0] for a in series], germ.centre, germ.bits):
                    return self._truncated(series, centre, germ.order)
        raise CentreError(
            "no point is known that the right factor sends to the centre of the series; "
            "expand it about that point with series(order, point)"
        )

    def _richcmp_(self, other: Transformation, op: int) -> Any:
        if op not in (op_EQ, op_NE):
            return NotImplemented
        return self._equals(other) == (op == op_EQ)

    def _equals(self, other: Transformation) -> bool:
        if not self._germ:
            return other._equals(self) if other._germ else same(self._formulas, other._formulas)
        if other._germ and not same(
            self._germ.centre, other._germ.centre, min(self._bits, other._bits)
        ):
            if inverses := self._inverses(other):
                return bool(inverses[0] == inverses[1])
            raise UndecidedError(
                "these series have different centres; expand both about one point to compare them"
            )
        algebra, centre, mine = self._about(None)
        order = min(g.order for g in (self._germ, other._germ) if g)
        try:
            theirs = other._applied(
                algebra, [algebra.coordinate(i, c) for i, c in enumerate(centre)]
            )
            pairs = [
                (a.derivatives(n), b.derivatives(n))
                for a, b in zip(mine, theirs, strict=True)
                for n in range(order + 1)
            ]
        except (CentreError, NotRealError, ZeroDivisionError):
            return False
        bits = min(self._bits, other._bits)
        return same_derivatives(pairs, centre, bits)

    def __hash__(self) -> int:
        return hash(self.parent())  # a series equals many closed forms

    def __call__(self, *arguments: Any) -> Any:
        coordinates, field = self._coordinates, self.parent().jet_space().function_field()
        if (
            len(arguments) == 1
            and len(coordinates.point) > 1
            and not isinstance(arguments[0], (list, tuple))
        ):
            if self._germ:
                raise ValueError(
                    "a series acts on points only; use components() for its polynomials"
                )
            a = adopt(Ring(), unwrap(field(arguments[0])))
            jet = prolonged(
                coordinates,
                [adopt(a.ring, b) for b in self._formulas],
                coordinates.total_derivative,
            )
            return wrap(
                field,
                substitute(a, {s: jet(s) for s in a.symbols() if s.kind != FIXED}, known_sign),
            )
        values = self._point(arguments[0] if len(arguments) == 1 else arguments)
        given = dict(zip(coordinates.point, values, strict=True))
        given |= {
            s: symbolic_atom(s, s.name)
            for a in self._formulas
            for s in a.symbols()
            if s not in given
        }
        image = (evaluate(a, given, coordinates.jet_name) for a in self._formulas)
        return tuple(
            RealField(int(self._bits))(z) if self._is_floating() and isinstance(z, Rational) else z
            for z in image
        )

    def _is_floating(self) -> bool:
        point = set(self._coordinates.point)
        return self._bits < math.inf and all(point.issuperset(a.atoms()) for a in self._formulas)

    def _joined(self, formulas: Sequence[Expr], as_latex: bool) -> str:
        show: Callable[[Expr], str] = Printer(self._coordinates.jet_name, as_latex).summary
        if self._is_floating():
            show = functools.partial(in_decimals, self._coordinates, int(self._bits), as_latex)
        return ", ".join(map(show, formulas))

    def _remainder(self, as_latex: bool, shown: int | None = None) -> str:
        if not self._germ:
            return ""
        n, centre = self._germ.order + 1, self._joined(self._germ.centre[:shown], as_latex)
        return rf" + O_{{{n}}}\left({centre}\right)" if as_latex else f" + O({n}) about ({centre})"

    def _describe(self, as_latex: bool) -> tuple[str, str, str]:
        shown = engine(self.parent()).shown
        source = ", ".join(
            derivative_name(name, (), (), as_latex) for name in self._coordinates.names[:shown]
        )
        return (
            source,
            self._joined(self._formulas[:shown], as_latex),
            self._remainder(as_latex, shown) + self._point_of_validity(as_latex),
        )

    def _point_of_validity(self, as_latex: bool) -> str:
        rows = [f"{derivative_name(z, (), (), as_latex)} = {c:.6g}" for z, c in self._near.items()]
        return ((r"\text{ near } " if as_latex else " near ") + ", ".join(rows)) * bool(rows)

    def _repr_(self) -> str:
        source, target, tail = self._describe(False)
        return f"({source}) |--> ({target}){tail}"

    def _latex_(self) -> str:
        source, target, tail = self._describe(True)
        text = rf"({source}) \mapsto \left({target}\right){tail}"
        if width(text) <= WIDTH or self._is_floating():
            return text
        printer, point = Printer(self._coordinates.jet_name, True), self._coordinates.point
        pairs = zip(point[: engine(self.parent()).shown], self._formulas, strict=False)
        return lines(
            rf"{printer.name(z, True)} \mapsto {printer.summary(a)}{tail}" for z, a in pairs
        )

    def __reduce__(self) -> tuple[Any, ...]:
        if not self._germ:
            data, near = list(map(encode, self._formulas)), (None, (), math.inf, self._near)
            return reduction("transformation", self.parent(), data, *(near if self._near else ()))
        centre, order, tables, bits = self._germ
        plain = [{m: encode(c) for m, c in table.items()} for table in tables]
        return reduction(
            "transformation", self.parent(), list(map(encode, centre)), order, plain, bits
        )


@restores("transformation")
def restore_transformation(
    group: PseudoGroup,
    data: list[Any],
    order: int | None = None,
    tables: Sequence[Any] = (),
    bits: float = math.inf,
    near: Mapping[str, float] | None = None,
) -> Transformation:
    """Rebuild a saved transformation from its formulas, or from its centre and derivatives."""
    ring = Ring()
    values = [decode(a, ring) for a in data]
    derivatives = [{m: decode(c, ring) for m, c in table.items()} for table in tables]
    return group.element_class(
        group, values if order is None else Germ(values, order, derivatives, bits), near
    )


def germ_of_element(element: Transformation) -> Germ | None:
    """The data of a series, or ``None`` for a closed form."""
    return element._germ
