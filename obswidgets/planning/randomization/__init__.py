"""Random plans that keep every unit whole."""
