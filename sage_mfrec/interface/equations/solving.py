"""The methods of an equation that use its symmetries: reductions, integrals and solutions."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sage.misc.latex import latex

from sage_mfrec import audit
from sage_mfrec.errors import LimitError, UndecidedError, tolerating
from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
from sage_mfrec.interface.pseudogroups.vector_fields import VectorField
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.symbols import FIXED, JET, Symbol
from sage_mfrec.progress import Progress
from sage_mfrec.quadratures.local import tried
from sage_mfrec.resources import in_time
from sage_mfrec.solutions.confirmation import jets_on, withheld
from sage_mfrec.solutions.general_solution import SolutionFamily
from sage_mfrec.solutions.integrated import Integration
from sage_mfrec.solutions.invariant_solutions import InvariantSolutions, opposite_sides
from sage_mfrec.solutions.lowered import left_over, lowered
from sage_mfrec.solutions.ordinary import Branch, branches, has_root_of_unknowns, jets_in
from sage_mfrec.solutions.reduction import NoReductionError, Reduced, reduced, takes_side
from sage_mfrec.solutions.subalgebras import Components, names_in, read_fields, symmetric
from sage_mfrec.symmetries.criterion import posed
from sage_mfrec.symmetries.solved_form import EquationError
from sage_mfrec.symmetries.stated import StatedEquations, of_expressions
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.display import Table

from .provisos import Remarks, provisos, remark
from .reductions import Reduction, reduction_of
from .solution_lists import Findings, Solution, field_with, findings, solution_of

if TYPE_CHECKING:
    from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup


_PER_MEMBER = 6  # seconds of counted work


class _Gap(NamedTuple):
    """What a search has left out, in words."""

    remarks: Remarks


_Entry = Solution | Reduction | _Gap
_FURTHER = _Gap(remark("there may be further invariant solutions"))


def _plain(fields: Any) -> Any:
    """With the free functions of generators as given ones."""
    if isinstance(fields, VectorField):
        if fields.relations:
            raise ValueError(f"put a solution of the relations into {fields}, and give that field")
        return list(fields.with_functions() if fields.functions else fields)
    is_list = isinstance(fields, (list, tuple)) and any(isinstance(v, VectorField) for v in fields)
    return list(map(_plain, fields)) if is_list else fields


class SolvingMethods:
    """These methods of ``DifferentialEquation``."""

    _engine: StatedEquations

    if TYPE_CHECKING:

        def symmetries(self) -> PseudoGroup: ...

    @in_time()
    def reduce(self, fields: Any) -> Reduction:
        """
        The equation for the solutions that some symmetries fix; for an ODE, one of lower order.

        INPUT:

        - ``fields`` -- a field or a list of fields, as :meth:`.PseudoGroup.from_generators` takes
          them. They may hold new constants and functions, and stand for the algebra they generate.

        OUTPUT: a :class:`.Reduction`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = u_xx + u - u^2").reduce("d/dt + c*d/dx")
            z = x - c*t
            u = w
            w + w_zz + c*w_z - w^2 = 0
        """
        old, rows = read_fields(self._engine.coordinates, _plain(fields))
        if old.p == 1:
            taken = symmetric(old, posed(self._engine), rows).taken
            branch = self._branches("reduce()", [a for row in rows for a in row])[0][0]
            return self._reduction(
                old, lowered(branch._replace(coordinates=old), rows, taken), branch
            )
        lower = self._reduced(old, rows)[0]
        if not lower.variables or not any(s.order for a in lower.equations for s in jets_in(a)):
            raise NoReductionError(
                "these fields leave no derivative in the equations; use invariant_solutions()"
            )
        return self._reduction(old, lower)

    def _reduced(
        self, old: Coordinates, rows: Sequence[Components], side: Sequence[Expr] = ()
    ) -> tuple[Reduced, set[str]]:
        equations = posed(self._engine)
        own = symmetric(old, equations._replace(domain=[*equations.domain, *side]), rows)
        lower = reduced(old, own.equations, own.fields, own.taken)
        is_sided = takes_side(lower.validity) or has_root_of_unknowns(a for v in rows for a in v)
        signs = [a for a in own.signs if is_sided or not jets_in(a)]
        holds = lower.validity._replace(signs=(*signs, *lower.validity.signs))
        return lower._replace(validity=holds), own.taken

    def _reduction(
        self, old: Coordinates, lower: Reduced, branch: Branch | None = None
    ) -> Reduction:
        equation = type(self)(of_expressions(lower.coordinates, lower.equations))  # type: ignore[call-arg]
        rules = branch.rules if branch and branch.is_chosen else None
        return reduction_of(old, lower, equation, rules)  # type: ignore[arg-type]

    def _branches(self, method: str, domain: Sequence[Expr] = ()) -> tuple[list[Branch], bool]:
        """The general ones, and whether none was given up."""
        coordinates, equations = self._engine.coordinates, posed(self._engine)
        if coordinates.p > 1:
            raise ValueError(
                f"{method} is for ordinary equations; for a partial one, use reduce() or "
                "invariant_solutions()"
            )
        real = [*equations.domain, *(adopt(equations.given[0].ring, a) for a in domain)]
        found = list(branches(coordinates, equations.given, real))
        found = [branch for branch in found if not branch.is_singular] or found
        is_all = not any(branch.is_given_up for branch in found)
        if not (found := [branch for branch in found if not branch.is_given_up]):
            raise EquationError(
                "no real branch was found on which the equations can be solved for their highest "
                "derivatives in closed form; check their signs and their consistency, or solve "
                "them for these"
            )
        if any(len(branch.rules) < coordinates.q for branch in found):
            raise EquationError("some unknowns are not determined; give one equation for each")
        return found, is_all

    @in_time()
    def first_integrals(self) -> Findings:
        """
        Independent functions of the jets that are constant on the solutions of an ODE.

        They come from the symmetries, or from integrating factors. An integral with no closed form
        stays. The result prints the branch, the signs and the assumptions that it needs.

        OUTPUT: a tuple of differential functions, whose ``is_complete`` tells that they are all

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("y'' = -sin(y)").first_integrals()
            I1 = 2*cos(y) - y_x^2
            I2 = x - integral(1/sqrt(-I1 + 2*cos(s)), s, 0, y)
            where y_x > 0
        """
        coordinates, branch = self._engine.coordinates, self._branches("first_integrals()")[0][0]
        work = Integration(branch)
        taken = names_in(coordinates, list(branch.rules.values()))
        functions, named, holds, assumptions = work.integrals(taken)
        rules = branch.rules if branch.is_chosen else None
        remarks = provisos(coordinates.jet_name, holds, assumptions, rules)
        if not work.is_complete():
            remarks += remark(f"{len(functions)} of {len(branch.jets())} integrals were found")
        field = field_with(coordinates, ())
        entries = (wrap(field, adopt(Ring(), a)) for a in functions)
        wider, name = field_with(coordinates, named), coordinates.jet_name
        shown = Table(
            {name(s): wrap(wider, a) for s, a in named.items()},
            {name(s): name(s, True) for s in named},
        )
        return findings(entries, work.is_complete(), (), remarks, shown)

    @in_time()
    def solve(self) -> Findings:
        """
        The general solution of an ODE: explicit, implicit or by quadratures.

        Each real branch has a family with all its constants, which holds the solutions near one
        point. Other signs of its roots and logarithms give further families, but these need not
        reach all initial values. Singular solutions, and limits of the families, are not listed.

        OUTPUT: a tuple of :class:`.Solution`. If it is not ``is_complete``, its ``left`` has the
        equations of least order that were reached.

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("y'' + y = x").solve()
            y = x + C1*cos(x) + C2*sin(x)
        """
        coordinates, equations = self._engine.coordinates, posed(self._engine).given
        taken, found, left = names_in(coordinates, equations), list[Solution](), []
        solved, is_all = self._branches("solve()")
        for branch in solved:
            work = Integration(branch)
            families = list(work.solutions(equations, taken))
            found += [self._solution(coordinates, a, work.assumptions()) for a in families]
            if not families:
                lower = left_over(branch, work.local, work.lowest(), taken)
                left.append(self._reduction(coordinates, lower, branch))
        remarks = remark("the equations may have further branches") * (not is_all)
        return findings(_distinct(found), is_all and not left, left, remarks)

    def _solution(
        self, old: Coordinates, family: SolutionFamily, assumptions: Sequence[Expr] | None
    ) -> Solution:
        """An explicit one has to hold in the typed equations too."""
        if family.is_explicit() and not has_integrals(list(family.values.values())):
            ring = Ring(family.region)
            values = {u: adopt(ring, a) for u, a in family.values.items()}
            jet, typed = jets_on(old, values), audit.TypedEquations(self._engine.chains, old)

            def at(free: audit.Assignment, s: Symbol) -> object:
                return free(s) if s.kind != JET else jet(s) if s.order else values[s]

            if not audit.holds_in(ring.region, lambda z: typed.holds_at(functools.partial(at, z))):
                raise withheld("a solution")
        return solution_of(old, family, assumptions)

    def invariant_solutions(self, fields: Any = None) -> Findings:
        """
        Explicit real solutions that some symmetries fix, with their constants.

        Where the reduced equation has no explicit general solution, particular ones are sought.
        A reduction may need a sign, as ``t > 0``; the other is tried if that gives only constants.
        When ``limits.seconds`` is over, those found so far are returned, and said to be a part.

        INPUT:

        - ``fields`` -- as for :meth:`reduce`; by default each member of the optimal system in turn

        OUTPUT: a tuple of :class:`.Solution`. If it is not ``is_complete``, its ``left`` has the
        reductions that are not solved in general.

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t = u_xx").invariant_solutions("2*t*d/dx - x*u*d/du")
            u = C1*exp(-x^2/(4*t))/sqrt(t)
        """
        entries = list[_Entry]()
        try:
            with in_time():
                entries.extend(self._invariant(fields))
        except LimitError:
            if not any(isinstance(a, Solution) for a in entries):
                raise
            entries.append(_Gap(remark("a limit ended the search, so this is only a part")))
        found = [a for a in entries if isinstance(a, Solution)]
        left = [a for a in entries if isinstance(a, Reduction)]
        gaps = dict.fromkeys(row for a in entries if isinstance(a, _Gap) for row in a.remarks)
        return findings(_distinct(found), not (left or gaps), left, tuple(gaps))

    def _invariant(self, fields: Any) -> Iterator[_Entry]:
        if fields is not None:
            yield from self._fixed_by(fields)
            return
        members = self.symmetries().optimal_system().fields()
        with Progress() as progress:
            for k, v in enumerate(members):
                progress.show(f"subalgebra {k + 1} of {len(members)}")
                if any(v[: self._engine.coordinates.p]):
                    yield from self._within_work(v)

    def _within_work(self, v: VectorField) -> list[_Entry]:
        """So that a hard member does not keep the others waiting."""
        found, is_done = list[_Entry](), None
        with tolerating(EquationError):
            is_done = tried(lambda: found.extend(self._fixed_by(v)) or True, _PER_MEMBER)  # type: ignore[func-returns-value]
        words = "the search was given up for"
        gap = _Gap(((f"{words} {v}", rf"\text{{{words} }} {latex(v)}"),))
        return found if is_done else [*found, gap]

    def _fixed_by(self, fields: Any) -> Iterator[_Entry]:
        """The solutions, and then what is left, if anything."""
        old, rows = read_fields(self._engine.coordinates, _plain(fields))
        lower, taken = self._reduced(old, rows)
        found = []
        for entry in self._of_reduction(old, lower, taken):
            found.append(entry)
            yield entry
        if all(a is _FURTHER or (isinstance(a, Solution) and _is_constant(a)) for a in found):
            for side in opposite_sides(lower):
                yield from self._on_side(old, rows, side)
        if not found and (old.fixed or self._engine.functions):
            yield _FURTHER  # for special constants there may be some

    def _on_side(
        self, old: Coordinates, rows: Sequence[Components], side: Sequence[Expr]
    ) -> list[_Entry]:
        equations = posed(self._engine)
        real = [*equations.given, *(adopt(equations.given[0].ring, a) for a in side)]
        if find_region(real) is None:
            return []
        with tolerating(EquationError, UndecidedError):
            return list(self._of_reduction(old, *self._reduced(old, rows, side)))
        return [_FURTHER]

    def _of_reduction(self, old: Coordinates, lower: Reduced, taken: set[str]) -> Iterator[_Entry]:
        search = InvariantSolutions(old, posed(self._engine).given, lower, taken)
        for family in search:
            yield self._solution(old, family, ())
        if not search.is_general:
            is_equation = lower.variables and any(
                s.order for a in lower.equations for s in jets_in(a)
            )
            yield self._reduction(old, lower) if is_equation else _FURTHER
        elif search.is_one_side:
            yield _FURTHER


def _is_constant(solution: Solution) -> bool:
    return all(s.kind == FIXED for a in solution.values() for s in unwrap(a).symbols())


def _distinct(solutions: Sequence[Solution]) -> list[Solution]:
    return list({repr(a): a for a in solutions}.values())
