"""
Ordinary differential equations, solved for their highest derivatives, as a vector field.

A system falls into *branches*: by the factors of its equations, by the real roots for a derivative,
and by the vanishing of the coefficient of one. The last kind is *singular*.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.errors import tolerating
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, substitute
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.elementary import NotRealError, even_roots
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.linear import linear_parts
from sage_mfrec.kernel.numerical.cells import find_region
from sage_mfrec.kernel.symbols import DEFINED, JET, Symbol
from sage_mfrec.quadratures.local import Velocities, split
from sage_mfrec.symmetries.implicit import NotInvertible, real_branches
from sage_mfrec.syntax.coordinates import Coordinates


class Branch(NamedTuple):
    """
    The value of one derivative of each unknown, in a ``region`` where the ``signs`` are positive.

    ``is_chosen`` tells that the equations have other branches too. One that ``is_given_up`` has no
    use but to stand for those that have no closed form, or lie beyond a principal inverse.
    """

    coordinates: Coordinates
    rules: dict[Symbol, Expr]
    region: Region
    signs: tuple[Expr, ...] = ()
    is_chosen: bool = False
    is_singular: bool = False
    is_given_up: bool = False

    def reduce(self, a: Expr) -> Expr:
        """The value on the solutions."""
        sign_of = None if a.ring.is_local and not a.ring.is_formal else known_sign
        while principal := [
            (s, leader) for s in a.symbols() for leader in self.rules if leader.divides(s)
        ]:
            values = {s: self._value(s, leader, a.ring) for s, leader in principal}
            a = substitute(a, values, sign_of)
        return a

    def _value(self, symbol: Symbol, leader: Symbol, ring: Ring) -> Expr:
        value = adopt(ring, self.rules[leader])
        for _ in range(symbol.order - leader.order):
            value = self.reduce(self.coordinates.total_derivative(value, 0))
        return value

    def jets(self) -> list[Symbol]:
        """The free coordinates, by their order."""
        free = [s.at((k,)) for s in self.rules for k in range(s.order)]
        return sorted(free, key=lambda s: (s.order, self.coordinates.dependent.index(s.root())))

    def field(self, ring: Ring) -> Velocities:
        """The total derivative on the solutions."""
        speeds = {s: self.reduce(ring(s.shifted(0))) for s in self.jets()}
        return {self.coordinates.independent[0]: ring.one} | speeds

    def localized(self) -> Branch:
        """The same in a new ring on the region."""
        ring = Ring(self.region)
        ring.unsplit = ("cos",)
        rules = {s: localized(adopt(ring, a)) for s, a in self.rules.items()}
        return self._replace(rules=rules)

    @property
    def ring(self) -> Ring:
        """That of the values."""
        return next(iter(self.rules.values())).ring


def jets_in(a: Expr) -> list[Symbol]:
    """The unknowns and their derivatives."""
    return sorted(s for s in a.symbols() if s.kind == JET)


def has_root_of_unknowns(formulas: Iterable[Expr]) -> bool:
    """Whether an even root or an absolute value holds one, so that a sign may matter."""
    return any(jets_in(a.ring(s)) for a in formulas for s in even_roots(a))


def constraining(a: Expr) -> list[Expr]:
    """The factors that hold an unknown and can vanish, those of the highest order first."""
    factors = []
    for f, _ in split(a.numerator()):
        atom = f.atoms()[0] if len(f.expanded()) == 1 else None
        if atom and atom[:2] == (DEFINED, "root"):
            factors += constraining(a.ring.definitions[atom].arguments[0])
        elif jets_in(f) and not (atom and atom[:2] == (DEFINED, "exp")):
            factors.append(f)
    factors = list({f.fingerprint(): f for f in factors}.values())
    return sorted(factors, key=lambda f: -_order(f))


def _order(a: Expr) -> int:
    return max((s.order for s in jets_in(a)), default=-1)


def branches(
    coordinates: Coordinates, equations: Sequence[Expr], domain: Sequence[Expr] = ()
) -> Iterator[Branch]:
    """The branches on which the equations and the ``domain`` are real, the general ones first."""
    real = [*equations, *domain]
    if (region := find_region(real)) is None:
        return
    for branch in _split(Branch(coordinates, {}, region), list(equations)):
        if branch.is_given_up:
            yield branch
            continue
        with tolerating(ArithmeticError, NotRealError):
            for a in equations:
                branch.reduce(1 / a.denominator())
            atoms = [branch.reduce(a.ring(s)) for a in real for s in a.defined()]
            signs = list(map(branch.reduce, branch.signs))
            found = find_region([*branch.rules.values(), *atoms], signs, start=branch.region)
            if found is not None:
                yield branch._replace(region=found)


def _split(branch: Branch, equations: list[Expr]) -> Iterator[Branch]:
    try:
        equations = [b for a in equations if not is_zero(b := branch.reduce(a))]
    except (ZeroDivisionError, NotRealError):
        return
    if not equations:
        yield branch
        return
    first, *others = sorted(equations, key=lambda a: (_order(a), a.size()))
    factors, singular = constraining(first), []
    for factor in factors:
        own = branch._replace(
            is_chosen=branch.is_chosen or sum(_order(f) == _order(first) for f in factors) > 1,
            is_singular=branch.is_singular or _order(factor) < _order(first),
        )
        leaders = [s for s in jets_in(factor) if s.order == _order(factor)]
        leader = min(reversed(leaders), key=functools.partial(_awkwardness, factor))
        if parts := linear_parts(factor, leader):
            yield from _with_rule(own, leader, -parts[1] / parts[0], others)
            singular += [[*parts, *others]] * bool(jets_in(parts[0]))
            continue
        roots = None
        with tolerating(NotInvertible):
            roots = real_branches(factor, leader, lambda _: False, own.region)
        for root in roots or ():
            signs = (*own.signs, *(adopt(factor.ring, a) for a in root.signs))
            chosen = own._replace(region=root.region, signs=signs, is_chosen=True)
            yield from _with_rule(chosen, leader, adopt(factor.ring, root.value), others)
        angles = (factor.ring(s) for s in factor.defined() if s.name in ("cos", "sin"))
        if roots is None or (roots and any(leader in a.symbols() for a in angles)):
            yield own._replace(is_given_up=True)
    for system in singular:
        yield from _split(branch._replace(is_singular=True), system)


def _awkwardness(equation: Expr, leader: Symbol) -> tuple[int, ...]:
    parts = linear_parts(equation, leader)
    return (0, len(jets_in(parts[0])), parts[0].size()) if parts else (1,)


def _with_rule(branch: Branch, leader: Symbol, value: Expr, others: list[Expr]) -> Iterator[Branch]:
    """The rules that hold the new leader become equations again."""
    kept, ring = {leader: value}, value.ring
    for s, a in branch.rules.items():
        if any(map(leader.divides, [s, *a.symbols()])):
            others = [*others, ring(s) - a]
        else:
            kept[s] = a
    return _split(branch._replace(rules=kept), others)
