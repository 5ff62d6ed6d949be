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

from . import _sage  # noqa: F401  # isort: skip

from . import catalog as pseudogroups
from .errors import CrossSectionError, NotAPseudoGroupError, SingularJetError, TooLargeError
from .groups.pseudogroup import PseudoGroup
from .jets.space import JetSpace
from .resources import limits

__version__ = "0.1.0"

__all__ = [
    "CrossSectionError",
    "JetSpace",
    "NotAPseudoGroupError",
    "PseudoGroup",
    "SingularJetError",
    "TooLargeError",
    "limits",
    "pseudogroups",
]
