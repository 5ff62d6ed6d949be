"""Values at a point: long floats, intervals and residues; and the real points of formulas."""
