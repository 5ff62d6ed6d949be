"""
Limits on order and size.

FLINT aborts the process when an allocation fails, so the kernel announces each large
polynomial here before it builds it.
"""

from __future__ import annotations

import contextlib
import functools
import math
import operator
import os
import resource
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from . import patience
from .errors import LimitError

_MEGABYTE = 2**20
_MARGIN = 96 * _MEGABYTE  # left to Python, and to the allocations between two checks
_CHECK_EVERY = 24 * _MEGABYTE
_LARGE_BLOCK = 31 * _MEGABYTE
_POLL_EVERY = 10**5  # effort between two looks at the clock
_FORECAST_FROM = 20_000  # terms in one order, from which on the growth is regular
_FORECAST_MARGIN = 2
SECOND = 8 * 10**7  # the effort that takes about so long
_WORKSPACE = 3  # FLINT grows a result by doubling, and copies it as it does


class Limits:
    """
    The bounds past which the package raises :class:`~sage_mfrec.errors.TooLargeError`.

    The one instance is ``sage_mfrec.limits``. Assign to an attribute to change it.

    - ``order`` -- the highest jet order
    - ``coordinates`` -- the most jet coordinates in one request
    - ``terms`` -- the most terms in one polynomial
    - ``memory`` -- the most bytes for the process; with ``None``, only what the system
      has free and what ``ulimit -v`` and the control group allow
    - ``display`` -- the most terms that are printed in full
    - ``seconds`` -- the time after which a question about a concrete object is given up, or
      ``None``; it never changes an answer

    EXAMPLES::

        sage: from sage_mfrec import limits, pseudogroups
        sage: limits
        Limits(order=64, coordinates=20000, terms=10000000, memory=None, display=400, seconds=100)
        sage: limits.order = 3
        sage: pseudogroups.running().differential_invariants(4)
        Traceback (most recent call last):
        ...
        TooLargeError: order 4 is above limits.order = 3...
        sage: limits.order = 64
    """

    __slots__ = ("order", "coordinates", "terms", "memory", "display", "seconds")  # noqa: RUF023

    def __init__(self) -> None:
        self.order = 64
        self.coordinates = 20_000
        self.terms = 10_000_000
        self.memory: int | None = None
        self.display = 400
        self.seconds: float | None = 100

    def __repr__(self) -> str:
        return f"Limits({', '.join(f'{n}={getattr(self, n)}' for n in self.__slots__)})"


limits = Limits()
_unchecked = 0
_unpolled = 0
_effort = [math.inf]


def checked_order(order: Any, variables: int = 0, functions: int = 0) -> int:
    """Validate a user's order, for jets of so many functions of so many variables."""
    patience.check_thread()
    try:
        n = operator.index(order)
    except TypeError:
        raise TypeError(f"the order must be an integer, not {order!r}") from None
    if n < 0:
        raise ValueError(f"the order must be at least 0, not {n}")
    if n > limits.order:
        raise LimitError(
            f"order {n} is above limits.order = {limits.order}; "
            "ask for less, or raise sage_mfrec.limits.order"
        )
    count = functions * math.comb(n + variables, variables)
    if count > limits.coordinates:
        raise LimitError(
            f"order {n} has {count} jet coordinates, above limits.coordinates = "
            f"{limits.coordinates}; ask for less, or raise sage_mfrec.limits.coordinates"
        )
    return n


def check_terms(terms: int) -> None:
    """Refuse a polynomial with too many terms."""
    if terms > limits.terms:
        raise LimitError(
            f"a polynomial of {terms} terms is above limits.terms = {limits.terms}; "
            "ask for a lower order, or raise sage_mfrec.limits.terms"
        )


def announce(size: int) -> None:
    """Refuse an allocation of ``size`` bytes for which there is no room."""
    global _unchecked
    spend(size // 8)
    _unchecked += size
    if _unchecked < _CHECK_EVERY:
        return
    _unchecked = 0
    _keep_pages()
    room = _room()
    if _WORKSPACE * size + _MARGIN > room:
        raise LimitError(
            f"the next polynomial does not fit in the {max(room, 0) // _MEGABYTE:.0f} MB of memory "
            "that are left; ask for a lower order, or allow more (see sage_mfrec.limits.memory)"
        )


@functools.cache
def _keep_pages() -> None:
    """
    Free one large block, which is never touched.

    The GNU allocator then keeps blocks of up to that size for reuse. Otherwise it returns them to
    the system, and each temporary polynomial pays for its page faults.
    """
    with contextlib.suppress(MemoryError):
        bytes(_LARGE_BLOCK)


class EffortSpent(Exception):
    """An attempt has used up its :func:`effort`, and the caller is to take another way."""


@contextlib.contextmanager
def effort(amount: float) -> Iterator[None]:
    """A context that may :func:`spend` so much. Unlike a clock, this ends alike on all machines."""
    patience.check_thread()
    outer = _effort[0]
    _effort[0] = start = min(amount, outer)
    try:
        yield
    finally:
        _effort[0] = outer - (start - _effort[0]) if outer < math.inf else outer


def spend(amount: int) -> None:
    """Count work, in about the time of one operation on a machine word, and mind the deadline."""
    global _unpolled
    patience.check_thread()
    _unpolled += amount
    if _unpolled >= _POLL_EVERY:
        _unpolled = 0
        patience.check()
    _effort[0] -= amount
    if _effort[0] < 0:
        raise EffortSpent


@contextlib.contextmanager
def attempt(amount: float) -> Iterator[None]:
    """A context that is left quietly once it has spent so much. A limit of the user's passes."""
    try:
        with effort(amount):
            yield
    except EffortSpent:
        check_effort()


@contextlib.contextmanager
def unmetered() -> Iterator[None]:
    """
    A context, or a decorator, that the attempts around it neither bound nor pay for.

    It is for a result that is kept and shared, so that neither it nor the attempt depends on who
    asked first. The work must have a bound of its own. The deadline holds.
    """
    patience.check_thread()
    outer, _effort[0] = _effort[0], math.inf
    try:
        yield
    finally:
        _effort[0] = outer


def is_metered() -> bool:
    """Whether the work is part of an attempt."""
    return _effort[0] < math.inf


@contextlib.contextmanager
def in_time() -> Iterator[None]:
    """A context, or a decorator, for one question of the user's: ``limits.seconds`` ends it."""
    with patience.within(limits.seconds):
        yield


def check_effort() -> None:
    """After an attempt is given up, make sure that the one around it may go on."""
    spend(0)


def check_forecast(terms: Sequence[int], order: int, bytes_per_term: int) -> None:
    """
    Refuse an order for which even polynomial growth of the terms by order leaves far too little
    room.
    """
    n = len(terms) - 1
    if n < 2 or n >= order or terms[-1] < _FORECAST_FROM or not terms[-3]:
        return
    exponent = min(
        math.log(terms[-1] / terms[-2] if terms[-2] else 1), math.log(terms[-2] / terms[-3] or 1)
    ) / math.log(n / (n - 1))
    expected = terms[-1] * (order / n) ** exponent
    if expected * bytes_per_term > _FORECAST_MARGIN * _room():
        raise LimitError(
            f"order {order} would have more than {expected:.0e} terms, which do not fit in memory; "
            "ask for a lower order, for single invariants, or for the abstract algebra"
        )


def _words_in(path: str) -> list[bytes]:
    with open(path, "rb", buffering=0) as file:
        return file.read(256).split()


def _number_in(path: str, label: bytes = b"") -> int | None:
    try:
        words = _words_in(path)
        return int(words[words.index(label) + 1 if label else 0])
    except (OSError, ValueError, IndexError):
        return None


def _room() -> float:
    """The bytes that this process can still allocate."""
    try:
        pages = _words_in("/proc/self/statm")
        virtual, resident = (int(n) * os.sysconf("SC_PAGE_SIZE") for n in pages[:2])
    except OSError:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        virtual = resident = peak * (1 if sys.platform == "darwin" else 1024)
    bounds = [math.inf if limits.memory is None else int(limits.memory) - resident]
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    if cap != resource.RLIM_INFINITY:
        bounds.append(cap - virtual)
    available = _number_in("/proc/meminfo", b"MemAvailable:")
    if available is None:
        bounds.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2 - resident)
    else:
        bounds.append(1024 * available - resident // 4)  # so a fifth stays free for others
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        if (group := _number_in(path)) is not None:
            bounds.append(group - resident - resident // 4)
    return min(bounds)
