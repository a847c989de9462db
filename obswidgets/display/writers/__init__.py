"""A document as a file for Word, Excel, LaTeX or a browser. Whatever a user wrote stays text in each."""
