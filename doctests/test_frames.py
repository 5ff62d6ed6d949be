"""Frames of groups outside the catalog, given cross-sections, strata and refusals."""

import itertools

import pytest

from sage_mfrec import CrossSectionError, NotAPseudoGroupError, PseudoGroup, pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.kernel.analysis.evaluation import equal
from sage_mfrec.recursion.on_series import SymbolicSeriesRecursion

MATRIX = "a1 a2 a3 b1 b2 b3 c1 c2 c3 h k l"
UNIMODULAR = "a1*(b2*c3 - b3*c2) - a2*(b1*c3 - b3*c1) + a3*(b1*c2 - b2*c1) = 1"

# The arguments of PseudoGroup, the counts, and a classical invariant.
GROUPS = {
    "Minkowski curves": (
        dict(
            action=["x*cosh(s) + u*sinh(s) + a", "x*sinh(s) + u*cosh(s) + b"],
            independent="x",
            dependent="u",
            constants="s a b",
        ),
        [0, 0, 1, 1],
        "u_xx^2/(1 - u_x^2)^3",
    ),
    "boosts by a velocity": (
        dict(
            action=["(t - v*x)/sqrt(1 - v^2) + a", "(x - v*t)/sqrt(1 - v^2) + b", "u"],
            independent="t x",
            dependent="u",
            constants="v a b",
        ),
        [1, 1, 3],
        "u_tt - u_xx",
    ),
    "Doppler shifts": (
        dict(
            action=["x*sqrt((1 + v)/(1 - v))", "u*sqrt((1 - v)/(1 + v))"],
            independent="x",
            dependent="u",
            constants="v",
        ),
        [1, 1],
        "x*u",
    ),
    "rotations about a point": (
        dict(
            action=["x*cos(t) - u*sin(t)", "x*sin(t) + u*cos(t)"],
            independent="x",
            dependent="u",
            constants="t",
        ),
        [1, 1, 1],
        "(x + u*u_x)/(u - x*u_x)",
    ),
    "centro-equi-affine curves": (
        dict(
            action=["a*x + b*u", "c*x + d*u"],
            independent="x",
            dependent="u",
            constants="a b c d",
            relations="a*d - b*c = 1",
        ),
        [0, 0, 1, 1],
        "u_xx/(x*u_x - u)^3",
    ),
    "a scaling": (
        dict(action=["l*x", "l^2*u"], independent="x", dependent="u", constants="l"),
        [1, 1, 1],
        "u_x/x",
    ),
    "binary forms of symbolic degree": (
        dict(
            action=["(a*x + b)/(c*x + d)", "u/(c*x + d)^n"],
            independent="x",
            dependent="u",
            constants="a b c d",
            fixed="n",
        ),
        [0, 0, 0, 1, 1],
        "(u^2*u_xxx - 3*(n - 2)/n*u*u_x*u_xx + 2*(n - 1)*(n - 2)/n^2*u_x^3)^2/(u*u_xx - (n - "
        "1)/n*u_x^2)^3",
    ),
    "a density of symbolic weight": (
        dict(
            action=["f", "y", "u/f_x^w"],
            independent="x y",
            dependent="u",
            functions="f(x)",
            fixed="w",
        ),
        [1, 1, 2],
        "(u*u_xy - u_x*u_y)/u^(2 + 1/w)",
    ),
    "screw motions": (
        dict(
            action=["x + s", "u*cos(s) - v*sin(s)", "u*sin(s) + v*cos(s)"],
            independent="x",
            dependent="u v",
            constants="s",
        ),
        [2, 2],
        "u*cos(x) + v*sin(x)",
    ),
    "spiral motions": (
        dict(
            action=["exp(s)*(x*cos(s) - u*sin(s)) + a", "exp(s)*(x*sin(s) + u*cos(s)) + b"],
            independent="x",
            dependent="u",
            constants="s a b",
        ),
        [0, 0, 1],
        "u_xx*exp(arctan(u_x))/(1 + u_x^2)^(3/2)",
    ),
    "a fractional power of a function": (
        dict(
            action=["f", "f_t^(1/3)*x + h", "u/f_t^(2/3) + f_tt*x/(3*f_t^(5/3)) + h_t/f_t"],
            independent="t x",
            dependent="u",
            functions="f(t), h(t)",
        ),
        [0, 0, 0, 2],
        "u_xxx^4/u_xx^5",
    ),
    "the symmetries of Burgers' equation": (
        dict(
            action=[
                "(a*t + b)/(c*t + d)",
                "(x + v*t + h)/(c*t + d)",
                "(c*t + d)*(u + v) - c*(x + v*t + h)",
            ],
            independent="t x",
            dependent="u",
            constants="a b c d v h",
            relations="a*d - b*c = 1",
        ),
        [0, 0, 3],
        "(u_t + u*u_x)/u_xx",
    ),
    "Liouville's equation": (
        dict(
            action=["f", "g", "u - log(f_x) - log(g_y)"],
            independent="x y",
            dependent="u",
            functions="f(x), g(y)",
        ),
        [0, 0, 1, 1],
        "u_xy*exp(-u)",
    ),
    "scalar electrodynamics": (
        dict(
            action=["x", "y", "a + g_x", "b + g_y", "u*cos(g) - v*sin(g)", "u*sin(g) + v*cos(g)"],
            independent="x y",
            dependent="a b u v",
            functions="g(x,y)",
        ),
        [3, 5, 8],
        "(u*v_x - v*u_x)/(u^2 + v^2) - a",
    ),
    "Abel equations": (
        dict(
            action=[
                "f",
                "a/(g^2*f_x)",
                "(b - 3*a*h/g)/(g*f_x)",
                "(c + g_x/g - 2*b*h/g + 3*a*h^2/g^2)/f_x",
                "(g*d + h_x - h*(c + g_x/g) + b*h^2/g - a*h^3/g^2)/f_x",
            ],
            independent="x",
            dependent="a b c d",
            functions="f(x), g(x), h(x)",
        ),
        [0, 0, 1, 1],
        None,
    ),
    "superposition for the heat equation": (
        dict(
            action=["t + a", "x + b", "l*u + h"],
            independent="t x",
            dependent="u",
            functions="h(t,x)",
            constants="a b l",
            relations="h_t = nu*h_xx",
            fixed="nu",
        ),
        [0, 0, 0, 2, 3],
        "(u_tx - nu*u_xxx)/(u_t - nu*u_xx)",
    ),
    "four-webs": (
        dict(
            action=["f", "g", "h", "k"],
            independent="x y",
            dependent="u v",
            functions="f(x), g(y), h(u), k(v)",
        ),
        [0, 1, 1, 4],
        "u_x*v_y/(u_y*v_x)",
    ),
    "maps of the target": (
        dict(
            action=["x + a", "y + b", "f", "g", "w"],
            independent="x y",
            dependent="u v w",
            functions="f(u,v), g(u,v)",
            constants="a b",
        ),
        [1, 2, 3],
        "w_xy",
    ),
    "equi-affine surfaces": (
        dict(
            action=["a1*x + a2*y + a3*u + h", "b1*x + b2*y + b3*u + k", "c1*x + c2*y + c3*u + l"],
            independent="x y",
            dependent="u",
            constants=MATRIX,
            relations=UNIMODULAR,
        ),
        [0, 0, 0, 1],
        None,
    ),
    "affine surfaces": (
        dict(
            action=["a1*x + a2*y + a3*u + h", "b1*x + b2*y + b3*u + k", "c1*x + c2*y + c3*u + l"],
            independent="x y",
            dependent="u",
            constants=MATRIX,
        ),
        [0, 0, 0, 0],
        None,
    ),
    "superposition for a linear equation": (
        dict(
            action=["x + a", "u + b*exp(x) + c*exp(-2*x)"],
            independent="x",
            dependent="u",
            constants="a b c",
        ),
        [0, 0, 1, 1],
        "u_xx + u_x - 2*u",
    ),
    "a half-angle, redundantly": (
        dict(
            action=[
                "((a^2 - b^2)*x - 2*a*b*u)/(a^2 + b^2) + h",
                "(2*a*b*x + (a^2 - b^2)*u)/(a^2 + b^2) + k",
            ],
            independent="x",
            dependent="u",
            constants="a b h k",
        ),
        [0, 0, 1, 1],
        "u_xx^2/(1 + u_x^2)^3",
    ),
}


@pytest.mark.parametrize("name", GROUPS)
def test_groups_from_the_literature(name):
    arguments, counts, classical = GROUPS[name]
    group = PseudoGroup(**arguments)
    frame = group.recursive_frame()
    assert group.invariant_counts(len(counts) - 1) == counts
    assert frame.is_complete()
    assert frame.verify(len(counts) - 1)
    assert frame.steps()
    if classical:
        assert frame.invariantize(classical) == group.jet_space().function_field()(classical)


def test_contact_transformations_give_a_partial_frame():
    equations = ["Y_p = P*X_p", "Y_x + p*Y_y = P*(X_x + p*X_y)", "X_u = Y_u = P_u = 0", "U = u"]
    frame = PseudoGroup.from_determining_equations(equations, "p y x", "u").recursive_frame()
    assert not frame.is_complete()
    assert frame.poincare_series() == 1
    assert frame.verify(2)


def test_short_formula_keeps_its_digits_near_the_cross_section():
    frame = PseudoGroup(**GROUPS["equi-affine surfaces"][0]).recursive_frame()
    ((name, pick),) = frame.invariants(3).items()
    formula, jet = sage.SR(pick), frame.cross_section().values(3) | {name: 5}
    point = {v: sage.RR(jet[str(v)] + 1e-9 * (k + 1)) for k, v in enumerate(formula.variables())}
    assert abs(formula.subs(point).n() - 5) < 1e-5


def test_root_of_a_cubic():
    """The vector (u, v) moves on a cubic curve, so v = 0 has no solution in square roots."""
    group = PseudoGroup(["x", "u + s", "v + s + (u + s)^3 - u^3"], "x", "u v", constants="s")
    frame = group.recursive_frame({"v(x0)": 0})
    assert frame["u"] ** 3 + frame["u"] == group.jet_space().function_field()("u^3 + u - v")
    assert frame["u"](u=2, v=8) == 1
    assert abs(sage.SR(frame["u"]).subs(u=2, v=0).n() - 2) < 1e-12
    assert frame.verify(2)


@pytest.mark.parametrize(
    "name", ["running", "class-two", "subcone", "three-webs", "laplace", "vorticity"]
)
def test_hyperplanes_and_series_agree(name):
    frame = pseudogroups.get(name).recursive_frame()
    series = SymbolicSeriesRecursion(frame._plan)
    for symbol in frame._plan.invariant_symbols(frame._plan.order + 2):
        assert equal(series.origin(series.coordinate(symbol)), frame._engine.value(symbol))


@pytest.mark.parametrize(
    "name", ["running", "class-two", "subcone", "liouville", "vorticity", "kadomtsev-petviashvili"]
)
def test_counts_ignore_the_order_of_the_variables(name):
    group = pseudogroups.get(name)
    given, coordinates = group._engine.specification, group._definition.coordinates
    action = dict(zip(coordinates.target_names, given.formulas, strict=True))
    functions = [
        f"{f}({','.join(coordinates.names[i] for i in own)})" for f, own in given.unknowns if own
    ]
    constants = [f for f, own in given.unknowns if not own]
    for order in itertools.permutations(coordinates.variables):
        other = PseudoGroup(
            action, order, coordinates.names[coordinates.p :], functions, constants, given.relations
        )
        assert other.poincare_series() == group.poincare_series()
        assert other.recursive_frame().verify(3)


@pytest.mark.parametrize("trial", range(4))
def test_counts_ignore_a_change_of_coordinates(trial, rng):
    """The running example in the coordinates (x, y + a x^2, u + b y + c x y), by its equations."""
    a, b, c = (rng.randint(1, 5) for _ in range(3))
    old_y, old_u = f"(y - {a}*x^2)", f"(u - ({b} + {c}*x)*(y - {a}*x^2))"
    new_y = f"(f_x*{old_y} + g)"
    action = [
        "f",
        f"{new_y} + {a}*f^2",
        f"{old_u} + (f_xx*{old_y} + g_x)/f_x + ({b} + {c}*f)*{new_y}",
    ]
    group = PseudoGroup(action, "x y", "u", "f(x), g(x)")
    assert group.poincare_series() == pseudogroups.running().poincare_series()
    assert group.recursive_frame().verify(4)


def test_counts_ignore_a_linear_change_of_the_base():
    """Liouville's group, with the characteristics at 45 degrees."""
    group = PseudoGroup(
        ["f", "g", "u/(f_x^2 - f_y^2)"],
        "x y",
        "u",
        "f(x,y), g(x,y)",
        relations="f_x = g_y, f_y = g_x",
    )
    assert group.poincare_series() == pseudogroups.liouville().poincare_series()


@pytest.mark.parametrize(
    "name, cross_section",
    [
        ("liouville", {"u(x,0)": 1, "u(0,y)": 1}),
        ("relabelling", {"u(x,0)": "x"}),
        ("relabelling", {"u_y(0,y)": 1}),
        ("running", {"u(x,0)": "x^2", "u_yy(0,0)": 4}),
        ("running", {"u_yyy(0,0)": 1}),
        ("running", {"x": 1, "y": -2}),
        ("running", "u(x,0) = u_y(x,0) = 0"),
        ("density", {"u(x,y0)": "1 + x^2"}),
        ("euclidean-curves", {"u_x(0)": 1}),
        ("kdv", {"u_t(0,0)": -1}),
        ("conformal-factor", {"u(0,y)": 1, "u_x(0,y)": 0}),
    ],
)
def test_given_cross_sections(name, cross_section):
    frame = pseudogroups.get(name).recursive_frame(cross_section)
    assert frame is not pseudogroups.get(name).recursive_frame() or name in ("liouville", "running")
    assert frame.verify(4 if name != "conformal-factor" else 3)
    assert frame.is_complete()


@pytest.mark.parametrize(
    "cross_section, message",
    [
        ({"u_yy(0,0)": 0}, r"singular.*u_yy\(0,0\) = 1 would work"),
        ({"u_yy(x,0)": 1, "u(x,0)": 0, "u_y(x,0)": 0}, r"too large.*u_yy\(0,0\) = 1 would work"),
        ({"u(x,y)": 0}, r"too large.*u\(x,0\) = 0 would work"),
        ({"u(x,0)": 0, "u_x(0,0)": 1}, "overlap"),
        ({"u(x,0)": 0, "u(0,y)": 1}, "overlap and disagree"),
        (
            {"u(x,0)": 0, "u_y(x,0)": 0, "u_yy(0,0)": 1, "u_yyy(0,0)": 1},
            r"u_yyy\(0,0\) = 1 cannot.*invariant",
        ),
        ({"u(x,0)": "y"}, "free variables"),
    ],
)
def test_refused_cross_sections(cross_section, message):
    with pytest.raises(CrossSectionError, match=message):
        pseudogroups.running().recursive_frame(cross_section)


def test_variable_that_is_not_moved_cannot_be_normalized():
    with pytest.raises(CrossSectionError, match="does not move"):
        pseudogroups.density().recursive_frame({"y": 1})


@pytest.mark.parametrize(
    "arguments, message",
    [
        (dict(action=["x + 1", "u + a"], constants="a"), "no identity"),
        (dict(action=["x + a", "u + b*x"], constants="a b"), "not closed"),
        (dict(action=["x", "u + a*u^2"], constants="a"), "not closed"),
        (dict(action=["f", "u + f_xx"], functions="f(x)"), "not closed"),
        (dict(action=["f", "u*(2 - f_x)"], functions="f(x)"), "not closed"),
        (dict(action=["a*x", "u"], constants="a", identity={"a": 2}), "do not give the identity"),
    ],
)
def test_refused_families(arguments, message):
    with pytest.raises(NotAPseudoGroupError, match=message):
        PseudoGroup(independent="x", dependent="u", **arguments)


@pytest.mark.parametrize("equations", [["X_x = 2"], ["X_u = 0", "U = u", "X_xxx = 0"]])
def test_refused_equations(equations):
    with pytest.raises(NotAPseudoGroupError):
        PseudoGroup.from_determining_equations(equations, "x", "u")


def test_identity_that_must_be_given():
    arguments = dict(action=["x", "u + g - x^2"], independent="x", dependent="u", functions="g(x)")
    with pytest.raises(NotAPseudoGroupError, match="identity="):
        PseudoGroup(**arguments)
    assert PseudoGroup(**arguments, identity={"g": "x^2"}).invariant_counts(2) == [1, 0, 0]


def test_strata():
    flat = pseudogroups.running().recursive_frame(stratum="u_yy = 0")
    assert (flat.is_complete(), str(flat.isotropy()), flat.poincare_series()) == (False, "{X_x}", 0)
    group = pseudogroups.class_two()
    frame = group.recursive_frame(stratum="u_y = 0")
    assert frame["u_xz"] == group.jet_space().function_field()("u_xz/u_x")
    assert frame["u_yz"] == 0
    assert frame.verify(3)
    conics = pseudogroups.affine_curves().recursive_frame(stratum="3*u_xx*u_xxxx = 5*u_xxx^2")
    assert conics.signature("x^2").symmetry_dimension() == 2
    with pytest.raises(CrossSectionError, match="does not preserve"):
        pseudogroups.running().recursive_frame(stratum="u_y = 0")


def test_verify_can_fail(capsys):
    printed = PseudoGroup(
        ["x + a", "f", "z + b", "u + f_yy"], "x y z", "u", "f(x,y)", "a b", check=False
    )
    assert not printed.recursive_frame().verify(3, verbose=True)
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "name",
    [
        "running",
        "class-two",
        "subcone",
        "relabelling",
        "liouville",
        "three-webs",
        "affine-curves",
        "kdv",
        "ode-fibre-preserving",
    ],
)
def test_domain_holds_every_denominator(name):
    frame = pseudogroups.get(name).recursive_frame()
    ring = frame.pseudogroup().jet_space().polynomial_ring(frame._plan.order + 1)
    stated = sage.prod(ring(c.expression) for c in frame.domain())
    for invariant in frame.invariants(frame._plan.order + 1).values():
        assert all(f.divides(stated) for f, _ in ring(invariant.denominator()).factor())


def test_one_invariant_computes_little():
    frame = PseudoGroup(
        ["f", "f_x*y + k", "u + (f_xx*y + k_x)/f_x"], "x y", "u", "f(x), k(x)"
    ).recursive_frame()
    assert frame["u_x" + "y" * 29].order() == 30
    assert sum(a.size() for a in frame._engine.recursion._jets.values()) < 200
    first = frame.invariants(5)
    assert all(frame.invariants(6)[name] is invariant for name, invariant in first.items())
