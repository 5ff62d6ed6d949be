"""The tables of commutators and of the adjoint action, and their entries."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from sage.misc.latex import latex

from sage_mfrec.algebras.sparse import Vector, combined
from sage_mfrec.algebras.spectra import Mode
from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.jet_spaces.expressions import unwrap
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions.signs import reference_sign
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.syntax.display import Listing, Typeset, flat
from sage_mfrec.syntax.printing import combination

from .finite_part import FinitePart, basis_name
from .vector_fields import Generators, VectorField

FINITE_PART = "of the generators without functions"

Term = tuple[int, Any, tuple[tuple[str, Any], ...]]
"""The number of a generator, a formula, and further factors by their names and arguments."""


class Combination(VectorField):
    """
    A vector field that prints as a combination of the generators ``v1, v2, ...``.

    EXAMPLES::

        sage: from sage_mfrec import PseudoGroup
        sage: G = PseudoGroup.from_generators(["d/dx", "x*d/dx", "x^2*d/dx"], "x", "u")
        sage: w = G.commutator_table()[1, 3]; w
        2*v2
        sage: w == 2*G.infinitesimal_generators()[1]
        True
    """

    _field: VectorField
    _coefficients: tuple[Any, ...]
    _terms: tuple[Term, ...] = ()  # how it prints, if not by the coefficients

    def field(self) -> VectorField:
        """
        The same field, printed in the coordinates.

        OUTPUT: a vector field

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_generators(["d/dx", "x*d/dx", "x^2*d/dx"], "x", "u")
            sage: G.commutator_table()[1, 3].field()
            2*x*d/dx
        """
        return self._field

    def coefficients(self) -> tuple[Any, ...]:
        """
        The coefficients of ``v1, v2, ...``.

        OUTPUT: a tuple of formulas

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_generators(["d/dx", "x*d/dx", "x^2*d/dx"], "x", "u")
            sage: G.adjoint_table()[1, 3].coefficients()
            (epsilon^2, -2*epsilon, 1)
        """
        return self._coefficients

    def _row(self, as_latex: bool) -> str:
        terms = self._terms or [(k, a, ()) for k, a in enumerate(self._coefficients)]
        call = r"\{}\left({}\right) " if as_latex else "{}({})*"
        names = [
            "".join(call.format(f, flat(a, as_latex)) for f, a in calls) + basis_name(k, as_latex)
            for k, _, calls in terms
        ]
        name = self._coefficients[0].parent()._name
        return combination(name, [unwrap(a) for _, a, _ in terms], names, as_latex)

    def __repr__(self) -> str:
        return self._row(False)

    def _latex_(self) -> str:
        return self._row(True)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("combination", self._field, self._coefficients, self._terms)


Kind = TypeVar("Kind", bound=Combination)


def combination_of(kind: type[Kind], field: VectorField, coefficients: Sequence[Any]) -> Kind:
    """A field, with its coefficients."""
    result = kind(field)
    vars(result).update(vars(field), _field=field, _coefficients=tuple(coefficients))
    return result


@restores("combination")
def _combination(
    field: VectorField, coefficients: Sequence[Any], terms: Sequence[Term]
) -> Combination:
    result = combination_of(Combination, field, coefficients)
    result._terms = tuple(terms)
    return result


@restores("algebra table")
class AlgebraTable(Typeset, dict[tuple[int, int], Combination]):
    """
    A dictionary from the pairs ``(i, j)`` to combinations of generators, which prints as a square.

    The numbers start at 1, as the names do, and ``T["v1", "v2"]`` is ``T[1, 2]``.

    EXAMPLES::

        sage: from sage_mfrec import PseudoGroup
        sage: T = PseudoGroup.from_generators(["d/dx", "x*d/dx"], "x", "u").commutator_table(); T
        [ , ] | v1   v2
        ------+--------
        v1    | 0    v1
        v2    | -v1  0
        sage: T[1, 2], T["v2", "v1"]
        (v1, -v1)
    """

    def __init__(
        self, entries: Any, corner: tuple[str, str], fields: Generators, is_whole: bool
    ) -> None:
        super().__init__(entries)
        self._corner, self._fields, self._is_whole = corner, fields, is_whole

    def generators(self) -> Listing:
        """
        The fields ``v1, v2, ...``.

        OUTPUT: a tuple of vector fields

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.symmetries_of("u_t = u_xx", "t x", "u")
            sage: len(G.commutator_table().generators())
            6
        """
        return self._fields

    def __missing__(self, key: Any) -> Combination:
        size = len(self._fields)
        numbers = {name: k + 1 for k in range(size) for name in (basis_name(k), str(k + 1))}
        if isinstance(key, tuple) and len(key) == 2 and all(str(k) in numbers for k in key):
            return self[numbers[str(key[0])], numbers[str(key[1])]]
        raise KeyError(f"the table has no entry {key!r}; give two numbers from 1 to {size}")

    def _rows(self, as_latex: bool) -> list[list[str]]:
        show, numbers = latex if as_latex else repr, range(len(self._fields))
        return [
            [self._corner[as_latex], *(basis_name(j, as_latex) for j in numbers)],
            *(
                [basis_name(i, as_latex), *(str(show(self[i + 1, j + 1])) for j in numbers)]
                for i in numbers
            ),
        ]

    def __repr__(self) -> str:
        rows = self._rows(False)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        padded = (list(map(str.ljust, row, widths)) for row in rows)
        head, *body = (f"{label} | {'  '.join(cells)}" for label, *cells in padded)
        rule = "-" * (widths[0] + 1) + "+" + "-" * (len(head) - widths[0] - 2)
        title = [] if self._is_whole else [f"Table {FINITE_PART}"]
        return "\n".join(line.rstrip() for line in [*title, head, rule, *body])

    def _latex_(self) -> str:
        head, *body = (" & ".join(row) for row in self._rows(True))
        columns, rest = "c" * len(self._fields), " \\\\\n".join(body)
        return f"\\begin{{array}}{{c|{columns}}}\n{head} \\\\ \\hline\n{rest}\n\\end{{array}}"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("algebra table", dict(self), self._corner, self._fields, self._is_whole)


def _table(
    part: FinitePart,
    corner: tuple[str, str],
    entry: Callable[[int, int], tuple[Vector, list[Term]]],
) -> AlgebraTable:
    entries = {}
    for i, j in itertools.product(range(len(part.fields)), repeat=2):
        vector, terms = entry(i, j)
        entries[i + 1, j + 1] = _combination(part.field(vector), part.coefficients(vector), terms)
    return AlgebraTable(entries, corner, part.fields, part.is_whole)


def commutators(part: FinitePart) -> AlgebraTable:
    """The brackets."""
    return _table(part, ("[ , ]", r"[\,,\,]"), lambda i, j: (part.algebra.ad[i].get(j, {}), []))


def _terms(part: FinitePart, modes: list[tuple[Mode, Vector]], time: Expr) -> Iterator[Term]:
    """The terms as books print them: opposite exponents make ``cosh`` and ``sinh``."""
    for k in range(len(part.fields)):
        left = [(mode, v[k]) for mode, v in modes if k in v]
        while left:
            ((real, imaginary), power, is_imaginary), c = left.pop(0)
            wave = [("sin" if is_imaginary else "cos", imaginary * time)] * bool(imaginary)
            options = [(c, [("exp", real * time)] * bool(real) + wave)]
            for n, (other, d) in enumerate(left):
                is_opposite = not (other.value.real + real or other.value.imaginary or imaginary)
                if real and is_opposite and other.power == power:
                    side = reference_sign(real)
                    argument = real * time * side
                    options = [
                        (c + d, [("cosh", argument)]),
                        ((c - d) * side, [("sinh", argument)]),
                    ]
                    del left[n]
                    break
            for a, calls in options:
                factors = tuple((name, part.formula(b)) for name, b in calls)
                yield k, part.formula(a * time**power), factors


def adjoint_action(part: FinitePart) -> AlgebraTable:
    """The conjugates by the flows, for the time ``epsilon`` if that name is free."""
    names = (f"epsilon{k or ''}" for k in itertools.count())
    time = part.algebra.ring(Symbol(FIXED, next(n for n in names if n not in part.taken)))

    def entry(i: int, j: int) -> tuple[Vector, list[Term]]:
        modes = part.algebra.conjugate(i, j)
        return combined((mode.at(time), v) for mode, v in modes), list(_terms(part, modes, time))

    return _table(part, ("Ad", r"\mathrm{Ad}"), entry)
