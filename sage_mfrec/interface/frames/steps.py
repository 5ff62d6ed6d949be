"""The steps of a frame, as the paper's worked examples show them."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.formulas import FormulaField
from sage_mfrec.involution.cones import ReesDecomposition
from sage_mfrec.involution.regions import JanetCone, without
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import BASE, PARAMETER, TARGET
from sage_mfrec.planning.conditions import Condition
from sage_mfrec.planning.hyperplanes import ORIGIN, Normalization
from sage_mfrec.planning.plan import Plan
from sage_mfrec.recursion.on_hyperplanes import Recursion
from sage_mfrec.syntax.display import Listing, Result, lines

if TYPE_CHECKING:
    from .frame import MovingFrame


@restores("condition")
class Prescription(Result, SageObject):
    """
    One condition of a cross-section.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: c = pseudogroups.running().recursive_frame().steps()[1].condition
        sage: c, latex(c)
        (u_y(x,0) = 0, u_{y}(x,0) = 0)
    """

    def __init__(self, text: str, typeset: str) -> None:
        self._texts = text, typeset

    def _repr_(self) -> str:
        return self._texts[0]

    def _latex_(self) -> str:
        return self._texts[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("condition", *self._texts)


def prescription(plan: Plan, condition: Condition) -> Prescription:
    """A condition of a plan, for display."""
    return Prescription(plan.section.describe(condition), plan.section.describe(condition, True))


class Step(Result, SageObject):
    """
    One normalization.

    - ``condition`` -- what is prescribed for the normal form
    - ``parameter`` -- the jet of the pseudo-group that it determines
    - ``variables`` -- the variables that its hyperplane leaves free; none at the origin
    - ``value`` -- what the parameter equals there. Capitals with capital subscripts are the jets
      of the given submanifold, and ``X0`` is its base point.
    - ``remaining`` -- the Rees decomposition of what is still to be normalized

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: s = pseudogroups.running().recursive_frame().steps()[1]
        sage: s.condition, s.parameter, s.variables, s.value, s.remaining
        (u_y(x,0) = 0, X_xx, ('x',), U_Y*X_x^2, {X_x})
    """

    def __init__(
        self,
        frame: MovingFrame,
        number: int,
        step: Normalization,
        value: Expr,
        remaining: list[JanetCone],
    ) -> None:
        self._frame, self._number, self._step, self._value = frame, number, step, value
        names, recursion = engine(frame).reduced_names, engine(frame).recursion
        self._field = FormulaField(frame.pseudogroup().jet_space(), "steps")
        self._free = step.condition.variables if isinstance(recursion, Recursion) else ORIGIN
        self.condition = prescription(engine(frame).plan, step.condition)
        self.parameter = wrap(self._field, recursion.ring(names.symbol(step.pivot)))
        self.variables = tuple(engine(frame).coordinates.variables[i] for i in sorted(self._free))
        self.remaining = ReesDecomposition(
            map(names.region, remaining), engine(frame).coordinates.names
        )

    @cached_property
    def value(self) -> Any:
        """
        What the parameter equals on the hyperplane.

        OUTPUT: a formula

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().steps()[2].value
            1/sqrt(U_YY)
        """
        frame, pivot, value = self._frame, self._step.pivot, self._value
        recursion, coordinates = engine(frame).recursion, engine(frame).coordinates
        shown = engine(frame).reduced_names.symbol(pivot)
        if shown != pivot:
            k = coordinates.target_names.index(pivot.name)
            value = recursion.reduced_jet(k, shown.multi[: coordinates.p], self._free)
        if self._free:
            return wrap(self._field, value)
        is_plain = all(
            s != pivot and s.kind in (TARGET, PARAMETER) for s in recursion.origin.unknowns(value)
        )
        return wrap(self._field, value if is_plain and shown == pivot else recursion.origin(value))

    def _equation(self, as_latex: bool) -> str:
        place = engine(self._frame).plan.section.place(
            self._step.condition._replace(variables=self._free), as_latex
        )
        show = latex if as_latex else repr
        is_constant = not engine(self._frame).plan.presentation.system.arguments(
            self._step.pivot.root()
        )
        return f"{show(self.parameter)}{'' if is_constant else place} = {show(self.value)}"

    def _repr_(self) -> str:
        return f"{self.condition}  gives  {self._equation(False)};  remaining: {self.remaining}"

    def _latex_(self) -> str:
        return (
            rf"{latex(self.condition)} \;\Longrightarrow\; {self._equation(True)}, "
            rf"\qquad \text{{remaining: }} {latex(self.remaining)}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._frame, "steps", self._number)


class Steps(Listing):
    """
    The tuple of the steps of a frame. A translation to the base point is printed first, and is no
    step.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.density().recursive_frame().steps()
        Base point x = 0; to normalize: C(X_x; x)
        1. u(x,y0) = 1  gives  X_x(x,y0) = 1/U;  remaining: {}
    """

    _frame: MovingFrame
    _base: list[Prescription]
    _start: ReesDecomposition

    def __repr__(self) -> str:
        base = f"Base point {', '.join(map(repr, self._base))}; to" if self._base else "To"
        rows = [f"{k}. {step}" for k, step in enumerate(self, 1)]
        return "\n".join([f"{base} normalize: {self._start}", *rows])

    def _latex_(self) -> str:
        base = "".join(rf"{latex(c)},\ " for c in self._base)
        rows = [rf"{k}.\quad {latex(step)}" for k, step in enumerate(self, 1)]
        return lines([rf"{base}\quad \text{{to normalize: }} {latex(self._start)}", *rows])

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._frame, "steps")


def _is_translation(plan: Plan, step: Normalization) -> bool:
    """Whether a step only moves the base point, as ``X(0) = X0`` does."""
    x = step.condition.coordinate
    if x.kind != BASE or step.pivot.order:
        return False
    speeds = [speed for a in plan.generator.action if (speed := partial(a, step.pivot))]
    return len(speeds) == 1 and speeds[0].is_rational()


def steps_of(frame: MovingFrame) -> Steps:
    """The steps that the recursion took."""
    plan = engine(frame).plan
    base = [step for step in plan.steps if _is_translation(plan, step)]
    holes = [step.cone for step in base] + engine(frame).ineffective
    remaining = start = without(plan.generator.system.parametric(), holes)
    entries = []
    for number, (step, value) in enumerate(
        s for s in engine(frame).recursion.steps if s[0] not in base
    ):
        remaining = without(remaining, [step.cone])
        entries.append(Step(frame, number, step, value, remaining))
    steps = Steps(entries)
    steps._frame, steps._base = frame, [prescription(plan, step.condition) for step in base]
    steps._start = ReesDecomposition(
        map(engine(frame).reduced_names.region, start), engine(frame).coordinates.names
    )
    return steps
