"""Solutions and first integrals, as users see them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.jet_spaces.expressions import Expression, coordinates_of, unwrap, wrap
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.interface.plots.graphs import graph
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.evaluation import lent
from sage_mfrec.kernel.symbols import FIXED, JET, Symbol
from sage_mfrec.solutions.general_solution import SolutionFamily
from sage_mfrec.solutions.moving import moved
from sage_mfrec.solutions.subalgebras import with_constants
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.display import Listing, Table, lines, shown
from sage_mfrec.syntax.printing import Printer

from .provisos import Remarks, provisos


@restores("solution")
class Solution(Table):
    """
    A family of solutions: a dictionary from each dependent variable to its formula.

    In an implicit solution a key may be the independent variable or a constant, and the formulas
    may hold a parameter. It prints with the signs that it needs.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: S, = DifferentialEquation("y' = y^2").solve(); S
        y = 1/(C1 - x)
        sage: SR(S["y"]).diff(SR.var("x")) - SR(S["y"])^2, loads(dumps(S)) == S
        (0, True)
    """

    def __init__(
        self,
        entries: Mapping[str, Any],
        labels: Mapping[str, str],
        constants: Sequence[str] = (),
        is_explicit: bool = True,
        remarks: Remarks = (),
        signs: Sequence[Any] = (),
    ) -> None:
        super().__init__(entries, labels)
        self._signs = tuple(signs)
        self._constants, self._is_explicit, self._remarks = tuple(constants), is_explicit, remarks

    def constants(self) -> tuple[str, ...]:
        """
        The names of the free constants.

        OUTPUT: a tuple of strings

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("y'' = a").solve()[0].constants()
            ('C1', 'C2')
        """
        return self._constants

    def is_explicit(self) -> bool:
        """
        Whether the unknowns are given as functions of the independent variables.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: S, = DifferentialEquation("y' = y/(1 + y)").solve(); S.is_explicit()
            False
        """
        return self._is_explicit

    def plot(self, **options: Any) -> Any:
        """
        The graphs of the unknowns; over two variables, a contour plot of the first.

        INPUT:

        - ``options`` -- a range such as ``x=(0, 1)`` for one or two variables, and a number for
          each other variable and each constant; further keywords go to Sage's plot

        OUTPUT: Sage graphics

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: S, = DifferentialEquation("u_t = u_xx").invariant_solutions(["2*t", "x", 0])
            sage: S.plot(x=(-4, 4), t=1, C1=0, C2=1)
            Graphics object consisting of 1 graphics primitive
        """
        if not self._is_explicit:
            raise ValueError("this is implicit; give SR() of its formulas to implicit_plot")
        formulas = {key: unwrap(a) for key, a in self.items()}
        return graph(
            formulas,
            coordinates_of(next(iter(self.values()))),
            list(map(unwrap, self._signs)),
            options,
        )

    def _row(self, as_latex: bool) -> str:
        rows = [
            f"{self._labels[key] if as_latex else key} = {self._formula(a, as_latex)}"
            for key, a in self.items()
        ]
        return (r",\quad " if as_latex else ", ").join(rows + [a[as_latex] for a in self._remarks])

    def _formula(self, element: Any, as_latex: bool) -> str:
        """Term by term, if it is linear in the constants and that is about as short."""
        a, printer = lent(unwrap(element)), Printer(coordinates_of(element).jet_name, as_latex)
        printer.reserved = [*self, *coordinates_of(element).names]
        whole, constants = printer.summary(a), [Symbol(FIXED, name) for name in self._constants]
        inside = [a.denominator(), *map(a.ring, a.defined())]
        if any(not b.symbols().isdisjoint(constants) for b in inside) or not a:
            return whole
        parts = sorted(
            a.collect(constants).items(),
            key=lambda part: (
                not any(part[0]) and len(printer.summary(part[1])) > 12,
                part[0][::-1],
            ),
        )
        terms = [math.prod(map(pow, map(a.ring, constants), m), start=c) for m, c in parts]
        split = " + ".join(map(printer.summary, terms)).replace("+ -", "- ")
        return split if len(split) <= len(whole) else whole

    def __repr__(self) -> str:
        return self._row(False)

    def _latex_(self) -> str:
        return self._row(True)

    def __reduce__(self) -> tuple[Any, ...]:
        data = self._constants, self._is_explicit, self._remarks, self._signs
        return reduction("solution", dict(self), self._labels, *data)


def solution_of(
    coordinates: Coordinates, family: SolutionFamily, assumptions: Sequence[Expr] | None = ()
) -> Solution:
    """What users see."""
    symbols = {s for a in family.values.values() for s in a.symbols()}.union(family.values)
    field, name = field_with(coordinates, symbols), coordinates.jet_name
    return Solution(
        {name(s): wrap(field, adopt(Ring(), a)) for s, a in family.values.items()},
        {name(s): name(s, True) for s in family.values},
        [c.name for c in family.constants],
        family.is_explicit(),
        provisos(name, family.validity, assumptions),
        [wrap(field, adopt(Ring(), a)) for a in family.validity.signs],
    )


def moved_solution(coordinates: Coordinates, formulas: Sequence[Expr], given: Any) -> Solution:
    """The image of a user's solution under a map."""
    unknowns, ring = coordinates.declared[1], Ring()
    if isinstance(given, Solution) and not given.is_explicit():
        raise ValueError("this solution is implicit; give the unknowns as functions")
    entries = [given.get(u) for u in unknowns] if isinstance(given, Mapping) else trees.items(given)
    if len(entries) != len(unknowns) or any(a is None for a in entries):
        raise ValueError(f"a solution needs one formula for each of {', '.join(unknowns)}")
    values = {
        u: read_formula(coordinates, a, ring)
        for u, a in zip(coordinates.dependent, entries, strict=True)
    }
    if any(s.kind == JET for a in values.values() for s in a.symbols()):
        raise ValueError(
            f"give the solution in {', '.join(coordinates.variables)} and constants alone"
        )
    is_own = isinstance(given, Solution)
    family = moved(coordinates, formulas, values, list(map(unwrap, given._signs)) if is_own else [])
    own = [Symbol(FIXED, name) for name in (given.constants() if is_own else ())]
    found = solution_of(coordinates, family._replace(constants=tuple(own)))
    others = [pair for pair in given._remarks if not pair[0].startswith("where")] if is_own else []
    found._remarks += tuple(
        (f"from a solution {text}", rf"\text{{from a solution }} {typeset}")
        for text, typeset in others
    )
    return found


def read_formula(coordinates: Coordinates, value: Any, ring: Ring) -> Expr:
    """A user's formula on a space, with new constants and given functions."""
    if (
        isinstance(value, Expression)
        and coordinates_of(value).declared[:2] == coordinates.declared[:2]
    ):
        return adopt(ring, unwrap(value))
    scope = with_constants(coordinates, [value]).scope(ring)
    scope.given = None
    return scope.expression(value)


def field_with(coordinates: Coordinates, symbols: Iterable[Symbol]) -> Any:
    """The differential functions, with the constants among some symbols too."""
    names = {s.name for s in symbols if s.kind == FIXED and not s.is_named_constant}
    return JetSpace(
        *coordinates.declared[:2], sorted(names.union(coordinates.declared[2]))
    ).function_field()


@restores("findings")
def findings(
    entries: Iterable[Any],
    is_complete: bool,
    left: Iterable[Any] = (),
    remarks: Remarks = (),
    shown: Table | None = None,
) -> Findings:
    """A list with these entries. First integrals are ``shown`` with names."""
    found = Findings(entries)
    found._shown = shown
    found.is_complete, found.left, found._remarks = is_complete, Listing(left), remarks
    return found


class Findings(Listing):
    """
    A tuple of solutions or of first integrals, which tells whether it is only a part.

    ``is_complete`` is false if something was given up: an integral, or the general solution of a
    branch. It does not say that the families hold every solution.
    ``left`` then lists what is not solved: each
    a :class:`.Reduction`, whose equation has the least order that was reached.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: S = DifferentialEquation("y'' = y' + y^2 + y").solve(); S
        not solved:
        z = y
        w = y_x
        z + w + z^2 - w*w_z = 0
        sage: S.is_complete, len(S), len(S.left)
        (False, 0, 1)
    """

    is_complete: bool
    left: Listing
    _remarks: Remarks
    _shown: Table | None

    def _rows(self, as_latex: bool) -> list[str]:
        if (table := self._shown) is not None:
            labels = [f"{table._labels[key] if as_latex else key} = " for key in table]
            rows = shown(list(table.values()), as_latex, labels) if table else []
        else:
            rows = [a._row(as_latex) for a in self]
        rows += [pair[as_latex] for pair in self._remarks]
        for lower in self.left:
            rows += [r"\text{not solved:}" if as_latex else "not solved:", *lower._rows(as_latex)]
        return rows

    def __repr__(self) -> str:
        return "\n".join(self._rows(False)) or "()"

    def _latex_(self) -> str:
        return lines(self._rows(True) or [r"\emptyset"])

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction(
            "findings", tuple(self), self.is_complete, self.left, self._remarks, self._shown
        )
