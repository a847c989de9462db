"""What each of the first four steps shows."""
