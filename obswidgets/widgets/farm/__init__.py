"""The simulated farm of the last lesson."""
