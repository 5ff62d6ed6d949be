"""
Calls into Singular, whose options are global: a user's ``degBound`` would cut our bases short.

EXAMPLES::

    sage: from sage.libs.singular.option import opt_ctx
    sage: from sage_mfrec.kernel.elimination.singular import singular
    sage: a, b = PolynomialRing(QQ, "a, b").gens()
    sage: with opt_ctx(deg_bound=2):
    ....:     len(singular("std")(ideal(a^3 - b, a*b^2 - 1)))
    3
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from sage_mfrec.patience import check_thread

_OPTIONS = 0x6000082, 0, 0  # Sage's: redSB, redThrough, redTail, intStrategy; and no bounds
_VERBOSITY = 0x2851, 0, 0  # some of these bits change algorithms


@contextlib.contextmanager
def standard_options() -> Iterator[None]:
    """
    A context, or a decorator, that hides the user's options and then puts them back.

    Arithmetic on Sage's polynomials in several variables needs it too, as a change of Singular's
    current ring overwrites some options.
    """
    from sage.libs.singular.option import opt, opt_verb

    check_thread()
    options, verbosity = opt.save(), int(opt_verb)
    try:
        opt_verb.load(_VERBOSITY)
        opt.load(_OPTIONS)
        yield
    finally:
        opt_verb.load((verbosity, 0, 0))
        opt.load(options)


def singular(name: str) -> Callable[..., Any]:
    """A function of Singular, which runs under the standard options."""
    from sage.libs.singular.function import singular_function

    @standard_options()
    def call(*arguments: Any, **named: Any) -> Any:
        return singular_function(name)(*arguments, **named)

    return call
