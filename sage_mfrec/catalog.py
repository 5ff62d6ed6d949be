"""
Named pseudo-groups, available as ``sage_mfrec.pseudogroups``.

The first seven are the examples of the paper. Each entry is a definition only.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.density()
    Pseudo-group X = f, Y = y, U = u/f_x with f(x)
"""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Callable

from .interface.pseudogroups.pseudogroup import PseudoGroup, on_conformal_structures
from .resources import checked_order
from .syntax import trees

_Entry = Callable[[], PseudoGroup]
_entries: dict[str, _Entry] = {}


def _entry(function: _Entry) -> _Entry:
    _entries[function.__name__.replace("_", "-")] = function
    return function


def __dir__() -> list[str]:
    """Tab completion offers the functions of this module, and nothing that it imports."""
    own = (
        name for name, value in globals().items() if getattr(value, "__module__", "") == __name__
    )
    return [name for name in own if not name.startswith("_")]


def descriptions() -> dict[str, str]:
    """
    The names of the entries, each with a line on what it is.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.descriptions()["affine-curves"]
        'All affine maps, acting on plane curves.'
    """
    return {name: (entry.__doc__ or "").strip().split("\n")[0] for name, entry in _entries.items()}


def get(name: str) -> PseudoGroup:
    """
    The entry with this name, written with hyphens or underscores.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.get("class-two") is pseudogroups.class_two()
        True
    """
    key = str(name).replace("_", "-")
    if key not in _entries:
        choices = difflib.get_close_matches(key, _entries) or list(_entries)
        raise ValueError(f"the catalog has no entry {name}; try {', '.join(choices)}")
    return _entries[key]()


def _rigid_motions(independent: str, dependent: str) -> PseudoGroup:
    """The motions of space, by an orthogonal matrix and a vector."""
    z, axes = f"{independent} {dependent}".split(), (1, 2, 3)
    return PseudoGroup(
        [" + ".join(f"r{i}{j}*{z[j - 1]}" for j in axes) + f" + a{i}" for i in axes],
        independent,
        dependent,
        constants=[f"r{i}{j}" for i in axes for j in axes] + [f"a{i}" for i in axes],
        relations=[
            " + ".join(f"r{i}{k}*r{j}{k}" for k in axes) + f" = {int(i == j)}"
            for i in axes
            for j in axes[i - 1 :]
        ],
    )


def _plane_maps(first: str = "f(x,y)") -> PseudoGroup:
    return PseudoGroup(["f", "g"], "x y", functions=[first, "g(x,y)"])


def diffeomorphisms(variables: object) -> PseudoGroup:
    """
    All changes of coordinates: the base for actions on tensors, connections and equations.

    INPUT:

    - ``variables`` -- the names of the coordinates, as in ``"x y"``

    OUTPUT: a pseudo-group with one arbitrary function for each variable

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.diffeomorphisms("x y")
        Pseudo-group X = f, Y = g with f(x, y), g(x, y)
    """
    names = trees.names(variables, "variables")
    letters = itertools.chain("fghk", (f"f{n}" for n in itertools.count(5)))
    functions = list(itertools.islice((f for f in letters if f not in names), len(names)))
    declared = [f"{f}({','.join(names)})" for f in functions]
    return PseudoGroup(functions, names, functions=declared)


def metrics(variables: object) -> PseudoGroup:
    """
    All changes of coordinates, acting on a metric of any signature.

    INPUT:

    - ``variables`` -- the names of the coordinates, as in ``"t x y z"``

    OUTPUT: a pseudo-group whose dependent variables are ``t11, t12, ...``, the entries of the
    metric on and above the diagonal

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.metrics("r theta").jet_space()
        Jet space of t11(r, theta), t12(r, theta), t22(r, theta)
    """
    return diffeomorphisms(variables).induced_on_tensors((0, 2), "symmetric")


def conformal_structures(variables: object) -> PseudoGroup:
    """
    All changes of coordinates, acting on a metric up to a factor.

    INPUT:

    - ``variables`` -- the names of the coordinates, as in ``"x y z"``

    OUTPUT: a pseudo-group whose dependent variables are ``t12, t13, ...``, the entries on and above
    the diagonal of the metric that has ``t11 = 1``

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.conformal_structures("x y z").invariant_counts(5)
        [0, 0, 0, 1, 9, 21]
    """
    return on_conformal_structures(diffeomorphisms(variables))


def ode_contact(order: int) -> PseudoGroup:
    """
    Contact transformations, acting on ordinary differential equations.

    INPUT:

    - ``order`` -- that of the equations, at least 2

    OUTPUT: a pseudo-group whose independent variables are ``x, y`` and the derivatives ``y1, y2,
    ...`` below that order; the derivative of that order is the dependent one

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: G = pseudogroups.ode_contact(3); G.jet_space()
        Jet space of y3(x, y, y1, y2)
        sage: G.invariant_counts(6)
        [0, 0, 0, 0, 1, 16, 35]
    """
    return PseudoGroup(
        ["f", "g", "h"],
        "x y y1",
        functions="f(x,y,y1), g(x,y,y1), h(x,y,y1)",
        relations=["g_{y1} = h*f_{y1}", "g_x + y1*g_y = h*(f_x + y1*f_y)"],
    ).induced_on_ode(checked_order(order), contact=True)


@_entry
def running() -> PseudoGroup:
    """
    The running example of Olver and Valiquette: an arbitrary map of x, lifted twice.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.running().invariant_counts(6)
        [0, 0, 0, 2, 3, 4, 5]
    """
    return PseudoGroup(
        ["f", "f_x*y + g", "u + (f_xx*y + g_x)/f_x"], "x y", "u", functions="f(x), g(x)"
    )


@_entry
def reparametrization() -> PseudoGroup:
    """
    Arbitrary changes of x, with translations of y and u.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.reparametrization().invariant_counts(4)
        [0, 1, 2, 3, 4]
    """
    return PseudoGroup(["f", "y + a", "u + b"], "x y", "u", functions="f(x)", constants="a b")


@_entry
def density() -> PseudoGroup:
    """
    Changes of x acting on a density u; y is not moved.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.density().invariant_counts(5)
        [1, 1, 2, 3, 4, 5]
    """
    return PseudoGroup(["f", "y", "u/f_x"], "x y", "u", functions="f(x)")


@_entry
def class_two() -> PseudoGroup:
    """
    Triangular changes of x and y, with translations of z and u; it has a cone of class two.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.class_two().invariant_counts(4)
        [0, 1, 2, 5, 9]
    """
    return PseudoGroup(
        ["f", "g", "z + a", "u + b"], "x y z", "u", functions="f(x), g(x,y)", constants="a b"
    )


@_entry
def relabelling() -> PseudoGroup:
    """
    Translations of the plane, with arbitrary relabelling of the levels of u.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.relabelling().invariant_counts(5)
        [0, 1, 2, 3, 4, 5]
    """
    return PseudoGroup(["x + a", "y + b", "f"], "x y", "u", functions="f(u)", constants="a b")


@_entry
def subcone() -> PseudoGroup:
    """
    Changes of y that depend on x, acting on a connection u; the frame normalizes a subcone.

    This is the corrected form, which is closed under composition.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.subcone().invariant_counts(4)
        [0, 0, 2, 4, 8]
    """
    return PseudoGroup(
        ["x + a", "f", "z + b", "u/f_y + f_yy/f_y^2"],
        "x y z",
        "u",
        functions="f(x,y)",
        constants="a b",
    )


@_entry
def schwarzian() -> PseudoGroup:
    """
    Linear fractional maps of u, whose invariant is the Schwarzian derivative.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.schwarzian().invariant_counts(7)
        [1, 0, 0, 1, 1, 1, 1, 1]
    """
    return PseudoGroup(
        ["x", "(alpha*u + beta)/(gamma*u + delta)"],
        "x",
        "u",
        constants="alpha beta gamma delta",
        relations=["alpha*delta - beta*gamma = 1"],
    )


@_entry
def euclidean_curves() -> PseudoGroup:
    """
    Rigid motions of the plane, acting on curves.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.euclidean_curves().invariant_counts(6)
        [0, 0, 1, 1, 1, 1, 1]
    """
    return PseudoGroup(
        ["x*cos(theta) - u*sin(theta) + a", "x*sin(theta) + u*cos(theta) + b"],
        "x",
        "u",
        constants="theta a b",
    )


@_entry
def similarity_curves() -> PseudoGroup:
    """
    Rigid motions and dilations of the plane, acting on curves.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.similarity_curves().invariant_counts(6)
        [0, 0, 0, 1, 1, 1, 1]
    """
    return PseudoGroup(["c*x - s*u + a", "s*x + c*u + b"], "x", "u", constants="c s a b")


@_entry
def equi_affine_curves() -> PseudoGroup:
    """
    Affine maps that keep area, acting on plane curves.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.equi_affine_curves().invariant_counts(7)
        [0, 0, 0, 0, 1, 1, 1, 1]
    """
    return PseudoGroup(
        ["a*x + b*u + h", "c*x + d*u + k"],
        "x",
        "u",
        constants="a b c d h k",
        relations=["a*d - b*c = 1"],
    )


@_entry
def affine_curves() -> PseudoGroup:
    """
    All affine maps, acting on plane curves.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.affine_curves().invariant_counts(7)
        [0, 0, 0, 0, 0, 1, 1, 1]
    """
    return PseudoGroup(["a*x + b*u + h", "c*x + d*u + k"], "x", "u", constants="a b c d h k")


@_entry
def projective_curves() -> PseudoGroup:
    """
    Projective maps, acting on plane curves: Halphen's invariant has order seven.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.projective_curves().invariant_counts(8)
        [0, 0, 0, 0, 0, 0, 0, 1, 1]
    """
    return PseudoGroup(
        ["(a1*x + a2*u + a3)/(c1*x + c2*u + c3)", "(b1*x + b2*u + b3)/(c1*x + c2*u + c3)"],
        "x",
        "u",
        constants="a1 a2 a3 b1 b2 b3 c1 c2 c3",
    )


@_entry
def euclidean_space_curves() -> PseudoGroup:
    """
    Rigid motions of space, acting on curves: curvature and torsion.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.euclidean_space_curves().invariant_counts(4)
        [0, 0, 1, 2, 2]
    """
    return _rigid_motions("x", "u v")


@_entry
def euclidean_surfaces() -> PseudoGroup:
    """
    Rigid motions of space, acting on surfaces: the principal curvatures.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.euclidean_surfaces().invariant_counts(3)
        [0, 0, 2, 4]
    """
    return _rigid_motions("x y", "u")


@_entry
def projective_images() -> PseudoGroup:
    """
    Projective maps of the plane, acting on a grey-level image u.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.projective_images().invariant_counts(4)
        [1, 0, 0, 3, 5]
    """
    return PseudoGroup(
        ["(a1*x + a2*y + a3)/(c1*x + c2*y + 1)", "(b1*x + b2*y + b3)/(c1*x + c2*y + 1)", "u"],
        "x y",
        "u",
        constants="a1 a2 a3 b1 b2 b3 c1 c2",
    )


@_entry
def kdv() -> PseudoGroup:
    """
    The point symmetries of the Korteweg-de Vries equation.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.kdv().invariant_counts(4)
        [0, 1, 3, 4, 5]
    """
    return PseudoGroup(
        ["exp(3*s)*(t + a)", "exp(s)*(x + c*t + b)", "exp(-2*s)*(u + c)"],
        "t x",
        "u",
        constants="s a b c",
    )


@_entry
def liouville() -> PseudoGroup:
    """
    Separate changes of x and of y, acting on the metric u dx dy.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.liouville().invariant_counts(5)
        [0, 0, 1, 1, 3, 4]
    """
    return PseudoGroup(["f", "g", "u/(f_x*g_y)"], "x y", "u", functions="f(x), g(y)")


@_entry
def three_webs() -> PseudoGroup:
    """
    Separate changes of x, y and u: the equivalence of planar three-webs.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.three_webs().invariant_counts(5)
        [0, 0, 0, 0, 2, 3]
    """
    return PseudoGroup(["f", "g", "h"], "x y", "u", functions="f(x), g(y), h(u)")


@_entry
def conformal_factor() -> PseudoGroup:
    """
    Holomorphic maps, acting on the metric u (dx^2 + dy^2).

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.conformal_factor().invariant_counts(4)
        [0, 0, 1, 1, 3]
    """
    return PseudoGroup(
        ["f", "g", "u/(f_x^2 + f_y^2)"],
        "x y",
        "u",
        functions="f(x,y), g(x,y)",
        relations=["f_x = g_y", "f_y = -g_x"],
    )


@_entry
def area_preserving() -> PseudoGroup:
    """
    Maps of the plane that keep area, acting on two functions.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.area_preserving().invariant_counts(3)
        [2, 1, 2, 3]
    """
    return PseudoGroup.from_determining_equations(
        ["X_x*Y_y - X_y*Y_x = 1", "X_u = 0", "X_v = 0", "Y_u = 0", "Y_v = 0", "U = u", "V = v"],
        "x y",
        "u v",
    )


@_entry
def laplace() -> PseudoGroup:
    """
    Gauge transformations of the operator D_x D_y + a D_x + b D_y + c.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.laplace().invariant_counts(3)
        [2, 2, 4, 6]
    """
    return PseudoGroup(
        ["x", "y", "a + g_y", "b + g_x", "c + g_xy + g_x*g_y + a*g_x + b*g_y"],
        "x y",
        "a b c",
        functions="g(x,y)",
    )


@_entry
def vorticity() -> PseudoGroup:
    """
    The point symmetries of the vorticity equation on the beta-plane.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.vorticity().invariant_counts(4)
        [0, 0, 4, 8, 13]
    """
    return PseudoGroup(
        ["s*(t + a)", "(x + f)/s", "(y + b)/s", "(psi + g - f_t*y)/s^3"],
        "t x y",
        "psi",
        functions="f(t), g(t)",
        constants="s a b",
    )


@_entry
def kadomtsev_petviashvili() -> PseudoGroup:
    """
    The point symmetries of the Kadomtsev-Petviashvili equation.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.kadomtsev_petviashvili().invariant_counts(4)
        [0, 0, 1, 7, 12]
    """
    return PseudoGroup(
        [
            "f",
            "p*x - 2/3*p_t*y^2 - 2/3*g_t*y/p + h",
            "p^2*y + g",
            "u/p^2 + 2/3*p_t*x/p^3 + (8*p_t^2 - 4*p*p_tt)*y^2/(9*p^4) + (12*g_t*p_t - "
            "4*p*g_tt)*y/(9*p^5) + 2/3*h_t/p^3 + 2/9*g_t^2/p^6",
        ],
        "t x y",
        "u",
        functions="f(t), p(t), g(t), h(t)",
        relations=["f_t = p^3"],
    )


@_entry
def navier_stokes() -> PseudoGroup:
    """
    The point symmetries of the Navier-Stokes equations in the plane.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.navier_stokes().invariant_counts(2)
        [0, 4, 15]
    """
    return PseudoGroup(
        [
            "(m^2 + n^2)*t + a",
            "m*x - n*y + f",
            "n*x + m*y + g",
            "(m*u - n*v + f_t)/(m^2 + n^2)",
            "(n*u + m*v + g_t)/(m^2 + n^2)",
            "p/(m^2 + n^2) - (f_tt*(m*x - n*y) + g_tt*(n*x + m*y))/(m^2 + n^2)^2 + h",
        ],
        "t x y",
        "u v p",
        functions="f(t), g(t), h(t)",
        constants="m n a",
    )


@_entry
def surface_metrics() -> PseudoGroup:
    """
    All changes of coordinates, acting on the metric a dx^2 + 2b dx dy + c dy^2.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.surface_metrics().invariant_counts(3)
        [0, 0, 1, 1]
    """
    return _plane_maps().induced_on_tensors((0, 2), "symmetric", names="a b c")


@_entry
def ode_fibre_preserving() -> PseudoGroup:
    """
    Fibre-preserving maps, acting on the equations y'' = q(x, y, p) with p = y'.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.ode_fibre_preserving().invariant_counts(5)
        [0, 0, 0, 0, 7, 12]
    """
    return _plane_maps("f(x)").induced_on_ode(2, names="p q")


@_entry
def ode_point() -> PseudoGroup:
    """
    Point transformations, acting on the equations y'' = q(x, y, p): Tresse's problem.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.ode_point().invariant_counts(5)
        [0, 0, 0, 0, 0, 3]
    """
    return _plane_maps().induced_on_ode(2, names="p q")


@_entry
def level_sets() -> PseudoGroup:
    """
    All maps of the plane, acting on one function; the action is never free.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.level_sets().invariant_counts(4)
        [1, 0, 0, 0, 0]
    """
    return _plane_maps().induced_on_tensors((0, 0), names="u")


@_entry
def ode_first_order() -> PseudoGroup:
    """
    Fibre-preserving maps, acting on the equations y' = u(x, y); there is no invariant.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.ode_first_order().invariant_counts(4)
        [0, 0, 0, 0, 0]
    """
    return _plane_maps("f(x)").induced_on_ode(1, names="u")
