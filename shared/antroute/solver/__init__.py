"""Compiled routes, and the searches on top of them."""
