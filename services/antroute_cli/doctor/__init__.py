"""`antroute doctor`: whether a depot is set up as it should be, and what to mend."""
