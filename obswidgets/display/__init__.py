"""Results as charts, diagrams, code and reports."""
