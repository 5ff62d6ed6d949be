"""
The notations for a given function and its derivatives.

These are ``k(u)``, ``k'(u)``, ``f_t(t, x)``, ``integral(k(u), u)``, Sage's and SymPy's derivatives,
and ``partial_of(f(a, b), 1, 0)`` with an order for each argument.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Container, Sequence
from typing import NamedTuple

from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.kernel.symbols import Index, shifted

from .parsing import Node
from .trees import function_name

_OPERATORS = ("diff", "derivative", "Derivative", "root_of", "partial_of", "integral")
_SPECIAL = re.compile(
    "erf[ci]?|[escl]i|sign|sgn|signum|floor|ceil|max|min|[ab]i|lg|log2|log10|cbrt|surd|sinc|conj"
    "|conjugate|re|im|real|imag|integrate|int|sum|factorial|binomial|a(rc)?tan2|(c|arc)?tg|[sct]h"
    "|piecewise|productlog|polylog|[scd]n|log1p|logb|.*log_.*|expm1|exp2|exp10|fabs|hypot|square|sqr"
    "|pow|power|times|plus|minus|subtract|divide|rational|integer|float|add|mul|prod|product|neg"
    "|reciprocal|(cube|nth|real)_?root|root|rootof|realabs|realsign|csgn|arg|argument|norm|mod|fmod"
    "|round|trunc|frac|ceiling|maximum|minimum|clip|ramp|relu|boole|unitstep|unit_step|step|sigmoid"
    "|logistic|logit|expit|(arc)?cosec|cosech|cotan|ctgh?|cth|tgh|haversine|gudermannian|dilog"
    "|eval[fc]?|subs|simplify|expand|factor|limit|identity|laplacian|grad|div|curl|shi|expint"
    "|(log|ln|di|poly)_?gamma|pochhammer|dawson|erfinv"
    "|(airy|bessel|dirac|elliptic|heaviside|hyperg|jacobi|lambert|chebyshev|legendre|hermite"
    "|laguerre|gegenbauer|hankel|kummer|whittaker|weierstrass|mathieu|fresnel|struve|heun).*"
)
_BARE = re.compile(
    "erf[ci]?|sign|sgn|floor|ceil|l[gb]|cbrt|sinc|(c|arc|arcc)?tgh?|[sct]h|cth|cotan|cosech?|arg"
)


class Call(NamedTuple):
    """A derivative of a given function, with the trees of its arguments."""

    name: str
    multi: Index
    arguments: tuple[Node, ...]


def is_special(name: str) -> bool:
    """Whether a name is that of a function which is not built in, and prints with no brackets."""
    return bool(_BARE.fullmatch(name.lower()))


def is_mistaken(name: str) -> bool:
    """Whether a name is that of a special function, or a built-in one misspelt."""
    lower = name.lower()
    is_close = len(name) > 2 and bool(difflib.get_close_matches(lower, FUNCTIONS, 1, 0.8))
    return is_close or lower in FUNCTIONS or bool(_SPECIAL.fullmatch(lower))


def _counts(letters: str, arguments: Sequence[Node]) -> Index | None:
    """The orders that a subscript spells in the names of the arguments."""
    multi, names = (0,) * len(arguments), [a.value if a.kind == "name" else None for a in arguments]
    while letters:
        fitting = [name for name in names if name and letters.startswith(name)]
        if not fitting:
            return None
        name = max(fitting, key=len)
        multi, letters = shifted(multi, names.index(name)), letters.removeprefix(name)
    return multi


def _order(node: Node) -> int:
    inner = node.children[0] if node.kind == "negative" else node
    if inner.kind != "number" or inner.value.denominator != 1:
        raise node.error("partial_of takes a call, and an integer for each of its arguments")
    return int(inner.value) * (1 if inner is node else -1)


def given_call(node: Node, declared: Container[str]) -> Call | None:
    """What a node is, if it is a call of a function that is neither declared nor built in."""
    if node.kind not in ("call", "prime") or not node.children or node.value in declared:
        return None
    if node.kind == "call" and node.value not in _OPERATORS:
        head, _, letters = node.value.rpartition("_")
        if head in declared or function_name(node.value) in FUNCTIONS:
            return None
        multi = _counts(letters, node.children) if head else None
        return Call(
            head if multi else node.value, multi or (0,) * len(node.children), node.children
        )
    first, *others = node.children
    if node.value == "root_of" or (call := given_call(first, declared)) is None:
        return None
    if node.kind == "prime":
        if len(call.multi) > 1:
            raise node.error(f"a prime needs a function of one argument; write {call.name}_x(...)")
        orders: Sequence[int] = [node.value]
    elif node.value == "partial_of":
        orders = list(map(_order, others))
    elif node.value == "integral":
        orders = [-int(a[:2] == b[:2] and a.kind == "name") for a in call.arguments for b in others]
    elif isinstance(node.function, tuple):  # Sage's derivative, by the places of the arguments
        orders = [node.function.count(i) for i in range(len(call.multi))]
    else:
        return _by_own_variables(call, others)
    if len(orders) != len(call.multi) or (node.value == "integral" and sum(orders) != -1):
        raise node.error(f"{node.value} takes a given function, with its arguments or their orders")
    return call._replace(multi=tuple(map(int.__add__, call.multi, orders)))


def _by_own_variables(call: Call, variables: Sequence[Node]) -> Call | None:
    """``diff(k(u), u)``, which is no total derivative, as ``u`` is the only argument."""
    (argument, *others), multi = call.arguments, call.multi
    if others or argument.kind != "name":
        return None
    for node in variables:
        name, count = node.children if node.kind == "repeat" else (node, None)
        if node.kind == "number":
            multi = shifted(multi, 0, _order(node) - 1)
        elif name[:2] == argument[:2]:
            multi = shifted(multi, 0, _order(count) if count else 1)
        else:
            return None
    return call._replace(multi=multi)
