"""From formulas and a layout to strata, expected mean squares and tests. Nothing here needs a response.

In the order in which an analysis meets them:

- formula.py, terms.py and spec.py read the two formulas into a `Design`.
- catalogue/ has the named designs.
- layout/ reads the user's columns into a `Layout`, and finds what is irregular in it.
- strata/ splits the plots' variation into strata, and finds the variances that act in each.
- linear/ has the fixed model, for means, hypotheses and terms that are not orthogonal.
- skeleton/ makes the table's lines, and skeleton/denominators.py chooses what each is tested against.

A folder's notes are worded in its notes.py.
"""
