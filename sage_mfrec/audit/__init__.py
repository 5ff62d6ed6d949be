"""
Checks of results on the user's own formulas, at one point, in Taylor series over complex balls.

Nothing here computes with the kernel's expressions, which are only read. So a fault of the algebra
cannot hide itself. A check that fails is a proof; one that passes is strong evidence.
"""

from .balls import UnfitPoint
from .determining import solves
from .expansions import Assignment, with_root
from .fields import Arguments, Fields
from .incidence import is_tangent, sends
from .points import holds_beside, holds_in
from .typed_equations import TypedEquations
from .typed_objects import Components, Formulas, Implicit, LineElement, Notation

__all__ = [
    "Arguments",
    "Assignment",
    "Components",
    "Fields",
    "Formulas",
    "Implicit",
    "LineElement",
    "Notation",
    "TypedEquations",
    "UnfitPoint",
    "holds_beside",
    "holds_in",
    "is_tangent",
    "sends",
    "solves",
    "with_root",
]
