"""The tab that takes the user's own table to an analysis."""
