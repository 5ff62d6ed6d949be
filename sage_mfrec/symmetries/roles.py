r"""
The variables of equations that come with no declaration.

EXAMPLES::

    sage: from sage_mfrec.symmetries.roles import guessed_variables
    sage: guessed_variables(["u_t + uu_x = diff(k(u)*u_x, x)"], (), ())
    (('t', 'x'), ('u',))
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from sage_mfrec.syntax import trees
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.pasted.reader import is_given, nodes_of, read_pasted
from sage_mfrec.syntax.pasted.vocabulary import DERIVATIVES, OPERATORS, SYMBOLS, Vocabulary

Names = tuple[str, ...]

_DOUBTFUL = frozenset(["r", "s", "xi", "eta", "zeta", "tau", "rho"])  # as often variables as not


def guessed_variables(
    equations: Sequence[Any], independent: Names, dependent: Names
) -> tuple[Names, Names]:
    """
    The independent and the dependent variables, where they are not given.

    What is differentiated is dependent, and what it is differentiated by is independent. With
    primes alone, the variable is the first of ``x``, ``t`` and ``z`` that occurs. A function that
    is written with its arguments is dependent only if the equations need more unknowns.
    """
    if independent and dependent:
        return independent, dependent
    words = Vocabulary(independent, dependent, is_lax=True)
    chains = read_pasted(equations, words)
    nodes, count = nodes_of(chains), sum(max(1, len(sides) - 1) for sides in chains)
    calls = {n.value: n for n in nodes if is_given(n, words) and _is_plain(n)}
    slopes = filter(None, (_derivative(node, words) for node in nodes))
    found = [(calls.get(a.value, a) if a.kind == "name" else a, by) for a, by in slopes]
    bare = {n.value for n in nodes if n.kind == "name"}
    if len({a.value for a, _ in found if a.kind == "name"}) > count:
        found = _without_indices(found, bare)
    dependent = dependent or _unknowns(found, bare, count, words)
    if not dependent:
        raise ValueError("no unknown function is differentiated; name it, as in dependent='u'")
    if independent:
        return independent, dependent
    for node in (n for n in nodes if n.kind == "call" and n.value in dependent):
        names = tuple(a.value for a in node.children)
        if _is_plain(node) and not set(names) & set(dependent):
            return names, dependent
    own = (by for a, by in found if a.kind != "name" or a.value.endswith(dependent))
    variables = {x for by in own for x in by} - set(dependent)
    return tuple(sorted(variables)) or (_of_primes(nodes, bare, dependent),), dependent


def _of_primes(nodes: Sequence[Node], bare: set[str], dependent: Names) -> str:
    """The variable of equations that do not name it."""
    letters = {c for name in bare - SYMBOLS if len(name) < 4 and "_" not in name for c in name}
    if "x" in dependent:
        return "t"
    if found := [x for x in "xtz" if x in letters and x not in dependent]:
        return found[0]
    is_higher = sum(n.value for n in nodes if n.kind == "prime") > 1 and len(dependent) == 1
    if is_higher and (doubtful := sorted(_DOUBTFUL & bare - set(dependent))):
        raise ValueError(
            f"{doubtful[0]} may be a constant, or the variable of the primes; name the variable, "
            f"as in independent='{doubtful[0]}' or independent='x'"
        )
    return "x"


def _is_plain(call: Node) -> bool:
    return all(a.kind == "name" and "_" not in a.value for a in call.children)


def _derivative(node: Node, words: Vocabulary) -> tuple[Node, list[str]] | None:
    """What a node differentiates, and by what; a prime is by nothing."""
    if node.kind == "prime":
        operand, by = node.children[0], []
    elif node.kind == "call" and node.value in DERIVATIVES and node.children:
        operand, *rest = node.children
        by = [n.value for a in rest for n in trees.descendants(a) if n.kind == "name"]
    elif node.kind in ("name", "call") and node.value not in OPERATORS:
        head, _, subscript = node.value.rpartition("_")
        if not (head and (letters := words.letters(node, subscript))) or words.builtin(node.value):
            return None
        if re.match(r"1\D", subscript) and not words.dependent:
            raise node.error(
                "this number may be an index or an order; name the dependent variables"
            )
        return node._replace(value=head), letters
    else:
        return None
    while operand[:2] == ("call", "diff") or (operand.kind == "prime" and operand.children):
        operand = operand.children[0]
    inner = _derivative(operand, words) if operand.kind in ("name", "call") else None
    return inner[0] if inner else operand, by


def _without_indices(
    found: Sequence[tuple[Node, list[str]]], bare: set[str]
) -> list[tuple[Node, list[str]]]:
    """The derivatives, but for constants such as ``k_B`` and ``V_max``, with a foreign letter."""
    subscripts = {a.value: {tuple(by) for b, by in found if b.value == a.value} for a, _ in found}
    labelled = {a.value for a, _ in found if a.kind == "name" and len(subscripts[a.value]) == 1}
    labelled -= bare
    variables = {*"txyz", *bare, *(x for a, by in found if a.value not in labelled for x in by)}

    def is_index(a: Node, by: list[str]) -> bool:
        is_shared = any(b.value != a.value and set(own) & set(by) for b, own in found)
        if a.value not in labelled or (is_shared and labelled == set(subscripts)):
            return False
        is_word = len(set(by)) > 1 and not {*"pqrs", *SYMBOLS, *variables}.issuperset(by)
        return is_word or (len(by) == 1 and by[0] not in variables)

    return [(a, by) for a, by in found if not is_index(a, by)]


def _unknowns(
    found: Sequence[tuple[Node, list[str]]], bare: set[str], count: int, words: Vocabulary
) -> Names:
    variables = {*words.independent, *(x for _, by in found for x in by)}
    factors = {a.value for a, _ in found if a.kind == "name"}
    for node in (a for a, _ in found if is_given(a, words)):  # as in u_x(1 - u)
        if node.value in factors or any(a.kind != "name" for a in node.children):
            factors |= {node.value} & bare
    heads = {_last_factor(h, factors | bare, variables, len(factors) > count) for h in factors}
    calls = [(a, by) for a, by in found if is_given(a, words) and a.value not in heads]
    taken = heads | {a.value for a, _ in calls}
    ranks: dict[str, tuple[int, int]] = {}
    for node, by in calls:
        if all(a.kind == "name" and a.value.partition("_")[0] not in taken for a in node.children):
            rank = len(node.children), len(by)
            ranks[node.value] = max(rank, ranks.get(node.value, rank))
    most = max((size for size, _ in ranks.values()), default=0)
    called, missing = {f for f in ranks if ranks[f][0] == most}, count - len(heads)
    if 0 < missing < len(called):
        raise ValueError(
            f"any of {', '.join(sorted(called))} may be a given function; name the unknown ones, "
            f"as in dependent='{min(called)}'"
        )
    return tuple(sorted(heads | called if missing > 0 else heads))


def _last_factor(head: str, names: set[str], variables: set[str], are_many: bool) -> str:
    """``u`` for the ``uu`` of ``uu_x``."""
    if head in SYMBOLS and not (are_many and len(head) == 2):
        return head
    tails = [head[k:] for k in range(1, len(head)) if head[k].isalpha() and head[k - 1] != "_"]
    for tail in tails:
        if tail in names and (tail not in variables or are_many):
            return tail
    is_product = len(head) == 2 and tails and head[0] in {*variables, "x", "i", head[1]}
    return head[1] if is_product else head
