"""Given functions, and classifications against the tables of Ovsiannikov and of Lie."""

import pickle

import pytest
import sympy
from sympy.core.function import AppliedUndef

from sage_mfrec import DifferentialEquation, JetSpace, PseudoGroup, UndecidedError, pseudogroups
from sage_mfrec.__main__ import main
from sage_mfrec._sage import library as sage

DIFFUSION = "u_t = diff(k(u)*u_x, x)"
K = JetSpace("t x", "u", fixed="k(u), f(t, x)").function_field()


@pytest.mark.parametrize(
    ("equations", "independent", "dependent", "dimension"),
    [
        (DIFFUSION, "t x", "u", 3),
        ("u_t = k(u)*u_xx + k'(u)*u_x^2", "t x", "u", 3),
        ("u_t = K(u_xx)", "t x", "u", 5),
        ("u_xy = F(u)", "x y", "u", 3),
        (["u_tt = g(u^2 + v^2)*u", "v_tt = g(u^2 + v^2)*v"], "t", "u v", 2),
        ("y'' = f(x)", "x", "y", 8),
    ],
)
def test_a_given_function_is_generic(equations, independent, dependent, dimension):
    group = PseudoGroup.symmetries_of(equations, independent, dependent)
    assert group.dimension() == len(group.infinitesimal_generators()) == dimension


@pytest.mark.parametrize(
    "text",
    [
        "k'''(u_x)*k^{(5)}(u)",
        "f_tx(t, x)/f(t, x)",
        "partial_of(f(t + u, x^2), 2, 1)",
        "integral(k(u), u) + sqrt(k(u))",
    ],
)
def test_given_functions_print_save_and_differentiate_as_in_sympy(text):
    a = K(text)
    assert K(str(a)) == pickle.loads(pickle.dumps(a)) == a
    assert sage.latex(a)
    if "u_x" not in text:
        t, x, u, u_x = sympy.symbols("t x u u_x")
        instances = {
            sympy.Function("k"): sympy.Lambda(u, u**7 + 2),
            sympy.Function("f"): sympy.Lambda((t, x), sympy.exp(t * x) + x**3),
        }
        b, slope = (
            sympy.sympify(c).replace(
                lambda e: isinstance(e, AppliedUndef), lambda e: instances[e.func](*e.args)
            )
            for c in (a, a.derivative("x"))
        )
        error = b.doit().diff(x) + u_x * b.doit().diff(u) - slope.doit()
        assert abs(error.subs({t: 1, x: 2, u: 3, u_x: 5}).n(50)) < 1e-30


def test_a_partial_derivative_of_sage_is_no_total_one():
    x, u = sage.SR.var("x u")
    assert K(sage.function("f")(x, u).diff(x)) == K("partial_of(f(x, u), 1, 0)")
    assert K("diff(f(x, u), x)") == K("f_x(x, u) + u_x*f_u(x, u)")


@pytest.mark.parametrize("name", ["erf", "sinn", "besselJ"])
def test_a_special_or_misspelt_function_is_no_given_one(name):
    with pytest.raises(ValueError, match=name):
        PseudoGroup.symmetries_of(f"y'' = {name}(y)", "x", "y")


def test_generators_may_hold_given_functions():
    group = PseudoGroup.from_generators([[0, "k(x)"]], "x", "u", fixed="k(x)")
    assert group.is_invariant("k(x)*u_x - k'(x)*u")
    assert not group.is_invariant("u_x")


def dimensions_of(cases, **member):
    """Those of the cases that hold a member, by SymPy."""

    def vanishes(formula):
        a = sympy.sympify(formula)
        a = a.subs({f: sympy.sympify(member[f.name]) for f in a.atoms(AppliedUndef)}).doit()
        a = a.subs({s: sympy.sympify(member[s.name]) for s in a.free_symbols if s.name in member})
        return abs(a.subs(dict.fromkeys(a.free_symbols, sympy.Rational(5, 7))).n(60)) < 1e-40

    return [
        case.dimension()
        for case in cases
        if all(map(vanishes, case.conditions())) and not any(map(vanishes, case.assumptions()))
    ]


@pytest.mark.parametrize(
    ("equation", "name", "table"),
    [
        (DIFFUSION, "k", {"1 + u^2": 3, "exp(u)": 4, "u^5": 4, "u^(-4/3)": 5, "2": sage.oo}),
        ("y'' = f(y)", "f", {"cos(y)": 1, "y^(4/7)": 2, "4*y + 1/y^3": 3, "1/y^3": 3, "y": 8}),
        ("u_t + u^n*u_x + u_xxx = 0", "n", {"3": 3, "2": 3, "1": 4, "0": sage.oo}),
    ],
)
def test_each_member_lies_in_one_case_of_its_dimension(equation, name, table):
    cases = DifferentialEquation(equation).classify()
    assert len(cases) <= 5
    for member, dimension in table.items():
        assert dimensions_of(cases, **{name: member}) == [dimension]
    for case in cases:
        assert case.symmetries().dimension() == case.dimension()
        for member in case.members():
            assert dimensions_of([case], **dict(member)) == [case.dimension()]


def test_surfaces_of_revolution_of_constant_curvature():
    cases = pseudogroups.surface_metrics().submanifold("dx^2 + f(x)^2*dy^2").classify()
    for member, dimension in {"cosh(x)": 3, "sin(x)": 3, "x": 3, "x^3": 1}.items():
        assert dimensions_of(cases, f=member) == [dimension]


def test_a_case_without_a_closed_form_has_a_group():
    case = DifferentialEquation("u_t = k(u_x)*u_xx").classify()[1]
    group = case.symmetries()
    assert group.dimension() == case.dimension() == len(group.infinitesimal_generators()) == 5
    assert pickle.loads(pickle.dumps(group)) is group


def test_a_case_out_of_reach_is_named_beside_the_others():
    general, *_, last = DifferentialEquation("u_t = u*u_xx + f(t, x)").classify()
    assert general.dimension() == 0
    assert repr(last).startswith("Open")
    with pytest.raises(UndecidedError, match="open"):
        last.dimension()


def test_cases_save_and_typeset():
    cases = DifferentialEquation(DIFFUSION).classify()
    assert pickle.loads(pickle.dumps(cases)) == cases
    assert repr(pickle.loads(pickle.dumps(cases[1]))) == repr(cases[1])
    assert sage.latex(cases).count(r"\hline") == len(cases)


def test_the_command_line_classifies(capsys):
    main(["--classify", DIFFUSION])
    assert "Dimension 5" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("equation", "sides"),
    [
        ("y'' = abs(y)*y - y^2", {"8 where y > 0", "2 where -y > 0"}),
        ("abs(y'') + (y^2 + 2)*y'' = y^5 + 3*y^3", {"2 where y > 0", "1 where -y > 0"}),
        ("y'' = y^2*(arctan(x) + arctan(1/x) - pi/2)", {"8 where x > 0", "2 where -x > 0"}),
        ("y'' = (abs(y) - y)*y", {"8 where y > 0", "2 where -y > 0"}),
        ("y'' = abs(y) + y + sqrt(a - y)", {"1 where y > 0", "2 where -y > 0"}),
        ("y'' = abs(f(y)) + f(y)", {"1 where f(y) > 0", "8 where -f(y) > 0"}),
        ("y'' = (abs(f(x)) - f(x))*y^2", {"8 where f(x) > 0", "0 where -f(x) > 0"}),
        ("y'' = (abs(y - a) - y + a)*y^2", {"1 where a - y > 0", "8 where -a + y > 0"}),
    ],
)
def test_sides_that_differ_are_named(equation, sides):
    (case,) = DifferentialEquation(equation).classify()
    assert all(side in repr(case) for side in sides)
    with pytest.raises(UndecidedError, match="where"):
        case.dimension()


@pytest.mark.parametrize(
    ("equation", "member"),
    [
        ("y'' = abs(f(y)) + f(y)", "f(y) + abs(f(y))"),
        ("y'' = abs(y) + y + sqrt(a - y)", "y + abs(y)"),
        ("y'' = (abs(a - y^2) + a - y^2)*y", "a + abs(a - y^2) - y^2"),
    ],
)
def test_a_side_that_may_be_empty_is_an_assumption(equation, member):
    assert member in map(str, DifferentialEquation(equation).symmetries().assumptions())


@pytest.mark.parametrize(
    ("equation", "member", "dimension"),
    [
        ("y'' = (a*y)^n", {"a": -1, "n": -3}, 3),
        ("y'' = (a*y)^n", {"a": -1, "n": 2}, 2),
        ("y'' = a^y", {"a": 2}, 2),
        ("y'' = a^y", {"a": 1}, 8),
        ("y'' = a^x*y^2", {"a": 1}, 2),
        ("u_t = diff(a^u*u_x, x)", {"a": 3}, 4),
        ("u_t = u_xx + log(a)*u^2", {"a": 1}, sage.oo),
        ("y'' = (a^2 + b^2)*y^2", {"a": 0, "b": 0}, 8),
        ("y'' + a*abs(y')*y' + y = 0", {"a": 0}, 8),
        ("y'' = abs(y) + a*y^2 + sqrt(y) - y", {"a": 0}, 2),
        ("u_t = diff(abs(u_x)^n*u_x, x)", {"n": -3}, 5),
    ],
)
def test_signs_powers_and_logarithms_of_constants(equation, member, dimension):
    assert dimensions_of(DifferentialEquation(equation).classify(), **member) == [dimension]


@pytest.mark.parametrize("equation", ["y'' = (a*y)^n", "y'' = a^n*y^2 - y^2"])
def test_a_power_of_zero_is_an_open_case(equation):
    cases = DifferentialEquation(equation).classify()
    assert any(repr(c).startswith("Open") and repr(c).endswith("if a = 0") for c in cases)


def test_a_free_function_is_not_named_like_a_given_one():
    fields = DifferentialEquation("u_t = u_xx + f(x)*u").symmetries().infinitesimal_generators()
    assert [set(v.functions) for v in fields if v.functions] == [{"g"}]


def test_two_conditions_may_meet_where_there_is_no_member():
    cases = DifferentialEquation("y'' = log(a*y + b)").classify()
    assert [(case.dimension(), list(map(str, case.conditions()))) for case in cases] == [
        (1, []),
        (8, ["a"]),
    ]


def test_diffusion_with_convection():
    """A scaling keeps two powers; the last two members are the exceptional power and Burgers'."""
    cases = DifferentialEquation("u_t = diff(D(u)*u_x, x) + K(u)*u_x").classify()
    table = {
        ("1 + u^2", "u"): 2,
        ("u^3", "u^5"): 3,
        ("exp(u)", "u"): 3,
        ("1", "log(u)"): 3,
        ("u^3", "0"): 4,
        ("u^(-4/3)", "0"): 5,
        ("1", "u"): 5,
    }
    for (d, k), dimension in table.items():
        assert dimensions_of(cases, D=d, K=k) == [dimension]
