"""The values of symbolic constants at which a pivot may vanish."""
