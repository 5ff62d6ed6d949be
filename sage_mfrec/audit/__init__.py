"""
Checks of results on the user's own formulas, at one point, in Taylor series over complex balls.

Nothing here computes with the kernel's expressions, which are only read. So a fault of the algebra
cannot hide itself. A check that fails is a proof; one that passes is strong evidence.
"""

from .balls import UnfitPoint
from .equations import TypedEquations
from .fields import Arguments, Fields
from .linear import solves
from .notations import Components, Formulas, Implicit, LineElement, Notation
from .objects import is_tangent, sends
from .points import holds_beside, holds_in
from .values import Point, with_root

__all__ = [
    "Arguments",
    "Components",
    "Fields",
    "Formulas",
    "Implicit",
    "LineElement",
    "Notation",
    "Point",
    "TypedEquations",
    "UnfitPoint",
    "holds_beside",
    "holds_in",
    "is_tangent",
    "sends",
    "solves",
    "with_root",
]
