"""Single transformations: membership, composition and series."""
