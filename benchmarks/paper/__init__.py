"""The paper's experiments, rerun at a short budget."""
