"""Large structures: counts against the literature, and pointwise plans against the other kind."""

import math
import pickle

import pytest
from flint import fmpq
from sage.rings.rational_field import QQ

from sage_mfrec import PseudoGroup, pseudogroups
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.frames.frame import MovingFrame
from sage_mfrec.kernel import adopt
from sage_mfrec.kernel.numerical.numerics import Point
from sage_mfrec.planning.pointwise import pointwise_plan
from sage_mfrec.planning.ranks import near
from sage_mfrec.planning.strata import Stratum
from sage_mfrec.recursion.solved import SolvedFrame
from sage_mfrec.recursion.staged import Staged

plane = lambda: pseudogroups.diffeomorphisms("x y")  # noqa: E731


def pointwise(group):
    definition = engine(group).definition
    coordinates = definition.coordinates
    plan = pointwise_plan(definition, [], Stratum(coordinates), range(coordinates.p))
    return MovingFrame(group, SolvedFrame(engine(group), plan))


def free_counts(size, components, depth, order):
    """The growth of the jets of the object, less that of the jets of the diffeomorphisms."""
    return components * math.comb(order + size - 1, order) - size * math.comb(
        order + depth + size - 1, size - 1
    )


@pytest.mark.parametrize("variables", ["x y z", "t x y z", "s t x y z"])
def test_metrics_have_the_counts_of_haskins(variables):
    n = len(variables.split())
    components = n * (n + 1) // 2
    curvature = n * n * (n * n - 1) // 12 - n * (n - 1) // 2
    higher = [free_counts(n, components, 1, k) for k in range(3, 9)]
    assert pseudogroups.metrics(variables).invariant_counts(8) == [0, 0, curvature, *higher]


@pytest.mark.parametrize(("symmetric", "components"), [(True, 18), (False, 27)])
def test_connections_are_free_from_the_first_order(symmetric, components):
    group = pseudogroups.diffeomorphisms("x y z").induced_on_connections(symmetric)
    counts = group.invariant_counts(5)
    assert sum(counts[:2]) == components * 4 - 3 * (3 + 6 + 10)
    assert counts[2:] == [free_counts(3, components, 2, k) for k in range(2, 6)]


def test_conformal_structures_have_the_counts_of_kruglikov():
    counts = pseudogroups.conformal_structures("x y z").invariant_counts(9)
    assert counts == [0, 0, 0, 1, 9, *(k * k - 4 for k in range(5, 10))]


@pytest.mark.parametrize("name", list(pseudogroups.descriptions()))
def test_pointwise_plans_agree_with_the_steps_on_hyperplanes(name):
    group = pseudogroups.get(name)
    frame, other = group.recursive_frame(), pointwise(group)
    assert other.poincare_series() == frame.poincare_series()
    assert other.is_complete() == frame.is_complete()


@pytest.mark.parametrize("name", ["running", "class-two", "liouville", "euclidean-surfaces", "kdv"])
def test_pointwise_frames_obey_their_recurrence_formulas(name):
    frame = pointwise(pseudogroups.get(name))
    order = engine(frame).plan.order + 1
    assert frame.verify(order)
    algebra, (coordinate, invariant) = (
        frame.invariant_algebra(),
        next(iter(frame.invariants(order).items())),
    )
    for x, derivation in frame.derivations().items():
        assert algebra[coordinate].derivative(x).explicit() == derivation(invariant)


def test_lifts_are_closed_and_have_their_generators():
    for group in (
        plane().induced_on_connections(),
        pseudogroups.conformal_structures("x y"),
        pseudogroups.ode_contact(2),
    ):
        engine(group).definition.check()
    fields = PseudoGroup.from_generators(["f", "g"], "x y", functions="f(x,y), g(x,y)")
    for induce in (
        lambda group: group.induced_on_connections(),
        lambda group: group.induced_on_ode(3),
        lambda group: group.induced_on_tensors((1, 1), weight=2),
    ):
        finite, lifted = (engine(induce(g)).definition.generator for g in (plane(), fields))
        assert not any(
            a - adopt(a.ring, b) for a, b in zip(finite.action, lifted.action, strict=True)
        )


def test_a_contact_group_acts_on_one_equation():
    group = PseudoGroup.from_generators(
        ["-w_p", "w - p*w_p", "w_x + p*w_y"], "x y p", functions="w(x,y,p)"
    )
    single = group.induced_on_ode(3)
    assert single.jet_space().dependent_variables() == ("y3",)
    assert single.invariant_counts(6) == pseudogroups.ode_contact(3).invariant_counts(6)
    assert len(group.induced_on_ode(1, contact=False).jet_space().dependent_variables()) == 2
    with pytest.raises(ValueError, match="leave out contact"):
        pseudogroups.diffeomorphisms("x y z").induced_on_ode(2, contact=True)


def test_large_groups_and_their_frames_are_saved():
    group = pseudogroups.metrics("t x y z")
    frame = group.recursive_frame()
    assert pickle.loads(pickle.dumps(group)) is group
    again = group.recursive_frame(frame.cross_section().conditions())
    assert again.poincare_series() == frame.poincare_series()


def test_joint_invariants_need_no_dependent_variable():
    group = PseudoGroup([f"(a*{v} + b)/(c*{v} + 1)" for v in "xyzw"], "x y z w", constants="a b c")
    frame = group.recursive_frame()
    (invariant,) = frame.invariants(1).values()
    assert frame.verify(1) and group.is_invariant(invariant)
    assert frame.rewrite("(x - y)*(z - w)/((x - z)*(y - w))") != 0
    assert frame.poincare_series() == 1


MOEBIUS = [[1, 0], [0, 1], ["-u", "x"], ["x", "u"], ["x^2 - u^2", "2*x*u"], ["2*x*u", "u^2 - x^2"]]


def test_moebius_fields_give_the_inversive_curvature():
    group = PseudoGroup.from_generators(MOEBIUS, "x", "u")
    frame, field = group.recursive_frame(), group.jet_space().function_field()
    speed = field("1 + u_x^2").sqrt()
    first = (field("u_xx") / speed**3).derivative() / speed
    second = first.derivative() / speed
    third = second.derivative() / speed
    patterson = (
        4 * first * (third - field("u_xx^2") / speed**6 * first) - 5 * second**2
    ) / first**3
    assert frame.invariantize(patterson) == patterson
    assert frame.verify(5)


@pytest.mark.parametrize(
    ("equation", "variables", "order"),
    [
        ("u_t = u_xx", "t x", 4),
        ("u_t + u*u_x = u_xx", "t x", 3),
        ("u_xx + u_yy = exp(u)", "x y", 3),
        ("diff(u_t + 3/2*u*u_x + 1/4*u_xxx, x) + 3/4*u_yy = 0", "t x y", 3),
    ],
)
def test_symmetry_groups_give_explicit_invariants(equation, variables, order):
    frame = PseudoGroup.symmetries_of(equation, variables, "u").recursive_frame()
    assert frame.invariants(order) and frame.verify(order)


def test_contact_fields_give_the_contact_conditions():
    group = PseudoGroup.from_generators(
        ["-w_p", "w - p*w_p", "w_x + p*w_y"], "x y p", functions="w(x,y,p)"
    )
    assert ["x + p", "y + p^2/2", "p"] in group and ["x + p", "y", "p"] not in group


def test_five_points_have_two_projective_invariants():
    points = list(zip("acegi", "bdfhj", strict=True))
    rows = [f"({r}1*{x} + {r}2*{y} + {r}3)/(r1*{x} + r2*{y} + 1)" for x, y in points for r in "pq"]
    names, constants = [z for point in points for z in point], "p1 p2 p3 q1 q2 q3 r1 r2"
    group = PseudoGroup(rows, names, constants=constants)
    assert len(group.differential_invariants(0)) == 2 and group.recursive_frame().verify(0)
    with pytest.raises(ValueError, match="not closed"):
        PseudoGroup([f"{z} + a*{z}^2" for z in "xyzw"], "x y z w", constants="a")


def test_compact_flows_are_rational_in_a_tangent():
    fields = [["-u", "x"], ["1 + x^2", "x*u"], ["x*u", "1 + u^2"]]
    assert PseudoGroup.from_generators(fields, "x", "u").recursive_frame().verify(3)


def test_vector_fields_on_metrics_lift_to_all_changes_of_coordinates():
    fields = PseudoGroup.from_generators(["f", "g"], "x y", functions="f(x,y), g(x,y)")
    lifted, finite = (g.induced_on_tensors((0, 2), "symmetric") for g in (fields, plane()))
    values = {"f": "x + y^2", "g": "y + x*y"}
    assert lifted(**values).components() == finite(**values).components()


@pytest.mark.parametrize(
    "name", ["running", "kdv", "euclidean-space-curves", "ode-fibre-preserving"]
)
def test_stages_give_the_same_invariants(name):
    solved = engine(pseudogroups.get(name).recursive_frame())
    staged = Staged(solved.plan)
    for symbol in solved.plan.invariant_symbols(solved.plan.order + 1)[:4]:
        nested, expanded = staged.value(symbol), solved.value(symbol)
        point = near(solved.plan.section, fmpq(1, 8))
        assert (
            abs(Point(nested.ring, point)(nested) - Point(expanded.ring, point)(expanded)) < 1e-90
        )


@pytest.mark.filterwarnings("ignore:.*too long to expand")
def test_nested_invariants_print_evaluate_restrict_and_differentiate():
    rows = [" + ".join(f"{a}{k}*{z}" for k, z in enumerate("xyu1")) for a in "abc"]
    constants = [f"{a}{k}" for a in "abc" for k in range(4)]
    frame = PseudoGroup(rows, "x y", "u", constants=constants).recursive_frame(
        {"u_xx(0,0)": 1, "u_yy(0,0)": 1, "u_xy(0,0)": 0}
    )
    invariant, surface, point = frame["u_xxxx"], "x^2 + y^2 + x^3 + y^3 + x*y^3", (0, 0)
    assert "R" in str(invariant) and frame.verify(4)
    assert pickle.loads(pickle.dumps(2 * invariant)) == 2 * invariant
    sheared = surface.replace("x", "(x + y/5)") + " + 3*y"
    assert abs(float(invariant.on(surface, point)) - float(invariant.on(sheared, point))) < 1e-9
    abstract = frame.invariant_algebra()["u_xxxx"].derivative("x").explicit()
    assert (
        abs(
            float(frame.derivations()["x"](invariant).on(surface, point))
            - float(abstract.on(surface, point))
        )
        < 1e-9
    )


def test_a_linear_condition_gives_the_mean_curvature():
    group = pseudogroups.euclidean_surfaces()
    frame = group.recursive_frame({"u_xx(0,0) - u_yy(0,0)": 0})
    assert "u_xx(0,0) - u_yy(0,0) = 0" in str(frame)
    assert frame is group.recursive_frame(["u_yy(0,0) = u_xx(0,0)"])
    assert frame is group.recursive_frame(frame.cross_section().conditions())
    field = group.jet_space().function_field()
    top = field("(1 + u_y^2)*u_xx - 2*u_x*u_y*u_xy + (1 + u_x^2)*u_yy")
    assert frame["u_xx"] == frame["u_yy"] == top / field("2*(1 + u_x^2 + u_y^2)^(3/2)")
    assert frame.verify(3)
    abstract = frame.invariant_algebra()["u_xx"].derivative("y").explicit()
    assert abstract == frame.derivations()["y"](frame["u_xx"])


def test_linear_conditions_hold_on_cones():
    group = PseudoGroup(["x + a", "y", "u + f", "v + f"], "x y", "u v", "f(x,y)", "a")
    frame = group.recursive_frame({"u(x,y) + 2*v(x,y)": 0})
    assert frame.poincare_series() == group.poincare_series()
    assert frame["u_xy"] == group.jet_space().function_field()("2*(u_xy - v_xy)/3")
    assert frame["u_xy"] == -2 * frame["v_xy"] and frame.verify(2)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"u_xx(0,0)*u_yy(0,0)": 1}, "linear combination"),
        ({"u_xx(x,0) + u_yy(0,0)": 0}, "same arguments"),
        ({"u_xx(0,0) + u_yy(0,0)": 0}, "minimal order"),
        ({"u_x(0,0) + u_y(0,0)": 0, "u_x(0,0)": 0, "u_y(0,0)": 0}, "already fix"),
    ],
)
def test_bad_linear_conditions_are_refused(conditions, message):
    with pytest.raises(ValueError, match=message):
        pseudogroups.euclidean_surfaces().recursive_frame(conditions)


def test_powers_stay_short():
    group = pseudogroups.density()
    x = QQ(-1) / 3
    for _ in range(18):
        x += x * x
    assert (group(f="x + x^2") ** 18)(QQ(-1) / 3, 0, 1)[0] == x
    series = (~group(f="x + x^3")) ** 100
    assert series.components()[0].subs(x=0).is_zero()
    assert series.components()[0].derivative("x", 3).subs(x=0) == -600


def test_rigid_motions_keep_the_first_fundamental_form():
    equations = pseudogroups.euclidean_surfaces().reduced_determining_equations(2)
    texts = set(map(str, equations))
    assert "-1 - u_x^2 + U_x^2 + X_x^2 + Y_x^2 = 0" in texts and len(texts) == 3 + 9
