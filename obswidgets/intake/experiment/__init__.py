"""An experiment described as it was done: its units, and the treatments that were put on them.

`description` holds it. `unit_steps` and `treatment_steps` change it, and `from_design` starts one from
formulas. `formulas` gives its `Design`, and `outcome` its skeleton or what stands in the way. `account` and
`usual_name` put it in words, and `saving` in a file.
"""
