"""Formulas with roots and logarithms: their regions, their branches, and what is proved of them."""

import pickle
import re

import pytest
import sympy
from sage.symbolic.ring import SR

from sage_mfrec import JetSpace, PseudoGroup, UndecidedError, pseudogroups

K = JetSpace("x", "u").function_field()
x, y, p = sympy.symbols("x y p", real=True)


def shifts():
    return PseudoGroup(["x + a", "u"], "x", "u", constants="a")


def translations():
    return PseudoGroup(["x + a", "u + b"], "x", "u", constants="a b")


def symmetries(equations, independent="x", dependent="y"):
    return PseudoGroup.symmetries_of(equations, independent, dependent)


def in_sympy(formula):
    a = sympy.sympify(formula if isinstance(formula, str) else SR(formula), rational=True)
    return a.xreplace({s: sympy.Symbol(s.name, real=True) for s in a.free_symbols})


def assert_real_symmetries(group, right_side, point):
    """Lie's criterion for y'' = right_side, by SymPy."""
    q, place = in_sympy(right_side), dict(zip((x, y, p), map(in_sympy, point), strict=True))

    def total(a):
        return a.diff(x) + p * a.diff(y) + q * a.diff(p)

    fields = [v for v in group.infinitesimal_generators() if not v.relations]
    assert fields
    for xi, eta in (map(in_sympy, v) for v in fields):
        first = total(eta) - p * total(xi)
        error = total(first) - q * total(xi) - xi * q.diff(x) - eta * q.diff(y) - first * q.diff(p)
        values = [complex(a.xreplace(place).n(60)) for a in (error, xi, eta)]
        assert abs(values[0]) < 1e-30
        assert not any(value.imag for value in values[1:])


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("sqrt(1 - x^2)", "sqrt(x^2 - 1)"),
        ("log(1 - x)", "log(x - 1)"),
        ("x^(1/4)", "(-x)^(1/4)"),
        ("sqrt(x - 10^9)*abs(x - 10^9 - 1)", "sqrt(x - 10^9)*(x - 10^9 - 1)"),
        ("arctan(x - 10^6) + arctan(1/(x - 10^6))", "-pi/2"),
        ("sqrt(x + 2*sqrt(x - 10^6) - 10^6 + 1)", "sqrt(x - 10^6) - 1"),
    ],
)
def test_formulas_that_differ_somewhere_or_never_meet_are_not_equal(a, b):
    assert K(a) != K(b)


def test_identities_hold_far_from_the_origin():
    assert K("sqrt(x + 2*sqrt(x - 10^6) - 10^6 + 1)") == K("sqrt(x - 10^6) + 1")
    assert K("log(1 - x) - log(x - 1)").derivative("x") == 0


@pytest.mark.parametrize(
    ("equation", "right_side", "point"),
    [
        ("y'' = log(1 - x)", "log(1 - x)", ("3/10", "2/5", "3/5")),
        ("y'' = sqrt(-1000 - x)", "sqrt(-1000 - x)", ("-1001", "2/5", "3/5")),
        ("y'' = 1/(1 - x)", "1/(1 - x)", ("3/10", "2/5", "3/5")),
        ("y'' = 1/(x - 7)", "1/(x - 7)", ("8", "2/5", "3/5")),
        ("exp(y'') = -x", "log(-x)", ("-2", "1", "1")),
        ("sqrt(y'') = 1 - y", "(1 - y)^2", ("3/10", "2/5", "3/5")),
        ("y''^3 = -2", "-2^(1/3)", ("1", "2", "3")),
        ("arcsin(y'') = x", "sin(x)", ("1/3", "2", "3")),
        ("y'' + 1 = 2*sqrt(y'')", "1", ("1", "2", "3")),
        ("y''*abs(y'') = y", "sqrt(y)", ("1", "2", "3")),
    ],
)
def test_generators_are_real_symmetries_where_the_equation_is_real(equation, right_side, point):
    group = symmetries(equation)
    assert_real_symmetries(group, right_side, point)
    assert group.dimension() == (2 if "y" in right_side else 8)


def test_a_saved_group_keeps_its_region():
    data = pickle.dumps(symmetries("y'' = 2/(1 - x)"))
    assert_real_symmetries(pickle.loads(data), "2/(1 - x)", ("1/2", "1", "1"))


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ("y''^2 = x", r"cases: y_xx = sqrt\(x\), y_xx = -sqrt\(x\)"),
        ("abs(y'') = y", "cases: y_xx = y, y_xx = -y"),
        ("y''^2 = 2*y'^2", "cases"),
        ("y''^2 + 1 = 0", "no real value"),
        ("sqrt(y'') = -1 - y^2", "no real value"),
        ("arctan(y'') = 2 + y^2", "no real value"),
        ("y'' = sqrt(x) + log(-x)", "no point"),
    ],
)
def test_several_branches_or_none_are_refused(equations, message):
    with pytest.raises(ValueError, match=message):
        symmetries(equations)


def test_branches_that_continue_each_other_are_one_case():
    # The circles of radius 1 admit the rigid motions, and the eikonal equation so(4, 1).
    assert symmetries("y''^2 = (1 + y'^2)^3").dimension() == 3
    assert symmetries("u_x^2 + u_y^2 = 1", "x y", "u").dimension() == 10


def test_a_title_says_what_was_taken():
    assert "on the branch y_xx = arctan(x)" in repr(symmetries("tan(y'') = x"))
    assert repr(symmetries("y'' = abs(y')")).endswith("where y_x > 0")
    assert repr(symmetries(["u_t = -1", "u_xx = abs(u_t)"], "t x", "u")).endswith("-u_t > 0")


def test_a_redundant_equation_adds_no_symmetry():
    # The solutions are the planes, and those of the pair u_xx = -u_tt = constant are not.
    system = ["u_xx + u_tt = 0", "u_xt = 0", "u_xx*u_tt - u_xt^2 = 0"]
    assert symmetries(system, "t x", "u").dimension() == 15


@pytest.mark.parametrize(
    "metric",
    ["dr^2/(1 - r^2) + r^2*dphi^2", [1 / (1 - SR.var("r") ** 2), 0, SR.var("r") ** 2]],
)
def test_the_killing_fields_of_the_sphere_are_real_on_it(metric):
    fields = pseudogroups.metrics("r phi").submanifold(metric).symmetries()
    values = [
        SR(c).subs(r=0.5, phi=1).n() for v in fields.infinitesimal_generators() for c in v[:2]
    ]
    assert len(values) == 6
    assert not any(value.imag() for value in values)


@pytest.mark.parametrize(
    ("group", "a", "b", "holds"),
    [
        (pseudogroups.euclidean_curves, "sqrt(1 - x^2)", "sqrt(x^2 - 1)", False),
        (pseudogroups.euclidean_curves, "sqrt(1 - (x + 5)^2)", "sqrt(1 - x^2)", True),
        (pseudogroups.euclidean_curves, "x^2", "sqrt(-x)", True),
        (shifts, "(1 - sqrt(2))*sqrt(x)", "sqrt(x) + sqrt(2*x)", False),
        (shifts, "(1 + sqrt(2))*sqrt(x + 3)", "sqrt(x) + sqrt(2*x)", True),
        (shifts, "x^(1/4) + x^(1/2)", "x^(1/4) - x^(1/2)", False),
        (shifts, "log(-x - 10^6)", "log(1 - x)", True),
        (translations, "sqrt(1/10^8 - (x - 30)^2)", "sqrt(1/10^8 - x^2) + 1", True),
    ],
)
def test_a_verdict_does_not_depend_on_the_order_of_its_arguments(group, a, b, holds):
    for pair in ((a, b), (b, a)):
        verdict = group().equivalence(*pair)
        assert (bool(verdict), verdict.is_proved()) == (holds, True)


def test_constants_are_real_for_both_objects():
    assert shifts().equivalence("sqrt(k - 5)*x^2", "sqrt(k - 5)*(x + sqrt(6 - k))^2")
    with pytest.raises(ValueError, match="both submanifolds are real"):
        shifts().equivalence("sqrt(k)*x^2", "sqrt(-k)*x^2")


def adding(relation, variables="x", dependent="t u"):
    names = variables.split() + dependent.split()
    functions = f"f({', '.join(names[:-1])})"
    return PseudoGroup([*names[:-1], "u + f"], variables, dependent, functions, relations=relation)


@pytest.mark.parametrize(
    ("relation", "section", "dimension"),
    [
        ("f_t = f_xx", [0, 0], 0),
        ("f_t = f_xxx", [0, 0], 0),
        ("f_t = f_xxxxxxx", [0, 0], 0),
        ("f_t = f_x", ["2*x", 0], 0),
        ("f_t = f_x", ["-x", 0], "+Infinity"),
        ("f_tt = f_xx", [0, 0], "+Infinity"),
        ("f_tt = 0, f_xx = 0", [0, 0], 2),
    ],
)
def test_the_dimension_along_a_section_is_that_of_its_cauchy_problem(relation, section, dimension):
    assert str(adding(relation).submanifold(section).symmetry_dimension()) == str(dimension)


def test_a_divergent_series_is_no_map():
    # Kovalevskaya's example: no analytic solution of the heat equation has these data.
    group = adding("f_t = f_xx")
    verdict = group.equivalence([0, 0], [0, "1/(1 - x)"])
    assert not verdict.is_proved()
    with pytest.raises(UndecidedError, match="characteristic"):
        bool(verdict)
    assert group.equivalence([0, 0], [0, "x^2"]).is_proved()


def test_a_plane_is_itself_in_other_parameters():
    group = adding("f_t = f_xx", "x y")
    assert group.equivalence([0, 0], group.submanifold(["s + r", "s - r", 0, 0], "s r"))


def test_one_flow_reaches_its_quarter_turn():
    group = PseudoGroup.from_generators([["1 + x^2", "x*u"]], "x", "u")
    assert group.equivalence("1", "x")
    verdict = group.equivalence("1", "2*x")
    assert (bool(verdict), verdict.is_proved()) == (False, True)


def test_a_map_is_found_past_a_special_point():
    first, second = "dx^2 + x^3*dy^2", "(dx + dy)^2 + (x + y)^3*dy^2"
    X, Y, *_ = (
        pseudogroups.surface_metrics().equivalence(first, second).transformation().components()
    )
    assert (X + Y, Y.derivative("x"), Y.derivative("y") ** 2) == (X.parent()("x"), 0, 1)


def test_a_condition_is_not_lost_at_a_pole():
    for value in (0, 1, 2):
        conditions = shifts().equivalence("1/(x - k) + k", f"1/x + {value}").conditions()
        assert not any(SR(c).subs(k=value) for c in conditions)
        assert any(SR(c).subs(k=value + 7) for c in conditions)


def test_a_saved_verdict_keeps_its_reason_and_its_map(limits):
    verdict = pseudogroups.surface_metrics().equivalence("dx^2 + x^2*dy^2", "dx^2 + dy^2")
    transformation, data = verdict.transformation(), pickle.dumps(verdict)
    limits.seconds = 0
    loaded = pickle.loads(data)
    assert (bool(loaded), loaded.reason()) == (True, verdict.reason())
    assert str(loaded.transformation()) == str(transformation)


def moves(rng):
    """A reflection, a far translation and a rescaling of x, as text."""
    far, scale = rng.choice([-1, 1]) * 10 ** rng.randint(2, 9), 10 ** rng.randint(1, 5)
    return ["(-x)", f"(x + {far})", f"({scale}*x)", f"({far} - x/{scale})"]


def put(formula, name, value):
    return re.sub(rf"\b{name}\b", value, formula)


@pytest.mark.parametrize(
    ("right_side", "dimension"),
    [("log(1 - x)", 8), ("sqrt(x)*y^2", 1), ("sqrt(1 - x^2)*y^2", 0), ("sqrt(x)/(x^3*sqrt(y))", 2)],
)
def test_a_dimension_survives_moves_and_new_names(rng, right_side, dimension):
    for value in moves(rng):
        moved = put(right_side, "x", value)
        assert symmetries(f"y'' = {moved}").dimension() == dimension
        renamed = put(put(moved, "x", "tau"), "y", "w")
        assert symmetries(f"w'' = {renamed}", "tau", "w").dimension() == dimension
        assert pseudogroups.ode_point().submanifold(moved).symmetry_dimension() == dimension


@pytest.mark.parametrize("curve", ["sqrt(1 - x^2)", "log(1 - x)", "sqrt(x) + sqrt(2*x + 2)"])
def test_a_verdict_survives_moves_and_swaps(rng, curve):
    group = PseudoGroup(["a*x + b", "u"], "x", "u", constants="a b")
    for value in rng.sample(moves(rng), 2):
        moved = put(curve, "x", value)
        for pair in ((curve, moved), (moved, curve)):
            verdict = group.equivalence(*pair)
            assert verdict and verdict.is_proved() and verdict.is_real()
        for pair in ((f"{curve} + x", moved), (moved, f"{curve} + x")):
            assert not group.equivalence(*pair)


@pytest.mark.parametrize("curve", ["x^2", "cos(x)"])
def test_a_point_where_the_group_is_singular_is_not_general(curve):
    group = PseudoGroup(["x + a", "f"], "x", "u", "f(u)", "a")
    assert group.equivalence("x", curve)
    assert group.equivalence(curve, "x")


@pytest.mark.parametrize("function", ["arcsec", "arccsc", "arccsch"])
def test_slopes_at_negative_points(function):
    inverse = {"arcsec": sympy.acos, "arccsc": sympy.asin, "arccsch": sympy.asinh}[function]
    slope = translations().recursive_frame()["u_x"].on(f"{function}(x)", -2)
    assert float(slope) == pytest.approx(float(inverse(1 / x).diff(x).subs(x, -2)))


def test_no_special_value_hides_behind_a_sign_or_a_branch():
    for right_side in ("(abs(k) - 1)*y^2", "y^2*log(k^2)"):
        found = PseudoGroup.symmetries_of(f"y'' = {right_side}", "x", "y", "k").assumptions()
        assert any(not SR(a).subs(k=-1) for a in found)
    for pair, value in ((("abs(k)*x", "2*x"), -2), (("sqrt(x^2 + k)", "-x"), 0)):
        assert not any(SR(a).subs(k=value) for a in shifts().equivalence(*pair).conditions())


@pytest.mark.parametrize("function", ["log(1 - x)", "log(x - 30)"])
def test_a_frame_is_verified_where_it_is_real(function):
    assert (
        PseudoGroup(["x", f"u + a*{function}"], "x", "u", constants="a").recursive_frame().verify(1)
    )


@pytest.mark.parametrize("zero", ["sqrt(-x)*sqrt(-y) - sqrt(x*y)", "log(y^2) - 2*log(-y)"])
def test_functions_that_cancel_still_give_the_region(zero):
    assert len(symmetries(f"y'' = {zero}").infinitesimal_generators()) == 8


def test_killing_fields_are_real_where_the_metric_is_definite():
    group = pseudogroups.surface_metrics().submanifold("dx^2/(x*(-1 - x)) + dy^2").symmetries()
    fields = [v for v in group.infinitesimal_generators() if not v.relations]
    values = [SR(c).subs(x=-0.5, y=1).n() for v in fields for c in v[:2]]
    assert any(values)
    assert not any(value.imag() for value in values)


def test_another_equation_may_select_a_factor():
    assert symmetries(["u_xx*u_tt = 0", "u_xx = u_tt", "u_xt = 0"], "t x", "u").dimension() == 15


@pytest.mark.parametrize("product", ["sqrt(x)*sqrt(y)", "sqrt(-x)*sqrt(-y)"])
def test_dependent_roots_in_an_equation_are_one(product):
    G, like = (PseudoGroup.symmetries_of(f"y'' = sqrt(x*y) + {a}", "x", "y") for a in (product, 0))
    assert G.infinitesimal_generators() == like.infinitesimal_generators()


def test_a_nested_root_that_turns_names_its_side():
    """The sum of the roots is 2 on 1 < x < 2, where the equation is y'' = 0."""
    text = "y'' = y^2*(sqrt(x + 2*sqrt(x - 1)) + sqrt(x - 2*sqrt(x - 1)) - 2)"
    G = PseudoGroup.symmetries_of(text, "x", "y")
    side = str(G).partition(", where ")[2]
    assert G.dimension() == {"-2 + x > 0": 0, "2 - x > 0": 8}[side]
