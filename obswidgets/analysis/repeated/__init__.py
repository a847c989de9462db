"""Repeated measures: how unevenly the times are correlated, and the tests corrected for that."""
