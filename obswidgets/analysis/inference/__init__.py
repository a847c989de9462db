"""From estimates to conclusions: their covariance, the rules for df, means, contrasts and multiplicity."""
