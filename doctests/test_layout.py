"""The rules of the source tree: a doctest for everything public, and the released names."""

import doctest
import importlib
import inspect
import json
import re
from collections import Counter
from pathlib import Path

import pytest
from released_names import own_names, parameters, resolve

from sage_mfrec import pseudogroups

ROOT = Path(__file__).parent.parent
PUBLIC = re.findall(r"\.\. auto\w+:: ([\w.]+)", (ROOT / "docs" / "reference.rst").read_text())
RELEASED = json.loads((ROOT / "doctests" / "data" / "released-names.json").read_text())


@pytest.mark.parametrize("name", PUBLIC)
def test_public_objects_have_doctests(name):
    module, _, attribute = name.rpartition(".")
    public = getattr(importlib.import_module(module), attribute)
    keys = (key for key in own_names(public) if key[0] != "_" and key != "Element")
    members = [getattr(public, key) for key in keys]
    for member in [public, *filter(inspect.isroutine, members)]:
        assert "sage: " in (member.__doc__ or ""), member


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_keep_their_signatures(name):
    """New parameters may follow the released ones, if they have defaults."""
    found, released = parameters(resolve(name)), RELEASED[name]
    assert found[: len(released)] == released
    assert all("=" in parameter for parameter in found[len(released) :])


def test_catalog_offers_only_its_own_names():
    assert {"running", "get"} <= set(dir(pseudogroups))
    assert not {"Callable", "difflib", "PseudoGroup", "annotations"} & set(dir(pseudogroups))


def test_no_two_files_or_classes_share_a_name():
    files = [path for path in (ROOT / "sage_mfrec").rglob("*.py") if path.stem != "__init__"]
    classes = [name for path in files for name in re.findall(r"(?m)^class (\w+)", path.read_text())]
    names = [path.name for path in files] + [name for name in classes if name[0] != "_"]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_readme():
    readme = ROOT / "README.md"
    failed, tried = doctest.testfile(str(readme), module_relative=False, encoding="utf-8")
    assert (failed, tried > 4) == (0, True)
