"""The named designs: their formulas, stories and layouts."""
