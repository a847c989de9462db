"""The results and the downloads of a trial that is analysed with no code."""
