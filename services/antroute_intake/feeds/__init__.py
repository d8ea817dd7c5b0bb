"""Orders that come from other systems: signed webhooks, polled shops, and a Redis stream."""
