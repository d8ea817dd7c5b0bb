"""Finding the point of an order that has only an address."""
