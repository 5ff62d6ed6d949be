"""
SymPy's expressions in ``SR``. Its own ``_sage_`` needs ``sage.all``, which passagemath lacks.

A function is taken only from a table, as like names do not always mean like functions.

EXAMPLES::

    sage: import sympy
    sage: from sage_mfrec.syntax.from_sympy import from_sympy
    sage: from_sympy(sympy.sympify("Abs(x) + besselj(2, x)"))
    abs(x) + bessel_J(2, x)
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from sage_mfrec._sage import library

from .letters import plain_name
from .undefined import undefined_function

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": add_vararg,
    "Mul": mul_vararg,
    "Pow": operator.pow,
    "Equality": operator.eq,
    "Pi": SR.pi,
    "ImaginaryUnit": lambda: SR(-1).sqrt(),
    "Exp1": lambda: SR.one().exp(),
}
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")


def _alike(*names: str) -> dict[str, str]:
    return {name: name for name in names}


# By the number of arguments: Sage's name for each of SymPy's functions, or its definition.
_FUNCTIONS: dict[int, dict[str, str | Callable[..., Any]]] = {
    1: {
        **_alike(*(a + f + h for f in _CIRCULAR for a in ("", "a") for h in ("", "h"))),
        **_alike("exp", "exp_polar", "log", "floor", "frac", "arg", "conjugate", "factorial"),
        **_alike("erf", "erfc", "erfi", "erfinv", "gamma", "zeta", "stieltjes", "Ei"),
        "Abs": "abs_symbolic",
        "sign": "sgn",
        "ceiling": "ceil",
        "loggamma": "log_gamma",
        "LambertW": "lambert_w",
        "li": "log_integral",
        "Li": "log_integral_offset",
        "Si": "sin_integral",
        "Ci": "cos_integral",
        "Shi": "sinh_integral",
        "Chi": "cosh_integral",
        "fresnels": "fresnel_sin",
        "fresnelc": "fresnel_cos",
        "airyai": "airy_ai",
        "airybi": "airy_bi",
        "airyaiprime": "airy_ai_prime",
        "airybiprime": "airy_bi_prime",
        "elliptic_k": "elliptic_kc",
        "elliptic_e": "elliptic_ec",
    },
    2: {
        **_alike("atan2", "beta", "binomial", "polylog", "elliptic_e", "elliptic_f"),
        **_alike("hankel1", "hankel2", "hermite", "laguerre"),
        **{f"bessel{kind.lower()}": f"bessel_{kind}" for kind in "JYIK"},
        "log": lambda x, base: x.log() / base.log(),
        "LambertW": lambda x, branch: library.lambert_w(branch, x),
        "polygamma": "psi",
        "uppergamma": "gamma_inc",
        "zeta": "hurwitz_zeta",
        "legendre": "legendre_P",
        "chebyshevt": "chebyshev_T",
        "chebyshevu": "chebyshev_U",
    },
    3: {**_alike("elliptic_pi", "gegenbauer")},
}


def is_sympy(value: object) -> bool:
    """Whether this is one of SymPy's expressions."""
    return hasattr(value, "free_symbols") and hasattr(value, "is_Symbol")


def from_sympy(value: Any) -> Any:
    """The same expression in ``SR``."""
    import sympy

    name = type(value).__name__
    if isinstance(value, (sympy.Dummy, sympy.Wild)):
        raise ValueError(f"SymPy's {name} {value} is not the Symbol {value.name}; use a Symbol")
    if isinstance(value, sympy.Symbol):
        if not value.is_commutative:
            raise ValueError(f"SymPy's symbol {value} does not commute; use one that does")
        return SR.symbol(value.name if value.name.isascii() else plain_name(value.name))
    if value.is_Rational:
        return SR(QQ((int(value.p), int(value.q))))
    if value.is_Float:
        return SR(RealField(value._prec)(str(value)))
    if value.is_Number:
        raise ValueError(f"{value} is no finite real number; give one that is")
    if isinstance(value, sympy.Subs):
        (old, *others), (new, *values) = value.variables, value.point
        return _put(sympy.Subs(value.expr, others, values) if others else value.expr, old, new)
    if value.is_Derivative and all(count.is_Integer for _, count in value.variable_count):
        *others, (x, count) = value.variable_count
        inner = sympy.Derivative(value.expr, *others) if others else value.expr
        if x.is_Symbol:
            return from_sympy(inner).diff(*[from_sympy(x)] * int(count))
        return _put(inner, x, x, int(count))  # as in the derivative of k(u(x)) by u(x)
    if isinstance(value, sympy.core.function.AppliedUndef):
        return undefined_function(name)(*map(from_sympy, value.args))
    return _head(value)(*map(from_sympy, value.args))


def _put(value: Any, old: Any, new: Any, order: int = 0) -> Any:
    """A derivative in a part of an expression, which is then given a value."""
    import sympy

    name = f"slot{sympy.Dummy().dummy_index}"
    inner, slot = from_sympy(value.xreplace({old: sympy.Symbol(name)})), SR.symbol(name)
    return inner.diff(slot, order).subs({slot: from_sympy(new)})


def _head(value: Any) -> Any:
    """Sage's form of the outermost operation. A user's class is none of SymPy's, by any name."""
    name, module = type(value).__name__, type(value).__module__ or ""
    if module.startswith("sympy."):
        found = _OPERATIONS.get(name) or _FUNCTIONS.get(len(value.args), {}).get(name)
        if found:
            return getattr(library, found) if isinstance(found, str) else found
    if not value.is_Function:
        raise TypeError(f"cannot read SymPy's {name} in {value}; use a string")
    raise ValueError(
        f"SymPy's {name} in {value} has no known equal in Sage; rewrite it in other functions, or "
        "give a Sage expression"
    )
