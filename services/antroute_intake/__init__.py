"""The HTTP front door: orders, vehicles, reports and the plan."""
