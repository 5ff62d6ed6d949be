"""Normal forms, signatures and equivalence of concrete submanifolds."""

import pytest
import samples

from sage_mfrec import SingularJetError, pseudogroups
from sage_mfrec._sage import library as sage

x, y, t = map(sage.SR.symbol, "xyt")
QQ = sage.QQ


def frame_of(name):
    return pseudogroups.get(name).recursive_frame()


def test_circle_and_ellipse():
    curvature = frame_of("euclidean-curves")["u_xx"]
    assert abs(curvature.on(sage.sqrt(25 - x**2))) == QQ(1) / 5
    assert curvature.on([5 * sage.cos(t), 5 * sage.sin(t)]) == -sage.sgn(sage.sin(t)) / 5
    equi_affine = frame_of("equi-affine-curves")["u_xxxx"].on(
        ["2*cos(t)", "4*sin(t)"], parameters="t"
    )
    assert equi_affine == QQ(3) / 4  # three times (ab)^(-2/3)


@pytest.mark.parametrize(
    "metric, curvature",
    [
        ([1, 0, "sin(x)^2"], 1),
        (["1/y^2", 0, "1/y^2"], -1),
        (["4/(1 + x^2 + y^2)^2", 0, "4/(1 + x^2 + y^2)^2"], 1),
    ],
)
def test_constant_gauss_curvature(metric, curvature):
    frame = frame_of("surface-metrics")
    (invariant,) = frame.invariants(2).values()
    assert (-invariant / 2).on(metric) == curvature
    assert (-invariant / 2).on(metric, (1, 2)) == curvature
    with pytest.raises(SingularJetError, match="too small for any cross-section"):
        frame.normal_form(metric, (1, 2), 3)


def test_sign_of_a_root_is_kept_along_a_section():
    value = frame_of("running")["u_yyy"].on("x^2*y^2/2 + x^2*y^3/6")
    assert value.subs(x=-2, y=0) == value.subs(x=2, y=0) == QQ(1) / 2


def test_forms_of_a_section_agree():
    frame, formula = frame_of("running"), x + y**2 + x * y**2 + 3 * y**3
    expected = frame.normal_form(formula, (0, 0), 3).coefficients()
    table = dict.fromkeys(frame.pseudogroup().jet_space().coordinates(3), 0) | {
        "u_x": 1,
        "u_yy": 2,
        "u_xyy": 2,
        "u_yyy": 18,
    }
    polynomial = QQ["x,y"](formula)
    series = sage.PowerSeriesRing(QQ, "x,y")(polynomial).add_bigoh(4)
    parametric = [x + y, y, formula.subs(x=x + y)]
    for section in (
        str(formula),
        [formula],
        polynomial,
        series,
        table,
        formula._sympy_(),
        {"u": formula},
    ):
        assert frame.normal_form(section, (0, 0), 3).coefficients() == expected
    assert frame.normal_form(parametric, (0, 0), 3, parameters="x y").coefficients() == expected
    assert expected["u_yyy"] == 18 / sage.AA(8).sqrt()
    for short in (series, table):
        with pytest.raises(ValueError, match="order 4|no entry"):
            frame.normal_form(short, (0, 0), 4)


def test_kinds_of_coefficients():
    frame, a = frame_of("euclidean-curves"), sage.SR.symbol("a")
    assert (
        frame.normal_form(sage.sqrt(QQ(2)) * x**2, 1, 2).coefficients()["u_xx"]
        == sage.AA(8).sqrt() / 27
    )
    root = QQ["z"]([-1, -1, 0, 0, 0, 1]).roots(sage.AA)[0][0]
    assert frame.normal_form({"u": 0, "u_x": 0, "u_xx": root}, 0, 2).coefficients()["u_xx"] == root
    symbolic = frame.normal_form(a * x**2, 1, 3).coefficients()["u_xxx"]
    assert symbolic.subs(a=2) == frame.normal_form(2 * x**2, 1, 3).coefficients()["u_xxx"]
    assert frame.normal_form(sage.sin(x), sage.pi / 2, 2).coefficients()["u_xx"] == -1
    exact = frame.normal_form("sin(x)", 1, 4).coefficients()["u_xxxx"]
    reals = sage.RealField(100)
    rounded = frame.normal_form("sin(x)", reals(1), 4).coefficients()["u_xxxx"]
    assert rounded.parent() is reals
    assert abs(rounded - exact.n(200)) < 1e-27
    assert frame.normal_form(0.5 * x**2, 0.0, 2).coefficients()["u_xx"] == 1.0


def test_surface_that_is_in_normal_form_already():
    """The rationalized formulas read 0/0 there."""
    frame = frame_of("euclidean-surfaces")
    values = frame.normal_form("x^2 + 2*y^2 + x^3", (0, 0), 3).coefficients()
    assert sorted(abs(values[c]) for c in ("u_xx", "u_yy")) == [2, 4]
    assert sorted(abs(values[c]) for c in ("u_xxx", "u_yyy")) == [0, 6]
    turned = frame.normal_form("2*x^2 + y^2 + y^3", (0, 0), 3).coefficients()
    assert {c: abs(v) for c, v in turned.items()} == {c: abs(v) for c, v in values.items()}
    with pytest.raises(SingularJetError):
        frame.normal_form("x^2 + y^2 + x^3", (0, 0), 3)


@pytest.mark.parametrize(
    "name, section, point, message",
    [
        ("running", "x*y + y^3", (0, 0), "singular for this frame.*G.submanifold"),
        ("euclidean-curves", "sqrt(1 - x^2)", 1, "no smooth real graph"),
    ],
)
def test_singular_jets(name, section, point, message):
    with pytest.raises(SingularJetError, match=message):
        frame_of(name).normal_form(section, point, 3)


@pytest.mark.parametrize("name, section", [("running", "-y^2"), ("relabelling", "y + x^2")])
def test_the_chart_changes_if_only_it_fails(name, section):
    assert "in another chart" in repr(frame_of(name).normal_form(section, (0, 0), 3))


@pytest.mark.parametrize("name", ["running", "euclidean-curves", "liouville", "kdv"])
def test_equivalence_finds_the_transformation(name, rng):
    frame = frame_of(name)
    variables = frame.pseudogroup().jet_space().independent_variables()
    _, section = samples.normal_form(frame, 4, rng)
    g, origin = samples.transformation(name, rng), [0] * len(variables)
    verdict = frame.equivalence(
        section, origin, samples.moved(g, section), origin, 4, parameters=variables
    )
    assert verdict
    assert verdict.transformation() == g
    other = [section[0] + sage.SR.symbol(variables[-1]) ** 3 * sage.SR.symbol(variables[0])]
    assert frame.equivalence(section, origin, other, origin, 3)
    verdict = frame.equivalence(section, origin, other, origin, 4)
    assert not verdict
    assert verdict.difference[2] - verdict.difference[1] in (6, 24)


def test_equivalence_allows_a_half_turn_but_no_mirror():
    frame = frame_of("euclidean-curves")
    assert frame.equivalence("x^2 + x^3", 0, "-x^2 + x^3", 0, 6)
    assert not frame.equivalence("x^2 + x^3", 0, "x^2 - x^3", 0, 6)
    assert frame.equivalence(x**2, 1.0, -(x**2), -1.0, 6)


@pytest.mark.parametrize(
    "name, section, rank",
    [
        ("euclidean-space-curves", ["cos(x)", "sin(x)"], 0),
        ("euclidean-space-curves", ["x^2", "x^3"], 1),
        ("euclidean-surfaces", "x^2 + y^2", 1),
        ("running", "exp(y)", 1),
        ("running", "y^2 + x*y^3", 2),
    ],
)
def test_signature_rank(name, section, rank):
    assert frame_of(name).signature(section).rank() == rank


@pytest.mark.parametrize(
    ("name", "options", "section", "points"),
    [
        ("euclidean_curves", {}, ["2*cos(t)", "sin(t)"], [{"t": 1}, {"t": -1}]),
        ("equi_affine_curves", {}, "-x^4", [{"x": 2}, {"x": -3}]),
        ("schwarzian", {}, "-x^4", [{"x": 2}, {"x": -3}]),
        ("euclidean_surfaces", {}, "x*y", [{"x": 1, "y": -2}]),
        ("running", {}, "y^2 + x*y^3", [{"x": -1, "y": -2}]),
        ("density", {"cross_section": ["u(x,0) = 1 + x^2"]}, "1 + x*y^2", [{"x": -3, "y": 2}]),
        ("density", {"stratum": "u_yy = 0"}, "1 + x*y", [{"x": -3, "y": 2}]),
    ],
)
def test_a_signature_is_on_the_branch_of_the_formulas(name, options, section, points):
    """Past the order of the frame it comes from a matching, which must agree on every piece."""
    frame = getattr(pseudogroups, name)().recursive_frame(**options)
    parameters = "t" if isinstance(section, list) else None
    invariants = frame.signature(section, parameters).invariants()
    assert len(invariants) > 1
    for key, value in invariants.items():
        difference = value - frame[key].on(section, parameters=parameters)
        for point in points:
            assert abs(difference.subs(**point).n(200)) < 1e-50


def test_plots_render(tmp_path):
    curves, surfaces = frame_of("euclidean-curves"), frame_of("running")
    pictures = [
        curves.signature(["2*cos(t)", "sin(t)"], "t").plot((0.01, 3.13)),
        curves.normal_form("x^3", 1, 5).plot(0.5),
        surfaces.plot(),
        frame_of("class-two").plot(4),
        curves.plot(),
    ]
    for k, picture in enumerate(pictures):
        picture.save(str(tmp_path / f"{k}.png"))
        assert (tmp_path / f"{k}.png").stat().st_size > 2000
    for scene in (
        surfaces.signature("y^2 + x*y^3").plot((0.1, 1), (0.1, 1)),
        surfaces.normal_form("x + y^2 + y^3", (0, 0), 3).plot(),
    ):
        low, high = scene.bounding_box()
        assert all(a < b for a, b in zip(low, high, strict=True))


def test_signatures_of_metrics():
    """A paraboloid of revolution has one Killing field, and curvature 1/(1 + r^2)^2."""
    frame = pseudogroups.surface_metrics().recursive_frame()
    signature = frame.signature(["1 + x^2", "x*y", "1 + y^2"])
    assert signature.symmetry_dimension() == 1
    point = {sage.SR.symbol("x"): 3, sage.SR.symbol("y"): 4}
    assert signature.invariants()["a_yy"].subs(point) * 26**2 == -2
    metric = [1, 0, "1 + x^2 + y^2"]
    signature, form = frame.signature(metric), frame.normal_form(metric, (3, 4), 4)
    assert signature.symmetry_dimension() == 0
    for name, value in signature.invariants().items():
        assert sage.AA(value.subs(point)) == form.coefficients()[name]
