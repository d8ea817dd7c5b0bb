"""Outgoing webhooks, couriers' push notifications and customers' messages."""
