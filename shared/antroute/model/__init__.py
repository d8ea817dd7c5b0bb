"""The problem, the plan and the events of a day."""
