"""
Symmetries and equivalences of concrete objects: ``python benchmarks/objects.py``.

Each measurement has a fresh process, and includes building the group. No time is reported unless
the answer is the published one.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

from run import table

SPHERE = " + r^2*(dtheta^2 + sin(theta)^2*dphi^2)"
SCHWARZSCHILD = "-(1 - 2/r)*dt^2 + dr^2/(1 - 2/r)" + SPHERE
KERR = (  # of mass 1 and spin 1/2, with the spin times the cosine of the latitude for theta
    "(2*r/(r^2 + theta^2) - 1)*dt^2 - 2*r*(1 - 4*theta^2)/(r^2 + theta^2)*dt*dphi"
    " + (r^2 + theta^2)*(dr^2/(r^2 - 2*r + 1/4) + dtheta^2/(1/4 - theta^2))"
    " + (1 - 4*theta^2)*(r^2 + 1/4 + r*(1 - 4*theta^2)/(2*(r^2 + theta^2)))*dphi^2"
)
DISGUISED = "(p + 1)*((p + 1)^2*(6*x^2*y^2 + x + y) - 2*p)/(x - y)"
SIXTH = (
    "(1/y + 1/(y - 1) + 1/(y - x))*p^2/2 - (1/x + 1/(x - 1) + 1/(y - x))*p"
    " + y*(y - 1)*(y - x)/(x*(x - 1))^2*(1 + 2*x/y^2 + 3*(x - 1)/(y - 1)^2 + 5*x*(x - 1)/(y - x)^2)"
)
SWAPPED = f"-p^3*({SIXTH.translate(str.maketrans({'x': 'y', 'y': 'x', 'p': '(1/p)'}))})"
CASES = {
    "Symmetries of Painlevé I": ("ode", ["6*y^2 + x"], 0),
    "Symmetries of the round sphere": ("x y", ["dx^2 + sin(x)^2*dy^2"], 3),
    "Symmetries of Kerr": ("t r theta phi", [KERR], 2),
    "y'' + 3yy' + y^3 = 0 is linearizable": ("ode", ["-3*y*p - y^3", "0"], True),
    "Painlevé I, disguised by (x + y, xy)": ("ode", [DISGUISED, "6*y^2 + x"], True),
    "Painlevé II, for two parameters": ("ode", ["2*y^3 + x*y + 1", "2*y^3 + x*y + 2"], False),
    "Painlevé VI, with x and y swapped": ("ode", [SWAPPED, SIXTH], True),
    "Catenoid and helicoid": ("x y", ["cosh(x)^2*(dx^2 + dy^2)", "dx^2 + (1 + x^2)*dy^2"], True),
    "Schwarzschild in two charts": (
        "t r theta phi",
        [SCHWARZSCHILD, "-(1 - 2/r)*dt^2 + 2*dt*dr" + SPHERE],
        True,
    ),
    "Schwarzschild, for two masses": (
        "t r theta phi",
        [SCHWARZSCHILD, SCHWARZSCHILD.replace("2/r", "4/r")],
        False,
    ),
}
ROUNDS = 2


def measure(name: str) -> float:
    from sage_mfrec import pseudogroups

    kind, objects, expected = CASES[name]
    start = time.perf_counter()
    group = pseudogroups.ode_point() if kind == "ode" else pseudogroups.metrics(kind)
    if len(objects) == 1:
        answer = group.submanifold(*objects).symmetry_dimension()
    else:
        answer = bool(group.equivalence(*objects))
    if answer != expected:
        sys.exit(f"wrong answer: {name}")
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "docs/figures")
    options = parser.parse_args()
    if options.measure:
        print(measure(options.measure))
        return
    rows = []
    for name in CASES:
        command = [sys.executable, __file__, "--measure", name]
        seconds = min(json.loads(subprocess.check_output(command)) for _ in range(ROUNDS))
        rows.append([name, f"{seconds:.2f} s"])
    text = table(["Question", "Time"], rows)
    (options.output / "objects.txt").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
