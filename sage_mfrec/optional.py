"""The optional dependencies, and what to install when one is missing."""

from __future__ import annotations

import importlib
import signal
from typing import Any


def require(module: str, distribution: str) -> Any:
    """
    Import an optional module, or say how to get it.

    Ctrl-C waits for the end, as NumPy cannot be imported again once that was interrupted.
    """
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module}; install it with 'pip install {distribution}' "
            f"(inside Sage: 'sage -pip install {distribution}')"
        ) from error
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
