"""The quiz widget. Its exercises are drawn and marked in exercises/practice/."""
