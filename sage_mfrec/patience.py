"""
Where and how long work runs: in the main thread, until a deadline, or in a child process.

A Gröbner basis can take any time and any memory, and Singular ends the process when an allocation
fails. In a child it can be stopped, by the clock or by Ctrl-C, and nothing else is harmed. A
deadline never decides an answer: it only ends in :class:`~sage_mfrec.errors.TooLargeError`.
"""

from __future__ import annotations

import contextlib
import contextvars
import fcntl
import math
import os
import pickle
import select
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from typing import NoReturn, SupportsFloat, TypeVar

from .errors import LimitError, ThreadError

Result = TypeVar("Result")

_deadline = contextvars.ContextVar[float | None]("deadline", default=None)
_MAIN_THREAD = threading.main_thread().ident
_LONGEST_ALARM = 10**8  # seconds
_GRACE = 2  # seconds for which a child outlives the deadline of a parent that was killed
_NO_MEMORY = 14  # Singular's exit status
_SHORTER = (
    "try coordinates in which the formulas are shorter, or numbers in place of symbolic constants"
)
ADVICE = f"{_SHORTER}, or raise sage_mfrec.limits.seconds"


class _Late(BaseException):
    """The deadline has passed. Like Ctrl-C, this is no failure that a handler may act on."""


def check_thread() -> None:
    """Raise in any thread but the main one, for which alone Sage sets up PARI."""
    if threading.get_ident() != _MAIN_THREAD:
        raise ThreadError(
            "sage_mfrec works in the main thread only, as Sage's libraries crash in others; "
            "use processes, such as those of Sage's @parallel or of multiprocessing"
        )


@contextlib.contextmanager
def within(seconds: SupportsFloat | None) -> Iterator[None]:
    """
    A context that :func:`check` ends after so many seconds, or ``None`` for no limit.

    The earliest deadline holds. It passes all handlers, and becomes an error where the outermost
    of these contexts is left.
    """
    check_thread()
    outer, own = _deadline.get(), time.monotonic() + _as_float(seconds)
    token = _deadline.set(own if outer is None else min(outer, own))
    try:
        yield
    except _Late:
        if outer is not None:
            raise
        raise LimitError(f"the computation does not end in the time allowed; {ADVICE}") from None
    finally:
        _deadline.reset(token)


def _as_float(seconds: SupportsFloat | None) -> float:
    with contextlib.suppress(TypeError, ValueError):
        try:
            number = math.inf if seconds is None else float(seconds)
        except OverflowError:
            return math.inf
        if number >= 0:
            return number
    raise ValueError(f"limits.seconds is {seconds!r}; set it to a number from 0 on, or to None")


def _time_left() -> float:
    deadline = _deadline.get()
    return math.inf if deadline is None else deadline - time.monotonic()


def is_timed() -> bool:
    """Whether there is a deadline."""
    return _time_left() < math.inf


def check() -> None:
    """End the work if the deadline has passed."""
    if _time_left() < 0:
        raise _Late


def in_child(compute: Callable[[], Result]) -> Result:
    """The result of a function, or its exception, from a forked process."""
    check_thread()
    reader, writer = os.pipe()
    with open(reader, "rb", buffering=0):
        try:
            child = os.fork()
            if not child:
                _serve(compute, reader, writer)
        finally:
            os.close(writer)
        try:
            data = _received(reader)
        except BaseException:
            with contextlib.suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)
            _exit_status(child)
            raise
    status = _exit_status(child)
    try:
        result: Result
        result, error = pickle.loads(data)
    except (EOFError, pickle.UnpicklingError):
        check()
        raise _death(status) from None
    if isinstance(error, MemoryError):
        raise _death(_NO_MEMORY) from error
    if error is not None:
        raise error
    return result


def _serve(compute: Callable[[], object], reader: int, writer: int) -> NoReturn:
    """The life of the child, which prints nothing."""
    status = 1
    try:
        os.close(reader)
        writer = fcntl.fcntl(writer, fcntl.F_DUPFD, 3)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(1, 2)
        if (seconds := _time_left()) < _LONGEST_ALARM:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(max(math.ceil(seconds), 0) + _GRACE)
        try:
            data = pickle.dumps((compute(), None))
        except BaseException as error:
            data = pickle.dumps((None, _portable(error)))
        with open(writer, "wb") as pipe:
            pipe.write(data)
        status = 0
    finally:
        os._exit(status)


def _portable(error: BaseException) -> BaseException:
    """The error, or its text if it does not survive pickling, with the place where it arose."""
    frames = "".join(traceback.format_tb(error.__traceback__, -3)).rstrip()
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"in a child process:\n{frames}")
    return error


def _received(reader: int) -> bytes:
    """All that comes through a pipe. Unlike ``select``, ``poll`` takes any file number."""
    waiting, pieces = select.poll(), list[bytes]()
    waiting.register(reader, select.POLLIN)
    while not pieces or pieces[-1]:
        check()
        if waiting.poll(100):
            pieces.append(os.read(reader, 2**16))
    return b"".join(pieces)


def _exit_status(child: int) -> int | None:
    """Wait for the child. If SIGCHLD is ignored or handled, its status is lost."""
    with contextlib.suppress(ChildProcessError):
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return None


def _death(status: int | None) -> Exception:
    """The error for a child that gave no answer."""
    if status == _NO_MEMORY:
        return LimitError(f"the computation does not fit in memory; {_SHORTER}")
    if status is None:
        cause = "ended without an answer"
    elif status < 0:
        cause = f"was ended by signal {-status} ({signal.strsignal(-status)})"
    else:
        cause = f"ended with status {status}"
    if status in (None, -signal.SIGKILL, -signal.SIGABRT):
        return LimitError(f"a child process {cause}, perhaps for lack of memory; {_SHORTER}")
    return RuntimeError(f"a child process {cause}; if that happens again, report it with the input")
