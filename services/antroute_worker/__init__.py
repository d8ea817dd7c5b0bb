"""Solver workers, which optimise each interval's predicted end state."""
