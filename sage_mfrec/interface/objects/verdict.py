"""The verdict on two concrete objects, as users see it."""

from __future__ import annotations

import functools
import textwrap
from typing import Any, NamedTuple

from sage.structure.sage_object import SageObject

from sage_mfrec.equivalence import in_class
from sage_mfrec.equivalence.charts import decided
from sage_mfrec.equivalence.decision import Decision
from sage_mfrec.equivalence.map_equations import determining_equations
from sage_mfrec.equivalence.special_values import conditions
from sage_mfrec.errors import UndecidedError, tolerating
from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.formulas import Equation, FormulaField
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.interface.pseudogroups.transformation import Transformation
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.resources import SECOND, attempt, checked_order, in_time
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.display import Listing, Result, lines
from sage_mfrec.syntax.printing import Printer, where_positive

from .submanifold import Submanifold

_SERIES_ORDER = 3
_REAL_MAP = 4 * SECOND


class _Record(NamedTuple):
    """What a saved verdict keeps."""

    holds: bool | None
    reason: str
    is_proved: bool


@restores("verdict")
class Verdict(Result, SageObject):
    """
    Whether one concrete object is another in disguise, as ``G.equivalence`` returns it.

    It is true if a transformation, perhaps complex, sends some open piece of the first into the
    second. If that is left open, ``bool`` raises :class:`~sage_mfrec.UndecidedError`.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: G = pseudogroups.surface_metrics()
        sage: E = G.equivalence("dx^2 + x^2*dy^2", "dx^2 + dy^2"); bool(E)
        True
        sage: G.equivalence("dx^2 + sin(x)^2*dy^2", "dx^2 + (1 + x^2)*dy^2")
        Not equivalent. The dimension of the symmetry pseudo-group is 3 for the first and 1 for
        the second.
    """

    def __init__(
        self,
        first: Submanifold,
        second: Submanifold,
        record: Any = None,
        known: Transformation | None = None,
    ) -> None:
        self._pair, self._group, self._known = (first, second), first.pseudogroup(), known
        independent, dependent, _ = engine(first).coordinates.declared
        fixed = {name for one in self._pair for name in engine(one).coordinates.declared[2]}
        self._space = JetSpace(independent, dependent, sorted(fixed))
        if record is None:
            found = self._engine
            record = found.holds, self._reason(), found.holds is not None and found.is_proved
        self._record = _Record(*record)

    @functools.cached_property
    @in_time()
    def _engine(self) -> Decision:
        return decided(*map(engine, self._pair))

    def __bool__(self) -> bool:
        if self._record.holds is None:
            raise UndecidedError(f"the equivalence is undecided. {self.reason()}")
        return self._record.holds

    def reason(self) -> str:
        """
        What proves the verdict, with anything that it assumes.

        OUTPUT: a string

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.affine_curves().equivalence("x^2", "1/x").reason()
            'The dimension of the symmetry pseudo-group is 2 for the first and 1 for the second.'
        """
        return self._record.reason

    def _reason(self) -> str:
        text, found = self._engine.reason, self._engine
        printer = Printer(engine(self._space).jet_name)
        constants = sorted(
            {s.name for one in (found.first, found.second) for s in one.section.constants}
        )
        units = ", ".join(map(printer.summary, found.generic.assumptions()))
        if constants and found.holds is False:
            text += (
                f" This holds for generic {', '.join(constants)}; see conditions() for the rest."
            )
        elif constants:
            known = f", which avoid at least the zeros of {units}" * bool(units)
            text += f" This holds for generic {', '.join(constants)}{known}."
        unseen = in_class.unseen(found.first.group) if found.holds else []
        if found.holds and found.maps.is_never_real:
            signed = "signatures" if found.maps.signatures_differ else "signs of an invariant"
            text += f" The map is complex, as the {signed} differ."
        elif found.holds and not found.maps.knows_real_form():
            text += " The map may be complex; see is_real()."
        elif unseen and not (found.unmoved is found.first and found.maps.is_identity()):
            text += f" The map may be complex on {', '.join(unseen)}; see is_real()."
        sections = found.first.section, found.second.section
        signs = [a for one in sections for a in one.signs if a.symbols().isdisjoint(one.parameters)]
        return text + (f" The signs were chosen{where_positive(signs, printer)}." if signs else "")

    def is_proved(self) -> bool:
        """
        Whether the verdict assumes nothing, beyond generic constants.

        OUTPUT: ``False`` if it is undecided, or rests on points that :meth:`reason` names, because
        the elimination at the symbolic point is too much work

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.ode_point().equivalence("y^2", "y^3").is_proved()
            True
        """
        return self._record.is_proved

    @in_time()
    def transformation(self, order: int | None = None, point: Any = None) -> Transformation:
        """
        A map from the first to the second, real if a real one is found.

        It is in closed form, checked by substitution, wherever one is found, and otherwise a
        series. A closed form that is not proved wherever it is real prints a point near which it
        holds.

        INPUT:

        - ``order`` -- (optional) if given, the result is a series of this order
        - ``point`` -- (optional) the independent variables at the centre of that series

        OUTPUT: an element of the pseudo-group

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: E = pseudogroups.surface_metrics().equivalence("dx^2 + x^2*dy^2", "dx^2 + dy^2")
            sage: E.transformation().components()[:2]
            (x*cos(y), x*sin(y))
            sage: E.transformation(2, (1, 0)).components()[1]
            x*y + O(3) about (1, 0, 1, 0, 1)
        """
        self._require_maps()
        is_default = order is None and point is None
        if is_default and self._known is None:
            self._known = self._of_real_map()
        if is_default and self._known is not None:
            return self._known
        shift, result = self._engine.shift, self._map(order, point)
        result = result * self._group.element_class(self._group, shift) if shift else result
        self._known = result if is_default else self._known
        return result

    def _map(self, order: int | None, point: Any) -> Transformation:
        found, group = self._engine, self._group
        if order is None and point is None and found.maps.closed_form is not None:
            near = {z.name: float(c) for z, c in found.maps.near.items()}
            return group.element_class(group, found.maps.closed_form.components, near)
        parameters, place = found.first.section.parameters, None
        if point is not None:
            values = trees.items(point)
            if len(values) != len(parameters):
                raise ValueError(
                    f"the point needs a value for each of {', '.join(t.name for t in parameters)}"
                )
            place = dict(
                zip(
                    parameters,
                    map(engine(self._space).scope(Ring()).expression, values),
                    strict=True,
                )
            )
        order = checked_order(_SERIES_ORDER if order is None else order, len(parameters), 1)
        return group.element_class(group, found.maps.series(order, place))

    @in_time()
    def is_real(self) -> bool:
        """
        Whether a map is found that is real on some open set. :meth:`transformation` then gives it.

        It may be real for some values of the symbolic constants only. For members of a class, this
        concerns all variables of the equations.

        OUTPUT: a boolean; ``False`` says that the search found complex maps only

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.surface_metrics()
            sage: [G.equivalence([1, 0, 1], [k, 0, 1]).is_real() for k in (4, -1)]
            [True, False]
        """
        self._require_maps()
        is_partial = in_class.unseen(self._engine.first.group)
        return self._real_map is not None if is_partial else self._engine.maps.is_real

    @functools.cached_property
    def _real_map(self) -> in_class.RealMap | None:
        return in_class.real_map(self._engine, decided)

    def _of_real_map(self) -> Transformation | None:
        """For members of a class, one that is real on all variables, if that is little work."""
        group = self._engine.first.group
        with tolerating(UndecidedError, NotImplementedError), attempt(_REAL_MAP):
            real = self._real_map if in_class.unseen(group) else None
            if real and (components := in_class.projected(group, real)):
                return self._group.element_class(self._group, components)
        return None

    @in_time()
    def determining_equations(self) -> Listing:
        """
        The involutive system of all maps from the first to the second.

        OUTPUT: a tuple of equations for the functions and constants of the pseudo-group; those of a
        higher order follow by differentiation

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: E = pseudogroups.ode_fibre_preserving().equivalence("y^2", "2*y^2")
            sage: E.determining_equations()[:2]
            (g = y/(2*f_x^2), g_x = 0)
        """
        self._require_maps()
        formula = functools.partial(wrap, FormulaField(self._space, "group"))
        return Listing(Equation(formula(a), formula(b)) for a, b in self._system)

    @functools.cached_property
    def _system(self) -> list[tuple[Expr, Expr]]:
        return determining_equations(self._engine)

    @in_time()
    def conditions(self) -> Listing:
        """
        The values of the symbolic constants at which the two become equivalent.

        OUTPUT: a tuple of expressions that all vanish there. It is empty if the two are equivalent
        in general, and ``(1,)`` if they never are. The conditions are necessary; put in a solution
        to see that it suffices.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.surface_metrics()
            sage: G.equivalence("(dx^2 + dy^2)/(k*y^2)", "dx^2 + exp(4*x)*dy^2").conditions()
            -4 + k
        """
        bool(self)
        return Listing(wrap(self._space.function_field(), a) for a in self._conditions)

    @functools.cached_property
    def _conditions(self) -> list[Expr]:
        return conditions(self._engine)

    def _require_maps(self) -> None:
        if not self:
            raise ValueError(f"there is no such transformation. {self.reason()}")

    def _heading(self) -> str:
        return {True: "Equivalent", False: "Not equivalent", None: "Undecided"}[self._record.holds]

    def _content(self) -> object:
        return self._pair

    def _repr_(self) -> str:
        return f"{self._heading()}. {self.reason()}"

    def _latex_(self) -> str:
        text = self._repr_().replace("_", r"\_").replace("^", r"\^{}").replace("!=", r"$\neq$")
        return lines(rf"\text{{{row}}}" for row in textwrap.wrap(text, 80))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("verdict", *self._pair, tuple(self._record), self._known)
