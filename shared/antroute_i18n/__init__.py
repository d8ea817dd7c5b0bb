"""What couriers and customers read, in their own languages."""
