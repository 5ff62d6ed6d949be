"""Flows, reductions and solutions, checked in SymPy and mpmath at real points."""

import itertools
import random

import mpmath
import pytest
import sympy

from sage_mfrec import DifferentialEquation, PseudoGroup, TooLargeError, UndecidedError, limits
from sage_mfrec.__main__ import main
from sage_mfrec._sage import library as sage

t, x, y, u, p, w, z = sympy.symbols("t x y u y_x w z")


def formula(a):
    a = sympy.sympify(a)
    return a.xreplace({s: sympy.Symbol(s.name) for s in a.atoms(sympy.Symbol)})


def real_values(expressions, positive=(), count=3):
    """The values of the first expression at points of all signs at which all are real."""
    symbols = sorted({s for e in (*expressions, *positive) for s in e.free_symbols}, key=str)
    draw, found = random.Random(1), []
    for _ in range(150):
        point = {s: sympy.Float(draw.uniform(-2, 2), 30) for s in symbols}
        values = [complex(e.subs(point).evalf(25)) for e in (*expressions, *positive)]
        is_real = all(abs(v.imag) < 1e-12 and abs(v) < 1e6 for v in values)
        if is_real and all(v.real > 0 for v in values[len(expressions) :]):
            found.append(values[0].real)
            if len(found) == count:
                return found
    raise AssertionError(f"{expressions} are not real")


def on(equation, values):
    """The expression of an equation on some functions."""
    e = formula(equation)
    parts = ((s, *s.name.partition("_")[::2]) for s in e.free_symbols)
    return e.xreplace(
        {
            s: values[name].diff(*sympy.symbols(list(word))) if word else values[name]
            for s, name, word in parts
            if name in values
        }
    )


def solves(E, solution):
    values = {name: formula(a) for name, a in solution.items()}
    powers = [a for f in values.values() for a in f.atoms(sympy.Pow, sympy.log)]
    errors = (real_values([on(e, values), *values.values(), *powers]) for e in E.expressions())
    return all(abs(error) < 1e-9 for own in errors for error in own)


def field(components, independent="x", dependent="u"):
    group = PseudoGroup.from_generators([components], independent, dependent)
    return group.infinitesimal_generators()[0]


@pytest.mark.parametrize(
    "components",
    [
        ["1/x", "u"],
        ["1 + x^2", "x*u"],
        ["cos(x)", "-u*sin(x)"],
        ["sin(2*x)", "u*cos(2*x)"],
        ["exp(x)", "u^2"],
        ["x^3", "x"],
        ["x^3", "-u^5/2000"],
        ["cos(x)^2", "-u*cos(x)*(cos(x) + sin(x))"],
        ["u*sin(2*x)", "2*u^2*cos(2*x)"],
        ["sin(x)^2", "0"],
        ["u*sin(x)", "u^2*cos(x)"],
        ["sin(u)", "cos(x)*cos(u)/sin(x)"],
    ],
)
def test_flows_agree_with_numerical_integration_for_all_signs(components):
    v = field(components)
    speed = sympy.lambdify((x, u), list(map(formula, v)), "mpmath")
    for time, start in zip((1, -1, 1), [(0.9, 0.4), (-0.8, -4.1), (-1.1, 2.5)], strict=True):
        images = v.flow(sage.QQ(time) / 8).components()
        path = mpmath.odefun(lambda _, point, k=time: [k * a for a in speed(*point)], 0, start)
        found = [float(formula(a).subs({x: start[0], u: start[1]})) for a in images]
        assert found == pytest.approx([float(a) for a in path(0.125)], abs=1e-9)


@pytest.mark.parametrize("power", [1, -1, sympy.Rational(-1, 2)])
def test_a_twist_turns_past_the_axes(power):
    rate = f"(x^2 + u^2)^({power})"
    images = field([f"-u*{rate}", f"x*{rate}"]).flow(3).components()
    turned = sympy.exp(3 * sympy.I * 4**power) * (1.2 + 1.6j)
    found = [float(formula(a).subs({x: 1.2, u: 1.6})) for a in images]
    assert complex(*found) == pytest.approx(complex(turned))


def test_a_moved_solution_starts_at_the_given_one():
    moved = formula(field(["-u", "x"]).flow("c").on_solution("x^2")["u"])
    assert float(moved.subs({"c": sympy.Rational(1, 1000), x: 2})) == pytest.approx(4, abs=0.1)


def test_a_singular_solution_of_the_reduced_equation_is_listed():
    found = DifferentialEquation("u_t = u_x^2").invariant_solutions(["t", "x", "u"])
    assert sympy.sympify("-x^2/(4*t)") in [formula(a["u"]) for a in found]


def test_a_member_that_is_given_up_is_named(monkeypatch):
    monkeypatch.setattr("sage_mfrec.interface.equations.solving._PER_MEMBER", 0)
    found = DifferentialEquation("u_t = u_xx + u^2").invariant_solutions()
    assert not found.is_complete and "given up for d/dx" in repr(found)


def test_a_flow_whose_formula_would_jump_is_refused():
    for speed in ("1/(2 + cos(x))", "abs(x)"):
        with pytest.raises(ValueError, match="flow"):
            field([1, speed]).flow("e")
    with pytest.raises(ValueError, match="flow"):  # the root of a square would change the sign of x
        field(["x*sqrt(1 + x^2)", 0]).flow("e")


def test_an_invariant_curve_stays():
    moved = formula(field(["1 + x^2", "x*u"]).flow("c").on_solution("sqrt(1 + x^2)")["u"])
    assert moved == sympy.sqrt(1 + x**2)


def test_a_moved_solution_keeps_to_its_sign():
    assert "where x > 0" in repr(field(["1/x", 0]).flow(1).on_solution("x"))
    moved = field(["x^2", "x*u"]).flow("e").on_solution("sqrt(1 + x^2)")
    assert formula(moved["u"]).subs("e", 0) == sympy.sqrt(1 + x**2)


def test_brackets_obey_jacobi_and_act_as_commutators():
    V = DifferentialEquation("u_t + u*u_x = u_xx").symmetries().infinitesimal_generators()
    for a, b, c in itertools.combinations(V, 3):
        assert not any(a.bracket(b.bracket(c)) + b.bracket(c.bracket(a)) + c.bracket(a.bracket(b)))
    a, b, f = V[0], V[4], "x*u_x^2 + u_t"
    assert a.bracket(b)(f) == a(b(f)) - b(a(f)) != 0


def test_brackets_of_free_functions():
    group = PseudoGroup.from_generators([["f", "0"], ["0", "g"]], "x", "u", "f(x), g(x)")
    v, other = group.infinitesimal_generators()
    assert [str(a) for a in v.bracket(other)] == ["0", "f*g_x"]


def test_every_flow_moves_a_solution_to_a_solution():
    burgers = DifferentialEquation("u_t + u*u_x = u_xx")
    for v in burgers.symmetries().infinitesimal_generators():
        assert solves(burgers, v.flow("c").on_solution("-2*tanh(x)"))


def test_free_functions_of_formulas():
    V = DifferentialEquation("u_tt = 4*u_xx").symmetries().infinitesimal_generators()
    waves = [formula(v[2]) for v in V if v.functions and v[2]]
    assert V.is_complete and {a.args for a in waves} == {(x - 2 * t,), (x + 2 * t,)}


def test_polynomial_generators_of_a_finite_group_are_its_generators():
    group = DifferentialEquation("y'' = 0").symmetries()
    assert [len(group.polynomial_generators(n)) for n in range(4)] == [2, 6, 8, 8]


def test_rotations_of_the_sphere_have_the_gradient_and_the_laplacian():
    rotations = [[0, 1, 0], ["sin(y)", "cot(x)*cos(y)", 0], ["cos(y)", "-cot(x)*sin(y)", 0]]
    group = PseudoGroup.from_generators(rotations, "x y", "u")
    found, K = group.differential_invariants(2), group.jet_space().function_field()
    assert len(found) == 5
    for known in ("u_x^2 + u_y^2/sin(x)^2", "u_xx + cot(x)*u_x + u_yy/sin(x)^2"):
        assert any(K(known) in (a, -a) for a in found)


@pytest.mark.parametrize(
    ("equation", "fields", "expected"),
    [
        ("u_t + 6*u*u_x + u_xxx = 0", [1, "c", 0], "w_zzz + 6*w*w_z - c*w_z"),
        ("u_t = u_xx", ["2*t", "x", 0], "2*w_zz + z*w_z"),
        ("u_xx + u_yy = u^2", ["-y", "x", 0], "r*w_rr + w_r - r*w^2"),
        ("u_xx + u_yy + u_zz = 0", [["-y", "x", 0, 0], [0, "-z", "y", 0]], "r*w_rr + 2*w_r"),
        ("u_t + u*u_x + u_xxx = 0", [0, "t", 1], "w + t*w_t"),
    ],
)
def test_classical_reductions(equation, fields, expected):
    for own in (fields, fields[::-1]) if isinstance(fields[0], list) else [fields]:
        (lower,) = DifferentialEquation(equation).reduce(own).equation().expressions()
        assert sympy.cancel(formula(lower) / formula(expected)).is_number


def test_kp_reduces_to_boussinesq_by_its_general_symmetry():
    kp = DifferentialEquation("u_tx + u*u_xx + u_x^2 + u_xxxx + u_yy = 0")
    lower = kp.reduce(kp.symmetries().infinitesimal_generators()[0]).equation()
    assert lower.symmetries().dimension() == 3


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ([0, "x", 0], "no symmetry"),
        ([0, 0, "u"], "not transverse"),
        ([[0, 1, 0], [0, "2*t", "-x*u"]], "not transverse"),
        ([0, 0, 0], "zero"),
        ([1, "u_x", 0], "no derivative"),
        ([[1, 0, 0], [0, 1, 0]], "invariant_solutions"),
    ],
)
def test_fields_that_give_no_reduction(fields, words):
    with pytest.raises(ValueError, match=words):
        DifferentialEquation("u_t = u_xx").reduce(fields)


@pytest.mark.parametrize(
    ("equation", "order"),
    [
        ("y' = y*(1 - y)", 1),
        ("x*y' = y + x^3*y^2", 1),
        ("y' = y^2 - 6/x^2", 1),
        ("y' = log(-x - 1)*y", 1),
        ("y'' + 4*y = sin(x)", 2),
        ("y'' + 3*y*y' + y^3 = 0", 2),
        ("y'' = exp(y)", 2),
        ("(1 - x^2)*y'' - x*y' + n^2*y = 0", 2),
        ("y*y'' = 1 + y'^2", 2),
        ("y'' = (1 + y'^2)^(3/2)", 2),
        ("2*y'*y''' = 3*y''^2", 3),
        ("y''' = 2*y", 3),
        ("y_xxxx = -2*y", 4),
        (["u_x = v", "v_x = x - u"], 2),
    ],
)
def test_general_solutions(equation, order):
    E = DifferentialEquation(equation)
    found = E.solve()
    assert found.is_complete and found[0].is_explicit()
    for solution in (a for a in found if "where" not in repr(a)):
        assert solves(E, solution)
    values = list(map(formula, found[0].values()))
    jets = [a.diff(x, k) for a in values for k in range(order // len(values))]
    jacobian = sympy.Matrix(jets).jacobian(sympy.symbols(found[0].constants()))
    assert all(real_values([jacobian.det(method="berkowitz"), *values]))


@pytest.mark.parametrize("right", ["y^2", "-sin(y)", "y_x^2/y + x*y", "y^5", "(y - x*y_x)^3"])
def test_first_integrals_are_constant_along_a_numerical_solution(right):
    found = DifferentialEquation(f"y_xx = {right}").first_integrals()
    speed = sympy.lambdify((x, y, p), formula(right), "mpmath")
    path = mpmath.odefun(lambda s, v: [v[1], speed(s, *v)], 1.5, [1.4, 1.9])
    assert found.is_complete and len(found) == 2
    for a in map(formula, found):
        ends = [a.subs(dict(zip((x, y, p), (s, *path(s)), strict=True))) for s in (1.5, 1.52)]
        first, second = (complex(end.evalf(12)) for end in ends)
        assert first == pytest.approx(second, rel=1e-8) and not first.imag


def test_a_sign_that_is_needed_is_stated():
    assert "where y_x > 0" in repr(DifferentialEquation("y'' = -sin(y)").first_integrals())
    assert "where" in repr(DifferentialEquation("y' = sqrt(y)").solve())
    assert "where" not in repr(DifferentialEquation("y' = y/x").solve())


def test_printed_integrals_hold_for_both_signs_of_the_slope():
    first, second = (
        row.partition(" = ")[2]
        for row in repr(DifferentialEquation("y'' = -exp(y)").first_integrals()).splitlines()
    )
    a = sympy.sympify(second).subs("I1", sympy.sympify(first))
    rate = a.diff(x) + p * a.diff(y) - sympy.exp(y) * a.diff(p)
    assert all(abs(rate.subs({x: 1, y: 0.5, p: slope})) < 1e-9 for slope in (2.0, -2.0))


def test_rotating_solitons_of_curve_shortening_have_one_factor():
    R = DifferentialEquation("u_t = u_xx/(1 + u_x^2)").reduce("u*d/dx - x*d/du + d/dt")
    lower = formula(R.equation().expressions()[0])
    assert z not in lower.free_symbols and len(sympy.factor_list(lower)[1]) == 1


def test_the_damped_oscillator_has_both_regimes():
    found = DifferentialEquation("y'' + a*y' + b*y = 0").solve()
    assert sorted("cos" in repr(a) for a in found) == [False, True]


@pytest.mark.parametrize(
    ("equation", "particular"),
    [
        ("y' = y^3", "1/sqrt({c} - 2*x)"),
        ("y' = y^5", "({c} - 4*x)^(-1/4)"),
        ("y' = cot(y)", "acos({c}*exp(-x - 4)/3)"),
    ],
)
@pytest.mark.parametrize("c", [-2, 2])
def test_a_constant_reaches_the_solutions_of_both_signs(equation, particular, c):
    (family,) = (formula(a) for _, a in DifferentialEquation(equation).solve()[0].items())
    wanted, C1 = formula(particular.format(c=c)), sympy.Symbol("C1")
    values = [a for a in sympy.solve((family - wanted).subs(x, -3), C1) if a.is_real]
    assert any(abs((family - wanted).subs({x: -4, C1: a}).evalf()) < 1e-12 for a in values)


@pytest.mark.parametrize("root", ["sqrt(x^2 - y^2)", "x*sqrt(1 - y^2/x^2)"])
def test_a_homogeneous_equation_with_a_root(root):
    (solution,) = DifferentialEquation(f"x*y' = y + {root}").solve()
    assert formula(solution["y"]) == x * sympy.sin(sympy.Symbol("C1") + sympy.log(x))
    assert "cos(C1 + log(x)) > 0" in repr(solution)


@pytest.mark.parametrize("term", ["abs(x)", "sqrt(1 + y'^2/x^2)", "sqrt(x^2)*y'"])
def test_an_equation_of_lower_order_names_the_side_that_it_took(term):
    E = DifferentialEquation(f"y'' = y'^2 + x + {term}")
    assert "where x > 0" in repr(E.reduce("d/dy"))


def test_a_factor_that_leaves_a_root_names_its_sign():
    assert "where y > 0" in repr(DifferentialEquation("y'' = sqrt(y^2 + y'^2)").reduce("y*d/dy"))


@pytest.mark.parametrize(
    ("source", "values"),
    [
        ("abs(u) - 1", {-1, 1}),
        ("abs(u - 10) - 1", {9, 11}),
        ("log(u^2)", {-1, 1}),
        ("u*abs(u) - u", {-1, 0, 1}),
        ("abs(u) + 2*u + 1", {-1}),
        ("abs(u) + 1", set()),
    ],
)
def test_equilibria_lie_on_both_sides_of_an_absolute_value(source, values):
    found = DifferentialEquation(f"u_t = u_xx + {source}").invariant_solutions(["d/dt", "d/dx"])
    assert found.is_complete and {formula(a["u"]) for a in found} == values


def test_fronts_of_the_eikonal_equation_move_both_ways():
    E = DifferentialEquation("u_t = sqrt(u_x^2 + u_y^2)")
    found = E.invariant_solutions(["x*d/dy - y*d/dx", "d/dt + d/du"])
    assert {formula(a["u"]).diff(x).subs({x: 1, y: 0}) for a in found} == {-1, 1}


def test_half_of_a_shrinking_circle_is_not_called_all():
    E = DifferentialEquation("u_t = u_xx/(1 + u_x^2)")
    found = E.invariant_solutions([["2*t", "x", "u"], [0, "u", "-x"]])
    assert found and not found.is_complete


@pytest.mark.parametrize(
    ("equation", "fields", "wanted"),
    [
        ("u_t = u_xx + exp(u)", [["2*t", "x", -2], [0, 1, 0]], "-log(-t)"),
        ("u_t = -sqrt(u)", ["t", "2*u"], "t^2/4"),
        ("u_t = abs(u)*u_xx", [["t", 0, "-u"], [0, "x", "2*u"]], "x^2/(2*t)"),
        ("u_t = abs(x)*u_x/x", [[1, 0, 1], [0, 1, -1]], "t - x + C1"),
        ("u_t = u_xx/abs(u)", [["t", 0, "u"], [0, "x", "-2*u"]], "6*t/x^2"),
        ("u_t = sqrt(u_x)", ["t", "x", "u"], "(x + C1*t)/C1^2"),
    ],
)
def test_invariant_solutions_on_one_side(equation, fields, wanted):
    found = DifferentialEquation(equation).invariant_solutions(fields)
    assert any(sympy.expand(formula(a["u"]) - formula(wanted)) == 0 for a in found)


def test_no_solution_for_generic_constants_is_not_called_none():
    found = DifferentialEquation("u_t = abs(u_x)").invariant_solutions([[1, 0, 1], [0, 1, "a"]])
    assert not found and not found.is_complete


@pytest.mark.parametrize(
    ("equation", "field", "sign"),
    [
        ("y'' = abs(y)^n", "d/dx", "y"),
        ("y'' = abs(x)^n*y", "y*d/dy", "x"),
        ("u_t = abs(x)^n*u_xx", "d/dt + u*d/du", "x"),
        ("u_t = u^n*u_xx", "n*t*d/dt - u*d/du", "t"),
        ("u_t = -abs(u)*u_xx*u_x", "t*d/dt + x*d/dx + u*d/du", "t"),
    ],
)
def test_a_reduction_names_the_signs_of_its_bases(equation, field, sign):
    assert f"where {sign} > 0" in repr(DifferentialEquation(equation).reduce(field))


def test_a_quadrature_names_the_sign_of_its_base():
    E = DifferentialEquation("y'' = abs(y)^n")
    assert "y > 0" in repr(E.solve()[0]) and "y > 0" in repr(E.first_integrals())


def test_a_sine_is_a_factor():
    found = DifferentialEquation("(y' - 1)*(sin(y') - 2) = 0").solve()
    assert [formula(a["y"]).diff(x) for a in found] == [1]


def test_what_is_not_solved_names_its_side():
    assert "where x > 0" in repr(DifferentialEquation("y' = y^2 + abs(x)").solve())


@pytest.mark.parametrize("equation", ["(y' - 1)*(y' + exp(y') - x) = 0", "sin(y') = 0"])
def test_a_branch_that_is_given_up_leaves_the_solutions_incomplete(equation):
    found = DifferentialEquation(equation).solve()
    assert found and not found.is_complete and "further branches" in repr(found)


@pytest.mark.parametrize("right", ["u_xx + log(u_xx)", "u_xx + 1 + exp(u_xx)", "abs(u_x)"])
def test_a_reduction_that_cannot_be_solved_for_its_derivative_is_left(right):
    found = DifferentialEquation(f"u_t = {right}").invariant_solutions("d/dt + d/dx")
    assert not found.is_complete and len(found.left) == 1


def test_special_constants_are_stated():
    text = repr(DifferentialEquation("y' = y^n").solve())
    assert "1 - n != 0" in text and "> 0" in text


def test_what_is_not_solved_says_so():
    painleve = DifferentialEquation("y'' = 6*y^2 + x")
    assert not painleve.first_integrals().is_complete and not painleve.first_integrals()
    assert painleve.solve().left[0].equation().symmetries().dimension() == 0


@pytest.mark.parametrize(
    ("equation", "fields", "constants"),
    [
        ("u_t + 6*u*u_x + u_xxx = 0", [1, 4, 0], 1),
        ("u_t = u_xx + u - u^3", [1, 0, 0], 1),
        ("u_t = (u^2*u_x)_x", ["4*t", "x", "-u"], 1),
        ("u_xx + u_yy = exp(u)", [1, 0, 0], 2),
        ("u_t = u_xx", [[0, 1, "k*u"], [1, 0, "k^2*u"]], 1),
        ("u_t + u*u_x = u_xx", None, 2),
    ],
)
def test_invariant_solutions(equation, fields, constants):
    E = DifferentialEquation(equation)
    found = E.invariant_solutions(fields)
    assert max(len(a.constants()) for a in found) == constants
    assert all(solves(E, a) for a in found if "integral" not in repr(a))


def test_new_names_avoid_the_old():
    found = DifferentialEquation("w_t = C1*w_zz").invariant_solutions("d/dt + d/dz")
    assert found[0].constants() == ("C2", "C3")


def test_a_solution_with_an_integral_evaluates_and_plots():
    (front,) = DifferentialEquation("u_t = u_xx").invariant_solutions(["2*t", "x", 0])
    (line,) = front.plot(x=(0, 2), t=1, C1=0, C2=1)
    expected = float(mpmath.sqrt(mpmath.pi) * mpmath.erf(1))
    assert line[-1][1] == pytest.approx(expected, rel=1e-6)
    assert float(formula(front["u"]).subs(dict(x=2, t=1, C1=0, C2=1))) == pytest.approx(expected)
    with pytest.raises(ValueError, match="C2"):
        front.plot(x=(0, 2), t=1, C1=1)


def test_equal_integrals_are_not_called_different():
    (S,) = DifferentialEquation("y' = exp(x^2)").solve()
    a = S["y"].subs(C1=0)
    assert a != a + 1 and a.derivative() == a.parent()("exp(x^2)")
    with pytest.raises(UndecidedError):
        assert a.subs(x="-x") == -a


def test_the_time_limit_ends_the_work_and_leaves_the_equation_usable(monkeypatch):
    E = DifferentialEquation("y'' = y^2")
    monkeypatch.setattr(limits, "seconds", 0)
    with pytest.raises(TooLargeError):
        E.solve()
    monkeypatch.undo()
    assert E.solve().is_complete


def test_command_line(capsys):
    main(["y' = y", "--solve"])
    main(["u_t = u_xx", "--reduce", "d/dt + d/dx"])
    text = capsys.readouterr().out
    assert "y = C1*exp(x)" in text and "w_z + w_zz = 0" in text


def test_a_symbolic_power_leaves_no_factor():
    found = DifferentialEquation("u_t = diff(u^n*u_x, x)").reduce([1, "c", 0]).equation()
    assert found == DifferentialEquation("c*w_z + diff(w^n*w_z, z) = 0")
