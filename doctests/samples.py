"""Random members of the catalog's pseudo-groups, close to the identity, and random normal forms."""

import itertools
import math

from sage_mfrec import pseudogroups
from sage_mfrec._sage import library as sage
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.kernel.numerical.numerics import generic_value, to_rational
from sage_mfrec.planning.ranks import near
from sage_mfrec.submanifolds.constants import Constants
from sage_mfrec.submanifolds.given import GivenSubmanifold

NAMES = list(pseudogroups.descriptions())
HARD = ["surface-metrics", "ode-fibre-preserving", "ode-point"]
PARTIAL = ["level-sets", "ode-first-order"]


def small(rng):
    """A fraction below 1/12, times the ``reach`` of the generator if it has one."""
    size = getattr(rng, "reach", 1)
    return size * sage.QQ(rng.choice([-3, -2, -1, 1, 2, 3])) / rng.choice([37, 41, 53])


def polynomial(rng, variables, degree=3):
    words = [
        w for n in range(degree + 1) for w in itertools.combinations_with_replacement(variables, n)
    ]
    return sum(small(rng) * math.prod(map(sage.SR.symbol, w)) for w in words)


def rotation(rng, size):
    skew = sage.matrix(sage.QQ, size, size, lambda i, j: small(rng))
    skew -= skew.transpose()
    return (1 + skew) * (1 - skew).inverse()


def transformation(name, rng):
    """A random transformation, from the parameters or, where they are tied, from a formula."""
    group, symbol = pseudogroups.get(name), sage.SR.symbol
    x, y, t, u = map(symbol, "xytu")
    if name == "euclidean-curves":
        return group(
            list(rotation(rng, 2) * sage.vector([x, u]) + sage.vector([small(rng), small(rng)]))
        )
    if name == "area-preserving":
        first = x + polynomial(rng, "y", 2)
        return group([first, y + polynomial(rng, "x", 2).subs({x: first}), u, symbol("v")])
    definition, values = group._definition, {}
    for f, own in definition.arguments.items():
        identity = sage.SR(wrap(group.jet_space().function_field(), definition.identity[f]))
        values[f.name] = identity + polynomial(rng, [definition.coordinates.names[i] for i in own])
    if name == "schwarzian":
        values["delta"] = (1 + values["beta"] * values["gamma"]) / values["alpha"]
    elif name == "equi-affine-curves":
        values["d"] = (1 + values["b"] * values["c"]) / values["a"]
    elif "r11" in values:
        values |= {f"r{i + 1}{j + 1}": r for (i, j), r in rotation(rng, 3).dict().items()}
    elif name == "kdv":
        values["s"] = f"log({abs(1 + small(rng))})"
    elif name == "conformal-factor":
        a, b, c = (small(rng) for _ in range(3))
        values = {
            "f": x + a * (x**2 - y**2) - b * y + c * (x**3 - 3 * x * y**2),
            "g": y + 2 * a * x * y + b * x + c * (3 * x**2 * y - y**3),
        }
    elif name == "kadomtsev-petviashvili":
        values["f"] = sage.SR(sage.QQ["t"](values["p"] ** 3).integral()) + small(rng) + 0 * t
    return group(**values)


def normal_form(frame, order, rng):
    """Coefficients on the cross-section, on the principal branch, and their Taylor polynomials."""
    coordinates, prescribed = frame._coordinates, frame.cross_section().values(order)
    values = {}
    for s in coordinates.up_to(order):
        free = sage.QQ(round(64 * to_rational(generic_value(s)))) / 64 + small(rng) / 16
        values[s] = prescribed.get(coordinates.jet_name(s), free)
    offsets = [sage.SR.symbol(x.name) - values[x] for x in coordinates.independent]
    section = [
        sum(
            c * math.prod(d**k / math.factorial(k) for d, k in zip(offsets, s.multi, strict=True))
            for s, c in values.items()
            if s.root() == u
        )
        for u in coordinates.dependent
    ]
    return {coordinates.jet_name(s): c for s, c in values.items()}, section


def moved(g, section):
    """The image of a graph, parametrized by the old independent variables."""
    names = g.parent().jet_space().dependent_variables()
    graph = dict(zip(map(sage.SR.symbol, names), section, strict=True))
    return [sage.SR(component).subs(graph) for component in g.components()]


def lowest_orders(frame, count):
    """The first orders, from 1, at which there are invariants."""
    return [n for n, c in enumerate(frame.invariant_counts(10)) if c and n][:count]


def near_section(frame, order):
    """A rational jet near the cross-section, where the formulas are real."""
    value = near(frame._plan.section, generic_value(frame._coordinates.point[0]) / 64)
    return {frame._coordinates.jet_name(s): value(s) for s in frame._coordinates.up_to(order)}


def image_of_jet(g, jet, order):
    """The transformed jet, from the Taylor series of the image of a polynomial with this jet."""
    space = g.parent().jet_space()
    coordinates = engine(space)
    offsets = [sage.SR.symbol(x) - jet[x] for x in coordinates.variables]
    section = [
        sum(
            jet[coordinates.jet_name(s)]
            * math.prod(d**k / math.factorial(k) for d, k in zip(offsets, s.multi, strict=True))
            for s in coordinates.up_to(order)
            if s.root() == u
        )
        for u in coordinates.dependent
    ]
    point = [jet[x] for x in coordinates.variables]
    constants = Constants()
    jets = GivenSubmanifold(coordinates, moved(g, section), coordinates.variables).jets(
        constants, point
    )
    return {coordinates.jet_name(s): constants.write(jets(s)) for s in coordinates.up_to(order)}


def is_inside(frame, jet):
    """Whether a jet satisfies the conditions of the domain."""
    values = ((c.expression(jet), c.relation) for c in frame.domain())
    return all(value > 0 if relation == ">" else value != 0 for value, relation in values)
