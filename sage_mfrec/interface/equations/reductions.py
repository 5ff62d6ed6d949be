"""An equation reduced by symmetries, as users see it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.solutions.reduction import Reduced
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.display import Result, Table, lines

from .provisos import Remarks, provisos

if TYPE_CHECKING:
    from .differential_equation import DifferentialEquation


@restores("reduction")
class Reduction(Result, SageObject):
    """
    New variables, an ansatz, and the equation that these give.

    It prints with the signs and the values of constants that it needs.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: R = DifferentialEquation("u_t + u*u_x + u_xxx = 0").reduce([1, "t", 1]); R
        z = (2*x - t^2)/2
        u = w + t
        1 + w_zzz + w*w_z = 0
        sage: TestSuite(R).run()
    """

    def __init__(
        self,
        variables: Table,
        ansatz: Table,
        invariants: Table,
        equation: DifferentialEquation,
        remarks: Remarks,
        is_lowered: bool,
    ) -> None:
        self._variables, self._ansatz, self._invariants = variables, ansatz, invariants
        self._equation, self._remarks, self._is_lowered = equation, remarks, is_lowered

    def variables(self) -> Table:
        """
        Each new independent variable, as a formula in the old variables.

        OUTPUT: a dictionary

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = u_xx").reduce(["2*t", "x", "a*u"]).variables()
            z: x/sqrt(t)
        """
        return Table(self._variables, self._variables._labels)

    def ansatz(self) -> Table:
        """
        Each old dependent variable, in the old independent and the new dependent ones.

        If the order of an ordinary equation was lowered, these are its derivatives.

        OUTPUT: a dictionary

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = u_xx").reduce(["2*t", "x", "u"]).ansatz()
            u: w*sqrt(t)
        """
        return Table(self._ansatz, self._ansatz._labels)

    def invariants(self) -> Table:
        """
        Each new dependent variable, as a formula in the old variables.

        OUTPUT: a dictionary

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("y'' = y*y' + y^3").reduce([1, 0]).invariants()
            w: y_x
        """
        return Table(self._invariants, self._invariants._labels)

    def equation(self) -> DifferentialEquation:
        """
        The reduced equation.

        OUTPUT: a :class:`~sage_mfrec.DifferentialEquation`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: R = DifferentialEquation("u_xx + u_yy = 0").reduce("x*d/dy - y*d/dx")
            sage: R.equation().solve()
            w = C1 + C2*log(r)
        """
        return self._equation

    def _rows(self, as_latex: bool) -> list[str]:
        tables = self._variables, self._invariants if self._is_lowered else self._ansatz
        text = latex if as_latex else repr
        rows = [
            f"{table._labels[key] if as_latex else key} = {text(a)}"
            for table in tables
            for key, a in table.items()
            if key != str(a)
        ]
        equations = self._equation._rows(as_latex)[: len(self._equation.expressions())]
        return rows + equations + [pair[as_latex] for pair in self._remarks]

    def _repr_(self) -> str:
        return "\n".join(self._rows(False))

    def _latex_(self) -> str:
        return lines(self._rows(True))

    def __reduce__(self) -> tuple[Any, ...]:
        tables = self._variables, self._ansatz, self._invariants
        return reduction("reduction", *tables, self._equation, self._remarks, self._is_lowered)


def table_of(
    old: Coordinates, new: Coordinates, values: Mapping[Symbol, Expr], own: Coordinates
) -> Table:
    """Formulas on the ``old`` space, in which the new coordinates are plain names."""

    def renamed(s: Symbol) -> Symbol:
        is_new = s.kind != FIXED and s.name in new.names and s.name not in old.names
        return Symbol(FIXED, new.jet_name(s)) if is_new else s

    names = {
        renamed(s).name for a in values.values() for s in a.symbols() if renamed(s).kind == FIXED
    }
    space = JetSpace(*old.declared[:2], sorted({*old.declared[2], *names}))
    return Table(
        {
            own.jet_name(s): wrap(space.function_field(), adopt(Ring(), a, renamed))
            for s, a in values.items()
        },
        {own.jet_name(s): own.jet_name(s, True) for s in values},
    )


def reduction_of(
    old: Coordinates,
    lower: Reduced,
    equation: DifferentialEquation,
    branch: Mapping[Symbol, Expr] | None = None,
) -> Reduction:
    """What users see."""
    new = lower.coordinates

    def name(s: Symbol, as_latex: bool) -> str:
        return (old if s.name in old.names else new).jet_name(s, as_latex)

    return Reduction(
        table_of(old, new, lower.variables, new),
        table_of(old, new, lower.ansatz, old),
        table_of(old, new, lower.invariants, new),
        equation,
        provisos(name, lower.validity, lower.assumptions, branch),
        old.p == 1,
    )
