"""Statistics as they stand in a sentence."""

from obswidgets.table import format_p

SS_TYPE_NUMERALS = {1: "I", 2: "II", 3: "III"}


def p_statement(p: float) -> str:
    """'p = .2724' or 'p < .0001'."""
    text = format_p(p)
    if text.startswith("<"):
        return f"p < {text.removeprefix('<')}"
    return f"p = {text}"
