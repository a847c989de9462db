"""Results written for a thesis: in the user's words, rounded, and the same on screen and in every file."""
