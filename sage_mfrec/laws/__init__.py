"""Conservation laws: their multipliers, their fluxes, and the symmetries of Noether."""
