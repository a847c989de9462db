"""Analyse my trial: from a workbook to tables and figures, with no code."""
