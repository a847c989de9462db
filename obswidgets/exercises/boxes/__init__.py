"""The questions in the lessons' answer boxes, and the record of a student's answers."""
