"""Classes of equations in the variables in which they are typed, and systems that swell."""

import pytest
from sage.misc.persist import dumps, loads

from sage_mfrec import PseudoGroup, pseudogroups
from sage_mfrec.symmetries import tangency

SOURCE = "u_t = u_xx + f", "t x", "u", "f(t,x,u,u_x)"
DIFFUSION = "u_t = diff(k*u_x, x)", "t x", "u", "k(u)"
BOTH = "u_t = diff(k*u_x, x) + q", "t x", "u", "k(u), q(u)"
LINEAR = "y'' + a*y' + b*y = 0", "x", "y", "a(x), b(x)"


@pytest.mark.parametrize(
    ("family", "typed", "formulas"),
    [
        (SOURCE, "u*u_x", "u*p"),
        (SOURCE, "f = u*u_x", "u*p"),
        (SOURCE, {"f": "u*u_x"}, "u*p"),
        (SOURCE, "2*u_xx = 2*u_t - c*u*u_x", "c*u*p/2"),
        (DIFFUSION, "u_t = diff(u^n*u_x, x)", "u^n"),
        (DIFFUSION, "u^2*u_t = u*u_xx - u_x^2", "1/u"),
        (BOTH, "u_t = u_xx + u - u^2", "1, u - u^2"),
        (LINEAR, "x^2*y'' + x*y' + (x^2 - 1)*y = 0", "1/x, 1 - 1/x^2"),
        (("y'' = f", "x", "y", "f(x, y, y')"), "y*y'^2", "y*p^2"),
    ],
)
def test_member(family, typed, formulas):
    G = loads(dumps(PseudoGroup.equivalences_of(*family)))
    assert G.submanifold(typed) == G.submanifold(formulas)


@pytest.mark.parametrize("typed", ["u_t = u*u_xx", "u_t = x*u_xx", "u_tt = u_xx", "u_x"])
def test_no_member(typed):
    with pytest.raises(ValueError, match="no member|no argument"):
        PseudoGroup.equivalences_of(*DIFFUSION).submanifold(typed)


def test_all_variables():
    """Ovsiannikov, Group Analysis of Differential Equations, Section 6.7."""
    assert PseudoGroup.equivalences_of(*DIFFUSION).on_all_variables().dimension() == 6
    for family in (SOURCE, BOTH, LINEAR):
        assert PseudoGroup.equivalences_of(*family).on_all_variables().infinitesimal_generators()


def test_classes_in_other_variables():
    G = PseudoGroup.equivalences_of(*DIFFUSION)
    H = PseudoGroup.equivalences_of(DIFFUSION[0], "x t", *DIFFUSION[2:])
    assert G.on_all_variables().jet_space() is not H.on_all_variables().jet_space()


@pytest.mark.parametrize(
    ("metric", "dimension"),
    [("(dx^2 + dy^2)/y^2", 3), ("dx^2 + sin(x)^2*dy^2", 3), ("x^k*(dx^2 + dy^2)", 1)],
)
def test_bounds(monkeypatch, metric, dimension):
    """The hyperbolic plane, the sphere, and surfaces of revolution that are flat for k = -2."""
    monkeypatch.setattr(tangency, "_ELIMINATION", 0)
    G = loads(dumps(pseudogroups.surface_metrics().submanifold(metric).symmetries()))
    assert G.dimension() == G.lie_algebra().dimension() == dimension
    assert ("2 + k" in map(str, G.assumptions())) == ("k" in metric)
