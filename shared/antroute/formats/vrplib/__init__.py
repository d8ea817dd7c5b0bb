"""VRPLIB: delivery rounds from one depot, and their solutions."""
