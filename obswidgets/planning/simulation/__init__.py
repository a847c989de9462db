"""Trials drawn from a known truth, and how often their tests reject."""
