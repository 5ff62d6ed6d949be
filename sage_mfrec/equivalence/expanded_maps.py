"""
The series of a map that is known in closed form, which spares the matching of jets.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: E = pseudogroups.ode_contact(3).equivalence("y''' = y", "y''' = 8*y")
    sage: E.transformation(1, (2, 1, 0, 0)).components()[0]
    x/2 + O(2) about (2, 1, 0, 0, 1)
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence

from sage_mfrec.groups.elements.germs import Germ, germ_of
from sage_mfrec.involution.variety_points import FAILURES
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.analysis.series import Expansion, SeriesAlgebra
from sage_mfrec.kernel.analysis.simple_points import Place, irrationality, simple_points
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import determinant
from sage_mfrec.submanifolds.sections import Section


def expanded(
    components: Sequence[Expr], section: Section, order: int, place: Place | None
) -> Germ | None:
    """About a point of the section at which the map is regular: this one, or a simple one."""
    ring, coordinates, size = Ring(), section.coordinates, len(section.parameters)
    own = [adopt(ring, a) for a in components]
    functions = [*own[:size], *(adopt(ring, a) for a in section.components)]
    units = [determinant([[partial(a, z) for z in section.parameters] for a in own[:size]])]
    signs = [adopt(ring, a) for a in section.signs]
    places = simple_points(ring, section.parameters, functions, units, positive=signs)
    for start in [place] if place else itertools.islice(places, 1):
        at = {z: adopt(ring, a) for z, a in start.items()}
        with contextlib.suppress(*FAILURES):
            if irrationality(at, functions, units, signs) is not None:
                centre = list(map(section.at(ring, at), coordinates.point))
                algebra = SeriesAlgebra(ring, len(centre))
                series = itertools.starmap(algebra.coordinate, enumerate(centre))
                expand = Expansion(algebra, dict(zip(coordinates.point, series, strict=True)).get)
                return germ_of(list(map(expand, own)), centre, order)
    return None
