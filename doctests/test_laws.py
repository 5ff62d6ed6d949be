"""Conservation laws, checked in SymPy, and contact symmetries."""

import pytest
import sympy
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads

from sage_mfrec import DifferentialEquation, limits
from sage_mfrec.errors import TooLargeError
from sage_mfrec.interface.engines import engine
from sage_mfrec.kernel import Ring
from sage_mfrec.laws.fluxes import Divergence, Parts
from sage_mfrec.solutions.subalgebras import read_fields, symmetric
from sage_mfrec.symmetries.criterion import posed


def on_functions(E, formula):
    """A formula in SymPy, on a polynomial whose derivatives are far from special."""
    space = E.jet_space()
    variables = [sympy.Symbol(str(x)) for x in space.independent_variables()]
    base = 3 + sum(x / (k + 2) for k, x in enumerate(variables)) + variables[-1] ** 2
    values = {
        str(u): base ** (k + 3) / 20 + variables[0] ** 4
        for k, u in enumerate(space.dependent_variables())
    }
    a, jets = sympy.sympify(formula), {}
    for s in a.free_symbols:
        name, _, word = s.name.partition("_")
        if name in values:
            jets[s] = values[name].diff(*map(sympy.Symbol, word)) if word else values[name]
        else:
            jets[s] = sympy.Symbol(s.name)
    return a.xreplace(jets), variables


def defect(E, law):
    fluxes = [on_functions(E, a) for a in law.fluxes()]
    total = sum(a.diff(variables[k]) for k, (a, variables) in enumerate(fluxes))
    for m, a in zip(law.multipliers(), E.expressions(), strict=True):
        total -= on_functions(E, m)[0] * on_functions(E, a)[0]
    point = {s: sympy.Rational(ord(s.name[0]), 331) for s in total.free_symbols}
    return abs(total.xreplace(point).evalf(40, chop=1e-25, maxn=60))


@pytest.mark.parametrize(
    ("equations", "order", "count"),
    [
        ("u_t + u*u_x + u_xxx = 0", 4, 5),
        ("w_y + w*w_s + w_sss = 0", 2, 4),
        ("x*exp(u)*(u_t + u*u_x + u_xxx) = 0", 2, 4),
        ("u_t + u^p*u_x + u_xxx = 0", 2, 3),
        ("u_t + u_x/u + u_xxx = 0", 2, 3),
        ("u_t = u^3*u_xxx", 2, 5),
        ("u_t - u_txx = u*u_x", 2, 3),
        ("u_t = u_xx + u^2", 2, 0),
        ("u_t = (u_x/u)_x", 0, 2),
        ("u_xx*u_yy - u_xy^2 = 1", 0, 3),
        ("u_tt = u_xx + u_yy + u^5", 1, 10),
        ("i*u_t + u_xx + |u|^2*u = 0", 2, 4),
        ("y'' + y' + y = 0", 0, 2),
    ],
)
def test_classical_counts(equations, order, count):
    E = DifferentialEquation(equations)
    laws = E.conservation_laws(order)
    assert (len(laws), laws.is_complete) == (count, True)
    assert all(defect(E, law) < 1e-15 for law in laws)


def test_homotopy_alone():
    stated, ring = (
        engine(DifferentialEquation("u_x*v_y - u_y*v_x + u_xy/u = u_x*u_y/u^2")),
        Ring({}),
    )
    (a,), space = stated.expressions(ring), stated.coordinates
    divergence = Divergence(space, ring, lambda b: b, set())
    parts = divergence._by_homotopy(Parts([ring.zero] * 2, a), space.dependent[1:])
    assert {s.name for s in parts.rest.symbols()} == {"u"}
    total = sum(space.total_derivative(b, i) for i, b in enumerate(parts.fluxes))
    assert not total + parts.rest - a


def test_special_constants_and_signs_are_stated():
    assert "where a > 0" in repr(DifferentialEquation("y'' + a*y = 0").conservation_laws(0))
    text = repr(DifferentialEquation("u_t + u^p*u_x + u_xxx = 0").conservation_laws(2))
    assert all(f"{a} != 0" in text for a in ("1 - p", "2 - p", "1 + p", "2 + p"))
    assert "where u > 0" in repr(DifferentialEquation("u_t = (abs(u)*u_x)_x").conservation_laws(0))


def test_family_of_the_adjoint_equation():
    (law,) = DifferentialEquation("u_t = u_xx + x*u_x").conservation_laws(0)
    (relation,), (f,) = law.relations(), law.multipliers()
    adjoint = f.derivative("t") + f.derivative("x", 2) - (f.parent()("x") * f).derivative("x")
    assert relation.lhs() - relation.rhs() == adjoint


def test_fluxes_with_no_closed_form_join_the_relations():
    E = DifferentialEquation(["u_t + u*u_x + h_x = 0", "h_t + (u*h)_x = 0"], "t x", "u h")
    law = E.conservation_laws(0)[-1]
    assert {"with P_u = f", "with P_h = g", "with Q_h = f + u*g"} <= set(repr(law).splitlines())


@pytest.mark.parametrize(
    ("equations", "order"),
    [
        ("u_tx = sin(u)", 1),
        ("i*u_t + u_xx + |u|^2*u = 0", 2),
        ("u_tt + 2*u_t/t = u_xx + u^3", 1),
    ],
)
def test_noether_gives_symmetries(equations, order):
    E = DifferentialEquation(equations)
    laws, stated = E.conservation_laws(order), engine(E)
    assert len(laws) > 1
    for law in laws:
        space, rows = read_fields(stated.coordinates, list(map(str, law.symmetry())))
        assert symmetric(space, posed(stated), rows).fields  # which raises unless Lie's test holds


def test_powers_of_equations_are_refused():
    for equation in ("(u_t - u_xx)^2 = 0", "sqrt(u_t - u_xx) = 0"):
        with pytest.raises(ValueError, match="power or a root"):
            DifferentialEquation(equation).conservation_laws(0)


def test_what_has_no_point_symmetry():
    with pytest.raises(ValueError, match="not found to be variational"):
        DifferentialEquation("u_t + u*u_x = u_xx").conservation_laws(0)[0].symmetry()
    with pytest.raises(ValueError, match="no point symmetry"):
        DifferentialEquation("u_tx = sin(u)").conservation_laws(3)[-1].symmetry()


def test_doubts_are_stated():
    laws = DifferentialEquation("u_t^2 + u_x^2 = 1").conservation_laws(1)
    assert not laws.is_complete
    maxwell = ["a_t = c_y", "b_t = -c_x", "c_t = a_y - b_x", "a_x + b_y = 0"]
    assert "may be trivial" in repr(DifferentialEquation(maxwell).conservation_laws(0))


def test_saving_and_typesetting():
    laws = DifferentialEquation("u_tt = u_xx + u").conservation_laws(1)
    copy = loads(dumps(laws))
    assert (copy, repr(copy), copy.is_complete) == (laws, repr(laws), True)
    assert r"\partial_{t}" in latex(laws)


def test_the_limit_on_time_holds(monkeypatch):
    monkeypatch.setattr(limits, "seconds", 0.2)
    with pytest.raises(TooLargeError):
        DifferentialEquation("u_t + u*u_x + u_xxx = 0").conservation_laws(20)


@pytest.mark.parametrize(
    ("equation", "point", "contact"),
    [("y''' = 0", 7, 10), ("y_xxxx = 0", 8, 8), ("2*p'*p''' = 3*p''^2", 6, 10)],
)
def test_contact_dimensions(equation, point, contact):
    E = DifferentialEquation(equation)
    G = loads(dumps(E.symmetries("contact")))
    assert (E.symmetries().dimension(), len(G.infinitesimal_generators())) == (point, contact)


def test_contact_fields_keep_the_contact_form():
    G = DifferentialEquation("y''' = sqrt(-y')").symmetries("contact")
    fields = DifferentialEquation("y''' = 0").symmetries("contact").infinitesimal_generators()
    x, y, p = sympy.symbols("x y p")
    for v in [*fields, *G.infinitesimal_generators()]:
        X, Y, P = (sympy.sympify(str(a)) for a in v)
        W = Y - p * X
        assert sympy.expand(X + W.diff(p)) == 0 == sympy.expand(P - W.diff(x) - p * W.diff(y))


@pytest.mark.parametrize(
    ("equations", "kind", "words"),
    [
        ("u_t = u_x^2", "contact", "order 2 or more"),
        (["u_t = v_xx", "v_t = u"], "contact", "one equation"),
        ("u_t = u_xx", "Lie", "'point' or 'contact'"),
    ],
)
def test_contact_refusals(equations, kind, words):
    with pytest.raises(ValueError, match=words):
        DifferentialEquation(equations).symmetries(kind)


@pytest.mark.parametrize(
    ("speed", "where"),
    [
        ("1/sqrt(u^2 - 1)", "where u + sqrt(-1 + u^2) > 0"),
        ("1/u", "where u > 0"),
        ("log(u)", None),
        ("1/sqrt(u^2 + 1)", None),
        ("1/sqrt(u)", None),
    ],
)
def test_a_flux_that_is_not_real_everywhere_says_where(speed, where):
    law = DifferentialEquation(f"u_t + ({speed})*u_x + u_xxx = 0").conservation_laws(0)[0]
    _, _, flux, *remarks = repr(law).splitlines()
    assert remarks == [where] * bool(where)
    u = sympy.Symbol("u")
    flux = sympy.sympify(flux.partition(": ")[2].replace("arcsinh", "asinh"))
    for value in (3, -3):
        assert abs((flux.diff(u) - sympy.sympify(speed)).subs(u, value).n()) < 1e-12


def test_a_constant_of_a_family_is_declared():
    E = DifferentialEquation("u_xx*u_yy - u_xy^2 = 1")
    family = E.symmetries("contact").infinitesimal_generators()[-1]
    (constant,) = (f for f, arguments in family.functions.items() if not arguments)
    assert f"{constant} is constant" in repr(family)
