"""
A pseudo-group as the user defined it, and the presentations that follow from that.

A Lie pseudo-group is the set of local solutions of an involutive system, its determining equations
(Section 2 of the paper). Formulas with arbitrary functions, and general generators, describe the
same thing, and each description is derived from the given one on demand.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.density())
    sage: sorted(map(G.coordinates.jet_name, G.definition.determining.system.rules))
    ['U', 'X_u', 'X_y', 'Y']
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from functools import cached_property

from sage_mfrec.errors import NotAPseudoGroupError
from sage_mfrec.involution.completion import CompletionError
from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.involution.systems import Ranking, System
from sage_mfrec.kernel import Expr, is_zero
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.printing import Printer

from . import closure, elimination
from .algebraization import algebraic_presentation
from .identity import find_identity
from .presentation import Presentation, from_equations, from_formulas, new_system, targets
from .reduced import ReducedSystem

NO_FINITE_ACTION = (
    "this needs the finite action, and the generators of this pseudo-group could not be "
    "integrated; define it by PseudoGroup(action, ...) or by its determining equations"
)


class Definition:
    """
    The data of a pseudo-group.

    - ``arguments`` -- the unknown functions, with the numbers of their arguments
    - ``formulas`` -- the components, or ``None`` if the unknowns are the components themselves
    - ``relations`` -- the equations that the unknowns satisfy
    - ``infinitesimal`` -- whether all this describes vector fields
    - ``identity`` -- the values of some unknowns at the identity
    """

    def __init__(
        self,
        coordinates: Coordinates,
        arguments: Mapping[Symbol, Sequence[int]],
        formulas: Sequence[Expr] | None,
        relations: Sequence[Expr],
        infinitesimal: bool,
        identity: Mapping[Symbol, Expr] | None = None,
    ) -> None:
        self.coordinates, self.arguments = coordinates, dict(arguments)
        self.formulas, self.relations, self.infinitesimal = formulas, list(relations), infinitesimal
        self.identity = self.given_identity = dict(identity or {})
        if formulas is None:
            self._check_identity()
            self.given = from_equations(coordinates, relations, infinitesimal)
        elif infinitesimal:
            zero = dict.fromkeys(arguments, formulas[0].ring.zero)
            self.given = from_formulas(coordinates, arguments, formulas, relations, zero)
        else:
            self.identity = find_identity(
                coordinates, arguments, formulas, relations, self.identity
            )
            self.given = algebraic_presentation(
                coordinates, arguments, formulas, relations, self.identity
            )

    def _check_identity(self) -> None:
        coordinates, functions = self.coordinates, targets(self.coordinates)
        for equation in [] if self.infinitesimal else self.relations:
            ring = equation.ring
            identity = {f: ring(z) for f, z in zip(functions, coordinates.point, strict=True)}
            system = new_system(coordinates, ring, Ranking(functions), identity)
            if not is_zero(system.at_solution(equation.numerator())):
                raise NotAPseudoGroupError(
                    f"the identity does not satisfy {Printer(coordinates.jet_name)(equation)} = 0; "
                    "check this equation"
                )

    def check(self) -> None:
        """Raise :class:`NotAPseudoGroupError` unless the family is closed."""
        if closure.is_lie_group(self.given, self.generator, self.infinitesimal):
            return
        test = closure.check_brackets if self.infinitesimal else closure.check_composition
        test(self.given, self.infinitesimal_equations)

    @property
    def generator(self) -> Presentation:
        """The general infinitesimal generator, in the user's unknowns."""
        return self.given if self.infinitesimal else self.given.linearization

    @cached_property
    def _linear_elimination(self) -> tuple[Presentation, list[JanetCone]]:
        if self.formulas is None:
            return self.generator, []
        return elimination.eliminate_linear(self.generator)

    @property
    def infinitesimal_equations(self) -> Presentation:
        """The linear determining equations of the generators, in an orderly ranking."""
        return self._linear_elimination[0]

    @cached_property
    def weighted(self) -> Presentation:
        """The same in the ranking of the paper, where a component may rank above derivatives."""
        orderly = self.infinitesimal_equations
        if weights := elimination.weights_of(orderly):
            return from_equations(self.coordinates, orderly.system.equations(), True, None, weights)
        return orderly

    @cached_property
    def determining(self) -> Presentation:
        """The presentation by determining equations, in the ranking of the paper."""
        if self.infinitesimal:
            raise NotImplementedError(NO_FINITE_ACTION)
        weights = self.weighted.system.ranking.weights
        if self.formulas is None:
            equations = self.given.system.equations()
            return from_equations(self.coordinates, equations, False, None, weights)
        return elimination.eliminate(self.given, self.weighted.system)

    @cached_property
    def orderly(self) -> Presentation:
        """The determining equations solved for their highest derivatives, if that is rational."""
        if self.formulas is None and not self.infinitesimal:
            return self.given
        weighted = self.determining
        if weighted.system.ranking.weights:
            with contextlib.suppress(CompletionError):
                orderly = elimination.eliminate(self.given, self.infinitesimal_equations.system)
                return weighted if orderly.system.constraints else orderly
        return weighted

    @cached_property
    def positive_equations(self) -> list[Expr]:
        """What ties a transformation to the parameters that stand for exponentials and roots."""
        if not self.given.positive:
            return []
        return elimination.positive_equations(self.given, self.weighted.system)

    @cached_property
    def reduced(self) -> System:
        """The system whose part free of normal derivatives is the reduced determining system."""
        try:
            return elimination.reduced_system(self.determining)
        except CompletionError:
            if self.infinitesimal or not self.given.is_finite_dimensional():
                raise
        return ReducedSystem(self.given)

    @cached_property
    def reduced_infinitesimal(self) -> System:
        """The linearization of :attr:`reduced`."""
        return elimination.reduced_system(self.weighted)

    @cached_property
    def presentations(self) -> list[Presentation]:
        """
        The presentations in which a frame may be computed, the best first.

        The jets of ``X, Y, U`` serve wherever they are free of constraints and of poles.
        """
        given = self.given
        transcendental = any(a.defined() for a in given.action)
        is_awkward = given.system.constraints or transcendental or not self.coordinates.q
        if self.infinitesimal or (self.formulas and is_awkward):
            return [given]
        try:
            determining = self.determining
        except CompletionError:
            return [given]
        poles = any(not a.is_rational() for a in determining.linearization.units())
        if self.formulas is not None and (determining.system.constraints or poles):
            return [given, determining]
        return [determining, given]

    def redundancy(self, presentation: Presentation) -> list[JanetCone]:
        """The parameters of a presentation that have no effect on the transformation."""
        return (
            self._linear_elimination[1]
            if presentation.system.ranking.functions == self.given.system.ranking.functions
            else []
        )
