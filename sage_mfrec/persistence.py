"""
What a saved file imports: :func:`restore`, which must stay here, and every kind that it rebuilds.
"""

from .formats import FORMAT, restore
from .interface.equations import differential_equation  # noqa: F401
from .interface.frames import algebra, words  # noqa: F401
from .interface.pseudogroups import pseudogroup  # noqa: F401 (which imports all kinds)

__all__ = ["FORMAT", "restore"]
