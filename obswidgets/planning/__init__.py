"""Simulation, power and randomization."""
