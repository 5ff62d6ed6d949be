"""
From an equation to its generators, beside delierium: ``python benchmarks/equations.py PYTHON``.

``PYTHON`` is an interpreter that has delierium. Each measurement has a fresh process, with the
imports done before the clock starts. No time is reported unless both find as many generators.
"""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from run import table

NAVIER_STOKES = [
    *(
        f"{w}_t + u*{w}_x + v*{w}_y + w*{w}_z + p_{x} - {w}_xx - {w}_yy - {w}_zz"
        for w, x in zip("uvw", "xyz", strict=True)
    ),
    "u_x + v_y + w_z",
]
CASES = {
    "y'' = 0": (["y_xx"], "x", "y"),
    "Blasius": (["y_xxx + y*y_xx"], "x", "y"),
    "Chazy": (["y_xxx - 2*y*y_xx + 3*y_x**2"], "x", "y"),
    "Burgers": (["u_t + u*u_x - u_xx"], "t x", "u"),
    "KdV": (["u_t + u*u_x + u_xxx"], "t x", "u"),
    "KP": (["u_tx + u_x**2 + u*u_xx + u_xxxx + u_yy"], "t x y", "u"),
    "Navier-Stokes in space": (NAVIER_STOKES, "t x y z", "u v w p"),
}
ROUNDS = 3

Method = Callable[..., tuple[float, object]]


def package(equations: list[str], independent: str, dependent: str) -> tuple[float, int]:
    from sage_mfrec import PseudoGroup

    start = time.perf_counter()
    fields = PseudoGroup.symmetries_of(equations, independent, dependent).infinitesimal_generators()
    return time.perf_counter() - start, len(fields)


def in_sympy(equation: str, independent: str, dependent: str) -> tuple[Any, Any, list[Any]]:
    """The equation, its unknown and its variables, as delierium takes them."""
    import sympy

    variables = list(sympy.symbols(independent, seq=True))
    u = sympy.Function(dependent)(*variables)
    jets = re.findall(r"\w_(\w+)", equation)
    names = {f"{dependent}_{J}": u.diff(*map(sympy.Symbol, J)) for J in jets} | {dependent: u}
    return sympy.sympify(equation, locals=names), u, variables


def delierium(equations: list[str], independent: str, dependent: str) -> tuple[float, int]:
    from delierium import lie_symmetries

    equation, u, variables = in_sympy(equations[0], independent, dependent)
    start = time.perf_counter()
    fields = lie_symmetries(equation, u, variables if variables[1:] else variables[0]).generators()
    return time.perf_counter() - start, len(fields)


def best(python: str, method: str, name: str) -> tuple[float, object]:
    command = [python, sys.argv[0], "--measure", method, name]
    seconds, result = min(json.loads(subprocess.check_output(command)) for _ in range(ROUNDS))
    return seconds, result


def beside_delierium(
    cases: dict[str, Any], shared: int, ours: Method, theirs: Method, result: str
) -> None:
    """Measure all cases, the first ``shared`` with both, and write the table of the script."""
    script = sys.modules["__main__"]
    parser = argparse.ArgumentParser(description=script.__doc__)
    parser.add_argument("python", nargs="?", help="an interpreter with delierium")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "docs/figures")
    options = parser.parse_args()
    if options.measure:
        method, name = options.measure
        print(json.dumps({"package": ours, "delierium": theirs}[method](*cases[name])))
        return
    if not options.python:
        parser.error("name an interpreter that has delierium")
    rows, sums = [], [0.0, 0.0]
    for name in cases:
        seconds, found = best(sys.executable, "package", name)
        rows.append([name, found, f"{seconds:.3f} s", "", ""])
        if len(rows) <= shared:
            other, also_found = best(options.python, "delierium", name)
            if also_found != found:
                sys.exit(f"the two disagree on {name}: {found} against {also_found}")
            rows[-1][3:] = f"{other:.2f} s", f"{other / seconds:.0f}"
            sums = [sums[0] + seconds, sums[1] + other]
    total = ["Together", "", f"{sums[0]:.3f} s", f"{sums[1]:.2f} s", f"{sums[1] / sums[0]:.0f}"]
    rows.insert(shared, total)
    text = table(["Equation", result, "Package", "delierium", "Times as fast"], rows)
    (options.output / f"{Path(sys.argv[0]).stem}.txt").write_text(text)
    print(text)


if __name__ == "__main__":
    beside_delierium(CASES, 5, package, delierium, "Generators")
