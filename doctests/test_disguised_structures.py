"""Equations, conformal structures and members of a class are disguised in SymPy, and recovered."""

import functools
import itertools
import random

import pytest
import sympy
from flint import fmpq

from sage_mfrec import PseudoGroup, pseudogroups
from sage_mfrec.geometries.conformal import ConformalClass
from sage_mfrec.geometries.wilczynski import AlongSolutions
from sage_mfrec.interface.engines import engine
from sage_mfrec.kernel import substitute

parsed = sympy.sympify


class Equations:
    """Those with these coordinates, of which ``count`` are unknown functions."""

    def __init__(self, group, names, count, maps):
        self.group, self.count, self.maps = functools.cache(group), count, maps
        self.variables = sympy.symbols(names)

    def image(self, new, values):
        speeds = [1, *self.variables[1 + self.count :], *values]

        def total(a):
            return sum(c * a.diff(z) for c, z in zip(speeds, self.variables, strict=True))

        image = list(new[: 1 + self.count])
        while len(image) < len(self.variables) + self.count:
            image.append(total(image[-self.count]) / total(image[0]))
        return image

    def errors(self, first, second, new):
        """A contact transformation must also give the slope."""
        image = self.image(new, first)
        place = dict(zip(self.variables, image, strict=False))
        expected = [a.xreplace(place) for a in second]
        pairs = [*zip(image[-self.count :], expected, strict=True), *zip(image, new, strict=False)]
        return [a - b for a, b in pairs]

    def disguised(self, known, new):
        unknowns = sympy.symbols(f"top:{self.count}")
        errors = [sympy.factor(a).as_numer_denom()[0] for a in self.errors(unknowns, known, new)]
        (found,) = sympy.linsolve(errors[: self.count], unknowns)
        return list(map(sympy.factor, found))


class Conformal:
    """The entries of a metric after the first, which is 1."""

    def __init__(self, names, maps):
        self.group = functools.cache(lambda: pseudogroups.conformal_structures(names))
        self.variables, self.maps = sympy.symbols(names), maps

    def _pulled_back(self, known, new):
        size = len(self.variables)
        slots = list(itertools.combinations_with_replacement(range(size), 2))
        upper = dict(zip(slots, [parsed(1), *known], strict=True))
        matrix = sympy.Matrix(size, size, lambda i, j: upper[min(i, j), max(i, j)])
        jacobian = sympy.Matrix(new).jacobian(self.variables)
        found = jacobian.T * matrix.xreplace(dict(zip(self.variables, new, strict=True))) * jacobian
        return [found[slot] / found[0, 0] for slot in slots[1:]]

    def errors(self, first, second, new):
        return [a - b for a, b in zip(self._pulled_back(second, new), first, strict=True)]

    def disguised(self, known, new):
        return list(map(sympy.factor, self._pulled_back(known, new)))


PLANE = ["x + 2*y, y - 1", "x*y, y", "1/x, y/x", "y, x", "2*x, y + 3*x^2"]
LEGENDRE = ["y1, x*y1 - y, x", "x + y1, y + y1^2/2, y1"]
MOTION = ["t, x + 2*y, y", "t + x, x, y", "t, x*y, y", "1/t, x/t, y/t", "x, t, y"]
SPACE = ["x + y, y, z", "x*y, y, z", "1/x, y, 2*z", "y, z, x", "2*x, 3*y, z + x"]


def point(names, order):
    return lambda: pseudogroups.diffeomorphisms(names).induced_on_ode(order)


KINDS = {
    "contact 2": Equations(lambda: pseudogroups.ode_contact(2), "x y y1", 1, PLANE + LEGENDRE),
    "contact 3": Equations(lambda: pseudogroups.ode_contact(3), "x y y1 y2", 1, PLANE + LEGENDRE),
    "point 3": Equations(point("x y", 3), "x y y1 y2", 1, PLANE),
    "system 1": Equations(point("t x y", 1), "t x y", 2, MOTION),
    "system 2": Equations(point("t x y", 2), "t x y x1 y1", 2, MOTION),
    "conformal 2": Conformal("x y", PLANE),
    "conformal 3": Conformal("x y z", SPACE),
    "conformal 4": Conformal("t x y z", ["t + x, x, y, z", "2*t, 1/x, y, z"]),
}
BLASIUS, CHAZY = "-y*y2/2", "2*y*y2 - 3*y1^2"
KEPLER = "-x/(x^2 + y^2)^(3/2), -y/(x^2 + y^2)^(3/2)"
NIL, SOL = "0, 0, 1 + x^2, -x, 1", "0, 0, exp(-4*z), 0, exp(-2*z)"
SCHWARZSCHILD = "0, 0, 0, -x^2/(x - 2)^2, 0, 0, -x^3/(x - 2), 0, -x^3*sin(y)^2/(x - 2)"


def listed(text):
    return list(map(parsed, text.split(",")))


def vanish(errors):
    """At one of some points, as a map may hold on a part of the space only."""
    draw, symbols = random.Random(0), sorted(sympy.Tuple(*errors).free_symbols, key=str)
    for _ in range(12):
        place = {s: sympy.Float(draw.uniform(0.1, 3), 50) for s in symbols}
        if all(abs(complex(a.xreplace(place).evalf(50))) < 1e-30 for a in errors):
            return True
    return False


def verdicts(kind, first, second):
    for pair in ((first, second), (second, first)):
        verdict = kind.group().equivalence(*([str(a) for a in own] for own in pair))
        assert verdict.is_proved()
        yield pair, verdict


def recover(kind, first, second):
    for pair, verdict in verdicts(kind, first, second):
        shown = verdict.transformation()
        size = str(shown).partition("|-->")[0].count(",") + 1
        new = list(map(parsed, shown.components()[:size]))
        assert vanish(kind.errors(*pair, new))
        assert not vanish([sympy.Matrix(new).jacobian(kind.variables[:size]).det("berkowitz")])


def disguised(kind, text):
    return kind.disguised(listed(text), listed(random.Random(text).choice(kind.maps)))


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("contact 2", "6*y^2 + x"),
        *(("contact 3", a) for a in ("y", "y2^3", BLASIUS, CHAZY, "y^2 + x*y1")),
        *(("point 3", a) for a in ("y", BLASIUS, CHAZY)),
        ("system 1", "x - x*y, x*y - y"),
        *(("system 2", a) for a in ("-x, -4*y", "-x - 2*x*y, -y - x^2 + y^2")),
        ("conformal 2", "0, 1 + x^2"),
        *(("conformal 3", a) for a in (NIL, SOL, "0, 0, x, 0, x + y")),
        ("conformal 4", SCHWARZSCHILD),
    ],
)
def test_a_disguised_structure_is_recovered(name, known):
    recover(KINDS[name], disguised(KINDS[name], known), listed(known))


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("contact 2", "y1^3", "0"),
        ("contact 3", "3*y2^2/(2*y1)", "0"),
        ("contact 3", "y", "8*y"),
        ("point 3", "y*exp(3*x) - 2*y1 + 3*y2", "y"),
        ("system 1", "-y, x", "0, 0"),
        ("system 2", "-w^2*x, -w^2*y", "0, 0"),
        ("system 2", "x*y1^2 - 1/x^2, -2*x1*y1/x", KEPLER),
        ("conformal 2", "0, sin(x)^2", "0, 1"),
        ("conformal 3", "0, 0, sin(x)^2, 0, sin(x)^2*sin(y)^2", "0, 0, 1, 0, 1"),
        ("conformal 4", "0, 0, 0, -t^2, 0, 0, -t^2, 0, -t^2", "0, 0, 0, -1, 0, 0, -1, 0, -1"),
    ],
)
def test_classical_equivalences_have_their_maps(name, first, second):
    recover(KINDS[name], listed(first), listed(second))


@pytest.mark.parametrize(
    ("name", "first", "second", "word"),
    [
        ("contact 3", "y", "y + y1", "isomorphism"),
        ("contact 3", "y^2", "y^3", "relation"),
        ("point 3", BLASIUS, "y^2", "isomorphism"),
        ("system 2", "-x, -4*y", "-x, -9*y", "isomorphism"),
        ("system 2", "y^2, x^2", "y^3, x^3", "invariant"),
        ("conformal 3", NIL, "0, y/2, 1/2, 0, y^2/2", "isomorphism"),
    ],
)
def test_equal_symmetries_do_not_hide_a_difference(name, first, second, word):
    kind = KINDS[name]
    for _, verdict in verdicts(kind, disguised(kind, first), listed(second)):
        assert not verdict and word in verdict.reason()


def test_two_potentials_of_henon_and_heiles_differ():
    pair = (["-x - 2*x*y", f"-y - x^2 + {k}*y^2"] for k in (1, 2))
    verdict = KINDS["system 2"].group().equivalence(*pair)
    assert not verdict and verdict.is_proved()


@pytest.mark.parametrize(
    ("name", "known", "new"),
    [
        ("contact 3", "-y*y2 + y1^2", LEGENDRE[0]),
        ("system 2", "y^2, x^3", "x, t, y"),
        ("conformal 3", "0, 0, 1 + x^2, 0, 1", "x*y, y, z"),
    ],
)
def test_the_scalars_behind_a_no_are_invariant(name, known, new):
    """At one point and its image."""
    kind, new = KINDS[name], listed(new)
    pair, values = (kind.disguised(listed(known), new), listed(known)), []
    place = dict(zip(kind.variables, parsed([2, 3, 5, 7, 11]), strict=False))
    image = kind.image(new, pair[0]) if isinstance(kind, Equations) else new
    ends = [engine(kind.group().submanifold(list(map(str, own)))).section for own in pair]
    for section, point in zip(ends, (kind.variables, image), strict=True):
        data = section.components[len(kind.variables) :], section.parameters
        if isinstance(kind, Equations):
            found = [*AlongSolutions(*data).invariants(3), *AlongSolutions(*data).discriminants()]
        else:
            found = ConformalClass(*data).invariants()
        numbers = (section.ring(fmpq(a.p, a.q)) for a in (b.xreplace(place) for b in point))
        at = dict(zip(section.parameters, numbers, strict=False))
        values.append({key: substitute(a, at).scalar for key, a in found})
    names = values[0].keys() & values[1].keys()
    assert len(names) > 3 and all(values[0][key] == values[1][key] for key in names)


@pytest.mark.parametrize("right", ["y^2", "6*y^2 + x", "1/y^3"])
def test_a_disguised_member_is_recovered(right):
    group = functools.partial(PseudoGroup.equivalences_of, "y'' = f", "x", "y", "f(x, y)")
    kind = Equations(group, "x y y1", 1, ["2*x + 1, 3*y + x^2", "-1/x, y/x"])
    recover_member(kind, disguised(kind, right), listed(right))


def recover_member(kind, first, second):
    for pair, verdict in verdicts(kind, first, second):
        assert vanish(
            kind.errors(*pair, list(map(parsed, verdict.transformation().components()[:2])))
        )


@pytest.mark.parametrize("known", ["u^2", "exp(u)", "1 + u^4"])
def test_a_disguised_diffusivity_is_recovered(known):
    group = PseudoGroup.equivalences_of("u_t = diff(k*u_x, x)", "t x", "u", "k(u)")
    (u, k), draw = sympy.symbols("u k"), random.Random(known)
    other = parsed(known).subs(u, draw.randint(2, 5) * u + 1) * draw.randint(2, 5)
    for first, second in itertools.permutations([parsed(known), other]):
        verdict = group.equivalence(str(first), str(second))
        state, value = map(parsed, verdict.transformation().components())
        assert verdict.is_proved() and vanish([value.subs(k, first) - second.subs(u, state)])
        assert vanish([state.diff(u, 2), (value / k).diff(k), value.diff(u)])
    verdict = group.equivalence(str(other), "u^3")
    assert not verdict and verdict.is_proved()


def test_a_potential_has_the_lens_transformation_both_ways():
    group = PseudoGroup.equivalences_of("u_t = u_xx + v*u", "t x", "u", "v(t, x)")
    t, x, v = sympy.symbols("t x v")
    for first, second in itertools.permutations([parsed(0), x**2]):
        shown = group.equivalence(str(first), str(second)).transformation()
        time, place, value = map(parsed, shown.components())
        assert vanish(
            [value.subs(v, first) - second.subs(x, place), place.diff(x) ** 2 - time.diff(t)]
        )
