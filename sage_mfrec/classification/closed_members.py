"""
Members of a case in closed form.

A linear law is solved outright. For any other, the function is sought among powers, exponentials,
sines and logarithms with undetermined constants. Each member that is found satisfies the conditions
exactly; there may be others.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from sage_mfrec.involution.linear.odes import Ode
from sage_mfrec.kernel import Expr, substitute, total
from sage_mfrec.kernel.analysis.ansatz import dependencies, varying_atoms
from sage_mfrec.kernel.assumptions.exponents import is_generic_constant
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.given_functions import Given, given_in
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.elementary import NotRealError, cos_sin, exp, log
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.resources import SECOND, attempt

from .loci import Locus, Solved
from .splitting import CaseData

Member = dict[str, Expr]
"""A formula for each constant and each given function that has one, by its name."""

_ONE_SHAPE, _ONE_CASE = SECOND // 2, 3 * SECOND


def _shapes(z: Expr, constants: Sequence[Expr]) -> list[Expr]:
    """Functions of ``z`` with five constants."""
    a, b, c, d, n = constants
    cos, sin = cos_sin(b * z)
    return [
        a * exp(n * log(z + b)) + c + d * z,
        a * exp(b * z) + c * exp(-b * z) + d,
        a * cos + c * sin + d,
        (a + c * z) * log(z + b) + d + n * z,
        a * z**2 + b * z + c,
    ]


def _put(a: Expr, name: str, formula: Expr, variable: Symbol) -> Expr:
    """``a`` with a formula for a given function."""
    values = {}
    for given in (f for f in given_in([a]) if f.name == name):
        derivative = formula
        for _ in range(given.multi[0]):
            derivative = partial(derivative, variable)
        values[given.symbol().atoms()[0]] = substitute(
            derivative, {variable: given.arguments[0]}, known_sign
        )
    return substitute(a, values, known_sign)


def _linear_solution(given: Given, value: Expr, fresh: Iterator[Expr]) -> Expr | None:
    """The general solution of a law, if that is linear and holds no other function."""
    ring, (variable,) = value.ring, given.arguments[0].atoms()
    jets = [given._replace(multi=(k,)).symbol().atoms()[0] for k in range(given.multi[0])]
    if (
        not jets
        or given_in([value.denominator()])
        or any(given_in(ring.definitions[s].arguments) for s in value.defined())
    ):
        return None if given_in([value]) else value
    parts = value.collect(jets)
    if any(sum(m) > 1 or given_in([c]) for m, c in parts.items()):
        return None
    units = (tuple(int(s == jet) for s in jets) for jet in jets)
    ode = Ode([-parts.get(m, ring.zero) for m in units], variable, Genericity())
    basis, right = ode.basis(), parts.get((0,) * len(jets), ring.zero)
    particular = ode.particular(basis, right) if basis and right else ring.zero
    if not basis or particular is None:
        return None
    return total(ring, [particular, *(next(fresh) * y for y in basis)])


class _Search:
    """The members of one case, a function at a time."""

    def __init__(self, case: CaseData, taken: Collection[str]) -> None:
        self.locus, self.exclusions = case.layer.locus, case.exclusions
        self.ring, self.laws = self.locus.ring, self.locus.derivatives
        self.variables = [law.given.arguments[0].atoms()[0] for law in self.laws.values()]
        names = (name for k in itertools.count(1) if (name := f"c{k}") not in taken)
        self.new = [Symbol(FIXED, name) for name in itertools.islice(names, 8 * len(self.laws))]

    def _at(self, a: Expr, member: Member) -> Expr:
        return with_member(a, self.locus, member)

    def _constants(self, member: Member) -> list[Symbol]:
        return [s for s in self.new if any(s in a.symbols() for a in member.values())]

    def _fresh(self, member: Member) -> Iterator[Expr]:
        return (self.ring(s) for s in self.new if s not in self._constants(member))

    def _by_shapes(self, law: Solved, member: Member) -> list[Member]:
        (z,), constants = law.given.arguments, list(itertools.islice(self._fresh(member), 5))
        found = []
        for shape in _shapes(z, constants):
            with attempt(_ONE_SHAPE):
                trial = member | {law.given.name: shape}
                top = self._at(law.condition, trial).numerator()
                if not given_in([top]):
                    equations = top.collect(varying_atoms([top], z.atoms())).values()
                    loci = [x for x in Locus(self.ring).where([*equations]) if not x.unsolved]
                    own = [x for x in loci if x.values.keys() <= {*self.new}]
                    found += [_specialized(trial, locus.values) for locus in own]
        return list(filter(None, found))

    def _extended(self, member: Member, left: list[Solved]) -> Iterator[Member]:
        if not left:
            yield member
            return
        law, *rest = left
        try:
            formula = _linear_solution(law.given, self._at(law.value, member), self._fresh(member))
            options = [member | {law.given.name: formula}] if formula is not None else None
            options = options or self._best(self._by_shapes(law, member), not rest)
        except (ZeroDivisionError, NotRealError):
            return
        for option in options:
            yield from self._extended(option, rest)

    def _is_inside(self, member: Member) -> bool:
        try:
            return not any(self._at(a, member) for a in self.locus.conditions()) and all(
                any(self._at(a, member) for a in exclusion) for exclusion in self.exclusions
            )
        except (ZeroDivisionError, NotRealError):
            return False

    def _idle(self, member: Member) -> list[Symbol]:
        """The constants whose effect the earlier ones have too."""
        constants = self._constants(member)
        gradients = [[partial(a, c) for a in member.values()] for c in constants]
        found = dependencies(gradients, self.variables) if constants else ()
        return [constants[max(weights)] for weights in found]

    def _freedom(self, member: Member) -> int:
        return len(self._constants(member)) - len(self._idle(member))

    def _tidied(self, member: Member) -> Member:
        """With no idle constant, and the others numbered from 1."""
        freedom = self._freedom(member)
        for idle in self._idle(member):
            options = (_specialized(member, {idle: self.ring(c)}) for c in (0, 1))
            member = next((m for m in options if m and self._freedom(m) == freedom), member)
        return _specialized(
            member, dict(zip(self._constants(member), map(self.ring, self.new), strict=False))
        )

    def _best(self, found: Iterable[Member], is_whole: bool) -> list[Member]:
        """For each kind of functions, the member with the most constants."""
        inside = filter(self._is_inside, found) if is_whole else found
        best: dict[object, Member] = {}
        for member in sorted(inside, key=self._freedom, reverse=True):
            best.setdefault(tuple(map(_kind, member.values())), member)
        return list(map(self._tidied, best.values()))

    def members(self) -> list[Member]:
        """The function whose law holds no other comes first."""
        laws = sorted(self.laws.values(), key=lambda law: len(_names(law.condition)))
        found: list[Member] = []
        with attempt(_ONE_CASE):
            for member in self._extended({}, laws):
                found.append(member)
        return self._best(found, True)


def _specialized(member: Member, values: Mapping[Symbol, Expr]) -> Member:
    """With values for some constants; empty if it is not defined there."""
    try:
        return {name: substitute(a, values, known_sign) for name, a in member.items()}
    except (ZeroDivisionError, NotRealError):
        return {}


def _names(a: Expr) -> set[str]:
    return {given.name for given in given_in([a])}


def _kind(a: Expr) -> frozenset[str]:
    """The functions in a formula, where a power counts as none."""
    names = {s.name for s in a.defined()} - {"root", "sin"}
    return frozenset(() if names == {"exp", "log"} else names)


def members(case: CaseData, formulas: Sequence[Expr], taken: Collection[str]) -> list[Member]:
    """Solutions of the conditions of a case of the family with these formulas."""
    locus, ring = case.layer.locus, case.layer.locus.ring
    if locus.unsolved or not locus.conditions():
        return []
    constants = sorted({s for a in formulas for s in a.symbols() if is_generic_constant(s)})
    values = {s.name: locus.values.get(s, ring(s)) for s in constants}
    return [values | member for member in _Search(case, taken).members()]


def general_member(case: CaseData, found: Sequence[Member]) -> Member:
    """The functions of a member with as many new constants as the laws leave free, if any is."""
    laws = case.layer.locus.derivatives
    held = {s for law in laws.values() for s in law.condition.symbols()}
    for member in found:
        functions = {name: member[name] for name in laws}
        new = {s for a in functions.values() for s in a.symbols() if s.kind == FIXED} - held
        if len(new) == sum(law.given.multi[0] for law in laws.values()):
            return functions
    return {}


def with_member(a: Expr, locus: Locus, member: Member) -> Expr:
    """``a`` with the formulas of a member for its given functions."""
    a = substitute(a, locus.values, known_sign)
    for name, (given, *_) in locus.derivatives.items():
        a = _put(a, name, member[name], given.arguments[0].atoms()[0]) if name in member else a
    return a
