"""The fixed part of a model: column spaces, the reference grid, means and hypotheses."""
