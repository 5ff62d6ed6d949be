"""
Invariants with no radical, by descent from the normalized ones.

The generators of the pseudo-group are derivations, and commute with the conjugations of a root.
So if an invariant is written as a sum of multiples of the powers of a root, each summand is an
invariant. Products of those in which the powers add up to a multiple of the degree are free of the
root, and so are norms and traces. The roots are removed one at a time, the outermost first. Each
time, the shortest independent candidates are kept; a rank modulo a prime proves the independence.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_curves().rational_invariants(2)
    u_xx^2/(1 + u_x^2)^3
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq, nmod

from sage_mfrec.errors import TooLargeError, UndecidedError
from sage_mfrec.kernel import Expr, Ring, adopt, linear
from sage_mfrec.kernel.analysis.ansatz import common_denominator
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.numerical.modular import PRIME, Tangents, drawn
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.recursion.solved import SolvedFrame

_POINTS = 400  # tried, for one at which all roots exist modulo the prime
_SHORT = 2000  # terms of an invariant whose norm, or whose sums with others, are tried
_QUICK_TO_FACTOR = 20_000
_NO_POINT = "no point shows these invariants to be independent; see differential_invariants"


def _tidy(a: Expr) -> Expr:
    """The factored form, in which a power is not expanded."""
    return a.factored() if a.size() < _QUICK_TO_FACTOR else a


def _order(a: Expr) -> int:
    return max((s.order for s in a.symbols()), default=0)


def _cost(a: Expr) -> tuple[int, int, int]:
    """The order, then the degree, then the length."""
    degree = sum(int(f.expanded().total_degree()) * max(e, 0) for f, e in a.parts())
    return _order(a), degree, _length(a)


def _length(a: Expr) -> int:
    return sum(len(f.expanded()) for f, _ in a.parts())


def _roots(values: Iterable[Expr]) -> list[Symbol]:
    """The algebraic symbols, outermost last."""
    found = {s for a in values for s in a.defined() if s.name.startswith("root")}
    return sorted(found, key=lambda s: s.multi)


def _independent(candidates: Sequence[Expr], count: int) -> list[Expr]:
    """The first candidates that are functionally independent; fewer if there are not so many."""
    ring, best = candidates[0].ring, list[Expr]()

    def speed(direction: int, symbol: Symbol) -> Expr:
        return ring(0 if symbol.kind == FIXED else drawn((symbol, direction)))

    successes = 0
    for label in range(_POINTS):
        lines = [Tangents(ring, functools.partial(speed, k), label=label) for k in range(count)]
        echelon, chosen = Echelon[int, nmod](), list[Expr]()
        with contextlib.suppress(ArithmeticError):
            for a in candidates:
                if echelon.extend({k: nmod(line.slope(a), PRIME) for k, line in enumerate(lines)}):
                    chosen.append(a)
                if len(chosen) == count:
                    return chosen
            best, successes = max(best, chosen, key=len), successes + 1
        if successes > 1:
            break
    return best


def _summands(a: Expr, root: Symbol) -> dict[int, Expr]:
    """The terms of ``a`` by the power of a root."""
    return {k: c * a.ring(root) ** k for (k,), c in a.collect([root]).items()}


def _balanced(summands: Sequence[Expr], root: Symbol, degree: int) -> Iterator[Expr]:
    """For each summand, the simplest monomial in it and an earlier one that is free of the root."""
    weights = [next(iter(_summands(a, root))) for a in summands]
    for k, (a, weight) in enumerate(zip(summands, weights, strict=True)):
        period = degree // math.gcd(weight, degree)
        earlier = sorted((j for j in range(k) if weights[j]), key=lambda j: summands[j].size())
        options = [(period * a.size() ** min(period, 2), [(a, period)])]
        for j, own in itertools.product(earlier[:2] if weight else (), range(1, period)):
            for other in range(1 - degree, degree):
                if (own * weight + other * weights[j]) % degree == 0:
                    is_cheap = other > 0 or not summands[j].poly_variables()
                    size = a.size() ** own * summands[j].size() ** max(other, 0)
                    options += [
                        (size * (own + abs(other)), [(a, own), (summands[j], other)])
                    ] * is_cheap
        powers = min(options, key=lambda option: option[0])[1]
        yield math.prod((b**n for b, n in powers), start=a.ring.one)


def _without(values: list[Expr], root: Symbol) -> list[Expr]:
    """As many independent invariants, free of the outermost root."""
    ring, count = values[0].ring, len(values)
    degree = ring.relations[ring.numbers[root]].degree
    if any(root in ring(s).defined()[:-1] for a in values for s in a.atoms()):
        raise UndecidedError(
            "a root stands inside a logarithm, an angle or an exponential, and cannot be removed; "
            "see differential_invariants"
        )
    holders = [a for a in values if root in a.atoms()]
    candidates = [a for a in values if root not in a.atoms()]
    if root.name == "root":
        summands = [_tidy(b) for a in values for b in _summands(a, root).values()]
        chosen = _independent(sorted(summands, key=_cost), count)
        candidates = list(_balanced(chosen, root, degree))
        mixed = (a for a in holders if len(_summands(a, root)) > 1 and degree == 2)
        candidates += [a * a.cofactor(root) for a in mixed if a.size() ** 2 < _SHORT]
    else:
        simplest = min(holders, key=_cost)
        candidates += [(simplest**k).trace(root) for k in range(1, degree + 1)]
        for k in range(degree):
            candidates += [(a * simplest**k).trace(root) for a in holders if a is not simplest]
            if len(_independent(list(filter(None, candidates)), count)) == count:
                break
    chosen = _independent(sorted(filter(None, candidates), key=_cost), count)
    if len(chosen) < count:
        raise UndecidedError(_NO_POINT)
    return chosen


def _difference(a: Expr, b: Expr) -> Expr:
    """``a`` less the multiple of ``b`` that cancels the most terms."""
    scale = common_denominator([a, b])
    first, second = a * scale, b * scale
    if any(
        math.prod(len(f.expanded()) ** e for f, e in c.parts()) > _SHORT for c in (first, second)
    ):
        return a
    ours, theirs = (dict(c.expanded().terms()) for c in (first, second))
    ratios = Counter(fmpq(c, theirs[m]) for m, c in ours.items() if m in theirs)
    if not ratios:
        return a
    return a - b * (ratios.most_common(1)[0][0] * second.scalar.q / first.scalar.q)


def _shortened(values: list[Expr]) -> list[Expr]:
    """The same field, with each invariant reduced by multiples of the others."""
    values = list(values)
    for k, j in itertools.permutations(range(len(values)), 2):
        a, b = values[k], values[j]
        if _order(b) == _order(a) and max(a.size(), b.size()) < _SHORT:
            shorter = _difference(a, b)
            values[k] = shorter if shorter and _length(_tidy(shorter)) < _length(a) else a
    return values


def _descended(values: list[Expr]) -> list[Expr]:
    while roots := _roots(values):
        values = _without(values, roots[-1])
    return _shortened(values)


def _is_mixed(a: Expr) -> bool:
    """Whether a root stands in a sum, or under another root."""
    roots = _roots([a])
    return any(len(_summands(a, r)) > 1 or _roots([a.ring(r)])[:-1] for r in roots)


def rational_invariants(frame: SolvedFrame, order: int) -> list[Expr]:
    """
    Independent invariants with no root, as many of each order as the frame has.

    Where roots are entangled, the derivatives of the lower results are better to start from than
    the normalized invariants.
    """
    ring, coordinates = Ring(), frame.coordinates
    pool, found = list[Expr](), list[Expr]()

    def own(a: Expr) -> Expr:
        return localized(adopt(ring, a))

    symbols = frame.compute_invariants(order)
    if nested := [s for s in symbols if frame.value(s).is_nested() and _roots([frame.value(s)])]:
        raise TooLargeError(
            f"the invariants of order {nested[0].order} are too long to expand, so their roots "
            "cannot be removed; ask for a lower order, or see differential_invariants"
        )
    for n in sorted({s.order for s in symbols}):
        new = [own(frame.value(s)) for s in symbols if s.order == n]
        count, lower = len(pool) + len(new), [a for a in found if _order(a) == n - 1]
        if lower and any(map(_is_mixed, new)):
            rows = [list(map(own, row)) for row in frame.tangents()]
            slopes = [
                [coordinates.total_derivative(a, k) for k in range(coordinates.p)]
                for a in sorted(lower, key=_cost)
                if a.size() < _SHORT
            ]
            derived = [linear.dot(row, gradient) for gradient in slopes for row in rows]
            new = _independent([*pool, *filter(None, derived), *new], count)[len(pool) :] or new
        pool += new
        if len(pool) != count:
            raise UndecidedError(_NO_POINT)
        found = _descended(pool)
    return sorted((a / a.scalar for a in map(_tidy, found)), key=_order)
