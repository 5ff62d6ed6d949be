"""The abstract algebra of invariants: recurrence, generators and syzygies."""
