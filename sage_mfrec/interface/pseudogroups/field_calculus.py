"""What a vector field does: it acts on functions, has brackets, and has a flow."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from sage_mfrec.errors import UndecidedError
from sage_mfrec.groups.infinitesimal.flows import NotElementary, flow
from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
from sage_mfrec.interface.equations.solution_lists import read_formula
from sage_mfrec.interface.jet_spaces.expressions import coordinates_of, unwrap, wrap
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, substitute, total
from sage_mfrec.kernel.field.given_functions import Given
from sage_mfrec.kernel.functions.elementary import NotRealError, inside_absolute
from sage_mfrec.kernel.symbols import BASE, FIXED, JET, PARAMETER, TARGET, Symbol
from sage_mfrec.quadratures.local import along
from sage_mfrec.resources import in_time
from sage_mfrec.syntax.coordinates import Coordinates

from .field_arithmetic import Functions, merged

if TYPE_CHECKING:
    from .transformation import Transformation
    from .vector_fields import VectorField


def _slope(coordinates: Coordinates, functions: Functions, ring: Ring, s: Symbol, i: int) -> Expr:
    """The partial derivative of a symbol in coordinate number ``i`` of the point."""
    if s.kind in (PARAMETER, TARGET):
        return ring(s.shifted(i)) if coordinates.names[i] in functions[s.name] else ring.zero
    return ring(int(s == coordinates.point[i]))


class FieldCalculus:
    """These methods of ``VectorField``."""

    functions: dict[str, tuple[str, ...]]

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[Any]: ...
        def __add__(self, other: Any) -> VectorField: ...
        def __mul__(self, other: Any) -> VectorField: ...
        def _with(self, components: Iterable[Any], other: Any = None) -> VectorField: ...

    def _derivation(self, ring: Ring, functions: Functions) -> Derivation:
        """The prolonged field."""
        own, coordinates = [adopt(ring, unwrap(a)) for a in self], coordinates_of(next(iter(self)))
        slope = functools.partial(_slope, coordinates, functions, ring)

        def along_point(s: Symbol, speeds: list[Expr]) -> Expr:
            return total(ring, [a * slope(s, k) for k, a in enumerate(speeds)])

        def image(s: Symbol, i: int) -> Expr:
            if s.kind in (BASE, JET):
                return coordinates.image(ring, s, i)
            return along_point(s, [coordinates.image(ring, z, i) for z in coordinates.point])

        components = dict(zip(coordinates.point, own, strict=True))
        velocity = Prolongation(ring, coordinates.independent, components, image)
        return Derivation(ring, lambda s: velocity(s) if s.kind == JET else along_point(s, own))

    def __call__(self, function: Any) -> Any:
        """
        The derivative of a function along the field; of a differential one, along its prolongation.

        INPUT:

        - ``function`` -- a formula in the jet coordinates

        OUTPUT: a formula

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: v = pseudogroups.euclidean_curves().infinitesimal_generators()[2]
            sage: v("x^2 + u^2"), v("u_xx/(1 + u_x^2)^(3/2)")
            (0, 0)
        """
        ring, first = Ring(), next(iter(self))
        a = read_formula(coordinates_of(first), function, ring)
        if unknown := [
            s for s in a.symbols() if s.kind in (PARAMETER, TARGET) and s.name not in self.functions
        ]:
            raise ValueError(
                f"the arguments of {unknown[0].name} are not known here; use with_functions()"
            )
        found = self._derivation(ring, self.functions)(a)
        is_plain = all(s.kind in (BASE, JET, FIXED) for s in found.symbols())
        return wrap(first.parent()._space.function_field() if is_plain else first.parent(), found)

    def bracket(self, other: Any) -> VectorField:
        """
        The Lie bracket ``[self, other]``. One name in both fields means one function.

        INPUT:

        - ``other`` -- a vector field, or the tuple of its components

        OUTPUT: a vector field

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: V = DifferentialEquation("y'' = 1/y^3").symmetries().infinitesimal_generators()
            sage: V[0].bracket(V[2]) == V[1]
            True
        """
        w = other if hasattr(other, "functions") else self * 0 + other
        parent, ring = next(iter(self + w)).parent(), Ring()
        functions = merged(self.functions, w.functions)
        first, second = self._derivation(ring, functions), w._derivation(ring, functions)
        pairs = [[adopt(ring, unwrap(a)) for a in pair] for pair in zip(self, w, strict=True)]
        return self._with((wrap(parent, first(b) - second(a)) for a, b in pairs), w)

    @in_time()
    def flow(self, time: Any) -> Transformation:
        """
        The transformation that the field generates, in closed form.

        Where it is real, the formula is the flow of the points that meet no pole of the field on
        their way, and no zero of a root in it. An angle of period ``2*pi`` is right up to full
        turns. Its parent is the pseudo-group of all transformations of the space.

        INPUT:

        - ``time`` -- a number, a name, or a formula in constants

        OUTPUT: a :class:`.Transformation`

        EXAMPLES::

            sage: from sage_mfrec import DifferentialEquation
            sage: V = DifferentialEquation("y'' = 1/y^3").symmetries().infinitesimal_generators()
            sage: V[2].flow("epsilon")
            (x, y) |--> (x/(1 - epsilon*x), y/(1 - epsilon*x))
        """
        from .pseudogroup import diffeomorphisms_of  # which needs this class

        ring, coordinates = Ring(), coordinates_of(next(iter(self)))
        t = read_formula(coordinates, time, ring)
        if any(s.kind != FIXED or s.name in self.functions for s in t.symbols()):
            raise ValueError(f"the time {time} is no constant; give a number, or a new name")
        field = dict(
            zip(
                coordinates.point, map(functools.partial(self._with_given, ring), self), strict=True
            )
        )
        if any(inside_absolute(ring.definitions[s]) for a in field.values() for s in a.defined()):
            raise ValueError("a flow needs an analytic field; give it on one side of each abs")
        try:
            images = flow(field, along(field), t)
        except NotElementary:
            raise UndecidedError(
                f"the flow of {self} was not found in closed form; its Lie series has the terms "
                "v(z), v(v(z)), ... for each coordinate z"
            ) from None
        except (ZeroDivisionError, NotRealError):
            raise ValueError(
                f"the flow exists nowhere at the time {time}; take a shorter one"
            ) from None
        group = diffeomorphisms_of(coordinates)
        return group.element_class(group, images)

    def _with_given(self, ring: Ring, component: Any) -> Expr:
        """A component whose free functions are given ones."""
        a, coordinates = adopt(ring, unwrap(component)), coordinates_of(component)
        values = {}
        for s in (s for s in a.symbols() if s.kind in (PARAMETER, TARGET)):
            own = [coordinates.names.index(z) for z in self.functions[s.name]]
            given = Given(
                s.name,
                tuple(s.multi[i] for i in own),
                tuple(ring(coordinates.point[i]) for i in own),
            )
            values[s] = given.symbol() if own else ring(Symbol(FIXED, s.name))
        return substitute(a, values)
