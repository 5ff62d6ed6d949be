"""
The classification of families with constants, beside delierium: ``python families.py PYTHON``.

``PYTHON`` is an interpreter that has delierium. Each measurement has a fresh process, with the
imports done before the clock starts. No time is reported unless the two find the same dimensions.
"""

from __future__ import annotations

import time

from equations import beside_delierium, in_sympy

CASES = {
    "Diffusion with a source": ("u_t - u**s*u_xx - s*u**(s - 1)*u_x**2 - u**n", "t x", "u"),
    "Emden-Fowler": ("y_xx - x**m*y**n", "x", "y"),
    "K(m, n) of order 3": ("u_t + u**m*u_x + u**n*u_xxx", "t x", "u"),
}


def summary(dimensions: list[object]) -> str:
    names = {"oo" if "oo" in str(n) or "Inf" in str(n) else str(n) for n in dimensions}
    return ", ".join(sorted(names))


def package(equation: str, independent: str, dependent: str) -> tuple[float, str]:
    from sage_mfrec import DifferentialEquation

    start = time.perf_counter()
    cases = DifferentialEquation(equation, independent, dependent).classify()
    return time.perf_counter() - start, summary([case.dimension() for case in cases])


def delierium(equation: str, independent: str, dependent: str) -> tuple[float, str]:
    from delierium import group_classification

    given = in_sympy(equation, independent, dependent)
    start = time.perf_counter()
    ranks = [case.rank() for case in group_classification(*given)]
    return time.perf_counter() - start, summary(ranks)


if __name__ == "__main__":
    beside_delierium(CASES, len(CASES), package, delierium, "Dimensions")
