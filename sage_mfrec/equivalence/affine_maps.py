"""Affine maps between two objects, by undetermined coefficients."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence

from sage_mfrec.geometries.structures import Structure
from sage_mfrec.involution.varieties import Variety
from sage_mfrec.involution.variety_points import points
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute, total
from sage_mfrec.kernel.analysis.ansatz import coefficient_rows
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import AUXILIARY, Index, Symbol, word
from sage_mfrec.quadratures.local import tried, varies
from sage_mfrec.submanifolds.sections import Section

_SPARSE, _DENSE = 0.3, 2  # seconds of counted work, for one shape of the matrix
_MOST_IMAGES = 6


def entry(i: int, j: int) -> Symbol:
    """An unknown of a matrix."""
    return Symbol(AUXILIARY, "entry", (i, j))


def of_entries(ring: Ring) -> Variety:
    """A variety of these unknowns, with no equation yet."""
    return Variety(ring, lambda s: 0 if s[:2] == (AUXILIARY, "entry") else None)


def identities(errors: Sequence[Expr], variables: Sequence[Symbol]) -> list[Expr]:
    """The coefficients, which all vanish if the errors do."""
    return list(coefficient_rows([[a.numerator() for a in errors]], variables)[0].values())


def affine_maps(
    structure: Structure, source: Section, target: Section, is_dense: bool, imaginary: bool = False
) -> Iterator[list[Expr]]:
    """
    Those that permute, scale and shift the variables; or with ``is_dense``, any.

    They are real, unless ``imaginary`` admits the square root of -1.
    """
    size = len(structure.variables) - structure.is_contact
    variables, functions = structure.variables[:size], functions_of(target)
    if any(varies(a, target.parameters[size:]) for a in functions):
        return
    held = [i for i, z in enumerate(variables) if any(varies(a, [z]) for a in functions)]
    orders = [
        own for own in itertools.permutations(range(size)) if not (structure.order and own[0])
    ]
    for order in orders[:1] if is_dense else orders:
        options = (_images(source, target, variables[order[i]], variables[i]) for i in held)
        for images in itertools.islice(itertools.product(*options), _MOST_IMAGES):
            shape = order, dict(zip(held, images, strict=True)), is_dense, imaginary
            way = functools.partial(_solved, structure, source, target, *shape)
            if found := tried(way, _DENSE if is_dense else _SPARSE):
                yield found


def functions_of(section: Section) -> list[Expr]:
    """The roots, logarithms and other functions in its formulas."""
    return [section.ring(s) for a in section.components for s in a.defined()]


def _images(source: Section, target: Section, old: Symbol, new: Symbol) -> list[Expr]:
    """Values for a variable in a function: ``old``, or those that make two arguments equal."""
    ring = Ring()

    def arguments(section: Section, z: Symbol) -> Iterator[tuple[str, Expr]]:
        for function, (a, *_), _ in (
            section.ring.definitions[s.atoms()[0]] for s in functions_of(section)
        ):
            parts = linear.linear_parts(a, z) if varies(a, [z]) else None
            if parts and not any(varies(b, section.parameters) for b in parts):
                yield function, adopt(ring, a)

    found = [ring(old)]
    for (f, a), (g, b) in itertools.product(arguments(source, old), arguments(target, new)):
        slope = partial(b, new)
        found += [(a - b + slope * ring(new)) / slope] * (f == g)
    return list({a.factored().fingerprint(): a for a in found}.values())


def _solved(
    structure: Structure,
    source: Section,
    target: Section,
    order: Sequence[int],
    images: Mapping[int, Expr],
    is_dense: bool,
    imaginary: bool,
) -> list[Expr] | None:
    """The ``images`` are those of the variables that the target holds in functions."""
    ring, size, p = Ring(source.region), len(order), source.coordinates.p
    variables = structure.variables[:size]
    base, wishes = list[Expr](), list[tuple[Expr, Expr]]()
    for i, k in enumerate(order):
        if i in images:
            base.append(adopt(ring, images[i]))
            continue
        terms = {j: ring(z) for j, z in enumerate(variables) if is_dense or j == k}
        terms[size] = ring.one
        base.append(total(ring, [ring(entry(i, j)) * a for j, a in terms.items()]))
        wishes += [(ring(entry(i, j)), ring(int(j == k))) for j in terms]
    volume = linear.determinant([[partial(a, z) for z in variables] for a in base])
    components = structure.of_point_map(base)

    def jet(i: int, multi: Index) -> Expr:
        return functools.reduce(
            partial, (structure.variables[j] for j in word(multi)), components[i]
        )

    def second(image: list[Expr]) -> list[Expr]:
        place = dict(zip(target.parameters, image, strict=True))
        return [substitute(adopt(ring, a), place) for a in target.components[p:]]

    variety = of_entries(ring)
    variety.exclude(volume)
    errors = structure.errors(jet, [adopt(ring, a) for a in source.components], second)
    variety.impose(identities(errors, source.parameters))
    cut = next(points(variety, sorted(wishes, key=lambda wish: bool(wish[1])), imaginary), None)
    return structure.of_point_map(list(map(cut.reduce, base))) if cut else None
