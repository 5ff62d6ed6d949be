"""
The table of symbols and denominators that the expressions of one computation share.

It is a field that grows: by free symbols, and by roots and elementary functions of its elements.

EXAMPLES::

    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.kernel.functions import elementary
    sage: R = Ring()
    sage: (elementary.root(R(2r), 2r) ** 4r).scalar
    4
"""

from __future__ import annotations

import contextlib
import copy
import weakref
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Protocol

from flint import fmpq, fmpz

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.polynomials import Poly
from sage_mfrec.kernel.symbols import DEFINED, PART, Symbol
from sage_mfrec.patience import check_thread

from .expr import Expr, Operand, Relation

_WORTH_TRIAL_DIVISION = 50
_NONE = frozenset[int]()

Region = Mapping[Symbol, fmpq]
"""A neighbourhood of a real point: the coordinates that are not those of the reference point."""


class Meaning(NamedTuple):
    """
    What a ``DEFINED`` symbol stands for.

    ``function`` is ``exp``, ``log``, ``cos``, ``sin`` or ``arctan`` of one argument; ``pi``, with
    the argument 1; ``root``, the real root of degree ``number`` of one argument; or ``root_of``,
    real root ``number`` (from the least, at 0) of the monic polynomial whose lower coefficients
    are the arguments; or ``part``, the argument itself; or a given function, whose orders are
    in ``number``; or an ``integral``, whose integrand is.
    """

    function: str
    arguments: tuple[Expr, ...]
    number: Any = 0


class Identities(Protocol):
    """What arithmetic asks of the test for zero, which is itself written in that arithmetic."""

    def are_independent(self, a: Expr) -> bool: ...
    def pruned(self, a: Expr) -> Expr: ...
    def reciprocal(self, a: Expr) -> Expr: ...


class Ring:
    """
    A growing list of symbols, and of the irreducible polynomials met as factors.

    A factor is known by a key: the number of a variable, or a negative number for another
    polynomial. Each computation has its own ring, since FLINT's cost for a term grows with
    the number of variables in the context.

    While ``is_formal``, sums use only the defining relations, and not the full test for zero.
    A ring that ``is_kept`` by a frame lends users a :meth:`workspace`, so that it does not grow.

    A ring that is given a ``region`` ``is_local``: its expressions are germs at that point, where
    roots and logarithms take their signs, and where the test for zero is made.
    """

    identities: ClassVar[Identities]  # set where the kernel is put together

    def __init__(self, region: Region | None = None, is_kept: bool = False) -> None:
        check_thread()
        self.region, self.is_local = dict(region or {}), region is not None
        self.is_formal, self.is_kept = False, is_kept
        self.unsplit: tuple[str, ...] = ()  # of exp and cos: these keep a sum as their argument
        self.is_approximate = False  # whether a number was taken for zero by its digits alone
        self.defined_numbers = _NONE
        self.nested_numbers = _NONE  # of the parts, and of the symbols whose definitions hold one
        self.memo: dict[Any, Any] = {}  # what has been proved about sets of defined symbols
        self._parent: tuple[weakref.ref[Ring], int, int] | None = None
        self._workspace: weakref.ref[Ring] | None = None
        self.symbols: list[Symbol] = []
        self.numbers: dict[Symbol, int] = {}
        self.definitions: dict[Symbol, Meaning] = {}
        self.reference: dict[Symbol, fmpq] = {}  # true values of symbols that stand for numbers
        self.cofactors: list[fmpz] = []  # integers under roots that were too large to factor
        self.relations: dict[int, Relation] = {}
        self.context = polynomials.context(24)
        self.unit = self.context.constant(1)
        self.zero = Expr(self, fmpq(0), self.unit, {})
        self.one = Expr(self, fmpq(1), self.unit, {})
        self._factors: list[tuple[Poly, frozenset[int]]] = []
        self._keys: dict[str, int] = {}
        self._factorizations: dict[str, tuple[int, dict[int, int]]] = {}
        self._powers: dict[tuple[int, int], Poly] = {}
        self._defined: dict[tuple[Any, ...], Symbol] = {}

    def __call__(self, value: Operand | Symbol) -> Expr:
        """A symbol or a rational number as an expression."""
        if isinstance(value, Expr):
            return value
        if not isinstance(value, Symbol):
            return Expr(self, fmpq(value), self.unit, {}, _NONE)
        i = self.number(value)
        if i in self.relations and not self.relations[i].simple:
            return Expr(self, fmpq(1), self.context.gen(i), {})
        return Expr(self, self.one.scalar, self.unit, {i: 1}, _NONE)

    def number(self, symbol: Symbol) -> int:
        """The number of the variable that carries ``symbol``."""
        if symbol not in self.numbers:
            size = len(self.symbols)
            if size == self.context.nvars():
                self.reserve(size + max(24, size // 3))
            self.symbols.append(symbol)
            self.numbers[symbol] = size
        return self.numbers[symbol]

    def reserve(self, size: int) -> None:
        """Make room for so many symbols now, as moving large polynomials later is slow."""
        if size > self.context.nvars():
            context = polynomials.context(-(-size // 8) * 8)
            self.context, self.unit, self._powers = context, context.constant(1), {}

    @contextlib.contextmanager
    def formally(self) -> Iterator[None]:
        """A context in which the ring ``is_formal``."""
        before, self.is_formal = self.is_formal, True
        try:
            yield
        finally:
            self.is_formal = before

    def localize(self, region: Region) -> None:
        """From now on, read the expressions as germs in a region."""
        self.region, self.is_local = dict(region), True

    def sibling(self) -> Ring:
        """An empty ring on the same region, with the same named numbers."""
        ring = Ring(self.region)
        ring.is_local, ring.reference = self.is_local, self.reference
        return ring

    def workspace(self) -> Ring:
        """A copy that reads the present expressions as they are, and lives while it is in use."""
        state = weakref.ref(self), len(self.symbols), len(self._factors)
        ring = self._workspace() if self._workspace else None
        if ring is None or ring._parent != state:
            ring = copy.copy(self)
            for name, table in vars(self).items():
                if isinstance(table, (list, dict)):
                    setattr(ring, name, table.copy())
            ring._take_over(state)
            self._workspace = weakref.ref(ring)
        return ring

    def _take_over(self, parent: tuple[weakref.ref[Ring], int, int]) -> None:
        def own(a: Expr) -> Expr:
            return Expr(self, a.scalar, a.poly, a.factors)

        self.is_kept, self._parent, self._workspace = False, parent, None
        self.zero, self.one = own(self.zero), own(self.one)
        for symbol, definition in self.definitions.items():
            arguments = tuple(map(own, definition.arguments))
            self.definitions[symbol] = definition._replace(arguments=arguments)
        for i, relation in self.relations.items():
            self.relations[i] = relation._replace(value=own(relation.value))

    def understands(self, a: Expr) -> bool:
        """Whether this ring shares the variables and factors of ``a`` with the ring of that."""
        mine, theirs = self._parent, a.ring._parent
        origin = mine[0]() if mine else self
        if origin is None or origin is not (theirs[0]() if theirs else a.ring):
            return False
        shared = [parent for parent in (mine, theirs) if parent]
        return (
            max(a.variables(), default=-1) < min(parent[1] for parent in shared)
            and -min(a.factors, default=0) <= min(parent[2] for parent in shared)
            and a.ring.context.nvars() <= self.context.nvars()
        )

    def lift(self, poly: Poly) -> Poly:
        """``poly`` in the current context."""
        if poly.context() is self.context:
            return poly
        return self.unit if poly.is_one() else polynomials.parsed(str(poly), self.context)

    def power(self, key: int, exponent: int = 1) -> Poly:
        """A positive power of a factor, expanded."""
        result = self._powers.get((key, exponent))
        if result is None:
            if key >= 0:
                result = self.context.gen(key) ** exponent
            elif exponent == 1:
                result = self.lift(self._factors[~key][0])
            else:
                result = polynomials.power(self.power(key), exponent)
            self._powers[key, exponent] = result
        return result

    def factor_variables(self, key: int) -> frozenset[int]:
        """The variables of a factor."""
        return frozenset([key]) if key >= 0 else self._factors[~key][1]

    def factorization(self, poly: Poly) -> tuple[int, dict[int, int]]:
        """The sign and the factors of a primitive polynomial with no monomial factor."""
        if poly.leading_coefficient() < 0:
            unit, known = self.factorization(-poly)
            return -unit, known
        text = str(poly)
        if text not in self._factorizations:
            found, rest = dict[int, int](), self.lift(poly)
            variables = polynomials.variables(rest)
            for key in range(-len(self._factors), 0) if len(rest) > _WORTH_TRIAL_DIVISION else ():
                while (
                    self.factor_variables(key) <= variables
                    and (part := polynomials.quotient(rest, self.power(key))) is not None
                ):
                    found[key], rest = found.get(key, 0) + 1, part
            found |= {self._key(f): e for f, e in polynomials.factors(rest)}
            self._factorizations[text] = 1, found
        return self._factorizations[text]

    def _key(self, irreducible: Poly) -> int:
        text = str(irreducible)
        if text not in self._keys:
            self._factors.append((irreducible, polynomials.variables(irreducible)))
            self._keys[text] = -len(self._factors)
        return self._keys[text]

    def define(self, definition: Meaning) -> Expr:
        """The symbol with this definition, taken as it stands."""
        function, arguments, number = definition
        arguments = arguments if function == PART else tuple(a.factored() for a in arguments)
        key = (function, number, *(a.fingerprint() for a in arguments))
        if key not in self._defined:
            definition = Meaning(function, arguments, number)
            cosine = self.define(definition._replace(function="cos")) if function == "sin" else 0
            square = self.one - cosine * cosine
            symbol = Symbol(DEFINED, function, (len(self.symbols),))
            i = self.number(symbol)
            self.definitions[symbol] = definition
            self.defined_numbers |= {i}
            if function == PART or any(a.is_nested() for a in arguments):
                self.nested_numbers |= {i}
            if function == "root":
                self.relations[i] = Relation(number, arguments[0], not arguments[0].is_algebraic())
            elif function == "sin":
                self.relations[i] = Relation(2, square, False)
            elif function == "root_of":
                x = self.context.gen(i)
                lower = -sum(a.expanded() * x**k for k, a in enumerate(arguments) if a)
                self.relations[i] = Relation(len(arguments), Expr(self, fmpq(1), lower, {}), False)
            self._defined[key] = symbol
        return self(self._defined[key])
