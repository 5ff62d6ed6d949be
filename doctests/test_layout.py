"""The rules of the source tree: the layers, and a doctest for everything public."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["jets", "involution", "groups", "frames", "invariants", "submanifolds", "interop"]
PUBLIC = re.findall(r"\.\. auto\w+:: ([\w.]+)", (ROOT / "docs" / "reference.rst").read_text())


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    above = set(LAYERS[LAYERS.index(layer) + 1 :]) | {"catalog"}
    paths = list((ROOT / "sage_mfrec" / layer).rglob("*.py"))
    assert paths
    for path in paths:
        depth = len(path.relative_to(ROOT / "sage_mfrec").parts)
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                assert (node.module or node.names[0].name).split(".")[0] not in above, path


@pytest.mark.parametrize("name", PUBLIC)
def test_public_objects_have_doctests(name):
    module, _, attribute = name.rpartition(".")
    public = getattr(importlib.import_module(module), attribute)
    members = [getattr(public, key) for key in vars(public) if key[0] != "_" and key != "Element"]
    for member in [public, *filter(inspect.isroutine, members)]:
        assert "sage: " in (member.__doc__ or ""), member
