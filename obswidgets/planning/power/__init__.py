"""The power of a design's tests, and the replication that they need."""
