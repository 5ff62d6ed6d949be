"""
The saved form of all objects.

A pickle calls :func:`restore` with a format number, a kind, and plain Python data or other such
objects. It names no other function or class of the package, so the layout of the source can
change, and a file crosses between versions of Sage. ``docs/saving.rst`` describes the kinds.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

FORMAT = 3

Restorer = TypeVar("Restorer", bound=Callable[..., Any])

_RESTORERS: dict[str, Callable[..., Any]] = {}


def restores(kind: str) -> Callable[[Restorer], Restorer]:
    """Mark the class or function that rebuilds objects of a kind from their data."""

    def register(restorer: Restorer) -> Restorer:
        _RESTORERS[kind] = restorer
        return restorer

    return register


def reduction(kind: str, *data: Any) -> tuple[Any, ...]:
    """The value of ``__reduce__`` for an object of this kind."""
    return restore, (FORMAT, kind, data)


def restore(version: int, kind: str, data: tuple[Any, ...]) -> Any:
    """Rebuild a saved object. Saved files find this function in ``persistence``."""
    if version > FORMAT or kind not in _RESTORERS:
        raise ValueError(f"this {kind} was saved by a later sage_mfrec (format {version}); upgrade")
    return _RESTORERS[kind](*data)


restore.__module__ = "sage_mfrec.persistence"


@restores("part")
def _part(owner: Any, method: str, key: Any = None, arguments: tuple[Any, ...] = ()) -> Any:
    """What a public method of another object returns, or one entry of that."""
    whole = getattr(owner, method)(*arguments)
    return whole if key is None else whole[key]
