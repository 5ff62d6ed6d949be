"""The errors of the package. Each is a :class:`ValueError`."""

import contextlib
from collections.abc import Iterator
from typing import Any


class NotAPseudoGroupError(ValueError):
    """
    The transformations have no identity, or are not closed under composition.

    EXAMPLES::

        sage: from sage_mfrec import PseudoGroup
        sage: PseudoGroup(["x + a", "u + a^2"], "x", "u", constants="a")
        Traceback (most recent call last):
        ...
        NotAPseudoGroupError: the transformations are not closed under composition...
    """


class CrossSectionError(ValueError):
    """
    The given conditions are not part of a cross-section.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.running().recursive_frame({"u_yy(0,0)": 0})
        Traceback (most recent call last):
        ...
        CrossSectionError: u_yy(0,0) = 0 is singular...
    """


class SingularJetError(ValueError):
    """
    A jet lies outside the domain of a frame or of a formula.

    EXAMPLES::

        sage: from sage_mfrec import JetSpace
        sage: JetSpace("x", "u").function_field()("1/u_x")(u_x=0)
        Traceback (most recent call last):
        ...
        SingularJetError: the condition u_x != 0 fails at this jet
    """


class TooLargeError(ValueError):
    """
    The work would pass one of the :class:`~sage_mfrec.resources.Limits`.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: pseudogroups.running().differential_invariants(10^6)
        Traceback (most recent call last):
        ...
        TooLargeError: order 1000000 is above limits.order = 64...
    """


class UndecidedError(ValueError):
    """
    A question has no answer that the package can prove.

    EXAMPLES::

        sage: from sage_mfrec import JetSpace
        sage: K = JetSpace("x", "u").function_field()
        sage: K("4*cos(arctan(x)/3)^3 - 3*cos(arctan(x)/3)") == K("1/sqrt(1 + x^2)")
        Traceback (most recent call last):
        ...
        UndecidedError: an expression looks like zero...
    """


class ReadingError(ValueError):
    """A formula cannot be read, or names something that it may not."""


class NoMemberError(ValueError):
    """Formulas were understood, and are not in the set at hand."""


class LimitError(TooLargeError):
    """
    A limit of the user's or of the machine was hit, and not a fixed bound of a method.

    It must reach the user: to take another way instead would let the limit change answers.
    Tracebacks show the name of its public base.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return _limit_error, self.args, vars(self)


LimitError.__name__ = LimitError.__qualname__ = TooLargeError.__name__


def _limit_error(*arguments: object) -> LimitError:
    return LimitError(*arguments)


class ThreadError(RuntimeError, ValueError):
    """The package was called from a thread in which Sage's libraries would crash."""


@contextlib.contextmanager
def tolerating(*kinds: type[Exception]) -> Iterator[None]:
    """Like ``contextlib.suppress``, but only for errors that the question itself causes."""
    try:
        yield
    except (LimitError, ThreadError):
        raise
    except kinds:
        pass
