"""The checker accepts classical generators and maps, and refutes those that are nearly right."""

import pytest
from flint import fmpq
from sage.rings.complex_arb import ComplexBallField

from sage_mfrec import audit
from sage_mfrec._sage import library as sage
from sage_mfrec.audit.expansions import BallExpansion
from sage_mfrec.audit.taylor import ideal, variable
from sage_mfrec.audit.typed import Reader
from sage_mfrec.kernel import Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.numerical.numerics import generic_value
from sage_mfrec.kernel.symbols import PARAMETER, Symbol
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.coordinates import declared
from sage_mfrec.syntax.scope import Scope

BALLS = ComplexBallField(200)
ODE = declared("x", "y", "k")
PDE = declared("t x", "u", "k")
PLANE = declared("x", "u", "k")
METRICS = declared("x y", "a b c", "k")
SLOPES = declared("x y p", "q", "k")
FAR = 10**12


def on_total_space(space, texts, functions=None):
    """Comma-separated components, in which ``I`` is the root of -1."""
    zero, ring = (0,) * len(space.point), Ring()
    plain = {s.name: s for s in space.point + space.fixed}
    own = {f: (Symbol(PARAMETER, f, zero), places) for f, places in (functions or {}).items()}
    plain["I"] = elementary.radical(ring(-1), 2).atoms()[0]
    scope = Scope(ring, space.names, plain, own, None)
    return [list(map(scope.expression, trees.items(text))) for text in texts]


def point_of(space, **formulas):
    scope = space.scope(Ring())
    given = {space.coordinate(name): scope.expression(str(a)) for name, a in formulas.items()}
    return lambda s: given[s] if s in given else generic_value(s)


def typed(space, equations):
    return audit.TypedEquations([trees.sides(e, True) for e in trees.items(equations)], space)


def admits(space, equations, fields, functions=None, real=True, **formulas):
    system, point = typed(space, equations), point_of(space, **formulas)
    assert system.holds_at(point)
    return system.admits(on_total_space(space, fields, functions), point, functions, real)


@pytest.mark.parametrize("name", elementary.FUNCTIONS)
def test_series_of_functions_are_those_of_sage(name):
    x, shape = sage.SR.var("x"), ideal([3])
    is_outer = name in ("arccosh", "arcsec", "arccsc", "arccoth")
    centres = [sage.QQ("7/3" if is_outer else "3/7")]
    centres += [-centres[0]] * (name not in ("sqrt", "log", "ln", "arccosh", "arcsech"))
    for centre in centres:
        special = dict(abs=x * centre.sign(), ln=x.log(), arccot=(1 / x).arctan())
        special |= dict(arcsec=(1 / x).arccos(), arccsc=(1 / x).arcsin())
        special |= dict(arccsch=(1 / x).arcsinh(), arcsech=(1 / x).arccosh())
        f = special[name] if name in special else getattr(sage, name)(x)
        leaf = variable(shape, BALLS(centre), 0)
        found = [
            Reader(BALLS, lambda *_, a=leaf: a, "x", "x")(trees.tree(f"{name}(x)"), shape),
            BallExpansion(BALLS, shape, lambda _, a=leaf: a)(
                ODE.scope(Ring()).expression(f"{name}(x)")
            ),
        ]
        for n, factorial in enumerate([1, 1, 2, 6]):
            expected = complex(f.diff(x, n).subs(x=centre).n()) / factorial
            assert all(complex(a[n].mid()) == pytest.approx(expected) for a in found)


@pytest.mark.parametrize(
    "identity",
    [
        "(-8)^(1/3) = -2 = -(-8)^(2/3)/2",
        "e^x = Exp(x) = cosh(x) + sinh(x)",
        "asin(1) = pi/2 = acos(0)",
        "diff(x*y, x, 2) = diff(x*y, x$2) = (x*y)_xx = x*y''(x) + 2*y_x(x)",
        "diff(diff(y^2, x)/y, x) = 2*y''",
        "x^k = exp(k*ln(x))",
        "root_of(1, -x, 0) = sqrt(x)",
        "diff(root_of(0, x, 0, 0), x, 3) = -10/27*x^(-8/3)",
    ],
)
def test_spellings(identity):
    assert typed(ODE, identity).holds_at(generic_value)
    assert not typed(ODE, identity + " + 1/10^60").holds_at(generic_value)


def test_formulas_from_sage():
    x = sage.SR.var("x")
    y = sage.function("y")(x)
    assert admits(ODE, [y.diff(x, 2) == sage.pi * y.exp()], ["x, -2"], y_xx="pi*exp(y)")
    golden = sage.SR(sage.golden_ratio)
    assert typed(ODE, [y == golden * x]).holds_at(point_of(ODE, y="x*(1 + sqrt(5))/2"))


PROJECTIVE = ["1, 0", "0, 1", "x, 0", "y, 0", "0, x", "0, y", "x^2, x*y", "x*y, y^2"]
CASES = [
    (ODE, "y''", dict(y_xx=0), PROJECTIVE, "x^2, 2*x*y"),
    (ODE, "y''", dict(y_xx=0, x=FAR, y=-FAR), PROJECTIVE, "x^2, x*y + 1/x"),
    (
        ODE,
        "y''' = 2*y*y'' - 3*y'^2",
        dict(y_xxx="2*y*y'' - 3*y'^2"),
        ["1, 0", "x, -y", "x^2, -2*x*y - 6"],
        "x^2, -2*x*y - 5",
    ),
    (ODE, "y'' = y^k", dict(y_xx="y^k"), ["(k - 1)*x, -2*y"], "k*x, -2*y"),
    (ODE, "y'' = abs(x)", dict(y_xx="-x", x=-2), ["1, -x^2/2"], "1, x^2/2"),
    (ODE, "y'' = x^(1/3)", dict(y_xx=-2, x=-8), ["4, 3*x^(4/3)"], "4, -3*x^(4/3)"),
    (ODE, "y' = sqrt(x)", dict(y_x="sqrt(x)"), ["1, sqrt(x)"], "1, -sqrt(x)"),
    (
        ODE,
        "y'' = log(1 - x)",
        dict(y_xx="log(1 - x)", x="1/3"),
        ["1, (x - 1)*log(1 - x)"],
        "1, (x - 1)*log(x - 1)",
    ),
    (
        ODE,
        f"y' = sqrt((x - {FAR})*({FAR} + 1/10^9 - x))",
        dict(y_x="4/10^10", x=f"{FAR} + 2/10^10"),
        [f"1, sqrt((x - {FAR})*({FAR} + 1/10^9 - x))"],
        "1, 4/10^10",
    ),
    (ODE, "y'' = y", dict(y_xx="y", x=FAR), ["0, exp(x)", "0, exp(-x)"], "0, exp(-2*x)"),
    (
        PDE,
        "u_t = u_xx",
        dict(u_t="u_xx"),
        ["0, 2*t, -x*u", "4*t^2, 4*t*x, -(x^2 + 2*t)*u", "0, 0, exp(-x^2/(4*t))/sqrt(t)"],
        "4*t^2, 4*t*x, -(x^2 + t)*u",
    ),
    (
        PDE,
        "u_t = diff(u^(-4/3)*u_x, x)",
        dict(u_t="diff(u^(-4/3)*u_x, x)", u=-2),
        ["0, x^2, -3*x*u", "2*t, x, 0"],
        "0, x^2, -4*x*u",
    ),
    (
        PDE,
        "u_t + u*u_x + u_xxx = 0",
        dict(u_t="-u*u_x - u_xxx"),
        ["0, t, 1", "3*t, x, -2*u"],
        "0, t, 1 + 1/10^40",
    ),
]


@pytest.mark.parametrize("space, equation, jet, fields, wrong", CASES)
def test_generators_of_equations(space, equation, jet, fields, wrong):
    assert admits(space, equation, fields, **jet)
    assert not admits(space, equation, [*fields, wrong], **jet)


def test_complex_generators_pass_only_on_request():
    field = ["0, I*sin(x)"]
    assert admits(ODE, "y'' = -y", field, real=False, y_xx="-y")
    assert not admits(ODE, "y'' = -y", field, y_xx="-y")


@pytest.mark.parametrize(
    "field, holds", [("f, g, -f_t - g_x", True), ("f, g, -f_t", False), ("f, 0, -f_tt", False)]
)
def test_arbitrary_functions_of_liouville(field, holds):
    assert admits(PDE, "u_tx = exp(u)", [field], dict(f=[0], g=[1]), u_tx="exp(u)") == holds


def test_a_system():
    space, system = declared("x y", "u v"), "u_x = v_y, u_y = -v_x"
    jet = dict(u_x="v_y", u_y="-v_x")
    assert admits(space, system, ["x^2 - y^2, 2*x*y, 0, 0", "u, v, x, y"], **jet)
    assert not admits(space, system, ["x^2 + y^2, 2*x*y, 0, 0"], **jet)


@pytest.mark.parametrize("number", range(3))
def test_a_leader_that_is_a_root(number):
    """The equation has one real root and two complex ones, and the same scaling on each."""
    text = "y''^3 + y''*y^4 - y^6"
    polynomial = ODE.scope(Ring()).expression(text)
    point = audit.with_root(generic_value, ODE.coordinate("y''"), polynomial, number)
    equation = typed(ODE, text)
    assert equation.holds_at(point) and not equation.holds_at(generic_value)
    assert equation.admits(on_total_space(ODE, ["x, -2*y"]), point)
    assert not equation.admits(on_total_space(ODE, ["x, -y"]), point)


@pytest.mark.parametrize(
    "right, x",
    [("1/(3*x - 1)", "1/3"), ("sqrt(x)", 0), ("abs(x)", 0), ("log(1 - x)", 2), ("tan(x)", "pi/2")],
)
def test_unfit_points(right, x):
    with pytest.raises(audit.UnfitPoint):
        typed(ODE, f"y' = {right}").admits(on_total_space(ODE, ["1, 0"]), point_of(ODE, x=x))


@pytest.mark.parametrize("right", ["exp(x^2)", "exp(-x^2)"])
def test_values_beyond_all_floats(right):
    for factor in (1, 2):
        point = point_of(ODE, x=FAR, y_x=f"{factor}*{right}")
        assert typed(ODE, f"y' = {right}").holds_at(point) == (factor == 1)


def curve(*texts, parameter="x"):
    return audit.Formulas(list(map(trees.tree, texts)), [parameter], PLANE)


def metric(text, space=METRICS, names=()):
    return audit.LineElement(trees.tree(text), space, names)


def ode(text):
    return audit.Implicit([trees.sides(text)], SLOPES, ["y"])


def at(**values):
    return lambda s: fmpq(values[s.name]) if s.name in values else generic_value(s)


SYSTEMS = declared("t x y p q", "f g")
LOADED = audit.Components(on_total_space(PLANE, ["x, exp(k*x)"])[0], PLANE.independent, PLANE)
SCALING = "x, -2*y, -3*p, -4*q"


@pytest.mark.parametrize(
    "notation, right, wrong",
    [
        (curve("x", "sqrt(9 - x^2)"), "1, -x/sqrt(9 - x^2)", "1, x/sqrt(9 - x^2)"),
        (curve("exp(k*t)*cos(t)", "e^(k*t)*sin(t)", parameter="t"), "k*x - u, k*u + x", "-u, x"),
        (curve("1", "t", parameter="t"), "x - 1, u", "1, u"),
        (LOADED, "1, k*u", "1, u"),
        (metric("(dx^2 + dy^2)/y^2"), "x, y, -2*a, -2*b, -2*c", "x, y, -2*a, -2*b, -c"),
        (metric("(dr + r*ds)^2 + ds^2", names="rs"), "1, 0, 0, 1, 2*x", "1, 0, 0, 2, 2*x"),
        (metric("x*dx^2 + x^3*dy^2", declared("x y", "b c")), "x, 0, 0, 2*c", "x, 0, 0, 3*c"),
        (ode("y'' = y^2"), SCALING, "x, -2*y, -3*p, -3*q"),
        (ode("diff(x*y', x) = x*y^2"), SCALING, "1, 0, 0, 0"),
        (ode("y^2/y_xx + x*y*p/y'' = 5"), SCALING, "1, 0, 0, 0"),
        (ode("1/(1 + y^2/y'') = 1000"), SCALING, "x, y, 0, -q"),
        (ode("y^2*q^(-1) = k"), SCALING, "x, y, 0, -q"),
        (
            audit.Implicit(list(map(trees.sides, ["x'' + y'' = x + y", "x'' = x"])), SYSTEMS, "xy"),
            "0, -y, x, -q, p, -g, f",
            "0, -y, x, -q, p, g, f",
        ),
    ],
)
def test_generators_of_objects(notation, right, wrong):
    space = notation.coordinates
    assert audit.is_tangent(notation, on_total_space(space, [right]), at())
    assert not audit.is_tangent(notation, on_total_space(space, [right, wrong]), at())


def test_arbitrary_functions_on_an_object():
    line, functions = curve("x", "0"), dict(f=[0])
    for field, holds in (("f, -u*f_x", True), ("f, f_x", False)):
        fields = on_total_space(PLANE, [field], functions)
        assert audit.is_tangent(line, fields, at(), functions) == holds


@pytest.mark.parametrize(
    "source, target, right, wrong",
    [
        (curve("x", "x^2"), curve("x", "sqrt(x)"), "u, x", "u, -x"),
        (curve("x", "-x"), curve("x", "abs(x)"), "-x, -u", "x, u"),
        (curve("x", "log(x)"), curve("x", "log(1 - x)"), "1 - x, u", "1 + x, u"),
        (curve("x", "x^2"), curve("x", "-x^2"), "I*x, u", "x, u"),
        (LOADED, curve("x", "log(x)/k"), "u, x", "u, k*x"),
        (
            metric("dx^2 + x^2*dy^2"),
            metric("dx^2 + dy^2"),
            "x*cos(y), x*sin(y), a*cos(y)^2 + c*sin(y)^2/x^2, (a - c/x^2)*sin(y)*cos(y), c/x^2",
            "x, y, a, b, c",
        ),
        (ode("y'' + y'^2 = 0"), ode("y''"), "x, exp(y), p*exp(y), (q + p^2)*exp(y)", "x, y, p, q"),
    ],
)
def test_maps_to_graphs(source, target, right, wrong):
    maps = on_total_space(source.coordinates, [right, wrong])
    assert [audit.sends(a, source, target, at()) for a in maps] == [True, False]


def test_maps_to_parametrized_curves():
    circle = curve("3*cos(t)", "3*sin(t)", parameter="t")
    arc, parabola = curve("x", "sqrt(9 - x^2)"), curve("x", "x^2")
    turn, stretch, shift = on_total_space(PLANE, ["-u, x", "-u, 101/100*x", f"x + {FAR}, u"])
    assert audit.sends(turn, arc, circle, at(x=1))
    assert audit.sends(turn, arc, circle, at(x=1), near=[0])
    assert not audit.sends(stretch, arc, circle, at(x=1), near=[2.8])
    with pytest.raises(audit.UnfitPoint):
        audit.sends(stretch, arc, circle, at(x=1))
    assert audit.sends(shift, parabola, curve(f"{FAR} + t^3", "t^6", parameter="t"), at(), [1])
