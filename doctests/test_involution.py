"""Cones and involutive bases, against their definitions."""

import itertools

from sage_mfrec.involution import is_delta_regular, janet_basis, multi_index_class
from sage_mfrec.involution.regions import JanetCone, complement
from sage_mfrec.kernel.symbols import JET, Symbol

BOX = list(itertools.product(range(7), repeat=3))


def symbol(multi):
    return Symbol(JET, "u", tuple(multi))


def divisible(multi, generators):
    return any(all(a <= b for a, b in zip(g, multi, strict=True)) for g in generators)


def test_cones_partition_the_ideal_and_its_complement(rng):
    for _ in range(40):
        generators = [tuple(rng.randrange(3) for _ in range(3)) for _ in range(rng.randint(1, 4))]
        inside = [JanetCone(symbol(m), frozenset(v)) for m, v in janet_basis(generators).items()]
        outside = complement([symbol((0, 0, 0))], list(map(symbol, generators)))
        for multi in BOX:
            counts = [sum(r.holds(symbol(multi)) for r in regions) for regions in (inside, outside)]
            assert counts == ([1, 0] if divisible(multi, generators) else [0, 1])


def test_delta_regularity_is_quasi_stability(rng):
    """Seiler's criterion: a power of a later variable can replace any variable of a generator."""
    verdicts = set()
    for _ in range(100):
        generators = [tuple(rng.randrange(3) for _ in range(3)) for _ in range(rng.randint(1, 5))]
        stable = all(
            divisible([0 if k == i else e + 9 * (k == j) for k, e in enumerate(g)], generators)
            for g in generators
            for i in range(multi_index_class(g) - 1, 3)
            for j in range(i + 1, 3)
        )
        assert is_delta_regular(generators) == stable
        verdicts.add(stable)
    assert verdicts == {True, False}


def test_difference_of_cones(rng):
    for _ in range(100):
        a, b = (
            JanetCone(
                symbol(rng.choices(range(2), k=3)),
                frozenset(rng.sample(range(3), rng.randint(0, 3))),
            )
            for _ in "ab"
        )
        for s in map(symbol, BOX[:200]):
            assert sum(r.holds(s) for r in a.minus(b)) == (a.holds(s) and not b.holds(s))


def test_singular_is_silent(capfd):
    assert len(janet_basis([(5, 0, 1), (0, 4, 3)])) > 2
    assert capfd.readouterr() == ("", "")
