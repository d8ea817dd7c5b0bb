"""The paper's static solver: an ant colony with or-opt, started from clustered nearest neighbour."""
