"""antroute beside the open solvers, on the static benchmark files."""
