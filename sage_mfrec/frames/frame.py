"""The moving frame."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from ..errors import SingularJetError
from ..groups.definition import NO_FINITE_ACTION
from ..involution.cones import ReesDecomposition
from ..involution.rewriting import IllPosedError
from ..jets.display import Listing, Table, Typeset, lines
from ..jets.formulas import Equation
from ..jets.kernel import Expr, Ring, adopt, linear, substitute
from ..jets.symbols import PARAMETER, TARGET, Symbol, indices
from ..persistence import reduction
from ..progress import Progress
from ..resources import check_forecast, checked_order
from . import verification
from .compact import CompactForm, compact_form
from .cross_section import CrossSection
from .derivations import HorizontalForm, InvariantDerivation
from .domain import (
    Ambiguity,
    Inequality,
    Requirement,
    ambiguous_roots,
    positive_values,
    requirements,
)
from .invariant import Invariant, InvariantField
from .planning import Plan
from .search import find_plan
from .steps import ReducedNames, Steps, steps_of
from .strata import Stratum
from .taylor import AnyRecursion, SymbolicSeriesRecursion, in_parameters, solve_plan

if TYPE_CHECKING:
    from ..groups.pseudogroup import PseudoGroup
    from ..invariants.algebra import InvariantAlgebra
    from ..submanifolds.equivalence import Equivalence
    from ..submanifolds.normal_form import NormalForm
    from ..submanifolds.signature import Signature

Result = TypeVar("Result")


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

    def __init__(self, group: PseudoGroup, plan: Plan) -> None:
        self._group, self._plan, self._coordinates = group, plan, plan.section.coordinates
        self._field = InvariantField(group, plan.stratum.texts())
        self._reduced_names = ReducedNames(plan)
        self._confirmed = plan.order + 1
        self._invariants: dict[Symbol, Invariant] = {}

    def pseudogroup(self) -> PseudoGroup:
        """
        The pseudo-group.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().pseudogroup()
            Pseudo-group X = f, Y = y, U = u/f_x with f(x)
        """
        return self._group

    def cross_section(self) -> CrossSection:
        """
        The cross-section, with what the package chose.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame({"u_yy(0,0)": -1}).cross_section()
            x = 0, y = 0, u(x,0) = 0, u_y(x,0) = 0, u_yy(0,0) = -1
        """
        return CrossSection(self)

    def steps(self) -> Steps:
        """
        The normalizations, in order. They cover all orders.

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

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().invariants(2)
            y: y
            u_y: u_y/u
            u_xy: (u*u_xy - u_x*u_y)/u^3
            u_yy: u_yy/u
        """
        order, coordinates = self._order(order), self._coordinates
        symbols, terms = self._plan.invariant_symbols(order), [0] * (order + 1)
        self._recursion.reserve(order)
        with Progress() as progress:
            for done, symbol in enumerate(symbols):
                n = symbol.order
                if not terms[n]:
                    check_forecast(terms[:n], order, self._recursion.ring.context.nvars())
                progress.show(
                    f"order {n} of {order}: {done} of {len(symbols)} invariants, {sum(terms)} terms"
                )
                terms[n] += self._invariant(symbol)._expr.size()
        labels = {coordinates.jet_name(s): coordinates.invariant_name(s, True) for s in symbols}
        return Table(dict(zip(labels, map(self._invariant, symbols), strict=True)), labels)

    def __getitem__(self, coordinate: Any) -> Invariant:
        symbol = self._coordinates.coordinate(coordinate)
        if symbol not in self._invariants:
            self._recursion.reserve(self._order(symbol.order))
        return self._invariant(symbol)

    def compact(self, coordinate: Any) -> CompactForm:
        """
        An invariant in terms of frame parameters and relative invariants.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.euclidean_space_curves().recursive_frame().compact("u_xx")
            sqrt(R1)/(1 + u_x^2 + v_x^2)^(3/2)
            where R1 = u_xx^2 + v_xx^2 + u_x^2*v_xx^2 - 2*u_x*v_x*u_xx*v_xx + v_x^2*u_xx^2
        """
        symbol, wrap = (
            self._coordinates.coordinate(coordinate),
            self._group.jet_space()._formulas("compact")._wrap,
        )
        self._order(symbol.order)
        formula, definitions = self._computed(
            lambda r: compact_form(r.origin, self._raw(r, symbol))
        )
        return CompactForm(
            wrap(formula), [Equation(wrap(a.ring(s)), wrap(a)) for s, a in definitions.items()]
        )

    def parameters(self, order: int) -> Table:
        """
        The frame, as functions of the jet: the transformation from the normal form to the jet.

        It is given by the reduced jets of ``X, Y, U`` up to an order, and by the user's
        parameters if the steps use those. A partial frame has its isotropy at the identity.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: P = pseudogroups.running().recursive_frame().parameters(2)
            sage: P["X"], P["X_x"], P["Y_x"], P["X_xx"]
            (x, 1/sqrt(u_yy), u/sqrt(u_yy), u_y/u_yy)
        """
        order, coordinates, presentation = (
            self._order(order),
            self._coordinates,
            self._plan.presentation,
        )
        system, padding, values = presentation.system, (0,) * coordinates.q, {}
        for n in range(order + 1):
            for k, name in enumerate(coordinates.target_names):
                for multi in indices(coordinates.p, n):
                    values[Symbol(TARGET, name, multi + padding)] = self._reduced_jet(k, multi)
            for f in (f for f in system.ranking.functions if f.kind == PARAMETER):
                for s in map(f.at, indices(system.dimension, n, system.arguments(f))):
                    values[s] = self._parameter(system.reduce.value(s))
        labels = {coordinates.jet_name(s): coordinates.jet_name(s, True) for s in values}
        return Table(dict(zip(labels, map(self._function, values.values()), strict=True)), labels)

    def domain(self) -> Listing:
        """
        The conditions on the jet under which the formulas hold.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.class_two().recursive_frame().domain()
            u_y != 0
            u_x*u_yz - u_y*u_xz != 0
        """
        return Listing(Inequality(self._function(r.expr), r.relation) for r in self._requirements)

    def ambiguity(self) -> Ambiguity:
        """
        The finite choice that the cross-section leaves open.

        The formulas take the branch that is the identity on the cross-section.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().ambiguity()
            sqrt(u_yy) may be replaced by a conjugate, which changes the invariants u_xyy, u_yyy
        """
        recursion, symbols = self._recursion, self._plan.invariant_symbols(self._plan.order + 1)
        fixed = {s for a in positive_values(recursion) for s in a.atoms()}
        atoms = [s for s in ambiguous_roots(recursion.origin) if s not in fixed]
        affected = []
        for atom in atoms:
            changed: list[Symbol] = []
            for s in symbols:
                if (not changed or s.order == changed[0].order) and atom in adopt(
                    recursion.ring, self._value(s)
                ).defined():
                    changed.append(s)
            affected.append(tuple(map(self._coordinates.jet_name, changed)))
        return Ambiguity([self._function(recursion.ring(s)) for s in atoms], tuple(affected))

    def is_complete(self) -> bool:
        """
        Whether every parameter that has an effect is normalized.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.level_sets().recursive_frame().is_complete()
            False
        """
        plan, definition = self._plan, self._group._integrated or self._group._definition
        if not plan.remaining:
            return True
        series = [
            ReesDecomposition(regions, self._coordinates.names).hilbert_series()
            for regions in (plan.remaining, definition.redundancy(plan.presentation))
        ]
        excess = series[0] - series[1]
        return bool(excess.numerator()(1) == 0)

    def isotropy(self) -> ReesDecomposition:
        """
        The parameters that stay unnormalized.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.level_sets().recursive_frame().isotropy()
            C(Y_x; x) + C(Y_y; x, y)
        """
        regions = [] if self.is_complete() else self._plan.remaining
        return ReesDecomposition(map(self._reduced_names.region, regions), self._coordinates.names)

    def invariant_counts(self, order: int) -> list[int]:
        """
        The numbers of coordinates of order exactly 0, 1, ..., ``order`` that give invariants.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame(stratum="u_yy = 0").invariant_counts(3)
            [0, 0, 0, 0]
        """
        return self._plan.counts(checked_order(order))

    def poincare_series(self) -> Any:
        """
        The generating function of :meth:`invariant_counts`, in ``QQ(z)``.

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

        A prolonged generator must annihilate each of them at a jet, to 50 digits; each must be
        its own coordinate on the cross-section; and their number must be the codimension of the
        orbits. With ``verbose``, the first failure is printed.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().verify(5)
            True
        """
        plan, generator = self._plan, self._group._definition.generator
        values = {s: self._value(s) for s in plan.invariant_symbols(self._order(order))}
        top = max(order, plan.order)
        found, expected = (
            sum(plan.counts(top)),
            sum(verification.orbit_counts(generator, plan.stratum, top)),
        )
        fault = verification.first_fault(generator, plan.section, plan.stratum, values)
        if found != expected:
            fault = f"there are {found} invariants up to order {top}, and should be {expected}"
        if fault and verbose:
            print(fault)
        return not fault

    def invariantize(self, expression: Any) -> Invariant:
        """
        The invariant that agrees with a differential function on the cross-section.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().invariantize("x + u + u_y^2")
            (u^2 + u_y^2)/u^2
        """
        a = self._on_section(self._group.jet_space().function_field()(expression)._expr)
        self._recursion.reserve(self._order(max((s.order for s in a.symbols()), default=0)))
        values = {s: self._value(s) for s in sorted(a.symbols()) if self._plan.is_invariant(s)}
        ring = self._recursion.ring
        return self._field._wrap(
            substitute(adopt(ring, a), {s: adopt(ring, b) for s, b in values.items()})
        )

    def rewrite(self, expression: Any) -> Any:
        """
        An invariant, or an invariant equation, in terms of the normalized invariants.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.kdv().recursive_frame()
            sage: F.rewrite("(u_t + u*u_x)/u_xxx"), F.rewrite("u_t + u*u_x + u_xxx = 0")
            (I_t/I_xxx, I_t + I_xxx = 0)
            sage: F.rewrite("u_t")
            Traceback (most recent call last):
            ...
            ValueError: u_t is not invariant...
        """
        return self.invariant_algebra()._replacement(expression)

    def derivations(self) -> Table:
        """
        The invariant derivations, under the names of the independent variables.

        Those of a partial frame may depend on the isotropy, though not where they act on
        invariants.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().derivations()
            x: 1/sqrt(u_yy)*D_x + u/sqrt(u_yy)*D_y
            y: 1/sqrt(u_yy)*D_y
        """
        return self._horizontal(InvariantDerivation, self._tangents(), r"\mathcal{D}_{%s}")

    def coframe(self) -> Table:
        """
        The invariant horizontal forms, dual to :meth:`derivations`.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().coframe()
            x: sqrt(u_yy)*dx
            y: -u*sqrt(u_yy)*dx + sqrt(u_yy)*dy
        """
        columns = zip(*linear.inverse(self._tangents()), strict=True)
        return self._horizontal(HorizontalForm, list(map(list, columns)), r"\omega^{%s}")

    def invariant_algebra(self) -> InvariantAlgebra:
        """
        The abstract algebra of the invariants, which needs no explicit formula.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
            sage: A["u_yyy"].derivative("y")
            (2*I_yyyy - 3*I_yyy^2)/2
        """
        from ..invariants.algebra import InvariantAlgebra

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

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.normal_form(["5*sin(t)", "-5*cos(t)"], 0, 4, parameters="t").series()
            (1/10*x^2 + 1/1000*x^4 + O(x^5),)
        """
        from ..submanifolds.normal_form import normal_form

        return normal_form(self, section, point, order, parameters)

    def signature(self, section: Any, parameters: Any = None) -> Signature:
        """
        The classifying invariants along a submanifold, given as for :meth:`normal_form`.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("sqrt(25 - x^2)").symmetry_dimension()
            1
        """
        from ..submanifolds.signature import Signature

        return Signature(self, section, parameters)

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

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.equivalence("x^2", 0, "1 - x^2", 0, 5)
            Equivalent to order 5
            sage: F.equivalence("x^2", 0, "x^2 + x^3", 0, 5)
            Not equivalent: the invariant u_xxx is 0 on the first and 6 on the second
        """
        from ..submanifolds.equivalence import equivalence

        return equivalence(self, (section, point), (other, other_point), order, parameters)

    def plot(self, order: int | None = None) -> Any:
        """
        The staircase of the normalized cones and the invariants, up to an order.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().plot(5)
            Graphics object consisting of ... graphics primitives
        """
        from .staircase import staircase

        return staircase(self._plan, self._order(self._plan.order + 3 if order is None else order))

    @cached_property
    def _recursion(self) -> AnyRecursion:
        if self._group._integrated is None:
            raise NotImplementedError(NO_FINITE_ACTION)
        return solve_plan(self._plan)

    @cached_property
    def _requirements(self) -> list[Requirement]:
        return self._computed(requirements)

    def _computed(self, compute: Callable[[AnyRecursion], Result]) -> Result:
        """Run on the recursion, and on series at the origin if a hyperplane proves ill posed."""
        try:
            return compute(self._recursion)
        except IllPosedError:
            if isinstance(self._recursion, SymbolicSeriesRecursion):
                raise
            self._recursion = SymbolicSeriesRecursion(self._plan)
            self.__dict__.pop("_requirements", None)
            return compute(self._recursion)

    def _order(self, order: Any) -> int:
        return self._group.jet_space()._order(order)

    def _function(self, a: Expr) -> Any:
        return self._group.jet_space().function_field()._wrap(a)

    def _on_section(self, a: Expr) -> Expr:
        try:
            return self._plan.restricted(a)
        except ZeroDivisionError:
            raise SingularJetError(
                f"{self._function(a)} has a pole on the cross-section; take its reciprocal, or "
                "another cross-section"
            ) from None

    def _confirm(self, order: int) -> None:
        """
        The isotropy of a partial frame is set to the identity: make sure that it has no effect.
        """
        plan = self._plan
        if order > self._confirmed and plan.remaining and not self.is_complete():
            if sum(plan.counts(order)) != sum(
                verification.orbit_counts(plan.generator, plan.stratum, order)
            ):
                raise NotImplementedError(
                    f"the isotropy acts again at order {order}; add a condition of that order "
                    "to the cross-section"
                )
            self._confirmed = order

    def _raw(self, recursion: AnyRecursion, symbol: Symbol) -> Expr:
        self._confirm(symbol.order)
        if self._plan.is_invariant(symbol):
            return recursion.coordinate(symbol)
        return in_parameters(recursion, self._on_section(Ring()(symbol)))

    def _invariant(self, symbol: Symbol, saved: Expr | None = None) -> Invariant:
        if symbol not in self._invariants:
            value = (
                saved
                if saved is not None
                else self._computed(lambda r: r.origin.value(self._raw(r, symbol)))
            )
            element = self._field._wrap(value)
            element._normalized = self, symbol
            self._invariants[symbol] = element
        return self._invariants[symbol]

    def _value(self, symbol: Symbol) -> Expr:
        return self._invariant(symbol)._expr

    def _reduced_jet(self, k: int, multi: tuple[int, ...]) -> Expr:
        return self._computed(lambda r: r.origin.value(r.reduced_jet(k, multi)))

    def _parameter(self, a: Expr) -> Expr:
        return self._computed(lambda r: r.origin.value(r.parameter(a)))

    def _tangents(self) -> list[list[Expr]]:
        p = self._coordinates.p
        return [[self._reduced_jet(k, multi) for k in range(p)] for multi in indices(p, 1)]

    def _horizontal(self, kind: type, rows: list[list[Expr]], label: str) -> Table:
        coordinates = self._coordinates
        labels = {x.name: label % coordinates.jet_name(x, True) for x in coordinates.independent}
        return Table({x: kind(self, x, row) for x, row in zip(labels, rows, strict=True)}, labels)

    def _test_invariance(self, **options: Any) -> None:
        """Check the lowest invariants against the infinitesimal action; run by ``TestSuite``."""
        if self._group._integrated:
            self._tester(**options).assertTrue(self.verify(self._plan.order + 1))

    def __hash__(self) -> int:
        return object.__hash__(self)

    def _repr_(self) -> str:
        kind = "Moving frame" if self.is_complete() else "Partial moving frame"
        stratum = self._plan.stratum.texts()
        return f"{kind} for {self.cross_section()}" + f" where {', '.join(stratum)}" * bool(stratum)

    def _latex_(self) -> str:
        if self._group._integrated is None:
            return latex(self.cross_section())
        conditions = r",\quad ".join(map(latex, self.domain()))
        return lines([latex(self.steps())] + [rf"\text{{where }} {conditions}"] * bool(conditions))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction(
            "frame", self._group, self._plan.section.as_dict(), self._plan.stratum.texts()
        )


_frames: weakref.WeakValueDictionary[Any, MovingFrame] = weakref.WeakValueDictionary()


def frame_of(group: PseudoGroup, cross_section: Any, stratum: Any) -> MovingFrame:
    """The frame for these conditions. There is one object for each full cross-section."""
    is_default = cross_section is None and stratum is None
    if is_default and "_default_frame" in group.__dict__:
        return group._default_frame
    definition = group._integrated or group._definition
    if not definition.coordinates.q:
        raise ValueError(
            "a frame needs a dependent variable; declare one, or induce an action on tensors"
        )
    plan = find_plan(definition, cross_section, Stratum(definition.coordinates, stratum))
    key = group, frozenset(plan.section.as_dict().items()), plan.stratum.texts()
    frame = _frames.get(key) or _frames.setdefault(key, MovingFrame(group, plan))
    if is_default:
        group._default_frame = frame
    return frame


def restore_frame(
    group: PseudoGroup, conditions: dict[str, str], stratum: tuple[str, ...]
) -> MovingFrame:
    """Rebuild a saved frame."""
    return _frames.get((group, frozenset(conditions.items()), stratum)) or frame_of(
        group, conditions, stratum
    )


def is_invariant(group: PseudoGroup, expression: Any) -> bool:
    """Whether the generators annihilate a differential function."""
    return InvariantField(group, ())._preserves(
        group.jet_space().function_field()(expression)._expr
    )
