"""Limits, interruption, progress and the command line."""

import subprocess
import sys

import pytest

from sage_mfrec import PseudoGroup, TooLargeError, progress, pseudogroups
from sage_mfrec.__main__ import main
from sage_mfrec._sage import library as sage
from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field import expr


def fresh_running(name):
    """The running example under another name, so that nothing is cached."""
    return PseudoGroup(
        ["f", f"f_x*y + {name}", f"u + (f_xx*y + {name}_x)/f_x"], "x y", "u", f"f(x), {name}(x)"
    )


@pytest.mark.parametrize(
    "request_",
    [
        lambda g: g.differential_invariants(10**9),
        lambda g: fresh_running("d").differential_invariants(45),
        lambda g: g.invariant_counts(10**9),
        lambda g: g.prolong(10**9),
        lambda g: g.determining_equations(10**9),
        lambda g: g.recursive_frame().normal_form("y^2", (0, 0), 10**9),
        lambda g: g.recursive_frame().invariant_algebra().syzygies(10**9),
        lambda g: pseudogroups.navier_stokes().differential_invariants(60),
    ],
)
def test_absurd_orders(request_):
    with pytest.raises(TooLargeError):
        request_(pseudogroups.running())


def test_limit_on_terms_leaves_the_frame_usable(limits):
    frame = fresh_running("a").recursive_frame()
    limits.terms = 500
    with pytest.raises(TooLargeError, match="limits.terms"):
        frame.invariants(12)
    limits.terms = 10**6
    assert frame["u_xxxxxxxxxxyy"] == pseudogroups.running().recursive_frame()["u_xxxxxxxxxxyy"]


def test_memory_cap_raises_before_flint_aborts():
    script = """
import resource
from sage_mfrec import TooLargeError, pseudogroups, resources
resources._FORECAST_FROM = 10**9  # so that the memory does run out
frame = pseudogroups.running().recursive_frame()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 2**20,) * 2)
try:
    frame.invariants(20)
except TooLargeError as error:
    assert "next polynomial" in str(error)
    print(frame["u_yyy"])
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("u_yyy/u_yy^(3/2)\n", "")


def test_long_products_go_in_pieces(monkeypatch):
    z = polynomials.context(8).gens()
    a, b = (1 + sum(z)) ** 4, (2 - z[0] + z[3] * z[5]) ** 5
    monkeypatch.setattr(polynomials, "_ONE_CALL", 5000)
    assert polynomials.product(a, b) == a * b


WORK = {
    "invariants": lambda frame: frame.invariants(5),
    "domain": lambda frame: repr(frame.domain()),
    "syzygies": lambda frame: repr(frame.invariant_algebra().syzygies(5)),
}


@pytest.mark.parametrize("kind", WORK)
@pytest.mark.parametrize(
    "make",
    [
        fresh_running,
        lambda c: PseudoGroup(
            ["a*x + b*u + e", f"c*x + d*u + {c}"], "x", "u", constants=f"a b c d e {c}"
        ),
    ],
    ids=["cones", "series"],
)
def test_interruption_anywhere_leaves_objects_usable(kind, make, monkeypatch, rng):
    expected, frame = WORK[kind](make("h").recursive_frame()), make("k" + kind).recursive_frame()
    original, countdown, interruptions = expr.combined, [0], 0

    def interrupting(*arguments):
        countdown[0] -= 1
        if not countdown[0]:
            raise KeyboardInterrupt
        return original(*arguments)

    monkeypatch.setattr(expr, "combined", interrupting)
    while True:
        countdown[0] = rng.randint(1, 3 + 3 * interruptions)
        try:
            result = WORK[kind](frame)
            break
        except KeyboardInterrupt:
            interruptions += 1
    countdown[0] = 0
    assert interruptions
    assert result == expected


def test_progress_is_silent_in_a_script_and_shown_when_watched(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    fresh_running("b").differential_invariants(5)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    fresh_running("c").differential_invariants(5)
    assert "order 3 of 5: 0 of 9 invariants, 0 terms" in capsys.readouterr().err


def test_huge_invariant_prints_a_summary():
    invariant = pseudogroups.running().recursive_frame()["u_xxxxxxxxxxyy"]
    assert repr(invariant).startswith(f"<{invariant.number_of_terms()} terms>/")
    assert len(sage.latex(invariant)) < 100


def test_command_line(capsys):
    assert main([]) == 0
    assert "ode-point" in capsys.readouterr().out
    assert main(["running"]) == 0
    assert "u_xyy: (u_xyy + u*u_yyy + 2*u_y*u_yy)/u_yy^(3/2)" in capsys.readouterr().out
    assert main(["schwarzian", "--order", "4", "--latex"]) == 0
    assert "I_{xxxx} = " in capsys.readouterr().out
    for arguments in (["runing"], ["running", "--order", "-1"], ["running", "--order", "999"]):
        with pytest.raises(SystemExit, match="2"):
            main(arguments)
    assert "try running" in capsys.readouterr().err
