"""
Solutions, reductions and optimal systems, beside delierium: ``python solutions.py PYTHON``.

``PYTHON`` is an interpreter that has delierium. Each measurement has a fresh process, with the
imports done before the clock starts. No time is reported unless the two find as many constants, the
same order, or as many classes.
"""

from __future__ import annotations

import time

from equations import beside_delierium, in_sympy

SOLVE, CLASSES = "solve", "classes"
CASES = {
    "Solve y y'' = y'^2": ("y*y_xx - y_x**2", "x", "y", SOLVE),
    "Solve y y'' + y'^2 = 1": ("y*y_xx + y_x**2 - 1", "x", "y", SOLVE),
    "Solve 2 y y'' = 3 y'^2": ("2*y*y_xx - 3*y_x**2", "x", "y", SOLVE),
    "Solve y' y''' = y''^2": ("y_x*y_xxx - y_xx**2", "x", "y", SOLVE),
    "Solve Pinney's equation": ("y_xx - 1/y**3", "x", "y", SOLVE),
    "Reduce heat, scaling": ("u_t - u_xx", "t x", "u", ["2*t", "x", "u"]),
    "Reduce KdV, scaling": ("u_t + u*u_x + u_xxx", "t x", "u", ["3*t", "x", "-2*u"]),
    "Reduce KdV, Galilean": ("u_t + u*u_x + u_xxx", "t x", "u", ["1", "t", "1"]),
    "Reduce Burgers, projective": ("u_t + u*u_x - u_xx", "t x", "u", ["t**2", "t*x", "x - t*u"]),
    "Reduce Laplace, rotation": ("u_xx + u_yy", "x y", "u", ["-y", "x", "0"]),
    "Optimal system, Pinney": ("y_xx - 1/y**3", "x", "y", CLASSES),
    "Optimal system, KdV": ("u_t + u*u_x + u_xxx", "t x", "u", CLASSES),
}


def package(equation: str, independent: str, dependent: str, task: object) -> tuple[float, int]:
    from sage_mfrec import DifferentialEquation

    start = time.perf_counter()
    given = DifferentialEquation(equation, independent, dependent)
    if task == SOLVE:
        count = len(given.solve()[0].constants())
    elif task == CLASSES:
        count = len(given.symmetries().optimal_system())
    else:
        count = given.reduce(task).equation().expressions()[0].order()
    return time.perf_counter() - start, count


def delierium(equation: str, independent: str, dependent: str, task: object) -> tuple[float, int]:
    import sympy
    from delierium import integrate_ode, lie_symmetries, optimal_system, similarity_reduction

    given, u, variables = in_sympy(equation, independent, dependent)
    start = time.perf_counter()
    if task == SOLVE:
        count = len(integrate_ode(given, u, variables[0])[0].free_symbols - {*variables})
    elif task == CLASSES:
        found = lie_symmetries(given, u, variables if variables[1:] else variables[0])
        count = len(optimal_system(found.algebra).representatives)
    else:
        (lower,) = similarity_reduction(given, sympy.sympify(task), u, variables).equations
        count = max(int(a.derivative_count) for a in lower.atoms(sympy.Derivative))
    return time.perf_counter() - start, count


if __name__ == "__main__":
    beside_delierium(CASES, len(CASES), package, delierium, "Count")
