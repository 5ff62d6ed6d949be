"""Gröbner bases with and without msolve."""

import importlib.util
import os
import random
import select
import shutil

import pytest

from sage_mfrec import TooLargeError, patience, resources
from sage_mfrec.kernel import Ring
from sage_mfrec.kernel.elimination import groebner, msolve
from sage_mfrec.kernel.symbols import Symbol

HAS_MSOLVE = bool(importlib.util.find_spec("passagemath_singular") or msolve.program())


def system(seed, equations, size=3, degree=2):
    """Sparse equations that have a component on which a unit vanishes."""
    ring, source = Ring(), random.Random(seed)
    z = [ring(Symbol("parameter", f"a{i}")) for i in range(size)]

    def polynomial(n):
        if not n:
            return ring(source.randint(1, 5))
        return polynomial(n - 1) + sum(v * polynomial(n - 1) for v in source.sample(z, 2))

    units = [z[0], z[1] + z[2] - 1]
    return [polynomial(degree) * units[k % 2] for k in range(equations)], units


def answer(seed, equations, high):
    """The basis, and the work that is charged for it."""
    with resources.effort(10**15):
        ideal = groebner.Ideal(
            *system(seed, equations), lambda s: True, lambda s: s.name in high, by_primes=True
        )
        left = resources._effort[0]
    assert ideal.by_primes
    return [(f.scalar, str(f.expanded())) for f in ideal.basis], left


@pytest.fixture(autouse=True)
def on_all_sizes(monkeypatch):
    monkeypatch.setattr(msolve, "_LEAST_TERMS", 0)
    monkeypatch.setattr(msolve, "_LEAST_DEGREE", 0)


@pytest.mark.parametrize("high", [(), ("a1",)])
@pytest.mark.parametrize("equations", [2, 3, 4])
def test_both_give_the_same_basis_for_the_same_work(equations, high, monkeypatch):
    results = []

    def recorded(*arguments):
        results.append(msolve.by_msolve(*arguments))
        return results[-1]

    monkeypatch.setattr(groebner, "by_msolve", recorded)
    monkeypatch.setattr(groebner, "in_child", lambda compute: compute())
    found = answer(1, equations, high)
    assert {bool(basis) for basis in results} == {HAS_MSOLVE}
    monkeypatch.setattr(msolve, "program", lambda: None)
    assert answer(1, equations, high) == found


@pytest.mark.parametrize("fault", ["false", "true", "missing", "[1*x0^1+", "[1*x1^9]:"])
def test_singular_takes_over_from_a_broken_msolve(fault, monkeypatch, tmp_path):
    monkeypatch.setattr(msolve, "program", lambda: None)
    expected = answer(2, 3, ())
    monkeypatch.setattr(msolve, "program", lambda: shutil.which(fault) or str(tmp_path / "none"))
    if fault.startswith("["):
        monkeypatch.setattr(msolve, "_output", lambda *arguments: fault)
    assert answer(2, 3, ()) == expected


def test_the_program_ends_at_the_deadline(monkeypatch, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (endless := tmp_path / "endless").write_text(f"#!/bin/sh\nexec >{pipe}\necho\nexec sleep 600\n")
    endless.chmod(0o700)
    monkeypatch.setattr(msolve, "program", lambda: str(endless))
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as reader:

        def check():
            if select.select([reader], [], [], 0)[0]:
                raise patience._Late

        monkeypatch.setattr(patience, "check", check)
        with pytest.raises(TooLargeError), patience.within(None):
            answer(1, 3, ())
        os.set_blocking(reader.fileno(), True)
        assert reader.read() == b"\n"  # the end of the file comes with that of its writer
