"""`antroute map`: turning an OpenStreetMap extract into a prepared town. No service imports this."""
