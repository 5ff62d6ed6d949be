"""A concrete object: a submanifold given by exact formulas, with its jets as functions on it."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence

from sage_mfrec import audit
from sage_mfrec.groups.equations.prolonged import prolonged
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.analysis.ansatz import dependencies
from sage_mfrec.kernel.field.ring import Region
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign
from sage_mfrec.kernel.numerical.cells import Cells, find_region, sign_in
from sage_mfrec.kernel.symbols import FIXED, Symbol, support
from sage_mfrec.kernel.zero.untangling import chosen_signs, untangled
from sage_mfrec.syntax.coordinates import Coordinates, Jets
from sage_mfrec.syntax.parsing import OwnText
from sage_mfrec.syntax.printing import Printer, where_positive


class NoGraphError(ValueError):
    """A submanifold is vertical."""


class NowhereRealError(ValueError):
    """The formulas of a submanifold have no real point."""


class Section:
    """
    All coordinates of the total space as ``components``, in the ``parameters``.

    They are the germs of the ``given`` formulas in a ``region``, and rest on the ``signs`` there.
    The region is sought from ``start``, and where the ``preferred`` expressions are positive. The
    ``notation`` is what the user typed, on which results are checked, and its ``domain`` holds the
    functions in it, also those that cancel.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        parameters: Sequence[Symbol],
        given: Sequence[Expr],
        start: Region | None = None,
        preferred: Sequence[Expr] = (),
        notation: audit.Notation | None = None,
        domain: Sequence[Expr] = (),
    ) -> None:
        self.coordinates, self.parameters, self.given = coordinates, list(parameters), given
        self.notation = notation or audit.Components(given, parameters, coordinates)
        self._real = [*given, *domain]
        region = find_region(self._real, (), preferred, start)
        if region is None:
            raise NowhereRealError(
                "no point was found at which all roots and logarithms of the submanifold are real; "
                "check their signs"
            )
        self.region, self.ring = region, Ring(region)
        self.components = untangled([adopt(self.ring, a) for a in given])
        self.signs = [adopt(self.ring, a) for a in chosen_signs(given, region)]
        moved = (a for a in preferred if sign_in(a, region) == 1 != sign_in(a, {}))
        factors = (f for a in moved for f, e in a.factored().parts() if e % 2)
        self.wishes = [adopt(self.ring, f) * (sign_in(f, region) or 1) for f in factors]
        _check_angles(self.components, self.parameters)
        self.is_graph = not any(
            a - self.ring(x) for a, x in zip(self.components, coordinates.independent, strict=False)
        )
        symbols = {s for a in given for s in a.symbols()}
        self.constants = sorted(s for s in symbols if s.kind == FIXED)
        self._jets = dict(zip(coordinates.point, self.components, strict=True))
        self._prolonged = prolonged(
            coordinates, self.components, lambda a, i: partial(a, parameters[i])
        )
        if not self.is_graph and not linear.determinant(self.tangents()):
            raise NoGraphError(
                f"the submanifold is no graph over ({', '.join(coordinates.variables)}); "
                "move it by a transformation"
            )

    @functools.cached_property
    def _pieces(self) -> tuple[list[Section], bool]:
        found, printer = {tuple(self.describe()): self}, Printer(self.coordinates.jet_name)
        if all(printer(a.factored()) == printer(b.factored()) for a, b in self._pairs()):
            return [self], True
        cells = Cells(self._real, (), self.region, self.constants)
        for region in cells:
            piece = self.in_region(region)
            found.setdefault(tuple(piece.describe()), piece)
        return list(found.values()), cells.is_complete

    def _pairs(self) -> list[tuple[Expr, Expr]]:
        """The given formulas that hold a function, each with its germ."""
        return [(a, b) for a, b in zip(self.given, self.components, strict=True) if a.defined()]

    def pieces(self) -> list[Section]:
        """The analytic pieces, as of an absolute value, this one first."""
        return self._pieces[0]

    def has_all_pieces(self) -> bool:
        """Whether it is proved that there are no others."""
        return self._pieces[1]

    def is_branched(self) -> bool:
        """Whether the analytic continuation of the formulas has other real branches."""
        atoms = {s for a in self.components for s in a.defined()}
        varying = (s for s in atoms if not self.ring(s).symbols().isdisjoint(self.parameters))
        return bool(self.signs) or any(s.name in ("root", "root_of", "arctan") for s in varying)

    def reaches(self, place: Mapping[Symbol, Expr]) -> bool:
        """Whether these values of the parameters lie on this piece."""
        ring = next(iter(place.values())).ring
        values = (substitute(adopt(ring, a), place, known_sign) for a in self.signs)
        return all(a and reference_sign(a) > 0 for a in values)

    def in_region(self, start: Region) -> Section:
        """The germ of the same formulas elsewhere."""
        return Section(
            self.coordinates, self.parameters, self.given, start, (), self.notation, self._real
        )

    def moved(self, components: Sequence[Expr]) -> Section:
        """The image under a transformation."""
        place = dict(zip(self.coordinates.point, self.components, strict=True))
        image = [substitute(adopt(self.ring, a), place) for a in components]
        return Section(self.coordinates, self.parameters, image, self.region)

    def tangents(self) -> list[list[Expr]]:
        """The derivatives of the independent variables in the parameters."""
        return [
            [partial(x, t) for t in self.parameters] for x in self.components[: self.coordinates.p]
        ]

    def jet(self, symbol: Symbol) -> Expr:
        """A jet coordinate, as a function of the parameters."""
        if symbol not in self._jets:
            i = support(symbol.multi)[0]
            if self.is_graph:
                self._jets[symbol] = partial(self.jet(symbol.shifted(i, -1)), self.parameters[i])
            else:
                self._jets[symbol] = self._prolonged(symbol)
        return self._jets[symbol]

    def regular(self) -> list[Expr]:
        """Functions that are analytic wherever all jets are."""
        own = self.components[self.coordinates.p * self.is_graph :]
        return [*own, *map(self.jet, self.coordinates.of_order(1))]

    def size(self) -> int:
        """A measure of the length of the formulas."""
        return sum(
            a.size() * (1 + len(a.symbols()) + 3 * len(a.defined())) for a in self.components
        )

    def at(self, ring: Ring, place: Mapping[Symbol, Expr]) -> Jets:
        """The jet, in another ring, where some parameters have values. The ring takes our signs."""
        place = {z: adopt(ring, a) for z, a in place.items()}
        ring.region |= {z: c for z, c in self.region.items() if z not in place}

        @functools.cache
        def jet(symbol: Symbol) -> Expr:
            a = self.jet(symbol)
            return substitute(adopt(ring, a), place, known_sign) if a else ring.zero

        return jet

    def specialized(self, values: Mapping[Symbol, Expr]) -> Section:
        """The section for these values of its constants."""
        ring = Ring()
        own = {s: adopt(ring, a) for s, a in values.items()}
        given = [substitute(adopt(ring, a), own, known_sign) for a in self.given]
        return Section(self.coordinates, self.parameters, given, self.region)

    def describe(self, latex: bool = False) -> list[str]:
        """The formulas, as equations."""
        printer, skipped = (
            Printer(self.coordinates.jet_name, latex),
            self.coordinates.p * self.is_graph,
        )
        pairs = list(zip(self.coordinates.point, self.components, strict=True))[skipped:]
        return [f"{printer.name(z, latex)} = {printer.summary(a)}" for z, a in pairs]

    def proviso(self, latex: bool = False) -> str:
        """The signs on which the germs rest, as the end of a sentence."""
        return where_positive(self.signs, Printer(self.coordinates.jet_name, latex))

    def typed(self, as_given: bool = False) -> tuple[list[str], list[str] | None]:
        """The formulas and the parameters, in the form that ``Submanifold`` reads."""
        formulas = self.given if as_given else self.components
        texts: list[str] = [OwnText(Printer(self.coordinates.jet_name)(a)) for a in formulas]
        if self.is_graph:
            return texts[self.coordinates.p :], None
        return texts, [t.name for t in self.parameters]


def _check_angles(components: Sequence[Expr], parameters: Sequence[Symbol]) -> None:
    """Refuse arctangents that add up to a constant, which would differ from piece to piece."""
    ring, atoms = components[0].ring, sorted({s for a in components for s in a.defined()})
    slopes = [
        s for s in atoms if s.name == "arctan" and not ring(s).symbols().isdisjoint(parameters)
    ]
    inner = [
        ring.definitions[s].arguments[0]
        for t in slopes
        for s in ring(t).defined()
        if s.name == "cos"
    ]
    angles = [*{a.fingerprint(): a for a in inner}.values(), *map(ring, slopes)]
    gradients = [[partial(a, t) for t in parameters] for a in angles]
    if slopes and any(
        max(weights) >= len(angles) - len(slopes) for weights in dependencies(gradients, parameters)
    ):
        raise ValueError(
            "some inverse trigonometric functions here add up to a constant, or undo a function, "
            "and the constant depends on the region; simplify them for the region that you mean"
        )
