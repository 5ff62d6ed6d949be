"""The command line: the frame of a catalog entry, or an equation's symmetries and solutions."""

from __future__ import annotations

import argparse
import itertools
import sys
from collections.abc import Iterator, Sequence

from sage.misc.latex import latex

from . import catalog
from .interface.engines import engine
from .interface.equations.differential_equation import DifferentialEquation
from .interface.frames.frame import MovingFrame

Parts = Iterator[tuple[str, object]]


def _invariants(frame: MovingFrame, order: int | None) -> tuple[str, object]:
    if order is None:
        counts = frame.invariant_counts(engine(frame).plan.order + 2)
        order = next(itertools.compress(range(1, len(counts)), counts[1:]), 0)
    return f"Invariants up to order {order}", frame.invariants(order)


def _of_entry(options: argparse.Namespace) -> Parts:
    group = catalog.get(options.name[0])
    frame = group.recursive_frame()
    parts = [("Pseudo-group", group), ("Steps", frame.steps()), ("Domain", frame.domain())]
    yield from [*parts, _invariants(frame, options.order)]


def _of_equations(options: argparse.Namespace) -> Parts:
    equation = DifferentialEquation(options.name, options.independent, options.dependent)
    yield "Equation", equation
    if options.classify:
        yield "Cases", equation.classify()
        return
    if options.solve:
        is_general = not options.reduce and len(equation.jet_space().independent_variables()) == 1
        yield (
            "Solutions",
            equation.solve() if is_general else equation.invariant_solutions(options.reduce),
        )
        return
    if options.reduce:
        yield "Reduction", equation.reduce(options.reduce)
        return
    group = equation.symmetries()
    yield "Pseudo-group", group
    yield f"Generators (dimension {group.dimension()})", group.infinitesimal_generators()
    if group.assumptions():
        yield "Taken to be nonzero", group.assumptions()
    frame = group.recursive_frame()
    yield _invariants(frame, options.order)
    yield "Domain", frame.domain()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m sage_mfrec",
        description="Print the frame of a catalog entry, or the symmetries of differential "
        "equations, with the first invariants. With no argument, list the entries.",
    )
    parser.add_argument(
        "name", nargs="*", help="a catalog entry, such as running; or equations, such as u_t=u_xx"
    )
    parser.add_argument(
        "--order", type=int, help="default: the lowest positive order with an invariant"
    )
    parser.add_argument(
        "--classify", action="store_true", help="split by the constants and the given functions"
    )
    parser.add_argument(
        "--reduce", action="append", metavar="FIELD", help="by a symmetry, such as 'd/dt + c*d/dx'"
    )
    parser.add_argument(
        "--solve",
        action="store_true",
        help="an ODE in general; else the solutions that --reduce or the optimal system gives",
    )
    parser.add_argument("--latex", action="store_true", help="print LaTeX")
    parser.add_argument("--independent", help="default: the letters in the subscripts, or x")
    parser.add_argument("--dependent", help="default: the names that are differentiated")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if not options.name:
        print("\n".join(f"{name:24} {text}" for name, text in catalog.descriptions().items()))
        return 0
    has_signs = any(sign in options.name[0] for sign in "=+*'(")
    is_equation = (
        options.classify or options.solve or options.reduce or len(options.name) > 1 or has_signs
    )
    try:
        for k, (title, part) in enumerate((_of_equations if is_equation else _of_entry)(options)):
            plain = f"{title}\n{'-' * len(title)}\n{part!r}"
            text = f"% {title}\n\\[\n{latex(part)}\n\\]" if options.latex else plain
            print("\n" * bool(k) + text, flush=True)
    except (ValueError, NotImplementedError) as error:
        parser.error(str(error))
    except BrokenPipeError:
        sys.stderr.close()
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
