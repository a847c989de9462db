"""How the benchmarks say whether a target was met."""


def verdict(met: bool) -> str:
    if met:
        return "met"
    return "MISSED"


def flag(met: bool) -> str:
    """For the end of a table's row, which says nothing when all is well."""
    if met:
        return ""
    return "  MISSED"
