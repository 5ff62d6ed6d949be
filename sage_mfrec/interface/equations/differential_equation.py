"""A differential equation, or a system."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sage.structure.sage_object import SageObject

from sage_mfrec.classification.families import EquationFamily
from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.interface.objects.cases import Classification, classification
from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup, of_contact, of_equations
from sage_mfrec.kernel import Ring
from sage_mfrec.resources import in_time
from sage_mfrec.symmetries.criterion import posed
from sage_mfrec.symmetries.stated import StatedEquations, inferred
from sage_mfrec.syntax.building import as_data, from_data
from sage_mfrec.syntax.display import Listing, Result, lines
from sage_mfrec.syntax.unparsing import typeset_name, unparsed_equations

from .conservation_laws import ConservationMethods
from .foliations import FoliationMethods
from .linearizations import LinearizationMethods
from .solving import SolvingMethods


class DifferentialEquation(
    SolvingMethods, ConservationMethods, LinearizationMethods, FoliationMethods, Result, SageObject
):
    r"""
    A differential equation or a system, typed or pasted from LaTeX, Maple or Mathematica.

    It prints with the role of each name. :doc:`notation` lists what is read.

    INPUT:

    - ``equations`` -- one equation or a list, as strings or as Sage or SymPy objects
    - ``independent``, ``dependent`` -- (default: inferred from the derivatives) the variables

    Other names are constants, or given functions if they have arguments. With ``i`` or ``I``, the
    unknowns are complex. Equations are equal if their variables and :meth:`expressions` are.

    EXAMPLES::

        sage: from sage_mfrec import DifferentialEquation
        sage: E = DifferentialEquation(r"\frac{\partial u}{\partial t} + uu_x = \nu u_{2x}"); E
        diff(u, t) + u*u_x = nu*u_xx
        independent: t, x
        dependent: u
        constants: nu
        products: uu_x = u*u_x
        sage: E == DifferentialEquation("u_t + u*u_x = nu*u_xx")
        True
        sage: TestSuite(E).run()
    """

    def __init__(self, equations: Any, independent: Any = None, dependent: Any = None) -> None:
        is_read = isinstance(equations, StatedEquations)
        self._engine: StatedEquations = (
            equations if is_read else inferred(equations, independent, dependent)
        )
        self._space = JetSpace(*self._engine.coordinates.declared)
        field = self._space.function_field()
        self._expressions = Listing(wrap(field, a) for a in self._engine.expressions(Ring()))
        self._symmetries: dict[str, PseudoGroup] = {}

    def jet_space(self) -> JetSpace:
        """
        The space of the jets. Of complex unknowns, it has the real and imaginary parts.

        OUTPUT: a :class:`~sage_mfrec.JetSpace`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("dy/dx = xy").jet_space()
            Jet space of y(x)
        """
        return self._space

    def expressions(self) -> Listing:
        """
        The left side minus the right side of each equation; two parts for a complex one.

        OUTPUT: a tuple of differential functions

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("y''[x] == 0.5 y[x]^2").expressions()
            (2*y_xx - y^2)/2
        """
        return self._expressions

    @in_time()
    def symmetries(self, kind: str = "point") -> PseudoGroup:
        """
        The pseudo-group of the point symmetries, as of :meth:`.PseudoGroup.symmetries_of`.

        INPUT:

        - ``kind`` -- (default: ``"point"``) or ``"contact"``, for one equation of order 2 or more

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`. That of the contact symmetries has the first
        derivatives as further dependent variables ``p, q, ...``.

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: DifferentialEquation("u_t + 6uu_x + u_{3x} = 0").symmetries().dimension()
            4
            sage: G = DifferentialEquation("y_xxx = 0").symmetries("contact"); G, G.dimension()
            (Contact symmetries of y_xxx = 0, with p = y_x, 10)
        """
        if kind not in ("point", "contact"):
            raise ValueError(f"the kind of symmetries is 'point' or 'contact', not {kind!r}")
        if kind not in self._symmetries:
            self._symmetries[kind] = (of_equations if kind == "point" else of_contact)(engine(self))
        return self._symmetries[kind]

    @in_time()
    def classify(self) -> Classification:
        """
        The cases of the constants and the given functions, by the dimension of the symmetries.

        OUTPUT: a tuple of disjoint :class:`.Case` objects

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: cases = DifferentialEquation("u_t = (k(u) u_x)_x").classify()
            sage: [case.dimension() for case in cases]
            [3, 4, 5, +Infinity, +Infinity]
        """
        return self._cases

    @cached_property
    def _cases(self) -> Classification:
        stated = self._engine
        family = EquationFamily(stated.coordinates, posed(stated), tuple(stated.complex or ()))
        return classification(self, family)

    def _rows(self, latex: bool) -> list[str]:
        stated = self._engine
        name, times = (typeset_name, r" \cdot ") if latex else (str, "*")
        independent, dependent, fixed = (list(map(name, own)) for own in stated.names.declared)
        word = (lambda w: r"\mathtt{" + w.replace("_", r"\_") + "}") if latex else str
        roles = {
            "independent": independent,
            "dependent": [stated.complex.definitions(latex)] if stated.complex else dependent,
            "imaginary unit": [stated.complex.unit] if stated.complex else [],
            "real constants" if stated.complex else "constants": fixed,
            "given functions": list(map(name, stated.functions)),
            "products": [
                f"{word(run)} = {times.join(map(name, factors))}"
                for run, factors in stated.products.items()
            ],
        }
        label = r"\text{%s: }" if latex else "%s: "
        return [unparsed_equations([sides], latex) for sides in stated.typed] + [
            label % role + ", ".join(names) for role, names in roles.items() if names
        ]

    def _repr_(self) -> str:
        return "\n".join(self._rows(False))

    def _latex_(self) -> str:
        return lines(self._rows(True))

    def _content(self) -> object:
        return (
            self._space,
            self._engine.complex and self._engine.complex.unknowns,
            self._expressions,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        stated = self._engine
        data = tuple(tuple(map(as_data, sides)) for sides in stated.typed)
        names = JetSpace(*stated.names.declared)
        return reduction("differential equation", names, data, stated.products)


@restores("differential equation")
def restore_equation(
    names: JetSpace, data: tuple[Any, ...], products: dict[str, tuple[str, ...]]
) -> DifferentialEquation:
    """Rebuild a saved equation."""
    typed = [list(map(from_data, sides)) for sides in data]
    return DifferentialEquation(StatedEquations(engine(names), typed, products))
