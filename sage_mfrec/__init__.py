"""
Moving frames and differential invariants of Lie pseudo-groups, by the recursive algorithm of
Olver and Valiquette.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup(["f", "f_x*y + g", "u + (f_xx*y + g_x)/f_x"],
    ....:                 independent="x y", dependent="u", functions="f(x), g(x)")
    sage: G.recursive_frame()["u_xyy"]
    (u_xyy + u*u_yyy + 2*u_y*u_yy)/u_yy^(3/2)
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import _moved, _sage  # noqa: F401
from .errors import (
    CrossSectionError,
    NotAPseudoGroupError,
    SingularJetError,
    TooLargeError,
    UndecidedError,
)
from .resources import limits

if TYPE_CHECKING:
    from . import catalog as pseudogroups
    from .interface.equations.differential_equation import DifferentialEquation
    from .interface.jet_spaces.space import JetSpace
    from .interface.pseudogroups.pseudogroup import PseudoGroup

__version__ = "0.3.0"

__all__ = [
    "CrossSectionError",
    "DifferentialEquation",
    "JetSpace",
    "NotAPseudoGroupError",
    "PseudoGroup",
    "SingularJetError",
    "TooLargeError",
    "UndecidedError",
    "limits",
    "pseudogroups",
]

_ON_FIRST_USE = {
    "DifferentialEquation": ".interface.equations.differential_equation",
    "JetSpace": ".interface.jet_spaces.space",
    "PseudoGroup": ".interface.pseudogroups.pseudogroup",
    "pseudogroups": ".catalog",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(_ON_FIRST_USE[name], __name__)
    return getattr(module, name, module)


def __dir__() -> list[str]:
    return __all__
