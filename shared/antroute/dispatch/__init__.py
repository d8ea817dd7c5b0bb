"""The interval cycle, as pure functions of state, events and time. Simulation and the scheduler share them."""
