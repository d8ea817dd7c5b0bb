"""VROOM's JSON: its input as a problem, and a plan as its output."""
