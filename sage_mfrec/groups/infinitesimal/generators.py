"""
Explicit infinitesimal generators: one field for each constant and each free function.

The general generator is linear in unknowns that satisfy a linear system. The cascade solves it. The
fields of the constants are then shortened against one another, and against polynomial instances of
the fields of the functions, which gives the basis that a paper would print. The generators are
those of Section 2 of the paper.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.kdv())
    sage: fields, families = G.generators
    sage: len(fields), families
    (4, [])
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from sage_mfrec.involution.linear.cascade import Cascade, instance
from sage_mfrec.involution.linear.forms import Form, combination
from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Expr, Ring, total
from sage_mfrec.kernel.analysis.ansatz import (
    Entries,
    coefficient_rows,
    common_denominator,
    dependencies,
    monomials,
)
from sage_mfrec.kernel.symbols import PARAMETER, Symbol, word

_INSTANCE_DEGREE = 2


class Family(NamedTuple):
    """Fields that are linear in the functions ``arguments``, which satisfy ``relations``."""

    components: list[Form]
    arguments: dict[Symbol, Sequence[int]]
    relations: dict[Symbol, Form]

    def is_single(self) -> bool:
        """Whether these are the multiples of one field by a constant."""
        return not self.relations and not any(self.arguments.values())

    def field(self, ring: Ring) -> list[Expr]:
        """That field."""
        return [next(iter(form.values()), ring.zero) for form in self.components]


class SolvedGenerators(NamedTuple):
    """A spanning set: single ``fields``, and ``families`` with arbitrary functions."""

    fields: list[list[Expr]]
    families: list[Family]


def solved_generators(
    system: LinearSystem, components: Sequence[Form], taken: Collection[str], kept: Collection[str]
) -> SolvedGenerators:
    """Solve a general generator. New functions avoid the ``taken`` names; ``kept`` ones stay."""
    cascade = Cascade(system, components).run()
    system, parts = cascade.system, as_given(cascade.system, cascade.forms)
    fields = [family.field(system.ring) for family in parts if family.is_single()]
    families = [family for family in parts if not family.is_single()]
    for family in sorted(families, key=lambda f: len(next(iter(f.arguments.values())))):
        if _is_implied(family, [other for other in families if other is not family], system):
            families.remove(family)
    families.sort(key=lambda f: (bool(f.relations), [not form for form in f.components]))
    names = _names({*taken, *kept})
    families = [_renamed(_scaled(family), names, kept) for family in families]
    return SolvedGenerators(_short_basis(fields, families, system.variables), families)


def as_given(system: LinearSystem, components: Sequence[Form]) -> list[Family]:
    """One family for each set of related unknowns, unsolved."""
    families = []
    for functions in related(system.arguments, ((s, *a) for s, a in system.rules.items())):
        family = _part(system, components, functions)
        if any(family.components):
            families.append(family)
    return families


def _part(system: LinearSystem, components: Sequence[Form], functions: Sequence[Symbol]) -> Family:
    """What some of the unknowns contribute."""
    return Family(
        [{s: a for s, a in form.items() if s.root() in functions} for form in components],
        {f: system.arguments[f] for f in functions},
        {s: value for s, value in system.rules.items() if s.root() in functions},
    )


def related(
    functions: Iterable[Symbol], relations: Iterable[Iterable[Symbol]], tied_first: bool = False
) -> list[list[Symbol]]:
    """The functions, in the groups that relations among their derivatives tie together."""
    groups = [[f] for f in functions]
    for relation in relations:
        tied = {s.root() for s in relation}
        joined = [f for group in groups if tied.intersection(group) for f in group]
        groups = [group for group in groups if tied.isdisjoint(group)]
        groups.insert(0 if tied_first else len(groups), joined)
    return groups


def polynomial_instances(
    families: Sequence[Family], variables: Sequence[Symbol], degree: int, one: Expr
) -> Iterator[list[Expr]]:
    """The fields in which one free function is a monomial, up to a degree in each argument."""
    return (
        [instance(form, f, m, variables) for form in family.components]
        for family in families
        if not family.relations
        for f, own in family.arguments.items()
        for m in monomials({variables[i]: degree for i in own}, one)
    )


def _is_implied(family: Family, others: Sequence[Family], system: LinearSystem) -> bool:
    """Whether the other free functions give a family, as ``h(t, x)`` gives ``h(t)``."""
    for k, form in enumerate(family.components):
        if form and not any(other.components[k] for other in others):
            return False
    (function, own), *_ = family.arguments.items()
    one, variables = system.ring.one, system.variables
    jets = [function, *(function.shifted(i) for i in own)]

    def field(components: Sequence[Form], value: Form) -> list[Form]:
        derivatives = (
            [
                (a, functools.reduce(system.derivative, word(s.multi), value))
                for s, a in form.items()
            ]
            for form in components
        )
        return list(map(combination, derivatives))

    instances = [
        field(other.components, {jet: m})
        for other in others
        for arguments in other.arguments.values()
        if not (family.relations or other.relations) and set(own) <= set(arguments)
        for jet in jets
        for m in monomials({variables[i]: 1 for i in arguments}, one)
    ]
    for jet in jets if instances else ():
        fields = [*instances, field(family.components, {jet: one})]
        keys = sorted({(k, s) for forms in fields for k, form in enumerate(forms) for s in form})
        vectors = [[forms[k].get(s, system.ring.zero) for k, s in keys] for forms in fields]
        if any(len(instances) in weights for weights in dependencies(vectors, variables)):
            return True
    return False


def _names(taken: Collection[str]) -> Iterator[str]:
    letters = itertools.chain("fghk", (f"f{n}" for n in itertools.count(1)))
    return (name for name in letters if name not in taken)


def _renamed(family: Family, names: Iterator[str], kept: Collection[str]) -> Family:
    new = {f.name: f.name if f.name in kept else next(names) for f in family.arguments}

    def symbol(s: Symbol) -> Symbol:
        return Symbol(PARAMETER, new[s.name], s.multi)

    def form(old: Form) -> Form:
        return {symbol(s): a for s, a in old.items()}

    return Family(
        list(map(form, family.components)),
        {symbol(f): own for f, own in family.arguments.items()},
        {symbol(s): form(value) for s, value in family.relations.items()},
    )


def _content(values: Sequence[Expr]) -> Expr:
    """The number that makes the values integral and primitive, and the first one positive."""
    values = [a for a in values if a]
    top, bottom = values[0].scalar.p, values[0].scalar.q
    for a in values:
        top, bottom = top.gcd(a.scalar.p), bottom.lcm(a.scalar.q)
    _, lowest = min(values[0].expanded().terms(), key=lambda term: sum(term[0]))
    sign = 1 if lowest > 0 else -1
    return values[0].ring(fmpq(sign * top, bottom))


def _scaled(family: Family) -> Family:
    content = _content([form[s] for form in family.components for s in sorted(form)])
    forms = [{s: a / content for s, a in form.items()} for form in family.components]
    return family._replace(components=forms)


def primitive(field: list[Expr], variables: Sequence[Symbol]) -> list[Expr]:
    """The multiple with no denominator, and no common factor, that is free of the variables."""
    nonzero = [a.factored() for a in field if a]
    scale = nonzero[0].ring.one
    for factor, _ in [*common_denominator(nonzero).parts(), *nonzero[0].numerator().parts()]:
        if factor.factors and factor.symbols().isdisjoint(variables):
            (key,) = factor.factors
            scale *= factor ** min(a.factors.get(key, 0) for a in nonzero)
    scale *= _content([a / scale for a in nonzero])
    return [a / scale for a in field]


def _short_basis(
    fields: list[list[Expr]], families: Sequence[Family], variables: Sequence[Symbol]
) -> list[list[Expr]]:
    """Independent fields with the same span modulo the families, and with few terms."""
    if not fields:
        return []
    ring = fields[0][0].ring
    instances = list(polynomial_instances(families, variables, _INSTANCE_DEGREE, ring.one))
    vectors = instances + fields
    redundant = {max(weights) for weights in dependencies(vectors, variables)}
    vectors = [v for k, v in enumerate(vectors) if k < len(instances) or k not in redundant]
    rows, own = coefficient_rows(vectors, variables), range(len(instances), len(vectors))
    while step := next(_shortenings(rows, own), None):
        k, j, multiple, rows[k] = step
        vectors[k] = [a - multiple * b for a, b in zip(vectors[k], vectors[j], strict=True)]
    order = sorted(own, key=lambda k: (_degree(vectors[k]), len(rows[k]), min(rows[k])))
    return [primitive(vectors[k], variables) for k in order]


def _degree(field: Sequence[Expr]) -> int:
    """A measure of complexity, which puts translations first."""
    parts = [b for a in field if a for b in (a.numerator(), a.denominator())]
    return max(int(a.expanded().total_degree()) + len(a.defined()) for a in parts)


def _shortenings(rows: list[Entries], own: range) -> Iterator[tuple[int, int, Expr, Entries]]:
    """The ways to lose terms of row ``k`` by subtracting a multiple of row ``j``."""
    for k, (j, other) in itertools.product(own, enumerate(rows)):
        row = rows[k]
        shared = row.keys() & other.keys()
        for key in sorted(shared) if j != k and 2 * len(shared) > len(other) else ():
            multiple = row[key] / other[key]
            changed = {
                m: total(a.ring, [row.get(m, a.ring.zero), -multiple * a]) for m, a in other.items()
            }
            new = {m: a for m, a in (row | changed).items() if a}
            if len(new) < len(row):
                yield k, j, multiple, new
