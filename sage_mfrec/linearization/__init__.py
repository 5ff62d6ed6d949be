"""Whether a point transformation makes equations linear, and that transformation."""
