"""The strata of a layout, and the variances that act in each."""
