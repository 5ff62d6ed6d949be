"""
Gröbner bases modulo a prime by the program msolve, where it is installed.

Its algorithm, Faugère's F4, is far quicker than Singular's on long systems. Its files are in
memory, and the system ends it with the process that started it, so nothing outlives an abort.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

from sage.features import Executable, FeatureNotPresentError

_LEAST_TERMS, _LEAST_DEGREE = 75, 6  # below these, Singular is done before msolve has started
_OPTIONS = "-g", "2", "-l", "2", "-t", "2"  # the whole basis, by exact linear algebra, in 2 threads
_PR_SET_PDEATHSIG = 1


@functools.cache
def program() -> str | None:
    """The path of msolve. Only Linux can tie it to its parent."""
    path = shutil.which("msolve")
    with contextlib.suppress(FeatureNotPresentError, AttributeError):  # Sage 9.5 has no such method
        path = Executable("msolve", executable="msolve").absolute_filename()
    return path if sys.platform == "linux" else None


def _output(path: str, text: str, options: Sequence[str]) -> str:
    parent, prctl = os.getpid(), ctypes.CDLL(None).prctl

    def tie() -> None:
        if prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL)) or os.getppid() != parent:
            os._exit(1)

    with open(os.memfd_create("given"), "w") as given, open(os.memfd_create("found")) as found:
        given.write(text)
        given.flush()
        files = given.fileno(), found.fileno()
        subprocess.run(
            [path, "-f", f"/dev/fd/{files[0]}", "-o", f"/dev/fd/{files[1]}", *options],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OMP_WAIT_POLICY": "passive"},
            pass_fds=files,
            preexec_fn=tie,
            check=True,
        )
        return found.read()


def _polynomial(parent: Any, numbers: dict[str, int], text: str) -> Any:
    terms = {}
    for term in text.strip().split("+"):
        coefficient, *powers = term.split("*")
        exponents = [0] * len(numbers)
        for name, _, exponent in (power.partition("^") for power in powers):
            exponents[numbers[name]] = int(exponent or 1)
        terms[tuple(exponents)] = int(coefficient)
    return parent(terms)


def _text(f: Any, names: Sequence[str]) -> str:
    return "+".join(
        "*".join([str(c), *(f"{names[i]}^{e}" for i, e in m.sparse_iter())])
        for m, c in f.dict().items()
    )


def _basis(path: str, given: Sequence[Any], eliminated: int) -> list[Any]:
    parent = given[0].parent()
    names = [f"x{i}" for i in range(parent.ngens())]
    rows = ",\n".join(_text(f, names) for f in given if f)
    options = [*_OPTIONS, *["-e", str(eliminated)] * bool(eliminated)]
    text = _output(path, f"{','.join(names)}\n{parent.characteristic()}\n{rows}\n", options)
    body = text[text.index("[") + 1 : text.index("]:")]
    numbers = {name: i for i, name in enumerate(names)}
    return [_polynomial(parent, numbers, row) for row in body.split(",")]


def by_msolve(given: Sequence[Any], eliminated: int = 0) -> list[Any]:
    """
    Generators of an ideal over a prime field, or of its part without the first variables.

    They are a basis for the order degrevlex. There are none if msolve is absent or fails, or if
    the system is too small to be worth its start.
    """
    terms, degree = sum(len(f.dict()) for f in given), max(f.total_degree() for f in given)
    if terms < _LEAST_TERMS or degree < _LEAST_DEGREE or (path := program()) is None:
        return []
    try:
        found = _basis(path, given, 0)  # from which elimination is quicker than from the start
        if eliminated and not found[0].is_constant():
            found = _basis(path, found, eliminated)
    except (OSError, subprocess.SubprocessError, ValueError, KeyError):
        return []
    return [f for f in found if f and not any(f.degrees()[:eliminated])]
