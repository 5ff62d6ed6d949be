"""Conservation laws, as users see them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.jet_spaces.expressions import coordinates_of, unwrap, wrap
from sage_mfrec.interface.jet_spaces.formulas import Equation, FormulaField
from sage_mfrec.interface.pseudogroups.vector_fields import VectorField, vector_field
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.field.given_functions import given_in
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol, word
from sage_mfrec.laws.conservation import Conserved, LawSearch
from sage_mfrec.resources import in_time
from sage_mfrec.solutions.confirmation import Validity
from sage_mfrec.symmetries.stated import StatedEquations
from sage_mfrec.syntax.display import Listing, Result, lines
from sage_mfrec.syntax.printing import Printer, combination, derivative_name

from .provisos import Remarks, provisos, remark
from .reality import where_real
from .solution_lists import field_with


def _label(words: str, as_latex: bool) -> str:
    return rf"\text{{{words} }}" if as_latex else f"{words} "


@restores("conservation law")
class ConservationLaw(Result, SageObject):
    """
    Fluxes whose divergence is a combination of the equations; or a family of such laws.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: law, = DifferentialEquation("u_t = u_xx").conservation_laws(0); law
        multiplier: f
        flux in t: u*f
        flux in x: u*f_x - u_x*f
        where f = f(t, x)
        with f_xx = -f_t
        sage: TestSuite(law).run()
    """

    def __init__(
        self,
        multipliers: Listing,
        fluxes: Listing,
        relations: Listing,
        characteristic: Listing | None,
        symmetry: VectorField | None,
        remarks: Remarks,
        related: tuple[str, ...],
    ) -> None:
        self._related = related
        self._multipliers, self._fluxes, self._relations = multipliers, fluxes, relations
        self._characteristic, self._symmetry, self._remarks = characteristic, symmetry, remarks

    def multipliers(self) -> Listing:
        """
        The factor of each of the equation's ``expressions()``.

        OUTPUT: a tuple of differential functions

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: E = DifferentialEquation("u_t + u*u_x + u_xxx = 0")
            sage: E.conservation_laws(0)[2].multipliers()
            x - t*u
        """
        return self._multipliers

    def fluxes(self) -> Listing:
        """
        One function for each independent variable; that of the time is the density.

        OUTPUT: a tuple of differential functions

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t + 2*u*u_x = u_xx").conservation_laws(0)[0].fluxes()
            u
            -u_x + u^2
        """
        return self._fluxes

    def relations(self) -> Listing:
        """
        The linear equations that the functions of a family must satisfy.

        OUTPUT: a tuple of :class:`.Equation`, which is empty if all functions are free

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: SR(DifferentialEquation("u_t = u_xx").conservation_laws(0)[0].relations()[0])
            diff(f(t, x), x, x) == -diff(f(t, x), t)
        """
        return self._relations

    def characteristic(self) -> Listing:
        """
        For variational equations, that of the symmetry which Noether's theorem pairs with the law.

        OUTPUT: a tuple of differential functions, one for each dependent variable

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_tx = sin(u)").conservation_laws(3)[-1].characteristic()
            2*u_xxx + u_x^3
        """
        if self._characteristic is None:
            raise ValueError(
                "the equations were not found to be variational, so Noether's theorem pairs no "
                "symmetry with this law; see multipliers()"
            )
        return self._characteristic

    def symmetry(self) -> VectorField:
        """
        The point symmetry that has the :meth:`characteristic` on the solutions.

        OUTPUT: a vector field

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_tx = sin(u)").conservation_laws(1)[-1].symmetry()
            -t*d/dt + x*d/dx
        """
        if self.characteristic() and self._symmetry is None:
            raise ValueError("the symmetry of this law is no point symmetry; see characteristic()")
        return self._symmetry  # type: ignore[return-value]

    def _rows(self, as_latex: bool) -> list[str]:
        coordinates, comma = coordinates_of(self._fluxes[0]), r",\quad " if as_latex else ", "
        name, declared = coordinates.jet_name, dict[str, None]()

        def short(s: Symbol, latex: bool) -> str:
            return s.name if s.kind == AUXILIARY else name(s, latex)

        def brief(element: Any) -> Expr:
            """Related functions are shown without their arguments."""
            a, values = adopt(Ring(), unwrap(element)), {}
            for f in (f for f in given_in([a]) if f.name in self._related and min(f.multi) >= 0):
                own = list(map(Printer(name, as_latex), f.arguments))
                head, letters = (
                    derivative_name(f.name, (), (), as_latex),
                    [own[i] for i in word(f.multi)],
                )
                is_plain = not as_latex and all(len(z) == 1 for z in own)
                index = "".join(letters) if is_plain else "{" + ",".join(letters) + "}"
                text = f"{{{head}}}" if as_latex else head
                values[f.symbol().atoms()[0]] = a.ring(
                    Symbol(AUXILIARY, f"{text}_{index}" if letters else text)
                )
                declared[f"{head} = {head}({', '.join(own)})"] = None
            return substitute(a, values)

        def text(a: Any) -> str:
            return Printer(short, as_latex).summary(brief(a))

        noun = "multipliers:" if len(self._multipliers) > 1 else "multiplier:"
        rows = [_label(noun, as_latex) + comma.join(map(text, self._multipliers))]
        for x, a in zip(coordinates.independent, self._fluxes, strict=True):
            label = f"P^{{{name(x, True)}}} = " if as_latex else f"flux in {x.name}: "
            rows.append(label + text(a))
        if self._characteristic is not None:
            components = [*[Ring().zero] * coordinates.p, *map(brief, self._characteristic)]
            components = list(map(brief, self._symmetry)) if self._symmetry else components
            pattern = r"\partial_{%s}" if as_latex else "d/d%s"
            basis = [pattern % name(z, as_latex) for z in coordinates.point]
            field = combination(short, components, basis, as_latex)
            rows.append(_label("symmetry:", as_latex) + field)
        sides = [f"{text(e.lhs())} = {text(e.rhs())}" for e in self._relations]
        rows += [_label("where", as_latex) + comma.join(declared)] * bool(declared)
        rows += [_label("with", as_latex) + row for row in sides]
        return rows + [pair[as_latex] for pair in self._remarks]

    def _repr_(self) -> str:
        return "\n".join(self._rows(False))

    def _latex_(self) -> str:
        return lines(self._rows(True))

    def __reduce__(self) -> tuple[Any, ...]:
        own = self._multipliers, self._fluxes, self._relations, self._characteristic
        return reduction("conservation law", *own, self._symmetry, self._remarks, self._related)


class ConservationLaws(Listing):
    """
    A tuple of :class:`ConservationLaw`, which prints with what it covers and what it assumes.

    ``is_complete`` tells that every law of the order is a combination of these and a trivial one.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: laws = DifferentialEquation("u_t = u_xx + u^2").conservation_laws(2); laws
        no conservation law
        complete for multipliers of order 2 or less, once u_t is eliminated
        sage: laws.is_complete
        True
    """

    is_complete: bool
    _remarks: Remarks

    def _rows(self, as_latex: bool) -> list[str]:
        gap = r"\," if as_latex else ""
        rows = [row for law in self for row in (*law._rows(as_latex), gap)]
        remarks = self._remarks if self else remark("no conservation law") + self._remarks
        return rows + [pair[as_latex] for pair in remarks]

    def __repr__(self) -> str:
        return "\n".join(self._rows(False))

    def _latex_(self) -> str:
        return lines(self._rows(True))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("conservation laws", tuple(self), self.is_complete, self._remarks)


@restores("conservation laws")
def law_list(
    laws: Iterable[ConservationLaw], is_complete: bool, remarks: Remarks
) -> ConservationLaws:
    """A list with these entries."""
    found = ConservationLaws(laws)
    found.is_complete, found._remarks = is_complete, remarks
    return found


def _law_of(search: LawSearch, law: Conserved) -> ConservationLaw:
    values = [*law.multipliers, *law.fluxes, *(a for sides in law.relations for a in sides)]
    field = field_with(search.coordinates, (s for a in values for s in a.symbols()))
    ring, name = Ring(), search.coordinates.jet_name

    def listed(row: Sequence[Expr], parent: Any = field) -> Listing:
        return Listing(wrap(parent, adopt(ring, a)) for a in row)

    relations, symmetry = Listing(Equation(*listed(sides)) for sides in law.relations), None
    if law.field:
        parent, own = FormulaField(field.jet_space(), "group"), given_in(values)
        functions = {
            f.name: tuple(map(Printer(name), f.arguments)) for f in own if f.name in law.functions
        }
        tied = (Equation(*listed(sides, parent)) for sides in law.relations)
        symmetry = vector_field(listed(law.field, parent), tied, functions)
    return ConservationLaw(
        listed(law.multipliers),
        listed(law.fluxes),
        relations,
        listed(law.characteristic) if law.characteristic else None,
        symmetry,
        provisos(name, where_real(law.validity, values, search.typed)),
        tuple(law.functions) if law.relations else (),
    )


def _coverage(search: LawSearch, order: int) -> Remarks:
    def row(as_latex: bool) -> str:
        names = ", ".join(search.coordinates.jet_name(s, as_latex) for s in search.eliminated)
        words = r"\text{%s}" if as_latex else "%s"
        start = f"complete for multipliers of order {order} or less"
        if not search.is_complete:
            start = f"perhaps not complete: these are the multipliers of order {order} or less"
            return words % f"{start} that hold no derivative of " + names
        verb = " are" if len(search.eliminated) > 1 else " is"
        if names:
            return words % f"{start}, once " + names + words % f"{verb} eliminated"
        return words % start

    doubt = remark("some may be trivial, as the equations may satisfy differential identities")
    return ((row(False), row(True)), *(doubt if search.laws and not search.is_normal else ()))


class ConservationMethods:
    """This method of ``DifferentialEquation``."""

    _engine: StatedEquations

    @in_time()
    def conservation_laws(self, order: int) -> ConservationLaws:
        """
        A basis of the nontrivial conservation laws whose multipliers have at most an order.

        The order is counted after the equations have eliminated their leaders, as ``u_t`` in an
        evolution equation. The laws of an ordinary equation are its first integrals.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: :class:`.ConservationLaws`, a tuple in which a family is one entry

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t + u*u_x = u_xx").conservation_laws(2)
            multiplier: 1
            flux in t: u
            flux in x: (-2*u_x + u^2)/2
            <BLANKLINE>
            complete for multipliers of order 2 or less, once u_t is eliminated
        """
        coordinates = self._engine.coordinates
        search = LawSearch(self._engine, n := coordinates.checked(order))
        signs, assumptions = Validity(tuple(search.signs)), search.generic.assumptions()
        remarks = provisos(coordinates.jet_name, signs, assumptions, search.branches)
        laws = [_law_of(search, law) for law in search.laws]
        return law_list(laws, search.is_complete, _coverage(search, n) + remarks)
