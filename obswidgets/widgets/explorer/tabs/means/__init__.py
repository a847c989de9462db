"""The Means and Lost plots tabs, which watch the same two means."""
