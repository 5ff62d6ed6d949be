"""Two members of a class are compared on all variables of their equations."""

import pytest

from sage_mfrec import PseudoGroup

DIFFUSION = "u_t = diff(f*u_x, x) + diff(g*u_y, y)", "t x y", "u", "f(u), g(u)"
LAPLACE = "u_xy + a*u_x + b*u_y + c*u = 0", "x y", "u", "a(x, y), b(x, y), c(x, y)"
WAVE = "u_tt = k*u_xx", "t x", "u", "k(u)"
FORCED = "y'' = y^3 + y^2 + f", "x", "y", "f(x)"
KDV = "u_t + u_xxx + f*u_x = 0", "t x", "u", "f(u)"


@pytest.mark.parametrize(
    ("family", "first", "second", "image"),
    [
        (DIFFUSION, ["sqrt(-u)", "u"], ["u", "sqrt(-u)"], "(u, g, f)"),
        (LAPLACE, ["x", 0, 0], [0, "y", 0], "(y, x, b, a, c)"),
        (WAVE, ["1 + u^2"], ["1/(1 + u^2)"], "(u, 1/k)"),
        (FORCED, ["log(x)"], ["log(-x)"], "(-x, f)"),
        (FORCED, ["x^3 + x^2"], ["(1 - x)^3 + (1 - x)^2"], "(1 - x, f)"),
    ],
)
def test_a_reflection_that_keeps_the_class_counts(family, first, second, image):
    for pair in ((first, second), (second, first)):
        verdict = PseudoGroup.equivalences_of(*family).equivalence(*pair)
        assert verdict and verdict.is_proved() and verdict.is_real()
        assert str(verdict.transformation().components()) == image


def test_conditions_hold_the_reflected_values():
    (condition,) = PseudoGroup.equivalences_of(*FORCED).equivalence("k*x", "x").conditions()
    assert not condition + 1 - condition.parent()("k^2")


def test_a_no_says_which_transformations_it_concerns():
    """The cylindrical KdV equation is KdV by a map that does not keep this class."""
    group = PseudoGroup.equivalences_of("u_t + a*u*u_x + b*u_xxx = 0", "t x", "u", "a(t), b(t)")
    verdict = group.equivalence(["1", "t"], ["1", "1"])
    assert not verdict and "keep the whole class" in verdict.reason()


@pytest.mark.parametrize(
    ("family", "first", "second", "is_real"),
    [
        (WAVE, "1", "-1", False),
        (WAVE, "1", "4", True),
        (KDV, "u^2", "-u^2", False),
        (KDV, "u^2", "2*u^2 + 1", True),
    ],
)
def test_a_map_is_real_if_it_is_so_on_all_variables(family, first, second, is_real):
    verdict = PseudoGroup.equivalences_of(*family).equivalence(first, second)
    assert verdict and verdict.is_real() == is_real


def test_a_coefficient_holds_its_own_arguments():
    group = PseudoGroup.equivalences_of("u_t = f*u_xx + g", "t x", "u", "f(x), g(u)")
    with pytest.raises(ValueError, match="f must not depend on u"):
        group.submanifold(["u", "x"])


def test_the_map_that_is_shown_is_the_real_one():
    """The other, which keeps u, needs an imaginary x."""
    group = PseudoGroup.equivalences_of("u_t = u_xx + f", "t x", "u", "f(u)")
    verdict = group.equivalence("u^2 + 1", "-u^2 - 1")
    assert verdict.is_real() and str(verdict.transformation().components()) == "(-u, -f)"


def test_a_real_map_needs_constants_at_which_both_are_real():
    group = PseudoGroup.equivalences_of("u_t = diff(k*u_x, x)", "t x", "u", "k(u)")
    others = ["1 - abs(c)*u^2", "1 - sqrt(c)*u^2", "1 - c*u^2"]
    assert [group.equivalence("1 + u^2", k).is_real() for k in others] == [False, False, True]


def test_abel_equations_are_compared_with_no_determining_equations():
    """The invariant (a/b)'/b is constant on the first alone."""
    group = PseudoGroup.equivalences_of("y' = a*y^3 + b*y^2", "x", "y", "a(x), b(x)")
    assert not group.equivalence(["x", "1"], ["x^2", "1"])
