"""Real Lie algebras of finite dimension: their adjoint action, and its cross-sections."""
