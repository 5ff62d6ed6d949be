"""Pasted equations and line elements read as they were meant, or are refused."""

import pickle
import random

import pytest
import sympy

from sage_mfrec import DifferentialEquation, JetSpace, PseudoGroup, pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.interface.engines import engine
from sage_mfrec.syntax.unparsing import unparsed_equations

KDV, HEAT = "u_t + 6*u*u_x + u_xxx = 0", "u_t = u_xx + exp(u)"
SAME = [
    (
        r"\frac{\partial u}{\partial t} + 6 u \frac{\partial u}{\partial x} + "
        r"\frac{\partial^3 u}{\partial x^3} = 0",
        KDV,
    ),
    ("u_t + 6uu_x + u_{3x} = 0", KDV),
    ("∂u/∂t + 6u ∂u/∂x + ∂³u/∂x³ = 0", KDV),
    ("uₜ + 6uuₓ + uₓₓₓ = 0", KDV),
    (r"\[ \partial_t u + 3\partial_x(u^2) + \partial_x^3 u = 0. \]", KDV),
    (r"$\partial_tu + 6u\partial_xu + \partial^3_x u = 0$", KDV),
    (r"u_t + \frac{\partial}{\partial x}\left[3u^2 + u_{xx}\right] = 0", KDV),
    ("Diff(u(t,x),t) = diff(u(t,x),x$2) + exp(u(t,x));", HEAT),
    ("D[1](u)(t,x) = D[2,2](u)(t,x) + exp(u(t,x))", HEAT),
    ("D[u[t,x],t] == D[u[t,x],{x,2}] + Exp[u[t,x]]", HEAT),
    ("Derivative[1,0][u][t,x] == Derivative[0,2][u][t,x] + E^u[t,x]", HEAT),
    (r"\frac{\partial^2 u}{\partial x\,\partial t} = \sin u", "u_tx = sin(u)"),
    ("c_pu_t = k_Bu_xx", "u_t*c_p = k_B*u_xx"),
    ("u_t = u_xx + u(1 - u)", "u_t = u_xx + u*(1 - u)"),
    ("u_t = u_xu_xx + mu_x^2", "u_t = u_x*u_xx + m*u_x^2"),
    (r"u_t = \nu u_{xx} + nu + u^2_x", "u_t = nu*u_xx + n*u + u_x^2"),
    (r"u_t = \partial_x u\partial_x u", "u_t = u_x^2"),
    ("u_t + f(u)_x = k(u)u_xx + k'u_x^2", "u_t + f'(u)*u_x = diff(k(u)*u_x, x)"),
    ("u_t = K(u_xx) + g(u^2 + x^2)u", "u_t = K(u_xx) + u*g(x^2 + u^2)"),
    (
        r"\begin{align} u_t &= v_x \\ v_t &= uv_x \nonumber \\ &\quad + 1 \end{align}",
        "u_t = v_x, v_t = u*v_x + 1",
    ),
    (r"u_t = v_x \qquad v_t = u_x", "u_t = v_x, v_t = u_x"),
    (r"\ddot{y} + 0.5 \dot{y}^2 = 1e-2", "y_tt + y_t^2/2 = 1/100"),
    ("ÿ + tẏ = y", "y_tt + t*y_t = y"),
    (
        r"\ddot\theta + \dot a\dot\theta = a(t)\sin 2\theta",
        "theta_tt + a'(t)*theta_t = a(t)*sin(2*theta)",
    ),
    ("d^2y/dx^2 = y*dy/dx", "y'' = y*y'"),
    (r"\frac{\mathrm{d}^2 y}{\mathrm{d}x^2} = 2xy + xe^{-2x}", "y'' = 2*x*y + x*exp(-2*x)"),
    (r"(1+x)(1-x)y^{\prime\prime} = \frac12 y^\prime", "(1 - x^2)*y'' = y'/2"),
    ("d/dx((1 - x^2)y') + n*(n + 1)y = 0", "(1 - x^2)*y'' - 2*x*y' + n*(n + 1)*y = 0"),
    ("(xy')' = x^2y", "x*y'' + y' = x^2*y"),
    ("xy'' + yy' = 1/2 y", "x*y'' + y*y' = y/2"),
    (r"y^{(4)} = \sin^2 x\cos x\, y + \sqrt{y}", "y'''' = sin(x)^2*cos(x)*y + sqrt(y)"),
    (r"y''[x] + \[Omega]^2 y[x] == a (x + 1) Sin[Pi x]", "y'' + omega^2*y = a*(x + 1)*sin(pi*x)"),
    ("(D@@2)(y)(x) = D(y)(x)^2", "y'' = y'^2"),
    ("{x'[t] == y[t], y'[t] == -x[t]}", "x_t = y, y_t = -x"),
    (r"i\psi_t + \psi_{xx} + |\psi|^2\psi = 0", "I*psi_t + psi_xx + psi^2*conjugate(psi) = 0"),
    (
        r"iu_t + u^*u_x + e^{ix}\bar{u}_x = 0",
        "i*u_t + conj(u)*u_x + (cos(x) + i*sin(x))*conj(u_x) = 0",
    ),
    ("i u_t = g(|u|^2)/u", "i*u_t = g(u*conjugate(u))*u^(-1)"),
    (r"\ddot x + a\sinh x = A\cos(\omega t)", "x_tt + a*sinh(x) = A*cos(omega*t)"),
    (r"y'' = b\eta xy + Asin(x)", "y'' = b*eta*x*y + A*sin(x)"),
    ("u_xt = ae^{u} + be^{-2u}", "u_tx = a*exp(u) + b*exp(-2*u)"),
    ("ay'' + by' + cy = 0", "a*y'' + b*y' + c*y = 0"),
    ("mx'' + kx = 0", "m*x_tt + k*x = 0"),
    ("u_t + u^pu_x = \u03bdu_xx", "u_t + u^p*u_x = nu*u_xx"),
    (r"\ddot\phi - \phi'' + \sin\phi = 0", "phi_tt - phi_xx + sin(phi) = 0"),
    (r"\frac{dx_1}{dt} = x_2, \frac{dx_2}{dt} = -x_1", "diff(x_1, t) = x_2, diff(x_2, t) = -x_1"),
    (r"{dy \over dx} = 1\,000 + \frac xy + r_+", "y' = 1000 + x/y + r_plus"),
    ("y'' + ay' + by = ab", "y'' + a*y' + b*y = a*b"),
    ("iu_t = |u|^2_{xx}u", "i*u_t = u*diff(u*conjugate(u), x, x)"),
    (
        r"y^{iv} + y^{(v)} + y^{\rm vi} = y^{\prime 2} + √y",
        "y_xxxx + y_xxxxx + y_xxxxxx = y_x^2 + sqrt(y)",
    ),
]


@pytest.mark.parametrize("text, meaning", SAME)
def test_notations(text, meaning):
    equation = DifferentialEquation(text)
    assert equation == DifferentialEquation(meaning)
    copy = pickle.loads(pickle.dumps(equation))
    assert (copy, repr(copy), sage.latex(copy)) == (equation, repr(equation), sage.latex(equation))
    stated = engine(equation)
    for latex in (False, True):
        shown = unparsed_equations(stated.typed, latex)
        assert DifferentialEquation(shown, *stated.names.declared[:2]) == equation, shown


@pytest.mark.parametrize(
    "text, words",
    [
        ("y' = a(x + y) + a", r"a\*\(x \+ y\) or as the function"),
        ("y' = 1/2x", r"1/2\*x or as 1/\(2\*x\)"),
        ("y' = e^2x", "or as"),
        ("y' = 2½y", "or as"),
        (r"y' = \sin x y", r"sin\(x\)\*y or as sin\(x\*y\)"),
        (r"y' = \sin x/2", "or as"),
        (r"y' = \sin^{-1} x", "inverse"),
        (r"\frac{d}{dx}(1 - x^2)\frac{dy}{dx} = y", "or as"),
        (r"y'' = \mu(1 - y^2)y' - y", "or as a given function"),
        ("u_t = k(u_xx + u_yy)", "or as a given function"),
        ("u_t = nuu_x", "or as"),
        ("u_t + a(u_x)^2 = u_xx", "or as a given function"),
        ("f_xxxx + R(f'f'' - ff_xxx) = 0", "or as a given function"),
        ("y'' + ay' = asin(y)", r"a\*sin or as arcsin"),
        ("A_t = (1 + ib)A_{xx}", r"i\*b or as one name"),
        ("u_t = (u + 1)^2_{xx}", "or as"),
        ("iu_t = |u|_x^2", "or as"),
        (r"u_{z\bar z} = e^u", "bar is not known"),
        (r"y'' = \mathcal{F}(y)", "mathcal is not known"),
        ("dT/dt = k*(T_a - T)", "T_a may be a label"),
        (r"\rho_t + (1 - \rho/\rho_{max})\rho_x = 0", "rho_max may be a label"),
        (r"\frac{dv_x}{dt} = -g", "v_x may be a label"),
        ("x' = px, px' = -x", "product or one unknown"),
        ("u_t = u''", "primes may be by t"),
        ("c_t = D_x c_{xx} + D_y c_{yy}", "D_x may be a constant"),
        (r"\frac{d[A]}{dt} = -k[A]", r"k\*A or as k\(A\)"),
        (r"u'' + u = \cos\theta", "theta may be a constant"),
        ("u_t = u^m_{xx}", r"\(u\^m\)_xx or as"),
        (r"\frac{Du}{Dt} = u_{xx}", "kind of derivative"),
        (r"y' = \operatorname{Ei} x", "Ei is not known"),
        ("u_t = D_m u_xx", "constant or a derivative"),
        (r"\theta'' + 2\theta'/\xi + \theta^n = 0", "xi may be a constant"),
        ("u_t = u_xx + ux", "u_x"),
        (r"u_t = \Delta u", "Laplacian"),
        (r"u_t = \nabla^2 u", "not known"),
        (r"u_t = \nu (u_{xx} + u)", "or as"),
        ("u_t = v_x v_t = u_x", "two equations"),
        ("d^2y/dx = y", "orders"),
        ("y' = y(x - 1)", "function of"),
        ("y' = x 2", "operator"),
        ("y' = 1e999999999", "digits"),
        ("u_t = u_{99999x}", "order"),
        ("y' = " + "|(" * 99 + "y" + ")|" * 99, "nesting"),
        ("i*u_t = sin(u)", "is complex"),
        (r"u_t = \bar u", "no i"),
        (r"i u_t = \bar k u", "real"),
        ("i*u_t = I*u", "both"),
        ("i*u_t = " + "*".join(["u"] * 40), "too large"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(ValueError, match=words):
        DifferentialEquation(text)


@pytest.mark.parametrize(
    "text, independent, dependent",
    [
        (r"u_\tau + uu_\xi + u_{\xi\xi\xi} = 0", "tau xi", "u"),
        ("u_ξη = sin u", "eta xi", "u"),
        (r"u_{z\eta} = u", "eta z", "u"),
        (r"u_t = D_{\rm eff} u_{xx} + V_{max} u/(K_m + u)", "t x", "u"),
        ("u_t = D_u*u_xx + v, v_t = D_v v_xx", "t x", "u v"),
        ("u_t = c_s u_x + k_s u", "t x", "u"),
        ("u_rr + v_tt = 0", "r t", "u v"),
        ("w'' = 6w^2 + z", "z", "w"),
        ("y'' = r*y^2 + s*y'", "x", "y"),
        ("(ru')' + ru = 0", "x", "u"),
        ("w_uv = sin(w)", "u v", "w"),
        ("u_t = u_ab", "a b t", "u"),
        ("vx_t = vx_xx", "t x", "vx"),
    ],
)
def test_variables_are_told_from_labels(text, independent, dependent):
    assert DifferentialEquation(text) == DifferentialEquation(text, independent, dependent)


def test_a_component_of_a_metric_is_no_derivative():
    with pytest.raises(ValueError, match="component or a derivative"):
        pseudogroups.metrics("t r").submanifold("-dt^2 + g_{rr}(r)dr^2")


def test_an_amplitude_in_a_line_element_is_no_inverse_sine():
    sphere = r"ds^2 = d\theta^2 + a\sin^2\theta d\phi^2"
    assert pseudogroups.metrics("theta phi").submanifold(sphere).symmetry_dimension() == 3


@pytest.mark.parametrize("inside", ["u", "u^2", "u, x", "u_x"])
def test_the_chain_rule_of_sympy(inside):
    t, x = sympy.symbols("t x")
    u = sympy.Function("u")(t, x)
    k = sympy.sympify(f"k({inside})", {"u": u, "u_x": u.diff(x)})
    typed = DifferentialEquation(f"u_t = diff(k({inside}), x, x)")
    assert DifferentialEquation(u.diff(t) - k.diff(x, 2)) == typed


@pytest.mark.parametrize("name", ["e", "pi"])
def test_a_symbol_is_no_number(name):
    y = sympy.Function("y")(sympy.Symbol("x"))
    with pytest.raises(ValueError, match="is a symbol"):
        DifferentialEquation(y.diff() - sympy.Symbol(name) ** y)


def test_objects_of_sage_and_sympy():
    t, x = sympy.symbols("t x")
    u = sympy.Function("u")(t, x)
    equation = sympy.I * u.diff(t) + u.diff(x, 2) + sympy.Abs(u) ** 2 * u
    assert DifferentialEquation(equation) == DifferentialEquation("iu_t + u_xx + |u|^2u = 0")


def test_all_entries_read_alike():
    group = PseudoGroup.symmetries_of(KDV, "t x", "u")
    assert PseudoGroup.symmetries_of(SAME[0][0], "t x", "u") is group
    assert DifferentialEquation(SAME[1][0]).symmetries() is group
    assert PseudoGroup.equivalences_of("u_t = (au_x)_x", "t x", "u", "a(u)") is (
        PseudoGroup.equivalences_of("u_t = diff(a*u_x, x)", "t x", "u", "a(u)")
    )
    odes = pseudogroups.ode_point()
    assert odes.submanifold(r"\frac{d^2y}{dx^2} = 6y^2 + xy'") == odes.submanifold("6*y^2 + x*p")
    assert odes.submanifold("y'' = f(x)*Diff(y(x), x)") == odes.submanifold("f(x)*p")
    assert odes.submanifold("q = f(x)*p") == odes.submanifold("f(x)*p")
    with pytest.raises(ValueError, match="real and imaginary"):
        PseudoGroup.equivalences_of("i*u_t = a*u_xx", "t x", "u", "a(u)")
    with pytest.raises(ValueError, match="dot"):
        odes.submanifold(r"\ddot y = ty")


@pytest.mark.parametrize(
    "names, text, meaning",
    [
        (
            "theta phi",
            r"ds^2 = d\theta^2 + \sin^2\theta\, d\phi^2",
            "dtheta^2 + sin(theta)^2*dphi^2",
        ),
        ("theta phi", "ds² = dθ² + sin²θ dφ²", "dtheta^2 + sin(theta)^2*dphi^2"),
        ("x y", r"$ds^2 = \mathrm{d}r^2 + r^2\mathrm{d}\varphi^2$", "dx^2 + x^2*dy^2"),
        ("x y", r"\frac{dx^2 + 2axdxdy + dy^2}{y^2}", "(dx^2 + 2*a*x*dx*dy + dy^2)/y^2"),
        (
            "t r theta phi",
            r"ds^2 = -\left(1-\frac{2GM}{r}\right)dt^2 + (1-2GM/r)^{-1}dr^2 + r^2d\Omega^2",
            "-(1 - 2*G*M/r)*dt^2 + dr^2/(1 - 2*G*M/r) + r^2*(dtheta^2 + sin(theta)^2*dphi^2)",
        ),
        (
            "t r theta phi",
            r"-(dt + \cos\theta\, d\phi)^2 + dr^2 + d\Omega_2^2",
            "-(dt + cos(theta)*dphi)^2 + dr^2 + dtheta^2 + sin(theta)^2*dphi^2",
        ),
        ("t x", "ds^2 = -dt^2 + a^2(t)dx^2", "-dt^2 + a(t)^2*dx^2"),
    ],
)
def test_line_elements(names, text, meaning):
    group = pseudogroups.metrics(names)
    assert group.submanifold(text) == group.submanifold(meaning)


@pytest.mark.parametrize("power, dimension", [("|u|^2", 5), ("abs(u)^4", 6), ("|u|", 5)])
def test_schroedinger(power, dimension):
    group = PseudoGroup.symmetries_of(f"i*u_t + u_xx + {power}*u = 0", "t x", "u")
    fields = group.infinitesimal_generators()
    assert group.dimension() == len(fields) == dimension
    assert "2*t*d/dx + (i*x*u*d/du + c.c.)" in map(repr, fields)
    assert pickle.loads(pickle.dumps(group)) is group
    assert repr(pickle.loads(pickle.dumps(fields))) == repr(fields)
    assert all(len(v) == 4 and repr(2 * v / 2) == repr(v) for v in fields)


def formula(rng, depth):
    if not depth:
        return rng.choice(["t", "x", "u", "u_x", "u_tx", "alpha", "c_1", "n", "2", "3/7"])
    forms = ["(A + B)", "(A - B)", "A*B", "A*B", "A/(x + B^2)", "(A)^2", "sin(A)", "exp(A)"]
    form = rng.choice([*forms, "sqrt(1 + (A)^2)", "u^n*A", "k(u)*A"])
    return form.replace("A", formula(rng, depth - 1)).replace("B", formula(rng, depth - 1))


@pytest.mark.parametrize("seed", range(40))
def test_printed_formulas_are_read_back(seed):
    text = formula(random.Random(seed), 3) + " = u_t + alpha + c_1 + n"
    (value,) = DifferentialEquation(text, "t x", "u").expressions()
    assert value.parent() is JetSpace("t x", "u", "alpha c_1 n").function_field()
    latex = str(sage.latex(value))
    for shown in (
        str(value),
        *([latex, latex.replace(r"\,", " ")] if "array" not in latex else []),
    ):
        try:
            (read,) = DifferentialEquation(
                shown + " = 0*(alpha + c_1 + n)", "t x", "u"
            ).expressions()
        except ValueError as error:
            assert shown not in (str(value), latex) and "or as" in str(error), shown
        else:
            assert read == value, shown


def test_garbled_text_is_read_or_refused():
    rng = random.Random(0)
    for _ in range(600):
        text, other = rng.choice(SAME)[0], rng.choice(SAME)[0]
        j, k = rng.randrange(len(text)), rng.randrange(len(other))
        try:
            equation = DifferentialEquation(
                text[:j] + other[k : k + 3] + text[j + rng.randrange(3) :]
            )
        except ValueError:
            continue
        assert repr(equation) and sage.latex(equation)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        *((t, "log(y)/log(10)") for t in (r"\log_{10} y", r"\log _{10}(y)", "log₁₀ y")),
        *((t, "log(y)/log(10)") for t in ("log[10](y)", "log10(y)", "Log10[y]", "Log[10, y]")),
        (r"\log_e y", "log(y)"),
        (r"x\log_ay", "x*log(y)/log(a)"),
        (r"\log_2^2 y", "log(y)^2/log(2)^2"),
        (r"\log2y", "log(2*y)"),
        ("Log[y](1 + x)", "(1 + x)*log(y)"),
        ("x pow(y, 2)", "x*y^2"),
        ("Plus[Times[x, y], Power[y, Rational[1, 2]], Subtract[1, x]]", "x*y + sqrt(y) + 1 - x"),
        ("partial_of(f(x, y), 1, 0) y", "f_x(x, y)*y"),
        ("y integral(k(x), x)", "y*partial_of(k(x), -1)"),
    ],
)
def test_bases_of_logarithms_and_operations_as_calls(text, plain):
    assert DifferentialEquation("y'' = " + text) == DifferentialEquation("y'' = " + plain)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lg y", "lg"),
        ("log2 y", "log2"),
        ("log(y, 2)", "one argument"),
        ("log[x](y)", "can be read"),
        (r"\exp_q(y)", "exp_q"),
        (r"\operatorname{erf} y", "erf"),
        ("x*hypot(x, y)", "hypot"),
        ("UnitStep[y]", "UnitStep"),
        ("integral(2*k(x), x)", "factors outside"),
    ],
)
def test_a_known_function_is_no_constant_and_no_given_one(text, cause):
    with pytest.raises(ValueError, match=cause):
        DifferentialEquation("y'' = " + text)


@pytest.mark.parametrize("name", ["arcsinh", "arccosh", "sech", "csch"])
def test_operator_names_are_read_back(name):
    K = DifferentialEquation("y' = y").jet_space().function_field()
    assert K(rf"\operatorname{{{name}}}\left(x\right)") == K(f"{name}(x)")
