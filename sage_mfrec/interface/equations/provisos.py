"""What a result says of where it holds, as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.solutions.confirmation import Validity
from sage_mfrec.syntax.printing import Namer, Printer

Remarks = tuple[tuple[str, str], ...]


def remark(text: str) -> Remarks:
    """Plain words."""
    return ((text, rf"\text{{{text}}}"),)


def _decimal(value: object) -> str:
    return f"{float(value):.6g}"  # type: ignore[arg-type]


def provisos(
    name: Namer,
    validity: Validity,
    assumptions: Sequence[Expr] | None = (),
    branch: Mapping[Symbol, Expr] | None = None,
) -> Remarks:
    """The branch, the signs, the point, and what is assumed of the constants."""

    def rows(latex: bool) -> list[str]:
        text, unequal = Printer(name, latex).summary, r"\neq" if latex else "!="
        parts = {
            "on the branch": [f"{name(s, latex)} = {text(a)}" for s, a in (branch or {}).items()],
            "where": [f"{text(a)} > 0" for a in validity.signs if known_sign(a) < 1],
            "near": [f"{name(s, latex)} = {_decimal(c)}" for s, c in validity.point.items()],
            "if": [f"{min(text(a), text(-a), key=len)} {unequal} 0" for a in assumptions or ()],
        }
        label = r"\text{%s } " if latex else "%s "
        return [label % word + ", ".join(dict.fromkeys(own)) for word, own in parts.items() if own]

    generic = remark("for generic values of the constants") if assumptions is None else ()
    return (*zip(rows(False), rows(True), strict=True), *generic)
