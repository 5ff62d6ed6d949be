"""
The import paths of earlier releases that now lead elsewhere.

Each old module is made on demand, and offers the names of the module that took its place.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_SUCCESSORS = {
    "frames": None,
    "frames.compact": "interface.frames.compact",
    "frames.cross_section": "interface.frames.cross_section",
    "frames.derivations": "interface.frames.derivations",
    "frames.domain": "interface.frames.domain",
    "frames.frame": "interface.frames.frame",
    "frames.invariant": "interface.frames.invariant",
    "frames.steps": "interface.frames.steps",
    "groups.listings": "interface.pseudogroups.vector_fields",
    "groups.pseudogroup": "interface.pseudogroups.pseudogroup",
    "groups.transformation": "interface.pseudogroups.transformation",
    "interface.algebra": "interface.frames.algebra",
    "interface.compact": "interface.frames.compact",
    "interface.comparison": "interface.objects.comparison",
    "interface.cross_section": "interface.frames.cross_section",
    "interface.derivations": "interface.frames.derivations",
    "interface.domain": "interface.frames.domain",
    "interface.expressions": "interface.jet_spaces.expressions",
    "interface.field": "interface.jet_spaces.function_field",
    "interface.formulas": "interface.jet_spaces.formulas",
    "interface.frame": "interface.frames.frame",
    "interface.invariant": "interface.frames.invariant",
    "interface.listings": "interface.pseudogroups.listings",
    "interface.normal_form": "interface.objects.normal_form",
    "interface.pseudogroup": "interface.pseudogroups.pseudogroup",
    "interface.signature": "interface.objects.signature",
    "interface.space": "interface.jet_spaces.space",
    "interface.steps": "interface.frames.steps",
    "interface.submanifold": "interface.objects.submanifold",
    "interface.transformation": "interface.pseudogroups.transformation",
    "interface.vector_fields": "interface.pseudogroups.vector_fields",
    "interface.verdict": "interface.objects.verdict",
    "interface.words": "interface.frames.words",
    "invariants.algebra": "interface.frames.algebra",
    "invariants.words": "interface.frames.words",
    "jets": None,
    "jets.display": "syntax.display",
    "jets.expressions": "interface.jet_spaces.expressions",
    "jets.field": "interface.jet_spaces.function_field",
    "jets.formulas": "interface.jet_spaces.formulas",
    "jets.space": "interface.jet_spaces.space",
    "submanifolds.equivalence": "interface.objects.comparison",
    "submanifolds.normal_form": "interface.objects.normal_form",
    "submanifolds.signature": "interface.objects.signature",
}


class _Moved(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != __package__ or old not in _SUCCESSORS:
            return None
        return ModuleSpec(name, self, is_package=not _SUCCESSORS[old])

    def exec_module(self, module: ModuleType) -> None:
        if successor := _SUCCESSORS[module.__name__.partition(".")[2]]:
            names = vars(importlib.import_module(f"{__package__}.{successor}"))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("_")})


sys.meta_path.insert(0, _Moved())
