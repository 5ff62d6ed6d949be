"""The group foliation of an equation, as users see it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from sage_mfrec.errors import CrossSectionError
from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.frames.frame import MovingFrame
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup, of_specification
from sage_mfrec.invariants.resolving import Resolving
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.functions.elementary import NotRealError, even_roots
from sage_mfrec.kernel.symbols import AUXILIARY, BASE, Symbol
from sage_mfrec.quadratures.local import tried
from sage_mfrec.resources import in_time
from sage_mfrec.solutions.confirmation import Validity
from sage_mfrec.solutions.reduction import dependent_names, new_names
from sage_mfrec.symmetries.stated import StatedEquations, of_expressions
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates, declared
from sage_mfrec.syntax.display import Result, Table, lines
from sage_mfrec.syntax.parsing import OwnText
from sage_mfrec.syntax.printing import Printer

from .provisos import Remarks, provisos, remark

if TYPE_CHECKING:
    from .differential_equation import DifferentialEquation


@restores("foliation")
class Foliation(Result, SageObject):
    """
    The resolving system of an equation, and the invariants that are its variables.

    Each of its solutions stands for an orbit of solutions of the equation.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation, pseudogroups
        sage: R = DifferentialEquation("u*u_xy - u_x*u_y = u^3").foliation(pseudogroups.density())
        sage: R
        z = u_y/u
        w = (u*u_yy - u_y^2)/u^2
        z - w_z = 0
        where u != 0
        sage: TestSuite(R).run()
    """

    def __init__(
        self,
        frame: MovingFrame,
        invariants: Table,
        equation: DifferentialEquation,
        remarks: Remarks,
    ) -> None:
        self._frame, self._invariants = frame, invariants
        self._equation, self._remarks = equation, remarks

    def equation(self) -> DifferentialEquation:
        """
        The resolving system, which has order 1.

        OUTPUT: a :class:`~sage_mfrec.DifferentialEquation`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation, pseudogroups
            sage: E = DifferentialEquation("u*u_xy - u_x*u_y = u^3")
            sage: E.foliation(pseudogroups.density()).equation().expressions()
            z - w_z
        """
        return self._equation

    def invariants(self) -> Table:
        """
        Each new variable and each new unknown, on the solutions.

        OUTPUT: a dictionary of differential functions; if the frame has no closed form, of elements
        of its invariant algebra

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation, pseudogroups
            sage: E = DifferentialEquation("u*u_xy - u_x*u_y = u^3")
            sage: E.foliation(pseudogroups.density()).invariants()["z"]
            u_y/u
        """
        return Table(self._invariants, self._invariants._labels)

    def frame(self) -> MovingFrame:
        """
        The moving frame on the solutions, whose invariants these are.

        OUTPUT: a :class:`.MovingFrame`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation, pseudogroups
            sage: E = DifferentialEquation("u*u_xy - u_x*u_y = u^3")
            sage: E.foliation(pseudogroups.density()).frame()["u_xy"]
            1
        """
        return self._frame

    def _rows(self, as_latex: bool) -> list[str]:
        table = self._invariants
        rows = [
            f"{table._labels[key]} = {latex(a)}" if as_latex else f"{key} = {a!r}"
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
        return reduction("foliation", self._frame, self._invariants, self._equation, self._remarks)


def _with_constants(group: Any, stated: StatedEquations) -> PseudoGroup:
    """The same pseudo-group, on a space that has the constants of the equations too."""
    if not isinstance(group, PseudoGroup):
        raise TypeError("give a PseudoGroup of symmetries, such as symmetries() returns")
    given, (*variables, fixed) = engine(group).specification, stated.coordinates.declared
    if list(given.coordinates.declared[:2]) != variables:
        raise ValueError(
            f"the pseudo-group acts on the {group.jet_space()}; give it the variables of the "
            f"equation, in the order {', '.join(stated.coordinates.names)}"
        )
    new = {*fixed, *(f"{name}()" for name in stated.functions)} - {*given.coordinates.declared[2]}
    if shared := sorted(name for name, _ in given.unknowns if {name, f"{name}()"} & new):
        raise ValueError(f"{shared[0]} is in the equation and a parameter of the group; rename one")
    wider = Coordinates(variables[0], variables[1], sorted([*new, *given.coordinates.declared[2]]))
    return of_specification(given._replace(coordinates=wider), None) if new else group


def _coordinates(group: PseudoGroup, system: Resolving, names: Any) -> Coordinates:
    """An invariant independent variable keeps its name."""
    old, own, count = engine(group).coordinates, list[str](), len(system.unknowns)
    taken = [*old.names, *(name.removesuffix("()") for name in old.declared[2])]
    if names is not None:
        own = list(trees.names(names, "names"))
        if len(own) != old.p + count:
            raise ValueError(f"give {old.p + count} names: {old.p} variables, then the unknowns")
        return declared(own[: old.p], own[old.p :], old.declared[2])
    for (s,) in (a.symbols() for a in system.variables):
        is_kept = s.kind == BASE and group.is_invariant(s.name)
        own += [s.name] if is_kept else new_names("zysqp", 1, [*taken, *own])
    return Coordinates(own, dependent_names(count, [*taken, *own]), old.declared[2])


def _explicit(frame: MovingFrame, values: Sequence[Expr]) -> tuple[list[Any], Remarks] | None:
    """Invariants as differential functions, and where they hold."""
    field, solved = frame.pseudogroup().jet_space().function_field(), engine(frame)
    found = [wrap(field, adopt(Ring(), solved.invariantize(a))) for a in values]
    rows = list(frame.domain())
    texts = "where " + ", ".join(map(str, rows)), r"\text{where }" + ", ".join(map(latex, rows))
    return found, (texts,) * bool(rows)


def _abstract(frame: MovingFrame, values: Sequence[Expr]) -> tuple[list[Any], Remarks]:
    """The same in the normalized invariants."""
    algebra, section, solved = frame.invariant_algebra(), frame.cross_section(), engine(frame)
    texts = f"on the cross-section {section}", rf"\text{{on the cross-section }} {latex(section)}"
    units = provisos(solved.coordinates.invariant_name, Validity(), solved.plan.assumptions)
    return [wrap(algebra, a) for a in values], (texts, *units)


def _component(frame: MovingFrame) -> Remarks:
    """A transformation that is not joined to the identity may change the sign of a root."""
    words, section = "for jets that a path in the group joins to", frame.cross_section()
    return ((f"{words} {section}", rf"\text{{{words} }} {latex(section)}"),)


class FoliationMethods:
    """This method of ``DifferentialEquation``."""

    _engine: StatedEquations

    @in_time()
    def foliation(
        self, group: PseudoGroup, cross_section: Any = None, names: Any = None
    ) -> Foliation:
        """
        The resolving system of the group foliation: the syzygies on the solutions.

        INPUT:

        - ``group`` -- a pseudo-group of symmetries, of finite or infinite dimension
        - ``cross_section`` -- (optional) as for :meth:`.PseudoGroup.recursive_frame`
        - ``names`` -- (optional) those of the new variables, and then of the new unknowns

        OUTPUT: a :class:`.Foliation`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation, PseudoGroup
            sage: G = PseudoGroup(["f", "y", "u/f_x"], "x y", "u", "f(x)")
            sage: DifferentialEquation("u*u_xy - u_x*u_y = u^3").foliation(G, names="y I L")
            I = u_y/u
            L = (u*u_yy - u_y^2)/u^2
            I - L_I = 0
            where u != 0
        """
        try:
            return self._foliation(_with_constants(group, self._engine), cross_section, names)
        except NotRealError:
            raise CrossSectionError(
                "the equation is not real on the cross-section; give one on which it is, as in "
                "cross_section='u = -1'"
            ) from None

    def _foliation(self, group: PseudoGroup, cross_section: Any, names: Any) -> Foliation:
        old, equations = engine(group).coordinates, self._engine.expressions(Ring())
        stratum = [OwnText(f"{Printer(old.jet_name)(a.numerator())} = 0") for a in equations if a]
        frame = group.recursive_frame(cross_section, stratum=stratum)
        algebra, rules = frame.invariant_algebra(), engine(frame).plan.stratum.system.rules
        system = Resolving(algebra._recurrence, max((s.order for s in rules), default=0))
        new = _coordinates(group, system, names)
        apart = [Symbol(AUXILIARY, s.name, s.multi) for s in new.point]
        found = system.equations(apart[: new.p], apart[new.p :])
        kinds, ring = {s.name: s.kind for s in new.point}, Ring()

        def renamed(a: Expr) -> Expr:
            return adopt(ring, a, lambda s: s.as_kind(kinds[s.name]) if s.kind == AUXILIARY else s)

        if not found:
            raise ValueError("the invariants satisfy no equation; take a smaller pseudo-group")
        values = [*system.variables, *system.unknowns]
        explicit = engine(group).integrated and tried(lambda: _explicit(frame, values), 10)
        entries, domain = explicit or _abstract(frame, values)
        if any(a.ring(s).symbols() for a in equations for s in even_roots(a)):
            domain += _component(frame)
        domain += provisos(new.jet_name, Validity(), list(map(renamed, system.units)))
        domain += remark("for generic constants and given functions") * bool(old.declared[2])
        labels = {s.name: new.jet_name(s, True) for s in new.point}
        own = type(cast("DifferentialEquation", self))
        return Foliation(
            frame,
            Table(dict(zip(labels, entries, strict=True)), labels),
            own(of_expressions(new, [renamed(a).numerator() for a in found])),
            domain,
        )
