r"""
Line elements and ordinary differential equations as papers print them.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.surface_metrics().submanifold(r"ds^2 = dx^2 + 2x\,dxdy + 0.5e^xdy^2")
    Submanifold a = 1, b = x, c = exp(x)/2
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from sage_mfrec.syntax.building import call, joined, number, power
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.pasted.reader import Chains, nodes_of, read_pasted
from sage_mfrec.syntax.pasted.vocabulary import Vocabulary

_TWO = r"(?:2|\{2\}|\{\(2\)\})"
_UNIT_SPHERE = re.compile(rf"(Omega|\u03a9)(?:_{_TWO}\^{_TWO}|\^{_TWO}_{_TWO})")


def pasted_odes(coordinates: Coordinates, texts: Sequence[str]) -> Chains:
    """Equations for the unknowns of an action on ordinary differential equations."""
    x, *names = coordinates.names
    others = [*names[coordinates.q :], *coordinates.declared[2]]
    words = Vocabulary([x], names[: coordinates.q], others)
    words.variables.update(names)
    return read_pasted(texts, words)


def has_differential(text: str) -> bool:
    """Whether a text may hold a differential."""
    return "d" in re.sub(r"\\[A-Za-z]+|lambda|delta", "", text)


def pasted_line_element(coordinates: Coordinates, text: str) -> Node | None:
    """The right side of ``ds^2 = ...``, if it has differentials."""
    left, _, text = text.rpartition("=")
    text = text + "\\]" * ("\\[" in left) if "$" not in left else "$" + text
    if "=" in left.rstrip("="):
        raise ValueError("give the line element in one formula, with its abbreviations written out")
    text = _UNIT_SPHERE.sub(r"\1^2 ", text)
    own, fixed = coordinates.variables, coordinates.declared[2]
    lax = Vocabulary((), (), own, has_differentials=True, is_lax=True)
    names = (n.value for n in nodes_of(read_pasted(text, lax)) if n.kind == "name")
    found = {a[1:] for a in names if a[0] == "d" and a[1:] and a != "delta" and a not in fixed}
    angles = [x for x in own if x.removeprefix("var") in ("theta", "phi")]
    is_sphere = "Omega" in found.difference(own) and len(angles) == 2 and not found >= set(angles)
    variables = own if is_sphere or len(found) != len(own) else sorted(found)
    words = Vocabulary([*variables, *["Omega"] * is_sphere], (), fixed, has_differentials=True)
    chains = read_pasted(text, words)
    if len(chains) != 1:
        return None
    return _with_sphere(chains[0][0], angles) if is_sphere else chains[0][0]


def _with_sphere(node: Node, angles: Sequence[str]) -> Node:
    """The tree with the metric of the unit sphere for ``dOmega^2``."""
    if node.kind == "name" and node.value in ("Omega", "dOmega"):
        raise node.error("Omega is known only in dOmega^2, the metric of the sphere; rename it")
    if node.kind != "power" or [a[:2] for a in node.children] != [
        ("name", "dOmega"),
        ("number", 2),
    ]:
        return node._replace(children=tuple(_with_sphere(a, angles) for a in node.children))
    theta, phi = sorted(angles, key=lambda x: x.endswith("phi"))
    dtheta, sine, dphi = (
        power(a, number(2))
        for a in (
            Node("name", "d" + theta),
            call("sin", Node("name", theta)),
            Node("name", "d" + phi),
        )
    )
    return joined("sum", [dtheta, joined("product", [sine, dphi])])
