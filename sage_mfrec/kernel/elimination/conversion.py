"""
The kernel's polynomials as Sage's, and back.

Some symbols are the variables, and others generate the field of coefficients. A polynomial that
holds further symbols is a sum of monomials in those, with Sage's polynomials as coefficients.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from flint import fmpq

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr, normal
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.resources import spend

from .buchberger import Exponents
from .lifting import SagePolynomial

_Terms = Sequence[tuple[Any, Iterable[tuple[int, int]]]]

_PER_TERM = 3000  # the effort of moving a term into Sage or out of it


class Conversion:
    """The numbers in ``ring`` of the ``variables`` and ``parameters`` of Sage's ring ``parent``."""

    def __init__(
        self, ring: Ring, parent: Any, variables: list[int], parameters: list[int]
    ) -> None:
        self.ring, self.parent, self.field = ring, parent, parent.base_ring()
        self.variables, self.parameters = variables, parameters

    def grouped(self, poly: polynomials.Poly) -> dict[object, SagePolynomial]:
        """The coefficients, as Sage's polynomials, of the monomials in all other symbols."""
        spend(_PER_TERM * len(poly))
        places = {i: k for k, i in enumerate(self.variables + self.parameters)}
        size, groups = len(self.variables), dict[object, dict[Exponents, dict[Exponents, int]]]()
        for coefficient, powers in polynomials.terms(poly):
            exponents, outer = [0] * len(places), []
            for i, e in powers:
                if i in places:
                    exponents[places[i]] = e
                else:
                    outer.append((i, e))
            terms = groups.setdefault(tuple(outer), {}).setdefault(tuple(exponents[:size]), {})
            terms[tuple(exponents[size:])] = int(coefficient)

        def coefficient_of(terms: dict[Exponents, int]) -> Any:
            return self.field(self.field.ring()(terms)) if self.parameters else terms[()]

        return {
            outer: self.parent({m: coefficient_of(c) for m, c in terms.items()})
            for outer, terms in groups.items()
        }

    def converted(self, poly: polynomials.Poly) -> SagePolynomial:
        """A polynomial that holds no other symbol."""
        return self.grouped(poly)[()]

    def from_terms(self, terms: _Terms) -> tuple[fmpq, polynomials.Poly]:
        """The sum of rational multiples of monomials, as a multiple of an integer polynomial."""
        spend(_PER_TERM * len(terms))
        bottom = math.lcm(*(int(c.denominator()) for c, _ in terms))
        texts = ("*".join([str(c * bottom), *(f"z{i}^{e}" for i, e in m if e)]) for c, m in terms)
        text = " + ".join(texts).replace("+ -", "- ")
        return fmpq(1, bottom), polynomials.parsed(text, self.ring.context)

    def fraction(self, f: SagePolynomial, outer: Any = ()) -> tuple[_Terms, _Terms]:
        """The terms of the numerator, and those of a denominator in the parameters, if any."""
        terms = [(c, [*zip(self.variables, m, strict=True), *outer]) for m, c in f.dict().items()]
        if not self.parameters:
            return terms, []

        def spread(g: SagePolynomial, monomial: list[tuple[int, int]]) -> list[Any]:
            pairs = g.dict().items()
            return [(c, [*monomial, *zip(self.parameters, m, strict=True)]) for m, c in pairs]

        bottom = functools.reduce(lambda g, h: g.lcm(h), {c.denominator() for c, _ in terms})
        top = [t for c, m in terms for t in spread(c.numerator() * (bottom // c.denominator()), m)]
        return top, spread(bottom, [])

    def expression(self, f: SagePolynomial, outer: Any = ()) -> Expr:
        """The way back, times the monomial ``outer``."""
        if not f:
            return self.ring.zero
        top, bottom = self.fraction(f, outer)
        a = normal(self.ring, *self.from_terms(top), {})
        return a / normal(self.ring, *self.from_terms(bottom), {}) if bottom else a
