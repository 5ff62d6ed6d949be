"""
Real points of formulas, found by isolating the zeros of their radicands and arguments.

The zeros of some polynomials cut space into open cells, on each of which all signs are constant. A
point of every cell comes from Collins's cylindrical decomposition: project by leading coefficients,
discriminants and resultants, then lift one variable at a time. A radical is first eliminated by its
norm. The zeros of a function with exponentials, logarithms or angles are only searched for.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap
    sage: from sage_mfrec.kernel.numerical.cells import find_region
    sage: K = JetSpace("x", "u").function_field()
    sage: value, = find_region([unwrap(K("sqrt(1/10^6 - (x + 500)^2)"))]).values()
    sage: round(float(value), 2)
    -500.0
    sage: find_region([unwrap(K("sqrt(x - 1) + log(1 - x)"))]) is None
    True
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from flint import fmpq, fmpz
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.ring import Region, Ring
from sage_mfrec.kernel.polynomials import Poly
from sage_mfrec.kernel.symbols import BASE, DEFINED, FIXED, Symbol
from sage_mfrec.resources import SECOND, attempt, spend

from . import intervals
from .numerics import algebraic_roots, generic_value, reference_point, to_fmpq

_Zero = tuple[fmpq, fmpq]  # bounds for a zero

# Past these, the search is no longer complete.
_LARGEST_RESULTANT = 20_000  # the product of the lengths and the degrees
_MOST_POLYNOMIALS = 60
_MOST_POINTS = 3000

_PREFERENCE = SECOND // 4  # the effort for a sign that is only preferred
_SAMPLES = 96
_BISECTIONS = 200
_LADDER = [
    fmpq(2) ** k for k in (*range(-12, 24), *(s * 2**n for n in range(5, 10) for s in (1, -1)))
]


def boundaries(values: Iterable[Expr]) -> list[Expr]:
    """The factors at whose zeros a root, a logarithm or an arctangent may change its branch."""
    found = dict[object, Expr]()
    for a in values:
        for function, arguments, _ in map(a.ring.definitions.__getitem__, a.defined()):
            for b in arguments if function in ("root", "log", "arctan", "root_of") else ():
                own = b.denominator() if function in ("arctan", "root_of") else b
                found |= {f.fingerprint(): f for f, _ in own.parts() if f.symbols()}
    return list(found.values())


def sign_in(a: Expr, region: Region, precisions: int = 2) -> int | None:
    """The sign at the point of a region: 0 if it does not show, ``None`` if ``a`` is not real."""
    sign = None
    for bits in intervals.PRECISIONS[:precisions]:
        try:
            value = intervals.Enclosure(a.ring, reference_point(region), bits)(a)
        except ArithmeticError:
            continue
        if not value.contains_zero():
            return 1 if value > 0 else -1
        sign = 0
    return sign


def _rank(symbol: Symbol) -> tuple[object, ...]:
    """Constants are chosen first, so that they move least."""
    return {FIXED: 0, BASE: 1}.get(symbol.kind, 2), symbol.order, symbol


class Cells:
    """
    Points at which ``values`` are real, and those in ``positive`` are so.

    They come nearest to ``start`` first, and the symbols that are ``fixed`` stay there. After they
    have all come, ``is_complete`` tells that every cell has had one.
    """

    def __init__(
        self,
        values: Sequence[Expr],
        positive: Sequence[Expr] = (),
        start: Region | None = None,
        fixed: Collection[Symbol] = (),
    ) -> None:
        self.ring = ring = (*values, *positive)[0].ring
        self._start, self._fixed, self.is_complete = dict(start or {}), fixed, True
        atoms = {s: ring(s) for a in (*values, *positive) for s in a.defined()}
        self._tests = [(a, False) for a in atoms.values()] + [(a, True) for a in positive]
        self._factors = boundaries([*atoms.values()])
        self._factors += [f for a in positive for f, _ in a.factored().parts() if f.symbols()]
        symbols = {s for f in self._factors for s in f.symbols()}.difference(ring.reference)
        self._variables = sorted(symbols, key=lambda s: (s not in fixed, _rank(s)))
        self._count = itertools.count()

    def __iter__(self) -> Iterator[Region]:
        if not self._passes(self._start, 0):
            return iter(())
        return self._lifted(self._projections(), self._start, 0)

    def _level(self, symbols: Collection[Symbol]) -> int:
        """The number of variables that must be chosen before these symbols are."""
        return max((k + 1 for k, z in enumerate(self._variables) if z in symbols), default=0)

    def _passes(self, region: Region, level: int) -> bool:
        tests = (test for test in self._tests if self._level(test[0].symbols()) == level)
        signs = ((sign_in(a, region), is_strict) for a, is_strict in tests)
        return all(sign == 1 if is_strict else sign is not None for sign, is_strict in signs)

    def _symbols(self, poly: Poly) -> set[Symbol]:
        ring = self.ring
        return {z for i in polynomials.variables(poly) for z in ring(ring.symbols[i]).symbols()}

    def _resultant(self, f: Poly, g: Poly, i: int) -> list[Poly]:
        size = len(f) * len(g) * int(f.degrees()[i] * g.degrees()[i])
        if size > _LARGEST_RESULTANT:
            self.is_complete = False
            return []
        spend(1000 * size)
        return [self.ring.lift(f).resultant(self.ring.lift(g), i)]

    def _norms(self, poly: Poly) -> list[Poly]:
        """Polynomials with no algebraic symbol, whose zeros hold those of this one."""
        ring = self.ring
        if not (roots := polynomials.variables(poly).intersection(ring.relations)):
            return [poly]
        degree, value, _ = ring.relations[i := max(roots)]
        norms = self._resultant(poly, ring.power(i, degree) - value.expanded(), i)
        if any(norm.is_zero() for norm in norms):  # a conjugate vanishes, as x - abs(x) does
            norms = list(polynomials.collect(poly, i).values())
        return [f for norm in norms for f in self._norms(norm)]

    def _projections(self) -> list[list[Poly]]:
        """For each variable, the polynomials whose zeros cut its axis."""
        ring, levels = self.ring, [dict[str, Poly]() for _ in range(len(self._variables) + 1)]

        def add(polys: Iterable[Poly]) -> None:
            for poly in (p for p in polys if not p.is_constant()):
                for f, _ in polynomials.factors(poly.primitive()[1]):
                    levels[self._level(self._symbols(f))][str(f)] = f

        add(norm for f in self._factors for norm in self._norms(f.expanded()))
        for level in range(len(self._variables), 1, -1):
            if (z := self._variables[level - 1]) in self._fixed:
                continue
            polys = [f for f in levels[level].values() if self._is_polynomial(f, z)]
            if len(polys) > _MOST_POLYNOMIALS:
                self.is_complete, polys = False, []
            i = ring.numbers[z]
            for f in polys:
                add([max(polynomials.collect(f, i).items())[1]])
                add(self._resultant(f, f.derivative(i), i) if f.degrees()[i] > 1 else ())
            for f, g in itertools.combinations(polys, 2):
                add(self._resultant(f, g, i))
        return [list(level.values()) for level in levels[1:]]

    def _is_polynomial(self, poly: Poly, z: Symbol) -> bool:
        atoms = (self.ring.symbols[i] for i in polynomials.variables(poly))
        if any(s.kind == DEFINED and z in self.ring(s).symbols() for s in atoms):
            self.is_complete = False
            return False
        return True

    def _lifted(self, levels: list[list[Poly]], region: Region, level: int) -> Iterator[Region]:
        if level == len(self._variables):
            yield region
            return
        z = self._variables[level]
        usual = reference_point(region)(z)
        for value in [usual] if z in self._fixed else self._axis(levels[level], region, z):
            if next(self._count) > _MOST_POINTS:
                self.is_complete = False
                return
            chosen = region if value == usual else {**region, z: value}
            if self._passes(chosen, level + 1):
                yield from self._lifted(levels, chosen, level + 1)

    def _axis(self, polys: list[Poly], region: Region, z: Symbol) -> list[fmpq]:
        """A value in each interval between the zeros: the usual one, then the positive ones."""
        usual = reference_point(region)(z)
        zeros = _real_zeros(
            [self._on_axis(f, region, z) for f in polys if self._is_polynomial(f, z)]
        )
        for f in (f for f in polys if not self._is_polynomial(f, z)):
            zeros = sorted(zeros + _sign_changes(self._along(f, region, z), zeros))
        values = [
            usual if _lies_in(usual, low, high) else _inside(low, high, generic_value(z))
            for low, high in _gaps(zeros)
        ]
        values.sort(key=lambda value: (value != usual, value < 0, abs(value - usual)))
        if not self.is_complete and z != self._variables[-1]:
            values += [usual * s * fmpq(2) ** k for k in (-1, 2, -4, 6, -12, 20) for s in (1, -1)]
        return values

    def _on_axis(self, poly: Poly, region: Region, z: Symbol) -> dict[int, fmpq]:
        """The coefficients in ``z``; those that are irrational, to many digits."""
        at = intervals.Enclosure(self.ring, reference_point(region), intervals.PRECISIONS[1])
        try:
            parts = polynomials.collect(poly, self.ring.numbers[z]).items()
            values = {d: at(Expr(self.ring, fmpq(1), c, {})) if not c.is_constant() else
                      at.field(int(c.leading_coefficient())) for d, c in parts}  # fmt: skip
        except ArithmeticError:
            return {}
        return {d: to_fmpq(c.simplest_rational()) for d, c in values.items()}

    def _along(self, poly: Poly, region: Region, z: Symbol) -> Callable[[fmpq], fmpq | None]:
        a = Expr(self.ring, fmpq(1), poly, {})

        def value(x: fmpq) -> fmpq | None:
            spend(10_000)
            try:
                at = intervals.Enclosure(self.ring, reference_point({**region, z: x}), 256)
                number = at(a).center()
            except ArithmeticError:
                return None
            is_moderate = not number or abs(number.abs().log2()) < 10**4
            return to_fmpq(number.exact_rational()) if is_moderate else fmpq(int(number.sign()))

        return value


def _real_zeros(polys: Sequence[dict[int, fmpq]]) -> list[_Zero]:
    """Disjoint bounds for 0 and for the real zeros of polynomials in one variable."""
    parent = PolynomialRing(QQ, "t")
    product = parent.gen()
    for poly in polys:
        product *= parent({d: QQ((int(c.p), int(c.q))) for d, c in poly.items()}) or 1
    spend(100_000 * product.degree())
    roots = algebraic_roots(product.radical())
    for bits in (128 * 4**k for k in itertools.count()):
        ends = (r.interval(RealIntervalField(bits)).endpoints() for r in roots)
        zeros = sorted((to_fmpq(a.exact_rational()), to_fmpq(b.exact_rational())) for a, b in ends)
        if all(a[1] < b[0] for a, b in itertools.pairwise(zeros)):
            break
    return zeros


def _gaps(zeros: Sequence[_Zero]) -> list[tuple[fmpq | None, fmpq | None]]:
    between = [(a[1], b[0]) for a, b in itertools.pairwise(zeros) if a[1] < b[0]]
    return [(None, zeros[0][0]), *between, (zeros[-1][1], None)]


def _lies_in(value: fmpq, low: fmpq | None, high: fmpq | None) -> bool:
    return (low is None or low < value) and (high is None or value < high)


def _inside(low: fmpq | None, high: fmpq | None, generic: fmpq) -> fmpq:
    """A short dyadic number that looks general, well inside an interval."""
    if low is None:
        assert high is not None
        return -_inside(-high, None, generic)
    width = 3 * max(fmpq(1), abs(low) / 8) if high is None else high - low
    scale = fmpq(2) ** (22 + width.q.bit_length() - width.p.bit_length())
    return fmpz(((low + width * generic / 3) * scale).floor() | 1) / scale


def _sign_changes(f: Callable[[fmpq], fmpq | None], known: Sequence[_Zero]) -> list[_Zero]:
    """Some zeros of a function: between sample values, and beside their dips."""
    steps = {fmpq(k, 4) + fmpq(1, 101) for k in range(-28, 29)}
    steps |= {end + s * d for end, _ in known for d in _LADDER for s in (1, -1)}
    table = [(x, y) for x in sorted(steps) if (y := f(x))]
    dips = [
        _deepest(f, a[0], c[0], b[1] > 0)
        for a, b, c in zip(table, table[1:], table[2:], strict=False)
        if min(a[1] / b[1], c[1] / b[1]) > 1 and abs(b[0]) < 2**6
    ]
    table = sorted(table + [(x, y) for x in dips if (y := f(x))])
    pairs = [(a, b) for a, b in itertools.pairwise(table) if (a[1] > 0) != (b[1] > 0)]
    pairs.sort(key=lambda pair: abs(pair[0][0]))
    return [_bisected(f, a[0], b[0], a[1] > 0) for a, b in pairs[:8]]


def _deepest(f: Callable[[fmpq], fmpq | None], low: fmpq, high: fmpq, is_minimum: bool) -> fmpq:
    for _ in range(_BISECTIONS // 4):
        a, b = (5 * low + 3 * high) / 8, (3 * low + 5 * high) / 8
        low, high = (low, b) if ((f(a) or 0) < (f(b) or 0)) == is_minimum else (a, high)
    return low


def _bisected(f: Callable[[fmpq], fmpq | None], low: fmpq, high: fmpq, is_falling: bool) -> _Zero:
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if ((f(middle) or 0) > 0) == is_falling else (low, middle)
        if (high - low) * 2**48 < abs(low):
            break
    return low, high


def find_region(
    values: Sequence[Expr],
    positive: Sequence[Expr] = (),
    preferred: Sequence[Expr] = (),
    start: Region | None = None,
    fixed: Collection[Symbol] = (),
) -> Region | None:
    """
    A region in which ``values`` are real and ``positive`` are so, if one is found.

    Each of ``preferred`` in turn is made positive too, if that can be done by the variables alone.
    """
    region: Region | None = dict(start or {})
    atoms = [a.ring(s) for a in values for s in a.atoms() if s.kind == DEFINED]
    if any(sign_in(a, start or {}) is None for a in atoms) or any(
        sign_in(a, start or {}) != 1 for a in positive
    ):
        region = next(iter(Cells(atoms, positive, start, fixed)), None)
    kept = list(positive)
    for a in preferred:
        if region is None:
            break
        if sign_in(a, region) == 1:
            kept.append(a)
            continue
        with attempt(_PREFERENCE):
            values = [*atoms, *kept, a]
            still = {s for b in values for s in b.symbols()} - _plain_variables(a, values)
            moved = next(iter(Cells(atoms, [*kept, a], region, [*fixed, *still])), None)
            if moved is not None:
                region, kept = moved, [*kept, a]
    return region


def _plain_variables(a: Expr, values: Sequence[Expr]) -> set[Symbol]:
    """The variables of ``a`` in which all the values are algebraic."""
    functions = (s for b in values for s in b.defined() if s.name != "root")
    inside = {z for s in functions for z in a.ring(s).symbols()}
    return {z for z in a.symbols() - inside if z.kind != FIXED}


def local_ring(values: Sequence[Expr], start: Region | None = None) -> Ring:
    """An empty ring on a region in which the values are real; with none, one that is not local."""
    return Ring(find_region(values, start=start))


def is_local(a: Expr) -> bool:
    """Whether ``a`` stands for a germ: its ring has a region, and it is real there."""
    return a.ring.is_local and _is_real(a.ring, _atoms(a), "region", a.ring.region)


def _atoms(a: Expr) -> list[Symbol]:
    return [s for s in a.atoms() if s.kind == DEFINED]


def _is_real(ring: Ring, atoms: list[Symbol], label: int | str, region: Region) -> bool:
    key = "real", label, *atoms, *region.items()
    if key not in ring.memo:
        point = intervals.sample(label) if isinstance(label, int) else reference_point(region)
        is_number = not any(ring(s).symbols() for s in atoms)
        bits = intervals.PRECISIONS[: 3 if is_number else 1 if isinstance(label, int) else 2]
        ring.memo[key] = any(intervals.Enclosure(ring, point, n).is_real(atoms) for n in bits)
    return bool(ring.memo[key])


def real_points(a: Expr) -> Iterator[intervals.Values]:
    """Points at which all roots and logarithms of ``a`` are real; for a germ, its own alone."""
    ring, atoms = a.ring, _atoms(a)
    if is_local(a):
        yield reference_point(ring.region)
        return
    labels = (k for k in range(_SAMPLES if a.symbols() else 1) if _is_real(ring, atoms, k, {}))
    if (first := next(labels, None)) is not None:
        yield from map(intervals.sample, itertools.chain([first], labels))
    else:
        yield from cell_points(a)


def cell_points(a: Expr) -> list[intervals.Values]:
    """A real point in each cell between the branch points of ``a``; for a germ, none."""
    ring, atoms = a.ring, _atoms(a)
    if is_local(a) or a.is_nested() or not atoms:
        return []
    if (key := ("cells", *atoms)) not in ring.memo:
        ring.memo[key] = list(Cells(list(map(ring, atoms))))
    return list(map(reference_point, ring.memo[key]))
