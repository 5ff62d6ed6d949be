"""The classification of a family by its symmetries, as users see it."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from sage_mfrec.classification.closed_members import Member, general_member, members
from sage_mfrec.classification.families import Parametrized
from sage_mfrec.classification.loci import Locus
from sage_mfrec.classification.splitting import CaseData, classified
from sage_mfrec.errors import UndecidedError
from sage_mfrec.formats import reduction
from sage_mfrec.interface.jet_spaces.expressions import positive, wrap
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.kernel import Expr, total
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.symbols import FIXED
from sage_mfrec.resources import in_time
from sage_mfrec.syntax.display import Listing, Result, Table
from sage_mfrec.syntax.printing import Printer, derivative_name
from sage_mfrec.syntax.sage_values import as_dimension

if TYPE_CHECKING:
    from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup


class Case(Result, SageObject):
    """
    The members of a family that satisfy some conditions, and have symmetries of one dimension.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: general, constant, *_ = pseudogroups.surface_metrics().submanifold(
        ....:     "dx^2 + f(x)^2*dy^2").classify()
        sage: general
        Dimension 1, if f(x)*f'''(x) - f'(x)*f''(x) != 0
    """

    def __init__(self, owner: Any, number: int, family: Parametrized, data: CaseData) -> None:
        self._place, self._family, self._data = (owner, number), family, data

    def _field(self, *formulas: Expr) -> Any:
        independent, dependent, fixed = self._family.coordinates.declared
        names = {s.name for a in formulas for s in a.symbols() if s.kind == FIXED}
        names |= {f"{given.name}()" for given in given_in(self._family.formulas)}
        return JetSpace(independent, dependent, sorted({*fixed, *names})).function_field()

    def conditions(self) -> Listing:
        """
        What vanishes identically for the members.

        OUTPUT: a tuple of expressions in the constants, the given functions and their derivatives

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = diff(k(u)*u_x, x)").classify()[2].conditions()
            4*k(u)*k''(u) - 7*k'(u)^2
        """
        return Listing(positive(self._field(), a) for a in self._data.layer.locus.conditions())

    def assumptions(self) -> Listing:
        """
        What does not vanish identically for any member.

        OUTPUT: a tuple of expressions. That several do not all vanish is said by the sum of their
        squares, as the members are real.

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = diff(k(u)*u_x, x)").classify()[2].assumptions()
            k'(u)
        """
        sums = (
            total(own[0].ring, [a * a for a in own]) if own[1:] else own[0]
            for own in self._data.exclusions
        )
        return Listing(positive(self._field(), a) for a in sums)

    def dimension(self) -> Any:
        """
        The dimension of the symmetries of each member.

        OUTPUT: an integer, or ``Infinity``. A case that is out of reach raises
        :class:`~sage_mfrec.UndecidedError`.

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: cases = DifferentialEquation("y'' = f(y)").classify()
            sage: sorted({case.dimension() for case in cases})
            [1, 2, 3, 8]
        """
        layer = self._data.layer
        if layer.size is None:
            raise UndecidedError(
                f"this case is open, as {layer.obstacle}; put in a member to get its symmetries"
            )
        return as_dimension(layer.size[0])

    @in_time()
    def symmetries(self) -> PseudoGroup:
        """
        The symmetries of a general member.

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`. It is that of a member in closed form if one is
        general; otherwise its given functions obey the conditions.

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: case = DifferentialEquation("u_t = diff(u^n*u_x, x)").classify()[1]
            sage: case.symmetries().infinitesimal_generators()[-1]
            x^2*d/dx - 3*x*u*d/du
        """
        from sage_mfrec.interface.pseudogroups.pseudogroup import of_specification

        self.dimension()
        family, locus = self._family, self._data.layer.locus
        if member := general_member(self._data, self._members):
            family = family.specialized(locus, member)
            locus = Locus(family.ring)
        return of_specification(family.symmetries(locus), None)

    def members(self) -> Listing:
        """
        Solutions of the conditions in closed form.

        OUTPUT: a tuple of tables, each from the names of constants and given functions to formulas
        with free constants. A function that stays arbitrary is left out. The tuple is empty if
        nothing is found, and there may be members besides these.

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = diff(k(u)*u_x, x)").classify()[2].members()
            k: c1/(c2 + u)^(4/3)
        """
        tables = []
        for member in self._members:
            field = self._field(*member.values())
            labels = {name: derivative_name(name, (), (), True) for name in member}
            tables.append(Table({name: wrap(field, a) for name, a in member.items()}, labels))
        return Listing(tables)

    @functools.cached_property
    @in_time()
    def _members(self) -> list[Member]:
        family = self._family
        taken = {*family.coordinates.names, *family.coordinates.declared[2]}
        taken |= {given.name for given in given_in(family.formulas)}
        return members(self._data, family.formulas, taken)

    def _relations(self, as_latex: bool) -> list[str]:
        """The conditions and the assumptions, as equations and inequalities."""
        printer = Printer(self._family.coordinates.jet_name, as_latex)

        def text(a: Expr) -> str:
            return min(printer.summary(a), printer.summary(-a), key=lambda t: t.startswith("-"))

        rows = [f"{text(a)} = 0" for a in self._data.layer.locus.conditions()]
        for own in self._data.exclusions:
            left = printer.bracket(", ".join(map(text, own))) if own[1:] else text(own[0])
            rows.append(left + (r" \neq 0" if as_latex else " != 0"))
        return rows

    def _examples(self, as_latex: bool) -> list[str]:
        """The members, unless they only repeat conditions on constants."""
        show = latex if as_latex else str
        return [
            ", ".join(
                f"{derivative_name(k, (), (), as_latex)} = {show(a)}"
                for k, a in one.items()
                if str(a) != k
            )
            for one in (self.members() if self._data.layer.locus.derivatives else ())
        ]

    def _heading(self, as_latex: bool) -> str:
        layer = self._data.layer
        if layer.size is None:
            return r"\text{open}" if as_latex else f"Open, as {layer.obstacle}"
        return str(latex(self.dimension())) if as_latex else f"Dimension {self.dimension()}"

    def _repr_(self) -> str:
        relations, examples = ", ".join(self._relations(False)), self._examples(False)
        heading = self._heading(False) + (relations and f", if {relations}")
        return "\n    such as ".join([heading, *examples])

    def _row(self) -> str:
        cells = (r"\\ ".join(rows) for rows in (self._relations(True), self._examples(True)))
        stacked = (rf"\begin{{array}}{{l}}{cell}\end{{array}}" for cell in cells)
        return " & ".join([self._heading(True), *stacked])

    def _latex_(self) -> str:
        return _table([self])

    def __reduce__(self) -> tuple[Any, ...]:
        owner, number = self._place
        return reduction("part", owner, "classify", number)


def _table(cases: Any) -> str:
    head = r"\text{dimension} & \text{conditions} & \text{members}"
    rows = " \\\\ \\hline\n".join([head, *(case._row() for case in cases)])
    return f"\\begin{{array}}{{c|l|l}}\n{rows}\n\\end{{array}}"


class Classification(Listing):
    r"""
    The disjoint cases of a family: a tuple, from the least symmetry up, that typesets as a table.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: cases = DifferentialEquation("u_t = diff(u^n*u_x, x)").classify(); cases
        Dimension 4, if 4 + 3*n != 0, n != 0
        Dimension 5, if 4 + 3*n = 0
        Dimension +Infinity, if n = 0
        sage: latex(cases)
        \begin{array}{c|l|l}...
    """

    def _latex_(self) -> str:
        return _table(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self[0]._place[0], "classify")


def classification(owner: Any, family: Parametrized) -> Classification:
    """The cases of the equation or submanifold ``owner``."""
    return Classification(Case(owner, k, family, data) for k, data in enumerate(classified(family)))
