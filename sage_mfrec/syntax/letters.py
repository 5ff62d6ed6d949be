"""
The characters of names and of exponents.

Unicode's normal form NFKC turns a raised n, a fraction or a script e into plain letters and digits.
Only those that mean the same are let into a name.

EXAMPLES::

    sage: from sage_mfrec.syntax.letters import exponent, plain_name
    sage: plain_name("θ₁"), exponent("²ⁿ⁺¹")
    ('theta1', '2*n+1')
"""

from __future__ import annotations

import re
import unicodedata

_SUBSCRIPT = re.compile("_?([\u2090-\u209c\u1d62-\u1d6a\u2c7c][\u2080-\u209c\u1d62-\u1d6a\u2c7c]*)")
_ITALIC = re.compile(r"MATHEMATICAL (BOLD )?ITALIC|PLANCK CONSTANT|FULLWIDTH LATIN")
_TERM = r"(?:[0-9]+[^\W\d]?|[^\W\d])"
_EXPONENT = re.compile(rf"[-+]?{_TERM}(?:[-+]{_TERM})*")


def _form(c: str) -> str:
    """How a character differs from its plain form: ``<super>``, ``<font>``, ..., or not at all."""
    first = unicodedata.decomposition(c).partition(" ")[0]
    return first if first.startswith("<") else ""


# The blocks that hold raised letters; the ordinal indicators of Latin-1 are no exponents.
_BLOCKS = (0xB2, 0xB4), (0xB9, 0xBA), (0x2B0, 0x2E5), (0x1D2C, 0x1DC0), (0x2070, 0x2080)
RAISED = "".join(
    chr(n)
    for block in (*_BLOCKS, (0x2C7D, 0x2C7E), (0xA7F2, 0xA7F5), (0x107A5, 0x107A6))
    for n in range(*block)
    if _form(chr(n)) == "<super>"
)
FRACTIONS = "".join(map(chr, (*range(0xBC, 0xBF), *range(0x2150, 0x215F))))


def exponent(raised: str) -> str:
    """The formula that raised characters spell, if that is a sum of multiples of single letters."""
    text = unicodedata.normalize("NFKC", raised).replace("\u2212", "-")
    if not _EXPONENT.fullmatch(text):
        raise ValueError(f"the exponent {raised} is ambiguous; write it as ^(...), with * inside")
    return re.sub(r"(?<=[0-9])(?=[^\W\d])", "*", text)


def _is_letter(c: str) -> bool:
    """Whether a character may stand in a name for its plain form."""
    form, plain = _form(c), unicodedata.normalize("NFKC", c)
    if c.isascii() or c == "\u2113":  # the script l of physics
        return c.isalnum() or c == "_"
    if form == "<sub>":
        return plain.isalnum()
    if form in ("<font>", "<wide>"):
        return plain.isalpha() and bool(_ITALIC.match(unicodedata.name(c)))
    script, *words = unicodedata.name(plain[0], "?").split()
    is_plain = c.isalpha() and form in ("", "<compat>") and plain.isalpha()
    return is_plain and (script == "LATIN" or (script == "GREEK" and "WITH" not in words))


def _cure(c: str) -> str:
    plain = unicodedata.normalize("NFKC", c)
    if c in RAISED:
        return "write a power with ^, outside the name"
    if plain == "e":
        return "write exp(...), or the letter e"
    return f"write {plain} if that is meant" if plain != c else "use Latin or Greek letters"


def plain_name(name: str) -> str:
    """``name`` with Greek letters spelled out and subscript braces removed."""
    if name.isascii() and name.isidentifier():
        return name
    name = re.sub(r"(?<=[^\W_])_\{([0-9]+)\}(?=.*\})", r"\1", name)
    name = re.sub(r"[{}\s,\\]", "", name)
    for k, c in enumerate(name):
        if not _is_letter(c) or (not k and _form(c) == "<sub>"):
            raise ValueError(f"{c!r} cannot stand in the name {name}; {_cure(c)}")
    letters = []
    for c in unicodedata.normalize("NFKC", _SUBSCRIPT.sub(r"_\1", name).replace("\u1d67", "y")):
        words = unicodedata.name(c, "").split()
        if words[:1] == ["GREEK"]:
            spelled = words[-2 if words[-1] == "SYMBOL" else -1].lower().replace("lamda", "lambda")
            c = spelled.capitalize() if "CAPITAL" in words else spelled
        letters.append(c)
    return "".join(letters)


GREEK = frozenset(
    plain_name(chr(c)) for c in (*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA))
)
