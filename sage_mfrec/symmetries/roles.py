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
from typing import Any, NamedTuple

from sage_mfrec.syntax import trees
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.pasted.derivatives import DOT, PARTIAL
from sage_mfrec.syntax.pasted.reader import is_given, is_strict, mark_of, nodes_of, read_pasted
from sage_mfrec.syntax.pasted.vocabulary import DERIVATIVES, OPERATORS, SYMBOLS, Vocabulary

Names = tuple[str, ...]

_USUAL = SYMBOLS.union("pqrs")  # as variables
# Beside primes, these are as often the variable as not.
_DOUBTFUL = frozenset(["r", "s", "xi", "eta", "zeta", "tau", "rho", "theta", "phi", "varphi"])


class _Slope(NamedTuple):
    """What is differentiated, and by what; a prime is by nothing. ``node`` is the derivative."""

    operand: Node
    by: list[str]
    node: Node

    @property
    def is_subscript(self) -> bool:
        """Whether it is a name such as ``u_x``, whose subscript may also be a label."""
        return bool(self.by) and self.node.value not in DERIVATIVES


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
    found = [
        a._replace(operand=calls.get(a.operand.value, a.operand)) if a.operand.kind == "name" else a
        for a in filter(None, (_derivative(node, words) for node in nodes))
    ]
    bare = {n.value for n in nodes if n.kind == "name"}
    if len({a.operand.value for a in found if a.operand.kind == "name" or a.is_subscript}) > count:
        found = _without_indices(found, bare)
    has_signs = any(not isinstance(a, str) or "*" in a for a in equations)
    is_pasted = not all(map(is_strict, equations))
    dependent = dependent or _unknowns(found, bare, count, words, has_signs, is_pasted)
    if not dependent:
        raise ValueError("no unknown function is differentiated; name it, as in dependent='u'")
    if independent:
        return independent, dependent
    for node in (n for n in nodes if n.kind == "call" and n.value in dependent):
        names = tuple(a.value for a in node.children)
        if _is_plain(node) and not set(names) & set(dependent):
            return names, dependent
    found = [a for a in found if a.operand.kind != "name" or a.operand.value.endswith(dependent)]
    _check_subscripts(found, bare)
    variables = {x for a in found for x in a.by} - set(dependent)
    doubtful = (bare - set(dependent)) & _DOUBTFUL if is_pasted else set()
    variables |= _of_primes(found, variables, bare, dependent, sorted(doubtful))
    return tuple(sorted(variables)), dependent


def _of_primes(
    found: Sequence[_Slope], others: set[str], bare: set[str], dependent: Names, doubtful: list[str]
) -> set[str]:
    """The variable of the primes, unless it is among the others. A ``doubtful`` name may be it."""
    primes = [a for a in found if not a.by and str(a.operand.value).endswith(dependent)]
    letters = {c for name in bare - SYMBOLS if len(name) < 4 and "_" not in name for c in name}
    if others:
        is_timed = any(a.is_subscript or mark_of(a.node) in (DOT, PARTIAL) for a in found)
        if not (primes and others == {"t"} and is_timed):
            return set()
        options = ["x"] * ("x" not in dependent and any(mark_of(a.node) == DOT for a in found))
    else:
        usual = "t" if "x" in dependent else "xtz"
        options = [x for x in usual if x in letters and x not in dependent]
    if options and (not others or "x" in letters or not doubtful):
        return {options[0]}
    if others:
        raise ValueError("the primes may be by t or by another variable; write subscripts for all")
    is_higher = sum(a.node.value for a in primes) > 1 and len(dependent) == 1
    default = "t" if "x" in dependent else "x"
    if is_higher and doubtful:
        raise ValueError(
            f"{doubtful[0]} may be a constant, or the variable of the primes; name the variable, "
            f"as in independent='{doubtful[0]}' or independent='{default}'"
        )
    return {default}


def _is_plain(call: Node) -> bool:
    return all(a.kind == "name" and "_" not in a.value for a in call.children)


def _derivative(node: Node, words: Vocabulary) -> _Slope | None:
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
        return _Slope(node._replace(value=head), letters, node)
    else:
        return None
    while operand[:2] == ("call", "diff") or (operand.kind == "prime" and operand.children):
        operand = operand.children[0]
    inner = _derivative(operand, words) if operand.kind in ("name", "call") else None
    return _Slope(inner.operand if inner else operand, by, node)


def _without_indices(found: Sequence[_Slope], bare: set[str]) -> list[_Slope]:
    """The derivatives, but for constants such as ``k_B`` and ``V_max``, with a foreign letter."""
    heads = {a.operand.value for a in found}
    own = {h: {tuple(a.by) for a in found if a.operand.value == h} for h in heads}
    labelled = {a.operand.value for a in found if a.is_subscript and len(own[a.operand.value]) == 1}
    labelled -= bare
    variables = {*"txyz", *bare, *(x for h in heads - labelled for by in own[h] for x in by)}

    def is_index(head: str, by: list[str]) -> bool:
        is_shared = any(set(other) & set(by) for h in heads - {head} for other in own[h])
        if head not in labelled or (is_shared and labelled == heads):
            return False
        is_word = len(set(by)) > 1 and not variables.union(_USUAL).issuperset(by)
        return is_word or (len(by) == 1 and by[0] not in variables)

    return [a for a in found if not is_index(a.operand.value, a.by)]


def _check_subscripts(found: Sequence[_Slope], bare: set[str]) -> None:
    """Refuse what may be a label or a component: ``N_max``, or ``T_a`` and ``v_x`` beside dots."""
    subscripts = [a for a in found if a.is_subscript]
    written = [a for a in found if not a.by or mark_of(a.node)]
    variables = {*"txyz", *bare, *(x for a in found if not a.is_subscript for x in a.by)}
    variables |= {a.by[0] for a in subscripts if len(set(a.by)) == 1 < len(a.by)}
    for a in subscripts:
        head = a.operand.value
        is_foreign = bool(written) and not variables.issuperset(a.by)
        is_operand = any(b.node.children[0].value == a.node.value for b in written)
        own = (b.by for b in subscripts if b.operand.value == head)
        is_component = head not in bare and all(len(by) == 1 and by != ["t"] for by in own)
        shared = {x for b in subscripts if b.node.value != a.node.value for x in b.by}
        is_word = len(a.by) > 2 and len(set(a.by) - variables - shared - _USUAL) > 1
        if is_foreign or (is_operand and is_component) or (is_word and shared):
            raise a.node.error(
                f"the subscript of {a.node.value} may be a label or a derivative; for a label use "
                "a name with no subscript, and else name the independent variables"
            )


def _unknowns(
    slopes: Sequence[_Slope],
    bare: set[str],
    count: int,
    words: Vocabulary,
    has_signs: bool,
    is_pasted: bool,
) -> Names:
    found = [(a.operand, a.by) for a in slopes]
    variables = {*words.independent, *(x for _, by in found for x in by)}
    factors = {a.value for a, _ in found if a.kind == "name"}
    for node in (a for a, _ in found if is_given(a, words)):  # as in u_x(1 - u)
        if node.value in factors or any(a.kind != "name" for a in node.children):
            factors |= {node.value} & bare
    heads = {_last_factor(h, factors | bare, variables, len(factors) > count) for h in factors}
    if not has_signs:
        is_lone_prime = len(slopes) == 1 and not slopes[0].by
        heads = {_last_letter(h, factors | bare, is_pasted or is_lone_prime) for h in heads}
    if len(heads) < len(factors) == count and not any(a.is_subscript for a in slopes):
        raise ValueError(
            f"{min(factors - heads)} may be a product or one unknown; name the unknown functions, "
            f"as in dependent='{' '.join(sorted(factors))}'"
        )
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


def _last_letter(head: str, names: set[str], is_likely: bool) -> str:
    """``y`` for the ``my`` of ``my'' + ky``, in a text whose products have no sign."""
    is_run = head.isalpha() and head not in SYMBOLS
    is_usual = is_likely and len(head) == 2 and head[1] in "xyu"
    is_shared = any(a.isalpha() and a.endswith(head[-1]) for a in names - SYMBOLS - {head})
    return head[-1] if is_run and (is_usual or is_shared) else head
