"""
The roles of the names in equations that come with no declaration, as on the command line.

EXAMPLES::

    sage: from sage_mfrec.symmetries.roles import guessed_names
    sage: guessed_names(["u_t = diff(u^n*u_x, x)"], None, None)
    (['t', 'x'], ['u'], ['n'])
"""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.syntax import trees


def guessed_names(
    equations: Sequence[str], independent: str | None, dependent: str | None
) -> tuple[list[str], list[str], list[str]]:
    """
    The independent variables, the dependent ones, and the constants.

    What is differentiated is dependent, a letter of a subscript is independent, and the rest are
    constants. With primes alone, the variable is ``x``, or ``t`` if only that can be.
    """
    sides = (side for text in equations for side in trees.sides(text))
    nodes = [node for side in sides for node in trees.descendants(side)]
    names = [str(node.value).partition("_") for node in nodes if node.kind == "name"]
    slopes = [(head, letters) for head, _, letters in names if letters.isalpha()]
    functions, variables = {head for head, _ in slopes}, {c for _, word in slopes for c in word}
    for node in nodes:
        if node.kind == "prime" or (node.kind, node.value) == ("call", "diff"):
            first, *others = (n.value if n.kind == "name" else "" for n in node.children)
            functions |= {first.partition("_")[0]} - {""}
            variables |= set(others) - {""}
    functions = set(trees.names(dependent, "dependent")) or functions
    plain = {"".join(name) for name in names if not name[2].isalpha()} - functions - {"pi"}
    powers = (node.children[0] for node in nodes if node.kind == "power")
    plain -= {"I"} | {"e"}.intersection(base.value for base in powers if base.kind == "name")
    is_time = "x" in functions or ("t" in plain and "x" not in plain)
    ordered = trees.names(independent, "independent") or sorted(variables) or ["xt"[is_time]]
    return list(ordered), sorted(functions), sorted(plain.difference(ordered))
