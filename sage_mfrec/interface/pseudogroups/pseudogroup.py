"""The Sage parent of a Lie pseudo-group."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sage.categories.groups import Groups
from sage.structure.parent import Parent
from sage.structure.unique_representation import UniqueRepresentation

from sage_mfrec.formats import reduction, restores
from sage_mfrec.groups import specification
from sage_mfrec.groups.bundles import induced
from sage_mfrec.groups.bundles.lifted import Lifted
from sage_mfrec.groups.elements import membership
from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.group import Check, Group
from sage_mfrec.groups.specification import Specification
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.space import JetSpace
from sage_mfrec.interface.objects.submanifold import Submanifold, submanifold
from sage_mfrec.interface.objects.verdict import Verdict
from sage_mfrec.kernel import Ring
from sage_mfrec.resources import in_time
from sage_mfrec.symmetries.classes import class_system
from sage_mfrec.symmetries.contact import contact_symmetries
from sage_mfrec.symmetries.criterion import Determined, point_symmetries
from sage_mfrec.symmetries.members import on_all_variables, typed_class
from sage_mfrec.symmetries.stated import StatedEquations, in_names
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import Coordinates, declared
from sage_mfrec.syntax.display import Typeset, lines
from sage_mfrec.syntax.printing import Printer, derivative_name

from .adjoint_methods import AdjointMethods
from .invariance_methods import InvariantMethods
from .structure import StructureMethods
from .structure_forms import MaurerCartanMethods
from .transformation import Transformation


class PseudoGroup(
    StructureMethods,
    MaurerCartanMethods,
    AdjointMethods,
    InvariantMethods,
    Typeset,
    UniqueRepresentation,
    Parent,
):
    """
    A Lie pseudo-group of transformations of independent and dependent variables.

    INPUT:

    - ``action`` -- the target coordinates, as strings or as Sage or SymPy expressions: a list in
      the order of the variables, equations ``"X = ..."`` in any order, or a dictionary
    - ``independent``, ``dependent`` -- the variables
    - ``functions``, ``constants`` -- the parameters, as in ``"f(x), g(x,y)"`` and ``"a b"``; those
      in Sage expressions need no declaration
    - ``relations`` -- algebraic or differential equations between the parameters
    - ``check`` -- (default: ``True``) whether to prove closure under composition
    - ``fixed`` -- symbolic constants that are no parameters, such as a weight
    - ``identity`` -- (default: found) the parameters of the identity, as in ``{"f": "x"}``

    An element is given by values of the parameters, which default to those of the identity, or
    by its components.

    EXAMPLES::

        sage: from sage_mfrec import PseudoGroup
        sage: G = PseudoGroup(["f", "y", "u/f_x"], "x y", "u", functions="f(x)"); G
        Pseudo-group X = f, Y = y, U = u/f_x with f(x)
        sage: G(f="x^3")
        (x, y, u) |--> (x^3, y, u/(3*x^2))
        sage: ["2*x", "y", "u/2"] in G, ["2*x", "y", "u"] in G
        (True, False)
        sage: x, y, u = var("x y u"); f = function("f")(x)
        sage: G is PseudoGroup([f, y, u/f.diff(x)], [x, y], [u])
        True
        sage: TestSuite(G).run()
    """

    Element = Transformation

    @staticmethod
    def __classcall_private__(
        cls: type,
        action: Any,
        independent: Any,
        dependent: Any = None,
        functions: Any = None,
        constants: Any = None,
        relations: Any = None,
        check: bool = True,
        *,
        fixed: Any = None,
        identity: Mapping[Any, Any] | None = None,
    ) -> PseudoGroup:
        space = declared(independent, dependent, fixed)
        return _unique(
            specification.of_action(space, action, functions, constants, relations, identity), check
        )

    def __init__(self, given: Specification, check: bool) -> None:
        self._engine, self._checked = Group(given), check
        self._owned: dict[object, Any] = {}
        self._space = JetSpace(*given.coordinates.declared)
        if not given.title:
            self._definition  # noqa: B018 (a faulty definition is refused at once)
        if check:
            self._definition.check()
        Parent.__init__(self, category=Groups())

    @staticmethod
    def from_determining_equations(
        equations: Any,
        independent: Any,
        dependent: Any = None,
        check: bool = True,
        *,
        fixed: Any = None,
    ) -> PseudoGroup:
        """
        The pseudo-group of the solutions of equations for the capitalized variables.

        The equations may be nonlinear, and need not be involutive.

        INPUT:

        - ``equations`` -- a list, or one string with commas
        - ``independent``, ``dependent``, ``check``, ``fixed`` -- as for :class:`PseudoGroup`

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_determining_equations(
            ....:     ["X_y = X_u = 0", "Y = y", "U = u/X_x"], "x y", "u")
            sage: G.differential_invariants(1)
            y
            u_y/u
        """
        return _unique(
            specification.of_equations(declared(independent, dependent, fixed), equations), check
        )

    @staticmethod
    def from_generators(
        field: Any,
        independent: Any,
        dependent: Any = None,
        functions: Any = None,
        constants: Any = None,
        relations: Any = None,
        check: bool = True,
        *,
        fixed: Any = None,
    ) -> PseudoGroup:
        """
        The pseudo-group of a general vector field, or of a list of vector fields.

        A field is a list of components, a dictionary from variables to components, a string such
        as ``"f*d/dx + f'*y*d/dy"``, or a vector field of SageManifolds.
        Cross-sections, counts and the abstract algebra need no more.
        Explicit formulas need the flows, which are found where they are elementary.

        INPUT:

        - ``field`` -- a vector field that is linear in the parameters, or a list of fields
        - the others -- as for :class:`PseudoGroup`

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_generators([[1, 0], [0, 1], ["-u", "x"]], "x", "u")
            sage: G.differential_invariants(2)
            u_xx/(1 + u_x^2)^(3/2)
            sage: PseudoGroup.from_generators([[1, 0], ["-u", "x"]], "x", "u")
            Traceback (most recent call last):
            ...
            NotAPseudoGroupError: the vector fields are not closed under brackets...
        """
        space = declared(independent, dependent, fixed)
        return _unique(
            specification.of_generators(space, field, functions, constants, relations), check
        )

    @staticmethod
    def from_infinitesimal_equations(
        equations: Any,
        independent: Any,
        dependent: Any = None,
        components: Any = None,
        check: bool = True,
        *,
        fixed: Any = None,
    ) -> PseudoGroup:
        """
        The pseudo-group whose generators solve linear determining equations.

        ``components`` names the coefficients of a generator; by default they are the capitalized
        variables.

        INPUT:

        - ``equations`` -- a list, or one string with commas
        - ``components`` -- (optional) a name for each variable
        - ``independent``, ``dependent``, ``check``, ``fixed`` -- as for :class:`PseudoGroup`

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.from_infinitesimal_equations(
            ....:     "xi_y = xi_u = 0, eta = 0, phi = -u*xi_x", "x y", "u", "xi eta phi")
            sage: G.invariant_counts(3)
            [1, 1, 2, 3]
        """
        space = declared(independent, dependent, fixed)
        return _unique(specification.of_linear_equations(space, equations, components), check)

    @staticmethod
    @in_time()
    def symmetries_of(
        equations: Any, independent: Any, dependent: Any, fixed: Any = None
    ) -> PseudoGroup:
        """
        The pseudo-group of the point symmetries of differential equations.

        INPUT:

        - ``equations`` -- one equation or a list, as strings or as Sage or SymPy objects; they need
          not be solved for anything, and a system is completed first. See :doc:`notation`.
        - ``independent``, ``dependent`` -- the variables
        - ``fixed`` -- (optional) symbolic constants, which are generic; see :meth:`assumptions`

        OUTPUT: a :class:`PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.symmetries_of("u_t + u*u_x + u_xxx = 0", "t x", "u"); G
            Point symmetries of u_t + u_xxx + u*u_x = 0
            sage: G.infinitesimal_generators()
            d/dt
            d/dx
            t*d/dx + d/du
            3*t*d/dt + x*d/dx - 2*u*d/du
        """
        return of_equations(in_names(declared(independent, dependent, fixed), equations))

    @staticmethod
    @in_time()
    def equivalences_of(
        equations: Any, independent: Any, dependent: Any, functions: Any = None, fixed: Any = None
    ) -> PseudoGroup:
        """
        The equivalence pseudo-group of a class of equations, acting on its coefficients.

        It is the connected group of the point transformations that send every member to a member.
        A transformation that relates only some members, or that depends on the coefficients, does
        not act on the coefficients and their arguments, and is no part of it.

        INPUT:

        - ``equations``, ``independent``, ``dependent``, ``fixed`` -- as for :meth:`symmetries_of`
        - ``functions`` -- the coefficients, such as ``"a(x), f(x, u, u_x)"``

        OUTPUT: a :class:`PseudoGroup`, whose independent variables are the arguments (derivatives
        are named ``p, q, ...``) and whose dependent ones are the coefficients. If these have
        different arguments, its frames lie on the stratum where the other derivatives vanish.
        :meth:`submanifold` and :meth:`equivalence` take a member as its coefficients, in either
        names, or as the whole equation. See also :meth:`on_all_variables`.

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.equivalences_of("u_t = diff(a*u_x, x)", "t x", "u", "a(u)")
            sage: G.infinitesimal_generators()
            d/du
            u*d/du
            a*d/da
            sage: G.invariant_counts(3)
            [0, 0, 1, 1]
        """
        coordinates = declared(independent, dependent, fixed)
        found = class_system(coordinates, equations, functions)
        space, system, title, stratum, _ = found.determined
        given = specification.of_linear_system(space, system, None, title, stratum)
        return _unique(given, False, equations=typed_class(found))

    @in_time()
    def on_all_variables(self) -> PseudoGroup:
        """
        The group of :meth:`equivalences_of` on all variables of the equations, as papers list it.

        OUTPUT: a :class:`PseudoGroup` on those variables, the derivatives that are arguments, and
        the coefficients. It also holds the transformations that change no coefficient.

        EXAMPLES:

        Ovsiannikov's equivalences of the nonlinear heat equation::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup.equivalences_of("u_t = diff(k*u_x, x)", "t x", "u", "k(u)")
            sage: loads(dumps(G)).on_all_variables().infinitesimal_generators()
            d/dt
            d/dx
            d/du
            u*d/du
            2*t*d/dt + x*d/dx
            x*d/dx + 2*k*d/dk
        """
        if "equations" not in self._engine.notes:
            raise ValueError(
                "this is for the group of a class of equations; take it from equivalences_of"
            )
        typed, title = self._engine.notes["equations"], self._engine.specification.title
        return _unique(on_all_variables(typed, title), False)

    def jet_space(self) -> JetSpace:
        """
        The space of jets of submanifolds.

        OUTPUT: a :class:`~sage_mfrec.JetSpace`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.running().jet_space()
            Jet space of u(x, y)
        """
        return self._space

    def one(self) -> Transformation:
        """
        The identity.

        OUTPUT: an element of the pseudo-group

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.schwarzian().one()
            (x, u) |--> (x, u)
        """
        return self.element_class(self, list(map(Ring(), self._engine.coordinates.point)))

    def induced_on_tensors(
        self,
        tensor_type: tuple[int, int],
        symmetry: str | None = None,
        weight: Any = 0,
        names: Any = None,
    ) -> PseudoGroup:
        """
        The action on tensor fields or densities over the space of all the variables.

        INPUT:

        - ``tensor_type`` -- the numbers of contravariant and of covariant indices
        - ``symmetry`` -- ``"symmetric"`` or ``"antisymmetric"``, in each kind of index
        - ``weight`` -- a rational number or a symbol; a volume form has weight 1
        - ``names`` -- for the independent components, with the indices in lexicographic order

        OUTPUT: a :class:`~sage_mfrec.PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup(["f", "g"], "x y", functions="f(x,y), g(x,y)")
            sage: G.induced_on_tensors((0, 2), "symmetric", names="a b c").invariant_counts(4)
            [0, 0, 1, 1, 3]
        """
        return _induced(
            self, induced.on_tensors(self._definition, tensor_type, symmetry, weight, names)
        )

    def induced_on_connections(self, symmetric: bool = False, names: Any = None) -> PseudoGroup:
        r"""
        The action on linear connections over the space of all the variables.

        INPUT:

        - ``symmetric`` -- (default: ``False``) whether the connections have no torsion
        - ``names`` -- for the Christoffel symbols `\Gamma^k_{ij}`, in the lexicographic order of
          `k, i, j`, with `i \le j` if they are symmetric; by default ``gamma111, gamma112, ...``

        OUTPUT: a :class:`PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.diffeomorphisms("x y").induced_on_connections(symmetric=True)
            sage: G.invariant_counts(4)
            [0, 1, 7, 12, 16]
        """
        return _induced(self, induced.on_connections(self._definition, symmetric, names))

    def induced_on_ode(
        self, order: int, names: Any = None, *, contact: bool | None = None
    ) -> PseudoGroup:
        """
        The action on the right-hand sides of ordinary differential equations.

        The first variable is the independent one of the equations, and the others are the unknowns.

        INPUT:

        - ``order`` -- that of the equations
        - ``names`` -- those of the derivatives of order 1, 2, ...; the last are the new dependent
          variables
        - ``contact`` -- whether the variables are ``x``, ``y`` and the slope ``p``, so that there
          is one equation and the names begin at order 2. By default this is so if the group
          keeps ``dy = p*dx``, and either its ``X, Y`` depend on ``p`` or its ``P`` holds a
          function.

        OUTPUT: a :class:`PseudoGroup`

        EXAMPLES::

            sage: from sage_mfrec import PseudoGroup
            sage: G = PseudoGroup(["f", "g"], "x", "y", functions="f(x), g(x,y)")
            sage: H = G.induced_on_ode(2, names="p q"); H.jet_space()
            Jet space of q(x, y, p)
            sage: H.invariant_counts(5)
            [0, 0, 0, 0, 7, 12]
        """
        return _induced(self, induced.on_ode(self._definition, order, names, contact))

    def submanifold(self, section: Any, parameters: Any = None) -> Submanifold:
        """
        A concrete object, for its symmetries and a frame adapted to it.

        INPUT:

        - ``section`` -- a formula for each dependent variable; for an induced action also a
          differential equation, a matrix, a line element, or a tensor field of SageManifolds. Other
          names in it are generic constants.
        - ``parameters`` -- (optional) with these, ``section`` has a formula for every variable

        OUTPUT: a :class:`.Submanifold`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.ode_point().submanifold("y'' = 1/y^3").symmetry_dimension()
            3
        """
        return submanifold(self, section, parameters)

    @in_time()
    def equivalence(self, first: Any, second: Any) -> Verdict:
        """
        Whether a transformation sends some open piece of one concrete object into another.

        The transformation may be complex, and the formulas are continued analytically.

        INPUT:

        - ``first``, ``second`` -- as for :meth:`submanifold`, or its results

        OUTPUT: a :class:`.Verdict`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: G = pseudogroups.ode_point()
            sage: bool(G.equivalence("y'' + 3*y*y' + y^3 = 0", "y'' = 0"))
            True
            sage: bool(G.equivalence("y'' = 6*y^2 + x", "y'' = 2*y^3 + x*y"))
            False
        """
        return Verdict(submanifold(self, first), submanifold(self, second))

    @property
    def _definition(self) -> Definition:
        return self._engine.definition

    def __call__(self, components: Any = None, /, **parameters: Any) -> Transformation:
        if (
            isinstance(components, Transformation)
            and components.parent() is self
            and not parameters
        ):
            return components
        return self._element_constructor_(components, **parameters)

    def _element_constructor_(self, components: Any = None, /, **parameters: Any) -> Transformation:
        if components is not None and parameters:
            raise TypeError("give either the components or the values of the parameters")
        if isinstance(components, Transformation):
            if components.precision() is not None:
                raise ValueError("a series cannot be tested for membership; give a closed form")
            components = components.components()
        if components is None or (
            isinstance(components, Mapping) and self._are_parameters(components)
        ):
            return self.element_class(
                self, membership.from_parameters(self._engine.finite, components or parameters)
            )
        return self.element_class(self, membership.from_components(self._engine.finite, components))

    def _are_parameters(self, values: Mapping[Any, Any]) -> bool:
        return not set(map(str, values)) & {*self._engine.coordinates.target_names}

    def __contains__(self, components: Any) -> bool:
        """What is no transformation is no member; formulas that cannot be read are an error."""
        if isinstance(components, Transformation):
            if components.parent().jet_space() is not self._space:
                return False
            if components.precision() is not None and components.parent() is not self:
                raise ValueError("a series cannot be tested for membership; give a closed form")
        elif not (isinstance(components, (str, Mapping)) or trees.is_sequence(components)):
            return False
        return membership.is_member(lambda: self(components))

    def _an_element_(self) -> Transformation:
        sample = self._engine.integrated and membership.sample(self._engine.integrated)
        return self.element_class(self, sample) if sample else self.one()

    def _describe(self, latex: bool) -> tuple[list[str], list[str]]:
        definition, coordinates = self._definition, self._engine.coordinates
        induced = []
        if isinstance(definition, Lifted):
            names = ", ".join(coordinates.jet_name(u, latex) for u in coordinates.dependent)
            words = f"induced on the {definition.lift.noun} "
            induced = [(rf"\text{{{words}}}" if latex else words) + names]
            definition = definition.base
            coordinates = definition.coordinates
        printer = Printer(coordinates.jet_name, latex)
        rows = [
            f"{derivative_name(name, (), (), latex)} = {printer.summary(a)}"
            for name, a in zip(coordinates.target_names, definition.formulas or (), strict=False)
        ]
        declared = [
            printer.name(f, latex)
            + (
                f"({', '.join(printer.name(coordinates.point[i], latex) for i in own)})"
                if own
                else ""
            )
            for f, own in (definition.arguments.items() if rows else ())
        ]
        relations = [f"{printer.summary(a)} = 0" for a in definition.relations]
        if not (rows or relations):
            relations = [r"\text{all transformations}" if latex else "of all transformations"]
        return (rows, declared + relations + induced) if rows else (relations, [])

    def _repr_(self) -> str:
        if title := self._engine.specification.title:
            return title[0]
        rows, rest = self._describe(False)
        kind = (
            "Pseudo-group with the generator" if self._definition.infinitesimal else "Pseudo-group"
        )
        return f"{kind} {', '.join(rows)}" + f" with {', '.join(rest)}" * bool(rest)

    def _latex_(self) -> str:
        if title := self._engine.specification.title:
            return title[1]
        rows, rest = self._describe(True)
        return lines(rows + [r",\quad ".join(rest)] * bool(rest))

    def __reduce__(self) -> tuple[Any, ...]:
        form, _, *texts = self._engine.specification
        found: list[Any] = texts[4:] if any(texts[4:]) else []
        found += [dict(self._engine.notes)] * bool(self._engine.notes)
        return reduction("pseudo-group", form, self._space, *texts[:4], self._checked, *found)


def _unique(given: Specification, check: Any, **notes: Any) -> PseudoGroup:
    group = UniqueRepresentation.__classcall__(PseudoGroup, given, bool(check))
    own, typed = engine(group).notes, notes.get("equations")
    if typed and own.get("equations", typed)[0] != typed[0]:  # a class in other variables
        names = ", ".join(Coordinates(*typed[0]).names)
        title = f"{given.title[0]}, in {names}", given.title[1]
        return _unique(given._replace(title=title), check, **notes)
    own.update(notes)
    return group


def _induced(base: PseudoGroup, given: Specification) -> PseudoGroup:
    return _unique(given, False, base=engine(base).shown)


def of_specification(given: Specification, check: Check | None, **notes: Any) -> PseudoGroup:
    """A pseudo-group that the package has found, with the check for its generators."""
    group = _unique(given, False, **notes)
    engine(group).check = check or engine(group).check
    return group


def diffeomorphisms_of(coordinates: Coordinates) -> PseudoGroup:
    """All transformations of a space."""
    return _unique(specification.of_equations(coordinates, []), False)


def on_conformal_structures(group: PseudoGroup) -> PseudoGroup:
    """The action on metrics up to a factor."""
    return _induced(group, induced.on_conformal_structures(engine(group).definition))


def of_equations(stated: StatedEquations) -> PseudoGroup:
    """The point symmetries of equations that have been read."""
    return _found(point_symmetries(stated), tuple(stated.complex or ()))


def of_contact(stated: StatedEquations) -> PseudoGroup:
    """The contact symmetries of an equation that has been read."""
    return _found(contact_symmetries(stated))


def _found(determined: Determined, complex_names: tuple[Any, ...] = ()) -> PseudoGroup:
    coordinates, system, title, stratum, check = determined
    found = specification.of_linear_system(coordinates, system, None, title, stratum)
    return of_specification(found._replace(complex_names=complex_names), check)


@restores("pseudo-group")
def restore_group(form: str, space: JetSpace, *data: Any) -> PseudoGroup:
    """Rebuild a saved pseudo-group."""
    data, notes = (data[:-1], data[-1]) if isinstance(data[-1], dict) else (data, {})
    return _unique(Specification(form, engine(space), *data[:4], *data[5:]), data[4], **notes)
