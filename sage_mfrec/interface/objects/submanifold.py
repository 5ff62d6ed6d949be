"""A concrete object under a pseudo-group, as users see it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from sage.structure.sage_object import SageObject

from sage_mfrec.classification.families import ObjectFamily
from sage_mfrec.formats import reduction, restores
from sage_mfrec.groups.specification import Specification
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.frames.steps import Prescription
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.kernel import Ring
from sage_mfrec.kernel.field.encoding import (
    PlainRegion,
    decode,
    decode_region,
    encode,
    encode_region,
)
from sage_mfrec.kernel.symbols import BASE, Symbol
from sage_mfrec.resources import in_time
from sage_mfrec.submanifolds.notations import read_section
from sage_mfrec.submanifolds.sections import Section
from sage_mfrec.symmetries.concrete import Concrete
from sage_mfrec.symmetries.members import as_coefficients, check_member
from sage_mfrec.symmetries.own_frame import OwnFrame
from sage_mfrec.syntax.display import Listing, Result, lines
from sage_mfrec.syntax.printing import Printer
from sage_mfrec.syntax.sage_values import as_dimension

from .cases import Classification, classification
from .normal_form import NormalForm, provisos
from .signature import Signature

if TYPE_CHECKING:
    from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup

_FEW_CONDITIONS = 8  # of one order; more are not listed if they are zero


class Submanifold(Result, SageObject):
    """
    One equation, metric, curve or surface under a pseudo-group, as ``G.submanifold`` returns it.

    All answers concern its general point, and generic values of its symbolic constants.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: S = pseudogroups.ode_point().submanifold("y'' + 3*y*y' + y^3 = 0"); S
        Submanifold q = -3*p*y - y^3
        sage: S.symmetry_dimension()
        8
    """

    def __init__(self, group: PseudoGroup, section: Section) -> None:
        self._group, self._engine = group, Concrete(engine(group), section)
        self._frame = OwnFrame(self._engine)

    def pseudogroup(self) -> PseudoGroup:
        """
        The pseudo-group that acts.

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.euclidean_curves()
            sage: G.submanifold("x^2").pseudogroup() is G
            True
        """
        return self._group

    @in_time()
    def symmetry_dimension(self) -> Any:
        """
        The dimension of the symmetry pseudo-group, from its involutive determining equations.

        OUTPUT: an integer, or ``Infinity``

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.surface_metrics()
            sage: G.submanifold("dx^2 + sin(x)^2*dy^2").symmetry_dimension()
            3
        """
        own, *others = self._engine.pieces
        for piece in (piece for piece in others if piece.dimension != own.dimension):
            texts = " and ".join(", ".join(one.section.describe()) for one in (own, piece))
            raise ValueError(f"the pieces {texts} differ in their symmetries; give one")
        return as_dimension(own.dimension)

    @in_time()
    def symmetries(self) -> PseudoGroup:
        """
        The transformations of the pseudo-group that keep the submanifold.

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup` on the same space. For a metric, the components
        of its generators along the independent variables are the Killing fields.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: S = pseudogroups.surface_metrics().submanifold("(dx^2 + dy^2)/y^2")
            sage: [v[:2] for v in S.symmetries().infinitesimal_generators()]
            [(1, 0), (x, y), (-x^2 + y^2, -2*x*y)]
        """
        from sage_mfrec.interface.pseudogroups.pseudogroup import of_specification

        notes = {key: n for key, n in self._engine.group.notes.items() if key == "base"}
        notes |= {"object": self} if self._engine.tangency.deferred else {}
        return of_specification(self._symmetries, self._engine.check, **notes)

    @cached_property
    def _symmetries(self) -> Specification:
        return self._engine.symmetries()

    @in_time()
    def assumptions(self) -> Listing:
        """
        The expressions in the symbolic constants that were taken to be nonzero.

        OUTPUT: a tuple of expressions; the symmetries can change only where one of them vanishes

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.ode_point().submanifold("y'' = k*y^2").assumptions()
            k
        """
        field = JetSpace(*self._engine.coordinates.declared).function_field()
        return Listing(wrap(field, a) for a in self._engine.assumptions())

    @in_time()
    def classify(self) -> Classification:
        """
        The cases of the constants and the given functions, by the dimension of the symmetries.

        OUTPUT: a tuple of disjoint :class:`.Case` objects

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: S = pseudogroups.metrics("t x y z").submanifold(
            ....:     "-dt^2 + a(t)^2*(dx^2 + dy^2 + dz^2)")
            sage: [case.dimension() for case in S.classify()]
            [6, 10, +Infinity]
        """
        return self._cases

    @cached_property
    def _cases(self) -> Classification:
        return classification(self, ObjectFamily(self._engine))

    @in_time()
    def signature(self) -> Signature:
        """
        The classifying invariants, for a frame adapted to the submanifold.

        OUTPUT: a :class:`.Signature`. Its rank is known at once, and
        its invariants are computed when they are asked for.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.ode_point().submanifold("6*y^2 + x").signature().rank()
            3
            sage: S = pseudogroups.euclidean_surfaces().submanifold("sqrt(4 - x^2 - y^2)")
            sage: S.signature().invariants()["u_xx"]^2
            1/4
        """
        counts = self._engine.tangency.rank, self.symmetry_dimension()
        saved = reduction("part", self, "signature")
        return Signature(lambda: self._frame.signature, saved, counts, lambda: self._frame.of_frame)

    @in_time()
    def steps(self) -> Listing:
        """
        The normalizations of the adapted frame, as far as :meth:`signature` needs them.

        OUTPUT: a tuple with the conditions of each order. Each fixes one parameter of the
        pseudo-group, and the coordinates that are not listed are invariants.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.affine_curves().submanifold("x^2").steps()
            order 0: x = 0, u = 0
            order 1: u_x = 0
            order 2: u_xx = 1
            order 3: u_xxx = 0
        """
        name = self._engine.coordinates.jet_name
        conditions = self._frame.conditions()

        def text(order: int, as_latex: bool) -> str:
            every, comma = self._engine.coordinates.of_order(order), r",\ " if as_latex else ", "
            own = [s for s in every if s in conditions]
            free = [name(s, as_latex) for s in every if s not in conditions]
            is_long = len(own) > _FEW_CONDITIONS > len(free)
            shown = (s for s in own if conditions[s] or not is_long)
            rows = [
                f"{name(s, as_latex)} = {Printer(name, as_latex)(conditions[s])}" for s in shown
            ]
            words = (r"\text{%s}" if as_latex else "%s").__mod__
            if is_long:
                rest = words("0 for all" + " others" * bool(rows) + " but " * bool(free))
                rows.append(rest + comma.join(free))
            return words(f"order {order}: ") + comma.join(rows)

        orders = sorted({s.order for s in conditions})
        return Listing(Prescription(text(n, False), text(n, True)) for n in orders)

    @in_time()
    def normal_form(self, point: Any, order: int) -> NormalForm:
        """
        The normal form at a point, for a frame adapted to the jet there.

        INPUT:

        - ``point`` -- the values of the independent variables, or of the parameters
        - ``order`` -- that of the highest coefficient

        OUTPUT: a :class:`.NormalForm`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: S = pseudogroups.ode_point().submanifold("y'' = y'^3")
            sage: S.normal_form((0, 0, 1), 4).series()
            (0 + O(x, y, p)^5,)
        """
        order = self._engine.coordinates.checked(order)
        section, parameters = self._engine.section.typed(as_given=True)
        form = self._frame.normal_form(point, order)
        saved = reduction("part", self, "normal_form", None, (point, order))
        return NormalForm(self._group, (section, point, parameters), form, saved)

    def _content(self) -> object:
        return self._group, [piece.typed() for piece in self._engine.section.pieces()]

    def _repr_(self) -> str:
        section = self._engine.section
        piece = (", as one analytic piece" + section.proviso()) * (len(section.pieces()) > 1)
        return f"Submanifold {', '.join(section.describe())}{piece}" + provisos(
            [s.name for s in section.constants]
        )

    def _latex_(self) -> str:
        return lines(self._engine.section.describe(True))

    def __reduce__(self) -> tuple[Any, ...]:
        section = self._engine.section
        names = [t.name for t in section.parameters]
        given, region = list(map(encode, section.given)), encode_region(section.region)
        return reduction("submanifold", self._group, given, names, region)


@in_time()
def submanifold(group: PseudoGroup, section: Any, parameters: Any = None) -> Submanifold:
    """A user's concrete object."""
    if not isinstance(section, Submanifold):
        typed = engine(group).notes.get("equations")
        given = as_coefficients(typed, section) if typed and parameters is None else section
        found = read_section(engine(group), given, parameters)
        if typed:
            check_member(typed, found)
        return Submanifold(group, found)
    if engine(section).group.coordinates.names != engine(group).coordinates.names:
        raise ValueError("this submanifold lies in another space; give its formulas instead")
    return (
        section if section.pseudogroup() is group else Submanifold(group, engine(section).section)
    )


@restores("submanifold")
def restore_submanifold(
    group: PseudoGroup, data: list[Any], names: list[str], region: PlainRegion = ()
) -> Submanifold:
    """Rebuild a saved submanifold."""
    ring, parameters = Ring(), [Symbol(BASE, name) for name in names]
    components = [decode(a, ring) for a in data]
    section = Section(engine(group).coordinates, parameters, components, decode_region(region))
    return Submanifold(group, section)
