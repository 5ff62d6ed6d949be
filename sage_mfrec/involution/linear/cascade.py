"""
The solution of an involutive linear system, by a cascade of simple integrations.

Each move replaces one unknown function by an expression in functions of fewer variables, after
which the system is completed again. Every move is an equivalence, so nothing is lost: what no move
solves, within its share of work, remains as relations among the functions that are left.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup.from_infinitesimal_equations("X_x = U_u = 0, X_u + U_x = 0", "x", "u")
    sage: G.infinitesimal_generators()
    d/dx
    d/du
    u*d/dx - x*d/du
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from sage_mfrec.kernel import Expr, total
from sage_mfrec.kernel.analysis.ansatz import antiderivative, dependencies, monomials
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.symbols import PARAMETER, Symbol, support, word
from sage_mfrec.progress import Progress
from sage_mfrec.resources import SECOND, attempt

from .forms import Form, cleaned, combination, size
from .odes import Ode
from .separated import Separated
from .system import Arguments, LinearSystem

_HIGHEST_ORDER = 10  # of an ordinary equation for one unknown, in a system of infinite type
_PARTICULAR_DEGREE = 4
_SEARCH = 5 * SECOND  # for one move; it is halved each time that it runs out
_LEAST_SEARCH = SECOND // 4
_PLAIN = SECOND // 2  # for the completion after a move, before the equations are split
_COMPLETION = 8 * SECOND  # and for all of it

_Move = dict[Symbol, Form]
_T = TypeVar("_T")


class Cascade:
    """``forms`` in the unknowns of ``system``. Running it rewrites both."""

    def __init__(self, system: LinearSystem, forms: Sequence[Form]) -> None:
        self.system, self.ring, self.variables = system, system.ring, system.variables
        self.forms = [system.reduce(form) for form in forms]
        self._fresh: dict[Symbol, Sequence[int]] = {}
        self._serial, self._share = itertools.count(), _SEARCH
        self._unsolved: set[object] = set()

    def run(self) -> Cascade:
        """Make the first move that applies, until none does."""
        with Progress() as progress:
            while self.system.rules and self._step():
                progress.show(f"integrating: {len(self.system.rules)} equations left")
        return self

    def _step(self) -> bool:
        if self._drop_arguments():
            return True
        for find in (
            self._given_outright,
            self._polynomials,
            self._ordinary_equation,
            self._elimination,
            functools.partial(self._searched, self._quadrature),
            functools.partial(self._searched, self._particular_solution),
        ):
            if move := find():
                with attempt(_COMPLETION):
                    self._substitute(move)
                    return True
                return False
        return bool(self._searched(self._first_integral))

    def _searched(self, find: Callable[[], _T]) -> _T | None:
        """What a search finds with its share of work."""
        with attempt(self._share):
            return find()
        self._share = max(self._share // 2, _LEAST_SEARCH)
        return None

    def _new(self, arguments: Iterable[int]) -> Symbol:
        """A new unknown function."""
        name = f"#{next(self._serial)}"
        function = Symbol(PARAMETER, name, (0,) * len(self.variables))
        self._fresh[function] = sorted(arguments)
        return function

    def _restart(self, arguments: Arguments) -> LinearSystem:
        return LinearSystem(self.ring, self.variables, arguments, self.system.generic)

    def _drop_arguments(self) -> bool:
        """A function with a vanishing first derivative loses that argument."""
        old = self.system
        absent = {s for s, value in old.rules.items() if s.order == 1 and not value}
        if absent:
            self.system = self._restart(
                {
                    f: [i for i in own if f.shifted(i) not in absent]
                    for f, own in old.arguments.items()
                }
            ).complete(old.equation(s) for s in old.rules if s not in absent)
        return bool(absent)

    def _substitute(self, move: _Move) -> None:
        old, one = self.system, self.ring.one
        used = {s.root() for value in move.values() for s in value}
        kept = {f: own for f, own in old.arguments.items() if f not in move}
        new = self._restart(kept | {f: own for f, own in self._fresh.items() if f in used})
        values, self._fresh = dict(move), {}

        def value(symbol: Symbol) -> Form:
            if symbol.root() not in move:
                return {symbol: one}
            if symbol not in values:
                i = support(symbol.multi)[0]
                values[symbol] = new.derivative(value(symbol.shifted(i, -1)), i)
            return values[symbol]

        def rewritten(form: Form) -> Form:
            return combination((a, value(s)) for s, a in form.items())

        everything = set(range(len(self.variables)))
        equations = [rewritten(old.equation(s)) for s in old.rules]
        equations += [value(f.shifted(i)) for f in move for i in everything - set(old.arguments[f])]
        done = self._completed(new.arguments, equations)
        self.system, self.forms = done, [cleaned(done.reduce(rewritten(a))) for a in self.forms]

    def _completed(self, arguments: Arguments, equations: list[Form]) -> LinearSystem:
        """The system after a move, which has the dimension of the present one."""
        if (dimension := self.system.dimension()) < math.inf:
            with attempt(_PLAIN):
                return self._restart(arguments).complete(equations)
            widths = {f: len(own) for f, own in arguments.items()}
            split = Separated(self.ring, self.variables, arguments, self.system.generic, widths)
            if split.complete(equations).dimension() == dimension:
                return self._restart(arguments).complete(map(split.equation, split.rules))
        return self._restart(arguments).complete(equations)

    def _scope(self, form: Form) -> set[int]:
        """The variables on which a form depends."""
        symbols = {z for a in form.values() for z in a.symbols()}
        inside = {i for s in form for i in self._arguments(s)}
        return inside.union(i for i, z in enumerate(self.variables) if z in symbols)

    def _arguments(self, symbol: Symbol) -> Sequence[int]:
        function = symbol.root()
        return self._fresh[function] if function in self._fresh else self.system.arguments[function]

    def _solved_for_one(self) -> Iterator[tuple[Symbol, Form, Symbol]]:
        """Each equation, named by its leader, solved for any function that occurs in it once."""
        for leader in sorted(self.system.rules, key=lambda s: size(self.system.rules[s])):
            form = self.system.equation(leader)
            for symbol in sorted(form, key=lambda s: (s.order, form[s].size())):
                if sum(s.name == symbol.name for s in form) == 1:
                    scale = -form[symbol].inverse()
                    yield symbol, {s: a * scale for s, a in form.items() if s != symbol}, leader

    def _given_outright(self) -> _Move:
        """The functions that are leaders themselves."""
        return {s: value for s, value in self.system.rules.items() if not s.order}

    def _elimination(self) -> _Move:
        """A function that occurs in some equation only once, and with no derivative."""
        for symbol, value, leader in self._solved_for_one():
            if not symbol.order and self._scope(value) <= set(self._arguments(symbol)):
                self.system.generic.nonzero(self.system.rules[leader][symbol])
                return {symbol: value}
        return {}

    def _polynomials(self) -> _Move:
        """Functions that are polynomials in one of their arguments."""
        move: _Move = {}
        for leader, value in self.system.rules.items():
            if not value and len(support(leader.multi)) == 1 and leader.root() not in move:
                move[leader.root()] = self._kernel(leader, set(self._arguments(leader)))
        return move

    def _kernel(self, symbol: Symbol, scope: set[int]) -> Form:
        """The general function whose derivative ``symbol`` vanishes."""
        return {
            self._new(scope - {i}): self.ring(self.variables[i]) ** k
            for i in support(symbol.multi)
            for k in range(symbol.multi[i])
        }

    def _ordinary_equations(self) -> Iterator[tuple[Symbol, int, Ode, Form]]:
        """
        The lowest equation in ``x`` alone for each function, with its right-hand side.

        It is the first linear dependence among the reduced derivatives in ``x``, apart from the
        functions that are free of ``x``.
        """
        system, ring = self.system, self.ring
        highest = _HIGHEST_ORDER if system.dimension() > 100 else int(system.dimension())
        related = {s.root() for s in system.rules}
        for f, i in ((f, i) for f, own in system.arguments.items() for i in own if f in related):
            echelon = Echelon[Symbol | int, Expr]()
            for n in range(highest + 1):
                row = echelon.reduce(dict([*system.value(f.shifted(i, n)).items(), (n, ring.one)]))
                form = cleaned({s: a for s, a in row.items() if isinstance(s, Symbol)})
                varying = [s for s in form if i in self._arguments(s)]
                if not varying:
                    lower = [row.get(k, ring.zero) for k in range(n)]
                    yield f, i, Ode(lower, self.variables[i], system.generic), form
                    break
                if any(not self._is_bounded(s, i) for s in varying):
                    break
                echelon.add(row, min(varying, key=lambda s: form[s].size()))

    def _is_bounded(self, symbol: Symbol, i: int) -> bool:
        """Whether some derivative of ``symbol`` in one variable is principal."""
        far = symbol.shifted(i, _HIGHEST_ORDER)
        return any(leader.divides(far) for leader in self.system.rules)

    def _ordinary_equation(self) -> _Move:
        """The simplest ordinary equation that can be solved."""

        def difficulty(found: tuple[Symbol, int, Ode, Form]) -> tuple[int, ...]:
            _, _, ode, right = found
            is_easy = ode.is_constant() or ode.order == 1
            return not is_easy, bool(right), ode.order, sum(a.size() for a in ode.lower)

        options: list[tuple[Symbol, int, Ode, Form]] = []
        self._searched(lambda: options.extend(self._ordinary_equations()))
        for f, i, ode, right in sorted(options, key=difficulty):
            sides = (ode.lower, right.values())
            key = i, *(tuple(a.fingerprint() for a in side) for side in sides)
            if key not in self._unsolved:
                if move := self._searched(functools.partial(self._solution, f, i, ode, right)):
                    return move
                self._unsolved.add(key)
        return {}

    def _solution(self, f: Symbol, i: int, ode: Ode, right: Form) -> _Move:
        if not (basis := ode.basis()):
            return {}
        solved = {}
        for s, a in right.items():
            if (particular := ode.particular(basis, a)) is None:
                return {}
            solved[s] = particular
        scope = self._scope(solved | {f: total(self.ring, ode.lower)}) - {i}
        return {f: solved | {self._new(scope): y for y in basis}}

    def _integral(self, form: Form, i: int) -> Form | None:
        """An antiderivative, by parts."""
        x, result, rest = self.variables[i], dict[Symbol, Expr](), dict(form)
        while rest:
            symbol = max(rest, key=lambda s: s.multi[i])
            a = rest.pop(symbol)
            if i not in self._arguments(symbol):
                if (b := antiderivative(a, x, self.system.generic)) is None:
                    return None
                result[symbol] = b
            elif symbol.multi[i]:
                lower = symbol.shifted(i, -1)
                result[lower] = a
                if left := rest.pop(lower, self.ring.zero) - partial(a, x):
                    rest[lower] = left
            else:
                return None
        return result

    def _integrated(self, symbol: Symbol, value: Form) -> Form | None:
        """The function whose derivative ``symbol`` is ``value``."""
        scope = self._scope(value).union(self._arguments(symbol))
        for i in word(symbol.multi):
            if (integral := self._integral(value, i)) is None:
                return None
            value = integral
        return value | self._kernel(symbol, scope)

    def _quadrature(self) -> _Move:
        """An exact equation; or one that stands alone, and becomes exact with potentials."""
        options = [option for option in self._solved_for_one() if option[0].order]
        for symbol, value, _ in options:
            is_within = self._scope(value) <= set(self._arguments(symbol))
            if is_within and (solution := self._integrated(symbol, value)) is not None:
                return {symbol.root(): solution}
        for symbol, value, leader in options:
            names = {s.name for s in (symbol, *value) if self._arguments(s)}
            others = (self.system.equation(s) for s in self.system.rules if s != leader)
            if symbol.order == 1 and not any(s.name in names for form in others for s in form):
                (i,) = support(symbol.multi)
                stubborn = {s.root() for s in value if i in self._arguments(s) and not s.multi[i]}
                potentials = {f: self._new(self._arguments(f)) for f in sorted(stubborn)}
                lifted = {
                    potentials[s.root()].at(s.multi).shifted(i) if s.root() in stubborn else s: a
                    for s, a in value.items()
                }
                if (solution := self._integrated(symbol, lifted)) is not None:
                    move = {f: {h.shifted(i): self.ring.one} for f, h in potentials.items()}
                    return move | {symbol.root(): solution}
        return {}

    def _first_integral(self) -> bool:
        """An equation that is an exact derivative gives way to its integral."""
        old = self.system
        for leader in old.rules:
            equation = old.equation(leader)
            for i in support(leader.multi):
                if (integral := self._integral(equation, i)) is not None:
                    constant = self._new(self._scope(equation) - {i})
                    new = self._restart({**old.arguments, constant: self._fresh[constant]})
                    new.complete(
                        [integral | {constant: self.ring.one}, *map(old.equation, old.rules)]
                    )
                    self.system, self.forms = new, list(map(new.reduce, self.forms))
                    return True
        return False

    def _particular_solution(self) -> _Move:
        """Polynomials that take a constant out of the relations among the functions."""
        system, ring = self.system, self.ring
        equations = [system.equation(s) for s in system.rules]
        related = sorted({s.root() for form in equations for s in form})
        candidates = [
            (f, m)
            for f in related
            if self._arguments(f)
            for m in monomials(
                {self.variables[i]: _PARTICULAR_DEGREE for i in self._arguments(f)}, ring.one
            )
        ]
        for constant in (f for f in related if not self._arguments(f)):
            trials = [*candidates, (constant, ring.one)]
            images = [
                [instance(form, f, m, self.variables) for form in equations] for f, m in trials
            ]
            for weights in dependencies(images, self.variables, system.generic):
                if weights.pop(len(candidates), None):
                    move: _Move = {}
                    for k, c in weights.items():
                        f, m = candidates[k]
                        if f not in move:
                            move[f] = {self._new(self._arguments(f)): ring.one, constant: ring.zero}
                        move[f][constant] += c * m
                    return move
        return {}


def instance(form: Form, function: Symbol, value: Expr, variables: Sequence[Symbol]) -> Expr:
    """The form with a value for one function, and zero for the others."""
    terms = []
    for symbol, a in form.items():
        if symbol.root() == function:
            derivative = value
            for i in word(symbol.multi):
                derivative = derivative and partial(derivative, variables[i])
            terms.append(a * derivative)
    return total(value.ring, terms)
