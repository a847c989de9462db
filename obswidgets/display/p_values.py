"""A p-value as it stands in a sentence."""

from obswidgets.table import format_p


def p_statement(p: float) -> str:
    """'p = .2724' or 'p < .0001'."""
    text = format_p(p)
    if text.startswith("<"):
        return f"p < {text.removeprefix('<')}"
    return f"p = {text}"
