"""The global names for Sage's doctester, on a full Sage and on passagemath alike."""

from sage_mfrec._sage import library

globals().update({name: value for name, value in vars(library).items() if not name.startswith("_")})
