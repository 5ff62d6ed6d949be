"""
Invariants written in the parameters of the frame and in named relative invariants.

An invariant is a coordinate of the normal form, which the recursion gives in the parameters
(Section 4 of the paper). Stopping before these are put in, and naming the long factors of their
values, gives the form in which invariants are usually published.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: F = engine(pseudogroups.euclidean_space_curves().recursive_frame())
    sage: formula, definitions = F.compact(F.coordinates.coordinate("u_xx"))
    sage: [s.name for s in definitions]
    ['R1']
"""

from __future__ import annotations

import math

from sage_mfrec.kernel import Expr, substitute
from sage_mfrec.kernel.analysis.evaluation import lent
from sage_mfrec.kernel.field import parts
from sage_mfrec.kernel.field.expr import Fingerprint
from sage_mfrec.kernel.symbols import AUXILIARY, DEFINED, Symbol

from .origin import Origin, coordinate_of

_WORTH_A_NAME = 3
_PATIENCE = 20


class _Compaction:
    def __init__(self, origin: Origin) -> None:
        self.origin, self.ring = origin, origin.ring
        self.names: dict[Fingerprint, tuple[Symbol, Expr]] = {}
        self.definitions: dict[Symbol, Expr] = {}
        self.inlined: dict[Symbol, Expr] = {}

    def shortest(self, a: Expr) -> Expr:
        """The stage of substitution at which ``a`` and the values that it needs are shortest."""
        origin, best, least = self.origin, a, math.inf
        for stage in origin.early.stages(a):
            if stage.size() > _PATIENCE * least:
                return best
            chain = origin.final.chain | origin.early.chain
            needed = (chain[s] for s in origin.early.reach(stage) if s in chain)
            if (cost := stage.size() + sum(b.size() for b in needed)) <= least:
                best, least = stage, cost
        whole = origin.final(stage)
        return whole if whole.size() <= least else best

    def value(self, symbol: Symbol) -> Expr:
        origin = self.origin
        return self.shortest(
            (origin.early if symbol in origin.early else origin.final).chain[symbol]
        )

    def named(self, a: Expr, whole: bool) -> Expr:
        """``a`` with names for its long factors; unless ``whole``, only for those under a power."""
        ring, radicals, factors = self.ring, {}, []
        for atom in (s for s in a.atoms() if s.kind == DEFINED and s.name == "root"):
            definition = ring.definitions[atom]
            radicand = self.named(definition.arguments[0], True)
            if radicand.symbols() != definition.arguments[0].symbols():
                radicals[atom] = ring.define(definition._replace(arguments=(radicand,)))
        a = a.factored() if whole else a
        for part, exponent in a.parts():
            is_named = (whole or exponent != 1) and len(part.expanded()) > _WORTH_A_NAME
            if is_named and not self.origin.unknowns(part):
                definition_ = substitute(part, radicals)
                self.names.setdefault(
                    part.fingerprint(), (Symbol(AUXILIARY, f"R{len(self.names) + 1}"), definition_)
                )
            known = self.names.get(part.fingerprint())
            factors.append((ring(known[0]) if known else substitute(part, radicals)) ** exponent)
        return math.prod(factors, start=ring(a.scalar))

    def resolved(self, a: Expr, whole: bool) -> Expr:
        """Define the unknowns of ``a``. One that is a product of named factors is put in."""
        for symbol in self.origin.unknowns(a):
            if symbol not in self.origin.early and symbol not in self.origin.final:
                self.inlined[symbol] = self.origin.identity_value(symbol)  # it cancels in the end
            elif symbol not in self.definitions and symbol not in self.inlined:
                value = self.resolved(self.value(symbol), True)
                has_names = any(s.kind == AUXILIARY for s in value.symbols())
                is_product = value.number_of_terms() == 1 and all(
                    s.name != "root_of" for s in value.defined()
                )
                (self.inlined if has_names and is_product else self.definitions)[symbol] = value
        return substitute(self.named(a, whole), self.inlined)


def compact_form(origin: Origin, raw: Expr) -> tuple[Expr, dict[Symbol, Expr]]:
    """The formula, and the definitions, in an order in which each uses later ones only."""
    work, formula = _Compaction(origin), origin.early.shortened(raw)
    for atom in formula.atoms()[:1]:
        if coordinate_of(atom) and not formula - origin.ring(atom):
            formula = work.value(atom)
    formula = work.resolved(work.shortest(formula), False)
    definitions = dict(reversed([*work.names.values(), *work.definitions.items()]))
    needed = set(formula.symbols())
    for symbol, value in definitions.items():
        needed |= value.symbols() if symbol in needed else set()
    return formula, {s: a for s, a in definitions.items() if s in needed}


def in_named_parts(a: Expr) -> tuple[Expr, dict[Symbol, Expr]]:
    """The same for a formula that is nested already."""
    a = lent(a)
    found = parts.definitions(a)
    names = {s: Symbol(AUXILIARY, f"R{a.ring.numbers[s]}") for s in found}
    values = {s: a.ring(name) for s, name in names.items()}
    return substitute(a, values), {names[s]: substitute(b, values) for s, b in found.items()}
