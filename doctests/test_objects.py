"""Concrete objects: classical dimensions and verdicts, and objects in a random disguise."""

import pickle

import pytest

from sage_mfrec import PseudoGroup, TooLargeError, limits, pseudogroups
from sage_mfrec._sage import library as sage

GROUPS = {
    "ode": pseudogroups.ode_point,
    "fibre": pseudogroups.ode_fibre_preserving,
    "metric": pseudogroups.surface_metrics,
    "space": lambda: pseudogroups.metrics("x y z"),
    "plane": pseudogroups.euclidean_curves,
    "projective": pseudogroups.projective_curves,
    "equi-affine": pseudogroups.equi_affine_curves,
    "webs": pseudogroups.three_webs,
    "surfaces": pseudogroups.euclidean_surfaces,
    "conformal": lambda: pseudogroups.conformal_structures("x y z"),
}


@pytest.mark.parametrize(
    "group, section, dimension",
    [
        ("ode", "y'' + y = 0", 8),
        ("ode", "y'' = exp(-y')", 3),
        ("ode", "y'' = y'^4", 3),
        ("ode", "y_xx = 2*y^3 + x*y", 0),
        ("metric", "dx^2 + cosh(x)^2*dy^2", 3),
        ("metric", [[1, 0], [0, "x"]], 1),
        ("space", "exp(2*z)*dx^2 + exp(-2*z)*dy^2 + dz^2", 3),
        ("space", "dx^2 + sin(x)^2*dy^2 + dz^2", 4),
        ("projective", "x^3", 1),
        ("surfaces", "log(cos(x)/cos(y))", 0),
        ("conformal", "(dx^2 + dy^2 + dz^2)/z^2", 10),
        ("plane", "sqrt(9 - x^2)", 1),
    ],
)
def test_symmetry_dimension(group, section, dimension):
    assert GROUPS[group]().submanifold(section).symmetry_dimension() == dimension


def test_killing_fields_keep_the_metric():
    x, y = variables = sage.SR.var("x y")
    metric = sage.matrix([[1, 0], [0, sage.exp(2 * x)]])
    fields = GROUPS["metric"]().submanifold(metric).symmetries().infinitesimal_generators()
    assert len(fields) == 3
    for v in fields:
        xi = [sage.SR(c) for c in v[:2]]
        slopes = sage.matrix([[c.diff(z) for z in variables] for c in xi])
        moved = metric.derivative(x) * xi[0] + metric.derivative(y) * xi[1]
        assert all(
            c.expand().is_trivial_zero()
            for c in (moved + slopes.T * metric + metric * slopes).list()
        )


def pulled_back(kind, section, X, Y):
    """The object that (X, Y) sends to ``section``, by the chain rule in Sage's fractions."""
    field = X.parent()
    x, y, p = field.gens()
    if kind == "metric":
        a, b, c = (field(e)(X, Y, 0) for e in section)
        jacobian = sage.matrix([[f.derivative(z) for z in (x, y)] for f in (X, Y)])
        g = jacobian.T * sage.matrix([[a, b], [b, c]]) * jacobian
        return [g[0, 0], g[0, 1], g[1, 1]]

    def total(f):
        return f.derivative(x) + p * f.derivative(y)

    P = total(Y) / total(X)
    return [(field(section[0])(X, Y, P) * total(X) - total(P)) / P.derivative(p)]


@pytest.mark.parametrize(
    "kind, section, perturbed",
    [
        ("metric", ["1", "0", "1 + x^2"], ["1", "0", "1 + x^2 + x^3"]),
        ("metric", ["x + y^2", "0", "1"], ["x + y^3", "0", "1"]),
        ("ode", ["1/y^3"], ["1/y^3 + p^4"]),
        ("fibre", ["y^3 + x*y"], ["y^3 + x*y + 1"]),
    ],
)
def test_a_disguise_is_seen_through(kind, section, perturbed, rng):
    field = sage.QQ["x", "y", "p"].fraction_field()
    x, y, _ = field.gens()
    a, b, c = (rng.choice([-2, -1, 1, 2, 3]) for _ in range(3))
    X, Y = a * x + b + (kind != "fibre") * y, c * y + rng.randint(1, 2) * x**2
    group, disguised = GROUPS[kind](), pulled_back(kind, section, X, Y)
    verdict = group.equivalence(list(map(str, disguised)), section)
    assert verdict
    assert not group.equivalence(list(map(str, disguised)), perturbed)
    if not group.submanifold(section).symmetry_dimension():
        found = [field(str(f)) for f in verdict.transformation().components()[:2]]
        assert pulled_back(kind, section, *found) == disguised


@pytest.mark.parametrize(
    "group, first, second, holds",
    [
        ("ode", "y^2/x^5", "y^2", True),
        ("ode", "y^2", "y^3", False),
        ("fibre", "p^3", "0", False),
        ("metric", "cosh(x)^2*(dx^2 + dy^2)", "dx^2 + (1 + x^2)*dy^2", True),
        ("metric", "dx^2 + sin(x)^2*dy^2", "4*dx^2 + 4*sin(x)^2*dy^2", False),
        ("projective", "x^2", "1/x", True),
        ("equi-affine", "1/x", "2/x", False),
        ("equi-affine", "1/x", "-1/x", True),
        ("webs", "(x + y)/(1 - x*y)", "x + y", True),
        ("plane", "sqrt(1 - x^2)", "sqrt(4 - x^2)", False),
    ],
)
def test_verdicts_are_symmetric_and_proved(group, first, second, holds, monkeypatch):
    monkeypatch.setattr(limits, "seconds", 1000)
    for pair in ((first, second), (second, first)):
        verdict = GROUPS[group]().equivalence(*pair)
        assert (bool(verdict), verdict.is_proved()) == (holds, True)


def test_polar_coordinates_in_both_directions():
    group, polar, flat = GROUPS["metric"](), "dx^2 + x^2*dy^2", "dx^2 + dy^2"
    field = group.jet_space().function_field()
    for pair, expected in (
        ((polar, flat), ["x*cos(y)", "x*sin(y)"]),
        ((flat, polar), ["sqrt(x^2 + y^2)", "arctan(y/x)"]),
    ):
        components = group.equivalence(*pair).transformation().components()[:2]
        assert list(components) == list(map(field, expected))


def test_an_adapted_frame_of_a_real_metric_is_real():
    """The helicoid has the curvature -1/(1 + x^2)^2, and no null direction."""
    surface = GROUPS["metric"]().submanifold("dx^2 + (1 + x^2)*dy^2")
    assert "a = 1, b = 0, c = 1" in repr(surface.steps())
    assert surface.signature().invariants()["c_xx"].subs(x=1) == sage.QQ((1, 2))


def test_a_map_that_is_no_product_of_flows():
    """The inversion -1/x takes u_tt = x^4 u_xx to the wave equation."""
    group = PseudoGroup.equivalences_of("u_tt = c^2*u_xx", "t x", "u", functions="c(x)")
    X, C = group.equivalence("x^2", "1").transformation().components()
    assert not (C / X.partial_derivative("x")).partial_derivative("x")
    assert C.subs(c="x^2") == 1
    assert not group.equivalence("x^3", "x^4")
    burgers = PseudoGroup.symmetries_of("u_t + u*u_x = u_xx", "t x", "u")
    assert burgers.submanifold("0").symmetry_dimension() == 3
    assert burgers.equivalence("0", "x/t")


def test_the_helix_has_constant_curvature_and_torsion():
    helix = pseudogroups.euclidean_space_curves().submanifold(["3*cos(t)", "3*sin(t)", "4*t"], "t")
    found = helix.signature().invariants()
    assert (25 * found["u_xx"], 25 * found["v_xxx"] / found["u_xx"]) == (3, 4)


def test_a_map_of_level_sets_turns_the_axes():
    X, Y, _ = pseudogroups.level_sets().equivalence("x", "y").transformation().components()
    assert (str(Y), bool(X.partial_derivative("y"))) == ("x", True)


def test_conditions_on_an_exponent():
    """Under affine maps, x^a is x^3 for a = 3 and 1/3, by exchanging the axes."""
    (condition,) = pseudogroups.affine_curves().equivalence("x^a", "x^3").conditions()
    values = [3, sage.QQ((1, 3)), 5, -2]
    assert [not condition.subs(a=a) for a in values] == [True, True, False, False]


def test_a_verdict_that_rests_on_a_point_says_so(monkeypatch):
    monkeypatch.setattr("sage_mfrec.equivalence.decision._CONFIRMATION", 0)
    verdict = GROUPS["plane"]().equivalence("x^2", "x^3")
    assert (bool(verdict), verdict.is_proved()) == (False, False)
    assert "assumed to be general" in verdict.reason()


def test_a_verdict_tries_the_pieces_of_an_absolute_value():
    shifts = PseudoGroup(["x + a", "u + b"], "x", "u", constants="a b")
    assert shifts.equivalence("x*abs(x)", "-x^2")
    assert shifts.equivalence("abs(x - 100) + x^3", "x^3 + x")
    with pytest.raises(ValueError, match="differ in their symmetries"):
        shifts.submanifold("x^2 + x*abs(x)").symmetry_dimension()
    verdict = shifts.equivalence("abs(x)", "2*x")
    assert (bool(verdict), verdict.is_proved()) == (False, True)


def test_a_deadline_ends_in_advice_and_leaves_the_group_usable():
    group, before = GROUPS["ode"](), limits.seconds
    limits.seconds = 0
    try:
        with pytest.raises(TooLargeError, match="limits.seconds"):
            group.equivalence("y^2 + x", "y^2 + 2*x")
    finally:
        limits.seconds = before
    assert not group.equivalence("y^2", "0")


@pytest.mark.parametrize(
    "group, section, message",
    [
        ("ode", "y''' = y", "no higher derivative"),
        ("ode", "y''^2 = y", "linearly"),
        ("metric", "dx^3 + dy^2", "quadratic"),
        ("metric", [[1, "x"], [0, 1]], "symmetric"),
        ("ode", "y^2 + arctan(x) + arctan(1/x)", "depends on the region"),
        ("metric", "dx^2 + (a + sin(x))^2*dy^2", "meant as a constant"),
        ("plane", "u' = x", "does not act on differential equations"),
    ],
)
def test_bad_objects(group, section, message):
    with pytest.raises(ValueError, match=message):
        GROUPS[group]().submanifold(section)


def test_objects_and_verdicts_save_and_typeset():
    verdict = GROUPS["metric"]().equivalence("dx^2 + x^2*dy^2", [1, 0, 1])
    section = GROUPS["ode"]().submanifold("k*y^2")
    for thing in (verdict, section, section.symmetries(), section.signature()):
        assert pickle.loads(pickle.dumps(thing)) == thing
        assert sage.latex(thing)
