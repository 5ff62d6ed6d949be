"""The signs of constants that the roots in a result need."""

from __future__ import annotations

from collections.abc import Iterable

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.symbols import FIXED
from sage_mfrec.solutions.confirmation import Validity


def with_real_constants(holds: Validity, values: Iterable[Expr]) -> Validity:
    """With each constant radicand of an even root in the values."""
    meanings = (a.ring.definitions[s] for a in values for s in a.defined() if s.name == "root")
    radicands = (m.arguments[0] for m in meanings if m.number % 2 == 0)
    own = (a for a in radicands if a.symbols() and all(s.kind == FIXED for s in a.symbols()))
    return holds._replace(signs=(*holds.signs, *own))
