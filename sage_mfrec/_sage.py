"""
Load Sage, and then python-flint, before anything else does.

A cold import of a single Sage module fails on circular imports, and the modular
passagemath distributions have no ``sage.all``. The package imports this module first.
"""

import importlib
import os
import sys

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

# Some builds of Sage export the symbols of their own, older FLINT to all later libraries. Deep
# binding makes python-flint call the FLINT that it ships with.
_flags = sys.getdlopenflags()
sys.setdlopenflags(_flags | getattr(os, "RTLD_DEEPBIND", 0))
try:
    importlib.import_module("flint")
finally:
    sys.setdlopenflags(_flags)
