"""Input as people type it, and the refusal of what is mistaken."""

import pytest
import sympy

from sage_mfrec import JetSpace, PseudoGroup, pseudogroups
from sage_mfrec._sage import library as sage

DECLARED = dict(independent="x y", dependent="u", functions="f(x), g(x)")


@pytest.mark.parametrize(
    "action",
    [
        ["f(x)", "f'(x)*y + g(x)", "u + (f''(x)*y + g'(x))/f'(x)"],
        ["f", "f'*y + g", "u + (f''*y + g')*f'^-1"],
        ["f", "f_{x}*y + g", "u + (f_{xx}*y + g_x(x))*f_x**(-1)"],
        ["f(x)", "diff(f(x), x)*y + g(x)", "u + (diff(f(x), x, 2)*y + diff(g(x), x))/diff(f, x)"],
        ["f(x)", "diff(f(x),x)*y+g(x)", "u+(diff(f(x),x$2)*y+diff(g(x),x))/diff(f(x),x)"],
        ["U = u + (f_xx*y + g_x)/f_x", "X = f", "Y = f_x*y + g"],
        "X = f, Y = f_x*y + g, U = u + (f_xx*y + g_x)/f_x",
        {"Y": "f_x*y + g", "U": "u + (f_xx*y + g_x)/f_x", "X": "f"},
        [
            "f",
            "f\u2032\u00b7y\u00a0+ g",
            "u \u2212 (\u2212f\u2033\u22c5y \u2212 g\u2032)\u00b7f\u2032/f\u2032\u00b2",
        ],
    ],
)
def test_spellings_give_the_same_parent(action):
    assert PseudoGroup(action, **DECLARED) is pseudogroups.running()


def test_declarations_give_the_same_parent():
    action = ["f", "f_x*y + g", "u + (f_xx*y + g_x)/f_x"]
    assert PseudoGroup(action, "x, y", ["u"], "g(x) f(x)") is pseudogroups.running()
    assert PseudoGroup(action, ["x", "y"], "u(x, y)", ["f(x)", "g(x)"]) is pseudogroups.running()


@pytest.mark.parametrize(
    "symbol, function", [(sage.SR.symbol, sage.function), (sympy.Symbol, sympy.Function)]
)
def test_expressions_give_the_same_parent(symbol, function):
    x, y, u = map(symbol, "xyu")
    f, g = function("f")(x), function("g")(x)
    action = [f, f.diff(x) * y + g, u + (f.diff(x, 2) * y + g.diff(x)) / f.diff(x)]
    assert PseudoGroup(action, [x, y], [u]) is pseudogroups.running()


def test_greek_letters():
    action = ["x", "(\u03b1*u + \u03b2)/(\u03b3*u + \u03b4)"]
    group = PseudoGroup(
        action,
        "x",
        "u",
        constants="alpha \u03b2 gamma \u03b4",
        relations="\u03b1*\u03b4 \u2212 \u03b2*\u03b3 = 1",
    )
    assert group is pseudogroups.schwarzian()


def test_reserved_names_are_the_users_own():
    group = PseudoGroup(
        ["lambda*e + I", "psi + gamma"], "e", "psi", functions="gamma(e)", constants="lambda I"
    )
    assert group.invariant_counts(2) == [0, 0, 0]
    frame = PseudoGroup(["e + I", "lambda*psi"], "e", "psi", constants="lambda I").recursive_frame()
    assert sorted(map(str, sage.SR(frame["psi_e"]).variables())) == ["psi", "psi_e"]
    field = JetSpace("lambda", "e", "pi").function_field()
    assert len(sage.SR(field("lambda*e + pi")).variables()) == 3


def test_long_names_in_subscripts():
    field = JetSpace("x1 x2", "psi").function_field()
    assert str(field("psi_x2x1x2")) == "psi_x1x2x2"
    with pytest.raises(ValueError, match="two ways"):
        JetSpace("x xx", "u").function_field()("u_xx")


@pytest.mark.parametrize(
    "last, message",
    [
        ("u + h", r"unknown name h.*functions=.*\n    u \+ h\n        \^"),
        ("u + 2 f", r"write \* .*\n.*\n          \^"),
        ("u + fy", r"write f\*y"),
        ("u + y(f + 1)", r"write \* for a product"),
        ("u + 0.5*f", "write 1/2"),
        ("u + f_y", r"function of \(x\)"),
        ("u + diff(f(x), y)", r"function of \(x\)"),
        ("u + f(y)", r"function of \(x\)"),
        ("u + (f", "parentheses"),
        ("u_x", "no derivative"),
        ("u/(x - x)", "division by zero"),
        ("__import__('os').getcwd()", "unexpected"),
        ("u^1000000", "at most 200"),
        ("((u^100)^100)^100", "at most 200"),
        ("9^9^9^9", "at most 200"),
        ("(u + x + y + f + g + 1)^200", "expand to more"),
        ("(" * 500 + "u" + ")" * 500, "nesting"),
        ("-" * 5000 + "u", "nesting"),
        ("u" + "+u" * 60000, "longer than"),
        ("f_" + "x" * 1000, "limits.order"),
        ("diff(f, x, 10^9)", "diff takes|order"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_pointed_at(last, message):
    with pytest.raises(ValueError, match=message):
        PseudoGroup(["f", "y", last], **DECLARED)


@pytest.mark.parametrize(
    "arguments, error, message",
    [
        (dict(action=["f", "y"]), ValueError, "2 components for the 3"),
        (dict(action=["X = f", "Y = y"]), ValueError, "U is missing"),
        (dict(action=["X = f", "X = y", "U = u"]), ValueError, "twice"),
        (dict(action=["f", "y", None]), TypeError, "expected a formula"),
        (dict(action=["f", "y", 0.5 * sage.SR.symbol("u")]), ValueError, "floating-point"),
        (dict(action=["f", "y", "u"], functions="f(x - y)"), ValueError, "distinct variables"),
        (dict(action=["f", "y", "u"], functions="f"), ValueError, "constants="),
        (dict(action=["f", "y", "u"], dependent="x"), ValueError, "twice"),
    ],
)
def test_malformed_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        PseudoGroup(**(DECLARED | arguments))


def test_fuzzed_text_is_read_or_refused(rng):
    field = JetSpace("x y", "u").function_field()
    pieces = [
        *"xyu+-*/^()(),'$_{}= 0123",
        "u_x",
        "u_{xy}",
        "sqrt(",
        "diff(",
        "exp(",
        "sin(",
        "log(",
        "**",
        "1.5",
        "\u2212",
        "\u03bb",
        "\u00b2",
        "\u0663",
        "\u00bd",
    ]
    read = 0
    for _ in range(6000):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 7)))
        try:
            value = field(text)
        except ValueError:
            continue
        read += 1
        assert field(repr(value)) == value, text
    assert read > 100


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["x", "u", "u_x", "2", "3"])
    a, b = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    return rng.choice(
        [
            f"({a} + {b})",
            f"({a} + 2*{b})",
            f"({a}*{b})",
            f"({a}/{b})",
            f"({a})^2",
            f"sqrt({a})",
            f"({a})^(1/3)",
        ]
    )


def test_arithmetic_agrees_with_sympy(rng):
    field, point = JetSpace("x", "u").function_field(), {"x": 3, "u": 5, "u_x": 7, "u_xx": 2}
    for _ in range(150):
        text = random_formula(rng, 3)
        expected = sympy.sympify(text)
        slope = sum(expected.diff(s) * v for s, v in (("x", 1), ("u", 7), ("u_x", 2)))
        for ours, theirs in ((field(text), expected), (field(text).derivative(), slope)):
            assert float(ours(point)) == pytest.approx(float(sympy.sympify(theirs).subs(point))), (
                text
            )


def test_dependent_radicals_are_equal():
    field = JetSpace("x", "u").function_field()
    assert field("sqrt(x)*sqrt(u)") == field("sqrt(x*u)") != field("-sqrt(x*u)")
    assert field("u^(1/6)") ** 2 == field("u^(1/3)")
    assert field("sqrt(2)*sqrt(3)") == field("sqrt(6)")
    assert field("cos(2*u) + 2*sin(u)^2") == 1
    assert len({field("(1 + u)^2"), field("1 + 2*u + u^2")}) == 1
