"""
Linear forms in the derivatives of unknown functions, with functions as coefficients.

An identity in further variables, on which the unknowns do not depend, *splits* into several forms.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence

from flint import fmpq

from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, polynomials, total
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import Echelon
from sage_mfrec.kernel.symbols import DEFINED, Symbol

Form = dict[Symbol, Expr]


def combination(terms: Iterable[tuple[Expr, Form]]) -> Form:
    """The sum of multiples of forms."""
    summands: dict[Symbol, list[Expr]] = {}
    for multiple, form in terms:
        for symbol, a in form.items():
            summands.setdefault(symbol, []).append(multiple * a)
    sums = {symbol: total(parts[0].ring, parts) for symbol, parts in summands.items()}
    return {symbol: a for symbol, a in sums.items() if a}


def cleaned(form: Form) -> Form:
    """The form without the coefficients that vanish through an identity."""
    return {s: a for s, a in form.items() if a.is_rational() or not is_zero(a)}


def size(form: Form) -> int:
    """The number of terms in all coefficients."""
    return sum(a.size() for a in form.values())


def as_expression(ring: Ring, form: Form) -> Expr:
    """The form as one expression of a ring."""
    return total(ring, [adopt(ring, a) * ring(s) for s, a in form.items()])


def as_form(ring: Ring, a: Expr, is_unknown: Callable[[Symbol], bool]) -> Form:
    """The coefficients, in ``ring``, of an expression that is linear in the unknowns."""
    unknowns = [s for s in a.atoms() if is_unknown(s)]
    return {s: adopt(ring, partial(a, s)) for s in unknowns}


def split(
    ring: Ring,
    a: Expr,
    is_unknown: Callable[[Symbol], bool],
    variables: Collection[Symbol],
) -> tuple[list[Form], list[Symbol]]:
    """
    The forms, in ``ring``, that vanish if ``a`` does for all values of ``variables``.

    They still hold the variables that stand inside functions, which come second.
    """
    top = a.numerator()
    inside = {s for atom in top.defined() for s in top.ring(atom).symbols() if s in variables}
    forms = _by_monomials(ring, top, is_unknown, set(variables) - inside)
    return forms, sorted(inside)


def _by_monomials(
    ring: Ring, a: Expr, is_unknown: Callable[[Symbol], bool], variables: Collection[Symbol]
) -> list[Form]:
    """The distinct coefficients of the monomials in variables that occur only polynomially."""
    old = a.ring
    unknown = {old.numbers[s] for s in a.atoms() if is_unknown(s)}
    splitting = {old.numbers[s] for s in a.atoms() if s in variables}
    numbers = {}
    for i in a.variables() - unknown - splitting:
        atom = old.symbols[i]
        numbers[i] = adopt(ring, old(atom)) if atom.kind == DEFINED else ring(atom)
    kept = {k: e for k, e in a.factors.items() if not unknown.isdisjoint(old.factor_variables(k))}
    rows: dict[object, dict[int, list[tuple[int, tuple[tuple[int, int], ...]]]]] = {}
    for c, powers in polynomials.terms(Expr(old, fmpq(1), a.poly, kept).expanded()) if a else ():
        monomial = tuple(power for power in powers if power[0] in splitting)
        (i,) = (i for i, _ in powers if i in unknown)
        rest = tuple(power for power in powers if power[0] in numbers)
        rows.setdefault(monomial, {}).setdefault(i, []).append((int(c), rest))
    distinct: dict[object, Form] = {}
    for row in rows.values():
        key = tuple(row) if len(row) == 1 and not old.definitions else repr(row)
        if key not in distinct or len(row) == 1:
            form = {old.symbols[i]: _polynomial(ring, terms, numbers) for i, terms in row.items()}
            known = distinct.setdefault(key, form)
            if _weight(form) < _weight(known):
                distinct[key] = form
    return list(distinct.values())


def _weight(form: Form) -> tuple[int, int]:
    return sum(len(a.symbols()) for a in form.values()), size(form)


def _polynomial(
    ring: Ring, terms: Sequence[tuple[int, Sequence[tuple[int, int]]]], values: dict[int, Expr]
) -> Expr:
    summands = []
    for coefficient, powers in terms:
        term = ring(coefficient)
        for i, exponent in powers:
            term *= values[i] ** exponent
        summands.append(term)
    return total(ring, summands)


def separated(forms: list[Form], variables: Sequence[Symbol], generic: Genericity) -> list[Form]:
    """
    A basis, free of the variables, of the span of the forms and of their derivatives in them.

    This assumes no independence of the functions that occur. The span is closed under the
    derivatives, so its reduced echelon form is constant.
    """
    echelon, queue = Echelon[Symbol, Expr](), list(forms)
    while queue:
        queue.sort(key=lambda form: (len(form), size(form)), reverse=True)
        if row := cleaned(echelon.reduce(queue.pop())):
            pivot = min(row, key=lambda s: (row[s].size(), -s.order, s))
            generic.nonzero(row[pivot])
            echelon.add(row, pivot)
            scaled = echelon.rows[pivot].items()
            queue += [{s: b for s, a in scaled if (b := partial(a, z))} for z in variables]
    return list(echelon.reduced(cleaned).values())
