"""Structure equations: the differentials of some one-forms, as sums of their wedge products."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.syntax.display import Result, Table, lines
from sage_mfrec.syntax.printing import combination

from .expressions import unwrap


@restores("two-form")
class TwoForm(Result, SageObject):
    r"""
    A combination of wedge products of named one-forms.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: form = pseudogroups.diffeomorphisms("x").structure_equations(1)["mu^x_X"]; form
        -mu^x /\ mu^x_XX
        sage: latex(form)
        -\mu^{x} \wedge \mu^{x}_{XX}
        sage: TestSuite(form).run()
    """

    def __init__(self, terms: Mapping[tuple[str, str], Any], labels: Mapping[str, str]) -> None:
        self._terms = dict(terms)
        self._labels = {name: labels[name] for pair in terms for name in pair}

    def coefficients(self) -> dict[tuple[str, str], Any]:
        """
        The coefficient of each wedge product that occurs, under the names of its two factors.

        OUTPUT: a dictionary of formulas

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.diffeomorphisms("x").structure_equations(0)["mu^x"].coefficients()
            {('mu^x', 'mu^x_X'): -1}
        """
        return dict(self._terms)

    def _text(self, as_latex: bool) -> str:
        if not self._terms:
            return "0"
        values, labels = list(self._terms.values()), self._labels
        basis = [
            rf"{labels[a]} \wedge {labels[b]}" if as_latex else rf"{a} /\ {b}"
            for a, b in self._terms
        ]
        return combination(values[0].parent()._name, list(map(unwrap, values)), basis, as_latex)

    def _repr_(self) -> str:
        return self._text(False)

    def _latex_(self) -> str:
        return self._text(True)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("two-form", self._terms, self._labels)


@restores("structure equations")
class StructureEquations(Table):
    r"""
    A dictionary from the name of each one-form to its differential, a :class:`TwoForm`.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: S = pseudogroups.diffeomorphisms("x").structure_equations(1); S
        d(mu^x) = -mu^x /\ mu^x_X
        d(mu^x_X) = -mu^x /\ mu^x_XX
        sage: loads(dumps(S)) == S
        True
    """

    def __repr__(self) -> str:
        return "\n".join(f"d({name}) = {form!r}" for name, form in self.items()) or "{}"

    def _latex_(self) -> str:
        rows = [rf"\mathrm{{d}}{self._labels[name]} = {a._latex_()}" for name, a in self.items()]
        return lines(rows or [r"\emptyset"])

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("structure equations", dict(self), self._labels)
