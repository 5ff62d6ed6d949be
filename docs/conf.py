"""Sphinx configuration. The catalog table and the pictures are made from the package itself."""

import re
import sys
from pathlib import Path

import sage_mfrec
from sage_mfrec import pseudogroups

sys.path.insert(0, str(Path(__file__).parent))

project = "sage_mfrec"
release = sage_mfrec.__version__
author = "The sage_mfrec developers"
copyright = f"{author}, GPL-2.0-or-later"

extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax", "transcripts"]
exclude_patterns = ["_build"]
default_role = "math"
highlight_language = "text"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
add_module_names = False
toc_object_entries = False
html_copy_source = False  # which the doctester would find, and run a second time
html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]


def generate(app):
    folder = Path(app.srcdir) / "_build" / "generated"
    folder.mkdir(parents=True, exist_ok=True)
    rows = [
        ".. list-table::",
        "   :header-rows: 1",
        "",
        "   * - Entry",
        "     - What it is",
        "     - Invariants of order 0 to 7",
    ]
    for name, text in pseudogroups.descriptions().items():
        counts = " ".join(map(str, pseudogroups.get(name).invariant_counts(7)))
        rows += [f"   * - ``{name}``", f"     - {text}", f"     - {counts}"]
    (folder / "catalog.txt").write_text("\n".join(rows) + "\n")
    curves = pseudogroups.euclidean_curves().recursive_frame()
    pseudogroups.running().recursive_frame().plot(6).save(
        str(folder / "staircase.png"), figsize=4.5
    )
    curves.signature("x^2/2").plot((-4, 4)).save(str(folder / "signature.png"), figsize=4)


def protect_initials(app, docname, source):
    """A citation that begins with an initial would be read as a list, numbered by letters."""
    source[0] = re.sub(r"(?m)^(\.\. \[[\w-]+\] )(?=[A-Z]\. )", r"\1\\", source[0])


def setup(app):
    app.connect("source-read", protect_initials)
    app.connect("builder-inited", generate)
