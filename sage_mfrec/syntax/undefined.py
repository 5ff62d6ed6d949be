"""
Sage's undefined functions, made without a trace in its parser.

EXAMPLES::

    sage: from sage_mfrec.syntax.undefined import undefined_function
    sage: undefined_function("gamma")(3), SR("gamma(3)")
    (gamma(3), 2)
"""

from __future__ import annotations

from typing import Any

from sage.symbolic.expression import symbol_table
from sage.symbolic.function_factory import function


def undefined_function(name: str) -> Any:
    """That of this name. If ``SR`` reads the name as another function, it goes on doing so."""
    table = symbol_table["functions"]
    known, made = table.get(name), function(name)
    table[name] = known or made
    return made
