"""
The saved form of all objects.

A pickle calls :func:`restore` with a format number, a kind, and plain Python data or other such
objects. It names no other function or class of the package, so the layout of the source can
change, and a file crosses between versions of Sage. ``docs/saving.rst`` describes the kinds.
"""

from __future__ import annotations

import importlib
from typing import Any

FORMAT = 1

_RESTORERS = {
    "jet space": "jets.space:JetSpace",
    "element": "jets.expressions:restore_element",
    "formula field": "jets.formulas:FormulaField",
    "equation": "jets.formulas:Equation",
    "inequality": "frames.domain:Inequality",
    "ambiguity": "frames.domain:Ambiguity",
    "condition": "frames.steps:Prescription",
    "compact form": "frames.compact:CompactForm",
    "vector field": "groups.listings:vector_field",
    "listing": "jets.display:Listing",
    "table": "jets.display:Table",
    "cones": "involution.cones:restore_cones",
    "pseudo-group": "groups.pseudogroup:restore_group",
    "transformation": "groups.transformation:restore_transformation",
    "invariant field": "frames.invariant:InvariantField",
    "normalized invariant": "frames.invariant:restore_invariant",
    "frame": "frames.frame:restore_frame",
    "generator field": "invariants.words:WordField",
    "normal form": "submanifolds.normal_form:normal_form",
    "equivalence": "submanifolds.equivalence:equivalence",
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
