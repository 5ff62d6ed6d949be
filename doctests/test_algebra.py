"""The structure of the algebra of invariants."""

import itertools

import pytest

from sage_mfrec import pseudogroups


@pytest.mark.parametrize(
    "name", ["running", "class-two", "density", "liouville", "kdv", "vorticity", "area-preserving"]
)
def test_commutators_hold_for_the_explicit_derivations(name):
    frame = pseudogroups.get(name).recursive_frame()
    algebra, derivations = frame.invariant_algebra(), frame.derivations()
    for a, b in itertools.combinations(derivations, 2):
        structure = algebra.commutator(a, b)
        for x in derivations:
            bracket = derivations[a](derivations[b](x)) - derivations[b](derivations[a](x))
            assert bracket == sum(c.explicit() * derivations[k](x) for k, c in structure.items())


@pytest.mark.parametrize("name", ["ode-point", "kadomtsev-petviashvili", "surface-metrics"])
def test_commutators_hold_in_the_abstract_algebra(name):
    frame = pseudogroups.get(name).recursive_frame()
    algebra = frame.invariant_algebra()
    a = algebra.generators()[0]
    for x, y in itertools.combinations(frame.pseudogroup().jet_space().independent_variables(), 2):
        right = sum(c * a.derivative(k) for k, c in algebra.commutator(x, y).items())
        assert a.derivative(y, x) - a.derivative(x, y) == right != 0


@pytest.mark.parametrize("name", ["running", "class-two", "euclidean-space-curves"])
def test_coframe_is_dual(name):
    frame = pseudogroups.get(name).recursive_frame()
    for (a, form), (b, derivation) in itertools.product(
        frame.coframe().items(), frame.derivations().items()
    ):
        assert sum(c * derivation.coefficients()[x] for x, c in form.coefficients().items()) == int(
            a == b
        )


@pytest.mark.parametrize(
    "name, size",
    [("running", 1), ("euclidean-surfaces", 1), ("liouville", 1), ("euclidean-space-curves", 2)],
)
def test_commutators_reduce_the_generators(name, size):
    algebra = pseudogroups.get(name).recursive_frame().invariant_algebra()
    assert len(algebra.generators(commutators=True)) == size
    assert algebra.generators(commutators=True).is_minimal
    for generator in algebra.generators():
        assert algebra.rewrite(generator, commutators=True).expand() == generator


def test_gauss_curvature_needs_one_more_generator():
    """The derivations follow the gradient of K, so they miss the curvature of its level lines."""
    algebra = pseudogroups.surface_metrics().recursive_frame().invariant_algebra()
    assert [g.order() for g in algebra.generators()] == [2, 4]


def test_equation_that_is_not_invariant_is_refused():
    with pytest.raises(ValueError, match="not invariant"):
        pseudogroups.kdv().recursive_frame().rewrite("u_t + u_xxx = 0")


def test_partial_frame_has_no_commutator():
    algebra = pseudogroups.level_sets().recursive_frame().invariant_algebra()
    assert list(algebra.generators()) == [algebra["u"]]
    with pytest.raises(ValueError, match="isotropy"):
        algebra.commutator("x", "y")
