"""
Substitution into the equations, and where its result holds.

A formula that was found near one point mostly holds wherever it is real. If it does not, the signs
that it needs are stated; and if those may not be enough, the point.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, is_zero, linear, substitute
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions.calculus import localized, partial
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.cells import boundaries, sign_in
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.kernel.symbols import DEFINED, JET, Symbol, support
from sage_mfrec.kernel.zero.untangling import chosen_signs
from sage_mfrec.quadratures.local import tried
from sage_mfrec.syntax.coordinates import Coordinates

Residues = Callable[[Ring], Sequence[Expr]]
"""What has to vanish, computed in a given ring with no choice of a sign."""


class Validity(NamedTuple):
    """Where the ``signs`` are positive, and near the ``point`` if that is not empty."""

    signs: tuple[Expr, ...] = ()
    point: Region = MappingProxyType({})

    def needing(self, signs: Iterable[Expr]) -> Validity:
        """The same where these are positive too."""
        return self._replace(signs=(*self.signs, *signs))


def withheld(what: str) -> UndecidedError:
    """The error for a result that fails its check."""
    return UndecidedError(f"{what} could not be confirmed by substitution; report the input")


def validity(residues: Residues, region: Region) -> Validity | None:
    """Where the residues vanish, if they do in the region."""
    ring = Ring()
    ring.unsplit = ("cos",)
    try:
        with ring.formally():
            left = [a for a in residues(ring) if a]
    except ZeroDivisionError:  # a divisor vanishes for another sign of a root
        is_right = tried(lambda: all(map(is_zero, residues(Ring(region)))), 5)
        return Validity((), region) if is_right else None
    if not left:
        return Validity()
    local = Ring(region)
    local.unsplit = ring.unsplit
    with local.formally():
        plain = [localized(adopt(local, a.numerator())) for a in left]
    if not all(map(is_zero, plain)):
        return None
    if tried(lambda: all(map(is_zero, left)), 0.5):
        return Validity()
    signs = chosen_signs(left, region)
    if any(plain) or not signs:
        factors = (f for f in boundaries(left) if not known_sign(f) and not f.is_algebraic())
        signs = signs or [f * (sign_in(f, region) or 1) for f in factors]
        symbols = sorted({s for a in left for s in a.symbols()})
        return Validity(tuple(signs), {s: reference_point(region)(s) for s in symbols})
    return Validity(tuple(signs))


def positive_arguments(values: Iterable[Expr]) -> list[Expr]:
    """Those of the even roots and the logarithms, inner ones first, outside of integrands."""
    found = dict[object, Expr]()
    for a in values:
        for function, (b, *_), degree in map(a.ring.definitions.__getitem__, a.defined()):
            if function in ("root", "log") and degree % 2 == 0 and b.symbols() <= a.symbols():
                found[b.factored().fingerprint()] = b
    return [b for b in found.values() if b.symbols()]


def bases(formulas: Sequence[Expr]) -> list[Expr]:
    """Those of the symbolic powers. They are positive, also where a negative one would be real."""
    powers = (a.ring.definitions[s] for a in formulas for s in a.defined() if s.name == "exp")
    logs = ((b.ring, s) for _, (b,), _ in powers for s in b.atoms() if s[:2] == (DEFINED, "log"))
    return [b for ring, s in logs if (b := ring.definitions[s].arguments[0]).symbols()]


def split_bases(formulas: Sequence[Expr], region: Region) -> list[Expr]:
    """The bases that are new in a region, as ``y`` is in ``abs(y)^n``."""
    if not (typed := bases(formulas)):
        return []
    ring = Ring(region)
    known = {adopt(ring, a).factored().fingerprint() for a in typed}
    own = bases([localized(adopt(ring, a)) for a in formulas])
    return [a for a in own if a.factored().fingerprint() not in known]


def jets_on(
    coordinates: Coordinates, values: Mapping[Symbol, Expr], parameters: Sequence[Symbol] = ()
) -> Callable[[Symbol], Expr]:
    """
    The derivatives of the unknowns that the equations ``symbol = value`` define.

    They may be implicit, and may hold ``parameters``.
    """
    ring, unknowns = next(iter(values.values())).ring, [*coordinates.dependent, *parameters]
    equations = [ring(s) - a for s, a in values.items()]
    slopes = linear.solve(
        [[partial(a, u) for u in unknowns] for a in equations],
        [[-partial(a, x) for x in coordinates.independent] for a in equations],
    )
    fields = [
        {x: ring.one} | {u: row[i] for u, row in zip(unknowns, slopes, strict=True)}
        for i, x in enumerate(coordinates.independent)
    ]
    derivations = [Derivation(ring, functools.partial(_velocity, v, ring)) for v in fields]

    @functools.cache
    def jet(symbol: Symbol) -> Expr:
        if not symbol.order:
            return ring(symbol)
        i = support(symbol.multi)[0]
        return derivations[i](jet(symbol.shifted(i, -1)))

    return jet


def _velocity(field: Mapping[Symbol, Expr], ring: Ring, symbol: Symbol) -> Expr:
    return field.get(symbol, ring.zero)


def residues_of(
    coordinates: Coordinates,
    equations: Sequence[Expr],
    values: Mapping[Symbol, Expr],
    parameters: Sequence[Symbol],
    ring: Ring,
) -> list[Expr]:
    """The equations on a solution. A value may hold the symbols that come later."""
    own = {s: adopt(ring, a) for s, a in values.items()}
    jet, found = jets_on(coordinates, own, parameters), []
    for a in equations:
        jets = {s: jet(s) for s in a.symbols() if s.kind == JET}
        a, poles = adopt(ring, a), 1 / adopt(ring, a).denominator()  # a zero may hide them in a
        for change in [jets, *({symbol: value} for symbol, value in own.items())]:
            a, poles = (substitute(b, change, known_sign) for b in (a, poles))
        found.append(a)
    return found
