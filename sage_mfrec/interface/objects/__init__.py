"""Concrete objects: submanifolds, normal forms, signatures and verdicts."""
