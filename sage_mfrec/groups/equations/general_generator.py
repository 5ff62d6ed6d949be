"""
The general generator of a pseudo-group, as a linear system and forms in its unknowns.

Its components solve the linearized determining equations (Section 2 of the paper).

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.schwarzian())
    sage: from sage_mfrec.groups.equations.general_generator import linear_system
    sage: linear_system(G.definition.generator)[0].dimension()
    3
"""

from __future__ import annotations

from sage_mfrec.involution.linear.forms import Form, as_form
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.numerical.cells import local_ring
from sage_mfrec.kernel.symbols import support

from .presentation import Presentation

Linear = tuple[LinearSystem, list[Form]]


def linear_system(generator: Presentation) -> Linear:
    """A presentation of a general generator, as a linear system and forms."""
    old = generator.system
    ring = local_ring([*old.equations(), *generator.action])
    arguments = {f: old.arguments(f) for f in old.ranking.functions}
    system = LinearSystem(ring, generator.coordinates.point, arguments)

    def form(a: Expr) -> Form:
        found = as_form(ring, a, system.is_unknown)
        return {s: b for s, b in found.items() if set(support(s.multi)) <= set(arguments[s.root()])}

    system.complete(list(map(form, old.equations())))
    return system, [system.reduce(form(a)) for a in generator.action]


def ineffective(system: LinearSystem, components: list[Form]) -> LinearSystem:
    """The system of the unknowns that have no effect."""
    result = LinearSystem(system.ring, system.variables, system.arguments)
    return result.complete([*map(system.equation, system.rules), *components])
