"""The linearization of an equation, as users see it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from sage_mfrec.errors import UndecidedError, tolerating
from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import unwrap
from sage_mfrec.interface.pseudogroups.pseudogroup import diffeomorphisms_of
from sage_mfrec.interface.pseudogroups.transformation import Transformation
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.linearization.linear_maps import LinearMaps
from sage_mfrec.linearization.linear_verdict import LinearVerdict
from sage_mfrec.resources import in_time
from sage_mfrec.solutions.confirmation import Validity
from sage_mfrec.symmetries.solved_form import EquationError
from sage_mfrec.symmetries.stated import StatedEquations, of_expressions
from sage_mfrec.syntax.display import Result, lines

from .provisos import Remarks, provisos, remark
from .reality import near_integrals, where_real

if TYPE_CHECKING:
    from .differential_equation import DifferentialEquation


@restores("linearization")
class PointLinearization(Result, SageObject):
    """
    Whether a point transformation makes an equation linear, near a general point.

    ``bool()`` gives the verdict, and raises :class:`.UndecidedError` if none was proved. A linear
    equation may have a right-hand side.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: L = DifferentialEquation("u_t = u_xx + u_x^2").linearization(); L
        Linearizable
        (t, x, u) |--> (t, x, exp(u))
        u_t - u_xx = 0
        sage: TestSuite(L).run()
    """

    def __init__(
        self,
        holds: bool | None,
        reason: str,
        transformation: Transformation | None,
        equation: DifferentialEquation | None,
        remarks: Remarks,
    ) -> None:
        self._holds, self._reason, self._remarks = holds, reason, remarks
        self._transformation, self._equation = transformation, equation

    def __bool__(self) -> bool:
        if self._holds is None:
            raise UndecidedError(f"the linearization is undecided. {self._reason}")
        return self._holds

    def reason(self) -> str:
        """
        What proves the verdict, with anything that it assumes.

        OUTPUT: a string

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t + u*u_x = u_xx").linearization().reason()
            'The symmetries have dimension 5, while the superposition of solutions would give...'
        """
        remarks = "; ".join(text for text, _ in self._remarks)
        return self._reason + f" This holds {remarks}." * bool(remarks)

    def _require_map(self) -> None:
        if not self:
            raise ValueError(f"no point transformation makes the equation linear. {self.reason()}")
        if self._transformation is None:
            raise UndecidedError(
                "the equation is linearizable, but no map was found in closed form; "
                "symmetries() has the fields that it straightens"
            )

    def transformation(self) -> Transformation:
        """
        A map that sends the equation to a linear one. It is confirmed by substitution.

        OUTPUT: a :class:`.Transformation`; an error if none was found in closed form

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = u_xx/u_x^2").linearization().transformation()
            (t, x, u) |--> (t, u, x)
        """
        self._require_map()
        return cast(Transformation, self._transformation)

    def equation(self) -> DifferentialEquation:
        """
        The image under :meth:`transformation`, in the same names.

        OUTPUT: a :class:`~sage_mfrec.DifferentialEquation`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: E = DifferentialEquation("y*y'' + y'^2 = x*y^2")
            sage: E.linearization().equation().expressions()
            y_xx - 2*x*y
        """
        self._require_map()
        return cast("DifferentialEquation", self._equation)

    def _rows(self, as_latex: bool) -> list[str]:
        words = {True: "Linearizable", False: "Not linearizable", None: "Undecided"}[self._holds]
        if self._equation is None:
            words += ", by a map that was not found in closed form" * bool(self._holds)
            rows = [pair[as_latex] for pair in remark(f"{words}.") + remark(self._reason)]
        else:
            rows = [remark(words)[0][as_latex], (latex if as_latex else repr)(self._transformation)]
            rows += self._equation._rows(as_latex)[: len(self._equation.expressions())]
        return rows + [pair[as_latex] for pair in self._remarks]

    def _repr_(self) -> str:
        return "\n".join(self._rows(False))

    def _latex_(self) -> str:
        return lines(self._rows(True))

    def __reduce__(self) -> tuple[Any, ...]:
        found = self._transformation, self._equation
        return reduction("linearization", self._holds, self._reason, *found, self._remarks)


class LinearizationMethods:
    """This method of ``DifferentialEquation``."""

    _engine: StatedEquations

    @in_time()
    def linearization(self) -> PointLinearization:
        """
        Whether a point transformation makes the equation linear; if so, the map and the image.

        OUTPUT: a :class:`.PointLinearization`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: bool(DifferentialEquation("u_tx = u_t*u_x - 1").linearization())
            True
            sage: bool(DifferentialEquation("u_tx = exp(u)").linearization())
            False
        """
        return self._linearization

    @cached_property
    def _linearization(self) -> PointLinearization:
        own, coordinates = cast("DifferentialEquation", self), self._engine.coordinates
        verdict, name = LinearVerdict(engine(own)), coordinates.jet_name

        def integrals() -> list[Expr]:
            with tolerating(EquationError):
                return list(map(unwrap, own.first_integrals()))
            return []

        found = LinearMaps(verdict, integrals).found() if verdict.holds else None
        holds = found.validity if found else Validity()
        holds = holds._replace(signs=(*verdict.form.signs, *holds.signs))
        holds = where_real(holds, found.components if found else (), verdict.typed)
        holds = near_integrals(holds, found.components if found else ())
        is_plain = verdict.linear is verdict.typed
        assumptions = (verdict.generic if found else verdict).assumptions()
        remarks = () if is_plain else provisos(name, holds, assumptions, verdict.form.branches)
        if found is None:
            if verdict.holds is not None and (coordinates.fixed or self._engine.functions):
                remarks += remark("for generic constants and given functions")
            return PointLinearization(verdict.holds, verdict.reason, None, None, remarks)
        group, ring = diffeomorphisms_of(coordinates), Ring()
        transformation = group.element_class(group, [adopt(ring, a) for a in found.components])
        equation = type(own)(of_expressions(coordinates, found.equations))
        return PointLinearization(True, verdict.reason, transformation, equation, remarks)
