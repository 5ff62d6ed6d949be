"""The signature of a submanifold: its classifying invariants, as functions on it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.rings.infinity import infinity
from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction
from sage_mfrec.geometries.scalar_signature import ScalarSignature
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.plots.submanifolds import signature_plot
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.submanifolds.adapted import Adapted
from sage_mfrec.submanifolds.adapted_signature import AdaptedSignature
from sage_mfrec.submanifolds.choice import classifying
from sage_mfrec.syntax.display import Result, Table, lines
from sage_mfrec.syntax.printing import Printer

from .normal_form import provisos

if TYPE_CHECKING:
    from sage_mfrec.interface.frames.frame import MovingFrame

_SCALARS = "these are scalars of the curvature%s; if their relations agree, ask for the equivalence"
_FEW_ZEROS = 4  # more are not listed


class _ScalarTable(Table):
    """A name that is not listed is looked up among the invariants of the frame, at their cost."""

    of_frame: Callable[[], AdaptedSignature]

    def __missing__(self, name: str) -> Any:
        if not re.fullmatch(r"\w+", name):
            raise KeyError(name)
        found = self.of_frame()
        for symbol in (s for s in found.values if found.name(s) == name):
            return found.symbolic(found.values[symbol])
        raise KeyError(name)


class Signature(Result, SageObject):
    """
    The invariants along a submanifold, up to the first order that adds no independent one.

    Two submanifolds of constant rank are locally equivalent where their signatures overlap, on the
    same cross-section. An adapted frame names its own, and its branch may change some signs. A
    space-time, or an equation whose adapted frame is too long, lists scalars of its curvature
    instead, and says so: a relation that differs proves a difference, and an overlap nothing.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.euclidean_curves().recursive_frame()
        sage: F.signature("x^2/2")
        Signature of rank 1
        u_xx: (x^2 + 1)^(-3/2)
        u_xxx: -3*x/(x^2 + 1)^3
    """

    def __init__(
        self,
        compute: Callable[[], AdaptedSignature | ScalarSignature],
        saved: tuple[Any, ...],
        counts: tuple[int, Any],
        of_frame: Callable[[], AdaptedSignature] | None = None,
    ) -> None:
        self._of_frame = of_frame
        self._compute, self._saved, self._counts = compute, saved, counts

    @property
    def _engine(self) -> AdaptedSignature | ScalarSignature:
        return self._compute()

    def invariants(self) -> Table:
        """
        The classifying invariants, as symbolic functions of the parameters of the submanifold.

        OUTPUT: a dictionary from the names of coordinates, or of scalars, to symbolic expressions

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("sqrt(25 - x^2)").invariants()
            u_xx: -1/5
        """
        table = self._table(list(self._engine.values))
        if self._of_frame and isinstance(self._engine, ScalarSignature):
            table = _ScalarTable(table, table._labels)
            table.of_frame = self._of_frame
        return table

    def _table(self, symbols: list[Symbol]) -> Table:
        found = self._engine
        values = {found.name(s): found.symbolic(found.values[s]) for s in symbols}
        return Table(values, {found.name(s): found.name(s, True) for s in symbols})

    def rank(self) -> int:
        """
        The number of functionally independent invariants on the submanifold.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.equi_affine_curves().recursive_frame()
            sage: F.signature("-sqrt(4 - x^2/9)").rank()
            0
        """
        return self._counts[0]

    def symmetry_dimension(self) -> Any:
        """
        The dimension of the symmetry group: the corank, plus the isotropy of a partial frame.

        OUTPUT: an integer, or ``Infinity``

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("3*x").symmetry_dimension(), F.signature("x^3").symmetry_dimension()
            (1, 0)
        """
        return self._counts[1]

    def plot(self, *ranges: Any, invariants: Any = None) -> Any:
        """
        The signature curve or surface, over a range ``(low, high)`` for each parameter.

        ``invariants`` names the two or three axes; by default the independent invariants come
        first.

        INPUT:

        - ``ranges`` -- a pair ``(low, high)`` for each parameter
        - ``invariants`` -- (optional) the coordinates for the axes

        OUTPUT: a Sage graphics object

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("x^2/2").plot((-3, 3))
            Graphics object consisting of 1 graphics primitive
        """
        return signature_plot(self._engine, ranges, invariants)

    def _content(self) -> object:
        return self._saved[1][2][0], self.invariants()

    def _shown(self) -> tuple[Table, list[str]]:
        """The invariants; where many vanish, the others; and remarks."""
        found = self._engine
        if isinstance(found, ScalarSignature):
            fewer = f", of which only {found.rank} are independent" * (found.rank < self.rank())
            return self.invariants(), [_SCALARS % fewer]
        kept = [s for s, a in found.values.items() if a]
        if (count := len(found.values) - len(kept)) <= _FEW_ZEROS:
            return self.invariants(), self._cross_section(found)
        order = max(s.order for s in found.values)
        remark = f"the {count} other invariants up to order {order} vanish"
        return self._table(kept), [remark, *self._cross_section(found)]

    def _cross_section(self, found: AdaptedSignature) -> list[str]:
        """Its values other than 0, if it was adapted to the submanifold."""
        if not isinstance(found.adapted, Adapted):
            return []
        printer, conditions = Printer(found.coordinates.jet_name), found.adapted.conditions
        values = ", ".join(f"{found.name(s)} = {printer(a)}" for s, a in conditions.items() if a)
        return [f"on one branch of the cross-section with {values}"] if values else []

    def _repr_(self) -> str:
        table, remarks = self._shown()
        heading = f"Signature of rank {self.rank()}{provisos(self._engine.constants)}"
        return "\n".join([heading, *[repr(table)] * bool(table or not remarks), *remarks])

    def _latex_(self) -> str:
        table, remarks = self._shown()
        texts = (remark.replace("_", r"\_").replace("^", r"\^{}") for remark in remarks)
        rows = [rf"\text{{{text}}}" for text in texts]
        return lines([latex(table), *rows]) if rows else str(latex(table))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._saved


def signature(frame: MovingFrame, section: Any, parameters: Any) -> Signature:
    """The signature of a submanifold for a frame."""
    found, isotropy = classifying(engine(frame), section, parameters), frame.isotropy()
    rank = len(found.independent)
    dimension = (
        infinity if isotropy.cones() else found.coordinates.p - rank + len(isotropy.finite_part())
    )
    saved = reduction("part", frame, "signature", None, (section, parameters))
    return Signature(lambda: found, saved, (rank, dimension))
