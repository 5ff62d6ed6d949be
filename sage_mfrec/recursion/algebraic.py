"""
The solution of a finite nonlinear system, as a tower of radicals where possible.

Each move removes an unknown or simplifies an equation; the first that applies is made. The witness
selects every factor and every sign. These are the normalization equations at the origin: case (i)
of Section 4 of the paper.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_curves().recursive_frame().parameters(1)["X_x"]
    1/sqrt(1 + u_x^2)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

from flint import fmpq

from sage_mfrec.kernel import Expr, polynomials, total
from sage_mfrec.kernel.field.expr import normal
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.linear import Echelon, Triangular, linear_parts, pseudo_remainder
from sage_mfrec.kernel.symbols import DEFINED, Symbol

from . import branches
from .witness import Witness

_MOST_MOVES = 400


def is_monomial(a: Expr, is_unknown: Callable[[Symbol], bool]) -> bool:
    """Whether the unknowns occur in ``a`` only in a product of powers."""
    sums = (f for f, _ in a.parts() if len(f.expanded()) > 1)
    return not any(is_unknown(s) for f in sums for s in f.symbols())


class PhantomEquation:
    """
    ``value == constant``, as a polynomial in the unknowns and in the functions of them.

    The constant is 0 or 1. A value that is a monomial in the unknowns is never expanded.
    """

    def __init__(self, value: Expr, constant: int, is_unknown: Callable[[Symbol], bool]) -> None:
        self.value, self.constant, ring = value, constant, value.ring
        self.atoms = [s for s in value.atoms() if any(map(is_unknown, ring(s).symbols()))]
        self.is_polynomial = all(s.kind != DEFINED for s in self.atoms)
        self.is_monomial = bool(constant) and is_monomial(value, is_unknown)
        if self.is_monomial:
            exponents = [value.factors[ring.numbers[s]] for s in self.atoms]
            rest = math.prod(
                (ring(s) ** -e for s, e in zip(self.atoms, exponents, strict=True)), start=value
            )
            above, below = (tuple(max(sign * e, 0) for e in exponents) for sign in (1, -1))
            self.terms = {above: rest, below: -ring.one}
        else:
            self.terms = self.expr.collect(self.atoms)
        self.degree = max(map(sum, self.terms), default=0)

    @cached_property
    def expr(self) -> Expr:
        """The polynomial that vanishes."""
        return (self.value - self.constant).numerator()

    def row(self) -> dict[tuple[int, tuple[Symbol, ...]], Expr]:
        """The coefficients, by degree and monomial."""
        return {
            (
                sum(m),
                tuple(sorted(s for s, e in zip(self.atoms, m, strict=True) for _ in range(e))),
            ): c
            for m, c in self.terms.items()
        }

    def binomial(self) -> tuple[dict[Symbol, int], Expr]:
        """The exponents and the value of the monomial that a binomial equation fixes."""
        (m, a), (n, b) = self.terms.items()
        exponents = {s: i - j for s, i, j in zip(self.atoms, m, n, strict=True) if i != j}
        return exponents, -b.factored() / a


class AlgebraicSolver:
    """
    Solves ``equations`` into ``solution``.

    If it ``is_careful``, it divides by what vanishes on the cross-section only as a last resort.
    """

    def __init__(
        self,
        equations: Sequence[tuple[Expr, int]],
        is_unknown: Callable[[Symbol], bool],
        witness: Witness,
        is_careful: bool = False,
    ) -> None:
        self.is_careful = is_careful
        self.is_unknown, self.witness, self.ring = is_unknown, witness, equations[0][0].ring
        self.solution = Triangular()
        self.equations: list[PhantomEquation] = []
        for value, constant in equations:
            self._append(value, constant)

    def run(self) -> None:
        """Make moves until no equation is left."""
        moves = (
            self._unmoved, self._binomials, self._degree_one, self._univariate, self._consequence,
            self._ratio, self._regular if self.is_careful else self._linear, self._transcendental,
            self._remainder, self._linear,
        )  # fmt: skip
        for _ in range(_MOST_MOVES):
            self.equations.sort(key=lambda e: (e.degree, len(e.atoms), e.value.size()))
            if not self.equations:
                return
            if not any(move() for move in moves):
                break
        raise NotImplementedError(
            "the normalization equations have no solution in radicals, algebraic roots, "
            "exponentials and logarithms that the package can find; try another cross-section"
        )

    def _append(self, value: Expr, constant: int = 0) -> None:
        equation = PhantomEquation(value, constant, self.is_unknown) if constant else None
        if equation and equation.is_monomial and equation.atoms:
            self.equations.append(equation)
        elif any(map(self.is_unknown, (difference := value - constant).symbols())):
            self.equations.append(self._local(difference.numerator()))
        elif difference:
            raise NotImplementedError(
                "the branch of the identity was lost among the normalization equations; try "
                "another cross-section"
            )

    def _local(self, expr: Expr) -> PhantomEquation:
        """The irreducible factor that vanishes on this branch."""
        parts = [f for f, _ in expr.parts() if any(map(self.is_unknown, f.symbols()))]
        part = min(parts, key=lambda f: abs(self.witness.value(f))) if len(parts) > 1 else parts[0]
        equation = PhantomEquation(part, 0, self.is_unknown)
        if equation.degree == 1 or len(equation.terms) == 2:
            return equation
        factors = [
            normal(self.ring, fmpq(1), f, {}) for f, _ in polynomials.factors(part.expanded())
        ]
        return PhantomEquation(
            min(factors, key=lambda f: abs(self.witness.value(f))), 0, self.is_unknown
        )

    def _assign(self, symbol: Symbol, value: Expr, used: Sequence[PhantomEquation]) -> bool:
        self.solution.assign(symbol, value)
        others = [e for e in self.equations if e not in used]
        self.equations = [e for e in others if symbol not in e.value.symbols()]
        for equation in others:
            if symbol in equation.value.symbols():
                self._append(self.solution(equation.value), equation.constant)
        return True

    def _replace(self, old: PhantomEquation, new: Expr) -> bool:
        self.equations.remove(old)
        self._append(new)
        return True

    def _unmoved(self) -> bool:
        """Take an unknown that keeps its value at the identity. The equations then confirm that."""
        for s in sorted({s for e in self.equations for s in e.atoms if s.kind != DEFINED}):
            value = self.witness.identity[s]
            if value.is_rational() and self.witness.vanishes(self.ring(s) - value):
                return self._assign(s, value, [])
        return False

    def _regular(self) -> bool:
        return self._solve_linear(self.equations, self.witness.is_small)

    def _solve_linear(
        self, equations: Sequence[PhantomEquation], is_barred: Callable[[Expr], bool] | None = None
    ) -> bool:
        options = [
            (self.witness.is_small(parts[0]), parts[0].size() + parts[1].size(), k, s, parts)
            for k, equation in enumerate(equations)
            for s in equation.atoms
            if s.kind != DEFINED
            and (parts := linear_parts(equation.expr, s))
            and not (is_barred or self.witness.vanishes)(parts[0])
        ]
        if not options:
            return False
        _, _, k, symbol, (a, b) = min(options, key=lambda option: option[:4])
        return self._assign(symbol, -b / a, [equations[k]])

    def _degree_one(self) -> bool:
        return self._solve_linear([e for e in self.equations if e.degree == 1 and e.is_polynomial])

    def _linear(self) -> bool:
        return self._solve_linear(self.equations)

    def _binomials(self) -> bool:
        """Euclid's algorithm on the exponents of binomial equations, with no expansion."""
        used = [e for e in self.equations if len(e.terms) == 2 and e.is_polynomial]
        rows, finished = [e.binomial() for e in used], []
        for s in sorted({s for exponents, _ in rows for s in exponents}):
            while (
                len(holders := sorted((r for r in rows if s in r[0]), key=lambda r: abs(r[0][s])))
                > 1
            ):
                (m, a), (n, b) = holders[:2]
                k = n[s] // m[s]
                exponents = {t: e for t in {*m, *n} if (e := n.get(t, 0) - k * m.get(t, 0))}
                rows = [r for r in rows if r is not holders[1]] + [(exponents, b / a**k)]
            rows = [r for r in rows if s not in r[0]]
            finished += holders
        solved: dict[Symbol, Expr] = {}
        for exponents, value in reversed(finished):
            left = {s: e for s, e in exponents.items() if s not in solved}
            if len(left) == 1:
                value = math.prod(
                    (v ** -exponents.get(s, 0) for s, v in solved.items()), start=value
                )
                ((s, e),) = left.items()
                solved[s] = branches.radical(
                    value ** (1 if e > 0 else -1), abs(e), self.ring(s), self.witness
                )
        done = [e for e in used if set(e.atoms) <= set(solved)]
        for s, value in solved.items():
            self._assign(s, value, done)
        return bool(solved)

    def _univariate(self) -> bool:
        for equation in self.equations:
            if len(equation.atoms) == 1 and equation.is_polynomial:
                (s,) = equation.atoms
                coefficients = {m[0]: c for m, c in equation.terms.items()}
                return self._assign(
                    s, branches.root(coefficients, self.ring(s), self.witness), [equation]
                )
        return False

    def _consequence(self) -> bool:
        """Find equations of degree one among the linear combinations, and drop repetitions."""
        echelon, independent, found = Echelon[tuple[int, tuple[Symbol, ...]], Expr](), [], []
        for equation in self.equations if len(self.equations) > 2 else ():
            if row := echelon.reduce(equation.row()):
                echelon.add(row, max(row))
                independent.append(equation)
                if max(row)[0] == 1 < equation.degree:
                    terms = [math.prod(map(self.ring, m), start=c) for (_, m), c in row.items()]
                    found.append(total(self.ring, terms))
        self.equations = independent or self.equations
        for consequence in found:
            self._append(consequence)
        return bool(found)

    def _ratio(self) -> bool:
        """Solve a form in two unknowns for their ratio."""
        for equation in self.equations:
            if (
                len(equation.atoms) == 2
                and equation.is_polynomial
                and len(set(map(sum, equation.terms))) == 1
            ):
                k = int(self.witness.is_small(self.ring(equation.atoms[1])))
                s, t = equation.atoms[k], self.ring(equation.atoms[1 - k])
                coefficients = {m[k]: c for m, c in equation.terms.items()}
                ratio = branches.root(coefficients, self.ring(s) / t, self.witness)
                return self._assign(s, ratio * t, [equation])
        return False

    def _log(self, a: Expr) -> Expr:
        return elementary.log(a * self.witness.sign(a), self.witness.sign)

    def _transcendental(self) -> bool:
        """Undo an exponential, a tangent, a logarithm or a root that holds an unknown."""
        ring = self.ring
        for equation in self.equations:
            functions = [s for s in equation.atoms if s.kind == DEFINED]
            if len(equation.terms) == 2 and any(s.name == "exp" for s in functions):
                exponents, value = equation.binomial()
                logarithms = [self._log(ring(s)) * e for s, e in exponents.items()]
                return self._replace(equation, total(ring, logarithms) - self._log(value))
            if [s.name for s in equation.atoms] == ["cos", "sin"] and set(equation.terms) == {
                (1, 0),
                (0, 1),
            }:
                angle, other = (ring.definitions[s].arguments[0] for s in equation.atoms)
                if not angle - other:
                    slope = -equation.terms[1, 0] / equation.terms[0, 1]
                    return self._replace(equation, angle - elementary.FUNCTIONS["arctan"](slope))
            for atom in functions:
                others = {t for s in equation.atoms if s != atom for t in ring(s).symbols()}
                parts, argument = equation.expr.collect([atom]), ring.definitions[atom].arguments[0]
                if atom.name == "root":
                    return self._replace(equation, equation.expr * equation.expr.cofactor(atom))
                if atom.name in ("exp", "log") and others.isdisjoint(
                    s for s in argument.symbols() if self.is_unknown(s)
                ):
                    if len(equation.atoms) == 1:
                        value = branches.root(
                            {m[0]: c for m, c in parts.items()}, ring(atom), self.witness
                        )
                    elif set(parts) == {(0,), (1,)}:
                        value = -parts[0,] / parts[1,]
                    else:
                        continue
                    inverse = self._log if atom.name == "exp" else elementary.exp
                    return self._replace(equation, argument - inverse(value))
        return False

    def _remainder(self) -> bool:
        """Lower the degree of one equation by pseudo-division, towards a triangular system."""
        equations = [e for e in self.equations if e.is_polynomial]
        unknowns = sorted({s for e in equations for s in e.atoms})
        if self.is_careful:
            unknowns.sort(key=lambda s: not self.witness.is_small(self.ring(s)))
        for s in unknowns:
            holders = [e for e in equations if s in e.atoms]
            equations = [e for e in equations if e not in holders]
            if len(holders) > 1:
                holders.sort(key=lambda e: max(m[e.atoms.index(s)] for m in e.terms))
                return self._replace(
                    holders[1], pseudo_remainder(holders[1].expr, holders[0].expr, s)
                )
        return False
