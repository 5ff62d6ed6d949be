"""
Exact arithmetic on python-flint: rational functions with factored denominators, extended by
radicals and elementary functions. Nothing here knows of jets or of Sage's parents.
"""

from .field.expr import Expr, total
from .field.ring import Ring
from .functions.calculus import Derivation, adopt, substitute
from .zero import identities
from .zero.identities import is_zero

Ring.identities = identities

__all__ = ["Derivation", "Expr", "Ring", "adopt", "is_zero", "substitute", "total"]
