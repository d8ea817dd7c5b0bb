"""How many couriers a day needs, and when, found by replaying past days through dispatch."""
