"""Optimal systems of one-dimensional subalgebras, as users see them."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator, Sequence
from typing import Any

from sage.misc.latex import latex

from sage_mfrec.algebras.descent import Leaf
from sage_mfrec.algebras.optimal import classes_of, plain_parameters
from sage_mfrec.algebras.ranges import ANGLE, NONNEGATIVE, NONZERO, SignNeeded, at, parameters_of
from sage_mfrec.algebras.sparse import Vector
from sage_mfrec.errors import UndecidedError
from sage_mfrec.formats import reduction, restores
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.signs import is_positive
from sage_mfrec.kernel.linear import linear_parts
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.resources import in_time
from sage_mfrec.syntax.display import Listing, Result, Table, flat, lines
from sage_mfrec.syntax.printing import derivative_name

from .algebra_tables import FINITE_PART, Combination, combination_of
from .finite_part import FinitePart
from .vector_fields import VectorField

_RELATIONS = {NONZERO: r"\neq", NONNEGATIVE: r"\geq", "<=": r"\leq"}
_REVERSED = {">": "<", NONNEGATIVE: "<="}


class Representative(Combination):
    """
    A member of an optimal system: a vector field, which may hold parameters with ranges.

    EXAMPLES::

        sage: from sage_mfrec import PseudoGroup
        sage: G = PseudoGroup.from_generators(["x*d/du - u*d/dx", "x*d/dx + u*d/du"], "x", "u")
        sage: v = G.optimal_system()[0]; v
        v1 + a*v2
        sage: v.field()
        -(u - a*x)*d/dx + (x + a*u)*d/du
    """

    _parameters: tuple[str, ...]
    _conditions: tuple[tuple[Any, str, Any], ...]

    def parameters(self) -> tuple[str, ...]:
        """
        The names of the parameters. They are real, and free but for the :meth:`conditions`.

        OUTPUT: a tuple of strings

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: O = PseudoGroup.from_generators(["d/dx", "d/du"], "x", "u").optimal_system()
            sage: [v.parameters() for v in O]
            [('a',), ()]
        """
        return self._parameters

    def conditions(self) -> tuple[tuple[Any, str, Any], ...]:
        """
        The ranges of the parameters.

        OUTPUT: a tuple of triples: a formula, one of ``>``, ``>=``, ``<``, ``<=`` and ``!=``, and
        another formula

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: O = PseudoGroup.symmetries_of("u_t = u_xx", "t x", "u").optimal_system()
            sage: O[0].conditions()
            ((a, '>=', -1/2),)
        """
        return self._conditions

    def _row(self, as_latex: bool) -> str:
        chains: list[list[str]] = []
        for a, relation, b in self._conditions:
            left, right = flat(a, as_latex), flat(b, as_latex)
            last = chains[-1] if chains else []
            if last[:1] == [left] and (last[1][0], relation[0]) == (">", "<") and len(last) == 3:
                last[:] = [last[2], _REVERSED[last[1]], left, relation, right]
            else:
                chains.append([left, relation, right])
        words = _RELATIONS if as_latex else {}
        ranges = (" ".join(words.get(word, word) for word in chain) for chain in chains)
        comma = r",\quad " if as_latex else ", "
        return comma.join([super()._row(as_latex), *ranges])

    def __reduce__(self) -> tuple[Any, ...]:
        data = self._field, self._coefficients, self._parameters, self._conditions
        return reduction("representative", *data)


@restores("representative")
def _representative(
    field: VectorField, coefficients: Sequence[Any], parameters: Any, conditions: Any
) -> Representative:
    member = combination_of(Representative, field, coefficients)
    member._parameters, member._conditions = tuple(parameters), tuple(conditions)
    return member


def _sides(a: Expr, relation: str, symbols: Sequence[Symbol]) -> list[tuple[Expr, str, Expr]]:
    """A restriction, solved for a parameter if that is simple."""
    ring = a.ring
    if relation == ANGLE:
        return [(a, NONNEGATIVE, ring.zero), (a, "<", elementary.pi(ring) * 2)]
    for s in reversed(symbols) if a.denominator().is_rational() else ():
        if (parts := linear_parts(a, s)) and parts[0].is_rational():
            turned = _REVERSED.get(relation, relation) if parts[0].scalar < 0 else relation
            return [(ring(s), turned, -parts[1] / parts[0])]
    return [(a, relation, ring.zero)]


class OptimalSystem(Result):
    """
    One-dimensional subalgebras, one from each class under the connected adjoint group.

    It is a sequence of :class:`Representative`. The list is always complete; see :meth:`is_proved`
    for repetitions, and :doc:`optimal`.

    EXAMPLES::

        sage: from sage_mfrec import PseudoGroup
        sage: G = PseudoGroup.from_generators(["d/dx", "x*d/dx", "x^2*d/dx"], "x", "u")
        sage: O = G.optimal_system(); O
        Optimal system, complete and without repetition:
        v2
        v1 + v3
        v1
        sage: len(O), O[1].field()
        (3, (1 + x^2)*d/dx)
    """

    def __init__(self, group: Any, part: FinitePart) -> None:
        self._group, self._part = group, part
        self._classes = classes_of(part.algebra)
        self._positive = Listing(map(part.formula, part.algebra.generic.positive))
        nonzero = (a for a in part.algebra.generic.assumptions() if not is_positive(a))
        self._assumptions = Listing(map(part.formula, nonzero))
        self._members = list(map(self._member, self._classes.families))

    def _names(self, family: Leaf) -> dict[Symbol, str]:
        names = itertools.chain("abc", (f"a{k}" for k in itertools.count(1)))
        free = (name for name in names if name not in self._part.taken)
        by_place = (s for _, a in sorted(family.vector.items()) for s in parameters_of([a]))
        return dict(zip(dict.fromkeys(by_place), free, strict=False))

    def _member(self, family: Leaf) -> Representative:
        part, names, ring = self._part, self._names(family), Ring()
        old = {s: value for s, (_, value) in plain_parameters(family).items()}

        def named(a: Expr) -> Expr:
            return adopt(ring, a, lambda s: Symbol(FIXED, names[s]) if s in names else s)

        vector = {k: named(at(old, a)) for k, a in family.vector.items()}
        if not names and vector[min(vector)].scalar < 0:
            vector = {k: -a for k, a in vector.items()}
        conditions = [
            (part.formula(named(left)), relation, part.formula(named(right)))
            for a, kind in family.ranges.restrictions
            for left, relation, right in _sides(at(old, a), kind, list(names))
        ]
        conditions.sort(key=lambda c: (str(c[0]), ">" not in c[1], "<" not in c[1]))
        return _representative(
            part.field(vector), part.coefficients(vector), names.values(), conditions
        )

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Representative]:
        return iter(self._members)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Listing(self._members[index])
        return self._members[operator.index(index)]

    def generators(self) -> Listing:
        """
        The fields ``v1, v2, ...``: the generators of the group that hold no function.

        OUTPUT: a tuple of vector fields

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_generators(["d/dx", "x*d/dx"], "x", "u")
            sage: G.optimal_system().generators()
            d/dx
            x*d/dx
        """
        return self._part.fields

    def fields(self) -> Listing:
        """
        The members, printed in the coordinates. Their parameters are symbolic constants.

        OUTPUT: a tuple of vector fields

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: PseudoGroup.from_generators(["d/dx", "d/du"], "x", "u").optimal_system().fields()
            d/dx + a*d/du
            d/du
        """
        return Listing(member.field() for member in self)

    def is_proved(self) -> bool:
        """
        Whether it is proved that no two members, or values of their parameters, are conjugate.

        That each subalgebra is conjugate to a member is always proved.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: PseudoGroup.symmetries_of("u_t = u_xx", "t x", "u").optimal_system().is_proved()
            True
        """
        return self._classes.is_proved

    def assumptions(self) -> Listing:
        """
        The expressions in the fixed constants that were taken to be nonzero.

        They come on top of the assumptions of the group.

        OUTPUT: a tuple of expressions

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: V = ["d/dx", "d/du", "x*d/dx + n*u*d/du"]
            sage: O = PseudoGroup.from_generators(V, "x", "u", fixed="n").optimal_system()
            sage: sorted(map(str, O.assumptions()))
            ['-1 + n', 'n']
        """
        return self._assumptions

    def assumed_positive(self) -> Listing:
        """
        The expressions in the fixed constants that were taken to be positive.

        For the other sign of ``k``, write ``-k`` in the equation.

        OUTPUT: a tuple of expressions

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: V = ["d/dx", "d/du", "u*d/dx - k*x*d/du"]
            sage: O = PseudoGroup.from_generators(V, "x", "u", fixed="k").optimal_system()
            sage: len(O), O.assumed_positive()
            (2, k)
        """
        return self._positive

    def _assumed(self, as_latex: bool) -> list[str]:
        nonzero = [
            a for a in self._assumptions if a not in self._positive and -a not in self._positive
        ]
        unequal = _RELATIONS[NONZERO] if as_latex else NONZERO
        sides = [(a, ">") for a in self._positive] + [(a, unequal) for a in nonzero]
        return [f"{flat(a, as_latex)} {relation} 0" for a, relation in sides]

    def _foreign(self, vector: Vector) -> list[str]:
        """The constants in a vector that are not the group's."""
        symbols = {s for a in vector.values() for s in a.symbols()}
        return sorted(s.name for s in symbols.difference(self._part.coordinates.fixed))

    def _locate(self, field: Any) -> tuple[int, dict[str, Expr]]:
        vector, ring = self._part.vector(field), self._part.algebra.ring
        if not vector:
            raise ValueError("the zero field spans no subalgebra of dimension 1; give another")
        if foreign := self._foreign(vector):
            numbers = [
                k for k, member in enumerate(self) if field is member or field is member._field
            ]
            numbers = numbers or [
                k for k, m in enumerate(self) if isinstance(field, tuple) and m == field
            ]
            if len(numbers) != 1:
                raise ValueError(f"the class may depend on {foreign[0]}; put a number in its place")
            return numbers[0], {a: ring(Symbol(FIXED, a)) for a in self[numbers[0]].parameters()}
        try:
            number, values = self._classes.locate(vector)
        except SignNeeded as fault:
            raise UndecidedError(
                f"the answer depends on the sign of {self._part.formula(fault.args[0])}; "
                "put numbers in place of the symbolic constants"
            ) from None
        family = self._classes.families[number]
        values |= {s: at(values, new) for s, (new, _) in plain_parameters(family).items()}
        names = self._names(family)
        return number, {name: values[s] for s, name in names.items()}

    @in_time()
    def representative(self, field: Any) -> Representative:
        """
        The member that is conjugate to a multiple of a field, for some :meth:`parameter_values`.

        INPUT:

        - ``field`` -- a vector field, or a string such as ``"v1 + 2*v3"`` in the :meth:`generators`

        OUTPUT: a :class:`Representative`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_generators(["d/dx", "x*d/dx", "x^2*d/dx"], "x", "u")
            sage: O = G.optimal_system()
            sage: O.representative("v1 + 2*v2 + v3"), O.representative("(1 - x^2)*d/dx")
            (v1, v2)
        """
        return self._members[self._locate(field)[0]]

    @in_time()
    def parameter_values(self, field: Any) -> Table:
        """
        The values of the parameters for which the :meth:`representative` is conjugate to a field.

        INPUT:

        - ``field`` -- as for :meth:`representative`

        OUTPUT: a dictionary from names to exact numbers

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: O = PseudoGroup.from_generators(["d/dx", "d/du"], "x", "u").optimal_system()
            sage: O.representative("2*v1 + 3*v2"), O.parameter_values("2*v1 + 3*v2")
            (v1 + a*v2, a: 3/2)
        """
        values = {name: self._part.formula(a) for name, a in self._locate(field)[1].items()}
        return Table(values, {name: derivative_name(name, (), (), True) for name in values})

    def _title(self) -> str:
        claim = "and without repetition" if self.is_proved() else "but perhaps with repetitions"
        return f"Optimal system{f' {FINITE_PART}' * (not self._part.is_whole)}, complete {claim}"

    def __repr__(self) -> str:
        assumed = ", ".join(self._assumed(False))
        return "\n".join(
            [self._title() + f", if {assumed}" * bool(assumed) + ":", *map(repr, self)]
        )

    def _latex_(self) -> str:
        assumed = r",\ ".join(self._assumed(True))
        rows = [rf"\text{{{self._title()}}}", *[rf"\text{{if }} {assumed}"] * bool(assumed)]
        return lines([*rows, *map(latex, self)])

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._group, "optimal_system")
