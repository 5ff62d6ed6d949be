"""The moving frame."""

from __future__ import annotations

import itertools
import weakref
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine, owned
from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
from sage_mfrec.interface.jet_spaces.formulas import Equation, FormulaField
from sage_mfrec.interface.jet_spaces.two_forms import StructureEquations, TwoForm
from sage_mfrec.interface.objects.comparison import Equivalence
from sage_mfrec.interface.objects.normal_form import NormalForm, normal_form
from sage_mfrec.interface.objects.signature import Signature, signature
from sage_mfrec.interface.plots.staircase import staircase
from sage_mfrec.involution.cones import ReesDecomposition
from sage_mfrec.kernel import Expr, linear
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.recursion.solved import SolvedFrame, planned
from sage_mfrec.resources import checked_order, in_time
from sage_mfrec.syntax.display import Listing, Table, Typeset, lines

from .algebra import InvariantAlgebra, replacement
from .compact import CompactForm
from .cross_section import CrossSection
from .derivations import HorizontalForm, InvariantDerivation
from .domain import Ambiguity, Inequality
from .invariant import Invariant, field_of, normalized_invariant
from .steps import Steps, steps_of

if TYPE_CHECKING:
    from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup


class MovingFrame(Typeset, SageObject):
    """
    A moving frame, as ``G.recursive_frame()`` returns it.

    ``F["u_xyy"]`` is one normalized invariant, for which no more is computed than it needs.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.running().recursive_frame(); F
        Moving frame for x = 0, y = 0, u(x,0) = 0, u_y(x,0) = 0, u_yy(0,0) = 1
        sage: F["u_xyy"]
        (u_xyy + u*u_yyy + 2*u_y*u_yy)/u_yy^(3/2)
        sage: TestSuite(F).run()
    """

    def __init__(self, group: PseudoGroup, solved: SolvedFrame) -> None:
        self._group, self._engine = group, solved
        self._plan, self._coordinates = solved.plan, solved.coordinates
        self._field = field_of(group, solved.plan.stratum.texts())
        self._invariants: dict[Symbol, Invariant] = {}

    def pseudogroup(self) -> PseudoGroup:
        """
        The pseudo-group.

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().pseudogroup()
            Pseudo-group X = f, Y = y, U = u/f_x with f(x)
        """
        return self._group

    def cross_section(self) -> CrossSection:
        """
        The cross-section, with what the package chose.

        OUTPUT: a :class:`.CrossSection`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame({"u_yy(0,0)": -1}).cross_section()
            x = 0, y = 0, u(x,0) = 0, u_y(x,0) = 0, u_yy(0,0) = -1
        """
        return CrossSection(self)

    def steps(self) -> Steps:
        """
        The normalizations, in order. They cover all orders.

        OUTPUT: a tuple of :class:`.Step`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().steps()
            Base point x = 0, y = 0; to normalize: C(X_x; x) + C(Y_x; x)
            1. u(x,0) = 0  gives  Y_x(x,0) = U*X_x;  remaining: C(X_x; x)
            2. u_y(x,0) = 0  gives  X_xx(x,0) = U_Y*X_x^2;  remaining: {X_x}
            3. u_yy(0,0) = 1  gives  X_x(0,0) = 1/sqrt(U_YY);  remaining: {}
        """
        return steps_of(self)

    def invariants(self, order: int) -> Table:
        """
        The normalized invariant of each coordinate, up to an order, that is not normalized.

        What is finished is kept, also after Ctrl-C, and serves the next call.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a dictionary from the names of coordinates to invariants

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().invariants(2)
            y: y
            u_y: u_y/u
            u_xy: (u*u_xy - u_x*u_y)/u^3
            u_yy: u_yy/u
        """
        coordinates = self._coordinates
        symbols = self._engine.compute_invariants(coordinates.checked(order))
        labels = {coordinates.jet_name(s): coordinates.invariant_name(s, True) for s in symbols}
        return Table(dict(zip(labels, map(self._invariant, symbols), strict=True)), labels)

    def __getitem__(self, coordinate: Any) -> Invariant:
        symbol = self._coordinates.coordinate(coordinate)
        if symbol not in self._engine.values:
            self._engine.reserve(self._coordinates.checked(symbol.order))
        return self._invariant(symbol)

    def compact(self, coordinate: Any) -> CompactForm:
        """
        An invariant in terms of frame parameters and relative invariants.

        INPUT:

        - ``coordinate`` -- the name of a jet coordinate, such as ``"u_xy"``

        OUTPUT: a :class:`.CompactForm`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.euclidean_space_curves().recursive_frame().compact("u_xx")
            sqrt(R1)/(1 + u_x^2 + v_x^2)^(3/2)
            where R1 = u_xx^2 + v_xx^2 + u_x^2*v_xx^2 - 2*u_x*v_x*u_xx*v_xx + v_x^2*u_xx^2
        """
        symbol = self._coordinates.coordinate(coordinate)
        self._coordinates.checked(symbol.order)
        formula, definitions = self._engine.compact(symbol)
        field = FormulaField(self._group.jet_space(), "compact")
        equations = [
            Equation(wrap(field, a.ring(s)), wrap(field, a)) for s, a in definitions.items()
        ]
        return CompactForm(wrap(field, formula), equations)

    def parameters(self, order: int) -> Table:
        """
        The frame, as functions of the jet: the transformation from the normal form to the jet.

        It is given by the reduced jets of ``X, Y, U`` up to an order, and by the user's
        parameters if the steps use those. A partial frame has its isotropy at the identity.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a dictionary from the names of parameters to differential functions

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: P = pseudogroups.running().recursive_frame().parameters(2)
            sage: P["X"], P["X_x"], P["Y_x"], P["X_xx"]
            (x, 1/sqrt(u_yy), u/sqrt(u_yy), u_y/u_yy)
        """
        coordinates = self._coordinates
        values = self._engine.parameters(coordinates.checked(order))
        labels = {coordinates.jet_name(s): coordinates.jet_name(s, True) for s in values}
        return Table(dict(zip(labels, map(self._function, values.values()), strict=True)), labels)

    def domain(self) -> Listing:
        """
        The conditions on the jet under which the formulas hold.

        OUTPUT: a tuple of :class:`.Inequality`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.class_two().recursive_frame().domain()
            u_y != 0
            u_x*u_yz - u_y*u_xz != 0
        """
        return Listing(
            Inequality(self._function(r.expr), r.relation) for r in self._engine.domain()
        )

    def ambiguity(self) -> Ambiguity:
        """
        The finite choice that the cross-section leaves open.

        The formulas take the branch that is the identity on the cross-section.

        OUTPUT: an :class:`.Ambiguity`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().ambiguity()
            sqrt(u_yy) may be replaced by a conjugate, which changes the invariants u_xyy, u_yyy
        """
        found, name = self._engine.ambiguities(), self._coordinates.jet_name
        affected = tuple(tuple(map(name, changed)) for _, changed in found)
        return Ambiguity([self._function(root) for root, _ in found], affected)

    def is_complete(self) -> bool:
        """
        Whether every parameter that has an effect is normalized.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.level_sets().recursive_frame().is_complete()
            False
        """
        return self._engine.is_complete()

    def isotropy(self) -> ReesDecomposition:
        """
        The parameters that stay unnormalized.

        OUTPUT: a :class:`~sage_mfrec.involution.ReesDecomposition`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.level_sets().recursive_frame().isotropy()
            C(Y_x; x) + C(Y_y; x, y)
        """
        return ReesDecomposition(self._engine.isotropy(), self._coordinates.names)

    def invariant_counts(self, order: int) -> list[int]:
        """
        The numbers of coordinates of order exactly 0, 1, ..., ``order`` that give invariants.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a list of integers

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame(stratum="u_yy = 0").invariant_counts(3)
            [0, 0, 0, 0]
        """
        return self._plan.counts(checked_order(order))

    def poincare_series(self) -> Any:
        """
        The generating function of :meth:`invariant_counts`, in ``QQ(z)``.

        OUTPUT: a rational function of ``z``

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.level_sets().recursive_frame().poincare_series()
            1
        """
        return ReesDecomposition(
            self._plan.invariant_regions(), self._coordinates.variables
        ).hilbert_series()

    def verify(self, order: int, verbose: bool = False) -> bool:
        """
        Whether the invariants up to an order pass a check that does not use the recursion.

        Every prolonged generator must annihilate each of them identically; each must be its own
        coordinate on the cross-section; and their number must be the codimension of the orbits.
        All this is exact. An identity that is too long to expand is tested at random points modulo
        large primes, with a warning. With ``verbose``, the first failure is printed.

        INPUT:

        - ``order`` -- a non-negative integer
        - ``verbose`` -- (default: ``False``) whether to print a failure

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().verify(5)
            True
        """
        fault = self._engine.fault(self._coordinates.checked(order))
        if fault and verbose:
            print(fault)
        return not fault

    def invariantize(self, expression: Any) -> Invariant:
        """
        The invariant that agrees with a differential function on the cross-section.

        INPUT:

        - ``expression`` -- a differential function, as a string or as a Sage or SymPy expression

        OUTPUT: an :class:`.Invariant`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().invariantize("x + u + u_y^2")
            (u^2 + u_y^2)/u^2
        """
        function = self._group.jet_space().function_field()(expression)
        return wrap(self._field, self._engine.invariantize(unwrap(function)))

    def rewrite(self, expression: Any) -> Any:
        """
        An invariant, or an invariant equation, in terms of the normalized invariants.

        INPUT:

        - ``expression`` -- a differential function or an equation, as a string or as a Sage or
          SymPy expression

        OUTPUT: an element of :meth:`invariant_algebra`, or an equation between two

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.kdv().recursive_frame()
            sage: F.rewrite("(u_t + u*u_x)/u_xxx"), F.rewrite("u_t + u*u_x + u_xxx = 0")
            (I_t/I_xxx, I_t + I_xxx = 0)
            sage: F.rewrite("u_t")
            Traceback (most recent call last):
            ...
            NoMemberError: u_t is not invariant...
        """
        return replacement(self.invariant_algebra(), expression)

    def derivations(self) -> Table:
        """
        The invariant derivations, under the names of the independent variables.

        Those of a partial frame may depend on the isotropy, though not where they act on
        invariants.

        OUTPUT: a dictionary of :class:`.InvariantDerivation`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().derivations()
            x: 1/sqrt(u_yy)*D_x + u/sqrt(u_yy)*D_y
            y: 1/sqrt(u_yy)*D_y
        """
        return self._horizontal(InvariantDerivation, self._engine.tangents(), r"\mathcal{D}_{%s}")

    def coframe(self) -> Table:
        """
        The invariant horizontal forms, dual to :meth:`derivations`.

        OUTPUT: a dictionary of :class:`.HorizontalForm`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().coframe()
            x: sqrt(u_yy)*dx
            y: -u*sqrt(u_yy)*dx + sqrt(u_yy)*dy
        """
        columns = zip(*linear.inverse(self._engine.tangents()), strict=True)
        return self._horizontal(HorizontalForm, list(map(list, columns)), r"\omega^{%s}")

    @in_time()
    def structure_equations(self) -> StructureEquations:
        r"""
        The differentials of the :meth:`coframe`, modulo contact forms.

        OUTPUT: :class:`.StructureEquations`, with coefficients in :meth:`invariant_algebra`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().structure_equations()
            d(omega^x) = -I_yyy/2*omega^x /\ omega^y
            d(omega^y) = I_xyy/2*omega^x /\ omega^y
        """
        algebra, name = self.invariant_algebra(), self._coordinates.jet_name
        pairs = itertools.combinations(self._coordinates.variables, 2)
        brackets = {(f"omega^{x}", f"omega^{y}"): algebra.commutator(x, y) for x, y in pairs}
        variables = {f"omega^{x.name}": x for x in self._coordinates.independent}
        labels = {key: rf"\omega^{{{name(x, True)}}}" for key, x in variables.items()}
        forms = {
            key: TwoForm(
                {pair: -row[x.name] for pair, row in brackets.items() if row[x.name]}, labels
            )
            for key, x in variables.items()
        }
        return StructureEquations(forms, labels)

    def invariant_algebra(self) -> InvariantAlgebra:
        """
        The abstract algebra of the invariants, which needs no explicit formula.

        OUTPUT: an :class:`.InvariantAlgebra`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
            sage: A["u_yyy"].derivative("y")
            (2*I_yyyy - 3*I_yyy^2)/2
        """
        return InvariantAlgebra(self)

    def normal_form(
        self, section: Any, point: Any, order: int, parameters: Any = None
    ) -> NormalForm:
        """
        The normal form of a submanifold at a point, computed on its power series.

        INPUT:

        - ``section`` -- a formula, polynomial or power series for each dependent variable; a
          table of derivatives, such as ``{"u": 0, "u_x": 2, ...}``; a metric of SageManifolds; or,
          with ``parameters``, a formula for every variable
        - ``point`` -- the values of the independent variables, or of the parameters
        - ``order`` -- that of the highest coefficient
        - ``parameters`` -- the names of the parameters of a parametric submanifold

        OUTPUT: a :class:`.NormalForm`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.normal_form(["5*sin(t)", "-5*cos(t)"], 0, 4, parameters="t").series()
            (1/10*x^2 + 1/1000*x^4 + O(x^5),)
        """
        return normal_form(self, section, point, order, parameters)

    def signature(self, section: Any, parameters: Any = None) -> Signature:
        """
        The classifying invariants along a submanifold, given as for :meth:`normal_form`.

        INPUT:

        - ``section``, ``parameters`` -- as for :meth:`normal_form`

        OUTPUT: a :class:`.Signature`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("sqrt(25 - x^2)").symmetry_dimension()
            1
        """
        return signature(self, section, parameters)

    def equivalence(
        self,
        section: Any,
        point: Any,
        other: Any,
        other_point: Any,
        order: int,
        parameters: Any = None,
    ) -> Equivalence:
        """
        Whether a transformation maps one pointed submanifold to another, up to an order.

        INPUT:

        - ``section``, ``point``, ``other``, ``other_point``, ``parameters`` -- two submanifolds
          with their points, as for :meth:`normal_form`
        - ``order`` -- that of the jets to compare

        OUTPUT: an :class:`.Equivalence`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.equivalence("x^2", 0, "1 - x^2", 0, 5)
            Equivalent to order 5
            sage: F.equivalence("x^2", 0, "x^2 + x^3", 0, 5)
            Not equivalent: the invariant u_xxx is 0 on the first and 6 on the second
        """
        return Equivalence(self, (section, point), (other, other_point), order, parameters)

    def plot(self, order: int | None = None) -> Any:
        """
        The staircase of the normalized cones and the invariants, up to an order.

        INPUT:

        - ``order`` -- (optional) the highest order shown

        OUTPUT: a Sage graphics object

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().plot(5)
            Graphics object consisting of ... graphics primitives
        """
        return staircase(
            self._plan, self._coordinates.checked(self._plan.order + 3 if order is None else order)
        )

    def _function(self, a: Expr) -> Any:
        return wrap(self._group.jet_space().function_field(), a)

    def _invariant(self, symbol: Symbol) -> Invariant:
        if symbol not in self._invariants:
            self._invariants[symbol] = normalized_invariant(self._field, self, symbol)
        return self._invariants[symbol]

    def _horizontal(self, kind: type, rows: list[list[Expr]], label: str) -> Table:
        coordinates = self._coordinates
        labels = {x.name: label % coordinates.jet_name(x, True) for x in coordinates.independent}
        return Table({x: kind(self, x, row) for x, row in zip(labels, rows, strict=True)}, labels)

    def _test_invariance(self, **options: Any) -> None:
        """Check the lowest invariants against the infinitesimal action; run by ``TestSuite``."""
        if self._engine.group.integrated:
            self._tester(**options).assertTrue(self.verify(self._plan.order + 1))

    def __hash__(self) -> int:
        return object.__hash__(self)

    def _repr_(self) -> str:
        kind = "Moving frame" if self.is_complete() else "Partial moving frame"
        stratum = self._plan.stratum.texts()
        return f"{kind} for {self.cross_section()}" + f" where {', '.join(stratum)}" * bool(stratum)

    def _latex_(self) -> str:
        if not self._engine.has_short_steps():
            return latex(self.cross_section())
        conditions = [rf"\text{{for }} {latex(self.domain())}"] if self.domain() else []
        return lines([latex(self.steps()), *conditions])

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction(
            "frame", self._group, self._plan.section.as_dict(), self._plan.stratum.texts()
        )


def _frames(group: PseudoGroup) -> weakref.WeakValueDictionary[object, MovingFrame]:
    """The frames in use."""
    return owned(group).setdefault("frames", weakref.WeakValueDictionary())


def frame_of(group: PseudoGroup, cross_section: Any, stratum: Any) -> MovingFrame:
    """The frame for these conditions. There is one object for each full cross-section."""
    solved = planned(engine(group), cross_section, stratum)
    key = frozenset(solved.plan.section.as_dict().items()), solved.plan.stratum.texts()
    return _frames(group).get(key) or _frames(group).setdefault(key, MovingFrame(group, solved))


@restores("frame")
def restore_frame(
    group: PseudoGroup, conditions: dict[str, str], stratum: tuple[str, ...]
) -> MovingFrame:
    """Rebuild a saved frame."""
    return _frames(group).get((frozenset(conditions.items()), stratum)) or frame_of(
        group, conditions, stratum
    )
