"""Series, values and limits, simple points, and undetermined coefficients."""
