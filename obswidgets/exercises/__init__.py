"""Questions, marking and sheets."""
