"""Travel matrices, as jobs on the `matrix` queue."""
