"""Objects are disguised in SymPy, and the verdict by invariants has to recover them."""

import itertools
import pickle
import random
import re

import pytest
import sympy

from sage_mfrec import DifferentialEquation, pseudogroups

x, y, p = sympy.symbols("x y p")
MAPS = [
    (x + 2 * y, y - 1),
    (1 / y, x / y),
    (x * y + 1, x),
    (y + x**2, 3 * x),
    (x / (1 + y), y + 4),
    (x - 40, -y - 7 * x),
]
EQUATIONS = {
    0: ["6*y^2 + x", "p^2/y - p/x + y^3 + 1/x", "p^4 + x*p + y^2"],
    1: ["y^3 + y^2", "x*y^3", "y*p^4 + y^2"],
    2: ["y^2", "y*p", "p^4 + p^2"],
    3: ["1/y^3", "p^5"],
    8: ["-3*y*p - y^3", "p^2/y + y", "-y"],
}


def pulled_back(right, new):
    """The equation whose solutions the map sends to those of the given one."""
    q = sympy.Symbol("q")

    def total(a):
        return a.diff(x) + p * a.diff(y) + q * a.diff(p)

    slope = total(new[1]) / total(new[0])
    error = total(slope) / total(new[0]) - right.subs(
        dict(zip((x, y, p), (*new, slope), strict=True)), simultaneous=True
    )
    return -error.subs(q, 0) / error.diff(q)


def agree(first, second):
    """At one of some points, as a map may hold on a part of the plane only."""
    draw = random.Random(0)
    for _ in range(12):
        point = {s: sympy.Float(draw.uniform(-3, 3), 40) for s in (x, y, p)}
        if all(
            abs(complex((a - b).xreplace(point).evalf(40))) < 1e-25
            for a, b in zip(first, second, strict=True)
        ):
            return True
    return False


def base_of(verdict):
    return [sympy.sympify(a) for a in verdict.transformation().components()[:2]]


@pytest.mark.parametrize("right", list(itertools.chain(*EQUATIONS.values())))
def test_a_disguised_equation_is_recovered(right):
    known = sympy.sympify(right)
    disguised = sympy.factor(pulled_back(known, random.Random(right).choice(MAPS)))
    verdict = pseudogroups.ode_point().equivalence(str(disguised), right)
    assert verdict and verdict.is_proved()
    assert agree([pulled_back(known, base_of(verdict))], [disguised])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("6*y^2 + x", "2*y^3 + x*y"),
        ("2*y^3 + x*y + 1", "2*y^3 + x*y + 2"),
        ("y^2", "y^4"),
        ("y^3 + y^2", "y^3 + y^2 + 1"),
        ("y^2 + x^2", "y^2 + x^3"),
    ],
)
def test_different_equations_stay_different_in_disguise(first, second):
    disguised = str(sympy.factor(pulled_back(sympy.sympify(first), MAPS[1])))
    for pair in itertools.permutations((disguised, second)):
        verdict = pseudogroups.ode_point().equivalence(*pair)
        assert not verdict and verdict.is_proved()


def test_an_irrational_scaling_is_no_difference():
    assert pseudogroups.ode_point().equivalence("y^2 + x", "y^2 + 2*x")
    assert pseudogroups.ode_point().equivalence("y^3 + y", "-y^3 + y")


def test_an_irrational_scaling_is_found_beside_a_symmetry():
    known = 3 / (p**2 + 2 * p * x - 2 * y)
    verdict = pseudogroups.ode_point().equivalence(str(2 * known), str(known))
    assert verdict.is_proved() and agree([pulled_back(known, base_of(verdict))], [2 * known])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("3/(p^2 + 2*p*x - 2*y)", "3/(p^2 + 2*p*x - 2*y) + 1"),  # the first is homogeneous
        ("sqrt(p) + x*y", "sqrt(p) + x*y + 1"),  # a map would scale and shift each variable
        ("(1 + p^2)^(3/2)*y", "(1 + p^2)^(3/2)*(y + y^2)"),  # a map would be a similarity
    ],
)
def test_equations_that_are_not_cubic_differ_by_their_invariants(first, second):
    verdict = pseudogroups.ode_point().equivalence(first, second)
    assert not verdict and verdict.is_proved() and "The relati" in verdict.reason()


def metric_pulled_back(entries, new):
    e, f, g = (a.subs({x: new[0], y: new[1]}, simultaneous=True) for a in entries)
    jacobian = sympy.Matrix(new).jacobian([x, y])
    found = jacobian.T * sympy.Matrix([[e, f], [f, g]]) * jacobian
    return [found[0, 0], found[0, 1], found[1, 1]]


@pytest.mark.parametrize(
    "entries", ["1, 0, 1", "1/y^2, 0, 1/y^2", "1, 0, 1 + x^2", "1 + y^2, 0, x", "1, x, 3 + x^3"]
)
def test_a_disguised_metric_is_recovered(entries):
    known = list(sympy.sympify(entries))
    disguised = list(
        map(sympy.factor, metric_pulled_back(known, random.Random(entries).choice(MAPS)))
    )
    verdict = pseudogroups.surface_metrics().equivalence(
        list(map(str, disguised)), entries.split(",")
    )
    assert verdict and verdict.is_proved()
    assert agree(metric_pulled_back(known, base_of(verdict)), disguised)


def test_the_sphere_has_the_stereographic_projection():
    verdict = pseudogroups.surface_metrics().equivalence(
        "dx^2 + sin(x)^2*dy^2", "4*(dx^2 + dy^2)/(1 + x^2 + y^2)^2"
    )
    first, second = base_of(verdict)
    radii = [sympy.tan(x / 2) ** 2, sympy.cot(x / 2) ** 2]
    assert any(agree([first**2 + second**2], [radius]) for radius in radii)


def test_surfaces_of_revolution_differ_by_a_relation():
    verdict = pseudogroups.surface_metrics().equivalence([1, 0, "1 + x^2"], [1, 0, "1 + x^4"])
    assert not verdict and "relation" in verdict.reason()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("-sin(y)", "-4*sin(y)"),
        ("-sin(y)", "sin(y)"),
        ("cos(y)", "sin(y)"),
        ("y^2 - 5*p - 6*y", "y^2"),
        ("y/x^5", "x*y"),
        ("(x + 3)*y/(x + 2)^3", "(x + 1)*y/x^3"),
    ],
)
def test_a_map_that_names_no_point_holds_at_all(first, second):
    verdict = pseudogroups.ode_point().equivalence(first, second)
    assert "near" not in repr(verdict.transformation())
    error = pulled_back(sympy.sympify(second), base_of(verdict)) - sympy.sympify(first)
    for a, b in itertools.product((-7.3, -0.4, 0.9, 5.1), repeat=2):
        assert abs(error.subs({x: a, y: b, p: 0.3}).evalf()) < 1e-6


@pytest.mark.parametrize(
    ("first", "second"), [("(1 + x/y)/2 - p^2/y", "sqrt(y) + x"), ("p - y^3", "p + sqrt(y^2)*y^2")]
)
def test_a_map_that_fails_elsewhere_names_its_point(first, second):
    verdict = pseudogroups.ode_point().equivalence(first, second)
    text = repr(verdict.transformation())
    point = {name: float(c) for name, c in re.findall(r"(\w) = ([-.\d]+)", text.split(" near ")[1])}
    error = pulled_back(sympy.sympify(second), base_of(verdict)) - sympy.sympify(first)
    assert abs(error.subs(point)) < 1e-9 < abs(error.subs(point | {"y": -point["y"]}))
    assert repr(pickle.loads(pickle.dumps(verdict.transformation()))) == text


def test_thomas_fermi_is_rescaled():
    pair = "y^(3/2)/sqrt(x)", "2*y^(3/2)/sqrt(x)"
    error = pulled_back(
        sympy.sympify(pair[1]), base_of(pseudogroups.ode_point().equivalence(*pair))
    )
    assert abs((error - sympy.sympify(pair[0])).subs({x: 2, y: 3, p: 5}).evalf()) < 1e-9


SCHWARZSCHILD = "-(1 - 2*m/r)*dt^2 + dr^2/(1 - 2*m/r) + r^2*(dy^2 + sin(y)^2*dz^2)"
SIGMA, NULL = "(r^2 + a^2*cos(y)^2)", "(dt - a*sin(y)^2*dz)"
KERR = (
    f"-dt^2 + 2*m*r/{SIGMA}*{NULL}^2 + {SIGMA}*(dr^2/(r^2 - 2*m*r + a^2) + dy^2)"
    " + (r^2 + a^2)*sin(y)^2*dz^2"
)


def test_black_holes_have_their_kretschmann_scalar():
    group, (m, r, a) = pseudogroups.metrics("t r y z"), sympy.symbols("m r a")
    kretschmann = 24 * m**2 * sum((r + k * a * sympy.cos(y)) ** -6 for k in (sympy.I, -sympy.I))
    for metric, rank, spin in ((SCHWARZSCHILD, 1, 0), (KERR, 2, 0.6)):
        signature = group.submanifold(metric).signature()
        error = 4 * sympy.sympify(signature.invariants()["tr(Riem^2)"]) - kretschmann
        assert signature.rank() == rank and "scalars" in repr(signature)
        assert abs(error.subs({m: 1.1, r: 0.7, a: spin, y: 2}).evalf()) < 1e-9
        assert pickle.loads(pickle.dumps(signature)) == signature


def test_kerr_is_recognized_with_its_constants():
    ingoing = (
        f"-(1 - 2*m*r/{SIGMA})*{NULL}^2 + 2*{NULL}*(dr - a*sin(y)^2*dz)"
        f" + {SIGMA}*(dy^2 + sin(y)^2*dz^2)"
    )
    found = pseudogroups.metrics("t r y z").equivalence(KERR, ingoing).transformation()
    m, r, a = sympy.symbols("m r a")
    ratio = sympy.sympify(found.components()[3]).diff(r) * (r**2 - 2 * m * r + a**2) / a
    assert abs(ratio.subs({m: 5, a: 3, r: 2}).evalf() ** 2 - 1) < 1e-9


def test_an_equation_with_a_long_frame_has_a_signature():
    values = pseudogroups.ode_point().submanifold("p^4 + x*y").signature().invariants().values()
    jacobian = sympy.Matrix(list(map(sympy.sympify, values))).jacobian([x, y, p])
    assert jacobian.subs({x: 2, y: 3, p: 5}).rank() == 3


def test_a_wave_says_that_its_scalars_are_too_few():
    wave = pseudogroups.metrics("t x y z").submanifold(
        "2*dt*dx + (y^3 - 3*y*z^2)*dt^2 + dy^2 + dz^2"
    )
    signature = wave.signature()
    assert signature.rank() == 2 and not any(signature.invariants().values())
    assert "only 0 are independent" in repr(signature)


def test_a_signature_is_real_where_the_general_frame_is_not():
    values = pseudogroups.affine_curves().submanifold("sin(x)").signature().invariants().values()
    assert all(sympy.sympify(a).subs(x, 0.7).is_real for a in values)


def test_the_invariants_of_the_frame_stay_within_reach(monkeypatch):
    monkeypatch.setattr("sage_mfrec.symmetries.own_frame._ADAPTED", 1)
    table = pseudogroups.surface_metrics().submanifold([1, 0, "x^4"]).signature().invariants()
    assert "c_xx" not in list(table) and table["c_xx"] == -table["tr(Ric)"] != 0


def test_a_point_map_that_moves_the_fibres_does_not_count():
    group, known = pseudogroups.ode_fibre_preserving(), 6 * y**2 + x
    kept, moved = (str(sympy.factor(pulled_back(known, m))) for m in ((1 / x, x * y), (x + y, y)))
    assert base_of(group.equivalence(kept, str(known))) == [1 / x, x * y]
    assert not group.equivalence(moved, str(known))


def test_a_family_differs_by_an_invariant_and_has_its_conditions():
    verdict = pseudogroups.surface_metrics().equivalence(
        "dx^2 + exp(2*k*x)*dy^2", [1, 0, "sinh(x)^2"]
    )
    assert not verdict and verdict.is_proved() and "tr(Ric)" in verdict.reason()
    assert {sympy.solve(sympy.sympify(a))[-1] for a in verdict.conditions()} == {1}


def test_a_signature_names_its_cross_section():
    """The curvatures are 1 and -1, and the same coordinate holds them."""
    group, metrics = pseudogroups.surface_metrics(), ("+ sin(x)^2", "- cosh(x)^2")
    assert len({str(group.submanifold(f"dx^2 {a}*dy^2").signature()) for a in metrics}) == 2


@pytest.mark.parametrize(
    ("kind", "second", "is_real"),
    [
        ("metrics", "dt^2 + dx^2 + dy^2 + dz^2", False),
        ("metrics", "dx^2 + dy^2 + dz^2 - dt^2", False),
        ("metrics", "dx^2 - dt^2 - dy^2 - dz^2", True),
        ("conformal_structures", "dt^2 + dx^2 - dy^2 - dz^2", False),
        ("conformal_structures", "dt^2 + dx^2 + dy^2 - dz^2", True),
    ],
)
def test_a_real_map_keeps_the_signature(kind, second, is_real):
    group = getattr(pseudogroups, kind)("t x y z")
    verdict = group.equivalence("dt^2 - dx^2 - dy^2 - dz^2", second)
    assert verdict and verdict.is_real() == is_real != ("signatures differ" in verdict.reason())


def test_a_point_map_holds_no_slope():
    verdict = pseudogroups.ode_point().equivalence("sin(p)", "cos(p)")
    assert not any(a.has(p) for a in base_of(verdict))
    assert agree([pulled_back(sympy.cos(p), base_of(verdict))], [sympy.sin(p)])


def test_a_constant_may_be_written_with_the_slope():
    right = "sqrt(y' + 2*sqrt(y') + 1) - sqrt(y')"
    assert DifferentialEquation(f"y'' = {right}").symmetries().dimension() == 8
    assert pseudogroups.ode_point().submanifold(f"y'' = {right}").symmetry_dimension() == 8


@pytest.mark.parametrize("argument", [x + 100, 1 - x])
def test_the_argument_of_a_function_is_shifted(argument):
    E = pseudogroups.ode_point().equivalence(f"log({argument})*y^2", "log(x)*y^2")
    assert [sympy.sympify(c) for c in E.transformation().components()[:2]] == [argument, y]


@pytest.mark.parametrize("right, is_real", [("exp(y)", False), ("y^3", False), ("y^2", True)])
def test_the_sign_of_a_force(right, is_real):
    """The solutions of y'' = -y^3 oscillate; y -> -y reverses an even force."""
    E = pseudogroups.ode_point().equivalence(right, f"-{right}")
    assert (E.is_proved(), E.is_real(), "is complex" in E.reason()) == (True, is_real, not is_real)
    new = [sympy.sympify(c) for c in E.transformation().components()[:2]]
    assert sympy.sympify(pulled_back(-sympy.sympify(right), new)) == sympy.sympify(right)
