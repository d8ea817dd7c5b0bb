"""The HTTP API: orders, vehicles, reports and the plan."""
