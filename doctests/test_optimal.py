"""Optimal systems and the tables of a Lie algebra, against matrices and classical lists."""

import random
import re

import pytest

from sage_mfrec import PseudoGroup
from sage_mfrec._sage import library as sage

QQ, RDF, SR, matrix, vector = sage.QQ, sage.RDF, sage.SR, sage.matrix, sage.vector

# Patera and Winternitz, J. Math. Phys. 18 (1977): "13:1-2" is [e1, e3] = e1 - e2. The counts are
# of the families under the connected group.
SMALL = {
    "A1": (1, ""),
    "2A1": (2, ""),
    "A2": (2, "12:2"),
    "3A1": (3, ""),
    "A2+A1": (3, "12:2"),
    "A3,1": (3, "23:1"),
    "A3,2": (3, "13:1 23:1+2"),
    "A3,3": (3, "13:1 23:2"),
    "A3,4": (3, "13:1 23:-2"),
    "A3,5": (3, "13:1 23:1/2*2"),
    "A3,6": (3, "13:-2 23:1"),
    "A3,7": (3, "13:1/2*1-2 23:1+1/2*2"),
    "A3,8": (3, "12:1 23:3 13:-2*2"),
    "A3,9": (3, "12:3 23:1 13:-2"),
    "2A2": (4, "12:2 34:4"),
    "A4,1": (4, "24:1 34:2"),
    "A4,2": (4, "14:-2*1 24:2 34:2+3"),
    "A4,2 with a = 1": (4, "14:1 24:2 34:2+3"),
    "A4,3": (4, "14:1 34:2"),
    "A4,4": (4, "14:1 24:1+2 34:2+3"),
    "A4,5": (4, "14:1 24:-1/2*2 34:1/3*3"),
    "A4,5 with a = b": (4, "14:1 24:-2 34:-3"),
    "A4,5 with a = b = 1": (4, "14:1 24:2 34:3"),
    "A4,6": (4, "14:2*1 24:2-3 34:2+3"),
    "A4,6 with a = b": (4, "14:1 24:2-3 34:2+3"),
    "A4,6 with b = 0": (4, "14:1 24:-3 34:2"),
    "A4,7": (4, "14:2*1 24:2 34:2+3 23:1"),
    "A4,8": (4, "23:1 24:2 34:-3"),
    "A4,9": (4, "23:1 14:3/2*1 24:2 34:1/2*3"),
    "A4,9 with b = 0": (4, "23:1 14:1 24:2"),
    "A4,9 with b = 1": (4, "23:1 14:2*1 24:2 34:3"),
    "A4,10": (4, "23:1 24:-3 34:2"),
    "A4,11": (4, "23:1 14:2*1 24:2-3 34:2+3"),
    "A4,12": (4, "13:1 23:2 14:-2 24:1"),
    "eigenvalues 1, sqrt(2), -sqrt(2)": (4, "14:1 24:3 34:2*2"),
    "one real root of a cubic": (4, "14:2 24:3 34:1+2"),
    "three real roots of a cubic": (4, "14:2 24:3 34:1+3*2"),
}
SMALL |= {f"{name}+A1": (4, text) for name, (size, text) in SMALL.items() if size == 3}


def adjoint_matrices(size, text):
    ad = [matrix(QQ, size) for _ in range(size)]
    for entry in text.split():
        i, j = int(entry[0]) - 1, int(entry[1]) - 1
        for term in filter(None, entry[3:].replace("-", "+-").split("+")):
            c = QQ(term[:-1].rstrip("*") + "1" * (term[:-1] in ("", "-")))
            ad[i][int(term[-1]) - 1, j], ad[j][int(term[-1]) - 1, i] = c, -c
    return ad


def realized(ad, change=None):
    """The linear fields of the adjoint action, and translations modulo the brackets."""
    size = len(ad)
    forms = matrix(QQ, [c for x in ad for c in x.columns()]).right_kernel().basis()
    names = [f"x{k}" for k in range(size + 1 + len(forms))]
    point = vector(SR, names[:size])
    fields = [[*(-x * point), 0, *(form[i] for form in forms)] for i, x in enumerate(ad)]
    if matrix(QQ, [x.list() + [f[i] for f in forms] for i, x in enumerate(ad)]).rank() < size:
        # The centre is among the brackets. A derivation that moves it makes the action faithful.
        derivation = faithful_derivation(ad)
        for i, field in enumerate(fields):
            field[:size] = vector(SR, field[:size]) + derivation.column(i)
    rows = (change or matrix.identity(size)) * matrix(SR, fields)
    rows = [[str(a.expand()) for a in row] for row in rows]
    return PseudoGroup.from_generators(rows, " ".join(names[:-1]), names[-1], check=False)


def faithful_derivation(ad):
    size = len(ad)
    units = matrix(QQ, size).parent().basis()

    def defect(d):
        parts = (
            d * x - x * d - sum(c * y for c, y in zip(d.column(i), ad, strict=True)) for i, x in enumerate(ad)
        )
        return [a for part in parts for a in part.list()]

    basis = matrix(QQ, [defect(d) for d in units]).left_kernel().basis()
    return matrix(QQ, size, list(sum((k + 1) * b for k, b in enumerate(basis))))


def in_generators(v):
    return " + ".join(f"({c})*v{k + 1}" for k, c in enumerate(v))


def matrices_of(group):
    table, numbers = (
        group.commutator_table(),
        range(1, len(group.optimal_system().generators()) + 1),
    )
    return [
        matrix(QQ, [[QQ(str(c)) for c in table[i, j].coefficients()] for j in numbers]).T
        for i in numbers
    ]


def exact_conjugations(ad):
    """Matrices of the adjoint group, by Sage alone: exp(ad), for times that make it rational."""
    found, size = [], len(ad)
    pairs = [x + s * y for i, x in enumerate(ad) for y in ad[:i] for s in (1, -1)]
    for x in ad + pairs:
        if x and not (x**size):
            found.append(sum(x**k / sage.factorial(k) for k in range(size)))
        elif x and (p := x.minpoly()).is_squarefree():
            field = sage.QuadraticField(-1)
            roots = p.roots(field, multiplicities=False)
            scale = sage.lcm([r.denominator() for r in roots])
            bases = [2] * all(r.imag() == 0 for r in roots)
            bases += [field.gen(), (3 + 4 * field.gen()) / 5] * all(r.real() == 0 for r in roots)
            for base in bases if len(roots) == p.degree() else ():
                values = [(r, field(base) ** int(scale * (r.real() + r.imag()))) for r in roots]
                found.append(field["t"].lagrange_polynomial(values).change_ring(QQ)(x))
    return found


def numbers(values):
    return [float(SR(a).n(400)) for a in values.values()]


def with_values(formula, values):
    return re.sub(r"\b[abc]\d?\b", lambda name: f"({values[SR.var(name[0])]})", str(formula))


def check_classes(group, samples=4, seed=0):
    """Members, with values in their ranges, and random vectors keep their class when moved."""
    system, ad, chance = group.optimal_system(), matrices_of(group), random.Random(seed)
    moves = [*exact_conjugations(ad), matrix.identity(len(ad))]

    def moved(v):
        g = sage.prod(chance.choice(moves) ** chance.choice([1, -1]) for _ in range(4))
        g *= chance.choice([1, -1, -2, 3])
        return in_generators(
            " + ".join(f"({a})*({b})" for a, b in zip(row, v, strict=True)) for row in g
        )

    for member in system:
        assert system.representative(member) is member
        for _ in range(3 if member.parameters() else 1):
            values = {
                SR.var(a): QQ(chance.choice([0, 1, -1, 2, "1/4", "-1/2"]))
                for a in member.parameters()
            }
            sides = [(SR(a - b).subs(values), r) for a, r, b in member.conditions()]
            if not all(
                {">": a > 0, ">=": a >= 0, "<": a < 0, "<=": a <= 0, "!=": a != 0}[r]
                for a, r in sides
            ):
                continue
            v = [with_values(c, values) for c in member.coefficients()]
            assert system.representative(in_generators(v)) is member
            if system.is_proved():
                w = moved(v)
                assert system.representative(w) is member, w
                assert numbers(system.parameter_values(w)) == pytest.approx(
                    [float(a) for a in values.values()]
                )
    for _ in range(samples):
        v = vector(QQ, [chance.choice([0, 0, 1, -1, 2, -3]) for _ in ad])
        if v:
            first, second = in_generators(v), moved(v)
            member, other = system.representative(first), system.representative(second)
            if system.is_proved():
                assert member is other, (first, second)
                values = numbers(system.parameter_values(first))
                assert numbers(system.parameter_values(second)) == pytest.approx(values)


@pytest.mark.parametrize("name", SMALL)
def test_all_algebras_up_to_dimension_four(name):
    group = realized(adjoint_matrices(*SMALL[name]))
    assert group.optimal_system().is_proved()
    check_classes(group, 2)
