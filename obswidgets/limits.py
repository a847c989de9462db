"""How large an input may be. Each limit is well above real use; past it we refuse at once."""

from obswidgets.errors import ObsError
from obswidgets.notes import Cure, Importance, Note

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

# A count from a product of levels can have too many digits to print.
_LARGEST_SHOWN = 10**18


def require_within(count: int, limit: int, what: str, cure: str | Cure) -> None:
    """Refuse a count above its limit."""
    if count > limit:
        raise ObsError(_too_many(count, limit, what, cure))


def _too_many(count: int, limit: int, what: str, cure: str | Cure) -> Note:
    shown = "more than 10^18"
    if count < _LARGEST_SHOWN:
        shown = f"{count:,}"
    problem = f"Too many {what}: {shown}, and the limit is {limit:,}. "
    return Note(problem, cure, kind="too-large", weight=Importance.CHANGES_ANSWER)
