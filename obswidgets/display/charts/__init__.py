"""Altair charts, and the small SVG distributions that stand in tables."""
