"""Orders that other systems push: signed webhooks, and a Redis stream."""
