"""
Differential invariants from the generators alone, for a group whose frame has no formula.

They are the common first integrals of the prolonged fields: polynomials in the derivatives where
these suffice, and otherwise adapted coordinates. Only those are kept that need no choice of a sign.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: rotations = [[0, 1, 0], ["sin(phi)", "cot(theta)*cos(phi)", 0],
    ....:              ["cos(phi)", "-cot(theta)*sin(phi)", 0]]
    sage: PseudoGroup.from_generators(rotations, "theta phi", "u").differential_invariants(1)
    u
    u_theta^2 + u_phi^2*csc(theta)^2
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

from sage_mfrec.groups.infinitesimal.adapted_coordinates import adapted, involutive, rank
from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.numerical.cells import local_ring
from sage_mfrec.quadratures.local import Velocities, along, tried
from sage_mfrec.syntax.coordinates import Coordinates

from .confirmation import Validity, validity
from .integral_search import polynomial_in

_DEGREES = (1, 2, 3, 4)
_SECONDS = 5


def lie_invariants(
    coordinates: Coordinates, generators: Sequence[Sequence[Expr]], order: int
) -> list[Expr] | None:
    """A complete independent set up to an order, if one is found."""
    whole = Ring()
    ring = local_ring([adopt(whole, a) for v in generators for a in v])
    found, gradients = list[Expr](), list[Velocities]()
    jets = list(coordinates.up_to(order))

    def prolonged(other: Ring, n: int) -> list[Velocities]:
        image, fields = functools.partial(coordinates.image, other), []
        for v in generators:
            own = {z: adopt(other, a) for z, a in zip(coordinates.point, v, strict=True)}
            velocity = Prolongation(other, coordinates.independent, own, image)
            fields.append({z: velocity(z) for z in coordinates.up_to(n)})
        return fields

    def residues(a: Expr, n: int, other: Ring) -> list[Expr]:
        return [along(v)(adopt(other, a)) for v in prolonged(other, n)]

    for n in range(order + 1):
        fields = prolonged(ring, n)
        count, candidates = len(fields[0]) - rank(fields), _candidates(fields)
        while len(found) < count:
            if (a := next(candidates, None)) is None:
                return None
            gradient = {z: partial(a, z) for z in jets}
            is_new = rank([*gradients, gradient]) > len(found)
            if is_new and validity(functools.partial(residues, a, n), ring.region) == Validity():
                found, gradients = [*found, a], [*gradients, gradient]
    return found


def _candidates(fields: list[Velocities]) -> Iterator[Expr]:
    ring, derivatives = next(iter(fields[0].values())).ring, [z for z in fields[0] if z.order]
    yield from (ring(z) for z in fields[0] if not any(v[z] for v in fields))
    for degree in _DEGREES if derivatives else ():
        found = tried(functools.partial(polynomial_in, fields, derivatives, degree), _SECONDS)
        if found is None:
            break
        yield from found
    if chart := tried(lambda: adapted(involutive(fields)), 2 * _SECONDS):
        for a in (chart[0].new.get(z, ring(z)) for z in chart[1]):
            yield from (a, a * a)
