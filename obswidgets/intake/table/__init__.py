"""The user's table, from the file to the frame that is analysed.

`opened` reads it. `edits` says what the user changed, and `editing` makes those changes, with `corrections`
and `reshaping`. `prepared` gives each column its part, and `suspects` finds the cells to look at again.
"""
