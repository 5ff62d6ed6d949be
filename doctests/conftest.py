"""Fixtures for pytest. The ``.rst`` files here are run by Sage's doctester."""

import random

import pytest

import sage_mfrec

collect_ignore_glob = ["*.rst", "environment.py"]


@pytest.fixture
def rng(request):
    """A random generator seeded by the name of the test."""
    return random.Random(request.node.name)


@pytest.fixture
def limits():
    """The package's limits, restored afterwards."""
    saved = {name: getattr(sage_mfrec.limits, name) for name in sage_mfrec.limits.__slots__}
    yield sage_mfrec.limits
    for name, value in saved.items():
        setattr(sage_mfrec.limits, name, value)
