"""Sage's other algebra, SageManifolds, SymPy and DifferentialAlgebra. Nothing here is skipped."""

import sys

import pytest
import sympy

from sage_mfrec import PseudoGroup, pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.interface.jet_spaces.formulas import FormulaField
from sage_mfrec.interop import to_differential_algebra


def test_round_trips():
    frame = pseudogroups.class_two().recursive_frame()
    space, invariant = frame.pseudogroup().jet_space(), frame["u_xyz"]
    field, fractions = space.function_field(), space.polynomial_ring(3).fraction_field()
    for image in (
        sage.SR(invariant),
        invariant.with_functions(),
        invariant._sympy_(),
        invariant.with_functions()._sympy_(),
        fractions(invariant),
    ):
        assert field(image) == invariant
    assert invariant - fractions(invariant) == 0
    assert field(invariant.with_functions().diff(sage.SR.symbol("y"))) == invariant.derivative("y")


def test_comparison_with_symbolic_expressions():
    invariant, (a, b) = (
        pseudogroups.running().recursive_frame()["u_yyy"],
        map(sage.SR.symbol, ["u_yy", "u_yyy"]),
    )
    assert (invariant * a).parent() is sage.SR
    assert invariant == b / a ** sage.QQ((3, 2))


def test_derivation_module():
    frame = pseudogroups.class_two().recursive_frame()
    derivation = frame.derivations()["x"]
    theirs = derivation.as_derivation(2)
    assert theirs(theirs.domain()(frame["u_yz"])) == theirs.domain()(derivation(frame["u_yz"]))
    with pytest.raises(ValueError, match="not rational"):
        pseudogroups.running().recursive_frame().derivations()["x"].as_derivation(3)


def test_manifolds():
    from sage.manifolds.manifold import Manifold

    plane = Manifold(2, "M", structure="Riemannian")
    x, u = plane.chart("x u")
    fields = [plane.vector_field(1, 0), plane.vector_field(0, 1), plane.vector_field(-u, x)]
    group = PseudoGroup.from_generators(fields, "x", "u")
    assert group.differential_invariants(
        3
    ) == pseudogroups.euclidean_curves().differential_invariants(3)
    metric = plane.metric()
    metric[0, 0], metric[0, 1], metric[1, 1] = 1 + u**2, x, 2 + x**2
    (invariant,) = pseudogroups.surface_metrics().differential_invariants(2)
    assert (-invariant).on(metric, (1, 2)) == metric.ricci_scalar().expr().subs({x: 1, u: 2})


@pytest.mark.parametrize(
    "equations, dependent",
    [
        (["X_y = 0", "X_u = 0", "Y_x = (U - u)*X_x", "Y_y = X_x", "Y_u = 0", "U_u = 1"], "u"),
        (["X_x*Y_y - X_y*Y_x = 1", "X_u = 0", "Y_u = 0", "U = u"], "u"),
        (["X_x = Y_y", "X_y = -Y_x", "X_x*Y_y - X_y*Y_x = 1", "X_u = 0", "Y_u = 0", "U = u"], "u"),
    ],
)
def test_completion_against_rosenfeld_groebner(equations, dependent):
    """Both completions give the same ideal, and leave the same number of derivatives free."""
    group = PseudoGroup.from_determining_equations(equations, "x y", dependent)
    formulas = FormulaField(group.jet_space(), "group")
    ring, given = to_differential_algebra([wrap(formulas, a) for a in group._definition.relations])
    ours = group.determining_equations(3)
    x, y, u = variables = sympy.symbols("x y u")
    invertible = sympy.Function("X")(x, y, u).diff(x)
    chains = ring.RosenfeldGroebner([*given, sympy.Ne(invertible, 0)])
    for polynomial in to_differential_algebra(ours)[1]:
        assert all(chain.normal_form(polynomial) == 0 for chain in chains)
    jets = {
        sympy.Function(f)(x, y, u).diff((x, i), (y, j), (u, k))
        for f in "XYU"
        for i in range(4)
        for j in range(4 - i)
        for k in range(4 - i - j)
    }

    def is_principal(jet, leaders):
        counts = dict(getattr(jet, "variable_count", ()))
        return any(
            getattr(jet, "expr", jet) == getattr(leader, "expr", leader)
            and all(
                counts.get(v, 0) >= dict(getattr(leader, "variable_count", ())).get(v, 0)
                for v in variables
            )
            for leader in leaders
        )

    principal = min(
        sum(is_principal(jet, ring.leading_derivative(chain.equations())) for jet in jets)
        for chain in chains
    )
    assert principal == len(ours)


def test_syzygies_go_to_rosenfeld_groebner():
    algebra = pseudogroups.running().recursive_frame().invariant_algebra()
    ring, equations = to_differential_algebra(algebra.syzygies(4))
    assert len(equations) == 3
    assert ring.leading_derivative(equations[0]).is_Derivative


def test_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "DifferentialAlgebra", None)
    with pytest.raises(ImportError, match="pip install DifferentialAlgebra"):
        to_differential_algebra(pseudogroups.running().determining_equations(1))
