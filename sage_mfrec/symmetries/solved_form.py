"""
Differential equations as a variety in jet space, and reduction on it.

Lie's criterion finds all symmetries only if every point of the variety is the jet of a solution
(Olver, Applications of Lie Groups to Differential Equations, Section 2.6). One equation has this
property as it stands. A system is first completed with its integrability conditions.

The criterion also needs equations of maximal rank, so it is applied to the solved forms, and not
to the equations as they were typed. All this holds in one region, in which these are real.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: PseudoGroup.symmetries_of(["u_x = u", "u_t = x*u"], "t x", "u")
    Traceback (most recent call last):
    ...
    EquationError: the consequence ... holds no derivative...
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence

from sage_mfrec.errors import TooLargeError
from sage_mfrec.involution.completion import CompletionError, complete
from sage_mfrec.involution.systems import Coefficients, Ranking, System
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.assumptions.exponents import has_constants, variables_of
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.kernel.linear import linear_parts, pseudo_remainder, solve_for
from sage_mfrec.kernel.numerical.cells import boundaries, find_region, sign_in
from sage_mfrec.kernel.numerical.numerics import Point, to_fmpq
from sage_mfrec.kernel.symbols import DEFINED, JET, Symbol
from sage_mfrec.kernel.zero.independence import are_independent
from sage_mfrec.kernel.zero.untangling import chosen_signs, sign_assumptions, untangled
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.printing import Namer, Printer

from .implicit import NotInvertible, RealBranch, is_one_case, real_branches

_MOST_PERMUTATIONS = 24
_MOST_ATTEMPTS = 4
_MOST_MOVES = 6  # of the region of a system


class EquationError(ValueError):
    """Some equations are no one differential equation with real solutions."""


class NoBranchError(EquationError):
    """An implicit equation has no real branch."""


class _Elsewhere(Exception):
    """A consequence of a system is real only in the region in ``args``."""


def _derivatives(a: Expr) -> list[Symbol]:
    return sorted(s for s in a.symbols() if s.kind == JET and s.order)


def _is_unit(factor: Expr) -> bool:
    """Whether a factor is an exponential, or a root that clearing a denominator has left."""
    return len(factor.expanded()) == 1 and factor.atoms()[0][:2] in (
        (DEFINED, "exp"),
        (DEFINED, "root"),
    )


def _constraining(a: Expr) -> list[Expr]:
    """The factors of an equation that constrain derivatives."""
    return [f for f, _ in a.numerator().factored().parts() if _derivatives(f) and not _is_unit(f)]


class SolvedForm:
    """
    One equation or a system, in ``solved`` form. Its ring becomes local, on their region.

    The ``reserved`` derivatives are never solved for. ``image`` is the total derivative of a
    symbol. In the region the ``domain`` is real too, and the ``preferred`` expressions are positive
    if they can be. ``signs`` are those that were taken to be positive, and ``branches`` the values
    that were taken for derivatives.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        equations: Sequence[Expr],
        generic: Genericity,
        name: Namer,
        image: Coefficients,
        reserved: Sequence[Symbol] = (),
        preferred: Sequence[Expr] = (),
        domain: Sequence[Expr] = (),
        start: Region | None = None,
    ) -> None:
        self.coordinates, self.generic, self.reserved = coordinates, generic, reserved
        self._printer, self._image = Printer(name), image
        self._typed = [a for a in equations if a]
        if not self._typed:
            raise EquationError(
                "there is no equation, or it holds identically; give one as 'u_t = u_xx'"
            )
        self.ring = self._typed[0].ring
        self.signs: list[Expr] = []
        self.branches: dict[Symbol, Expr] = {}
        plain = [a for a in self._typed if len(_constraining(a)) < 2] or self._typed
        self._given = [self._essential(a, "the equation") for a in plain]
        self._factoring = [a for a in self._typed if not any(a is b for b in plain)]
        self._real = [*self._typed, *domain]
        region = find_region(self._real, preferred=preferred, start=start)
        if region is None:
            raise EquationError(
                "no point was found at which all roots and logarithms of the equations are real; "
                "check their signs"
            )
        self._system = self._completed(region) if len(self._typed) > 1 else None
        if self._system is None:
            self.leader, equation = self._solved_alone(self._given[0], region)
        self.solved = self._system.equations() if self._system else [equation]
        own = chosen_signs(self._typed, self.ring.region)
        self._typed_signs = [a for a in own if self.branches.keys().isdisjoint(a.symbols())]
        self.signs += self._typed_signs
        for a in sign_assumptions(self.signs):
            generic.assume(a)

    def side(self) -> list[Expr]:
        """The signs, but for those of constants that only the branches need."""
        own = [*self._typed_signs, *filter(variables_of, self.signs)]
        return [a for k, a in enumerate(own) if all(a - b for b in own[:k])]

    def side_assumptions(self) -> list[Expr]:
        """What vanishes for the members that are nowhere real with the signs that were taken."""
        found, walls = [], boundaries(self._real)
        for a in self._typed_signs:
            own = set(variables_of(a))
            near = [b for b in walls if own & b.symbols() and b - a and b + a]
            slopes = (linear_parts(a, z) for z in own)
            is_free = not near and any(parts and parts[0].is_rational() for parts in slopes)
            if own and not is_free and any(map(has_constants, [a, *near])):
                outside = adopt(Ring(), a)
                found.append(FUNCTIONS["abs"](outside) + outside)
        return found

    def reduce(self, a: Expr) -> Expr:
        """A multiple of ``a`` that is zero exactly if ``a`` vanishes on the solutions."""
        if self._system is not None:
            return self._system.reduce(a)
        if (value := solve_for(self.solved[0], self.leader)) is not None:
            return substitute(a, {self.leader: value})
        return pseudo_remainder(a.numerator(), self.solved[0], self.leader)

    def is_explicit(self) -> bool:
        """Whether :meth:`reduce` gives values, and no multiples of them."""
        return self._system is not None or linear_parts(self.solved[0], self.leader) is not None

    def _essential(self, a: Expr, role: str) -> Expr:
        """The one factor that constrains derivatives."""
        self.generic.nonzero(a.denominator())
        parts = [f for f, _ in a.numerator().factored().parts()]
        factors = _constraining(a)
        if not factors:
            roots = [f for f in parts if _derivatives(f) and f.atoms()[0].name == "root"]
            if roots:
                return self._essential(a.ring.definitions[roots[0].atoms()[0]].arguments[0], role)
            text = self._printer.summary(a.numerator())
            if any(s.kind == JET for f in parts if not _is_unit(f) for s in f.symbols()):
                raise EquationError(
                    f"{role} {text} = 0 holds no derivative; use it to eliminate a dependent "
                    "variable"
                )
            raise EquationError(
                f"the equations are inconsistent: {role} {text} = 0 has no solution"
            )
        if len(factors) > 1:
            texts = ", ".join(f"{self._printer.summary(f)} = 0" for f in factors)
            raise EquationError(
                f"{role} factors, so its solutions fall into cases: {texts}; give one of these"
            )
        for other in parts:
            if other.fingerprint() != factors[0].fingerprint():
                self.generic.nonzero(other)
        return factors[0]

    def _moves(self, symbol: Symbol) -> bool:
        return symbol.kind == JET and bool(symbol.order) and symbol not in self.reserved

    def _solved_alone(self, given: Expr, region: Region) -> tuple[Symbol, Expr]:
        """A derivative, and an equation for it that is linear, or at least has one case only."""
        self.ring.localize(region)
        inside = {s for atom in self._typed[0].defined() for s in self.ring(atom).symbols()}
        free = sorted(filter(self._moves, _derivatives(given)), key=lambda s: -s.order)
        options = []
        if bare := set(free) - inside:
            # With its sign, an absolute value may cancel against the denominator.
            below = self._typed[0].denominator()
            (signed,) = untangled([given / below if chosen_signs([given], region) else given])
            equation = self._essential(signed, "the equation")
        for symbol in bare and bare.intersection(equation.atoms()):
            (degree,), initial = max(equation.collect([symbol]).items())
            options.append(
                (degree, len(initial.symbols()), initial.size(), -symbol.order, symbol, initial)
            )
        if options:
            degree, *_, symbol, initial = min(options, key=lambda option: option[:5])
            self.generic.nonzero(initial)
            if degree == 1 or is_one_case(equation, symbol, self._moves):
                return symbol, equation
        for symbol in free:
            with contextlib.suppress(NotInvertible):
                branch = self._branch(given, symbol, "the equation")
                self.ring.localize(branch.region)
                return symbol, self._on_branch(symbol, branch)
        raise self._not_solvable(given)

    def _not_solvable(self, equation: Expr) -> EquationError:
        return EquationError(
            f"{self._printer.summary(equation)} = 0 cannot be solved for any derivative by "
            "inverting an elementary function; give it in a form that is a polynomial in one "
            "derivative"
        )

    def _branch(self, equation: Expr, symbol: Symbol, role: str) -> RealBranch:
        """The one real branch."""
        found = real_branches(equation, symbol, self._moves, self.ring.region, self._real)
        text, name = self._printer.summary, self._printer.name(symbol, False)
        if not found:
            raise NoBranchError(
                f"no real value of {name} was found that solves {role} {text(equation)} = 0 on an "
                "open set; check its signs, or give the equations that its real solutions satisfy"
            )
        if len(found) > 1:
            raise self._cases(f"{role} has several branches", symbol, [b.value for b in found])
        return found[0]

    def _cases(self, cause: str, symbol: Symbol, values: Sequence[Expr]) -> EquationError:
        name = self._printer.name(symbol, False)
        texts = ", ".join(f"{name} = {self._printer.summary(a)}" for a in values)
        return EquationError(
            f"{cause}, so its solutions fall into cases: {texts}; give one of these"
        )

    def _on_branch(self, symbol: Symbol, branch: RealBranch) -> Expr:
        own = chosen_signs([branch.value], branch.region)
        self.signs += [adopt(self.ring, a) for a in branch.signs + own]
        self.branches[symbol] = value = localized(adopt(self.ring, branch.value))
        self.generic.nonzero(value.denominator())
        for a in boundaries([value]):
            self.generic.nonzero(a)
        return self.ring(symbol) - value

    def _rankings(self) -> Iterator[Ranking]:
        p, functions = self.coordinates.p, self.coordinates.dependent
        orders = itertools.islice(itertools.permutations(reversed(range(p))), _MOST_PERMUTATIONS)
        for priority in orders:
            for costly in ((), priority[-1:]):
                yield Ranking(functions[::-1], costly=costly, priority=priority)
                yield Ranking(functions, costly=costly, priority=priority)

    def _awkwardness(self, ranking: Ranking) -> tuple[int, ...]:
        """Rankings are best whose leaders are linear, with simple coefficients, and unrelated."""
        leaders = [max(_derivatives(a), key=ranking) for a in self._given]
        parts = [linear_parts(a, s) for a, s in zip(self._given, leaders, strict=True)]
        return (
            sum(s in self.reserved for s in leaders),
            parts.count(None),
            sum(len(_derivatives(part[0])) for part in parts if part),
            len(ranking.costly),
            sum(len(part[0].symbols()) for part in parts if part),
            len(leaders) - len({s.name for s in leaders}),
        )

    def _completed(self, start: Region) -> System:
        """The involutive system, in a region where the signs of its principal derivatives fit."""
        region, positive = start, list[Expr]()
        for _ in range(_MOST_MOVES):
            self.ring.localize(region)
            try:
                system = self._completed_here()
            except _Elsewhere as moved:
                (region,) = moved.args
                continue
            signed = [f * (sign_in(f, region) or 1) for f in boundaries(self._typed)]
            wrong = [a for a in map(system.reduce, signed) if sign_in(a, region) not in (0, 1)]
            if not wrong:
                return system
            positive += wrong
            found = find_region([*self._real, *positive], positive, start=region)
            if found is None:
                positive, found = [], self._on_solutions(system, signed)
            region = found
        raise EquationError(
            "no solution was found on which all roots and logarithms of the system are real; "
            "check their signs, or solve it for some derivatives"
        )

    def _on_solutions(self, system: System, functions: Sequence[Expr]) -> Region:
        """The region with the principal derivatives in some functions moved to their values."""
        at, region = Point(self.ring, bits=64), dict(self.ring.region)
        for symbol in {s for a in functions for s in a.symbols()}:
            with contextlib.suppress(ArithmeticError):
                region[symbol] = to_fmpq(at(system.reduce.value(symbol)).exact_rational())
        return region

    def _completed_here(self) -> System:
        failure, given = None, [localized(a) for a in self._given]
        for ranking in sorted(self._rankings(), key=self._awkwardness)[:_MOST_ATTEMPTS]:
            system, self.signs, self.branches = (
                System(self.ring, ranking, self._image, None),
                [],
                {},
            )
            try:
                screen = functools.partial(self._screened, ranking=ranking)
                complete(system, given, screen=screen)
                complete(system, map(localized, self._factoring), screen=screen)
            except CompletionError as error:
                failure = failure or error
                continue
            if not any(system.reduce.is_principal(s) for s in self.reserved):
                return system
        raise TooLargeError(
            "the system cannot be brought to involutive form "
            f"({failure or 'it fixes an argument'}); "
            "solve it for some derivatives, or add its integrability conditions"
        )

    def _screened(self, equation: Expr, ranking: Ranking) -> Expr:
        """A consequence of the system, as an equation that is linear in its leader if possible."""
        equation = self._essential(equation, "the consequence")
        leader = max(_derivatives(equation), key=ranking)
        if parts := linear_parts(equation, leader):
            self.generic.nonzero(parts[0])
            return equation
        try:
            branch = self._branch(equation, leader, "the consequence")
        except NotInvertible:
            return equation
        if branch.region != self.ring.region:
            raise _Elsewhere(branch.region)
        value = adopt(self.ring, branch.value)
        older = {s for a in self.branches.values() for s in a.defined()}
        new = [s for s in value.defined() if s.name == "root" and s not in equation.defined()]
        functions = math.prod(map(self.ring, older.union(new)), start=self.ring.one)
        if older.intersection(new) or (new and older and not are_independent(functions)):
            other = substitute(value, {new[-1]: -self.ring(new[-1])})
            raise self._cases("the consequence has several branches", leader, [value, other])
        return self._on_branch(leader, branch)
