"""
Where a map in closed form holds. It is found and substituted near one point.

With roots and angles it may fail elsewhere: ``arctan(tan(x))`` is ``x`` on one interval only. Such
angles are unwound where that can be done, and what is not proved everywhere is said to be local.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.ode_point().equivalence("y'' = -sin(y)", "y'' = -4*sin(y)").transformation()
    (x, y) |--> (x/2, y)
"""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from sage_mfrec.geometries.natural import lifted, natural_lift
from sage_mfrec.groups.bundles.lifted import Lifted
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.field.integrals import has_integrals
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.quadratures.antiderivatives import potential
from sage_mfrec.quadratures.local import is_near, put, tried, value_of, varies, without
from sage_mfrec.quadratures.shortening import cost
from sage_mfrec.symmetries.concrete import Concrete

from .maps import sends

_BRANCHED = ("root", "root_of", "arctan")
_PARTS_OF_PI = 12
_SECONDS = 2  # of counted work


def is_branched(values: Sequence[Expr], variables: Sequence[Symbol]) -> bool:
    """Whether a root or an angle varies."""
    atoms = (a.ring(s) for a in values for s in a.defined() if s.name in _BRANCHED)
    return any(varies(a, variables) for a in atoms)


def unwound(a: Expr, variables: Sequence[Symbol], half_turns: bool = True) -> Expr:
    """
    A function that is the same near the point, with shorter angles and no idle variable.

    Without the ``half_turns``, each angle may differ by a multiple of pi.
    """
    if not is_branched([a], variables):
        return a
    ring = a.ring
    for atom in (s for s in a.atoms() if s.name == "arctan" and s in ring.definitions):
        form = {z: localized(partial(ring(atom), z)) for z in variables}
        angle = potential(form)
        if angle is not None and not has_integrals([angle]) and cost(angle) < cost(ring(atom)):
            turn = elementary.pi(ring)
            count = int(value_of((ring(atom) - angle) * _PARTS_OF_PI / turn).round())
            if is_near(angle + turn * fmpq(count, _PARTS_OF_PI), ring(atom)):
                count = count if half_turns else count % _PARTS_OF_PI
                a = put(a, {atom: angle + turn * fmpq(count, _PARTS_OF_PI)})
    for z in variables:
        a = without(a, [z]) or a
    return a


def holds_throughout(components: Sequence[Expr], source: Concrete, target: Concrete) -> bool:
    """Whether a map is proved to hold wherever it and the two objects are real."""
    group, sections = source.group, (source.section, target.section)
    if any(len(one.pieces()) > 1 for one in sections):
        return False
    is_plain = not any(is_branched(one.components, one.parameters) for one in sections)
    if is_plain and not is_branched(components, group.coordinates.point):
        return True
    definition = group.definition
    lift = definition.lift if isinstance(definition, Lifted) else natural_lift(group)

    def is_sent() -> bool:
        ring = Ring()
        own = [adopt(ring, a) for a in components]
        return sends(lifted(group, lift, own[: lift.size]) if lift else own, *sections, known_sign)

    return bool(tried(is_sent, _SECONDS))
