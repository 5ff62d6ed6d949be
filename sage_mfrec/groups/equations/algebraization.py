"""
Radicals and elementary functions of the parameters, replaced by parameters with relations.

An angle that occurs only through its cosine and sine becomes a point of the circle, and an exponent
becomes a positive factor. Where a parameter also occurs bare, as in a screw motion, the group is
not algebraic, and the functions stay as they are. The determining equations of Section 2 of the
paper are then algebraic.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.euclidean_curves())
    sage: sorted(f.name for f in G.definition.given.system.ranking.functions)
    ['a', 'b', 'cos_theta', 'sin_theta']
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from sage_mfrec.involution.systems import Ranking
from sage_mfrec.kernel import Expr, substitute
from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.kernel.symbols import PARAMETER, Symbol
from sage_mfrec.syntax.coordinates import Coordinates

from .presentation import Presentation, from_formulas, new_system


class _Algebraization:
    def __init__(
        self,
        coordinates: Coordinates,
        arguments: Mapping[Symbol, Sequence[int]],
        formulas: Sequence[Expr],
        identity: Mapping[Symbol, Expr],
    ) -> None:
        self.coordinates, self.ring = coordinates, formulas[0].ring
        self.arguments, self.formulas, self.identity = (
            dict(arguments),
            list(formulas),
            dict(identity),
        )
        self.positive: list[Symbol] = []

    def defined(self) -> list[Symbol]:
        """The defined symbols that depend on parameters, innermost first."""
        atoms = {s for a in self.formulas for s in a.defined()}
        varying = (s for s in atoms if any(t.kind == PARAMETER for t in self.ring(s).symbols()))
        return sorted(varying, key=lambda s: s.multi)

    def replace(self, values: Mapping[Symbol, Expr]) -> None:
        self.formulas = [substitute(a, values) for a in self.formulas]

    def introduce(self, name: str, atom: Symbol) -> Expr:
        """A new unknown, which takes the place of ``atom``."""
        ring, point = self.ring, self.coordinates.point
        while any(f.name == name for f in self.arguments):
            name += "0"
        function, inside = Symbol(PARAMETER, name, (0,) * len(point)), ring(atom).symbols()
        system = new_system(self.coordinates, ring, Ranking(list(self.arguments)), self.identity)
        self.identity[function] = system.at_solution(ring(atom))
        own = {i for s in inside if s.kind == PARAMETER for i in self.arguments[s.root()]}
        self.arguments[function] = sorted(own.union(i for i, z in enumerate(point) if z in inside))
        self.replace({atom: ring(function)})
        if atom.name == "exp" or (atom.name == "root" and ring.definitions[atom].number % 2 == 0):
            self.positive.append(function)
        return ring(function)

    def uses(self, parameter: Symbol) -> list[tuple[Symbol, Expr]] | None:
        """The functions of rational multiples of a parameter, if it occurs in no other way."""
        ring, uses = self.ring, []
        if any(parameter in a.atoms() for a in self.formulas):
            return None
        for atom in self.defined():
            argument = ring.definitions[atom].arguments[0]
            if parameter in argument.atoms():
                multiple = argument / ring(parameter)
                if atom.name not in ("exp", "cos", "sin") or not multiple.is_rational():
                    return None
                uses.append((atom, multiple))
        return uses if len({atom.name == "exp" for atom, _ in uses}) == 1 else None

    def transcendental(self, parameter: Symbol) -> None:
        ring, uses = self.ring, self.uses(parameter)
        if not uses:
            return
        own, scale = self.arguments[parameter], math.lcm(*(int(m.scalar.q) for _, m in uses))
        if scale > 1:
            jets = {s for a in self.formulas for s in a.symbols() if parameter.divides(s)}
            self.replace({s: ring(s) * scale for s in jets})
            self.identity[parameter] /= scale
        label = parameter.name + (f"_over_{scale}" if scale > 1 else "")
        names = ["exp"] if uses[0][0].name == "exp" else ["cos", "sin"]
        new = [
            self.introduce(f"{name}_{label}", FUNCTIONS[name](ring(parameter)).atoms()[0])
            for name in names
        ]
        slopes = new if len(new) == 1 else [-new[1], new[0]]
        for value, slope in zip(new, slopes, strict=True):
            (function,) = value.atoms()
            self.formulas += [
                ring(function.shifted(i)) - slope * ring(parameter.shifted(i)) for i in own
            ]
        if len(new) == 2:
            self.formulas.append(new[0] ** 2 + new[1] ** 2 - 1)
        if not own:
            del self.arguments[parameter], self.identity[parameter]

    def radicals(self) -> None:
        while atom := next((s for s in self.defined() if s.name == "root"), None):
            _, (radicand,), degree = self.ring.definitions[atom]
            relation = self.introduce("r", atom) ** degree - radicand
            self.formulas.append(relation)


def algebraic_presentation(
    coordinates: Coordinates,
    arguments: Mapping[Symbol, Sequence[int]],
    action: Sequence[Expr],
    relations: Sequence[Expr],
    identity: Mapping[Symbol, Expr],
) -> Presentation:
    """The presentation of the user's formulas, as algebraic as the group allows."""
    work, size = (
        _Algebraization(coordinates, arguments, [*action, *relations], identity),
        len(action),
    )
    for parameter in arguments:
        work.transcendental(parameter)
    work.radicals()
    action, relations = work.formulas[:size], work.formulas[size:]
    return from_formulas(
        coordinates, work.arguments, action, relations, work.identity, work.positive
    )
