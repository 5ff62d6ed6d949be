"""Input is read as it is meant or refused, and no answer depends on a branch or on the units."""

import gc
import pickle
import weakref

import pytest
import samples

from sage_mfrec import PseudoGroup, UndecidedError, pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.interface.engines import engine
from sage_mfrec.interop import to_differential_algebra
from sage_mfrec.kernel import Ring, adopt
from sage_mfrec.recursion.invariance import first_fault

x, t = sage.var("x t")
Q, pi = sage.QQ, sage.pi


@pytest.fixture(scope="module")
def curves():
    return pseudogroups.euclidean_curves().recursive_frame()


def test_reciprocal_of_a_sum_survives_storage():
    group = PseudoGroup(["x", "u + a*exp(1/(1 + x))"], "x", "u", constants="a")
    assert group.is_invariant("u_x + u/(1 + x)^2")
    frame = PseudoGroup(["x", "y", "u + f"], "x y", "u", "f(x)").recursive_frame(
        {"u(x,0)": "1/(1 + x)"}
    )
    data = pickle.dumps(frame)
    del frame
    gc.collect()
    assert pickle.loads(data)["u_xx"](x=1) == Q(1) / 4


def test_abstract_invariants_read_back():
    algebra = pseudogroups.laplace().recursive_frame().invariant_algebra()
    a = algebra["b_y"] / (algebra["x"] + algebra["y"])
    assert repr(a) == "I(b_y)/(I(x) + I(y))"
    assert algebra(repr(a)) == algebra(sage.SR(a)) == a
    (syzygy,) = pseudogroups.running().recursive_frame().invariant_algebra().syzygies(4)
    assert syzygy.parent()(repr(syzygy)) == syzygy


def test_differential_algebra_keeps_all_arguments():
    group = PseudoGroup(["f", "u"], "x", "u", "f(x,u)")
    assert str(to_differential_algebra(group.determining_equations(0))[1]) == "[-u + U(x, u)]"
    reduced = pseudogroups.density().reduced_determining_equations(0)
    assert "Y(x, y)" in str(to_differential_algebra(pickle.loads(pickle.dumps(reduced)))[1])


@pytest.mark.parametrize(
    "section, words",
    [
        ("x^2 + u^2 - 1", "solve for u"),
        ("u_x", "not u_x"),
        ("ax^2", r"a\*x"),
        ("sinx", r"sin\(x\)"),
        ("e*x^2", r"exp\(1\)"),
        ("I*x", "real"),
        ("x'", "no derivative"),
        (t**2, "depends on t"),
        (Q[["t"]].gen() ** 2 + sage.O(Q[["t"]].gen() ** 9), "series in t"),
    ],
)
def test_names_that_are_no_constants(curves, section, words):
    for use in (curves.signature, curves["u_xx"].on, lambda s: curves.normal_form(s, 0, 2)):
        with pytest.raises(ValueError, match=words):
            use(section)


def test_true_constants_are_named(curves):
    assert curves.equivalence("e^x", 0, "exp(x)", 0, 3)
    assert "a generic constant mu" in repr(curves.signature("mu*x^2"))
    assert "generic constants a, b" in repr(curves.equivalence("a*x^2", 0, "b*x^2", 0, 2))
    assert curves.signature("sqrt(pi^2 - x^2)").symmetry_dimension() == 1


@pytest.mark.parametrize(
    "text", ["u_t + u*u_x\n + u_xxx = 0", "u_t + u*u_x +\n u_xxx = 0", "u_t + u*u_x =\n-u_xxx"]
)
def test_wrapped_equation_is_one(text):
    group = pseudogroups.kdv()
    whole = group.recursive_frame(stratum="u_t + u*u_x + u_xxx = 0")
    assert group.recursive_frame(stratum=text) is whole


@pytest.mark.parametrize(
    "last, words",
    [
        ("u + diff(u,x)*f", "no function of x"),
        ("u + f^(2)", "for a derivative"),
        ("u\n- f", "comma"),
    ],
)
def test_ambiguous_formulas_are_refused(last, words):
    with pytest.raises(ValueError, match=words):
        PseudoGroup(f"x, {last}", "x", "u", "f(x)")


@pytest.mark.parametrize(
    "action",
    [
        ["f", "f\u2093*y + g", "u + (f\u2093\u2093*y + g\u2093)/f\u2093"],
        ["f", r"f^{(1)}(x) \cdot y + g", r"u + \frac{f^{(2)}\,y + g'}{f_{x}}"],
        ["f", "f'*y + g", "u + (f\u207d\u00b2\u207e*y + g')/f'"],
    ],
)
def test_formulas_from_print(action):
    assert PseudoGroup(action, "x y", "u", "f(x), g(x)") is pseudogroups.running()


@pytest.mark.parametrize(
    "fields",
    [
        "f*\u2202_x + f'*y*\u2202_y + f''*y*\u2202_u, g*\u2202_y + g'*\u2202_u",
        ["v1 = f \u2202/\u2202x + y*(f' \u2202y + f'' \u2202u)", "v2 = g*D_y + g_x*D_u"],
        r"f\,\partial_{x} + (f'*y + g)\frac{\partial}{\partial y} + (f''*y + g') \partial_u",
        repr(pseudogroups.running().infinitesimal_generators()),
    ],
)
def test_vector_fields_from_print(fields):
    general = ["f", "f'*y + g", "f''*y + g'"]
    arguments = "x y", "u", "f(x), g(x)"
    assert PseudoGroup.from_generators(fields, *arguments) is PseudoGroup.from_generators(
        general, *arguments
    )


@pytest.mark.parametrize("field", ["x + d/du", "d/dx*d/du", "\u2202_z"])
def test_what_is_no_vector_field(field):
    with pytest.raises(ValueError, match="no vector field|no variable"):
        PseudoGroup.from_generators(field, "x", "u")


def test_membership_answers_or_raises():
    motions = pseudogroups.euclidean_curves()
    assert (
        ["x + pi", "u + arcsin(1/3)"] in motions
        and ["2*x", "u"] not in motions
        and 3 not in motions
    )
    with pytest.raises(ValueError, match="unknown name"):
        ["x + a", "u"] in motions  # noqa: B015
    for factor in ("exp(a)", "exp(2*a)"):
        scalings = PseudoGroup(["x", f"{factor}*u"], "x", "u", constants="a")
        assert ["x", "3*u"] in scalings and ["x", "-3*u"] not in scalings
    assert ["-t", "-x", "u"] not in pseudogroups.kdv()


@pytest.mark.parametrize(
    "last, invariant",
    [
        ("u^a", "u_x/(u*log(u))"),
        ("log(exp(u) + a)", "u_x*exp(u)"),
        ("(u^3 + a)^(1/3)", "u^2*u_x"),
        ("u + a*sqrt(1 - x^2)", "u_x + x*u/(1 - x^2)"),
    ],
)
def test_identity_inside_functions(last, invariant):
    group = PseudoGroup(["x", last], "x", "u", constants="a")
    assert group.is_invariant(invariant) and group.invariant_counts(2) == [1, 1, 1]


@pytest.mark.parametrize(
    "last",
    [
        "u + a + b*cos(x) + c*sin(x/2)^2",
        "u + a + b*sqrt(2)*sqrt(x) + c*sqrt(2*x)",
        "u + a + b*exp(x/20)^20 + c*exp(x)",
    ],
)
def test_dependent_functions_count_once(last):
    frame = PseudoGroup(["x", last], "x", "u", constants="a b c").recursive_frame()
    assert frame.invariant_counts(4) == [1, 0, 1, 1, 1] and frame.verify(3)


def test_elements_take_real_values():
    motions = pseudogroups.euclidean_curves()
    assert motions(theta=pi / 3) ** 6 == motions(theta=2 * pi / 5) ** 5 == motions.one()
    densities = PseudoGroup(["f", "u - log(f_x)"], "x", "u", "f(x)")
    assert densities(f="-1/x")(-1, 0) == (1, 0)
    roots = PseudoGroup(["f", "u*sqrt(f_x)"], "x", "u", "f(x)")
    assert (roots(f="x^3/3") * roots(f="x - 5"))(1, 1) == (Q(-64) / 3, 4)


def test_inverse_of_a_product():
    group = pseudogroups.density()
    g, h, k = group(f="1 + x + x^3"), group(f="2 + x + x^2"), group(f="2*x + 1")
    assert ~(g * h) == ~h * ~g != ~g * ~h
    assert ~(g * k) == ~k * ~g
    with pytest.raises(UndecidedError):
        g.series(3, (0, 0, 0)) == g.series(3, (1, 0, 0))  # noqa: B015


def test_verdict_ignores_the_branch_of_an_angle():
    action = ["x*cos(s) - y*sin(s)", "x*sin(s) + y*cos(s)", "u + s"]
    frame = PseudoGroup(action, "x y", "u", constants="s").recursive_frame()
    assert frame.equivalence("pi", (1, 1), "2*pi", (-1, -1), 1)
    assert frame.equivalence("0", (1, 2), "100*pi", (1, 2), 1)
    assert not frame.equivalence("pi", (1, 1), "pi", (-1, -1), 1)
    assert not frame.equivalence("0", (1, 1), "0", (1, 2), 1)
    assert "multiple of pi" in repr(frame.ambiguity())


def test_sign_of_an_exponential_is_stated():
    frame = PseudoGroup(["x", "exp(a)*u"], "x", "u", constants="a").recursive_frame()
    assert repr(frame.equivalence("b*x", 1, "2*b*x", 1, 1)).endswith("with b > 0")
    assert not frame.equivalence("b*x", 1, "-b*x", 1, 1)


@pytest.mark.parametrize(
    "action, value",
    [
        (["x + a", "u*exp(a)"], 2 / sage.e),
        (["x*exp(a)", "u + a"], 2),
        (["x + a", "u + a*x + a^2/2"], Q(3) / 2),
    ],
)
def test_transcendental_frames_at_rational_points(action, value):
    frame = PseudoGroup(action, "x", "u", constants="a").recursive_frame()
    assert abs(frame.normal_form("2*x", 1, 2).coefficients()["u"] - value).n() < 1e-12


@pytest.mark.parametrize("power", [-30, -9, 0, 10, 31])
def test_answers_ignore_the_units(curves, power):
    c = Q(10) ** power
    assert curves["u_xx"].on(f"sqrt(({3 * c})^2 - x^2)") == -1 / (3 * c)
    unit = float(c)
    first, second = x**2 / unit, x**2 / unit + 1e-4 * x**4 / unit**3
    assert not curves.equivalence(first, 0, second, 0, 4)
    assert curves.equivalence(first, 0.3 * unit, -((x - unit) ** 2) / unit, 0.7 * unit, 4)
    assert curves.equivalence((unit**2 - x**2).sqrt(), 0.3 * unit, (unit**2 - x**2).sqrt(), 0, 4)
    scalings = PseudoGroup(["x + t", "a^2*u", "a*v"], "x", "u v", constants="a t")
    frame = scalings.recursive_frame({"u": -c})
    assert frame.verify(1) and frame["v"](u=-4 * c, v=6) == 3
    boosts = PseudoGroup(
        ["a*t + b*x + p", "k*t + d*x + q"], "t", "x", constants="a b k d p q",
        relations=[f"{c**2}*a^2 - k^2 = {c**2}", f"{c**2}*a*b = k*d", f"{c**2}*b^2 - d^2 = -1"],
    ).recursive_frame()  # fmt: skip
    assert boosts.verify(2) and boosts["x_tt"](x_t=3 * c / 5, x_tt=64) == 125


def test_parameter_with_no_effect_is_no_symmetry():
    action = ["(a*x + b)/(c*x + d)", "u*(c*x + d)^2/(a*d - b*c)"]
    frame = PseudoGroup(action, "x", "u", constants="a b c d").recursive_frame(stratum="u = 0")
    assert frame.signature("0").symmetry_dimension() == 3
    twice = PseudoGroup(["x + a + b", "c*d*u"], "x", "u", constants="a b c d")
    assert twice.recursive_frame(stratum="u = 0").signature("0").symmetry_dimension() == 2
    functions = PseudoGroup(["x + a", "exp(f + g)*u"], "x", "u", "f(x), g(x)", "a")
    assert len(functions.recursive_frame(stratum="u = 0").isotropy().cones()) == 1


def test_equal_results_are_equal(curves):
    for read in ("domain", "ambiguity", "cross_section", "steps", "derivations", "coframe"):
        assert getattr(curves, read)() == getattr(curves, read)()
    assert (
        curves.normal_form("x^2", 0, 3)
        == curves.normal_form(x**2 + 1, 0, 3)
        != curves.normal_form("x^3", 1, 3)
    )
    running = pseudogroups.running()
    assert running.recursive_frame().domain() != running.recursive_frame({"u_yy(0,0)": -1}).domain()


def test_groups_are_freed():
    def used(k):
        group = PseudoGroup(["x + a", f"u + {k}*b"], "x", "u", constants="a b")
        group.recursive_frame().invariant_algebra()(group.differential_invariants(1)[0] + 1)
        return weakref.ref(group)

    references = [used(k) for k in range(1, 200)]
    for _ in range(3):
        gc.collect()
    assert references[0]() is None


def test_arithmetic_leaves_the_frame_alone():
    frame = pseudogroups.running().recursive_frame()
    a, field = frame["u_xyy"], frame.pseudogroup().jet_space().function_field()
    derivation = frame.derivations()["x"]
    ring = engine(frame).recursion.ring
    size = len(ring.symbols)
    b = (
        (a + field("sin(x)*u_xxxxxxxxxxxxxxxxx")).sqrt()
        + a.derivative("x", 3)
        + (1 + a) ** Q("1/5")
    )
    assert derivation(b) != 0 and len(ring.symbols) == size


@pytest.mark.parametrize("change", ["1/10^100*u_x", "1/10^100", "u_xyy"])
def test_verification_sees_the_least_fault(change):
    solved = engine(pseudogroups.running().recursive_frame())
    symbol, generator = solved.coordinates.coordinate("u_xyy"), solved.group.definition.generator
    error = solved.coordinates.scope(Ring()).expression(change)
    assert first_fault(generator, solved.plan, {symbol: solved.value(symbol)}) is None
    assert first_fault(
        generator, solved.plan, {symbol: adopt(error.ring, solved.value(symbol)) + error}
    )


FAR = [
    n
    for n in samples.NAMES
    if n not in (*samples.HARD, *samples.PARTIAL, "projective-images", "navier-stokes")
]


@pytest.mark.parametrize("name", FAR)
def test_far_elements_keep_the_invariants(name, rng):
    """Within the domain, an invariant keeps its value unless the ambiguity names a root of it."""
    group, rng.reach = pseudogroups.get(name), 30
    frame, space = group.recursive_frame(), group.jet_space()
    order = max(*samples.lowest_orders(frame, 1), engine(frame).plan.order)
    names, radicals = space.coordinates(order), list(map(repr, frame.ambiguity().radicals))
    hits = 0
    for _ in range(40):
        jet = {z: Q(rng.randint(-9, 9)) / rng.choice([1, 2, 3]) for z in names}
        try:
            if not hits:
                g = samples.transformation(name, rng)
            image = samples.image_of_jet(g, jet, order)
            if not all(samples.is_inside(frame, z) for z in (jet, image)):
                continue
        except (ValueError, ZeroDivisionError):
            continue
        if radicals:
            assert frame.equivalence(jet, None, image, None, order)
        else:
            assert all(a(jet) == a(image) for a in frame.invariants(order).values())
        if (hits := hits + 1) == 2:
            break
    assert hits
