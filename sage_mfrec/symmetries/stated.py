"""
Differential equations as they were stated: their names, and their trees.

EXAMPLES::

    sage: from sage_mfrec.symmetries.stated import inferred
    sage: equations = inferred("u_t = (u^n u_x)_x + f(x)")
    sage: equations.coordinates.declared, equations.functions
    ((('t', 'x'), ('u',), ('n',)), ('f',))
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.assumptions.exponents import variables_of
from sage_mfrec.kernel.symbols import DEFINED, JET
from sage_mfrec.syntax import trees
from sage_mfrec.syntax.calls import given_call
from sage_mfrec.syntax.complex_parts import ComplexNames, RealParts, complex_names
from sage_mfrec.syntax.coordinates import Coordinates, declared
from sage_mfrec.syntax.parsing import Node, OwnText
from sage_mfrec.syntax.pasted.reader import Chains, entries_of, is_given, nodes_of, read_pasted
from sage_mfrec.syntax.pasted.vocabulary import Vocabulary
from sage_mfrec.syntax.printing import Printer
from sage_mfrec.syntax.scope import Scope
from sage_mfrec.syntax.unparsing import unparsed_equations

from .roles import guessed_variables

_SHORT = 40  # terms


class StatedEquations:
    """
    What a ``DifferentialEquation`` holds.

    ``typed`` are the trees in the user's ``names``, and ``products`` the runs of letters that were
    split. ``chains`` are the real equations on ``coordinates``: the same, unless ``complex`` names
    the parts of the unknowns. ``functions`` lists the given functions.
    """

    def __init__(
        self, names: Coordinates, typed: Chains, products: Mapping[str, Sequence[str]]
    ) -> None:
        if not names.q:
            raise ValueError("name the unknown functions of the equations, as in dependent='u'")
        self.names, self.typed, self.products = names, typed, dict(products)
        self.coordinates, self.chains = names, typed
        independent, dependent, fixed = names.declared
        nodes, words = nodes_of(typed), Vocabulary(independent, dependent, fixed)
        calls = (given_call(n, words.declared) for n in nodes if is_given(n, words))
        self.functions = tuple(sorted({c.name for c in calls if c}))
        self.complex: ComplexNames | None = None
        if unit := _unit(nodes, words):
            self.complex = complex_names(unit, dependent, [*words.declared, *self.functions])
            parts = [name for _, *pair in self.complex.unknowns for name in pair]
            self.coordinates = Coordinates(independent, parts, fixed)
            scope = self.scope(Ring())
            split = RealParts(self.complex, words.declared, lambda node: not scope.build(node))
            self.chains = [chain for sides in typed for chain in split.equations(sides)]

    def scope(self, ring: Ring) -> Scope:
        """The names of the real equations."""
        scope = self.coordinates.scope(ring)
        scope.advice, scope.given = "a symbolic constant goes in fixed=", None
        return scope

    def expressions(self, ring: Ring) -> list[Expr]:
        """Each side minus the last one of its equation."""
        scope, found = self.scope(ring), list[Expr]()
        for sides in self.chains:
            *others, last = map(scope.build, sides)
            found += [side - last for side in others] or [last]
        return found

    def complex_texts(self) -> list[str]:
        """Complex equations with the names of the parts, as text and LaTeX; none if real."""
        return [
            unparsed_equations(self.typed, latex) + word + self.complex.definitions(latex)
            for latex, word in ((False, ", with "), (True, r",\text{ with } "))
            if self.complex
        ]


def _unit(nodes: Sequence[Node], words: Vocabulary) -> str | None:
    """The letter of the imaginary unit, if the equations have one."""
    units = {
        n.value: n for n in nodes if n.kind == "name" and n.value in {"i", "I"} - words.declared
    }
    if len(units) > 1:
        raise units["I"].error(
            "both i and I occur; use one as the imaginary unit, and rename the other"
        )
    for node in () if units else nodes:
        if node.kind in ("call", "builtin") and node.value in (
            "conjugate",
            "real_part",
            "imag_part",
        ):
            raise node.error(
                "the unknowns are real, as the equation has no i; multiply it by i if they are "
                "complex, and else write a plain name here"
            )
    return next(iter(units), None)


def in_names(names: Coordinates, equations: Any) -> StatedEquations:
    """Equations whose variables and constants are all declared."""
    words = Vocabulary(*names.declared, is_open=False)
    return StatedEquations(names, read_pasted(equations, words), words.products)


def of_expressions(coordinates: Coordinates, equations: Sequence[Expr]) -> StatedEquations:
    """Equations that the package found, with the constants that they hold."""
    used = {s.name for a in equations for s in a.symbols()}
    independent, dependent, fixed = coordinates.declared
    names = Coordinates(independent, dependent, [name for name in fixed if name in used])
    texts = (_shortest_text(a, Printer(names.jet_name)) for a in equations)
    return StatedEquations(names, [trees.sides(OwnText(f"{own} = 0")) for own in texts], {})


def _by_powers(a: Expr, printer: Printer) -> str | None:
    """With ``w^(n - 1)``, where clearing that of its denominator has left a factor ``w``."""
    ring, atoms = a.ring, a.defined()
    logs = [s for s in atoms if s.name == "log"]
    powers = [s for s in a.atoms() if s[:2] == (DEFINED, "exp")]
    if len(logs) != 1 or len(powers) != 1:
        return None
    (base,), (argument,) = (ring.definitions[s].arguments for s in (*logs, *powers))
    exponent, w = argument / ring(logs[0]), next(iter(base.atoms()), None)
    if w is None or w.kind != JET or base - ring(w) or exponent.defined() or variables_of(exponent):
        return None
    terms = a.collect([powers[0], w])
    if (lowest := min((j for k, j in terms if not k), default=0)) == 0:
        return None
    rows = []
    for (k, j), c in sorted(terms.items()):
        sign = min((1, -1), key=lambda s, c=c: printer(c * s).count("-"))  # type: ignore[misc]
        power = printer(exponent * k) + f" + {j - lowest}".replace("+ -", "- ") * (j != lowest)
        plain = printer(c * sign * ring(w) ** (j - lowest))
        factor = f"({printer((c * sign).factored())})*" * bool(c * sign - 1)
        text = f"{factor}{printer(base)}^({power})" if k else plain
        rows.append(f" {'+-'[sign < 0]} ({text})")
    return "".join(rows).removeprefix(" + ").strip()


def _shortest_text(a: Expr, printer: Printer) -> str:
    """As one sum with few minus signs; over an exponential, if that gives hyperbolic functions."""
    a = Expr(a.ring, a.ring.one.scalar, a.expanded(), {})
    if text := _by_powers(a, printer):
        return text
    texts = [printer(a), printer(-a)]
    for atom in a.atoms() if a.size() <= _SHORT else ():
        if atom[:2] == (DEFINED, "exp"):
            texts += [
                own
                for k in (1, -1, fmpq(1, 2), fmpq(-1, 2))
                if "exp" not in (own := printer.summary(a / a.ring(atom) * k))
            ]
    return min(texts, key=lambda own: ("exp" in own, own.count("-"), len(own)))


def inferred(equations: Any, independent: Any = None, dependent: Any = None) -> StatedEquations:
    """Equations whose other names are constants or given functions."""
    entries = entries_of(equations)
    given = trees.names(independent, "independent"), trees.names(dependent, "dependent")
    variables = guessed_variables(entries, *given)
    words = Vocabulary(*declared(*variables).declared)
    typed = read_pasted(entries, words)
    if not typed:
        raise ValueError("there is no equation; give one, such as 'u_t = u_xx'")
    nodes = nodes_of(typed)
    names = {n.value for n in nodes if n.kind == "name"} - words.declared - {"pi", "i", "I"}
    if any(n.kind == "power" and n.children[0][:2] == ("name", "e") for n in nodes):
        names.discard("e")
    constants = [a for a in names if not words.is_jet(a) or a.rpartition("_")[2].isdigit()]
    return StatedEquations(declared(*variables, sorted(constants)), typed, words.products)
