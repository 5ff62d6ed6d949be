"""
The determining equations of an induced group on its base, where they are short.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: S = pseudogroups.surface_metrics().submanifold("dx^2 + dy^2")
    sage: S.symmetries().infinitesimal_determining_equations(1).base
    X_x = 0
    X_y = -Y_x
    Y_y = 0
"""

from __future__ import annotations

from sage_mfrec.groups.equations.general_generator import Linear
from sage_mfrec.groups.specification import Specification
from sage_mfrec.involution.linear.forms import Form
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel.symbols import TARGET, Symbol
from sage_mfrec.syntax.coordinates import Coordinates


def base_specification(given: Specification, size: int) -> Specification:
    """The group that acts on the first coordinates."""
    base = Coordinates(given.coordinates.names[:size], (), given.coordinates.declared[2])
    return given._replace(coordinates=base, formulas=given.formulas[:size], lift=())


def base_system(coordinates: Coordinates, generator: Linear, size: int) -> LinearSystem:
    """The involutive system of the first components, as functions of the first coordinates."""
    system, forms = generator
    ring, zero = system.ring, (0,) * len(coordinates.point)
    components = [Symbol(TARGET, f"#{name}", zero) for name in coordinates.target_names[:size]]
    arguments = {**system.arguments, **dict.fromkeys(components, range(size))}
    blocks = dict.fromkeys(system.arguments, 1)
    both = LinearSystem(ring, system.variables, arguments, blocks=blocks)
    definitions = [{**form, f: -ring.one} for f, form in zip(components, forms, strict=False)]
    both.complete([*definitions, *map(system.equation, system.rules)])

    def named(s: Symbol) -> Symbol:
        return Symbol(TARGET, s.name[1:], s.multi[:size])

    def equation(leader: Symbol) -> Form:
        return {named(s): a for s, a in both.equation(leader).items()}

    own = dict.fromkeys(map(named, components), range(size))
    result = LinearSystem(ring, system.variables[:size], own)
    return result.complete(equation(s) for s in both.rules if s.root() in components)
