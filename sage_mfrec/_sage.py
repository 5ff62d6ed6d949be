"""
Load Sage before anything else does.

A cold import of a single Sage module fails on circular imports, and the modular
passagemath distributions have no ``sage.all``. The package imports this module first.
"""

import importlib

try:
    library = importlib.import_module("sage.all")
except ImportError:
    try:
        library = importlib.import_module("sage.all__sagemath_symbolics")
    except ImportError as error:
        raise ImportError(
            "sage_mfrec needs SageMath: install it with 'sage -pip install', "
            "or, without Sage, with its 'passagemath' extra"
        ) from error
