"""Finding the house that a typed address means."""
