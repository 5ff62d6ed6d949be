"""A pseudo-group as unknown functions with rules, and its determining equations."""
