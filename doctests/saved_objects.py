"""One object of each kind that can be saved. Run as a script, it writes the sample of a format."""

import sys

from sage_mfrec import DifferentialEquation, PseudoGroup, pseudogroups
from sage_mfrec._sage import library as sage


def objects():
    group, curves = pseudogroups.running(), pseudogroups.euclidean_curves().recursive_frame()
    frame = group.recursive_frame({"u_yy(0,0)": -1})
    algebra, g = frame.invariant_algebra(), group(f="x + x^2", g="x")
    heat = PseudoGroup.symmetries_of("u_t = u_xx", "t x", "u")
    metrics = pseudogroups.surface_metrics()
    cases = DifferentialEquation("u_t = (k(u) u_x)_x").classify()
    pendulum = DifferentialEquation("y'' = -sin(y)")
    kdv = DifferentialEquation("u_t + u*u_x + u_xxx = 0")
    return {
        "jet space": group.jet_space(),
        "function": group.jet_space().function_field()("sqrt(1 + sqrt(u))*exp(x)/(u_x + y)^2"),
        "group": group,
        "group with relations": pseudogroups.schwarzian(),
        "group of equations": pseudogroups.area_preserving(),
        "group of generators": PseudoGroup.from_generators(
            ["H_y", "-H_x", "0"], "x y", "u", "H(x,y)"
        ),
        "group with a weight": PseudoGroup(
            ["f", "u/f_x^w"], "x", "u", "f(x)", fixed="w", identity={"f": "x"}
        ),
        "transformation": g,
        "series": ~g,
        "equations": group.determining_equations(1),
        "generators": group.infinitesimal_generators(),
        "prolongation": group.prolong(1),
        "cones": group.parametric_derivatives(),
        "cone": group.parametric_derivatives().cones()[0],
        "frame": frame,
        "frame on a stratum": group.recursive_frame(stratum="u_yy = 0"),
        "cross-section": frame.cross_section(),
        "steps": frame.steps(),
        "step": frame.steps()[1],
        "condition": frame.steps()[1].condition,
        "domain": frame.domain(),
        "ambiguity": frame.ambiguity(),
        "invariants": frame.invariants(4),
        "invariant": frame["u_xyy"] * frame["u_yyy"],
        "compact form": frame.compact("u_xxyy"),
        "derivations": frame.derivations(),
        "coframe": frame.coframe(),
        "algebra": algebra,
        "recurrence": algebra.recurrence_formulas(3),
        "generating set": algebra.generators(commutators=True),
        "syzygies": algebra.syzygies(4),
        "normal form": curves.normal_form("x^3", 1, 3),
        "signature": curves.signature("x^2"),
        "equivalence": curves.equivalence("x^2", 0, "-x^2", 0, 3),
        "group of an equation": heat,
        "generators with a relation": heat.infinitesimal_generators(),
        "differential equation": DifferentialEquation("iu_t + u_xx = 0.5|u|^2u"),
        "complex generators": DifferentialEquation("iu_t + u_xx = |u|^2u")
        .symmetries()
        .infinitesimal_generators(),
        "group with a given function": PseudoGroup.symmetries_of("u_xy = F(u)", "x y", "u"),
        "optimal system": heat.optimal_system(),
        "representative": heat.optimal_system()[0],
        "adjoint table": heat.adjoint_table(),
        "flow": heat.infinitesimal_generators()[5].flow("c"),
        "reduction": kdv.reduce([1, "t", 1]),
        "invariant solutions": kdv.invariant_solutions([1, 1, 0]),
        "first integrals": pendulum.first_integrals(),
        "solution with an integral": pendulum.solve()[0],
        "conservation laws": DifferentialEquation("u_tt = u_xx + u").conservation_laws(1),
        "contact symmetries": DifferentialEquation("y_xxx = 0").symmetries("contact"),
        "linearization": DifferentialEquation("u_t = u_xx/u_x^2").linearization(),
        "structure equations": group.structure_equations(1),
        "structure of a coframe": frame.structure_equations(),
        "foliation": DifferentialEquation("u*u_xy - u_x*u_y = u^3").foliation(
            pseudogroups.density()
        ),
        "classification": cases,
        "case": cases[1],
        "group of a case": cases[1].symmetries(),
        "conditions": cases[1].conditions(),
        "group in a region": metrics.submanifold("dx^2/(x*(-1 - x)) + dy^2").symmetries(),
        "group of a class": PseudoGroup.equivalences_of("u_t = a*u_xx", "t x", "u", "a(u)"),
        "submanifold": metrics.submanifold("dx^2 + k*exp(x)*dy^2"),
        "verdict": metrics.equivalence("dx^2 + x^2*dy^2", [1, 0, 1]),
        "adapted signature": metrics.submanifold([1, 0, "x"]).signature(),
        "rational invariants": group.rational_invariants(3),
        "frame with a linear condition": pseudogroups.euclidean_surfaces().recursive_frame(
            {"u_xx(0,0) - u_yy(0,0)": 0}
        ),
    }


if __name__ == "__main__":
    sage.save(objects(), sys.argv[1])
