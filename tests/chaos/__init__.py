"""A seeded day through the real processes, with faults. See docs/testing.md."""
