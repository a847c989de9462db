"""How large an input may be. Each limit is well above real use; past it we refuse at once."""

from obswidgets.errors import ObsError

FILE_BYTES = 200_000_000
CELLS = 50_000_000
COLUMNS = 16_384
PLOTS = 10_000_000
LEVELS = 1_000_000
FACTORS = 16
TERMS = 256
FORMULA_LENGTH = 2_000
FORMULA_NESTING = 20
# The side of the largest dense matrix: treatments in an incomplete design, or means in one table.
DENSE = 5_000
# The entries of the largest working array, such as blocks by treatments.
ARRAY = 150_000_000
COMPARISONS = 500_000
EXERCISES = 100
SHEETS = 1_000


def require_within(count: int, limit: int, what: str, cure: str) -> None:
    """Refuse a count above its limit."""
    if count > limit:
        shown = f"{count:,}" if count < 10**18 else "more than 10^18"
        raise ObsError(f"Too many {what}: {shown}, and the limit is {limit:,}. {cure}")
