"""The three methods. Each puts an estimate of the variances together with the inference on them."""
