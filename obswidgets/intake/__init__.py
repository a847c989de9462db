"""From a user's table to a design: the survey of its columns, the questions and the layout check."""
