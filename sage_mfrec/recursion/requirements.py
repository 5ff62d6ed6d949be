"""
The conditions under which the formulas of a frame hold, and the choice of branch that is left.

A frame exists on the open set of the jets whose orbits meet the cross-section (Section 3 of the
paper). There the pivots do not vanish, and what stands under an even root is positive.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: F = engine(pseudogroups.running().recursive_frame())
    sage: from sage_mfrec.recursion.requirements import requirements
    sage: [r.relation for r in requirements(F.recursion)]
    ['>']
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from sage_mfrec.kernel import Expr, linear
from sage_mfrec.kernel.analysis.evaluation import Branch
from sage_mfrec.kernel.field.expr import Fingerprint
from sage_mfrec.kernel.functions.signs import is_positive
from sage_mfrec.kernel.symbols import Symbol, indices

from .on_series import AnyRecursion, in_parameters
from .origin import Origin

_SHORT = 200  # a longer value is not expanded to see which of its denominators cancel


class Requirement(NamedTuple):
    """
    ``expr != 0`` or ``expr > 0``; a formula may have a limit where an inessential one is zero.
    """

    expr: Expr
    relation: str
    essential: bool


def positive_values(recursion: AnyRecursion) -> list[Expr]:
    """The values of the parameters that stand for exponentials and even roots."""
    presentation = recursion.plan.presentation
    return [
        recursion.origin(recursion.parameter(presentation.ring(s))) for s in presentation.positive
    ]


def _values(recursion: AnyRecursion) -> list[Expr]:
    """Whatever the frame divides by, or must keep from vanishing, as functions of the jet."""
    plan, origin = recursion.plan, recursion.origin
    presentation, p = plan.presentation, plan.presentation.coordinates.p
    units = [presentation.jacobian_determinant(), *presentation.units()]
    raw = [
        recursion.parameter(f) for a in units for f, _ in a.factored().parts()
    ] + recursion.denominators()
    raw.append(
        linear.determinant([[recursion.reduced_jet(k, m) for m in indices(p, 1)] for k in range(p)])
    )
    raw += [in_parameters(recursion, a) for a in plan.assumptions]
    chain = origin.early.chain | origin.final.chain
    for symbol in origin.solved_at_first:
        is_short = (
            sum(chain[s].size() for s in origin.early.reach(origin.ring(symbol)) if s in chain)
            < _SHORT
        )
        value = origin(chain[symbol]) if is_short or symbol in origin.final else chain[symbol]
        raw += [f for f, _ in value.denominator().parts()]
    return [origin(a) for a in {a.fingerprint(): a for a in raw}.values()]


def _functions(origin: Origin) -> list[Expr]:
    """The roots and elementary functions in the values of the parameters."""
    values = (*origin.early.chain.values(), *origin.final.chain.values())
    return [origin(origin.ring(atom)) for a in values for atom in a.defined()]


def requirements(recursion: AnyRecursion) -> list[Requirement]:
    """The conditions of a frame, each once, the signs first."""
    origin, ring = recursion.origin, recursion.ring
    positive, values = positive_values(recursion), _values(recursion)
    for atom in {s: None for a in values + positive + _functions(origin) for s in a.defined()}:
        function, arguments, number = ring.definitions[atom]
        if function in ("root", "log"):
            (positive if number % 2 == 0 else values).append(arguments[0])
    found: dict[Fingerprint, tuple[Expr, str]] = {}
    for a in positive:
        signed = _sign_part(a)
        if not signed.is_rational():
            found.setdefault((signed / signed.scalar).fingerprint(), (signed, ">"))
    covered = {f.fingerprint() for a, _ in found.values() for f, _ in a.parts()}
    for a in values + positive:
        for factor, _ in a.factored().parts():
            if factor.fingerprint() not in covered and not _is_unit(factor):
                found.setdefault(factor.fingerprint(), (factor, "!="))
    return [
        Requirement(a, relation, not (a.is_algebraic() or origin.vanishes(a)))
        for a, relation in found.values()
    ]


def _is_unit(factor: Expr) -> bool:
    is_radical = (
        len(factor.expanded()) == 1 and factor.atoms()[0].name == "root" and factor.defined()
    )
    return bool(is_radical) or is_positive(factor)


def _sign_part(a: Expr) -> Expr:
    """The simplest expression with the sign of ``a``."""
    a = a.factored()
    result = a.ring(1 if a.scalar > 0 else -1)
    for factor, exponent in a.parts():
        if exponent % 2 and not is_positive(factor):
            is_radical = _is_unit(factor)
            result *= (
                _sign_part(a.ring.definitions[factor.atoms()[0]].arguments[0])
                if is_radical
                else factor
            )
    return result if all(e == 1 for _, e in result.parts()) else _sign_part(result)


def ambiguous_roots(origin: Origin) -> list[Symbol]:
    """The algebraic symbols of the frame that can have other real values."""
    ring = origin.ring
    atoms = sorted(
        {s for a in origin.final.chain.values() for s in a.defined()}, key=lambda s: s.multi
    )
    return [
        s
        for s in atoms
        if s.name == "root_of" or (s.name == "root" and ring.definitions[s].number % 2 == 0)
    ]


def ambiguous_angles(origin: Origin) -> list[Symbol]:
    """The arctangents that the frame solved for, which a multiple of pi may change."""
    atoms = {s for a in origin.final.chain.values() for s in a.defined() if s.name == "arctan"}
    return sorted(atoms, key=lambda s: s.multi)


def branches(origin: Origin) -> Iterator[Branch]:
    """
    All choices of those roots, and of half turns of those angles, the principal one first. Some may
    not be real at a jet.
    """
    atoms, angles = ambiguous_roots(origin), ambiguous_angles(origin)
    definitions = [origin.ring.definitions[s] for s in atoms]
    choices = [
        (1, -1) if d.function == "root" else dict.fromkeys([d.number, *range(len(d.arguments))])
        for d in definitions
    ]
    for choice in itertools.product(*choices, *[(0, 1)] * len(angles)):
        yield dict(zip(atoms + angles, choice, strict=True))
