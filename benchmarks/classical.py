"""The running example by the classical method: prolong the action, then normalize."""

from __future__ import annotations

import math
from typing import Any

from by_hand import Poly, balanced_sum, jet_name, jets
from flint import fmpq, fmpz_mpoly_ctx


def on_flint(order: int) -> Any:
    """
    With ``w = 1/f_x`` as a variable, everything is a polynomial and no gcd is taken.

    The normalized parameters are homogeneous in ``f_x``, so that is set to 1 after the prolongation
    and its power is restored at the end; so is ``y`` to 0. The other values go in by Horner's
    scheme.
    """
    multis = jets(2, order)
    names = [jet_name("xy", m) for m in multis]
    parameters = [f"f{k}" for k in range(2, order + 3)] + [f"g{k}" for k in range(1, order + 2)]
    context = fmpz_mpoly_ctx.get(["w", "y", *parameters, *names], "lex")
    v, zero = dict(zip(context.names(), context.gens(), strict=True)), context.constant(0)
    w, y, lower = v["w"], v["y"], [m for m in multis if sum(m) < order]
    in_y = {"y": zero + 1} | {
        jet_name("xy", (j, k)): v[jet_name("xy", (j, k + 1))] for j, k in lower
    }
    in_x = {"w": -v["f2"] * w**2} | {
        jet_name("xy", (j, k)): v[jet_name("xy", (j + 1, k))] for j, k in lower
    }
    in_x |= {name: v.get(f"{name[0]}{int(name[1:]) + 1}", zero) for name in parameters}

    def total(poly: Poly, images: dict[str, Poly]) -> Poly:
        present = (
            n for n, d in zip(context.names(), poly.degrees(), strict=True) if d > 0 and n in images
        )
        return balanced_sum((poly.derivative(n) * images[n] for n in present), zero)

    slope = (v["f2"] * y + v["g1"]) * w
    lifted = {(0, 0): v["u"] + slope}
    for j, k in multis[1:]:
        if k:
            lifted[j, k] = w * total(lifted[j, k - 1], in_y)
        else:
            lifted[j, k] = w * (
                total(lifted[j - 1, 0], in_x) - slope * total(lifted[j - 1, 0], in_y)
            )
    frame: dict[str, Poly] = {}

    def normalized(poly: Poly, left: list[str]) -> Poly:
        degrees = dict(zip(context.names(), poly.degrees(), strict=True))
        left = [name for name in left if degrees[name] > 0]
        if not left:
            return poly
        high, low = divmod(poly, v[left[0]])
        return normalized(high, left) * frame[left[0]] + normalized(low, left[1:])

    found = {}
    for j, k in sorted(multis, key=lambda m: (sum(m), m[0])):
        if k < 2 and j + k >= order - 1:
            continue  # these parameters occur in no invariant of this order
        poly = normalized(lifted[j, k].subs({"y": 0}).subs({"w": 1}), list(frame)[::-1])
        if k < 2:
            pivot = f"f{j + 2}" if k else f"g{j + 1}"
            frame[pivot] = v[pivot] - poly
        elif (j, k) != (0, 2):
            found[j, k] = poly

    def values(point: dict[str, int]) -> dict[str, Any]:
        at, root = [point.get(n, 0) for n in context.names()], math.isqrt(point["u_yy"])
        return {jet_name("xy", m): fmpq(p(*at), root ** sum(m)) for m, p in found.items()}

    return sum(map(len, found.values())), values


def in_sympy(order: int) -> Any:
    """As a user would script it: functions, ``diff``, ``solve`` and ``subs``."""
    import sympy

    x, y = sympy.symbols("x y")
    f, g, u = sympy.Function("f")(x), sympy.Function("g")(x), sympy.Function("u")(x, y)
    slope = (f.diff(x, 2) * y + g.diff(x)) / f.diff(x)
    multis, lifted = jets(2, order), {(0, 0): u + slope}
    for j, k in multis[1:]:
        lower = lifted[j, k - 1] if k else lifted[j - 1, 0]
        lifted[j, k] = sympy.expand(
            (lower.diff(y) if k else lower.diff(x) - slope * lower.diff(y)) / f.diff(x)
        )
    names = {
        u.diff(x, j, y, k): sympy.Symbol(jet_name("xy", (j, k)), positive=True) for j, k in multis
    }
    names |= {
        h.diff(x, k): sympy.Symbol(f"{h.func}{k}") for h in (f, g) for k in range(1, order + 3)
    }
    lifted = {m: e.xreplace(names).subs(y, 0) for m, e in lifted.items()}
    frame, found = {sympy.Symbol("f1"): sympy.sqrt(names[u.diff(y, 2)])}, {}
    for j, k in sorted(multis, key=lambda m: (sum(m), m[0])):
        value = sympy.expand(lifted[j, k].xreplace(frame))
        if k < 2:
            pivot = sympy.Symbol(f"f{j + 2}" if k else f"g{j + 1}")
            frame[pivot] = sympy.expand(sympy.solve(value, pivot, simplify=False, check=False)[0])
        elif (j, k) != (0, 2):
            found[j, k] = value

    def values(point: dict[str, int]) -> dict[str, Any]:
        at = {symbol: sympy.Integer(point.get(str(symbol), 0)) for symbol in names.values()}
        return {jet_name("xy", m): e.xreplace(at) for m, e in found.items()}

    return sum(len(sympy.Add.make_args(e)) for e in found.values()), values
