"""Moving frames, their invariants, and the algebra of these."""
