"""Containers that print one entry a line, and typeset in a notebook and through ``latex()``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any, cast

from sage.misc.latex import latex

from sage_mfrec.formats import reduction, restores

from .layout import Layout, rows_of
from .line_breaks import broken
from .printing import Printer


class Typeset:
    """A mixin that lets Jupyter show ``_latex_``."""

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)}$"


class Result(Typeset):
    """A mixin for results that are equal if their content is: by default, what would be saved."""

    def _content(self) -> object:
        return self.__reduce__()

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Result) and type(self) is type(other)
        return is_alike and bool(self._content() == cast(Result, other)._content())

    def __hash__(self) -> int:
        return hash(type(self))


def lines(rows: Iterable[str]) -> str:
    """Rows of mathematics, flush left, and broken to fit a page. It is for use in math mode."""
    spaced = (
        rf"\displaystyle {piece}" + (r" \\[3ex]" if r"\frac" in piece else r" \\[1ex]")
        for row in rows
        for piece in broken(str(row))
    )
    return "\\begin{array}{l}\n" + "\n".join(spaced).rpartition(r" \\[")[0] + "\n\\end{array}"


def shown(entries: Sequence[Any], as_latex: bool, labels: Sequence[str] = ()) -> list[str]:
    """The rows of some results, after their labels. Those with a ``_layout_`` share named parts."""
    if all(hasattr(entry, "_layout_") for entry in entries):
        rows, where = rows_of([entry._layout_() for entry in entries], as_latex)
    else:
        rows, where = list(map(latex if as_latex else repr, entries)), []
    return [label + str(row) for label, row in zip_longest(labels, rows, fillvalue="")] + where


class InParts(Typeset):
    """A mixin for one result with a ``_layout_``. ``str`` gives it in one row, with no names."""

    def _layout_(self) -> Layout:
        raise NotImplementedError

    def __str__(self) -> str:
        return flat(self, False)

    def _repr_(self) -> str:
        return "\n".join(shown([self], False))

    def _latex_(self) -> str:
        rows = shown([self], True)
        return rows[0] if len(rows) == 1 == len(broken(rows[0])) else lines(rows)


def flat(result: InParts, as_latex: bool) -> str:
    """A result in one row. Its text has the functions of the kernel alone."""
    formulas, name, row, _ = result._layout_()
    printer = Printer(name, as_latex)
    return row(list(map(printer.summary if as_latex else printer.bounded, formulas)), as_latex)


@restores("listing")
class Listing(Typeset, tuple[Any, ...]):
    """
    A tuple that prints one entry a line.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: L = pseudogroups.running().differential_invariants(3); L
        (u_xyy + u*u_yyy + 2*u_y*u_yy)/u_yy^(3/2)
        u_yyy/u_yy^(3/2)
        sage: isinstance(L, tuple)
        True
    """

    def __repr__(self) -> str:
        return "\n".join(shown(self, False)) or "()"

    def _latex_(self) -> str:
        return lines(shown(self, True)) if self else r"\emptyset"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("listing", tuple(self))


@restores("table")
class Table(Typeset, dict[str, Any]):
    """
    A dictionary that prints one entry a line.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: T = pseudogroups.density().recursive_frame().invariants(1); T
        y: y
        u_y: u_y/u
        sage: isinstance(T, dict)
        True
    """

    def __init__(self, entries: Mapping[str, Any], labels: Mapping[str, str]) -> None:
        super().__init__(entries)
        self._labels = dict(labels)

    def __repr__(self) -> str:
        return "\n".join(shown(list(self.values()), False, [f"{key}: " for key in self])) or "{}"

    def _latex_(self) -> str:
        labels = [f"{self._labels.get(key, key)} = " for key in self]
        return lines(shown(list(self.values()), True, labels))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("table", dict(self), self._labels)
