"""Input is read as it was meant, or refused; and output does not look like more than it is."""

import pickle
import unicodedata

import pytest
import sympy

from sage_mfrec import JetSpace, PseudoGroup, pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.interface.jet_spaces.function_field import JetFunction
from sage_mfrec.interface.pseudogroups.vector_fields import VectorField
from sage_mfrec.syntax import from_sympy, trees

K = JetSpace("x y", "u", fixed="n theta").function_field()
SR, QQ = sage.SR, sage.QQ
X = sympy.Symbol("x")


@pytest.mark.parametrize(
    "text, meaning",
    [
        ("xⁿ", "x^n"),
        ("x⁻¹", "1/x"),
        ("eˣ", "exp(x)"),
        ("e⁻²ˣ*y", "y*exp(-2*x)"),
        ("xⁿ⁺¹/y", "x^(n + 1)/y"),
        ("-u_x²ⁿ⁻¹", "-(u_x^(2*n - 1))"),
        ("(x + y)ᶿ", "(x + y)^theta"),
        ("x¹⁰ + uₓ²", "x^10 + u_x^2"),
        ("x^½ + y/¾", "sqrt(x) + 4*y/3"),
        ("\N{MATHEMATICAL ITALIC SMALL X}*ϑ", "x*theta"),
    ],
)
def test_raised_characters_are_exponents(text, meaning):
    assert K(text) == K(meaning)


@pytest.mark.parametrize(
    "text",
    [
        *("eˣʸ", "eˣ²", "x⁽ⁿ⁾", "x⁺", "x²^3", "x² ³", "ⁿx", "sin⁻¹(x)", "xⁿ(x)", "k_{x²}"),
        *("x½", "2½", "x*₁", "xª", "x™", "x①", "xⅡ", "ά*x", "ẋ + x"),
        "\N{SCRIPT SMALL E}^x",
        "\N{CYRILLIC SMALL LETTER HA}^2",
        "x\N{FULLWIDTH DIGIT TWO}",
        "x\N{MODIFIER LETTER APOSTROPHE}",
        sympy.Symbol("xⁿ"),
        sympy.Symbol("x^2"),
    ],
)
def test_doubtful_characters_make_no_constant(text):
    with pytest.raises(ValueError):
        JetSpace("x", "u").function_field()("u_x").on(text)


def test_no_raised_character_joins_a_name():
    raised = [c for c in map(chr, range(0x20000)) if "<super>" in unicodedata.decomposition(c)]
    read = 0
    for c in raised:
        try:
            node = trees.tree("x" + c)
        except ValueError:
            continue
        assert (node.kind, node.children[0].value) == ("power", "x")
        read += 1
    assert read > 50


def ode_routes():
    group = pseudogroups.ode_point()
    q_p = group.jet_space().function_field()("q_p")
    return {
        "on": lambda a: q_p.on(a),
        "at a point": lambda a: q_p.on(a, (1, 1, 1)),
        "parametrized": lambda a: q_p.on(["x", "y", "p", a], parameters="x y p"),
        "by name": lambda a: q_p.on({"q": a}),
        "table": lambda a: q_p.on({"q_p": a}),
        "point": lambda a: q_p.on("p^3", (0, 0, a)),
        "object": lambda a: group.submanifold({"q": a}),
    }


@pytest.mark.parametrize("route", ode_routes())
@pytest.mark.parametrize("form", [str, SR.symbol, sympy.Symbol])
def test_a_derivative_of_a_variable_is_no_constant(route, form):
    read = ode_routes()[route]
    for name in ("y_x", "y_xx", "p_y", "y_2x"):
        with pytest.raises(ValueError, match=f"derivative {name}"):
            read(form(name))
    for name in ("k_x", "x_0"):
        assert read(form(name)) is not None


def test_derivatives_in_other_notations():
    group = pseudogroups.ode_point()
    assert group.submanifold("y_xx = y_x^3") == group.submanifold("p^3")
    with pytest.raises(ValueError, match="derivative x_t"):
        pseudogroups.euclidean_curves().recursive_frame().normal_form(["t", "x_t*t^2"], 0, 2, "t")
    with pytest.raises(ValueError, match="derivative r_t"):
        pseudogroups.surface_metrics().submanifold("dr^2 + r_t*dt^2")
    assert JetSpace("x y", "u", fixed="y_x").function_field()("u_x").on("y_x*x") == SR.symbol("y_x")


@pytest.mark.parametrize(
    "size, name", [(size, name) for size, row in from_sympy._FUNCTIONS.items() for name in row]
)
def test_sympy_functions_keep_their_values(size, name):
    first = [] if name in ("log", "LambertW", "zeta") and size == 2 else [2, 3][: size - 1]
    last = {"log": [3], "LambertW": [-1], "zeta": [3]}.get(name, []) if size == 2 else []
    if name == "elliptic_pi":
        first = [sympy.Rational(1, 3), 1]
    f = getattr(sympy, name)(*first, X, *last, evaluate=False)
    assert len(f.args) == size
    image, compared = trees.symbolic(f), 0
    for value in ("1",) if name in ("stieltjes", "binomial") else ("-7/4", "-1/5", "2/7", "9/5"):
        try:
            expected = complex(f.subs(X, sympy.Rational(value)).evalf())
        except (TypeError, ValueError):
            continue
        if abs(expected.imag) < 1e-14 or name.startswith("hankel"):
            assert complex(image.subs(x=QQ(value)).n()) == pytest.approx(expected), value
            compared += 1
    assert compared


class cosh(sympy.Function):
    """Not SymPy's."""


@pytest.mark.parametrize(
    "value",
    [
        sympy.Dummy("x") + X,
        sympy.Wild("x"),
        sympy.Symbol("x", commutative=False),
        sympy.Function("sin")(X),
        sympy.Function("Abs")(X),
        sympy.Function("exp")(X).diff(X),
        cosh(X),
        sympy.catalan(X),
        sympy.Max(X, 1),
        X + sympy.oo,
    ],
    ids=str,
)
def test_sympy_lookalikes_are_refused(value):
    for read in (K, K("u_x").on):
        with pytest.raises(ValueError):
            read(value)
    assert sage.SR("exp(0) + sin(0)") == 1


def test_sympy_input_reaches_the_kernel():
    assert K(sympy.Abs(X) + sympy.log(X, 2, evaluate=False)) == K("abs(x) + log(x)/log(2)")
    assert K(sympy.asinh(X)) == K("log(x + sqrt(1 + x^2))")
    assert "psi" in str(K("u_x").on(sympy.gamma(X)))
    assert "psi" not in str(K("u_x").on(sympy.Function("gamma")(X)))


def fields(*arguments, **names):
    return PseudoGroup.from_generators(*arguments, **names).infinitesimal_generators()


def test_fields_form_a_module():
    v, w = fields([[1, 0], ["x", "u"]], "x", "u")
    x, a = SR.symbol("x"), SR.symbol("a")
    u = JetSpace("x", "u").function_field()("u")
    for found, text in [
        (v + w, "(1 + x)*d/dx + u*d/du"),
        (v - w, "(1 - x)*d/dx - u*d/du"),
        (-v, "-d/dx"),
        (2 * v, "2*d/dx"),
        (sage.Integer(2) * v, "2*d/dx"),
        (v * sage.Integer(-3), "-3*d/dx"),
        (QQ("2/3") * v * 3, "2*d/dx"),
        (w / x, "d/dx + u/x*d/du"),
        (x * v, "x*d/dx"),
        (u * v + w[1] * v, "2*u*d/dx"),
        (a * SR(2).sqrt() * v / SR(2).sqrt(), "a*d/dx"),
        (sum([v, v, v]), "3*d/dx"),
        (sum([v], sage.Integer(0)), "d/dx"),
        (v + (0, x), "d/dx + x*d/du"),
        ((0, 1) + v, "d/dx + d/du"),
        ((0, 1) - v, "-d/dx + d/du"),
        (w - w, "0"),
    ]:
        assert (type(found), len(found), repr(found)) == (VectorField, 2, text)
        copy = pickle.loads(pickle.dumps(found))
        assert (copy, sage.latex(copy)) == (found, sage.latex(found))
    assert (a * w).with_functions() == (a * x, a * SR(u))


def test_sums_keep_the_relations_that_they_need():
    *_, v, w = PseudoGroup.symmetries_of("u_t = u_xx", "t x", "u").infinitesimal_generators()
    total = pickle.loads(pickle.dumps(v + w + 2 * w))
    assert (total.relations, total.functions) == (w.relations, {"f": ("t", "x")})
    assert repr(total).endswith("where f = f(t, x), f_xx = f_t")
    assert repr(total - 3 * w) == repr(v)


def test_fields_refuse_what_makes_no_field():
    (v,) = fields([[0, 0, "f"]], "x y", "u", functions="f(x)")
    (w,) = fields([[0, 0, "f"]], "x y", "u", functions="f(y)")
    (other,) = fields([[1, 0, 0]], "t x", "u")
    u_x = JetSpace("x y", "u").function_field()("u_x")
    for action, error, words in [
        (lambda: v + w, ValueError, "rename"),
        (lambda: v - other, ValueError, "another space"),
        (lambda: v + (1, 2), ValueError, "each of x, y, u"),
        (lambda: u_x * v, ValueError, "no derivative"),
        (lambda: v * SR(u_x), ValueError, "no derivative"),
        (lambda: v * SR.symbol("f"), ValueError, "two meanings"),
        (lambda: v * SR.symbol("f_x"), ValueError, "two meanings"),
        (lambda: 0.5 * v, ValueError, "fraction"),
        (lambda: v / 0, ZeroDivisionError, "zero"),
        (lambda: v + 1, TypeError, "added"),
        (lambda: v * v, TypeError, "scaled"),
    ]:
        with pytest.raises(error, match=words):
            action()


def test_components_of_a_series_show_the_remainder():
    group = pseudogroups.density()
    field, closed = group.jet_space().function_field(), group(f="x + x^5")
    components = closed.series(3, (1, 0, 2)).components()
    first = components[0]
    for shown in (components, components[1:], first, pickle.loads(pickle.dumps(components))):
        assert "+ O(4) about (1, 0, 2)" in repr(shown)
        assert r"O_{4}\left(1, 0, 2\right)" in sage.latex(shown)
    assert "O(" not in repr(closed.components())
    plain = field("2 + 6*(x - 1) + 10*(x - 1)^2 + 10*(x - 1)^3")
    assert isinstance(first, JetFunction)
    assert first == plain == field(str(first)) == field(SR(first)) == field(sympy.sympify(first))
    assert (hash(first), first * first - plain**2, first(x=1)) == (hash(plain), 0, 2)
    assert not first.is_zero() and first.derivative("x") == plain.derivative("x")
