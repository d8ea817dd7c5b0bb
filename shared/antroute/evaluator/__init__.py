"""The independent check: plain Python that re-times, verifies and prices every plan."""
