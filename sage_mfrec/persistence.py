"""
The saved form of all objects.

A pickle calls :func:`restore` with a format number, a kind, and plain Python data or other such
objects. It names no other function or class of the package, so the layout of the source can
change, and a file crosses between versions of Sage. ``docs/saving.rst`` describes the kinds.
"""

from __future__ import annotations

import importlib
from typing import Any

FORMAT = 3

_RESTORERS = {
    "jet space": "interface.space:JetSpace",
    "element": "interface.expressions:restore_element",
    "formula field": "interface.formulas:FormulaField",
    "equation": "interface.formulas:Equation",
    "inequality": "interface.domain:Inequality",
    "ambiguity": "interface.domain:Ambiguity",
    "condition": "interface.steps:Prescription",
    "compact form": "interface.compact:CompactForm",
    "vector field": "interface.vector_fields:vector_field",
    "generators": "interface.vector_fields:Generators",
    "listing": "syntax.display:Listing",
    "table": "syntax.display:Table",
    "cones": "involution.cones:restore_cones",
    "pseudo-group": "interface.pseudogroup:restore_group",
    "transformation": "interface.transformation:restore_transformation",
    "invariant field": "interface.invariant:field_of",
    "normalized invariant": "interface.invariant:restore_invariant",
    "frame": "interface.frame:restore_frame",
    "generator field": "interface.words:WordField",
    "normal form": "interface.normal_form:normal_form",
    "equivalence": "interface.comparison:Equivalence",
    "submanifold": "interface.submanifold:restore_submanifold",
    "verdict": "interface.verdict:Verdict",
    "part": "persistence:_part",
}


def reduction(kind: str, *data: Any) -> tuple[Any, ...]:
    """The value of ``__reduce__`` for an object of this kind."""
    return restore, (FORMAT, kind, data)


def restore(version: int, kind: str, data: tuple[Any, ...]) -> Any:
    """Rebuild a saved object. Saved files name this function: it must never move."""
    if version > FORMAT or kind not in _RESTORERS:
        raise ValueError(f"this {kind} was saved by a later sage_mfrec (format {version}); upgrade")
    module, name = _RESTORERS[kind].split(":")
    return getattr(importlib.import_module(f"{__package__}.{module}"), name)(*data)


def _part(owner: Any, method: str, key: Any = None, arguments: tuple[Any, ...] = ()) -> Any:
    """What a public method of another object returns, or one entry of that."""
    whole = getattr(owner, method)(*arguments)
    return whole if key is None else whole[key]
