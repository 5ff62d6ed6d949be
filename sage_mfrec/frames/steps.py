"""The steps of a frame, as the paper's worked examples show them."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from ..involution.cones import ReesDecomposition
from ..involution.regions import Region, without
from ..jets.display import Listing, Typeset, lines
from ..jets.kernel import Expr
from ..jets.kernel.calculus import partial
from ..jets.symbols import BASE, PARAMETER, TARGET, Symbol
from ..persistence import reduction
from .conditions import Condition
from .hyperplanes import ORIGIN, Normalization
from .planning import Plan
from .recursion import Recursion

if TYPE_CHECKING:
    from .frame import MovingFrame


class ReducedNames:
    """
    Shows the derivatives of a function of ``u`` alone as reduced jets: ``U_x`` for ``U_u``.

    The two determine each other along the variable that the steps pair with ``u``. If the steps of
    other functions could mention ``U_u``, it keeps its name.
    """

    def __init__(self, plan: Plan) -> None:
        system, p = plan.generator.system, plan.section.coordinates.p
        self.pairs: dict[str, dict[int, int]] = {}
        steps = [step for step in plan.steps if step.condition.coordinate.kind != BASE]
        for _, pivot, directions in steps if len({s.pivot.name for s in steps}) == 1 else ():
            own = system.arguments(pivot.root()) if pivot.kind == TARGET else []
            letters = list(directions.values()) or [0] * (p == 1)
            if len(own) == len(letters) == 1 and own[0] >= p:
                self.pairs.setdefault(pivot.name, {own[0]: letters[0]})

    def symbol(self, symbol: Symbol) -> Symbol:
        """The reduced jet that stands for a parameter."""
        for m, i in self.pairs.get(symbol.name, {}).items():
            symbol = symbol.shifted(i, symbol.multi[m]).shifted(m, -symbol.multi[m])
        return symbol

    def region(self, region: Region) -> Region:
        """The cone of reduced jets that stands for a cone of parameters."""
        pairs = self.pairs.get(region.vertex.name, {})
        return Region(
            self.symbol(region.vertex), frozenset(pairs.get(m, m) for m in region.variables)
        )


class Prescription(Typeset, SageObject):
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


class Step(Typeset, SageObject):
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
        remaining: list[Region],
    ) -> None:
        self._frame, self._number, self._step, self._value = frame, number, step, value
        names, recursion = frame._reduced_names, frame._recursion
        self._wrap = frame.pseudogroup().jet_space()._formulas("steps")._wrap
        self._free = step.condition.variables if isinstance(recursion, Recursion) else ORIGIN
        self.condition = prescription(frame._plan, step.condition)
        self.parameter = self._wrap(recursion.ring(names.symbol(step.pivot)))
        self.variables = tuple(frame._coordinates.variables[i] for i in sorted(self._free))
        self.remaining = ReesDecomposition(map(names.region, remaining), frame._coordinates.names)

    @cached_property
    def value(self) -> Any:
        """
        What the parameter equals on the hyperplane.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().recursive_frame().steps()[2].value
            1/sqrt(U_YY)
        """
        frame, pivot, value = self._frame, self._step.pivot, self._value
        recursion, coordinates = frame._recursion, frame._coordinates
        shown = frame._reduced_names.symbol(pivot)
        if shown != pivot:
            k = coordinates.target_names.index(pivot.name)
            value = recursion.reduced_jet(k, shown.multi[: coordinates.p], self._free)
        if self._free:
            return self._wrap(value)
        is_plain = all(
            s != pivot and s.kind in (TARGET, PARAMETER) for s in recursion.origin.unknowns(value)
        )
        return self._wrap(value if is_plain and shown == pivot else recursion.origin(value))

    def _equation(self, as_latex: bool) -> str:
        place = self._frame._plan.section.place(
            self._step.condition._replace(variables=self._free), as_latex
        )
        show = latex if as_latex else repr
        is_constant = not self._frame._plan.presentation.system.arguments(self._step.pivot.root())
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
    plan = frame._plan
    base = [step for step in plan.steps if _is_translation(plan, step)]
    holes = [step.cone for step in base] + (plan.remaining if frame.is_complete() else [])
    remaining = start = without(plan.generator.system.parametric(), holes)
    entries = []
    for number, (step, value) in enumerate(s for s in frame._recursion.steps if s[0] not in base):
        remaining = without(remaining, [step.cone])
        entries.append(Step(frame, number, step, value, remaining))
    steps = Steps(entries)
    steps._frame, steps._base = frame, [prescription(plan, step.condition) for step in base]
    steps._start = ReesDecomposition(
        map(frame._reduced_names.region, start), frame._coordinates.names
    )
    return steps
