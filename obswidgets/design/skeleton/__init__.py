"""The table before any response: its lines, their expected mean squares and each line's denominator."""
