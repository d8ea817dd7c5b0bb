"""What the depot learns from couriers' taps and positions: paces, doors, kitchens, and how sure an ETA is."""
