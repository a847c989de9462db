"""Checks of the assumptions, stratum by stratum. They advise, and never change an analysis."""
