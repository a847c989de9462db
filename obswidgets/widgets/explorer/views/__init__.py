"""What stands above the tabs, live and for a reader with no kernel."""
