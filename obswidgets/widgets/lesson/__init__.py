"""The lessons' kit: predictions, answer boxes and the review of a student's progress."""
