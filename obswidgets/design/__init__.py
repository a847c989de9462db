"""From formulas and a layout to strata, expected mean squares and tests."""
