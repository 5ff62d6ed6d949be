"""The algebra of invariants, in the symbols ``I_J``."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage_mfrec.formats import reduction
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import Expression, ExpressionField, unwrap, wrap
from sage_mfrec.interface.jet_spaces.formulas import Equation
from sage_mfrec.interface.jet_spaces.function_field import directions
from sage_mfrec.invariants.formal_words import formal_derivative, replaced
from sage_mfrec.invariants.generation import Generation, order_bound, reduced
from sage_mfrec.invariants.recurrence import Recurrence
from sage_mfrec.invariants.variational import Variation
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.symbols import WORD, Symbol
from sage_mfrec.planning.linearized import preserves
from sage_mfrec.progress import Progress
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.display import Listing, Table
from sage_mfrec.syntax.printing import Printer

from .domain import Inequality
from .invariant import invariant_field
from .words import WordField

if TYPE_CHECKING:
    from .frame import MovingFrame
    from .invariant import Invariant


class AbstractInvariant(Expression):
    """
    A function of the normalized invariants, as symbols.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
        sage: A["u_yyy"].derivative("x") - A["u_xyy"].derivative("y")
        -2
    """

    def derivative(self, *variables: Any) -> AbstractInvariant:
        """
        The invariant derivative, by the recurrence formulas. The first variable is applied first.

        INPUT:

        - ``variables`` -- independent variables, or their names

        OUTPUT: an element of the same algebra

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.euclidean_curves().recursive_frame().invariant_algebra()
            sage: A["u_xx"].derivative("x", 2)
            I_xxxx - 3*I_xx^3
        """
        algebra, expr = self.parent(), self._expr
        for i in directions(algebra._coordinates, variables):
            expr = algebra._recurrence.derivative(expr, i)
        return wrap(algebra, expr)

    diff = derivative

    def order(self) -> int:
        """
        The highest order of a normalized invariant that occurs.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().invariant_algebra()["u_yyy"].order()
            3
        """
        return max((s.order for s in self._expr.symbols()), default=0)

    def explicit(self) -> Invariant:
        """
        The invariant as a function of the jet.

        OUTPUT: an :class:`.Invariant`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
            sage: (A["u_yyy"]^2).explicit()
            u_yyy^2/u_yy^3
        """
        frame = self.parent().frame()
        return wrap(invariant_field(frame), engine(frame).invariantize(self._expr))


class GeneratingSet(Listing):
    """
    A tuple of invariants whose invariant derivatives give all invariants, of all orders.

    - ``conditions`` -- what must not vanish for that, beyond the domain of the frame
    - ``is_minimal`` -- ``True`` if no smaller set can generate, ``None`` if that is not known

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: S = pseudogroups.euclidean_curves().recursive_frame().invariant_algebra().generators()
        sage: S, S.conditions, S.is_minimal
        ((I_xx) [no fewer generate], (), True)
    """

    conditions: Listing
    is_minimal: bool | None
    _origin: tuple[Any, bool]

    def __repr__(self) -> str:
        where = f" where {', '.join(map(str, self.conditions))}" * bool(self.conditions)
        verdict = "no fewer generate" if self.is_minimal else "these generate; fewer may do"
        return f"({', '.join(map(repr, self))}){where} [{verdict}]"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._origin[0], "generators", None, (self._origin[1],))


class InvariantAlgebra(ExpressionField):
    """
    The field of the normalized invariants, with its non-commuting derivations.

    ``A["u_xyy"]`` is the symbol ``I_xyy``, or the constant if that coordinate is normalized. With
    several dependent variables the symbols are ``I(u_x)``, ``I(v_x)``, and an independent variable
    that is not normalized gives ``I(x)``; in ``SR`` these are ``Iu_x``, ``Iv_x`` and ``Hx``.
    An explicit invariant converts into the algebra.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.running().recursive_frame()
        sage: A = F.invariant_algebra()
        sage: A["u_xyy"], A["u_yy"], A(F["u_yyy"]^2)
        (I_xyy, 1, I_yyy^2)
        sage: TestSuite(A).run()
    """

    Element = AbstractInvariant

    def __init__(self, frame: MovingFrame) -> None:
        self._frame, self._generations = frame, dict[bool, Generation]()
        super().__init__(engine(frame).coordinates)

    def frame(self) -> MovingFrame:
        """
        The moving frame.

        OUTPUT: a :class:`.MovingFrame`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().invariant_algebra().frame()
            Moving frame for x = 0, u(x,y0) = 1
        """
        return self._frame

    def __getitem__(self, coordinate: Any) -> AbstractInvariant:
        return wrap(
            self, engine(self._frame).on_section(Ring()(self._coordinates.coordinate(coordinate)))
        )

    def commutator(self, first: Any, second: Any) -> Table:
        """
        The coefficients of the invariant derivations in the commutator of two of them.

        INPUT:

        - ``first``, ``second`` -- two independent variables

        OUTPUT: a dictionary from the independent variables to elements of this algebra

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().invariant_algebra().commutator("x", "y")
            x: I_yyy/2
            y: -I_xyy/2
        """
        coordinates = self._coordinates
        values = self._recurrence.commutator(
            coordinates.direction(first), coordinates.direction(second)
        )
        labels = {x.name: f"Y^{{{coordinates.jet_name(x, True)}}}" for x in coordinates.independent}
        return Table(dict(zip(labels, (wrap(self, a) for a in values), strict=True)), labels)

    def recurrence_formulas(self, order: int) -> Listing:
        """
        The equations for the derivatives of the normalized invariants up to an order.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a tuple of :class:`.Equation`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.euclidean_curves().recursive_frame().invariant_algebra()
            sage: A.recurrence_formulas(3)
            D_x(I_xx) = I_xxx
            D_x(I_xxx) = I_xxxx - 3*I_xx^3
        """
        recurrence, formulas = self._recurrence, []
        symbols = recurrence.plan.invariant_symbols(engine(self._frame).coordinates.checked(order))
        with Progress() as progress:
            for done, symbol in enumerate(symbols):
                progress.show(
                    f"order {symbol.order} of {order}: {done} of {len(symbols)} invariants"
                )
                for i in range(self._coordinates.p):
                    left = wrap(
                        WordField(self),
                        Ring()(Symbol(WORD, self._coordinates.jet_name(symbol), (i,))),
                    )
                    formulas.append(
                        Equation(
                            left, wrap(self, recurrence.derivative(recurrence.ring(symbol), i))
                        )
                    )
        return Listing(formulas)

    def generators(self, commutators: bool = False) -> GeneratingSet:
        """
        Finitely many normalized invariants that generate the algebra.

        By default the set is reduced by the recurrence formulas. With ``commutators``, each
        generator is also dropped if the commutator relations give it from the others, which
        holds only where further invariants do not vanish.

        INPUT:

        - ``commutators`` -- (default: ``False``) whether to use the commutator relations too

        OUTPUT: a :class:`.GeneratingSet`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
            sage: A.generators()
            (I_xyy, I_yyy) [these generate; fewer may do]
            sage: A.generators(commutators=True)
            (I_yyy) where 2*I_yyyy - 3*I_yyy^2 != 0 [no fewer generate]
        """
        with self._generation(False) as full, self._generation(commutators) as generation:
            factors = {f.fingerprint(): f for f in full.conditions + generation.conditions}
            result = GeneratingSet(wrap(self, generation.ring(g)) for g in generation.generators)
        result.conditions = Listing(Inequality(wrap(self, f), "!=") for f in factors.values())
        cones = engine(self._frame).plan.invariant_regions()
        result.is_minimal = (
            len(result) <= max(1, sum(len(c.variables) == self._coordinates.p for c in cones))
            or None
        )
        result._origin = self, bool(commutators)
        return result

    def syzygies(self, order: int) -> Listing:
        """
        Formulas that vanish, in the derivatives of :meth:`generators` up to an order.

        The order of a derivative is that of the generator plus the number of derivations. These
        formulas, which include the commutator relations, and their derivatives imply all others.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a tuple of :class:`.GeneratorFormula`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().invariant_algebra().syzygies(4)
            2 + D_x(I_yyy) - D_y(I_xyy)
        """
        with self._generation(False) as generation:
            generation.advance(engine(self._frame).coordinates.checked(order))
            found = (generation.known(a).numerator() for n, a in generation.syzygies if n <= order)
            return Listing(wrap(WordField(self), a / a.scalar) for a in found if a)

    def rewrite(self, invariant: Any, commutators: bool = False) -> Any:
        """
        An invariant in terms of the derivatives of :meth:`generators`.

        INPUT:

        - ``invariant`` -- an element of this algebra, or an explicit invariant
        - ``commutators`` -- (default: ``False``) whether to use the commutator relations too

        OUTPUT: a :class:`.GeneratorFormula`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.euclidean_curves().recursive_frame().invariant_algebra()
            sage: A.rewrite(A["u_xxxx"])
            D_x(D_x(I_xx)) + 3*I_xx^3
        """
        a = unwrap(self(invariant))
        with self._generation(False) as full, self._generation(commutators) as generation:
            a = full.rewrite(a)
            if generation is not full:
                a = replaced(
                    a,
                    lambda name: generation.rewrite(unwrap(self[name])),
                    formal_derivative,
                    lambda b: b,
                )
        return wrap(WordField(self), a)

    def euler_lagrange(self, lagrangian: Any) -> Listing:
        """
        The Euler-Lagrange expressions of an invariant variational problem.

        The functional is the integral of ``lagrangian`` times the wedge product of the frame's
        ``coframe()``: the arc length or the area, for the Euclidean group.

        INPUT:

        - ``lagrangian`` -- an element of this algebra, or anything that converts to one

        OUTPUT: a tuple of elements, the invariantized variational derivative in each dependent
        variable. They vanish together exactly on the extremals.

        EXAMPLES:

        Euler's elastica, `\\kappa_{ss} + \\kappa^3/2 = 0`::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.euclidean_curves().recursive_frame().invariant_algebra()
            sage: E, = A.euler_lagrange(A["u_xx"]^2/2); A.rewrite(E)
            (2*D_x(D_x(I_xx)) + I_xx^3)/2

        REFERENCES:

        - I. A. Kogan and P. J. Olver, Invariant Euler-Lagrange equations and the invariant
          variational bicomplex, Acta Appl. Math. 76 (2003), 137-193
        """
        density = unwrap(self(lagrangian))
        return Listing(wrap(self, a) for a in Variation(self._recurrence).euler_lagrange(density))

    @cached_property
    def _recurrence(self) -> Recurrence:
        return Recurrence(engine(self._frame).plan)

    @contextlib.contextmanager
    def _generation(self, commutators: bool) -> Iterator[Generation]:
        """The elimination so far. It is thrown away if its use is interrupted."""
        commutators = bool(commutators)
        try:
            if False not in self._generations:
                self._generations[False] = Generation(self._recurrence)
                self._generations[False].advance(order_bound(self._recurrence))
            if commutators not in self._generations:
                self._generations[True] = reduced(self._generations[False])
            yield self._generations[commutators]
        except BaseException:
            self._generations = {}
            raise

    def _read(self, value: Any) -> Expr:
        coordinates, a = self._coordinates, None
        if not isinstance(value, Expression):
            a = coordinates.scope(Ring()).with_names(coordinates.invariant_in, value)
        a = unwrap(invariant_field(self._frame)(value)) if a is None else a
        return engine(self._frame).on_section(a)

    def _identifier(self, symbol: Symbol) -> str:
        return self._coordinates.invariant_identifier(symbol)

    def _name(self, symbol: Symbol, latex: bool) -> str:
        return self._coordinates.invariant_name(symbol, latex)

    def _an_element_(self) -> Any:
        plan = engine(self._frame).plan
        return wrap(self, Ring()(next(iter(plan.invariant_symbols(plan.order + 1)), 2)))

    def _repr_(self) -> str:
        return (
            f"Algebra of the invariants of the {str(self._frame)[0].lower()}{str(self._frame)[1:]}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._frame, "invariant_algebra")


def replacement(algebra: InvariantAlgebra, expression: Any) -> Any:
    """The replacement theorem: an invariant is its own value on the cross-section."""
    solved = engine(algebra.frame())
    is_equation = not isinstance(expression, Expression)
    if not (is_equation and len(trees.sides(expression)) == 2):
        return algebra(expression)
    (a,) = algebra._coordinates.scope(Ring()).equations([expression])
    if not preserves(solved.group.definition.generator, a, solved.plan.stratum, relative=True):
        text = Printer(solved.coordinates.jet_name).summary(a)
        raise ValueError(f"the equation {text} = 0 is not invariant under the pseudo-group")
    return Equation(wrap(algebra, solved.on_section(a.numerator())), algebra.zero())
