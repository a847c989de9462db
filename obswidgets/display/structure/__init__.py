"""Strata, expected mean squares and tests: in words, as tables and as a diagram."""
