"""The way from a Sage object to the engine's object that it stands for."""

from __future__ import annotations

from typing import Any, Protocol, TypeVar

from sage_mfrec.patience import check_thread

Engine = TypeVar("Engine")


class Holder(Protocol[Engine]):
    """A jet space holds its coordinates, a pseudo-group its data, a frame the solved frame."""

    _engine: Engine


def engine(holder: Holder[Engine]) -> Engine:
    """What a Sage object holds. This is a function so that tab completion does not offer it."""
    check_thread()
    return holder._engine


class Owner(Protocol):
    """A pseudo-group owns its frames and fields, so that all are freed together."""

    _owned: dict[object, Any]


def owned(owner: Owner) -> dict[object, Any]:
    """The Sage objects that exist once for an owner."""
    return owner._owned
