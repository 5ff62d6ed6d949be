"""
Completion that splits an equation by the variables on which none of its unknowns depends.

The coefficient of each monomial in such variables and in their functions is set to zero at once,
where plain completion would differentiate and eliminate. That may lose solutions, if the functions
are not independent. So it serves where the dimension is finite and known, and tells if it did.
"""

from __future__ import annotations

from sage_mfrec.kernel.analysis.ansatz import coefficient_rows

from .forms import Form
from .system import LinearSystem


class Separated(LinearSystem):
    """A system whose solutions are among those of the equations that it is given."""

    def _add_rule(self, form: Form) -> list[Form]:
        own = {i for s in form for i in self.arguments[s.root()]}
        others = [z for i, z in enumerate(self.variables) if i not in own]
        rows = coefficient_rows([[a] for a in form.values()], others)
        monomials = sorted(set().union(*rows))
        if len(monomials) < 2:
            return super()._add_rule(form)
        return [
            {s: row[m] for s, row in zip(form, rows, strict=True) if m in row} for m in monomials
        ]
