"""
The names under which the steps show the jets of a function of ``u``.

The paper writes its relabelling example so (Section 5).

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.relabelling().recursive_frame().steps()[1].parameter
    U_x
"""

from __future__ import annotations

from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.kernel.symbols import BASE, TARGET, Symbol

from .plan import Plan


class ReducedNames:
    """
    Shows the derivatives of a function of ``u`` alone as reduced jets: ``U_x`` for ``U_u``.

    The two determine each other along the variable that the steps pair with ``u``. If the steps of
    other functions could mention ``U_u``, it keeps its name.
    """

    def __init__(self, plan: Plan) -> None:
        system, p = plan.generator.system, plan.section.coordinates.p
        self.pairs: dict[str, dict[int, int]] = {}
        steps = [step for step in plan.steps if step.condition.coordinate.kind != BASE]
        for _, pivot, directions in steps if len({s.pivot.name for s in steps}) == 1 else ():
            own = system.arguments(pivot.root()) if pivot.kind == TARGET else []
            letters = list(directions.values()) or [0] * (p == 1)
            if len(own) == len(letters) == 1 and own[0] >= p:
                self.pairs.setdefault(pivot.name, {own[0]: letters[0]})

    def symbol(self, symbol: Symbol) -> Symbol:
        """The reduced jet that stands for a parameter."""
        for m, i in self.pairs.get(symbol.name, {}).items():
            symbol = symbol.shifted(i, symbol.multi[m]).shifted(m, -symbol.multi[m])
        return symbol

    def region(self, region: JanetCone) -> JanetCone:
        """The cone of reduced jets that stands for a cone of parameters."""
        pairs = self.pairs.get(region.vertex.name, {})
        return JanetCone(
            self.symbol(region.vertex), frozenset(pairs.get(m, m) for m in region.variables)
        )
