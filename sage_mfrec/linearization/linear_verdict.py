"""
Whether a point transformation makes equations linear, from their determining equations.

The answer is yes if superposition fields are found. It is no if the symmetries are too few, or if
the directions of these fields are forced and fail. Equations of order 1, and ordinary ones of order
2, have criteria of their own.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator

from sage_mfrec.groups.infinitesimal.generators import solved_generators
from sage_mfrec.groups.infinitesimal.polynomial_fields import polynomial_fields
from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.involution.regions import JanetCone, complement
from sage_mfrec.kernel import Expr, adopt, is_zero, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.analysis.simple_points import simple_points
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.quadratures.local import along, tried, without
from sage_mfrec.solutions.ordinary import jets_in
from sage_mfrec.solutions.reduction import essential
from sage_mfrec.symmetries.criterion import determined, posed
from sage_mfrec.symmetries.solved_form import SolvedForm
from sage_mfrec.symmetries.stated import StatedEquations

from .field_spaces import FieldSpace, Key, Span, nonzero
from .superposition import Superposition, Trial, superposition

_COUNTED_ORDERS = 30
_MOST_CHOICES = 120  # of generators whose directions are tried

Answer = tuple[bool | None, str]


def is_affine(a: Expr) -> bool:
    """Whether ``a`` has degree at most 1 in the unknowns and their derivatives."""
    return not any(jets_in(partial(a, s)) for s in jets_in(a))


def _spelled_out(a: Expr) -> Expr:
    """With ``y`` for ``arctan(tan(y))``, in an equation that is linear near the point."""
    if not (is_affine(a) and any(jets_in(a.ring(s)) for s in a.defined())):
        return a
    top = total(a.ring, [partial(a, s) * a.ring(s) for s in jets_in(a)])
    rest = tried(lambda: without(a - top, jets_in(a)), 1)
    return a if rest is None else top + rest


class LinearVerdict:
    """
    ``holds`` is the verdict, or ``None``, and ``reason`` its proof.

    ``linear`` has the equations if they are linear as they stand.
    """

    def __init__(self, stated: StatedEquations) -> None:
        self.coordinates = coordinates = stated.coordinates
        self._posed, self.generic = posed(stated), Genericity()
        given, _, preferred, domain = self._posed
        name, image = coordinates.jet_name, coordinates.image
        self.form = SolvedForm(coordinates, given, self.generic, name, image, (), preferred, domain)
        self.typed = [a for a in given if a]
        self.ring, self.is_scalar = self.form.ring, self.coordinates.q == len(self.form.solved) == 1
        self.order = max(s.order for a in self.form.solved for s in jets_in(a))
        self.found: Superposition | None = None
        is_bare = not any(jets_in(a.ring(s)) for a in self.typed for s in a.defined())
        options = (
            *[self.typed] * is_bare,
            [_spelled_out(essential(localized(a))) for a in self.typed],
            [_spelled_out(essential(a)) for a in self.form.solved],
        )
        self.linear = next((own for own in options if all(map(is_affine, own))), None)
        self.holds, self.reason = self._decided()

    @functools.cached_property
    def space(self) -> FieldSpace:
        """The point symmetries."""
        return FieldSpace(determined(self.coordinates, self._posed, self.ring.region)[0].system)

    def assumptions(self) -> list[Expr]:
        """What the verdict takes to be nonzero. A map needs only its own, in ``generic``."""
        generic = Genericity()
        generic.update(self.generic)
        if "space" in vars(self):
            generic.update(self.space.system.generic)
        return generic.assumptions()

    @functools.cached_property
    def leader(self) -> Symbol:
        """The derivative for which a single equation is solved."""
        if len(self.typed) == 1:
            return self.form.leader
        return next(filter(self._is_principal, jets_in(self.form.solved[0])))

    def _is_principal(self, s: Symbol) -> bool:
        return s not in self.form.reduce(self.ring(s)).symbols()

    @functools.cached_property
    def needed(self) -> int:
        """The dimension of the jets of the solutions over a point, up to the order."""
        jets = [s for s in self.coordinates.up_to(self.order) if s.kind == JET]
        return len(jets) - 1 if len(self.form.solved) == 1 else self._rank(jets)

    def _differential(self, symbol: Symbol) -> Form:
        a = self.form.reduce(self.ring(symbol))
        return {s: partial(a, s) for s in jets_in(a)}

    def _echelon(self, rows: Iterable[dict[Key, Expr]]) -> linear.Echelon[Key, Expr]:
        echelon = linear.Echelon[Key, Expr]()
        for row in filter(None, (nonzero(echelon.reduce(row)) for row in rows)):
            self.space.system.generic.nonzero(echelon.add_shortest(row))
        return echelon

    def _rank(self, jets: list[Symbol]) -> int:
        return len(self._echelon(map(self._differential, jets)).rows)

    def _varies_everywhere(self, order: int) -> bool:
        """Whether the symbol of a system, at an order, is constant along no direction."""
        jets = [s for s in self.coordinates.up_to(order - 1) if s.kind == JET]
        lower, directions = self._echelon(map(self._differential, jets)), range(self.coordinates.p)
        gradients = (
            [lower.reduce(self._differential(s.shifted(i))) for i in directions]
            for s in jets
            if s.order == order - 1
        )
        rows = (
            {i: form[z] for i, form in enumerate(forms) if z in form}
            for forms in gradients
            for z in sorted({z for form in forms for z in form})
        )
        return len(self._echelon(rows).rows) == len(directions)

    @functools.cached_property
    def _free(self) -> list[JanetCone]:
        """The parametric derivatives, which are independent on the solutions."""
        if len(self.form.solved) == 1 == len(self.typed):
            leaders = [max(jets_in(self.form.solved[0]), key=lambda s: s.order)]
        else:
            jets = {s for a in self.form.solved for s in jets_in(a)}
            leaders = list(filter(self._is_principal, jets))
        return complement(self.coordinates.dependent, leaders)

    def is_flow(self) -> bool:
        """Whether the equations give all first derivatives by the point."""
        return all(not cone.variables and not cone.vertex.order for cone in self._free)

    def _decided(self) -> Answer:
        p, q = self.coordinates.p, self.coordinates.q
        if self.linear:
            return True, "The equations are linear as they stand."
        if self.is_flow():
            return True, "The solutions form a foliation, which its first integrals straighten."
        if self.is_scalar and self.order == 1:
            if self._is_quasilinear():
                return True, "The equation is quasilinear, and its characteristics straighten it."
            return False, (
                "The equation is not affine in the first derivatives, which a point "
                "transformation of a linear equation of order 1 would be."
            )
        size = self.space.system.dimension()
        if self.is_scalar and (p, self.order) == (1, 2):
            words = f"The symmetries have dimension {size}; a linear equation of order 2 has 8"
            return size == 8, words + ", and no other (Lie)."
        if (p, size) == (1, (q + 2) ** 2 - 1) and self.needed == 2 * q and not self._is_bound():
            return (
                True,
                f"The symmetries have dimension {size}, as only a free particle has (Fels).",
            )
        return self._by_counting() or self._by_directions()

    def _is_bound(self) -> bool:
        """Whether the equations restrict the first derivatives."""
        jets = [s for s in self.coordinates.up_to(1) if s.kind == JET]
        if len(self.form.solved) == 1:
            return self.order == 1
        return self._rank(jets) < len(jets)

    def _is_quasilinear(self) -> bool:
        """Whether the hypersurface in the first derivatives is flat."""
        (a,), slopes = self.form.solved, self.coordinates.of_order(1)
        z = self.leader
        rates = {s: -partial(a, s) / partial(a, z) for s in slopes if s != z}
        bends = (along({s: a.ring.one, z: b})(c) for s, b in rates.items() for c in rates.values())
        return all(is_zero(self.form.reduce(b.numerator())) for b in bends)

    def _by_counting(self) -> Answer | None:
        system, count = self.space.system, 0
        cones, own = system.parametric(), 0
        if (size := system.dimension()) < math.inf and any(c.variables for c in self._free):
            return False, (
                f"The symmetries have dimension {size}, while the superposition of solutions "
                "would give infinitely many."
            )
        for n in range(self.order + _COUNTED_ORDERS):
            count += sum(cone.size_at(n) for cone in self._free)
            own += sum(cone.size_at(n) for cone in cones)
            if n >= self.order and own <= (least := max(count, self.needed)):
                return False, (
                    f"The symmetries have {own} free derivatives up to order {n}, while "
                    f"superposition and scaling would give at least {least + 1}."
                )
        if self.space.is_unimodular():
            return False, (
                "The symmetries that fix a point keep the volume there, while the scaling of a "
                "linear equation does not."
            )
        return None

    def _by_directions(self) -> Answer:
        q, space = self.coordinates.q, self.space
        is_partial = self.is_scalar and self.coordinates.p > 1
        bounds = [FieldSpace.values, *[FieldSpace.symbol_values] * is_partial]
        bounds += [FieldSpace.shears] * (not self._is_bound())
        if self.is_scalar and not is_partial and len(space.shears()) > 1:
            return False, (
                "The symmetries keep no family of curves, while those of a linear equation of "
                "order 3 or more keep the fibres."
            )
        is_full = is_partial or (
            self.coordinates.p > 1
            and len(self.typed) > 1
            and tried(lambda: self._varies_everywhere(space.high_order()), 2)
        )
        fibres = space.symbol_kernel() if is_full else {}
        if len(fibres) > q:
            return (
                False,
                "The symmetries of high order vary in fewer directions than the solutions.",
            )
        while len(fibres) < q:
            span = min((bound(space) for bound in bounds), key=len)
            if len(span) < q:
                return False, "The symmetries leave no directions for a superposition of solutions."
            if len(span) == q:
                fibres = span
            elif len(span) < len(space.values()):
                space = space.tangent_to(span)
            else:
                break
        if len(fibres) == q:
            self.found, obstacle, is_final = self._trial(fibres)
            if not self.found and is_final:
                return False, f"The directions of a superposition are forced, and {obstacle}."
        self.found = self.found or next(self.superpositions(), None)
        if self.found:
            return True, (
                "Some symmetries commute, and move each solution to all others: "
                "they are a superposition principle (Kumei and Bluman)."
            )
        return None, (
            "The symmetries are as many as those of a linear system, but no superposition "
            "principle was found among them; try to eliminate some unknowns."
        )

    def _trial(self, fibres: Span) -> Trial:
        if self._is_bound() and not self._is_transverse(fibres):
            return Trial(None, "the solutions are tangent to them")
        return superposition(self.space, fibres, self.order, self.needed)

    def _is_transverse(self, fibres: Span) -> bool:
        p, ring = self.coordinates.p, self.ring
        rows = [[adopt(ring, a) for a in v] for v in fibres.values()]
        matrix = [
            [
                v[k] - total(ring, [v[i] * ring(u.shifted(i)) for i in range(p)])
                for k, u in enumerate(self.coordinates.dependent, p)
            ]
            for v in rows
        ]
        return not is_zero(self.form.reduce(linear.determinant(matrix).numerator()))

    def superpositions(self) -> Iterator[Superposition]:
        """Those that are found, the plainest first."""
        if self.found:
            yield self.found
        seen = set[object]()
        for fibres in self._candidates():
            key = tuple(a.factored().fingerprint() for v in fibres.values() for a in v)
            if len(fibres) == self.coordinates.q and key not in seen:
                seen.add(key)
                trial = tried(functools.partial(self._trial, fibres), 3)
                yield from [trial.found] if trial and trial.found else []

    def _candidates(self) -> Iterator[Span]:
        space, q, ring = self.space, self.coordinates.q, self.space.ring
        for axes in itertools.combinations(reversed(range(space.size)), q):
            yield space.span([ring(int(j == k)) for j in range(space.size)] for k in axes)
        yield from (space.symbol_kernel(), space.symbol_values(), space.shears())
        forms = [{f: ring.one} for f in space.components]
        for degree in (1, 2, 3) if q == 1 else ():
            rows = tried(functools.partial(polynomial_fields, space.system, degree), 1) or []
            yield from (space.span([[adopt(ring, a) for a in row]]) for row in rows)
        if solved := tried(lambda: solved_generators(space.system, forms, (), ()), 4):
            yield from (space.span(space.image(family.components)) for family in solved.families)
            choices = itertools.combinations(solved.fields, q)
            yield from map(space.span, itertools.islice(choices, _MOST_CHOICES))
            yield from self._pencil(solved.fields) if space.size == 2 else ()

    def _pencil(self, fields: list[list[Expr]]) -> Iterator[Span]:
        """In the projective plane, the fields that vanish twice at a point point at it."""
        space, point = self.space, self.coordinates.point
        jets = [v + [partial(a, z) for a in v for z in point] for v in fields]
        places = simple_points(space.ring, point, [a for v in jets for a in v])
        for place in itertools.islice(places, 2 * (len(fields) == 8)):
            for weights in dependencies([[substitute(a, place) for a in v] for v in jets], ()):
                columns = zip(
                    *([c * a for a in fields[k]] for k, c in weights.items()), strict=True
                )
                yield space.span([[total(space.ring, column) for column in columns]])
