"""The manual's notebook gives its stored results, and draws the classical soliton."""

import json
import math
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parent.parent / "docs" / "soliton.ipynb"


def test_notebook(tmp_path):
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    names = {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *statements, last = cell["source"]
        exec("".join(statements), names)
        result = eval(last, names)
        (stored,) = cell["outputs"]
        assert repr(result) == "".join(stored["data"]["text/plain"])

    result.save(str(tmp_path / "soliton.png"))
    assert (tmp_path / "soliton.png").stat().st_size > 2000
    for t, curve in zip((0, 10), result, strict=True):
        expected = [3 / math.cosh((x - t) / 2) ** 2 for x in curve.xdata]
        assert len(expected) > 100
        assert list(curve.ydata) == pytest.approx(expected)
