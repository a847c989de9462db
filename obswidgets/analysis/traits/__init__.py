"""Many responses on one layout."""
