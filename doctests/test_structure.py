"""Structure equations and resolving systems."""

import functools
import itertools
from collections import Counter

import pytest
import sympy
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads

from sage_mfrec import DifferentialEquation, PseudoGroup, pseudogroups
from sage_mfrec.interface.equations import foliations


def terms(form):
    return {
        pair: sympy.sympify(str(a).replace("^", "**")) for pair, a in form.coefficients().items()
    }


def symmetries(equation):
    return lambda: DifferentialEquation(equation).symmetries()


@pytest.mark.parametrize(
    "group",
    [
        pseudogroups.running,
        pseudogroups.density,
        pseudogroups.area_preserving,
        pseudogroups.projective_curves,
        symmetries("u_t = u_xx"),
        symmetries("y'' = x*y"),
        symmetries("(u_t + u*u_x + u_xxx)_x + u_yy = 0"),
    ],
)
def test_the_square_of_d_vanishes(group):
    G = group()
    higher, lower = G.structure_equations(3), G.structure_equations(2)
    assert any(form.coefficients() for form in lower.values())
    for form in lower.values():
        total = Counter()
        for (a, b), c in terms(form).items():
            for first, second, sign in ((a, b, 1), (b, a, -1)):
                for pair, e in terms(higher[first]).items():
                    triple = (*pair, second)
                    swaps = sum(s > t for s, t in itertools.combinations(triple, 2))
                    if len(set(triple)) == 3:
                        total[tuple(sorted(triple))] += sign * (-1) ** swaps * c * e
        assert not any(map(sympy.cancel, total.values()))


@pytest.mark.parametrize("equation", ["u_t + u*u_x = u_xx", "y'' = 0", "y'' = 1/y^3"])
def test_duality_with_the_lie_algebra(equation):
    G = DifferentialEquation(equation).symmetries()
    space, algebra, S = G.jet_space(), G.lie_algebra(), G.structure_equations(3)
    names = list(map(str, (*space.independent_variables(), *space.dependent_variables())))
    fields = [[sympy.sympify(str(a)) for a in v] for v in G.infinitesimal_generators()]
    target = {sympy.Symbol(z.upper()): sympy.Symbol(z) for z in names}

    def mu(name, k):
        z, _, word = name.removeprefix("mu^").partition("_")
        a = fields[k][names.index(z)]
        return a.diff(*map(sympy.Symbol, word.lower())) if word else a

    assert len(S) == len(fields)
    for (i, v), (j, w) in itertools.combinations(enumerate(algebra.gens()), 2):
        bracket = algebra.bracket(v, w).to_vector()
        for name, form in S.items():
            pairs = terms(form).items()
            left = sum(
                c.subs(target) * (mu(a, i) * mu(b, j) - mu(a, j) * mu(b, i)) for (a, b), c in pairs
            )
            right = sum(sympy.Rational(str(c)) * mu(name, k) for k, c in enumerate(bracket))
            assert sympy.cancel(left + right) == 0


def test_an_induced_group_has_the_structure_of_its_base():
    base = pseudogroups.diffeomorphisms("x y").structure_equations(1)
    for G in pseudogroups.surface_metrics(), pseudogroups.ode_point():
        assert repr(G.structure_equations(1)) == repr(base)


def test_a_frame_with_no_closed_form(monkeypatch):
    monkeypatch.setattr(foliations, "_explicit", lambda *_: None)
    R = DifferentialEquation("u*u_xy - u_x*u_y = u^3").foliation(pseudogroups.density())
    assert R.invariants()["z"] == R.frame().invariant_algebra()["u_y"]
    assert loads(dumps(R)) == R
    assert "cross-section" in latex(R)


def test_the_coframe_of_a_frame():
    F = pseudogroups.running().recursive_frame()
    rows = {x: form.coefficients() for x, form in F.coframe().items()}
    volume = rows["x"]["x"] * rows["y"]["y"] - rows["x"]["y"] * rows["y"]["x"]
    for x, row in rows.items():
        (c,) = F.structure_equations()[f"omega^{x}"].coefficients().values()
        curl = row["y"].derivative("x") - row["x"].derivative("y")
        assert curl == volume * volume.parent()(c.explicit())


def test_saving_and_typesetting():
    G, E = pseudogroups.density(), DifferentialEquation("u*u_xy - u_x*u_y = k*u^3")
    for result in G.structure_equations(1), G.recursive_frame().structure_equations():
        assert loads(dumps(result)) == result
        assert r"\wedge" in latex(result)
    R = E.foliation(G)
    assert loads(dumps(R)) == R
    assert "w_{z}" in latex(R)


def test_liouville():
    R = DifferentialEquation("u*u_xy - u_x*u_y = u^3").foliation(
        pseudogroups.density(), None, "y I L"
    )
    assert R.equation() == DifferentialEquation("I = L_I", "y I", "L")
    assert R.invariants()["L"] == R.invariants()["I"].derivative("y")


def test_a_solution_solves_the_resolving_system():
    """It comes from a heat polynomial, by the map of Hopf and Cole."""
    equation = "u_t + u*u_x = u_xx"
    solution = "-2*(4*x^3 + 24*t*x + 1)/(x^4 + 12*t*x^2 + 12*t^2 + x)"
    E, (t, x) = DifferentialEquation(equation), sympy.symbols("t x")
    R, u, point = E.foliation(E.symmetries()), sympy.sympify(solution), {t: 1, x: 3}

    @functools.cache
    def jet(word):
        return sympy.cancel(jet(word[:-1]).diff(sympy.Symbol(word[-1]))) if word else u

    def at_point(a):
        a = sympy.sympify(str(a))
        return a.subs({s: jet(s.name[2:]).subs(point).evalf(60) for s in a.free_symbols})

    values = {name: at_point(a) for name, a in R.invariants().items()}
    slopes = {
        name: sympy.Matrix([[at_point(a.derivative(z)) for z in "tx"]])
        for name, a in R.invariants().items()
    }
    variables = list(values)[:2]
    inverse = sympy.Matrix.vstack(*map(slopes.get, variables)).inv()
    values |= {
        f"{w}_{z}": (row * inverse)[k] for w, row in slopes.items() for k, z in enumerate(variables)
    }
    assert len(R.equation().expressions()) == 2
    for a in R.equation().expressions():
        assert abs(sympy.sympify(str(a)).subs(values).evalf(50)) < 1e-25


@pytest.mark.parametrize(
    ("equation", "group", "words"),
    [
        ("u*u_xy - u_x*u_y = u^2", pseudogroups.density, "does not preserve"),
        ("u_t = u_xx", pseudogroups.density, "the variables of the equation"),
        ("u_xy = exp(u)", symmetries("u_xy = exp(u)"), "smaller pseudo-group"),
        ("u_xy = a", lambda: PseudoGroup(["x + a", "y", "u"], "x y", "u", constants="a"), "rename"),
    ],
)
def test_refusals(equation, group, words):
    with pytest.raises(ValueError, match=words):
        DifferentialEquation(equation).foliation(group())


@pytest.mark.parametrize(("source", "is_said"), [("abs(u)", True), ("u", False)])
def test_a_root_keeps_a_foliation_to_one_component_of_the_group(source, is_said):
    scalings = PseudoGroup(["t", "x", "a*u"], "t x", "u", constants="a")
    R = DifferentialEquation(f"u_t = u_xx + {source}").foliation(scalings)
    assert ("a path in the group" in repr(R)) == ("a path in the group" in latex(R)) == is_said


def test_a_cross_section_outside_the_real_domain_is_named():
    E = DifferentialEquation("y'' = sqrt(-x)*y^2")
    with pytest.raises(ValueError, match="cross_section="):
        E.foliation(E.symmetries())
    assert E.foliation(E.symmetries(), "x = -1").equation().expressions()
