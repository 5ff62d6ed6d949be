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
    "jet space": "interface.jet_spaces.space:JetSpace",
    "element": "interface.jet_spaces.expressions:restore_element",
    "formula field": "interface.jet_spaces.formulas:FormulaField",
    "equation": "interface.jet_spaces.formulas:Equation",
    "inequality": "interface.frames.domain:Inequality",
    "ambiguity": "interface.frames.domain:Ambiguity",
    "condition": "interface.frames.steps:Prescription",
    "compact form": "interface.frames.compact:CompactForm",
    "vector field": "interface.pseudogroups.vector_fields:vector_field",
    "generators": "interface.pseudogroups.vector_fields:Generators",
    "listing": "syntax.display:Listing",
    "table": "syntax.display:Table",
    "cones": "involution.cones:restore_cones",
    "pseudo-group": "interface.pseudogroups.pseudogroup:restore_group",
    "transformation": "interface.pseudogroups.transformation:restore_transformation",
    "invariant field": "interface.frames.invariant:field_of",
    "normalized invariant": "interface.frames.invariant:restore_invariant",
    "frame": "interface.frames.frame:restore_frame",
    "generator field": "interface.frames.words:WordField",
    "normal form": "interface.objects.normal_form:normal_form",
    "equivalence": "interface.objects.comparison:Equivalence",
    "submanifold": "interface.objects.submanifold:restore_submanifold",
    "verdict": "interface.objects.verdict:Verdict",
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
