"""From symmetries to solutions: reductions, first integrals, general and invariant solutions."""
