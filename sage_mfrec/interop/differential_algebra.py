"""Determining equations and syzygies, for Rosenfeld-Gröbner in the package DifferentialAlgebra."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from sage_mfrec.interface.frames.words import GeneratorFormula
from sage_mfrec.interface.jet_spaces.expressions import coordinates_of, unwrap, variable_of
from sage_mfrec.interface.jet_spaces.formulas import Equation, is_reduced
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.evaluation import Evaluator
from sage_mfrec.kernel.symbols import JET, PARAMETER, TARGET, WORD, Symbol, word
from sage_mfrec.optional import require
from sage_mfrec.syntax.coordinates import Coordinates


def _polynomial(sympy: Any, a: Expr, value: Callable[[Symbol], Any]) -> Any:
    if a.defined():
        raise ValueError("DifferentialAlgebra takes differential polynomials, so no radicals")
    return sympy.expand(Evaluator(lambda x: sympy.sympify(x), value)(a.numerator()))


def _commuting(
    sympy: Any, coordinates: Coordinates, formulas: Sequence[Expr], reduced: bool
) -> tuple[list[Any], list[Any], list[Any]]:
    """
    Equations for the jets of a pseudo-group, on the total space, or on the base with ``u(x)``.
    """
    symbols = {s for a in formulas for s in a.symbols()}
    unknowns = [s for s in symbols if s.kind in (PARAMETER, TARGET)]
    on_base = reduced or not unknowns or any(s.kind == JET and s.order for s in symbols)
    if on_base and any(any(s.multi[coordinates.p :]) for s in unknowns):
        raise ValueError(
            "these equations mix derivatives along a submanifold with those in u; pass one kind"
        )
    variables = [
        sympy.Symbol(name) for name in (coordinates.variables if on_base else coordinates.names)
    ]

    def value(symbol: Symbol) -> Any:
        if symbol not in unknowns and not (on_base and symbol.kind == JET):
            return sympy.Symbol(symbol.name)
        f = sympy.Function(symbol.name)(*variables)
        return (
            sympy.Derivative(f, *(variables[i] for i in word(symbol.multi))) if symbol.order else f
        )

    names = {s.name for s in unknowns}
    first = [n for n in reversed(coordinates.target_names) if n in names] + sorted(
        names.difference(coordinates.target_names)
    )
    blocks = [first, [u.name for u in coordinates.dependent] * on_base]
    return (
        variables,
        [list(map(sympy.Function, b)) for b in blocks if b],
        [_polynomial(sympy, a, value) for a in formulas],
    )


def _non_commuting(
    sympy: Any, syzygies: Sequence[GeneratorFormula]
) -> tuple[list[Any], list[Any], list[Any]]:
    """
    Syzygies, with each invariant derivation written as ``sum(Dx_y * d/dy)`` in unknown functions.
    """
    field = syzygies[0].parent()
    algebra, names = field.algebra(), coordinates_of(syzygies[0]).variables
    variables = list(map(sympy.Symbol, names))
    matrix = [[sympy.Function(f"D{a}_{b}") for b in names] for a in names]
    rows, generators = [[f(*variables) for f in row] for row in matrix], dict[Symbol, Any]()

    def derivative(i: int, f: Any) -> Any:
        return sum(c * sympy.diff(f, x) for c, x in zip(rows[i], variables, strict=True))

    def value(symbol: Symbol) -> Any:
        if symbol.kind != WORD:
            return sympy.Symbol(symbol.name)
        if symbol.multi:
            return derivative(symbol.multi[0], value(symbol.at(symbol.multi[1:])))
        return generators.setdefault(symbol, sympy.Function(str(variable_of(syzygies[0])(symbol))))(
            *variables
        )

    equations = [_polynomial(sympy, unwrap(s), value) for s in syzygies]
    for i, j in itertools.combinations(range(len(names)), 2):
        structure = [
            unwrap(algebra.rewrite(c)) for c in algebra.commutator(names[i], names[j]).values()
        ]
        factors = [
            _polynomial(sympy, c, value) / _polynomial(sympy, c.denominator(), value)
            for c in structure
        ]
        for k in range(len(names)):
            bracket = derivative(i, rows[j][k]) - derivative(j, rows[i][k])
            difference = bracket - sum(c * row[k] for c, row in zip(factors, rows, strict=True))
            equations.append(sympy.expand(sympy.numer(sympy.together(difference))))
    return variables, [[*generators.values(), *itertools.chain(*matrix)]], equations


def to_differential_algebra(equations: Sequence[Any]) -> tuple[Any, list[Any]]:
    """
    A ``DifferentialRing`` and the differential polynomials of some equations, in SymPy.

    INPUT: determining equations, reduced determining equations, differential functions, or syzygies

    DifferentialAlgebra has only commuting derivations. For syzygies, the coefficients of the
    invariant derivations therefore become unknowns (``Dx_y`` is that of ``d/dy`` in ``D_x``), and
    the commutator relations are added. The way back is ``K(expression)``, or
    ``from_determining_equations``.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: from sage_mfrec.interop import to_differential_algebra
        sage: G = pseudogroups.running()
        sage: R, equations = to_differential_algebra(G.determining_equations(1))
        sage: equations[-1]
        Derivative(U(x, y, u), u) - 1
        sage: len(R.RosenfeldGroebner(equations)) > 0
        True
    """
    library, sympy = (
        require("DifferentialAlgebra", "DifferentialAlgebra"),
        require("sympy", "sympy"),
    )
    if not equations:
        raise ValueError("there are no equations; take a higher order")
    elements = [e.lhs() - e.rhs() if isinstance(e, Equation) else e for e in equations]
    coordinates = coordinates_of(elements[0])
    if isinstance(elements[0], GeneratorFormula):
        variables, blocks, polynomials = _non_commuting(sympy, elements)
    else:
        variables, blocks, polynomials = _commuting(
            sympy, coordinates, [unwrap(e) for e in elements], any(map(is_reduced, equations))
        )
    constants = [sympy.Symbol(s.name) for s in coordinates.fixed]
    ring = library.DifferentialRing(
        derivations=variables, blocks=blocks + [constants] * bool(constants), parameters=constants
    )
    return ring, polynomials
