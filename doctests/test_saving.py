"""Saved objects: round trips, the kept samples, and other processes."""

import pickle
import pickletools
import subprocess
import sys
import zlib
from pathlib import Path

import pytest
from saved_objects import objects

from sage_mfrec import persistence, pseudogroups
from sage_mfrec._sage import library as sage

HERE = Path(__file__).parent
WITH_EQUALITY = [
    "jet space",
    "function",
    "group",
    "transformation",
    "series",
    "equations",
    "cones",
    "frame",
    "invariants",
    "invariant",
    "algebra",
    "recurrence",
    "syzygies",
]


def assert_same(loaded):
    fresh = objects()
    for name, value in loaded.items():
        assert repr(value) == repr(fresh[name]), name
    for name in WITH_EQUALITY:
        assert loaded[name] == fresh[name], name


def test_round_trip():
    assert_same(pickle.loads(pickle.dumps(objects())))


@pytest.mark.parametrize(
    "sample", sorted(HERE.glob("data/format-*.sobj")), ids=lambda path: path.stem
)
def test_kept_samples_load_in_a_fresh_process(sample):
    script = f"import test_saving as t; t.assert_same(t.sage.load({str(sample)!r}))"
    subprocess.run([sys.executable, "-c", script], cwd=HERE, check=True)


def test_there_is_a_sample_of_the_current_format():
    assert list(HERE.glob(f"data/format-{persistence.FORMAT}-*.sobj"))


def test_files_name_nothing_but_the_restoring_function():
    operations = pickletools.genops(zlib.decompress(sage.dumps(objects())))
    assert {argument for op, argument, _ in operations if op.name == "GLOBAL"} == {
        "sage_mfrec.persistence restore"
    }


def test_later_format_is_refused():
    with pytest.raises(ValueError, match="upgrade"):
        persistence.restore(persistence.FORMAT + 1, "frame", ())


def test_parallel():
    from sage.parallel.decorate import parallel

    frame = pseudogroups.running().recursive_frame()
    results = parallel(2)(lambda name: (frame, frame[name]))(["u_xxyy", "u_xyyy"])
    for ((name,), _), (other, invariant) in results:
        assert other is frame
        assert invariant == frame[name]
