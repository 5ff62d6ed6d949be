"""
The names in a run of letters.

A run is split with as few new names as possible, and refused if two splittings are equally good.
In LaTeX each letter may be a new name; elsewhere only the first may, as ``lam`` is one name.

EXAMPLES::

    sage: from sage_mfrec.syntax.pasted.reader import read_pasted
    sage: from sage_mfrec.syntax.pasted.vocabulary import Vocabulary
    sage: words = Vocabulary(["t", "x"], ["u"])
    sage: _ = read_pasted(["u_t = kxu_xu_{3x}"], words); words.products
    {'kxu_xu_3x': ('k', 'x', 'u_x', 'u_xxx')}
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from sage_mfrec.errors import ReadingError
from sage_mfrec.kernel.functions.elementary import FUNCTIONS
from sage_mfrec.resources import limits
from sage_mfrec.syntax.letters import GREEK, plain_name
from sage_mfrec.syntax.parsing import Node
from sage_mfrec.syntax.trees import function_name

from .tokens import BRACED, LETTER, Formula, Token

DERIVATIVES = ("diff", "Diff", "derivative", "Derivative")
ARITHMETIC = {
    **dict.fromkeys(["pow", "Pow", "Power", "power"], "power"),
    **dict.fromkeys(["Times", "Mul"], "product"),
    **dict.fromkeys(["Plus", "Add"], "sum"),
    **dict.fromkeys(["Divide", "Rational"], "inverse"),
    "Subtract": "negative",
}
"""The operations that some systems write as calls, with the kinds of their trees."""
OPERATORS = (*DERIVATIVES, "root_of", "partial_of", "integral")
SYMBOLS = GREEK | {"hbar", "ell", *(f"var{x}" for x in ("phi", "theta", "epsilon", "rho", "pi"))}
_COMPLEX = {
    **dict.fromkeys(["conjugate", "Conjugate", "conj"], "conjugate"),
    **dict.fromkeys(["Re", "re", "real_part"], "real_part"),
    **dict.fromkeys(["Im", "im", "imag_part"], "imag_part"),
}
_UNIT = re.compile(rf"{BRACED}|{LETTER}|[0-9]+|_")
_WRAPPER = re.compile(r"\\(?:mathrm|mathit|operatorname|text)\s*\{\s*(\w+)\s*\}")
_SPELLED = SYMBOLS - {"mu", "nu", "pi"}  # variables in a subscript, also with no backslash
_LONGEST = 40  # letters in a run that is split

Pieces = tuple[str, ...]


def two_readings(place: Node, first: str, second: str) -> ReadingError:
    """The refusal of what is ambiguous."""
    return place.error(f"this can be read as {first} or as {second}; write the one that is meant")


def _letters_of(unit: str) -> list[str]:
    """Those of a subscript, or else the unit itself."""
    return _UNIT.findall(unit[1:].replace("_", "")) if unit[0] == "_" else [unit]


def _is_fused(units: Sequence[str]) -> bool:
    r"""Whether a command and its neighbour spell a name by accident, as ``a\sin`` and ``b\eta``."""
    letters = [unit for unit in units if unit.isalpha()]
    is_arc = "".join(letters[:-1]) in ("ar", "arc")
    return len(letters) > 1 and any(unit[1:] for unit in letters) and not is_arc


def _spelled(token: Token, unit: str) -> str:
    if unit[0] == "_":
        return "_" + "".join(_spelled(token, u) for u in _letters_of(unit))
    try:
        return unit if unit.isdigit() else plain_name(_WRAPPER.sub(r"\1", unit))
    except ValueError as error:
        raise token.node().error(str(error)) from None


class Vocabulary:
    """
    The names that a pasted text may use, and the record of the runs that were ``products``.

    INPUT:

    - ``independent``, ``dependent`` -- the variables
    - ``others`` -- the declared constants, and any further variables
    - ``functions`` -- declared functions, which take subscripts
    - ``is_open`` -- whether undeclared names will be taken as constants
    - ``has_differentials`` -- whether ``dx`` is a name, as in a line element
    - ``is_lax`` -- whether the variables are still to be found; then little is split or refused
    """

    def __init__(
        self,
        independent: Sequence[str],
        dependent: Sequence[str] = (),
        others: Iterable[str] = (),
        functions: Iterable[str] = (),
        *,
        is_open: bool = True,
        has_differentials: bool = False,
        is_lax: bool = False,
    ) -> None:
        self.independent, self.dependent = tuple(independent), tuple(dependent)
        self.variables, self.functions = {*independent, *dependent}, set(functions)
        self.declared = {*self.variables, *others, *self.functions}
        self.is_open, self.has_differentials, self.is_lax = is_open, has_differentials, is_lax
        self.products: dict[str, Pieces] = {}
        self._seen: set[str] = set()
        self._stems: set[str] = set()  # the letters outside subscripts
        self._lowered: set[str] = set()  # the Greek letters in subscripts

    def survey(self, formulas: Iterable[Formula]) -> None:
        """Note the symbols that stand as words of their own, or as commands."""
        for token in (t for f in formulas for t in f.tokens if t.kind in ("word", "subscript")):
            raw = _UNIT.findall(token.value)
            units = [_spelled(token, unit) for unit in raw]
            lowered = itertools.dropwhile(lambda unit: unit[0] != "_", raw)
            self._lowered |= SYMBOLS & {_spelled(token, a) for u in lowered for a in _letters_of(u)}
            self._check_commands(token)
            if token.kind == "word":
                name = "".join(units)
                self._seen |= SYMBOLS.intersection([*units, *[name] * (not _is_fused(units))])
                self._stems.update(itertools.takewhile(str.isalpha, units))
                self.note([name])

    def note(self, names: Iterable[str]) -> bool:
        """Take the single letters among these as names of the text; tell whether one is new."""
        own = {name for name in names if re.fullmatch(r"[A-Za-z](_?\d+)?", name)}
        self._seen |= (new := own - self._seen - {"d"})
        return bool(new)

    def _check_commands(self, token: Token) -> None:
        plain = _WRAPPER.sub(
            lambda m: f"\\{m[1]} " if m[0].startswith("\\op") else " ", token.value
        )
        for unit in re.findall(r"\\[A-Za-z]+", plain):
            name = _spelled(token, unit)
            if name[1:] and not (name in SYMBOLS or self.known(name) or self.builtin(name)):
                raise token.node().error(
                    f"{unit} is not known here; write it out in derivatives and plain names"
                )

    def is_plausible(self, letters: Iterable[str]) -> bool:
        """Whether these may be variables, where none are declared."""
        return bool(self.independent) or {*"txyz", *SYMBOLS, *self._stems}.issuperset(letters)

    def builtin(self, name: str) -> str | None:
        """The name in trees of a built-in function, as any of the systems spells it."""
        if name in self.declared:
            return None
        is_amplitude = name[0] == "A" and name[1:] in FUNCTIONS  # as in Acos(t)
        is_capitalized = name[0].isupper() and name[1:] and not is_amplitude
        plain = function_name(name.lower() if is_capitalized else name)
        return plain if plain in FUNCTIONS else _COMPLEX.get(name)

    def known(self, name: str) -> str | None:
        """The declared spelling of a name: ``a1`` for ``a_1``, or ``phi`` for ``varphi``."""
        spellings = [name, re.sub(r"_(?=\d+$)", "", name), re.sub(r"(?=\d+$)", "_", name, count=1)]
        if name in SYMBOLS:
            other = name[3:] if name.startswith("var") else "var" + name
            spellings += [other] * (other not in self._seen)
        return next((n for n in spellings if n in self.declared), None)

    def letters(self, place: Node, subscript: str) -> list[str] | None:
        """The variables that a subscript such as ``xxt`` or ``2xt`` lists."""
        one = "|".join(sorted(self.independent, key=len, reverse=True))
        if not one:
            spelled = {x for x in _SPELLED if not x.endswith(tuple(self._lowered))}
            greek = "|".join(sorted(spelled | self._lowered, key=len, reverse=True))
            one = rf"(?:{greek}|[A-Za-z])(?:\d+$|\d+(?={subscript[:1]}))?"
        found, position, step = list[str](), 0, re.compile(rf"([1-9]\d{{0,5}})?({one})")
        while match := step.match(subscript, position):
            if len(found) + int(match[1] or 1) > limits.order:
                raise place.error(
                    f"the order of this derivative is above limits.order = {limits.order}"
                )
            found, position = found + [match[2]] * int(match[1] or 1), match.end()
        return found if found and position == len(subscript) else None

    def subscript(self, token: Token) -> str:
        """The plain text of a subscript that stands apart from a name."""
        return _spelled(token, token.value)[1:]

    def cut(self, token: Token) -> list[Token]:
        r"""A token; or, for the ``_xu`` of ``\partial_xu``, the subscript and the word after it."""
        if token.kind != "subscript" or "{" in token.value[:3]:
            return [token]
        units, size = _UNIT.findall(token.value)[1:], 1
        if self.independent:
            ends = range(min(len(units), _LONGEST), 0, -1)
            heads = (
                k
                for k in ends
                if self.letters(token.node(), _spelled(token, "_" + "".join(units[:k]))[1:])
            )
            size = next(heads, len(units))
        elif "".join(units) in SYMBOLS or units[0].isdigit():
            size = len(units)
        else:
            size += sum(1 for _ in itertools.takewhile({units[0], *"txyz"}.__contains__, units[1:]))
        head, rest = "_" + "".join(units[:size]), "".join(units[size:])
        if not rest[:1].isalpha() and rest[:1] != "\\":
            return [token]
        return [token._replace(value=head), Token("word", rest, token.place, True)]

    def is_jet(self, name: str) -> bool:
        """Whether a name is a dependent variable or a derivative of one."""
        return name in self.dependent or name.rpartition("_")[0] in self.dependent

    def _derivative(self, place: Node, name: str) -> str | None:
        """The plain form of ``u_3x`` or ``u_1x``, if that is a derivative."""
        head, _, subscript = name.rpartition("_")
        index = re.match(r"\d*", subscript)[0]  # type: ignore[index]
        options = [(head, subscript)] + [(head + index, subscript[len(index) :])] * bool(index)
        found = [
            f"{u}_{''.join(letters)}"
            for stem, rest in options
            if (u := self.known(stem)) in self.dependent and (letters := self.letters(place, rest))
        ]
        if len(found) > 1:
            raise two_readings(place, *found)
        return found[0] if found else name if head in self.functions else None

    def names(self, token: Token, following: Token, formula: Formula) -> Pieces:
        """The factors of a word."""
        raw, place = _UNIT.findall(token.value), token.node()
        units = [_spelled(token, unit) for unit in raw]
        whole = "".join(units)
        is_accident = self._is_accident(units)
        if not is_accident and (found := self.known(whole) or self._derivative(place, whole)):
            return (found,)
        is_called = following.kind in ("(", "[")
        is_operator = is_called and (whole in OPERATORS or whole in ARITHMETIC)
        if len(units) == 1 or (self.builtin(whole) and not is_accident) or is_operator:
            is_inverse = units[0] == "a" and whole[1:] in FUNCTIONS and not formula.has_signs
            if is_inverse and ("a" in self._seen or not is_called):
                raise two_readings(place, f"a*{whole[1:]}", f"arc{whole[1:]}")
            return (whole,)
        if self.is_lax:
            return self._roughly(units, following)
        is_ascii = all(len(unit) == 1 or unit[0] == "_" or unit.isdigit() for unit in units)
        if len(units) > _LONGEST:
            raise place.error("this run of letters is too long; write * between its factors")
        is_spelled = formula.has_signs and not formula.is_latex
        if is_ascii and whole in SYMBOLS and (whole == "pi" or len(whole) > 2 or is_spelled):
            return (whole,)
        is_raised = following.kind == "^"
        best = self._splittings(place, units, is_raised, formula.is_latex)
        if len(best) > 1:
            raise two_readings(place, *("*".join(pieces) for pieces in best[:2]))
        if not best:
            self._check_whole(place, units, formula, is_raised)
            return (whole,)
        if len(best[0]) > 1 and not (len(best[0]) == 2 and best[0][0] == "d"):
            is_text = is_ascii and not formula.is_latex
            is_text &= formula.has_signs or not (is_raised and best[0][-1] == "e")
            if is_text and self._is_one_name(place, whole, best[0], formula, is_called):
                self._check_whole(place, units, formula, is_raised)
                return (whole,)
            if best[0][0] not in FUNCTIONS:
                self.products[whole] = best[0]
        return best[0]

    def _is_accident(self, units: Sequence[str]) -> bool:
        stem = list(itertools.takewhile(str.isalpha, units))
        return _is_fused(stem) and bool("".join(stem) in SYMBOLS or self.builtin("".join(stem)))

    def _roughly(self, units: list[str], following: Token) -> Pieces:
        """Only the cuts that show derivatives: at ``d``, after a subscript, around a command."""
        text = "".join(
            f" {u}" + " " * v.isalpha() if u[1:] and u.isalpha() else u + " " * (u[0] == "_" != u)
            for u, v in itertools.pairwise([*units, ""])
        )
        text = re.sub(r"(_[a-zA-Z]+?) ?(?=[a-zA-Z]_[a-zA-Z])", r"\1 ", text)
        text = re.sub(r"(_\d+) _", r"\1_", text).replace("_ ", "_")
        if (
            units[0] == "d" and ("_" not in text or following.kind == "}")
        ) or following.kind == "/":
            text = re.sub(r"d(?=[ a-zA-Z])(?!elta)", " d ", text)
        return tuple(text.split())

    def _splittings(
        self, place: Node, units: list[str], is_raised: bool, is_latex: bool
    ) -> list[Pieces]:
        """Up to two of the splittings with the fewest new names."""
        best: dict[int, list[tuple[int, Pieces]]] = {0: [(0, ())]}
        for start in range(len(units)):
            for end, cost, pieces in self._pieces(place, units, start, is_raised, is_latex):
                longer = [(c + cost, before + pieces) for c, before in best.get(start, [])]
                best[end] = sorted({*best.get(end, []), *longer})[:2]
        found = best.get(len(units), [])
        return [pieces for cost, pieces in found if cost == found[0][0]]

    def _pieces(
        self, place: Node, units: list[str], start: int, is_raised: bool, is_latex: bool
    ) -> Iterator[tuple[int, int, Pieces]]:
        """The names that may begin at a unit: where each ends, and whether it is new."""
        ends = [
            end
            for end in range(start + 1, len(units) + 1)
            if end == len(units) or units[end].isalpha()
            if units[end - 1] != "_" and units[start].isalpha()
        ]
        is_free = is_latex or not start
        for end in reversed(ends):
            name, own = "".join(units[start:end]), units[start:end]
            head, underscore, subscript = name.partition("_")
            if self._is_accident(own):
                continue
            if found := self.known(name):
                yield end, 0, (found,)
            elif found := self._derivative(place, name):
                is_cut = own[-1][0] != "_" and end < len(units) and units[end] in self.independent
                if not is_cut:
                    yield end, 0, (found,)
            elif name in FUNCTIONS or (name, end, is_raised) == ("e", len(units), True):
                yield end, 0, (name,)
            elif own[0] == "d" and (x := self.known(name[1:])) in self.variables:
                yield end, -1, ("d", str(x))
            elif name in self._seen and (len(own) == 1 or name not in SYMBOLS):
                yield end, 0, (name,)
            elif name in SYMBOLS:
                if len(own) == 1 or len(name) > 2 or not is_latex:
                    yield end, int(name not in self._seen), (name,)
            elif head.rstrip("0123456789") == own[0] and (is_free or own[0] in SYMBOLS):
                is_index = subscript.isdigit() or (
                    head not in self.dependent and "_" not in subscript
                )
                is_closed = own[-1][0] == "_" or subscript.isdigit() or len(own) <= 3
                if not underscore or (is_index and is_closed):
                    yield end, 1, (name,)

    def _is_one_name(
        self, place: Node, whole: str, pieces: Pieces, formula: Formula, is_called: bool
    ) -> bool:
        """Whether a run in plain text is one name after all. If it may be either, it is refused."""
        product, (first, *others) = "*".join(pieces), pieces
        if first in self.dependent and set(others) <= set(self.independent):
            raise two_readings(place, product, f"{first}_{''.join(others)}")
        is_plain = not any(p in self.variables or p in FUNCTIONS or self.is_jet(p) for p in pieces)
        is_new = not (self.known(first) or first in self._seen or first in (*FUNCTIONS, "d"))
        if is_new and (is_plain or whole in SYMBOLS):
            return True
        is_doubtful = whole in SYMBOLS or (formula.has_signs and (is_new or is_plain))
        if (self.is_open or (is_called and is_new)) and is_doubtful and "_" not in whole:
            raise place.error(
                f"this can be read as {product} or as one name; for a product write {product}, "
                "and else give it another name"
            )
        return False

    def _check_whole(
        self, place: Node, units: list[str], formula: Formula, is_raised: bool
    ) -> None:
        """A run that does not split is one name, unless the text has products with no sign."""
        whole = "".join(units)
        is_imaginary = "i" in units and (len(units) == 2 or "".join(units[1:]) in SYMBOLS)
        is_product = is_imaginary or (is_raised and units[-1] == "e")
        is_product |= not self.variables.isdisjoint(units)
        is_word = "_" in whole or (whole in SYMBOLS and not _is_fused(units))
        if self.is_open and is_product and not (is_word or formula.has_signs):
            raise two_readings(place, "*".join(units), "one name, which then needs other letters")
