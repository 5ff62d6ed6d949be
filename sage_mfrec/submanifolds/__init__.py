"""Normal forms, signatures and equivalence of concrete submanifolds."""
