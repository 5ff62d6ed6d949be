"""Linear equations in disguise, and equations that are known to be none."""

import pytest
import sympy
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads

from sage_mfrec import DifferentialEquation
from sage_mfrec.errors import UndecidedError
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.pseudogroups.pseudogroup import diffeomorphisms_of


def disguised(equations, independent, dependent, components):
    E = DifferentialEquation(equations, independent, dependent)
    g = diffeomorphisms_of(engine(E).coordinates)(components)
    return DifferentialEquation([f"{g(a)} = 0" for a in E.expressions()], independent, dependent)


def is_linear(E):
    names = set(map(str, E.jet_space().dependent_variables()))
    for a in map(sympy.sympify, E.expressions()):
        jets = [s for s in a.free_symbols if s.name.partition("_")[0] in names]
        if sympy.Poly(a, *jets).total_degree() != 1:
            return False
    return True


SCALAR = ["u_t = u_xx", "u_tx = 0", "u_tt + u_xx = 0", "u_t = u_xxx + x", "u_tx + u_x = 0"]
ORDINARY = ["u_x = x*u", "u_xx = 0", "u_xx + u = 1", "u_xxx = 0", "u_xxx = x*u + 1", "u_xxxx = u"]
SYSTEMS = [
    ["u_t = u_x + v", "v_t = -v_x"],
    ["u_t = v_x", "v_t = -u_x"],
    ["v_x = u", "v_t = u_x"],
    ["u_t = v_x"],
]


@pytest.mark.parametrize(
    "data",
    [
        *(
            (e, "t x", "u", m)
            for e in SCALAR
            for m in (["t + x", "x", "exp(u)"], ["t", "x + u", "u"])
        ),
        *((e, "x", "u", m) for e in ORDINARY for m in (["x + u", "x*u"], ["x", "log(-u)"])),
        *(
            (e, "t x", "u v", m)
            for e in SYSTEMS
            for m in (["t", "x", "u*v", "v^2"], ["u", "v", "t", "x"])
        ),
        ("u_t = x*u_x + u", "t x", "u", ["t", "u", "x"]),
        ("u_xx = x*u", "x", "u", ["x*u", "1/u"]),
        (["u_xx = x*u", "v_xx = x*v"], "x", "u v", ["x", "u*v", "v^2"]),
        ("u_tx = u_yy", "t x y", "u", ["t", "u", "y", "x"]),
    ],
    ids=str,
)
def test_disguises(data):
    L = disguised(*data).linearization()
    assert L
    assert is_linear(L.equation())


@pytest.mark.parametrize("equation", ["u_t + u*u_x = 0", "u_t + u*u_x = -u", "u_t + u_x = u^2"])
def test_quasilinear_equations_of_first_order(equation):
    assert is_linear(DifferentialEquation(equation).linearization().equation())


@pytest.mark.parametrize(
    ("equation", "solution"),
    [
        ("u_t = u_xx + u_x^2", "log(x^2 + 2*t)"),
        ("u_t = u_xx - u_x^2/(2*u) + sqrt(-u)", "-(x - t/2)^2"),
        ("u_tx = u_t*u_x - 1", "-2*t - x/2"),
    ],
)
def test_solutions_go_to_solutions(equation, solution):
    L, (t, x, u) = DifferentialEquation(equation).linearization(), sympy.symbols("t x u")
    T, X, U = (sympy.sympify(str(a)) for a in L.transformation().components())
    image = U.subs(u, sympy.sympify(solution))
    a = sympy.sympify(str(L.equation().expressions()[0]))
    jets = {s: image.diff(*map(sympy.Symbol, s.name[2:])) for s in a.free_symbols if "_" in s.name}
    assert (t, x) == (T, X)
    assert sympy.simplify(a.subs(jets | {u: image}).subs({t: 1, x: 3})) == 0


@pytest.mark.parametrize(
    "equations",
    [
        "u_t + u*u_x = u_xx",
        "u_tx = exp(u)",
        "u_t = u_x^2",
        "u_t^2 + u_x^2 = 1",
        "(u_t + u*u_x + u_xxx)_x + u_yy = 0",
        ["u_x = v", "v_y = exp(u)"],
        ["x'' = y^2", "y'' = x"],
        "y'' = 1/y^3",
        "2*y'*y''' = 3*y''^2",
        "(1 + y'^2)*y''' = 3*y'*y''^2",
        "9*y''^2*y_xxxxx - 45*y''*y'''*y_xxxx + 40*y'''^3 = 0",
    ],
    ids=str,
)
def test_not_linearizable(equations):
    L = DifferentialEquation(equations).linearization()
    assert not L
    with pytest.raises(ValueError, match="no point transformation"):
        L.transformation()


@pytest.mark.parametrize("equation", ["y'' + x*y = sin(x)", "(y'' - x*y)*exp(y)/y' = 0"])
def test_linear_already(equation):
    L = DifferentialEquation(equation).linearization()
    assert list(map(str, L.transformation().components())) == ["x", "y"]
    assert is_linear(L.equation())


@pytest.mark.parametrize("equation", ["y'' = y^2 - y*abs(y)", "y'' = abs(y)/y"])
def test_linear_on_one_side_only(equation):
    L = DifferentialEquation(equation).linearization()
    assert is_linear(L.equation()) and "where y > 0" in repr(L)


def test_no_closed_form():
    L = DifferentialEquation("y' = x + y^2").linearization()
    assert L
    with pytest.raises(UndecidedError, match="closed form"):
        L.transformation()


def test_constants():
    assert "where a*b > 0" in repr(DifferentialEquation("y' = a*y^2 + b").linearization())
    assert "1 + n != 0" in repr(DifferentialEquation("u_t = u_xx + n*u_x^2/u").linearization())
    assert DifferentialEquation("u_t = u_xx - u_x^2/u").linearization()
    L = DifferentialEquation("u_t = u_x^n*u_xx").linearization()
    assert not L
    assert "2 + n != 0" in L.reason()


@pytest.mark.parametrize("equation", ["u_t = u_xx/u_x^2", "y'' = y^2"])
def test_saving_and_typesetting(equation):
    L = DifferentialEquation(equation).linearization()
    assert loads(dumps(L)) == L
    assert "inearizable" in latex(L)


def test_a_map_that_is_not_real_everywhere_says_where():
    found = DifferentialEquation("y'' = y*y'^2/(y^2 - 1)").linearization()
    assert repr(found).endswith("where -1 + y > 0")
    assert "where" not in repr(DifferentialEquation("y'' = y*y'^2/(y^2 + 1)").linearization())


def test_an_integral_that_may_pass_a_pole_names_its_point():
    assert "near y" in repr(DifferentialEquation("y' = log(y)").linearization())
    assert "near u" not in repr(DifferentialEquation("u_t = u_xx + u*u_x^2").linearization())


def test_a_linear_equation_shows_as_one():
    L = DifferentialEquation("y'' = y^2*(arctan(y) + arctan(1/y) - pi/2)").linearization()
    assert "arctan" not in str(L.equation()) and "where y > 0" in repr(L)
