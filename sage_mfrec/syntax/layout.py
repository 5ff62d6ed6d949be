"""
The rows in which results show: as they are if they are short, and otherwise in named parts.

The entries of one tuple or table share their names.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.field.length import length
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.resources import limits

from .naming import Naming
from .printing import Namer, Printer, derivative_name

_LONG = 40  # symbols in a formula, from which named parts are tried
_TOO_LONG = 10  # times limits.display, the terms from which they are not
_GAIN = 0.8  # the share of the length below which they must stay


class Layout(NamedTuple):
    """The formulas of a result, and the row that their texts make, as text or as LaTeX."""

    formulas: Sequence[Expr]
    name: Namer
    row: Callable[[Sequence[str], bool], str]
    hints: Callable[[], Iterable[Expr]] = tuple


def _naming(layouts: Sequence[Layout]) -> Naming | None:
    values = [a for layout in layouts for a in layout.formulas]
    if sum(a.size() for a in values) > _TOO_LONG * limits.display:
        return None
    if any(a.is_nested() for a in values):
        return None
    lengths = [length(a) for a in values]
    if max(lengths, default=0) < _LONG:
        return None
    found = Naming(values, [a for layout in layouts for a in layout.hints()])
    after = sum(length(a) + 1 for a in (*found.formulas, *found.definitions.values()))
    inner = (b for a in values for s in a.defined() for b in a.ring.definitions[s].arguments)
    is_cramped = any(length(b) >= _LONG for b in inner)
    return found if is_cramped or after < _GAIN * sum(lengths) else None


def rows_of(layouts: Sequence[Layout], latex: bool) -> tuple[list[str], list[str]]:
    """A row for each result, and the rows that define the names in them."""
    naming = _naming(layouts)
    formulas = iter(naming.formulas if naming else (a for one in layouts for a in one.formulas))

    def printer(layout: Layout) -> Printer:
        def name(symbol: Symbol, as_latex: bool) -> str:
            if symbol.kind == AUXILIARY and naming and symbol in naming.definitions:
                return derivative_name(symbol.name, (), (), as_latex)
            return layout.name(symbol, as_latex)

        return Printer(name, latex)

    rows = [
        one.row([printer(one).summary(next(formulas)) for _ in one.formulas], latex)
        for one in layouts
    ]
    where = list[str]()
    for symbol, a in naming.definitions.items() if naming else ():
        own = printer(layouts[-1])
        heads = (r"\text{where }", r"\hphantom{\text{where }}") if latex else ("where ", " " * 6)
        where.append(f"{heads[bool(where)]}{own.name(symbol, latex)} = {own.summary(a)}")
    return rows, where
