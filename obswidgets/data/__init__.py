"""The bundled data sets, the file reader, and the format of saved work.

`read.py` takes a file through these steps, and each step adds its notes (`notes.py`) to one list:

1. `source`, then `delimited` or `workbooks`: from bytes to a `Grid` of cells, all still text.
   Each column is coded (`cells`). A large text file goes through `splitting`, and its numerals stay `packed`.
2. `header`, `summaries`, `rows` and `names`: which rows are plots, and what the columns are called.
3. `column_kinds` and `convert`: whether each `Column` holds labels or numbers, and its values.
4. `wide`: a row for each plot, if the sheet has a column for each level.

Later, `places` traces the table's rows to their lines, and `narrowing` cuts its notes down to what is in use.
"""
