"""Optimal systems and the tables of a Lie algebra, against matrices and classical lists."""

import random
import re

import pytest

from sage_mfrec import PseudoGroup, limits, pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.errors import TooLargeError, UndecidedError
from sage_mfrec.interface.engines import engine

QQ, SR, matrix, vector = sage.QQ, sage.SR, sage.matrix, sage.vector

# The real algebras up to dimension 4, named as by Patera and Winternitz, with their dimensions.
# "13:1-2" stands for [e1, e3] = e1 - e2.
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
            d * x - x * d - sum(c * y for c, y in zip(d.column(i), ad, strict=True))
            for i, x in enumerate(ad)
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


def spectrum(ad, v):
    """The traces of the powers of the adjoint action, as far as a line determines them."""
    field = sage.RealField(400)
    x = sum(field(c) * y.change_ring(field) for c, y in zip(v, ad, strict=True))
    traces = [(x**k).trace() for k in range(1, len(ad) + 1)]
    size = max(abs(a) ** (1 / field(k + 1)) if abs(a) > 1e-60 else 0 for k, a in enumerate(traces))
    scaled = [float(a / size ** (k + 1)) if size else 0 for k, a in enumerate(traces)]
    return [a if k % 2 else abs(a) for k, a in enumerate(scaled)]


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
            values = {SR.var(a): b for a, b in system.parameter_values(first).items()}
            found = [with_values(c, values) for c in member.coefficients()]
            if "root_of" not in str(found):
                scalars = group.jet_space().function_field()
                found = [SR(scalars(c)).n(400) for c in found]
                assert spectrum(ad, found) == pytest.approx(spectrum(ad, v), abs=1e-9), first
            if system.is_proved():
                assert member is other, (first, second)
                values = numbers(system.parameter_values(first))
                assert numbers(system.parameter_values(second)) == pytest.approx(values)


@pytest.mark.parametrize("name", SMALL)
def test_all_algebras_up_to_dimension_four(name):
    group = realized(adjoint_matrices(*SMALL[name]))
    assert group.optimal_system().is_proved()
    check_classes(group, 2)


@pytest.mark.parametrize("name", ["A3,8+A1", "A3,9+A1", "A4,2", "A4,6", "A4,10", "A4,12"])
def test_another_basis_gives_the_same_classes(name):
    ad = adjoint_matrices(*SMALL[name])
    group = realized(ad, matrix(QQ, [[1, 2, 0, -1], [0, 1, 1, 1], [2, 0, -1, 1], [1, 1, 1, 2]]))
    assert group.optimal_system().is_proved()
    assert len(group.optimal_system()) == len(realized(ad).optimal_system())
    check_classes(group, 2)


def symmetries(equation, independent="t x", dependent="u", **options):
    return PseudoGroup.symmetries_of(equation, independent, dependent, **options)


def spanned(fields, independent="x", **options):
    return PseudoGroup.from_generators(fields.split(";"), independent, "u", **options)


ROTATIONS = "x*d/dy - y*d/dx; y*d/du - u*d/dy; u*d/dx - x*d/du"
FAMOUS = {
    "KdV": (lambda: symmetries("u_t + u*u_x + u_xxx = 0"), 6),
    "Burgers": (lambda: symmetries("u_t + u*u_x = u_xx"), 5),
    "heat": (lambda: symmetries("u_t = u_xx"), 8),
    "heat in the plane": (lambda: symmetries("u_t = u_xx + u_yy", "t x y"), None),
    "Schroedinger": (lambda: symmetries(["u_t + v_xx = 0", "v_t = u_xx"], "t x", "u v"), None),
    "e(3)": (lambda: spanned(f"d/dx; d/dy; d/du; {ROTATIONS}", "x y"), 2),
    "Poincare, 2 + 1": (lambda: symmetries("u_tt = u_xx + u_yy + sin(u)", "t x y"), 8),
    "Poincare, 3 + 1": (lambda: symmetries("u_tt = u_xx + u_yy + u_zz + sin(u)", "t x y z"), None),
    "affine": (lambda: spanned("d/dx; d/du; x*d/dx; u*d/dx; x*d/du; u*d/du"), None),
    "sl(3) with an idle parameter": (pseudogroups.projective_curves, 5),
    "sl(3)": (lambda: symmetries("y'' = 0", "x", "y"), 5),
    "sl(3) of the oscillator": (lambda: symmetries("y'' + y = 0", "x", "y"), 5),
}


@pytest.mark.parametrize("name", FAMOUS)
def test_famous_algebras(name):
    make, count = FAMOUS[name]
    system = make().optimal_system()
    assert system.is_proved() and count in (None, len(system))
    check_classes(make(), 3)


def test_olvers_lists():
    """Applications of Lie Groups to Differential Equations, Section 3.3."""
    system = FAMOUS["KdV"][0]().optimal_system()
    listed = ["3*t*d/dt + x*d/dx - 2*u*d/du", "t*d/dx + d/du + d/dt", "t*d/dx + d/du - d/dt"]
    listed += ["t*d/dx + d/du", "d/dt", "d/dx"]
    assert set(map(system.representative, listed)) == set(system)
    system, boost = FAMOUS["heat"][0]().optimal_system(), "2*t*d/dx - x*u*d/du"
    listed = ["v4 + 5*v3", "v1 + v6 + 5*v3", f"d/dt + {boost}", "d/dx", "u*d/du"]
    listed += ["d/dt + 5*u*d/du", "d/dt", "d/dt - 5*u*d/du"]
    assert set(map(system.representative, listed)) == set(system)
    # Half a turn of v1 + v6 acts as the reflection of x.
    assert system.representative("v1 - v5") is system.representative("v1 + v5")
    assert "without functions" in repr(system)


def test_the_pitch_of_a_screw_is_kept():
    system = FAMOUS["e(3)"][0]().optimal_system()
    turn, shift = vector([1, 2, 2]), vector([3, -1, 5])
    field = turn.cross_product(vector(SR, SR.var("x y u"))) + shift
    assert numbers(system.parameter_values(list(field))) == [pytest.approx(turn * shift / 9)]


def test_a_spiral_is_followed_to_the_circle():
    group = spanned("d/du; d/dx; d/dy; 2*u*d/du + (x - y)*d/dx + (x + y)*d/dy", "x y")
    system, table = group.optimal_system(), group.adjoint_table()
    assert repr(system.representative("v1 + v2")).endswith("0 <= a < 2*pi")
    columns = zip(table[4, 1].coefficients(), table[4, 2].coefficients(), strict=True)
    moved = in_generators(str(a + b).replace("epsilon", "(7*pi/2)") for a, b in columns)
    assert numbers(system.parameter_values(moved)) == numbers(system.parameter_values("v1 + v2"))


def test_repetitions_are_declared():
    group = symmetries("y_xxxx = 0", "x", "y")
    assert not group.optimal_system().is_proved()
    assert "perhaps with repetitions" in repr(group.optimal_system())
    check_classes(group)


def test_symbolic_constants():
    system = spanned("d/dx; d/du; x*d/dx + a*u*d/du; d/dy", "x y", fixed="a").optimal_system()
    assert {"a", "-1 + a"} <= set(map(str, system.assumptions())) and "a != 0" in repr(system)
    assert {name for v in system for name in v.parameters()} == {"b"}
    with pytest.raises(UndecidedError, match="sign of .*; put numbers"):
        system.representative("v1 + (a - 3)*v2")
    for sign, count in (("+", 5), ("-", 2)):  # boosts, and rotations
        system = spanned(f"d/dx; d/du; u*d/dx {sign} k*x*d/du", fixed="k").optimal_system()
        assert len(system) == count and "k > 0" in repr(system)
    system = symmetries("u_t = k*u_xx", fixed="k").optimal_system()
    assert (len(system), system.is_proved()) == (8, True)


@pytest.mark.parametrize(
    "group",
    [
        FAMOUS["heat"][0],
        FAMOUS["sl(3) of the oscillator"][0],
        lambda: spanned("d/dx; d/du; u*d/dx + x*d/du"),
        lambda: spanned("d/dx; d/du; (n*x - u)*d/dx + (x + n*u)*d/du", fixed="n"),
    ],
)
def test_tables_solve_their_equations(group):
    group, epsilon = group(), SR.var("epsilon")
    brackets, adjoint = group.commutator_table(), group.adjoint_table()
    fields, point = brackets.generators(), SR.var(" ".join(engine(group).coordinates.names))

    def along(v, w):
        return vector(
            SR, [sum(SR(a) * SR(b).diff(z) for a, z in zip(v, point, strict=True)) for b in w]
        )

    def is_zero(entries):
        values = dict(zip([epsilon, SR.var("n"), *point], [0.7, 1.3, 0.4, 0.9, 1.1], strict=False))
        return all(abs(SR(a).subs(values).n()) < 1e-10 for a in entries)

    numbers = range(1, len(fields) + 1)
    for i in numbers:
        for j in numbers:
            v, w = fields[i - 1], fields[j - 1]
            assert is_zero(along(v, w) - along(w, v) - vector(SR, list(map(SR, brackets[i, j]))))
        x, g = (
            matrix(SR, [list(map(SR, table[i, j].coefficients())) for j in numbers]).T
            for table in (brackets, adjoint)
        )
        for j in numbers:  # as printed
            printed = SR(repr(adjoint[i, j]))
            assert is_zero(printed.diff(SR.var(f"v{k}")) - g[k - 1, j - 1] for k in numbers)
        assert is_zero((g.derivative(epsilon) + x * g).list())
        assert is_zero((g.subs(epsilon=0) - 1).list())


def test_saving_and_typesetting():
    group = FAMOUS["heat"][0]()
    system = group.optimal_system()
    for a in (system, system[0], system.fields(), group.commutator_table(), group.adjoint_table()):
        loaded = sage.loads(sage.dumps(a))
        assert (loaded, repr(loaded), sage.latex(loaded)) == (a, repr(a), sage.latex(a))
    assert r"a \geq" in sage.latex(system) and r"\hline" in sage.latex(group.adjoint_table())
    assert system.representative(sage.loads(sage.dumps(system.fields()[0]))) is system[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v1 - v1", "zero field"),
        ("v1*v2", "not linear"),
        ("v1 + 1", "not linear"),
        ("v7", "v1, ..., v6"),
        ("x*v1", "v1, ..., v6"),
        ("x*d/dt", "no combination"),
        ("d/dx, d/dt", "one at a time"),
        ("__import__('os')", "."),
    ],
)
def test_bad_fields(text, message):
    with pytest.raises(ValueError, match=message):
        FAMOUS["heat"][0]().optimal_system().representative(text)


def test_refusals(monkeypatch):
    with pytest.raises(ValueError, match="every generator holds a function"):
        PseudoGroup(["f", "u"], "x", "u", "f(x)").optimal_system()
    with pytest.raises(ValueError, match="the bracket of"):
        spanned("d/dx; x*d/du; f*d/du", functions="f(x)").commutator_table()
    with pytest.raises(KeyError, match="from 1 to 1"):
        spanned("d/dx").commutator_table()[0, 0]
    group = spanned(ROTATIONS, "x y")
    group.infinitesimal_generators()
    monkeypatch.setattr(limits, "seconds", 0)
    with pytest.raises(TooLargeError):
        group.optimal_system()
