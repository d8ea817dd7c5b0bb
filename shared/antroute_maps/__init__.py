"""A town from OpenStreetMap: its addresses, its roads and its base map."""
