"""Submanifolds at awkward points: transcendental, floating-point, of great height, or at 0/0."""

import pickle

import pytest

from sage_mfrec import SingularJetError, TooLargeError, pseudogroups
from sage_mfrec._sage import library as sage

x, y = map(sage.SR.symbol, "xy")
Q, R = sage.QQ, sage.RealField(200)
LONG = Q("123456789/987654323")


@pytest.fixture(scope="module")
def curves():
    return pseudogroups.euclidean_curves().recursive_frame()


@pytest.fixture(scope="module")
def surfaces():
    return pseudogroups.euclidean_surfaces().recursive_frame()


@pytest.mark.parametrize(
    "f, point",
    [
        (x.cosh(), Q("37/100")),
        (x.exp() + x, Q("371/997")),
        (2**x, Q("371/1000")),
        (2**x, 0.37),
        (x**x, Q("3/7")),
        (x ** Q("37/100"), 2),
        (x**0.37, 2),
        (x ** Q("1/3") + x ** Q("1/5") + x ** Q("1/7"), 2),
        (sum((x + k).sqrt() for k in (0, 1, 3, 5)), 2),
        (x.sin(), sage.SR.pi() / 1000),
        (x.sin(), 0.3 * sage.SR.pi()),
        (x**3, LONG**3),
    ],
)
def test_curvature_is_the_classical_one(curves, f, point):
    expected = (f.diff(x, 2) / (1 + f.diff(x) ** 2) ** Q("3/2")).subs({x: point}).n()
    found = curves.normal_form(f, point, 4).coefficients()["u_xx"]
    assert abs(found.n() - expected) < 1e-12


@pytest.mark.parametrize(
    "f, point",
    [
        (x.sin() * y.cos(), (0.3, 0.5)),
        (x.sin() * y.cos(), (sage.SR.pi() / 3, sage.SR.pi() / 5)),
        (x.sqrt() + y.sqrt(), (2, 3)),
        (x**3 + x * y + 2 * y**2, (LONG, 1 / LONG)),
        (x.cosh() + 2 * y**2, (Q("1/2"), 0)),
        ((x**2 + y**2) ** 2, (0, LONG)),
        ((x**2 + y**2) ** 2, (LONG, 0)),
        ((x**2 + y**2) ** 2, (0.3, 0)),
    ],
)
def test_gauss_curvature_is_the_classical_one(surfaces, f, point):
    hessian = f.diff(x, 2) * f.diff(y, 2) - f.diff(x, y) ** 2
    gauss = hessian / (1 + f.diff(x) ** 2 + f.diff(y) ** 2) ** 2
    found = surfaces.normal_form(f, point, 3).coefficients()
    product = found["u_xx"].n() * found["u_yy"].n()
    assert abs(product - gauss.subs(dict(zip((x, y), point, strict=True))).n()) < 1e-12


@pytest.mark.parametrize("surface", ["a*x^2 + b*y^2", "b*x^2 + a*y^2"])
def test_paraboloid_with_symbolic_axes(surfaces, surface):
    found = surfaces.normal_form(surface, (0, 0), 3).coefficients()
    assert {str(found["u_xx"]), str(found["u_yy"])} == {"2*a", "2*b"}


@pytest.mark.parametrize(
    "cylinder, dimension", [("sqrt(1 - x^2)", 2), ("sqrt(1 - y^2)", 2), ("x^2", 1), ("cosh(y)", 1)]
)
def test_symmetries_of_cylinders(surfaces, cylinder, dimension):
    assert surfaces.signature(cylinder).symmetry_dimension() == dimension


def test_half_angles_hide_no_symmetry(curves):
    assert curves.signature(["cos(t)", "2*sin(t/2)*cos(t/2)"], "t").symmetry_dimension() == 1


def test_equivalence_through_transcendental_identities(curves):
    third = Q("1/3")
    assert curves.equivalence("sin(x)", third, "cos(x)", third - sage.SR.pi() / 2, 5)
    assert curves.equivalence("exp(x)", Q("1/7"), "exp(x - 1/5)", Q("12/35"), 5)
    assert not curves.equivalence("sin(x)", third, "cos(x)", third, 5)
    assert not curves.equivalence("x^2", 0, "x^2*(1 + exp(-1000))", 0, 3)


@pytest.mark.parametrize("a, b", [(1, 2), (Q("100/7"), Q("2/13")), (0.3, 0.7)])
def test_quarter_turn_is_found_as_such(surfaces, a, b):
    verdict = surfaces.equivalence("x^3 + x*y + 2*y^2", (a, b), "y^3 - x*y + 2*x^2", (-b, a), 3)
    turn = verdict.transformation()
    assert repr(turn).startswith("(x, y, u) |--> (-y, x, u)")
    assert ~turn * turn == turn.parent().one() != turn
    assert repr(pickle.loads(pickle.dumps(turn))) == repr(turn)


@pytest.mark.parametrize("f", [x**2 + sage.SR.pi() * x, x ** Q("1/11")])
def test_transformation_keeps_the_meaning_of_constants(curves, f):
    """It is a rigid motion that takes the point to the origin."""
    g = pickle.loads(pickle.dumps(curves.normal_form(f, 2, 2).transformation()))
    distance = sum(R(c) ** 2 for c in g(5, 0)).sqrt()
    assert abs(distance - R((9 + f.subs({x: 2}) ** 2).sqrt())) < 1e-50


def test_identities_of_exponentials_and_angles():
    field = pseudogroups.running().jet_space().function_field()
    assert field("exp(x/20)") ** 20 == field("exp(x)") != field("exp(x/19)") ** 20
    assert field("2^(x/20)") ** 20 == field("2^x")
    assert field("2*cos(x/2)^2 - 1") == field("cos(x)") != field("cos(x/2)")


def test_absolute_value_is_smooth_away_from_its_corner(curves):
    assert curves.normal_form(abs(x - 1) ** 3, 0, 4).coefficients() == (
        curves.normal_form((1 - x) ** 3, 0, 4).coefficients()
    )
    with pytest.raises(SingularJetError, match="no smooth real graph"):
        curves.normal_form(abs(x - 1), 1, 2)


@pytest.mark.parametrize(
    "f, point, error, words",
    [
        (x.arcsin(), 2, SingularJetError, "no smooth real graph"),
        ((x - 4).sqrt(), sage.SR.pi(), SingularJetError, "no smooth real graph"),
        (sage.function("f")(x), 0, TypeError, "table of derivatives"),
        (x**2, sage.SR(2).arcsin(), ValueError, "no finite real number"),
        (x**2, sage.infinity, ValueError, "no finite real number"),
    ],
)
def test_points_without_a_real_value_are_refused(curves, f, point, error, words):
    with pytest.raises(error, match=words):
        curves.normal_form(f, point, 3)


def test_curvature_among_many_radicals(curves):
    f = x.sqrt() + (x + 1).sqrt() + (x + 2) ** Q("1/3") + (x + 5) ** Q("1/5")
    expected = f.diff(x, 2) / (1 + f.diff(x) ** 2) ** Q("3/2")
    assert abs(R((curves["u_xx"].on(f) - expected).subs({x: 3}))) < 1e-50
    with pytest.raises(TooLargeError, match="too many radicals"):
        curves.signature(f)
