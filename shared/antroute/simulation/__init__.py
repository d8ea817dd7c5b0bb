"""A virtual clock and virtual couriers around dispatch."""
