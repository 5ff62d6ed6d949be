"""Properties that every catalog entry must have. The random choices are seeded."""

import pytest
import samples
from samples import HARD, NAMES, PARTIAL

from sage_mfrec import pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.planning.ranks import orbit_counts

COMPLETE = [name for name in NAMES if name not in PARTIAL]


def first_order(frame):
    return max([frame._plan.order, *samples.lowest_orders(frame, 1)])


@pytest.mark.parametrize("name", NAMES)
def test_parents_pass_the_test_suite(name):
    sage.TestSuite(pseudogroups.get(name)).run(raise_on_failure=True)


@pytest.mark.parametrize("name", NAMES)
def test_series_agrees_with_orbit_dimensions(name):
    group = pseudogroups.get(name)
    plan, series = group.recursive_frame()._plan, group.poincare_series()
    order, ring = plan.order + 2, sage.PowerSeriesRing(sage.QQ, "z", 20)
    expansion = ring(series.numerator()) / ring(series.denominator())
    assert expansion.padded_list(order + 1) == orbit_counts(plan.generator, plan.stratum, order)


@pytest.mark.parametrize("name", NAMES)
def test_frame_verifies(name):
    frame = pseudogroups.get(name).recursive_frame()
    assert frame.verify(first_order(frame))
    assert frame.is_complete() == (name not in PARTIAL)
    assert not frame.steps()[-1].remaining or name in PARTIAL


@pytest.mark.parametrize("name", COMPLETE)
def test_disguised_normal_form_comes_back(name, rng):
    """This also shows that a random transformation leaves the invariants of a random jet alone."""
    frame = pseudogroups.get(name).recursive_frame()
    order, variables = first_order(frame), frame.pseudogroup().jet_space().independent_variables()
    coefficients, section = samples.normal_form(frame, order, rng)
    g, point = samples.transformation(name, rng), [coefficients[x] for x in variables]
    disguised = samples.moved(g, section)
    form = frame.normal_form(disguised, point, order, parameters=variables)
    assert form.coefficients() == coefficients
    centre = [coefficients[z] for z in frame.pseudogroup().jet_space().coordinates(0)]
    assert form.transformation(2) == g.inverse(2, centre)
    assert form.transformation(2) != frame.pseudogroup().one()
    for coordinate, invariant in frame.invariants(order).items():
        assert invariant.on(disguised, point, parameters=variables) == coefficients[coordinate]


@pytest.mark.parametrize("name", COMPLETE)
def test_compact_form_has_the_same_value(name):
    frame = pseudogroups.get(name).recursive_frame()
    order = first_order(frame) + (name not in HARD and name != "euclidean-surfaces")
    invariant = max(frame.invariants(order).values(), key=lambda i: i.number_of_terms())
    reals = sage.RealField(200)
    point = {
        c: reals(samples.to_rational(v)) for c, v in samples.near_section(frame, order).items()
    }
    symbolic = sage.SR(invariant.compact())
    value = symbolic.subs({v: point[str(v)] for v in symbolic.variables()})
    assert abs(reals(value) / invariant(point) - 1) < 1e-30


@pytest.mark.parametrize("name", [name for name in COMPLETE if name not in HARD])
def test_recurrence_formulas_and_syzygies_are_identities(name):
    frame = pseudogroups.get(name).recursive_frame()
    algebra, derivations = frame.invariant_algebra(), frame.derivations()
    order = [n for n, c in enumerate(frame.invariant_counts(10)) if c][:2][-1]
    order -= name == "navier-stokes"  # the next test has its second order
    invariants = frame.invariants(order)
    for coordinate in invariants:
        for x, derivation in derivations.items():
            assert (
                derivation(invariants[coordinate]) == algebra[coordinate].derivative(x).explicit()
            )
    for syzygy in algebra.syzygies(order):
        assert syzygy.explicit() == 0


def test_long_recurrence_formulas_hold_at_a_jet():
    """Expanded, these have millions of terms; so each derivative is a difference quotient."""
    frame, reals = pseudogroups.navier_stokes().recursive_frame(), sage.RealField(400)
    field, algebra = frame.pseudogroup().jet_space().function_field(), frame.invariant_algebra()
    jet = {c: samples.to_rational(v) for c, v in samples.near_section(frame, 3).items()}
    values = frame.normal_form({c: reals(v) for c, v in jet.items()}, None, 3).coefficients()
    invariants, step = frame.invariants(2), sage.QQ(2) ** -120
    here = {c: reals(i(jet)) for c, i in invariants.items()}
    assert all(abs(here[c] - values[c]) < 1e-80 for c in invariants)
    slopes = {}
    for x in "txy":
        moved = {
            c: jet[c] + step * field(c).derivative(x)(jet) for c in field.jet_space().coordinates(2)
        }
        slopes[x] = {c: (reals(i(moved)) - here[c]) / step for c, i in invariants.items()}
    for x, derivation in frame.derivations().items():
        for c in invariants:
            left = sum(reals(a(jet)) * slopes[y][c] for y, a in derivation.coefficients().items())
            assert abs(left - frame._function(algebra[c].derivative(x)._expr)(values)) < 1e-25
    assert not algebra.syzygies(2)


@pytest.mark.parametrize("name", COMPLETE)
def test_generators_reach_past_their_bound(name):
    frame = pseudogroups.get(name).recursive_frame()
    algebra, order = frame.invariant_algebra(), frame._plan.order + 2
    assert algebra.generators()
    for symbol in frame._plan.invariant_symbols(order)[-3:]:
        element = algebra[frame._coordinates.jet_name(symbol)]
        assert algebra.rewrite(element).expand() == element
