"""
A map that makes equations linear, and its image.

The new variables are constant on the fibres of a superposition principle, and the new unknowns are
affine on them. The linear equations are the affine relations among the new derivatives, on the
solutions, so the map is never inverted.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.groups.equations.prolonged import prolonged
from sage_mfrec.groups.infinitesimal.adapted_coordinates import adapted, involutive
from sage_mfrec.groups.infinitesimal.generators import polynomial_instances, solved_generators
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import common_denominator, dependencies
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import JET, PARAMETER, Symbol
from sage_mfrec.quadratures.antiderivatives import potential
from sage_mfrec.quadratures.characteristics import Chart
from sage_mfrec.quadratures.local import along, put, tried, varies, varying_part
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.solutions.confirmation import Validity, validity
from sage_mfrec.solutions.ordinary import jets_in

from .field_spaces import nonzero
from .linear_verdict import LinearVerdict
from .superposition import Superposition

_MOST_PRINCIPLES = 4

Image = tuple[list[Expr], list[Expr]]


class LinearMap(NamedTuple):
    """The ``components`` send the equations to the ``equations``, which have the same names."""

    components: list[Expr]
    equations: list[Expr]
    validity: Validity


class LinearMaps:
    """The search for equations that are linearizable. ``integrals`` gives those of an ODE."""

    def __init__(self, verdict: LinearVerdict, integrals: Callable[[], Sequence[Expr]]) -> None:
        self._verdict, self._integrals = verdict, integrals
        self.coordinates, self.ring, self._form = verdict.coordinates, verdict.ring, verdict.form

    def found(self) -> LinearMap | None:
        """One in closed form, confirmed by substitution."""
        if self._verdict.linear:
            identity = list(map(self.ring, self.coordinates.point))
            return LinearMap(identity, self._verdict.linear, Validity())
        images = filter(None, self._images() if self._form.is_explicit() else ())
        return next(
            filter(None, (tried(functools.partial(self._confirmed, *a), 10) for a in images)), None
        )

    def _images(self) -> Iterator[Image | None]:
        verdict = self._verdict
        if verdict.is_flow():
            yield self._of_flow()
        elif verdict.is_scalar and verdict.order == 1:
            yield tried(self._of_characteristics, 10)
        else:
            for principle in itertools.islice(verdict.superpositions(), _MOST_PRINCIPLES):
                yield tried(functools.partial(self._of_superposition, principle), 10)

    def _of_flow(self) -> Image | None:
        ring, coordinates = self.ring, self.coordinates
        if coordinates.p == 1:
            integrals = [adopt(ring, a) for a in self._integrals()]
        else:
            fields = [
                {z: self._form.reduce(coordinates.image(ring, z, i)) for z in coordinates.point}
                for i in range(coordinates.p)
            ]
            found = tried(lambda: adapted(involutive(fields)), 10)
            integrals = [found[0].new.get(c, ring(c)) for c in found[1]] if found else []
        if len(integrals) != coordinates.q:
            return None
        slopes = list(map(ring, coordinates.of_order(1)))
        return [*map(ring, coordinates.independent), *integrals], slopes

    def _of_characteristics(self) -> Image | None:
        """The unknown is constant along one variable, and so are the other variables."""
        ring, coordinates, leader = self.ring, self.coordinates, self._verdict.leader
        a, (u,) = ring(leader) - self._form.reduce(ring(leader)), coordinates.dependent
        slopes = coordinates.of_order(1)
        field = {x: partial(a, s) for x, s in zip(coordinates.independent, slopes, strict=True)}
        field[u] = linear.dot(list(field.values()), list(map(ring, slopes))) - a
        if (found := adapted([field])) is None:
            return None
        functions = [found[0].new.get(c, ring(c)) for c in found[1]]
        functions.sort(key=lambda b: (varies(b, [u]), -cost(b) * varies(b, [u])))
        i = slopes.index(leader)
        functions.insert(i, ring(coordinates.independent[i]))
        return functions, [ring(leader)]

    def _of_superposition(self, principle: Superposition) -> Image | None:
        ring, point, p = self.ring, self.coordinates.point, self.coordinates.p
        fields = {
            k: {z: adopt(ring, a) for z, a in zip(point, v, strict=True)}
            for k, v in principle.fibres.items()
        }
        if all(sum(map(bool, v.values())) == 1 for v in fields.values()):
            orbits = Chart({point[k]: ring.one for k in fields}, {}, {})
            base = [z for z in point if z not in orbits.field]
        elif found := adapted(list(fields.values())):
            orbits, base = found
        else:
            return None
        staying = {z: z for z in base if z in point[:p]}
        others = iter(z for z in base if z not in staying)
        base = [staying.get(x) or next(others) for x in point[:p]]
        unknowns = self._affine_functions(principle, fields, orbits)
        if unknowns is None:
            return None
        components = [*(orbits.new.get(c, ring(c)) for c in base), *unknowns]
        equations = self._relations(components, orbits, base)
        return (components, equations) if equations else None

    def _affine_functions(
        self,
        principle: Superposition,
        fields: dict[int, dict[Symbol, Expr]],
        orbits: Chart,
    ) -> list[Expr] | None:
        """Their differentials on a fibre are parallel."""
        ring, moving, keys = self.ring, list(orbits.field), list(fields)
        own, zero = ring.sibling(), (0,) * len(moving)
        slopes = {a: Symbol(PARAMETER, f"slope {a}", zero) for a in keys}
        system = LinearSystem(
            own, moving, dict.fromkeys(slopes.values(), range(len(moving))), self._verdict.generic
        )
        frame = [
            [put(along(v)(orbits.new.get(z, ring(z))), orbits.old) for z in moving]
            for v in fields.values()
        ]
        gamma = {key: put(adopt(ring, a), orbits.old) for key, a in principle.connection.items()}
        equations = (
            {slopes[c].shifted(i): a for i, a in enumerate(row)}
            | {slopes[a]: gamma[a, b, c] for a in keys}
            for b, row in zip(keys, frame, strict=True)
            for c in keys
        )
        system.complete({s: adopt(own, a) for s, a in nonzero(form).items()} for form in equations)
        solved = solved_generators(system, [{f: own.one} for f in slopes.values()], (), ())
        rows = [*solved.fields, *polynomial_instances(solved.families, moving, 0, own.one)]
        found = []
        for row in rows:
            gradient = linear.solve(frame, [[adopt(ring, a)] for a in row])
            if a := potential({z: b for z, (b,) in zip(moving, gradient, strict=True)}):
                found.append(put(varying_part(a, moving), orbits.new))
        if len(found) != len(keys):
            return None
        point, p = self.coordinates.point, self.coordinates.p
        best = max(
            itertools.islice(itertools.permutations(found), 120),
            key=lambda row: sum(varies(a, [u]) for a, u in zip(row, point[p:], strict=True)),
        )
        return list(best)

    def _relations(self, components: list[Expr], orbits: Chart, base: list[Symbol]) -> list[Expr]:
        """Those that generate all others, with the ``base`` renamed."""
        ring, coordinates, verdict = self.ring, self.coordinates, self._verdict
        jet = prolonged(coordinates, components, coordinates.total_derivative)
        jets = [s for s in coordinates.up_to(verdict.order) if s.kind == JET]
        values = [[ring.one], *([put(self._form.reduce(jet(s)), orbits.old)] for s in jets)]
        variables = {s for (a,) in values for s in jets_in(a) if s.order}.union(orbits.field)
        relations = list(dependencies(values, variables))
        if len(relations) != len(jets) - verdict.needed:
            return []
        target, names = Ring(), dict(zip(base, coordinates.independent, strict=True))
        everywhere = dict.fromkeys(coordinates.dependent, range(coordinates.p))
        system, found = LinearSystem(ring.sibling(), base, everywhere), []
        for weights in relations:
            form = {jets[k - 1]: adopt(system.ring, a) for k, a in weights.items() if k}
            if nonzero(system.reduce(form)):
                system.complete([form])
                scale = common_denominator(list(weights.values()))
                scale *= math.lcm(*(int((a * scale).scalar.q) for a in weights.values()))
                verdict.generic.nonzero(scale)
                terms = [
                    adopt(target, a * scale, lambda s: names.get(s, s))
                    * (target(jets[k - 1]) if k else 1)
                    for k, a in weights.items()
                ]
                found.append(total(target, terms))
        return found

    def _confirmed(self, components: list[Expr], equations: list[Expr]) -> LinearMap | None:
        point, generic = self.coordinates.point, self._verdict.generic
        jacobian = linear.determinant([[partial(a, z) for z in point] for a in components])
        residues = functools.partial(self._residues, components, equations)
        if is_zero(jacobian) or (holds := validity(residues, self.ring.region)) is None:
            return None
        for a in [jacobian, *(b.denominator() for b in components)]:
            generic.nonzero(a)
        return LinearMap(components, equations, holds)

    def _residues(self, components: list[Expr], equations: list[Expr], ring: Ring) -> list[Expr]:
        """The linear equations in the old variables, on the solutions."""
        coordinates = self.coordinates
        jet = prolonged(
            coordinates, [adopt(ring, a) for a in components], coordinates.total_derivative
        )

        def value(symbol: Symbol) -> Expr:
            values = {s: adopt(ring, self._form.reduce(self.ring(s))) for s in jets_in(jet(symbol))}
            return substitute(jet(symbol), values, known_sign)

        images = [{s: value(s) for s in [*coordinates.independent, *jets_in(a)]} for a in equations]
        return [
            substitute(adopt(ring, a), b, known_sign)
            for a, b in zip(equations, images, strict=True)
        ]
