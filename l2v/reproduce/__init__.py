"""The paper's experiments, with its methods and ours side by side."""
