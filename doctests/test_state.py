"""An answer depends on the question alone: not on the clock, on earlier limits, or on Singular."""

import contextlib
import math
import os
import pickle
import resource
import signal
import subprocess
import sys
import time
import traceback

import pytest
from sage.libs.singular.option import opt, opt_verb

from sage_mfrec import PseudoGroup, TooLargeError, patience, resources
from sage_mfrec._sage import library as sage
from sage_mfrec.errors import LimitError, tolerating
from sage_mfrec.interface.engines import engine
from sage_mfrec.involution import janet
from sage_mfrec.kernel import Ring, polynomials, total
from sage_mfrec.kernel.elimination import groebner
from sage_mfrec.kernel.elimination.singular import singular
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.optional import require
from sage_mfrec.patience import in_child, within
from sage_mfrec.resources import attempt, spend, unmetered


def work():
    for _ in range(10**4):
        spend(10**4)


@pytest.fixture
def clock(monkeypatch):
    """A clock that gains a second each time that it is read."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(patience, "time", type("Clock", (), {"monotonic": lambda: next(ticks)}))


@pytest.mark.parametrize("outer, inner", [(5, 10**6), (10**6, 5), (None, 5), (5, None)])
def test_the_earliest_deadline_passes_every_handler(outer, inner, clock):
    with pytest.raises(TooLargeError, match="limits.seconds"), within(outer):  # noqa: SIM117
        with contextlib.suppress(Exception), attempt(10**12), unmetered(), within(inner):
            work()
    work()


@pytest.mark.parametrize("seconds", [10**10, 10**400, math.inf, sage.oo, None], ids=type)
def test_endless_deadlines(seconds, limits):
    limits.seconds = seconds
    with resources.in_time():
        work()
        assert in_child(lambda: 7) == 7


@pytest.mark.parametrize("seconds", [-1, math.nan, "long"])
def test_senseless_deadlines(seconds):
    with pytest.raises(ValueError, match="set it to a number"), within(seconds):
        pass


def test_a_deadline_ends_a_factorization(clock, monkeypatch):
    x, y, z = polynomials.context(3).gens()
    a, b = (x + y + z + 1) ** 9 + x, (x - 2 * y + z + 1) ** 9 + y
    with within(10**6):
        assert {str(f) for f, _ in polynomials.factors(a * b)} == {str(a), str(b)}
    monkeypatch.setattr(polynomials, "_by_flint", lambda poly: time.sleep(60) or [])
    with pytest.raises(TooLargeError, match="limits.seconds"), within(5):
        polynomials._factored(a * b)


def test_unmetered_work_is_free():
    reached = []
    with attempt(10):
        with unmetered():
            spend(100)
        reached.append(resources.is_metered())
        spend(11)
        reached.append("too far")
    assert reached == [True]


def test_limits_are_not_tolerated():
    with tolerating(ValueError):
        raise TooLargeError("a bound of the method")
    with pytest.raises(LimitError) as caught, tolerating(ValueError):
        resources.check_terms(10**30)
    assert "TooLargeError: a polynomial" in traceback.format_exception_only(caught.value)[0]
    assert type(pickle.loads(pickle.dumps(caught.value))) is LimitError


def affine(name):
    return PseudoGroup(
        ["a*x + b*u + e", f"c*x + d*u + {name}"], "x", "u", constants=f"a b c d e {name}"
    )


@pytest.mark.parametrize("terms", [1, 2, 4])
def test_a_limit_that_was_hit_is_forgotten(terms, limits):
    expected, frame = affine("h").recursive_frame(), affine(f"k{terms}").recursive_frame()
    usual, limits.terms = limits.terms, terms
    with pytest.raises(TooLargeError, match="limits.terms"):
        frame["u_xxxxx"]
    limits.terms = usual
    assert repr(frame["u_xxxxx"]) == repr(expected["u_xxxxx"])
    assert len(frame.steps()) == len(expected.steps())


def test_integration_depends_on_no_limit_and_no_attempt(limits):
    fields = [[1, 0], ["2*x", "7*u"], ["x^2", "7*x*u"]]
    group = engine(PseudoGroup.from_generators(fields, "x", "u"))
    usual, limits.terms = limits.terms, 1
    with pytest.raises(TooLargeError, match="limits.terms"):
        _ = group.integrated
    limits.terms = usual
    with attempt(1):
        _ = group.integrated
    assert vars(group)["integrated"] is not None


class Unsaveable(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def fail(error):
    raise error


@pytest.mark.parametrize(
    "compute, error, words",
    [
        (lambda: 1 // 0, ZeroDivisionError, "by zero"),
        (lambda: resources.check_terms(10**30), LimitError, "limits.terms"),
        (lambda: fail(Unsaveable(1, 2)), RuntimeError, "Unsaveable: 1 and 2"),
        (lambda: lambda: 0, (AttributeError, pickle.PicklingError), "pickle"),
        (lambda: fail(MemoryError()), LimitError, "does not fit in memory"),
        (lambda: os._exit(14), LimitError, "does not fit in memory"),
        (lambda: os._exit(3), RuntimeError, "status 3"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), LimitError, "signal 9"),
    ],
)
def test_a_child_tells_how_it_failed(compute, error, words):
    with pytest.raises(error, match=words):
        in_child(compute)


def test_children_when_their_signal_is_ignored(clock):
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert in_child(lambda: "x" * 10**6) == "x" * 10**6
        with pytest.raises(TooLargeError, match="without an answer"):
            in_child(lambda: os._exit(3))
        with pytest.raises(TooLargeError, match="limits.seconds"), within(2):
            in_child(lambda: time.sleep(60))
    finally:
        signal.signal(signal.SIGCHLD, before)


def test_children_among_many_open_files():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.ExitStack() as stack:
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 1200), hard))
        stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))
        for _ in range(1100):
            stack.enter_context(open(os.devnull))
        assert in_child(lambda: 7) == 7


def is_unknown(symbol):
    return symbol.kind == "parameter"


def answers_of_singular():
    ring = Ring()
    a, b, c = (ring(Symbol("parameter", name)) for name in "abc")
    k, found = ring(Symbol("fixed", "k")), []
    for last, by_primes in ((1, False), (1, True), (k, False)):
        given = [a**3 - b * c * 2 + a + b + c, a * b**2 * 3 - c + a - 5, c**2 * a + b + c - last]
        for generators in (given, given[:2]):
            ideal = groebner.Ideal(generators, [a], is_unknown, by_primes=by_primes)
            values = [*ideal.basis, ideal.reduce(a**4 * b**3 + c**5)]
            found += [[(f.scalar, str(f.expanded())) for f in values]]
            found += [ideal.codimension(), ideal.degree()]
    found.append(groebner.contains_locally([a**3 - b, a * b**2 - 1], [b**7 - 1], lambda f: True))
    janet._completed.cache_clear()
    return [*found, janet.janet_basis([(3, 0, 0), (0, 3, 1), (0, 0, 4)])]


@pytest.mark.parametrize(
    "options",
    [
        dict(degBound=2),
        dict(multBound=50, prot=True),
        dict(redSB=False, redTail=False, redThrough=False, intStrategy=False, notSugar=True),
    ],
    ids=str,
)
def test_options_of_singular_have_no_effect_and_stay(options, capfd):
    expected, usual, was_verbose = answers_of_singular(), opt.save(), opt_verb["mem"]
    try:
        opt_verb["mem"] = True
        for name, value in options.items():
            opt[name] = value
        before = opt.save(), int(opt_verb)
        assert answers_of_singular() == expected
        assert (opt.save(), int(opt_verb)) == before
    finally:
        opt_verb["mem"] = was_verbose
        opt.load(usual)
    assert capfd.readouterr() == ("", "")


def test_other_threads_are_told_to_use_processes():
    script = """
from concurrent.futures import ThreadPoolExecutor
from sage_mfrec import JetSpace, PseudoGroup, pseudogroups
from sage_mfrec.involution import janet_basis
G = pseudogroups.euclidean_curves()
F, S, g = G.recursive_frame(), G.submanifold("x^3"), G.one()
k = F["u_xx"]
for action in [
    lambda: JetSpace("t", "v"), lambda: PseudoGroup(["x + a", "u"], "x", "u", constants="a"),
    lambda: k(u_x=1, u_xx=2), lambda: k.on("x^2", 1), k.sqrt, lambda: F.invariants(4),
    S.symmetry_dimension, lambda: G.equivalence("x^2", "x^3"),
    lambda: g(1, 2), lambda: janet_basis([(5, 0), (0, 5)]), lambda: k == k + 1,
]:
    error = ThreadPoolExecutor().submit(action).exception()
    assert isinstance(error, RuntimeError) and isinstance(error, ValueError), repr(error)
    assert "use processes" in str(error)
print(k(u_x=0, u_xx=2))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("2\n", "")


def random_system(rng):
    ring = Ring()
    unknowns = [ring(Symbol("parameter", name)) for name in "abc"]
    others = [ring(Symbol("fixed", name)) for name in "kl"[: rng.randint(0, 2)]]
    others += [elementary.FUNCTIONS["sqrt"](ring(2))] * rng.randint(0, 1)

    def polynomial(size):
        def term():
            factors = rng.choices(unknowns, k=rng.randint(0, 2))
            factors += rng.choices(others or [ring.one], k=rng.randint(0, 1))
            return math.prod(factors, start=ring(rng.choice([-3, -1, 1, 2, 5])))

        return total(ring, [term() for _ in range(size)]) + rng.choice(unknowns) * 17

    units = [rng.choice(unknowns), polynomial(1)][rng.randint(0, 1) : rng.randint(1, 2)]
    generators = [polynomial(2) * rng.choice([ring.one, *units]) for _ in range(rng.randint(2, 3))]
    high = "abc"[: rng.randint(0, 2)]
    return generators, units, is_unknown, lambda s: is_unknown(s) and s.name in high


def test_counted_bases_are_those_of_singular(rng, monkeypatch):
    systems = [random_system(rng) for _ in range(40)]
    expected = [groebner.Ideal(*system).basis for system in systems]
    monkeypatch.delattr(groebner.Ideal, "_saturated")
    with resources.effort(10**10):
        for system, basis in zip(systems, expected, strict=True):
            found = groebner.Ideal(*system).basis
            assert not any(a - b for a, b in zip(found, basis, strict=True))
    assert len(set(map(len, expected))) > 3


def test_normal_forms_are_those_of_singular(rng):
    compared = 0
    for _ in range(30):
        ideal = groebner.Ideal(*random_system(rng))
        if ideal._parameters:
            exponents = tuple(rng.randint(0, 2) for _ in ideal._variables)
            monomial = ideal._parent({exponents: 1})
            remainder = singular("reduce")(monomial, ideal._ideal, attributes=ideal._standard)
            assert not ideal._of_monomial(exponents) - ideal._sage.expression(remainder)
            compared += 1
    assert compared > 5


def test_a_hopeless_basis_ends_by_its_effort():
    ring, n = Ring(), 9
    z = [ring(Symbol("parameter", f"z{i}")) for i in range(n)]
    cyclic = [
        total(ring, [math.prod((z * 2)[i : i + d]) for i in range(n)]) - ring(Symbol("fixed", "k"))
        for d in range(1, n + 1)
    ]
    with pytest.raises(resources.EffortSpent), resources.effort(3 * 10**7):
        groebner.Ideal(cyclic, [], is_unknown)


def test_ctrl_c_waits_for_the_end_of_an_import(tmp_path, monkeypatch):
    """It is sent to this thread, which alone is there when NumPy is not yet loaded."""
    source = "import signal\nsignal.raise_signal(signal.SIGINT)\nIS_WHOLE = True\n"
    (tmp_path / "interrupted_module.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        require("interrupted_module", "nothing")
    assert sys.modules.pop("interrupted_module").IS_WHOLE


@pytest.mark.parametrize("size", [4, 1024])
def test_factors_do_not_depend_on_the_number_of_symbols(size):
    a, *_, b, c = polynomials.context(size).gens()
    found = polynomials.factors((a - b * c) ** 2 * (b + 3 * c + 1))
    assert sorted(found, key=lambda pair: pair[1]) == [(b + 3 * c + 1, 1), (a - b * c, 2)]
