"""Invariants written in the parameters of the frame and in named relative invariants."""

from __future__ import annotations

import math

from ..jets.kernel import Expr, substitute
from ..jets.symbols import AUXILIARY, DEFINED, Symbol
from .origin import Origin, coordinate_of

_WORTH_A_NAME = 8


def compact_form(origin: Origin, raw: Expr) -> tuple[Expr, dict[Symbol, Expr]]:
    """The formula, and the definitions, in an order in which each uses later ones only."""
    ring, names = origin.ring, dict[tuple[object, ...], tuple[Symbol, Expr]]()

    def named(a: Expr, whole: bool) -> Expr:
        """``a`` with its long factors that hold only jets replaced by names."""
        radicals = {}
        for atom in (s for s in a.atoms() if s.kind == DEFINED and s.name == "root"):
            definition = ring.definitions[atom]
            if (radicand := named(definition.arguments[0], True)).symbols() != definition.arguments[0].symbols():
                radicals[atom] = ring.define(definition._replace(arguments=(radicand,)))
        factors = []
        for part, exponent in (a.factored() if whole else a).parts():
            is_new = whole and not origin.unknowns(part) and part.size() > _WORTH_A_NAME and not part.defined()
            if is_new:
                names.setdefault(part.fingerprint(), (Symbol(AUXILIARY, f"R{len(names) + 1}"), part))
            known = names.get(part.fingerprint())
            factors.append((ring(known[0]) if known else substitute(part, radicals)) ** exponent)
        return math.prod(factors, start=ring(a.scalar))

    definitions: dict[Symbol, Expr] = {}

    def visit(a: Expr) -> None:
        for symbol in origin.unknowns(a):
            if symbol not in definitions:
                solved = origin.early if symbol in origin.early else origin.final
                value = origin.early.shortened(solved.chain[symbol])
                visit(value)
                definitions[symbol] = named(value, True)

    formula = origin.early.shortened(raw)
    while coordinate_of(atom := next(iter(formula.atoms()), Symbol("", ""))) and not formula - ring(atom):
        formula = origin.early.shortened((origin.early if atom in origin.early else origin.final).chain[atom])
    visit(formula)
    return named(formula, False), dict(reversed(definitions.items())) | dict(names.values())
