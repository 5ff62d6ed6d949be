"""Cross-sections, planning, the recursion, its steps, and the invariants that it gives."""
