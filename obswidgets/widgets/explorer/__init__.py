"""The explorer: a design's strata, expected mean squares and tests, live."""
