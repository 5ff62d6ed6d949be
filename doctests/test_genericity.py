"""No value of the constants at which a pivot vanishes is missing from the assumptions."""

import pytest
from flint import fmpq

from sage_mfrec import PseudoGroup, pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.kernel import Ring, adopt, is_zero, substitute
from sage_mfrec.kernel.assumptions import genericity
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.syntax.coordinates import declared

SPACE = declared("x y", "u", "a b k")
# Each pair is one function, on some open set, if K is the number.
MERGING = [
    ("(y^2 + 1)^K", "y^4 + 2*y^2 + 1", "2"),
    ("(x + y)^K", "1/(x^2 + 2*x*y + y^2)", "-2"),
    ("(1 + x)^K", "sqrt(1 + x)", "1/2"),
    ("(x^2 - 2*x + 1)^K", "x - 1", "1/2"),
    ("x^K", "sqrt(x)", "1/2"),
    ("x^K*y^K", "sqrt(x*y)", "1/2"),
    ("x^K*sqrt(x + 1)", "sqrt(x^2 + x)", "1/2"),
    ("x^K + x^(2*K)", "x + x^2", "1"),
    ("x^(K*y)", "x^(2*y)", "2"),
    ("exp(K*x)", "1", "0"),
    ("cosh(K*x)", "2*cosh(x)^2 - 1", "-2"),
    ("(exp(x) + 1)^K", "exp(2*x) + 2*exp(x) + 1", "2"),
    ("exp(K*x/(x + 1))", "exp(2)*exp(-2/(x + 1))", "2"),
    ("cos(K*y)", "cos(2*y)", "-2"),
    ("sin(K*y)^2", "(1 - cos(y))/2", "1/2"),
    ("sin(x + K*y)", "sin(x - 2*y)", "-2"),
    ("cos(K*log(x))", "cos(2*log(x))", "-2"),
    ("cos(K*arctan(x))", "(1 - x^2)/(1 + x^2)", "2"),
    ("sin(K/x)", "sin(2/x)", "2"),
    ("log(x + K)", "log(x + 2)", "2"),
    ("log(x^2 + K*x + 1)", "2*log(x + 1)", "2"),
    ("log(1 + exp(K*x))", "log(1 + exp(2*x)) - 2*x", "-2"),
    ("arctan(K*x)", "-arctan(2*x)", "-2"),
    ("sqrt(x^2 + K*x + 1)", "x - 1", "-2"),
    ("arctan(K*x) + arctan(1/x)", "-pi/2", "1"),
    ("sqrt(x^2 + K)", "-x", "0"),
    ("(x^3 + K)^(1/3)", "x", "0"),
    ("K*abs(x)", "2*x", "-2"),
    ("abs(x - K)", "2 - x", "2"),
    ("K*sqrt(x^2 + 1)*sqrt(y^2 + 1)", "2*sqrt((x^2 + 1)*(y^2 + 1))", "2"),
    ("K*log(x*y)", "2*log(x) + 2*log(y)", "2"),
    ("K*(arctan(x) + arctan(1/x))", "pi", "2"),
]
WEIGHTS = ["1", "x", "y + 2", "exp(y)", "k^2 + 1", "x^k", "sin(y)", "log(y)"]


def assumed(text):
    generic = genericity.Genericity()
    generic.nonzero(SPACE.scope(Ring()).expression(text))
    return generic.assumptions()


def excludes(assumptions, **values):
    def vanishes(a):
        point = {SPACE.coordinate(name): a.ring(fmpq(v)) for name, v in values.items()}
        try:
            value = substitute(a, point, known_sign)
        except ZeroDivisionError:
            return False
        sides = ({SPACE.coordinate("x"): fmpq(x)} for x in ("22/7", "-22/7", "2/7"))
        return any(is_zero(adopt(Ring(region), value)) for region in sides)

    return any(map(vanishes, assumptions))


@pytest.mark.parametrize("left, right, value", MERGING)
def test_terms_that_merge(left, right, value, rng):
    assert excludes(assumed(f"{left.replace('K', 'k')} - ({right})"), k=value)
    shift = fmpq(rng.randint(-6, 6), rng.randint(1, 2))
    moved = left.replace("K", f"(k + {fmpq(value) - shift})")
    assert excludes(assumed(f"{moved} - ({right})"), k=shift)


@pytest.mark.parametrize("seed", range(25))
def test_sums_that_cancel_in_pairs(seed, rng):
    """No term is a multiple of another, but each half of the sum vanishes at the planted value."""
    planted = fmpq(rng.choice(["2", "-2", "1/2", "0"]))
    halves = []
    for left, right, value in rng.sample(MERGING, 2):
        moved = left.replace("K", f"(k + {fmpq(value) - planted})")
        halves.append(f"({rng.choice(WEIGHTS)})*({moved} - ({right}))")
    assert excludes(assumed(" + ".join(halves)), k=planted)


@pytest.mark.parametrize(
    "text, signs",
    [
        ("x^a - x^b", [1]),
        ("x^a*y^b - x^b*y^a", [1]),
        ("exp(a*x)*exp(b*x) - 1", [-1]),
        ("(x + 1)^a - (x + 1)^b", [1]),
        ("cos(a*x) - cos(b*x)", [1, -1]),
        ("sin(a*x) + sin(b*x)", [-1]),
        ("cos(a*log(x)) - cos(b*log(x))", [1, -1]),
        ("log(x + a) - log(x + b)", [1]),
        ("sqrt(x + a^2) - sqrt(x + b^2)", [1, -1]),
        ("a*abs(x) + b*x", [1, -1]),
    ],
)
def test_two_constants(text, signs):
    assumptions = assumed(text)
    assert all(excludes(assumptions, a=7 * sign, b=7) for sign in signs)
    assert not excludes(assumptions, a=7, b=17)


def test_roots_that_are_proportional_over_the_reals():
    scope = SPACE.scope(Ring())
    for text in ("k*sqrt(x) - sqrt(2*x)", "k*sqrt(x + 1) - sqrt(2*x + 2)"):
        found = [adopt(scope.ring, a) for a in assumed(text)]
        point = {SPACE.coordinate("k"): scope.expression("sqrt(2)")}
        assert any(is_zero(substitute(a, point)) for a in found)


@pytest.mark.parametrize("text", ["x + log(k*x + k)", "1 + sqrt(k*x)", "x + exp(x/k)", "sin(x/k)"])
def test_arguments_stay_regular(text):
    assert excludes(assumed(text), k=0)


@pytest.mark.parametrize("left, right, value", MERGING)
def test_the_last_resort_alone(left, right, value, monkeypatch):
    monkeypatch.setattr(genericity, "witnesses", lambda a: None)
    assert excludes(assumed(f"{left.replace('K', 'k')} - ({right})"), k=value)


@pytest.mark.parametrize(
    "text, count",
    [("x^k*y + 1", 0), ("k*x + k + 1", 0), ("x^k - x", 1), ("cos(k*x) - cos(2*x)", 2)],
)
def test_nothing_needless_in_the_usual_cases(text, count):
    assert len(assumed(text)) == count


def is_special(assumptions, k):
    return any(not sage.SR(a).subs(k=k) for a in assumptions)


@pytest.mark.parametrize(
    "right, k",
    [
        ("(y^2 + 1)^k - y^4 - 2*y^2", 2),
        ("cos(k*y) - cos(2*y)", -2),
        ("log(y^2 + k*y + 1) - 2*log(y + 1)", 2),
        ("sqrt(y^2 + k)", 0),
    ],
)
def test_equations_that_become_linear(right, k):
    """A linear equation of order 2 has 8 symmetries, and these have only the translation."""
    group = PseudoGroup.symmetries_of(f"y'' = {right}", "x", "y", fixed="k")
    assert group.dimension() == 1
    assert is_special(group.assumptions(), k)


@pytest.mark.parametrize(
    "curve, k",
    [("(x^2 + 1)^k - x^4 - 2*x^2", 2), ("sin(k*x) - sin(2*x)", 2), ("(1 - x^2)^k", "1/2")],
)
def test_curves_that_become_lines_or_circles(curve, k):
    submanifold = pseudogroups.euclidean_curves().submanifold(curve)
    assert submanifold.symmetry_dimension() == 0
    assert is_special(submanifold.assumptions(), sage.QQ(k))
