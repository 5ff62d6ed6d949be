"""An equation or a concrete object with constants and given functions, as a family of members."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from sage_mfrec.groups.group import Group
from sage_mfrec.groups.specification import Specification, of_linear_system
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.assumptions.exponents import is_generic_constant
from sage_mfrec.kernel.field.given_functions import given_in, is_given
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.symbols import DEFINED, Symbol
from sage_mfrec.quadratures.local import tried
from sage_mfrec.submanifolds.sections import NoGraphError, NowhereRealError, Section
from sage_mfrec.symmetries.concrete import Concrete
from sage_mfrec.symmetries.criterion import Posed, determined
from sage_mfrec.symmetries.solved_form import EquationError, NoBranchError
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.printing import Printer

from .closed_members import Member, with_member
from .loci import Locus
from .sides import Side, common, other_signs, restricted
from .splitting import NoMember, OutOfReach, Size

_HIGH_ORDER = 12  # of the jets by which infinite pseudo-groups are told apart
_LONG_PIVOT = 8


class Parametrized:
    """``formulas`` in ``coordinates``, which hold the constants."""

    def __init__(self, coordinates: Coordinates, formulas: Sequence[Expr]) -> None:
        self.coordinates, self.ring = coordinates, Ring()
        self.formulas = [adopt(self.ring, a) for a in formulas]
        self.shifts: list[Symbol] = []
        self._chosen: list[tuple[Expr, Expr]] = []

    def _arguments(self, formulas: Sequence[Expr]) -> tuple[list[Symbol], set[Symbol]]:
        """The symbols that occur only as arguments of given functions, and all that occur."""
        ring, inside, outside = self.ring, set[Symbol](), set[Symbol]()
        queue = list(formulas)
        for a in queue:
            outside.update(s for s in a.atoms() if s not in ring.definitions)
            for atom in (s for s in a.atoms() if s in ring.definitions):
                for b in ring.definitions[atom].arguments:
                    if is_given(atom) and not b - ring(b.atoms()[0] if b.atoms() else 0):
                        inside.update(b.atoms())
                    else:
                        queue.append(b)
        return sorted(inside - outside - ring.definitions.keys()), outside | inside

    def _member(self, locus: Locus) -> list[Expr]:
        ring = Ring()
        try:
            return [locus.member(ring, a) for a in self.formulas]
        except (ZeroDivisionError, NotRealError):
            if any(locus.satisfies([base]) for base in self._bases()):
                raise OutOfReach("a power of 0 depends on the sign of its exponent") from None
            raise NoMember from None

    def _bases(self) -> list[Expr]:
        """Those of the powers with a symbolic exponent."""
        definitions = self.ring.definitions
        powers = (s for a in self.formulas for s in a.defined() if s.name == "exp")
        logarithms = (z for s in powers for z in definitions[s].arguments[0].atoms())
        return [definitions[z].arguments[0] for z in logarithms if z[:2] == (DEFINED, "log")]

    def _titled(self, found: Specification, locus: Locus) -> Specification:
        """The group, with the values of its constants and the laws of its given functions."""
        titles, pairs = [], [*self._chosen, *self._values(locus)]
        pairs += [(f.symbol(), a) for f, a, _ in locus.derivatives.values()]
        for title, as_latex in zip(found.title, (False, True), strict=True):
            printer = Printer(self.coordinates.jet_name, as_latex)
            texts = ", ".join(f"{printer(a)} = {printer.summary(b)}" for a, b in pairs)
            titles.append(
                title + (texts and (r",\text{ with }" if as_latex else ", with ") + texts)
            )
        return found._replace(title=tuple(titles), laws=tuple(map(tuple, locus.laws)))

    def _values(self, locus: Locus) -> list[tuple[Expr, Expr]]:
        """The values that the title of a member does not show."""
        return []

    def specialized(self, locus: Locus, member: Member) -> Parametrized:
        """The family of a member in closed form."""
        formulas = [with_member(a, locus, member) for a in self.formulas]
        independent, dependent, fixed = self.coordinates.declared
        new = {s.name for a in formulas for s in a.symbols() if is_generic_constant(s)}
        family = self._like(Coordinates(independent, dependent, sorted({*fixed, *new})), formulas)
        family._chosen = self._values(locus)
        return family

    def _like(self, coordinates: Coordinates, formulas: Sequence[Expr]) -> Parametrized:
        raise NotImplementedError

    def measure(self, locus: Locus) -> tuple[Size, list[Expr]]:
        """The size of the symmetries of the general member, and what that takes to be nonzero."""
        raise NotImplementedError

    def symmetries(self, locus: Locus) -> Specification:
        """The symmetries of the general member."""
        raise NotImplementedError


class EquationFamily(Parametrized):
    """The formulas are differential equations."""

    def __init__(
        self, coordinates: Coordinates, equations: Posed, complex_names: tuple[Any, ...]
    ) -> None:
        super().__init__(coordinates, equations.given)
        self._posed, self._complex_names = equations, complex_names
        # Adding a monomial to an unknown shifts one derivative, and changes the lower ones.
        arguments, used = self._arguments(self.formulas)
        self.shifts = [z for z in arguments if not any(s.divides(z) for s in used - {z})]

    def _like(self, coordinates: Coordinates, formulas: Sequence[Expr]) -> Parametrized:
        return EquationFamily(
            coordinates, self._posed._replace(given=formulas), self._complex_names
        )

    def _values(self, locus: Locus) -> list[tuple[Expr, Expr]]:
        return [(self.ring(s), a) for s, a in sorted(locus.values.items())]

    def specialized(self, locus: Locus, member: Member) -> Parametrized:
        family = super().specialized(locus, member)
        for name, (given, *_) in sorted(locus.derivatives.items()):
            family._chosen.append((given._replace(multi=(0,)).symbol(), member[name]))
        return family

    def _equations(self, locus: Locus) -> Posed:
        """The general member, in a new ring."""
        equations = self._member(locus)
        _, texts, *others = self._posed
        preferred, domain = (list(_defined(locus, equations[0].ring, own)) for own in others)
        return Posed(equations, texts, preferred, domain)

    def _on_side(self, equations: Posed) -> Side:
        """A long pivot is often one of the ranking alone, so then others are tried."""
        best = self._ranked(equations, None)
        for first in range(len(self.coordinates.point)):
            if _longest(best) > _LONG_PIVOT:
                other = tried(functools.partial(self._ranked, equations, first), 0.5)
                best = min(best, other or best, key=_longest)
        return best

    def _ranked(self, equations: Posed, first: int | None) -> Side:
        found, solved = determined(self.coordinates, equations, first=first)
        system = found.system
        size: Size = (system.dimension(),)
        size += (system.jet_dimension(_HIGH_ORDER),) * (size[0] == math.inf)
        return Side(solved.side(), size, system.generic.assumptions())

    def measure(self, locus: Locus) -> tuple[Size, list[Expr]]:
        try:
            sides = [self._on_side(self._equations(locus))]
            for signs in other_signs(sides[0].signs):
                with contextlib.suppress(NoBranchError):
                    if equations := restricted(self._equations(locus), signs):
                        sides.append(self._on_side(equations)._replace(signs=signs))
        except EquationError as error:
            raise OutOfReach(str(error).partition(";")[0]) from None
        return common(sides, Printer(self.coordinates.jet_name))

    def symmetries(self, locus: Locus) -> Specification:
        found, _ = determined(self.coordinates, self._equations(locus))
        # A coefficient may be a first integral of the laws, such as k'(u_x)/k(u_x).
        system, (independent, dependent, fixed) = found.system, self.coordinates.declared
        coefficients = (a for s in system.rules for a in system.equation(s).values())
        jets = sorted({s for a in coefficients for s in a.symbols() if s.order})
        taken = {*self.coordinates.names, *fixed, *(f.name for f in given_in(self.formulas))}
        free = (f"p{k}" for k in itertools.count() if f"p{k}" not in taken)
        names = dict(zip(jets, free, strict=False))
        coordinates = Coordinates(independent, dependent, sorted({*fixed, *names.values()}))
        constants = {s.name: s for s in coordinates.fixed}
        renamed = {s: constants[name] for s, name in names.items()}
        text, latex = found.title
        for s, name in names.items():
            text += f", for any value {name} of {coordinates.jet_name(s, False)}"
            latex += rf",\text{{ for any value }} p_{{{name[1:]}}} \text{{ of }} "
            latex += coordinates.jet_name(s, True)
        group = of_linear_system(coordinates, system, None, (text, latex), (), renamed)
        return self._titled(group._replace(complex_names=self._complex_names), locus)


def _longest(side: Side) -> int:
    """The terms of the longest pivot in given functions."""
    return max((a.size() for a in side.pivots if given_in([a])), default=0)


def _defined(locus: Locus, ring: Ring, values: Sequence[Expr]) -> Iterator[Expr]:
    """The values for the general member, as far as they have one."""
    for a in values:
        with contextlib.suppress(ZeroDivisionError, NotRealError):
            yield locus.member(ring, a)


class ObjectFamily(Parametrized):
    """The formulas are the components of a section."""

    def __init__(self, concrete: Concrete) -> None:
        super().__init__(concrete.coordinates, concrete.section.given)
        self._group: Group = concrete.group
        self._section = section = concrete.section
        if section.is_graph and not any(self._group.general_generator[0].arguments.values()):
            self.shifts = self._translated()

    def _translated(self) -> list[Symbol]:
        """The arguments, and the components that are given functions, which a Lie group shifts."""
        system, p = self._group.determining_system, self.coordinates.p
        held = {s for leader in system.rules for s in system.equation(leader)}
        movable = [f not in held for f in system.arguments]
        arguments, _ = self._arguments(self.formulas[p:])
        shifts = [
            z
            for z, is_free in zip(self.coordinates.point[:p], movable, strict=False)
            if is_free and z in arguments
        ]
        for a, is_free in zip(self.formulas[p:], movable[p:], strict=True):
            others = given_in([b for b in self.formulas if b is not a])
            own = given_in([a])
            if (
                is_free
                and len(own) == 1
                and not a - own[0].symbol()
                and all(f.name != own[0].name for f in others)
            ):
                shifts += a.atoms() * (not any(own[0].multi))
        return shifts

    def _like(self, coordinates: Coordinates, formulas: Sequence[Expr]) -> Parametrized:
        old = self._section
        return ObjectFamily(
            Concrete(self._group, Section(old.coordinates, old.parameters, formulas))
        )

    def _concrete(self, locus: Locus) -> Concrete:
        old = self._section
        try:
            section = Section(old.coordinates, old.parameters, self._member(locus), old.region)
        except (NowhereRealError, NoGraphError):
            raise NoMember from None
        return Concrete(self._group, section)

    def measure(self, locus: Locus) -> tuple[Size, list[Expr]]:
        own, *others = self._concrete(locus).pieces
        if any(piece.dimension != own.dimension for piece in others):
            raise OutOfReach("its pieces differ in their symmetries")
        return (own.dimension,), [a for piece in (own, *others) for a in piece.assumptions()]

    def symmetries(self, locus: Locus) -> Specification:
        return self._titled(self._concrete(locus).symmetries(), locus)
