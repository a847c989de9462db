"""The planner: power, rival designs and the field plan."""
